using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;

namespace TaskSolver.Bench;

/// <summary>Runs the tool and its peers, each in a process of its own.</summary>
internal static class Programs
{
    /// <summary>All published figures are for two workers or ranks.</summary>
    public const int Workers = 2;

    private const int PollMilliseconds = 100;

    private static readonly Lazy<string> PublishedTool = new(Publish);

    /// <summary>For the built peers, the published tool and traces. Git ignores it.</summary>
    public static string Scratch { get; } = Directory.CreateDirectory("bench/peers/bin").FullName;

    /// <summary>The tool's JSON, with <c>wall_seconds</c> and <c>peak_bytes</c> of its largest process added.</summary>
    /// <param name="arguments">Separated by spaces.</param>
    public static JsonNode Tool(string arguments, params (string Name, string Value)[] environment)
    {
        string tool = PublishedTool.Value;
        long start = Stopwatch.GetTimestamp();
        var (output, peak) = Run(tool, $"{arguments} --json", environment);
        double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
        var result = JsonNode.Parse(output)!;
        (result["wall_seconds"], result["peak_bytes"]) = (seconds, (double)peak);
        return result;
    }

    /// <summary>Like <see cref="Tool"/>, for a user who has never run it, and so has nothing in the cache folder.</summary>
    public static JsonNode FirstEver(string arguments)
    {
        var cache = Directory.CreateTempSubdirectory();
        var result = Tool(arguments, ("XDG_CACHE_HOME", cache.FullName));
        cache.Delete(recursive: true);
        return result;
    }

    public static JsonNode DealII(int degree) => JsonNode.Parse(Run("mpirun", $"-n {Workers} \"{Peer("dealii_poisson")}\" {degree} 5",
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"), ("OMPI_MCA_pml", "ob1"), ("OMPI_MCA_btl", "self,vader"),
        ("OMPI_MCA_oob_tcp_if_include", "lo"), ("OPENBLAS_NUM_THREADS", "1")).Output)!;

    /// <summary>One result for each task runtime that the program measures.</summary>
    public static IEnumerable<JsonNode> TaskRuntimes(string program) => Run(Peer(program), $"{Workers}", ("STARPU_SILENT", "1"))
        .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonNode.Parse(line)!);

    /// <summary>What this program prints when it is started again with these arguments.</summary>
    public static JsonNode Self(string arguments) =>
        JsonNode.Parse(Run("dotnet", $"\"{typeof(Programs).Assembly.Location}\" {arguments}").Output)!;

    public static double Number(this JsonNode result, string key) => result[key]!.GetValue<double>();

    public static string Text(this JsonNode result, string key) => result[key]!.GetValue<string>();

    public static IEnumerable<JsonNode> Items(this JsonNode result, string key) => result[key]!.AsArray().OfType<JsonNode>();

    public static double Median(this IEnumerable<double> values) => values.Order().ToArray() is var sorted ? sorted[sorted.Length / 2] : 0;

    /// <summary>Publishing compiles the tool ahead of time, as installing it does.</summary>
    private static string Publish()
    {
        string folder = Path.Combine(Scratch, "tool");
        Run("dotnet", $"publish src/Cli -c Release -p:RunAnalyzers=false --disable-build-servers -o \"{folder}\"");
        return Path.Combine(folder, "tasksolver");
    }

    private static string Peer(string name)
    {
        string path = Path.Combine(Scratch, name);
        if (File.GetLastWriteTimeUtc(path) < File.GetLastWriteTimeUtc($"bench/peers/{name}.cc"))
            Run("bench/peers/build", $"\"{Scratch}\" {name}");
        return path;
    }

    private static (string Output, long PeakBytes) Run(string program, string arguments, params (string Name, string Value)[] environment)
    {
        Console.Error.WriteLine($"{Path.GetFileName(program)} {arguments}");
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true };
        foreach (var (name, value) in environment)
            start.Environment[name] = value;
        using var process = Process.Start(start)!;
        var output = process.StandardOutput.ReadToEndAsync();
        long peak = 0;
        while (!process.WaitForExit(PollMilliseconds))
            peak = Math.Max(peak, PeakOf(process));
        return process.ExitCode == 0 ? (output.Result, peak) : throw new InputException($"{program} ended with status {process.ExitCode}.");
    }

    private static long PeakOf(Process process)
    {
        try
        {
            process.Refresh();
            string threads = $"/proc/{process.Id}/task";
            var children = (Directory.Exists(threads) ? Directory.GetDirectories(threads) : [])
                .SelectMany(thread => File.ReadAllText($"{thread}/children").Split(' ', StringSplitOptions.RemoveEmptyEntries));
            return children.Select(child => Process.GetProcessById(int.Parse(child, CultureInfo.InvariantCulture)).PeakWorkingSet64)
                .Append(process.PeakWorkingSet64).Max();
        }
        catch (Exception error) when (error is InvalidOperationException or IOException or ArgumentException)
        {
            // It has just ended.
            return 0;
        }
    }
}
