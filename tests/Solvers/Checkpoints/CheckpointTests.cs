using TaskSolver.Solvers.Poisson;
using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers;

public sealed class CheckpointTests : IDisposable
{
    private static readonly PoissonProblem Problem = new() { Dimension = 2, Degree = 2, Cells = [12, 9], Source = "1 + x" };
    private static readonly Lazy<Ending> Straight = new(() => Solve(1, new SolveOptions()));

    private readonly ScratchFolder scratch = new();
    private readonly List<string> warnings = [];

    private CheckpointOptions EveryStep => new(scratch["saved"]) { Interval = TimeSpan.Zero, OnWarning = warnings.Add };

    private SolveOptions Resuming => new() { Checkpoint = EveryStep with { Resume = true } };

    private string[] Entries => [.. Directory.GetFileSystemEntries(scratch["saved"]).Select(entry => Path.GetFileName(entry)).Order()];

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(1, 1, KrylovMethod.ConjugateGradient)]
    [InlineData(3, 2, KrylovMethod.ConjugateGradient)]
    [InlineData(1, 4, KrylovMethod.None)]
    public void AResumedSolveHasTheSameBitsOnAnyNumberOfProcesses(int before, int after, KrylovMethod krylov)
    {
        var straight = Solve(1, new SolveOptions(), krylov: krylov);
        Solve(before, new SolveOptions { MaxIterations = 3, Checkpoint = EveryStep }, krylov: krylov);

        var resumed = Solve(after, Resuming, krylov: krylov);

        Assert.Equal((3, straight.Checksum), (resumed.Result.Resumed, resumed.Checksum));
        Assert.Equal(straight.Result.History, resumed.Result.History);
        Assert.Equal(2, Entries.Length);
        Assert.Empty(warnings);
        var again = Solve(1, Resuming, krylov: krylov);
        Assert.Equal((straight.Result.Iterations, straight.Checksum), (again.Result.Resumed, again.Checksum));
    }

    [Theory]
    [InlineData(3, 2, 7, KrylovMethod.ConjugateGradient)]
    [InlineData(2, 1, 108, KrylovMethod.None)]
    public void AnotherTileSizeGoesOnFromTheSavedSolution(int before, int after, int tile, KrylovMethod krylov)
    {
        var straight = Solve(1, new SolveOptions(), krylov: krylov).Result;
        Solve(before, new SolveOptions { MaxIterations = 3, Checkpoint = EveryStep }, krylov: krylov);

        var resumed = Solve(after, Resuming, krylov: krylov, tile: tile).Result;

        // A solution with misplaced cells would converge too, but its residual would first jump up.
        Assert.Equal((3, true), (resumed.Resumed, resumed.Converged));
        Assert.InRange(resumed.History[3], 0, straight.History[2] / 2);
        Assert.InRange(resumed.Residual, 0, 1e-8);
        Assert.Contains($"has the tile size 16, and this run has {tile}.", Assert.Single(warnings));
    }

    [Fact]
    public void ADamagedCheckpointFallsBackToOneOfAnotherTileSize()
    {
        Solve(1, new SolveOptions { MaxIterations = 2, Checkpoint = EveryStep });
        var sound = Solve(1, Resuming with { MaxIterations = 3 }, tile: 30).Result;
        string file = Path.Join(scratch["saved"], Entries[^1], "part-0.bin");
        File.WriteAllBytes(file, File.ReadAllBytes(file)[..^1]);

        var resumed = Solve(1, Resuming, tile: 30).Result;

        Assert.Equal((2, sound.History[2]), (resumed.Resumed, resumed.History[2]));
    }

    [Fact]
    public void TilesThatGrowRoundThinCellsRefuseAnotherSize()
    {
        var sealedSides = new Dictionary<string, BoundaryCondition>
        {
            ["ymin"] = new(BoundaryType.Neumann),
            ["ymax"] = new(BoundaryType.Neumann),
        };
        var thin = Problem with { Domain = [new(0, 1), new(0, 1e-3)], Boundaries = sealedSides };
        Solve(1, new SolveOptions { MaxIterations = 1, Checkpoint = EveryStep }, thin);

        Assert.Contains("its tile is 16", Assert.Throws<InputException>(() => Solve(1, Resuming, thin, tile: 30)).Message);
    }

    [Fact]
    public void CancellingOneProcessSavesTheStepAndNothingOverwritesIt()
    {
        Assert.Throws<OperationCanceledException>(() => MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1 }, runtime =>
        {
            using var stop = new CancellationTokenSource();
            using var solver = new PoissonSolver(runtime, Problem, new PoissonOptions { TileCells = 16 }, TestToken);
            return solver.Solve(new SolveOptions
            {
                Checkpoint = new CheckpointOptions(scratch["saved"]),
                OnIteration = (iteration, _) =>
                {
                    if (iteration == 2 && runtime.Process == 1)
                        stop.Cancel();
                },
            }, stop.Token);
        }));

        Assert.Contains("has not ended",
            Assert.Throws<InputException>(() => Solve(1, new SolveOptions { Checkpoint = EveryStep })).Message);
        var survivor = Solve(1, new SolveOptions { Checkpoint = EveryStep }, isRecovery: true);
        Assert.Equal((2, Straight.Value.Checksum), (survivor.Result.Resumed, survivor.Checksum));
    }

    [Fact]
    public void AnyDamageFallsBackToTheCheckpointBeforeWithAWarning()
    {
        var random = new Random(11);
        for (int sample = 0; sample < 12; sample++)
        {
            Solve(2, new SolveOptions { MaxIterations = 3, Checkpoint = EveryStep });
            string file = Path.Join(scratch["saved"], Entries[^1],
                (sample % 3) switch { 0 => "manifest.json", 1 => "part-0.bin", _ => "part-1.bin" });
            byte[] bytes = File.ReadAllBytes(file);
            int place = random.Next(bytes.Length);
            bytes[place] ^= 1;
            File.WriteAllBytes(file, sample / 3 == 1 ? bytes[..place] : bytes);
            if (sample / 3 == 2)
                File.Delete(file);
            warnings.Clear();

            var resumed = Solve(1 + (sample % 2), Resuming);

            Assert.Equal((2, Straight.Value.Checksum), (resumed.Result.Resumed, resumed.Checksum));
            Assert.Matches($"is damaged: .*{Path.GetFileName(file)}.*goes on from", Assert.Single(warnings));
        }
    }

    [Fact]
    public void CheckpointsThatAreAllDamagedOrOfAnotherProblemOrANewerVersionAreRefused()
    {
        Solve(1, new SolveOptions { MaxIterations = 1, Checkpoint = EveryStep });
        string checkpoint = Path.Join(scratch["saved"], Entries.Single()), manifest = Path.Join(checkpoint, "manifest.json");

        Assert.Contains("its source is 1+x, and this one's is 2", Refusal(Problem with { Source = 2 }));
        Assert.Contains("its cells is 12x9, and this one's is 9x12", Refusal(Problem with { Cells = [9, 12] }));
        File.WriteAllText(Path.Join(checkpoint, "part-0.bin"), "");
        Assert.Contains("part-0.bin is cut short. No earlier one is sound.", Refusal(Problem));
        File.WriteAllText(manifest, File.ReadAllText(manifest).Replace("\"version\":1", "\"version\":2", StringComparison.Ordinal));
        Assert.Contains("does not match its checksum", Refusal(Problem));
        File.WriteAllText(manifest, """{"format":"tasksolver-checkpoint","version":2,"checksum":"0","contents":{}}""");
        Assert.Contains("has version 2", Refusal(Problem));

        string Refusal(PoissonProblem problem) => Assert.Throws<InputException>(() => Solve(1, Resuming, problem)).Message;
    }

    [Fact]
    public void ACheckpointThatCannotBeWrittenLeavesTheLastOneAndTheSolveGoesOn()
    {
        var blocked = Solve(2, new SolveOptions
        {
            Checkpoint = EveryStep,
            OnIteration = (iteration, _) =>
            {
                if (iteration == 3)
                    File.OpenHandle(Path.Join(scratch["saved"], "checkpoint-000003"), FileMode.OpenOrCreate, FileAccess.Write,
                        FileShare.ReadWrite).Dispose();
            },
        });

        Assert.Equal(Straight.Value.Checksum, blocked.Checksum);
        Assert.Equal(blocked.Result.Iterations - 2, warnings.Count);
        Assert.All(warnings, warning => Assert.Matches("^no checkpoint was written .* still '.*checkpoint-000002'", warning));
        Assert.Equal(["checkpoint-000001", "checkpoint-000002", "checkpoint-000003"], Entries);
        Assert.Equal(2, Solve(1, Resuming).Result.Resumed);
    }

    [Fact]
    public void ResumingNothingStartsFromZeroAndAnEndedSolveMakesRoomForAnother()
    {
        Assert.Equal(Straight.Value.Checksum, Solve(1, Resuming).Checksum);
        Assert.Contains("starts from zero", Assert.Single(warnings));

        var other = Solve(1, new SolveOptions { Checkpoint = EveryStep }, Problem with { Source = 2 });

        Assert.Equal(0, other.Result.Resumed);
        Assert.Equal(other.Checksum, Solve(1, Resuming, Problem with { Source = 2 }).Checksum);
    }

    [Fact]
    public void ASolveThatRanOutOfIterationsGivesWayToAnotherProblemOnlyOnceItHasConverged()
    {
        var (anew, other) = (new SolveOptions { Checkpoint = EveryStep }, Problem with { Source = 2 });
        Solve(2, anew with { MaxIterations = 2 });
        Solve(1, anew with { MaxIterations = 3 });

        Assert.Contains("has not converged: its source is 1+x", Assert.Throws<InputException>(() => Solve(1, anew, other)).Message);

        Assert.Equal(3, Solve(1, Resuming with { Tolerance = 0.5 }).Result.Resumed);
        Assert.True(Solve(1, anew, other).Result.Converged);
    }

    [Fact]
    public void AUsersFilesInTheFolderStay()
    {
        Solve(1, new SolveOptions { MaxIterations = 1, Checkpoint = EveryStep });
        string[] own = [scratch.Write("saved/checkpoint-000001/notes.txt", "mine"), scratch.Write("saved/.lock", "mine")];
        using (new CheckpointFolder(scratch["saved"]).Claim())
            Solve(1, Resuming);
        Assert.All(own, path => Assert.Equal("mine", File.ReadAllText(path)));
    }

    [Fact]
    public void SurvivorsDoNotTakeUpAnEarlierSolveThatHasEnded()
    {
        var loose = new SolveOptions { Tolerance = 1e-3 };
        Solve(1, new SolveOptions { Checkpoint = EveryStep });

        var survivor = Solve(2, loose with { Checkpoint = EveryStep }, isRecovery: true);

        Assert.Equal((0, Solve(1, loose).Checksum), (survivor.Result.Resumed, survivor.Checksum));
    }

    [Fact]
    public void SurvivorsKeepTheirOwnSolveThatHasEnded() => MemoryLinks.Run(1, _ => new RuntimeOptions { Workers = 1 }, runtime =>
    {
        using var solver = new PoissonSolver(runtime, Problem, new PoissonOptions { TileCells = 16 }, TestToken);
        int iterations = solver.Solve(new SolveOptions { Checkpoint = EveryStep }, TestToken).Iterations;
        Assert.Equal(iterations, solver.Solve(new SolveOptions { Checkpoint = EveryStep }, TestToken).Resumed);
        return 0;
    }, isRecovery: true);

    [Fact]
    public void ACheckpointOfOtherVectorsResumesWithAWarning()
    {
        Solve(1, new SolveOptions { MaxIterations = 1, Checkpoint = EveryStep });
        string checkpoint = Path.Join(scratch["saved"], Entries.Single());
        (Manifest.Read(checkpoint) with { Arithmetic = "2048 bits" }).Write(checkpoint);

        Assert.Equal(1, Solve(1, Resuming).Result.Resumed);
        Assert.Contains($"with 2048 bits, and this run uses {Arithmetic.VectorBits} bits", Assert.Single(warnings));
        Assert.Contains("is one checkpoint", Assert.Throws<InputException>(
            () => Solve(1, new SolveOptions { Checkpoint = new CheckpointOptions(Path.Join(scratch["saved"], Entries[^1])) })).Message);
    }

    [Fact]
    public void TheWordingOfAdviceIsNoPartOfAProblem()
    {
        using var runtime = new TaskRuntime();
        Checkpoints Of(string flux) => new(runtime, EveryStep with { Resume = true }, () => new SolverState(new() { ["flux"] = flux }, []));
        var first = Of("upwind (--flux central selects the other)");
        first.Restore(CancellationToken.None);
        first.Reached(() => new Progress(7, []), hasEnded: false, CancellationToken.None);

        Assert.Equal(7, Of("upwind (`flux = central` is the other)").Restore(CancellationToken.None)?.Steps);
        Assert.Throws<InputException>(() => Of("central (`flux = upwind` is the other)").Restore(CancellationToken.None));
        Assert.Throws<InputException>(() => Of("upwind (2)").Restore(CancellationToken.None));
    }

    [Fact]
    public void AFolderThatTheProcessesDoNotShareIsRefused()
    {
        var error = Assert.Throws<InputException>(() => MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1 }, runtime =>
        {
            Checkpoints.Verify(new CheckpointOptions(scratch[$"local-{runtime.Process}"]), runtime.Peers);
            return 0;
        }));

        Assert.StartsWith("process 1 does not see the folder", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void TheSampleOfVersion1Resumes()
    {
        string target = Directory.CreateDirectory(Path.Join(scratch["saved"], "checkpoint-000001")).FullName;
        foreach (string file in Directory.GetFiles(Path.Join(AppContext.BaseDirectory, "Solvers/Checkpoints/Samples/version-1")))
            File.Copy(file, Path.Join(target, Path.GetFileName(file)));
        using var runtime = new TaskRuntime();
        using var solver = new PoissonSolver(
            runtime, new PoissonProblem { Degree = 2, Cells = [8, 4], Exact = "x*y*(1 - x)" }, new PoissonOptions { TileCells = 16 },
                TestToken);

        var result = solver.Solve(Resuming with { Tolerance = 1e-12 }, TestToken);

        Assert.Equal((2, true), (result.Resumed, result.Converged));
        Assert.InRange(result.Iterations, 3, 12);
        Assert.InRange(solver.L2Error(TestToken), 0, 1e-11);
    }

    private static Ending Solve(
        int processes, SolveOptions options, PoissonProblem? problem = null, KrylovMethod krylov = default, bool isRecovery = false,
        int tile = 16) =>
        MemoryLinks.Run(processes, _ => new RuntimeOptions { Workers = 1 }, runtime =>
        {
            using var solver = new PoissonSolver(runtime, problem ?? Problem, new PoissonOptions { TileCells = tile, Krylov = krylov });
            return new Ending(solver.Solve(options), solver.Checksum());
        }, isRecovery)[0];

    private sealed record Ending(SolveResult Result, string Checksum);
}
