using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;

namespace TaskSolver.Tests.Cli;

/// <summary>Another program, which is ended with the test if it is still running.</summary>
internal sealed class ChildProcess : IDisposable
{
    /// <summary>Only there so that a hang fails its test and not the whole run.</summary>
    public static readonly TimeSpan Deadline = TimeSpan.FromMinutes(3);

    /// <summary>It lasts until the tests end, since a program's own children may outlive it for a moment.</summary>
    private static readonly ScratchFolder Caches = new();

    private readonly Process process;
    private readonly Task<string> output;
    private readonly Task errorEnded;
    private readonly StringBuilder error = new();

    static ChildProcess() => AppDomain.CurrentDomain.ProcessExit += (_, _) => Caches.Dispose();

    public ChildProcess(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };

        // The tool's start-up profiles stay out of the user's cache, and what one test's run needed is not loaded in another's.
        start.Environment["XDG_CACHE_HOME"] = Caches[Path.GetRandomFileName()];
        process = Process.Start(start)!;
        output = process.StandardOutput.ReadToEndAsync();
        errorEnded = CollectError();
    }

    public int Id => process.Id;

    public bool HasExited => process.HasExited;

    private string Error
    {
        get
        {
            lock (error)
                return error.ToString();
        }
    }

    /// <summary>The path of an executable that is built with the tests.</summary>
    public static string Built(string name) => Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? $"{name}.exe" : name);

    /// <summary>The path of something that the scripts in .ci/install put in place.</summary>
    public static string Installed(string name) =>
        Path.Combine(Environment.GetEnvironmentVariable("TASKSOLVER_TEST_TOOLS") ?? "/opt/tasksolver-tests", name);

    public static Outcome Run(string program, params string[] arguments)
    {
        using var child = new ChildProcess(program, arguments);
        return child.Finish();
    }

    public static bool Succeeds(string program, params string[] arguments)
    {
        try
        {
            return Run(program, arguments).Status == 0;
        }
        catch (Win32Exception)
        {
            return false;
        }
    }

    /// <summary>Skips the test if an outside program is missing. In continuous integration a skip would go unseen, so it fails.</summary>
    public static void Require(bool present, string what)
    {
        if (string.Equals(Environment.GetEnvironmentVariable("CI"), "true", StringComparison.OrdinalIgnoreCase))
            Assert.True(present, $"This test needs {what}, and CI=true forbids skipping it.");
        Assert.SkipUnless(present, $"This test needs {what}.");
    }

    public Outcome Finish()
    {
        Assert.True(process.WaitForExit(Deadline), "The program hangs.");
        Assert.True(Task.WaitAll([output, errorEnded], Deadline), "A process that the program has started outlives it.");
        return new Outcome(process.ExitCode, output.Result, Error);
    }

    /// <summary>Waits until standard error holds a pattern.</summary>
    public Match AwaitError(string pattern)
    {
        Await(() => errorEnded.IsCompleted || Regex.IsMatch(Error, pattern));
        Assert.Matches(pattern, Error);
        return Regex.Match(Error, pattern);
    }

    /// <summary>Waits, without spinning, for something that must happen.</summary>
    public static void Await(Func<bool> condition)
    {
        for (var clock = Stopwatch.StartNew(); !condition(); Thread.Sleep(10))
            Assert.True(clock.Elapsed < Deadline, "What the test waits for does not happen.");
    }

    public static void Signal(int process, string signal) => Run("sh", "-c", $"kill -s {signal} -- {process}");

    /// <summary>Whether a process has started a runtime. Linux only.</summary>
    public static bool HasWorkers(int process) =>
        ThreadFiles(process, "comm").Any(name => name.StartsWith("worker", StringComparison.Ordinal));

    /// <summary>One file of each thread of a process, from /proc.</summary>
    public static string[] ThreadFiles(int process, string name)
    {
        try
        {
            return [.. Directory.GetDirectories($"/proc/{process}/task").Select(thread => File.ReadAllText($"{thread}/{name}"))];
        }
        catch (IOException)
        {
            // A thread ended between the listing and the read.
            return [];
        }
    }

    public void Dispose()
    {
        process.Kill();
        process.Dispose();
    }

    private async Task CollectError()
    {
        char[] buffer = new char[4096];
        while (await process.StandardError.ReadAsync(buffer).ConfigureAwait(false) is > 0 and var count)
        {
            lock (error)
                error.Append(buffer, 0, count);
        }
    }
}
