namespace TaskSolver.Tests.Cli;

/// <summary>What only a process of its own can show.</summary>
public sealed class ExecutableTests : IDisposable
{
    private static readonly string Executable = ChildProcess.Built("tasksolver");

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void TwoProcessesGiveTheSameChecksum()
    {
        string[] problem = "solve poisson --dim 2 --degree 3 --cells 20 --tile 32 --diffusion 1+x*y --exact sin(x+y) --json".Split(' ');
        var first = ChildProcess.Run(Executable, [.. problem, "--scheduler", "serial"]);
        var second = ChildProcess.Run(Executable, [.. problem, "--workers", "3", "--subdomains", "5", "--execution", "deferred"]);
        Assert.Equal((0, "", 0, ""), (first.Status, first.Error, second.Status, second.Error));
        Assert.Equal(first.Text("checksum"), second.Text("checksum"));
    }

    [Fact]
    public void AStartupProfileThatIsWholeDamagedOrUnwritableChangesNoResult()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux() && Environment.ProcessorCount > 1, "The test needs env, and .NET a second core.");
        string profile = folder["tasksolver/solve-poisson"], first = Checksum(folder["."]);
        byte[] recorded = File.ReadAllBytes(profile);
        Assert.Equal(first, Checksum(folder["."]));
        File.WriteAllBytes(profile, recorded[..(recorded.Length / 2)]);
        Assert.Equal(first, Checksum(folder["."]));
        Assert.Equal(first, Checksum(caches: profile));
        Assert.Equal([profile, $"{profile}.stamp"], Directory.GetFileSystemEntries(folder["tasksolver"]).Order());

        static string Checksum(string caches)
        {
            var outcome = ChildProcess.Run("env", [$"XDG_CACHE_HOME={caches}", Executable, .. Outcome.Small.Split(' '), "--json"]);
            Assert.Equal((0, ""), (outcome.Status, outcome.Error));
            return outcome.Text("checksum");
        }
    }

    [Theory]
    [InlineData("INT")]
    [InlineData("TERM")]
    [InlineData("HUP")]
    public void ASignalStopsTheRunAndLeavesATrace(string signal)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The test watches the tool through /proc.");

        // A shell starts its background jobs with SIGINT ignored, and their children inherit that.
        ChildProcess.Require(ChildProcess.Succeeds("env", "--default-signal=INT", "true"), "env from GNU coreutils 8.31 or later");
        using var tool = new ChildProcess("env",
            ["--default-signal=INT,HUP", Executable, .. Outcome.Small.Split(' '), "--repeat", "2000000000",
            "--json", "--trace", folder["run.json"]]);
        ChildProcess.Await(() => tool.HasExited || ChildProcess.HasWorkers(tool.Id));
        ChildProcess.Signal(tool.Id, signal);

        var outcome = tool.Finish();
        Assert.Equal((130, ""), (outcome.Status, outcome.Output));
        Assert.StartsWith("interrupted", outcome.Error, StringComparison.Ordinal);
        Assert.Contains("traceEvents", File.ReadAllText(folder["run.json"]), StringComparison.Ordinal);
        Outcome.TracedTasks(folder["run.json"]);
    }

    [Fact]
    public void AHangUpSavesAllThoughNoMessageCanBeWritten()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The test writes to /dev/full.");
        using var tool = new ChildProcess("sh",
        [
            "-c", "exec env --default-signal=HUP \"$@\" 2> /dev/full", "sh", Executable,
            .. "solve transport --velocity 1;0 --initial x --cells 4 --degree 1 --end-time 1e5 --workers 1".Split(' '),
            "--checkpoint", folder["saved"], "--checkpoint-interval", "0", "--trace", folder["run.json"],
        ]);
        ChildProcess.Await(() => tool.HasExited || (Directory.Exists(folder["saved"]) && Saved().Length > 0));
        ChildProcess.Signal(tool.Id, "HUP");

        Assert.Equal(130, tool.Finish().Status);
        Assert.Equal(["run.json", "saved"], folder.Names);
        Assert.Equal(Saved().Order(), Directory.GetFileSystemEntries(folder["saved"]).Order());

        string[] Saved() => Directory.GetDirectories(folder["saved"], "checkpoint-*");
    }

    [Fact]
    public void UnderNohupAHangUpIsIgnored()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The test watches the tool through /proc.");
        using var tool = new ChildProcess("nohup", [Executable, .. Outcome.Small.Split(' '), "--workers", "1", "--repeat", "200"]);
        ChildProcess.Await(() => tool.HasExited || ChildProcess.HasWorkers(tool.Id));
        ChildProcess.Signal(tool.Id, "HUP");
        Assert.Equal(0, tool.Finish().Status);
    }
}
