using CsCheck;
using TaskSolver.Solvers.Poisson;
using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Devices.TestKernels;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Devices;

public sealed class PoissonOnDeviceTests
{
    [Fact]
    public void EveryDegreeAndBasisGivesTheNumbersOfTheCpuOnAnyTiles()
    {
        using TaskRuntime host = new(), device = new(OnSimulator);
        var shapes =
            Gen.Select(Gen.Int[2, 4].Array[3], Gen.Int[1, 20], Gen.Int[0, 2].Select(step => 128 << step), Gen.Enum<BlockInverse>());
        var random = new PCG(1, 3);
        foreach (var (degree, isNodal) in Enumerable.Range(1, 8).SelectMany(degree => new[] { (degree, false), (degree, true) }))
        {
            var (cells, tile, bits, blocks) = shapes.Generate(random, null, out _);
            var problem = new PoissonProblem
            {
                Degree = degree,
                Cells = cells[..(degree < 4 ? 3 : 2)],
                Diffusion = isNodal ? "1+x*y" : "2",
                Boundaries = new Dictionary<string, BoundaryCondition> { ["ymax"] = new(BoundaryType.Neumann) },
            };
            var options = new PoissonOptions { TileCells = tile, VectorBits = bits, Blocks = isNodal ? blocks : BlockInverse.Tensor };
            var check = new DeviceChecks.Check("", 0, problem, options);
            Assert.InRange(DeviceChecks.Difference(check.Compute(host, TestToken), check.Compute(device, TestToken)), 0, 1e-4);
        }
    }

    [Theory]
    [InlineData(BlockInverse.Tensor)]
    [InlineData(BlockInverse.Recompute)]
    public void ACoefficientForEachAxisGivesTheNumbersOfTheCpu(BlockInverse blocks)
    {
        using TaskRuntime host = new(), device = new(OnSimulator);
        var problem = new PoissonProblem { Degree = 2, Cells = [4, 3], Diffusion = "if(x < 0.4, 1, 30)" };

        var check = new DeviceChecks.Check("", 0, problem, new PoissonOptions { TileCells = 6, Blocks = blocks });

        Assert.InRange(DeviceChecks.Difference(check.Compute(host, TestToken), check.Compute(device, TestToken)), 0, 1e-9);
    }

    [Theory]
    [InlineData(BlockInverse.Tensor, 4)]
    [InlineData(BlockInverse.Dense, 2)]
    [InlineData(BlockInverse.Recompute, 2)]
    public void NoVolumeDataCrossesInAnIteration(BlockInverse blocks, int degree)
    {
        using var runtime = new TaskRuntime(OnSimulator);
        var problem = new PoissonProblem { Dimension = 2, Degree = degree, Cells = [8] };
        using var solver = new PoissonSolver(runtime, problem, new PoissonOptions { Blocks = blocks, TileCells = 16 }, TestToken);
        var totals = new List<(long Up, long Down)>();
        solver.Solve(new SolveOptions
        {
            OnIteration = (_, _) => totals.Add((runtime.DeviceUsage!.BytesUploaded, runtime.DeviceUsage.BytesDownloaded)),
        }, TestToken);

        // The two totals of three sums come down for the host to look at, and go up again. The first iteration finds out which they are.
        const int Totals = 3 * 2 * sizeof(double);
        Assert.True(totals.Count > 3);
        Assert.All(totals.Skip(1).Zip(totals.Skip(2), (before, after) => (after.Up - before.Up, after.Down - before.Down)),
            moved => Assert.Equal((Totals, Totals), moved));
    }

    [Theory]
    [InlineData("1", 0)]
    [InlineData("exp(20*x)", 2)]
    public void OnlyTheAlgebraicSolveAndTheCollectionOfItsLoadStayOnTheCpu(string diffusion, int tasks)
    {
        using var runtime = new TaskRuntime(OnSimulator);
        var problem = new PoissonProblem { Dimension = 2, Degree = 1, Cells = [42], Diffusion = diffusion };
        using var solver = new PoissonSolver(runtime, problem, null, TestToken);
        var onCpu = new List<long>();

        solver.Solve(new SolveOptions
        {
            MaxIterations = 2,
            OnIteration = (_, _) => onCpu.Add(runtime.ExecutedTasks.Values.Sum() - runtime.DeviceUsage!.Tasks.Values.Sum()),
        }, TestToken);

        Assert.Equal(tasks, onCpu[1] - onCpu[0]);
    }

    [Fact]
    public void AnIterationIsOneGraphAndOneWaitWithTheBitsOfATracedRun()
    {
        var card = new StandInCard();
        var (counts, replayed) = Solve(card.Options(OnSimulator));
        var (tracedCounts, traced) = Solve(card.Options(OnSimulator with { Trace = true }));

        // The single launches unpack and pack the totals of the sums.
        Assert.Equal((2, 1, 4, 1), (counts.Launches, counts.GraphLaunches, counts.Events, counts.Waits));
        Assert.InRange(counts.BytesUploaded + counts.BytesDownloaded, 0, 1000);
        Assert.Equal(0, tracedCounts.GraphLaunches);
        Assert.Equal(traced, replayed);

        (DriverCounts OfIteration, IReadOnlyList<double> History) Solve(RuntimeOptions options)
        {
            using var runtime = new TaskRuntime(options);
            using var solver = new PoissonSolver(runtime, new PoissonProblem { Dimension = 2, Degree = 1, Cells = [24] }, null, TestToken);
            DriverCounts last = default;
            var limit = new SolveOptions { MaxIterations = 4, OnIteration = (_, _) => last = card.TakeCounts() };
            var history = solver.Solve(limit, TestToken).History;
            return (last, history);
        }
    }

    [Fact]
    public void CoarseGridsInTilesGiveTheNumbersOfTheCpuAndTheSameBitsOnSeveralProcesses()
    {
        using var host = new TaskRuntime();
        var problem = new PoissonProblem { Degree = 1, Cells = [9, 8, 8], Diffusion = "exp(6*x*y*z)" };
        var check = new DeviceChecks.Check("", 0, problem, new PoissonOptions { TileCells = 2 });
        double[] On(int processes) => MemoryLinks.Run(processes, _ => OnSimulator, runtime => check.Compute(runtime, TestToken))[0];

        double[] alone = On(1);

        Assert.InRange(DeviceChecks.Difference(check.Compute(host, TestToken), alone), 0, 1e-11);
        Assert.Equal(alone, On(2));
    }

    [Theory]
    [InlineData(1e-8)]
    [InlineData(1e-14)]
    public void TheCoarsestSolveKeepsTheSmallPartOfANearlySingularMatrix(double shift)
    {
        // A chain with free ends, barely held. The load has no part along the constants, so the differences of x are those of cos.
        const int Size = 150;
        double[] matrix = new double[Size * Size], wave = [.. Enumerable.Range(0, Size).Select(at => Math.Cos(Math.PI * (at + 0.5) / 3))];
        for (int at = 0; at < Size; at++)
        {
            matrix[at * (Size + 1)] = (at is 0 or Size - 1 ? 1 : 2) + shift;
            if (at > 0)
                matrix[(at * (Size + 1)) - 1] = matrix[(at * (Size + 1)) - Size] = -1;
        }

        using var runtime = new TaskRuntime(OnSimulator);
        var tiles = runtime.CreateTiles(1);
        using Field<double> square = runtime.Allocate<double>("square", tiles, _ => Size * Size),
            x = runtime.Allocate<double>("x", tiles, _ => Size);
        wave.CopyTo(x[0].Values);
        var graph = new GraphBuilder("solve");
        graph.Add(TaskKinds.Setup, tiles[0], task => InverseFactorOnDevice.Form(matrix, Size, task.Write(square[0]))).Writes(square[0]);
        graph.Add(TaskKinds.Inversion, tiles[0], _ => Assert.Fail("on the CPU")).Reads(square[0]).Writes(x[0])
            .OnDevice(task => task.SolveByInverseFactor(task.Read(square[0]), Size, task.Read(x[0]), task.Write(x[0])));
        runtime.Compile(graph, TestToken).Run(TestToken);

        // The wave's eigenvalue is 1 + shift.
        for (int at = 1; at < Size; at++)
            Assert.Equal((wave[at] - wave[at - 1]) / (1 + shift), x[0].Values[at] - x[0].Values[at - 1], 1e-10);
    }

    [Fact]
    public void OnlyDevicesThatTakeEveryTaskGetLargerTiles()
    {
        var problem = new PoissonProblem { Dimension = 2, Degree = 1, Cells = [16] };
        int[] TileCells(params RuntimeOptions[] processes) => MemoryLinks.Run(processes.Length, rank => processes[rank], runtime =>
        {
            using var solver = new PoissonSolver(runtime, problem, null, TestToken);
            return solver.Plan.TileCells;
        });

        Assert.Equal([32, 32], TileCells(OnSimulator, OnSimulator with { Workers = 1 }));
        Assert.Equal([16, 16], TileCells(OnSimulator, new RuntimeOptions { Workers = 1 }));
        Assert.Equal([16], TileCells(OnSimulator with { Offload = ["residual"] }));
        Assert.Equal([16], TileCells(OnSimulator with { Scheduler = SchedulerNamed("heft") }));
        Assert.Equal(4096, new PoissonPlan(new PoissonModel(new PoissonProblem { Cells = [64] }), new(), isOnDevice: true).TileCells);
    }

    [Fact]
    public void TheBitsDoNotDependOnTheSchedule()
    {
        (string Scheduler, string Placement, int Workers)[] schedules =
            [("dataflow", "hybrid", 2), ("serial", "immediate", 1), ("random", "deferred", 3), ("planned", "hybrid", 3)];
        Assert.Single(schedules.Select(schedule =>
        {
            using var runtime = new TaskRuntime(OnSimulator with
            {
                Scheduler = SchedulerNamed(schedule.Scheduler),
                Placement = PlacementNamed(schedule.Placement),
                Workers = schedule.Workers,
            });
            var problem = new PoissonProblem { Dimension = 2, Degree = 2, Cells = [24] };
            using var solver = new PoissonSolver(runtime, problem, new PoissonOptions { TileCells = 32 }, TestToken);
            Assert.True(solver.Solve(null, TestToken).Converged);
            return solver.Checksum(TestToken);
        }).Distinct());
    }
}
