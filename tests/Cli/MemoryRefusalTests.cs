namespace TaskSolver.Tests.Cli;

/// <summary>The real tool under Slurm's variables or a limit on its heap, each far below the machine's memory.</summary>
public sealed class MemoryRefusalTests : IDisposable
{
    private const string Slurm = "SLURM_MEM_PER_NODE=300", SlurmLimit = "Slurm's limit of 315 MB (SLURM_MEM_PER_NODE)";
    private const string Heap = "DOTNET_GCHeapHardLimit=0x4000000", HeapLimit = "the heap's limit of 67 MB";

    private readonly ScratchFolder folder = new();

    public MemoryRefusalTests() => Assert.SkipUnless(OperatingSystem.IsLinux(), "The test needs env.");

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(Slurm, "solve darcy --cells 96 --degree 2 --tile 1", SlurmLimit, "the default tile size")]
    [InlineData(Heap, "solve darcy --cells 64 --degree 2 --tile 1", HeapLimit)]
    [InlineData(Heap, "solve transport --cells 96x96 --degree 2 --tile 2 --end-time 1e-4", HeapLimit)]
    [InlineData(Slurm, "simulate stencil --width 3000 --steps 3000", SlurmLimit, "the graph needs")]
    [InlineData(Heap, "simulate stencil --width 1000 --steps 1000", HeapLimit)]
    [InlineData(Slurm, "replay stencil --width 500 --steps 600", SlurmLimit, "the replay needs")]
    [InlineData(Slurm, "solve poisson --dim 3 --cells 50 --degree 1 --diffusion if(x<.5,1e6,1)", SlurmLimit)]
    [InlineData(Slurm, "solve poisson --cells 28 --trace /dev/null", SlurmLimit, "the problem with its trace needs")]
    public void WhatWouldNotFitIsRefusedWithTheLimit(string limit, string command, params string[] parts) =>
        Run(limit, command).AssertRefused(parts);

    [Fact]
    public void AGraphFileIsRefusedWhileItIsRead()
    {
        string first = string.Join(' ', Enumerable.Range(0, 2000)), second = string.Join(' ', Enumerable.Range(2000, 2000));
        string path = folder.Write("wide.dot", $"digraph {{ {{ {first} }} -> {{ {second} }} }}");
        Run("SLURM_MEM_PER_NODE=100", $"simulate {path}").AssertRefused(path, "SLURM_MEM_PER_NODE");
    }

    [Fact]
    public void ATraceIsRefusedWhileItIsRead()
    {
        string run = $$$"""{"ph":"X","name":"{{{new string('x', 2000)}}}","ts":0,"dur":0,"args":{"first_id":0,"tasks":0}},""";
        string path = folder.Write(
            "long.json", """{"format":"tasksolver-trace","version":1,"traceEvents":[""" + string.Concat(Enumerable.Repeat(run, 10_000)));
        Run("SLURM_MEM_PER_NODE=60", $"simulate {path}").AssertRefused(path, "SLURM_MEM_PER_NODE");
    }

    [Fact]
    public void FieldsDoNotCountAgainstTheHeap()
    {
        var outcome = Run(Heap, "solve atmosphere --cells 128 --levels 128 --tolerance 0.5");
        Assert.True(outcome.Status == 0, outcome.Error);
    }

    /// <summary>The estimates are about 450 MB for line CG, and 560 MB for multigrid.</summary>
    [Fact]
    public void TheAtmosphereTakesLineCgIfMultigridDoesNotFit() => Assert.Contains(
        "line solves", Run("SLURM_MEM_PER_NODE=490", "solve atmosphere --max-iterations 1").Output, StringComparison.Ordinal);

    /// <summary>Nothing converges to this tolerance, so the basis grows beyond the usual steps.</summary>
    [Fact]
    public void GmresStopsBeforeItsBasisOutgrowsTheLimit() =>
        Run("SLURM_MEM_PER_NODE=200", "solve helmholtz --cells 243 --shift 1000 --cycles 1 --tolerance 1e-200")
            .AssertRefused("to go on, GMRES needs", "SLURM_MEM_PER_NODE");

    [Fact]
    public void ASlowCycleNamesTheFactorisationThatDoesNotFit()
    {
        var outcome = Run("SLURM_MEM_PER_NODE=170", "solve darcy --cells 96 --degree 2 --diffusion 1;0.00001 --max-iterations 80");
        Assert.Equal(1, outcome.Status);
        Assert.Matches("a factorisation needs about .* Slurm's limit of 178 MB", outcome.Error);
    }

    [Fact]
    public void AReportShowsFewerRunsIfAllWouldNotFit()
    {
        var outcome = Run(Heap, $"solve transport --cells 32x32 --degree 1 --tile 8 --report {folder["run.html"]}");
        Assert.True(outcome.Status == 0, outcome.Error);
        Assert.Contains("only the last", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void AFullHeapIsNotBlamedOnTheMachine()
    {
        var outcome = Run("DOTNET_GCHeapHardLimit=0x10000000", Outcome.Small, "--scheduler", $"{GetType().Assembly.Location}:Greedy");
        Assert.Equal(1, outcome.Status);
        Assert.Contains("ran out of memory under the heap's limit of 268 MB", outcome.Error, StringComparison.Ordinal);
    }

    private static Outcome Run(string variable, string command, params string[] more) =>
        ChildProcess.Run("env", [variable, ChildProcess.Built("tasksolver"), .. command.Split(' '), .. more, "--workers", "1"]);

    /// <summary>One allocation that is too large fails cleanly. A heap that fills bit by bit can crash .NET itself.</summary>
    public sealed class Greedy : IScheduler
    {
        public void Start(ISchedulingContext run) => GC.KeepAlive(new byte[1 << 30]);

        public void Ready(int task, int worker, bool workerIsFree) => throw new NotSupportedException();

        public bool TryTake(int worker, out int task) => throw new NotSupportedException();
    }
}
