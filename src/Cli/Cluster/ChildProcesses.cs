using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;

namespace TaskSolver.Cli.Cluster;

/// <summary>The other processes of a run with <c>--processes</c>, by rank from 1. None outlives this object.</summary>
internal sealed class ChildProcesses : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private readonly List<Process> processes = [];

    /// <summary>Starts one more child, which waits for its <see cref="ChildLaunchRequest"/>.</summary>
    /// <param name="onExit">Gets its rank and its exit status, on another thread.</param>
    public void Start(IReadOnlyList<string> arguments, Action<int, int> onExit)
    {
        int rank = processes.Count + 1;
        string[] command = Command();
        var process = new Process
        {
            StartInfo =
                new ProcessStartInfo(command[0], [.. command[1..], ChildLaunchRequest.Flag, .. arguments]) { RedirectStandardInput = true },
            EnableRaisingEvents = true,
        };
        process.Exited += (_, _) =>
        {
            lock (processes)
            {
                if (processes.Contains(process))
                    onExit(rank, process.ExitCode);
            }
        };
        try
        {
            lock (processes)
            {
                process.Start();
                processes.Add(process);
            }
        }
        catch (Win32Exception error)
        {
            throw new IOException($"process {rank} could not be started: {error.Message}", error);
        }
    }

    public void SendLaunchRequests(Func<int, ChildLaunchRequest> forRank)
    {
        foreach (var (index, process) in processes.Index())
        {
            try
            {
                forRank(index + 1).Write(process.StandardInput.BaseStream);
            }
            catch (IOException)
            {
                // It has died, which its exit reports.
            }
        }
    }

    /// <summary>Ends one that would not leave by itself, such as a stopped one.</summary>
    public void Kill(int rank) => processes.ElementAtOrDefault(rank - 1)?.Kill();

    public void KillAll() => processes.ForEach(process => process.Kill());

    public void Dispose()
    {
        Process[] all;
        lock (processes)
        {
            all = [.. processes];
            processes.Clear();
        }

        long start = Stopwatch.GetTimestamp();
        foreach (var process in all)
        {
            if (!process.WaitForExit(Math.Max(0, (int)(Patience - Stopwatch.GetElapsedTime(start)).TotalMilliseconds)))
                process.Kill();
        }

        foreach (var process in all)
        {
            process.WaitForExit(Patience);

            // Disposing of a process leaves a stream open that has been used.
            process.StandardInput.BaseStream.Dispose();
            process.Dispose();
        }
    }

    // This process may be the tool's own executable, the dotnet host, or a program that has loaded the tool as a library.
    private static string[] Command()
    {
        if (Environment.ProcessPath is { } path && Path.GetFileNameWithoutExtension(path) == Tool.Name)
            return [path];
        string root = Path.GetFullPath(Path.Join(RuntimeEnvironment.GetRuntimeDirectory(), "../../.."));
        return [Path.Join(root, OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet"), typeof(Tool).Assembly.Location];
    }
}
