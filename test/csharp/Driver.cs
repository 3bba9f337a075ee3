// Lets routex-lib.long.test.ts call RoutexLib. Each line of standard input is a command and its
// arguments, and each line of standard output is the results of one command. Every word is text as
// base64 of its UTF-16 units, or "null", so that nothing depends on the locale.

using System;
using System.Globalization;
using System.IO;
using System.Linq;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using System.Threading;
using System.Threading.Tasks;

static class Driver
{
    static void Main()
    {
        string[] lines = Console.In.ReadToEnd().Split(new[] { '\n' }, StringSplitOptions.RemoveEmptyEntries);
        foreach (string line in lines)
            Console.WriteLine(string.Join(" ", Run(line.Split(' ').Select(Decode).ToArray()).Select(Encode)));
    }

    static string Decode(string word)
    {
        if (word == "null") return null;
        byte[] bytes = Convert.FromBase64String(word);
        var units = new char[bytes.Length / 2];
        Buffer.BlockCopy(bytes, 0, units, 0, bytes.Length);
        return new string(units);
    }

    static string Encode(object value)
    {
        string text = Convert.ToString(value, CultureInfo.InvariantCulture);
        return Convert.ToBase64String(text.SelectMany(unit => BitConverter.GetBytes(unit)).ToArray());
    }

    static int Int(string text) => int.Parse(text, CultureInfo.InvariantCulture);
    static string Bits(double date) => BitConverter.DoubleToInt64Bits(date).ToString("x16");
    static string Sha256(byte[] bytes) =>
        string.Concat(SHA256.Create().ComputeHash(bytes).Select(each => each.ToString("x2")));

    static object[] Run(string[] a)
    {
        string name, error;
        double date;
        int type, status;
        switch (a[0])
        {
            case "bytes":
                type = Int(a[3]);
                bool ok = RoutexLib.LoadDataFileToByteArr(readbuffer: out byte[] content, filename: a[1],
                    origfilename: out name, pwd: a[2], ftype: ref type, utctime: out date, errdesc: out error);
                return new object[] { ok, error, name, type, Bits(date), Sha256(content) };
            case "load":
                type = Int(a[3]);
                status = RoutexLib.RLib_LoadDataFile(a[1], out name, ref type, out date, a[2], out uint size, out error);
                return new object[] { status, error, name, type, Bits(date), size };
            case "get":
                return Get(Int(a[1]));
            case "get into null":
                return new object[] { RoutexLib.RLib_GetDataFileContent(IntPtr.Zero, uint.MaxValue) };
            case "restore":
                type = Int(a[5]);
                status = RoutexLib.RLib_RestoreDataFile(a[1], a[2], a[3], ref type, out date, a[4], out error);
                return new object[] { status, error, type, Bits(date) };
            case "create":
                date = BitConverter.Int64BitsToDouble(Convert.ToInt64(a[7], 16));
                status = RoutexLib.RLib_CreateDataFile(a[1], a[2], Int(a[4]), Int(a[5]), Int(a[6]), date, a[3]);
                return new object[] { status, RoutexLib.LastError };
            case "in threads":
                return LoadInThreads(a.Skip(1).ToArray());
            case "across await":
                return LoadAcrossAwait(a[1]).Result;
            case "path":
                RoutexLib.NgtePath = a[1];
                return new object[0];
            case "unusual host":
                // Mono then starts a child's standard input with a byte order mark.
                Console.InputEncoding = Encoding.UTF8;
                var culture = (CultureInfo)new CultureInfo("tr-TR").Clone();
                culture.NumberFormat.NegativeSign = "\u2212";
                CultureInfo.CurrentCulture = culture;
                return new object[0];
            case "open files":
                return new object[] { Directory.GetFileSystemEntries("/proc/self/fd").Length };
            case "constants":
                return typeof(RoutexLib).GetFields().Select(f => (object)(f.Name + "=" + f.GetRawConstantValue())).ToArray();
            default:
                throw new ArgumentException(a[0]);
        }
    }

    static object[] Get(int room)
    {
        var buffer = new byte[room];
        GCHandle pin = GCHandle.Alloc(buffer, GCHandleType.Pinned);
        int status = RoutexLib.RLib_GetDataFileContent(pin.AddrOfPinnedObject(), (uint)room);
        pin.Free();
        return new object[] { status, RoutexLib.LastError, Sha256(buffer) };
    }

    static int Load(string file) => (int)(uint)Run(new[] { "load", file, "", "0" })[5];

    // No thread fetches its content until all of them have loaded theirs.
    static object[] LoadInThreads(string[] files)
    {
        var barrier = new Barrier(files.Length);
        return Task.WhenAll(files.Select(file => Task.Factory.StartNew(() =>
        {
            int size = Load(file);
            barrier.SignalAndWait();
            return Get(size)[2];
        }, TaskCreationOptions.LongRunning))).Result;
    }

    static async Task<object[]> LoadAcrossAwait(string file)
    {
        int size = Load(file);
        await Task.Delay(1);
        return Get(size);
    }
}
