// Copies the content of the container that its argument names to standard output. The tests of the
// release run this with the released RoutexLib.cs.

using System;

static class Smoke
{
    static int Main(string[] args)
    {
        int type = 500;
        bool ok = RoutexLib.LoadDataFileToByteArr(out byte[] content, args[0], out string name, "",
            ref type, out double date, out string error);
        Console.Error.Write(error);
        using (var output = Console.OpenStandardOutput()) output.Write(content, 0, content.Length);
        return ok ? 0 : 1;
    }
}
