// Times each call of RoutexLib on incompressible files in mode 2, and prints a Markdown table of the
// fastest runs in milliseconds. Its argument is the path of the ngte command.

using System;
using System.Diagnostics;
using System.IO;
using System.Linq;
using System.Runtime.InteropServices;

static class Cost
{
    const int Runs = 15;
    static readonly int[] Sizes = { 4 << 10, 1 << 20, 24 << 20 };

    static void Main(string[] args)
    {
        RoutexLib.NgtePath = args[0];
        foreach (int size in Sizes)
        {
            var bytes = new byte[size];
            new Random(size).NextBytes(bytes);
            File.WriteAllBytes(size + ".zip", bytes);
        }
        IntPtr buffer = Marshal.AllocHGlobal(Sizes.Max());
        int type = 0;
        string name, error;
        double date;
        uint loaded;
        byte[] content;
        Func<int, int> load = size =>
            RoutexLib.RLib_LoadDataFile(size + ".ngte", out name, ref type, out date, "", out loaded, out error);

        Console.WriteLine("| call | 4 KiB | 1 MiB | 24 MiB |\n| --- | --: | --: | --: |");
        PrintRow("RLib_CreateDataFile", size =>
            RoutexLib.RLib_CreateDataFile(size + ".zip", "", 500, 2, 0, 43831.5, ""));
        PrintRow("RLib_RestoreDataFile", size =>
            RoutexLib.RLib_RestoreDataFile(size + ".ngte", "", "restored", ref type, out date, "", out error));
        PrintRow("LoadDataFileToByteArr", size =>
            RoutexLib.LoadDataFileToByteArr(out content, size + ".ngte", out name, "", ref type, out date, out error) ? 0 : 1);
        PrintRow("RLib_LoadDataFile", load);
        PrintRow("RLib_GetDataFileContent", size => RoutexLib.RLib_GetDataFileContent(buffer, (uint)size), load);
    }

    /// <summary>Each function takes a size and returns a status. `prepare` is not timed.</summary>
    static void PrintRow(string name, Func<int, int> call, Func<int, int> prepare = null)
    {
        Console.Write("| `" + name + "` |");
        foreach (int size in Sizes)
        {
            if (prepare != null) Time(prepare, size);
            double fastest = Enumerable.Range(0, Runs).Min(_ => Time(call, size));
            Console.Write(" " + fastest.ToString(fastest < 10 ? "0.000" : "0") + " |");
        }
        Console.WriteLine();
    }

    static double Time(Func<int, int> call, int size)
    {
        var clock = Stopwatch.StartNew();
        if (call(size) != RoutexLib.FCR_ERR_OK) throw new IOException(RoutexLib.LastError);
        return clock.Elapsed.TotalMilliseconds;
    }
}
