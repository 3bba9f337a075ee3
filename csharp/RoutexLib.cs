// The functions of routex.dll for C# programs on Linux. This file replaces the vendor's file of the
// same name, and needs only .NET Standard 2.0. It is part of the ngte package, under the MIT licence.
//
// Each call starts the command `ngte routex`, writes one JSON request to its standard input, and
// reads one line of JSON and any content from its standard output. So names and passwords never
// pass through arguments, variables or a locale, and loading needs no temporary file.
// docs/csharp.md is the manual, and docs/cli.md describes the request and the reply.

using System;
using System.Collections.Generic;
using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.IO;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;
using System.Threading;
using System.Threading.Tasks;

/// <summary>
/// Reads and writes NaviGate update files (.ngte), called containers here. Any number of threads may
/// call it at once. A failure gives an FCR_ERR_* status, not an exception. A null string means the
/// same as an empty one.
/// </summary>
public static class RoutexLib
{
    /// <summary>Success.</summary>
    public const int FCR_ERR_OK = 0;
    /// <summary>Any other failure, such as a wrong password, damage, or no ngte command.</summary>
    public const int FCR_ERR_GENERIC = 1;
    /// <summary>The input is not a container.</summary>
    public const int FCR_ERR_INV_SIG = 2;
    /// <summary>The input does not exist.</summary>
    public const int FCR_ERR_NOFILE = 3;
    /// <summary>A file cannot be opened, read or written.</summary>
    public const int FCR_ERR_FILEOPEN = 4;
    /// <summary>The container has no bytes.</summary>
    public const int FCR_ERR_FILEEMPTY = 5;
    /// <summary>The container's version is not 1.</summary>
    public const int FCR_ERR_VERNOTSUP = 6;
    /// <summary>The container has another file type than the one asked for.</summary>
    public const int FCR_ERR_TYPENOMATCH = 7;
    /// <summary>Parts of a split container are missing.</summary>
    public const int FCR_ERR_FILEPARTMISS = 8;

    // A reply is far shorter. The limit stops a program that is not ngte from filling the memory.
    private const int MaxReplyBytes = 4 << 20;

    private static readonly Regex JsonField =
        new Regex(@"""(\w+)"":(?:""((?>[^""\\]+|\\.)*)""|([^,}]*))");

    // Unlike [ThreadStatic] fields, these follow a caller across an await, and a pool thread does
    // not carry one caller's content over to the next.
    private static readonly AsyncLocal<byte[]> loadedContent = new AsyncLocal<byte[]>();
    private static readonly AsyncLocal<string> lastError = new AsyncLocal<string>();

    /// <summary>The path of the ngte command. By default it is null, and PATH is searched.</summary>
    public static string NgtePath { get; set; }

    /// <summary>
    /// Why the last call of this thread or task failed, or "" if it succeeded. It serves the two
    /// functions that have no errdesc.
    /// </summary>
    public static string LastError
    {
        get { return lastError.Value ?? ""; }
    }

    /// <summary>
    /// Decodes a container of up to 1 GiB. Its content is kept for RLib_GetDataFileContent, until
    /// this thread or task loads another.
    /// </summary>
    /// <param name="filename">The container, or any part of a split one.</param>
    /// <param name="origfilename">The stored name. It is untrusted, and may hold a path.</param>
    /// <param name="ftype">The only file type to accept, or 0 for any. It receives the type.</param>
    /// <param name="utctime">When the container was made, as an OLE date.</param>
    /// <param name="pwd">The password. Empty means the default password.</param>
    /// <param name="datasize">The size of the content in bytes.</param>
    /// <param name="errdesc">Why the call failed, or "".</param>
    /// <returns>An FCR_ERR_* status.</returns>
    public static Int32 RLib_LoadDataFile(string filename, out string origfilename, ref Int32 ftype,
        out double utctime, string pwd, out UInt32 datasize, out string errdesc)
    {
        loadedContent.Value = null;
        Reply reply = Load(filename, ftype, pwd);
        if (reply.Status == FCR_ERR_OK) loadedContent.Value = reply.Content;
        origfilename = reply.StoredName;
        datasize = (UInt32)reply.Content.Length;
        return reply.Unpack(ref ftype, out utctime, out errdesc);
    }

    /// <summary>Copies the content that this thread or task last loaded.</summary>
    /// <param name="bufferPtr">Where to copy it.</param>
    /// <param name="datasize">The room at bufferPtr. If it is too small, nothing is copied.</param>
    /// <returns>FCR_ERR_OK, or FCR_ERR_GENERIC with the cause in LastError.</returns>
    public static Int32 RLib_GetDataFileContent(IntPtr bufferPtr, UInt32 datasize)
    {
        byte[] content = loadedContent.Value;
        string problem = "";
        if (content == null)
            problem = "No file is loaded; call RLib_LoadDataFile first, in this thread or task";
        else if (content.Length > 0 && (bufferPtr == IntPtr.Zero || datasize < content.Length))
            problem = "bufferPtr and datasize must give room for " + content.Length + " bytes";
        else if (content.Length > 0)
            Marshal.Copy(content, 0, bufferPtr, content.Length);
        lastError.Value = problem;
        return problem.Length == 0 ? FCR_ERR_OK : FCR_ERR_GENERIC;
    }

    /// <summary>Decodes a container of up to 1 GiB in one call, and keeps nothing.</summary>
    /// <param name="readbuffer">The content. It is empty after a failure.</param>
    /// <param name="filename">The container, or any part of a split one.</param>
    /// <param name="origfilename">The stored name. It is untrusted, and may hold a path.</param>
    /// <param name="pwd">The password. Empty means the default password.</param>
    /// <param name="ftype">The only file type to accept, or 0 for any. It receives the type.</param>
    /// <param name="utctime">When the container was made, as an OLE date.</param>
    /// <param name="errdesc">Why the call failed, or "".</param>
    /// <returns>Whether the call succeeded.</returns>
    /// <example><code>
    /// int type = 500;
    /// if (!RoutexLib.LoadDataFileToByteArr(out byte[] data, "update.ngte", out string name, "",
    ///         ref type, out double date, out string error))
    ///     Console.Error.WriteLine(error);
    /// </code></example>
    public static bool LoadDataFileToByteArr(out byte[] readbuffer, string filename,
        out string origfilename, string pwd, ref Int32 ftype, out double utctime, out string errdesc)
    {
        Reply reply = Load(filename, ftype, pwd);
        readbuffer = reply.Content;
        origfilename = reply.StoredName;
        return reply.Unpack(ref ftype, out utctime, out errdesc) == FCR_ERR_OK;
    }

    /// <summary>Decodes a container of any size to a file, and replaces any that is there.</summary>
    /// <param name="filename">The container, or any part of a split one.</param>
    /// <param name="outpath">An existing folder. Empty means the container's folder.</param>
    /// <param name="outname">The file's name. Empty means the stored name, less any path.</param>
    /// <param name="ftype">The only file type to accept, or 0 for any. It receives the type.</param>
    /// <param name="utctime">When the container was made, as an OLE date.</param>
    /// <param name="pwd">The password. Empty means the default password.</param>
    /// <param name="errdesc">Why the call failed, or "".</param>
    /// <returns>An FCR_ERR_* status.</returns>
    public static Int32 RLib_RestoreDataFile(string filename, string outpath, string outname,
        ref Int32 ftype, out double utctime, string pwd, out string errdesc)
    {
        Reply reply = Call("RLib_RestoreDataFile", Field("filename", filename),
            Field("outpath", outpath), Field("outname", outname), Field("ftype", ftype),
            Field("pwd", pwd));
        return reply.Unpack(ref ftype, out utctime, out errdesc);
    }

    /// <summary>
    /// Wraps a file in a container, and replaces any that is there. The variable NGTE_DIALECT may
    /// name a sample whose dialect to write.
    /// </summary>
    /// <param name="filename">The original file.</param>
    /// <param name="destfilename">The container. Empty means filename with the extension .ngte.</param>
    /// <param name="ftype">The file type; 500 is a NaviGate update.</param>
    /// <param name="compmode">0 plain, 1 encrypted, 2 compressed and encrypted, 3 compressed.</param>
    /// <param name="maxsizekb">The largest part in units of 1024 bytes, or 0 for no split.</param>
    /// <param name="utctime">The OLE date to store, such as DateTime.UtcNow.ToOADate().</param>
    /// <param name="pwd">The password. Empty means the default password.</param>
    /// <returns>An FCR_ERR_* status. LastError has the cause of a failure.</returns>
    public static Int32 RLib_CreateDataFile(string filename, string destfilename, Int32 ftype,
        Int32 compmode, Int32 maxsizekb, double utctime, string pwd)
    {
        string dateBits = BitConverter.DoubleToInt64Bits(utctime).ToString("x16");
        return Call("RLib_CreateDataFile", Field("filename", filename),
            Field("destfilename", destfilename), Field("ftype", ftype), Field("compmode", compmode),
            Field("maxsizekb", maxsizekb), Field("utctimeBits", dateBits), Field("pwd", pwd)).Status;
    }

    /// <summary>What a call gave. The initial values are what the caller gets after a failure.</summary>
    private sealed class Reply
    {
        public int Status = FCR_ERR_GENERIC;
        public string Error = "";
        public string StoredName = "";
        public int FileType;
        public double Date;
        public byte[] Content = new byte[0];

        public int Unpack(ref int ftype, out double utctime, out string errdesc)
        {
            if (Status == FCR_ERR_OK) ftype = FileType;
            utctime = Date;
            errdesc = Error;
            return Status;
        }
    }

    private static Reply Load(string filename, int ftype, string pwd)
    {
        return Call("LoadDataFileToByteArr", Field("filename", filename), Field("ftype", ftype),
            Field("pwd", pwd));
    }

    private static string Field(string name, int value)
    {
        return "\"" + name + "\":" + value.ToString(CultureInfo.InvariantCulture);
    }

    /// <summary>Escapes every character that could need it, so that the request is ASCII.</summary>
    private static string Field(string name, string value)
    {
        string escaped = Regex.Replace(value ?? "", "[^0-9A-Za-z]",
            match => "\\u" + ((int)match.Value[0]).ToString("x4"));
        return "\"" + name + "\":\"" + escaped + "\"";
    }

    private static Reply Call(string function, params string[] fields)
    {
        string request = "{" + Field("function", function) + "," + string.Join(",", fields) + "}";
        Reply reply;
        try
        {
            using (Process ngte = Start()) reply = Exchange(ngte, Encoding.ASCII.GetBytes(request));
        }
        catch (Exception error)
        {
            // Programs that were written for the DLL check a status, and catch nothing.
            reply = new Reply { Error = error.Message };
        }
        lastError.Value = reply.Error;
        return reply;
    }

    /// <summary>
    /// The paths to try, in order. Given a bare name, Process.Start would look in the current folder
    /// before PATH, and that folder may hold files that were restored from a stranger's container.
    /// </summary>
    private static IEnumerable<string> CommandPaths(string command)
    {
        if (command.IndexOf('/') >= 0) return new[] { command };
        string[] folders = (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(new[] { Path.PathSeparator }, StringSplitOptions.RemoveEmptyEntries);
        return Array.ConvertAll(folders, folder => folder + "/" + command);
    }

    private static Process Start()
    {
        string command = NgtePath;
        if (string.IsNullOrEmpty(command)) command = "ngte";
        string problem = "\"" + command + "\" was not found";
        foreach (string path in CommandPaths(command))
        {
            if (!File.Exists(path)) continue;
            try
            {
                return Process.Start(new ProcessStartInfo(Path.GetFullPath(path), "routex")
                {
                    UseShellExecute = false,
                    RedirectStandardInput = true,
                    RedirectStandardOutput = true,
                    RedirectStandardError = true,
                    StandardErrorEncoding = Encoding.UTF8,
                });
            }
            catch (Win32Exception error)
            {
                problem = "\"" + path + "\" cannot be run (" + error.Message + ")";
            }
        }
        throw new IOException(problem + "; put the ngte command on PATH, or set RoutexLib.NgtePath");
    }

    /// <summary>Serves each of the three pipes from its own thread, so that none can fill up.</summary>
    private static Reply Exchange(Process ngte, byte[] request)
    {
        using (Stream output = ngte.StandardOutput.BaseStream)
        using (StreamReader errors = ngte.StandardError)
        {
            Task sending = Task.Factory.StartNew(() => Send(ngte.StandardInput, request),
                CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
            Task<string> listening = Task.Factory.StartNew(() => errors.ReadToEnd(),
                CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
            Reply reply = ReadReply(new BufferedStream(output));

            // A program that is still writing now fails, instead of waiting for a reader.
            output.Dispose();
            ngte.WaitForExit();
            sending.Wait();
            string messages = listening.Result.Trim();
            if (reply == null)
                throw new IOException("\"" + ngte.StartInfo.FileName + " routex\" ended with status " +
                    ngte.ExitCode + " and no complete reply: " + messages);
            if (messages.Length > 0) Console.Error.WriteLine(messages);
            return reply;
        }
    }

    private static void Send(StreamWriter input, byte[] request)
    {
        try
        {
            using (input) input.BaseStream.Write(request, 0, request.Length);
        }
        catch (IOException)
        {
            // The command has ended early. Its reply, or its standard error, says why.
        }
    }

    /// <summary>Returns null unless the reply and all of its content arrive.</summary>
    private static Reply ReadReply(Stream output)
    {
        Dictionary<string, string> fields = ReadJsonLine(output);
        if (!fields.ContainsKey("status") || !fields.ContainsKey("errdesc")) return null;
        var reply = new Reply { Status = ToInt(fields["status"]), Error = fields["errdesc"] };
        if (reply.Status != FCR_ERR_OK) return reply;

        string text;
        if (fields.TryGetValue("origfilename", out text)) reply.StoredName = text;
        if (fields.TryGetValue("ftype", out text)) reply.FileType = ToInt(text);
        if (fields.TryGetValue("utctimeBits", out text))
            reply.Date = BitConverter.Int64BitsToDouble(Convert.ToInt64(text, 16));
        if (fields.TryGetValue("datasize", out text)) reply.Content = new byte[ToInt(text)];
        for (int filled = 0; filled < reply.Content.Length;)
        {
            int count = output.Read(reply.Content, filled, reply.Content.Length - filled);
            if (count == 0) return null;
            filled += count;
        }
        return reply;
    }

    /// <summary>
    /// Reads a line that holds a flat JSON object, for which .NET Standard 2.0 has no simple parser.
    /// The result is empty if the line does not end.
    /// </summary>
    private static Dictionary<string, string> ReadJsonLine(Stream output)
    {
        var fields = new Dictionary<string, string>();
        var line = new List<byte>();
        for (int next; (next = output.ReadByte()) != '\n'; line.Add((byte)next))
            if (next < 0 || line.Count == MaxReplyBytes) return fields;

        foreach (Match field in JsonField.Matches(Encoding.UTF8.GetString(line.ToArray())))
        {
            // Each escape of JSON means the same in a regular expression.
            Group quoted = field.Groups[2];
            fields[field.Groups[1].Value] =
                quoted.Success ? Regex.Unescape(quoted.Value) : field.Groups[3].Value;
        }
        return fields;
    }

    private static int ToInt(string text)
    {
        return int.Parse(text, CultureInfo.InvariantCulture);
    }
}
