using CsCheck;
using TaskSolver.Solvers.Transport;
using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Devices.TestKernels;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Transport.Solving;
using static TaskSolver.Tests.Solvers.Transport.TransportSamples;

namespace TaskSolver.Tests.Solvers.Transport;

public sealed class TransportOnDeviceTests
{
    /// <summary>Its steps are shorter while the pulse comes in.</summary>
    private static readonly TransportProblem Pulse = new()
    {
        Degree = 1,
        Cells = [4, 4],
        Velocity = [1, 0.5],
        Initial = "sin(5*x+3*y)",
        Dirichlet = "if(t>0.13 && t<0.14, 1, 0)",
        EndTime = 0.3,
    };

    [Fact]
    public void EveryDegreeGivesTheNumbersOfTheCpuOnAnyTiles()
    {
        using TaskRuntime host = new(), device = new(OnSimulator);
        var shapes = Gen.Select(Gen.Int[1, 4].Array[3], Gen.Int[1, 20], Gen.Int[0, 2], Gen.Int[0, 2], Gen.Bool);
        foreach (var (degree, (cells, tile, doublings, more, isPeriodic)) in Seeded(shapes, TransportModel.HighestDegree + 1).Index())
        {
            int dimension = degree is 0 or 1 or 3 ? 3 : 2;
            var problem = Bent(dimension, degree, cells[..dimension]) with { OverIntegration = more, Periodic = isPeriodic };
            var options = new TransportOptions { TileCells = tile, VectorBits = 128 << doublings };
            Assert.InRange(DeviceChecks.Difference(AfterOneStep(host, problem, options), AfterOneStep(device, problem, options)), 0, 1e-11);
        }
    }

    [Fact]
    public void TheSteadyCycleRunsOnTheDeviceAndGivesTheNumbersOfTheCpu()
    {
        using TaskRuntime host = new(), device = new(OnSimulator);
        var problem = Bent(dimension: 2, degree: 3, [7, 5]) with { Diffusion = ["1+x"] };

        Assert.InRange(DeviceChecks.Difference(SteadyIteration(host, problem), SteadyIteration(device, problem)), 0, 1e-10);
        Assert.All(["inversion", "transfer", "residual"],
            kind => Assert.Equal(device.ExecutedTasks[kind], device.DeviceUsage!.Tasks[kind]));
    }

    [Theory]
    [InlineData("x", 0)]
    [InlineData("x+t", 1)]
    public void NoVolumeDataCrossesInAStep(string dirichlet, int crossingsOfTheBoundary)
    {
        const int Cells = 16, Functions = 3, Tiles = 4, Stages = 3;
        using var runtime = new TaskRuntime(OnSimulator);
        var totals = new List<long>();
        var problem = Pulse with { Degree = Functions - 1, Cells = [Cells, Cells], Dirichlet = dirichlet, Source = "y", EndTime = 5e-3 };
        using var solver = new TransportSolver(runtime, problem, new TransportOptions
        {
            TileCells = Cells * Cells / Tiles,
            TimeStep = 1e-3,
            BatchSteps = 1,
            OnProgress = (_, _) => totals.Add(runtime.DeviceUsage!.BytesUploaded + runtime.DeviceUsage.BytesDownloaded),
        }, TestToken);

        solver.Solve(cancellation: TestToken);

        // A tile gets a length and an offset, and gives seven norms. Its two sides on the boundary are padded to twice their length.
        int scalars = Tiles * (2 + 7), boundary = Stages * ((2 * 4 * Cells * Functions) + (2 * Tiles));
        Assert.Equal(5, totals.Count);
        Assert.All(totals.Zip(totals.Skip(1), (before, after) => (after - before) / sizeof(double)),
            moved => Assert.InRange(moved, scalars, scalars + (crossingsOfTheBoundary * boundary)));
    }

    [Fact]
    public void StepsOfChangingLengthHaveTheSameBitsWhenReplayedTracedOrOnTwoProcesses()
    {
        using TaskRuntime host = new(), replaying = new(OnSimulator), tracing = new(OnSimulator with { Trace = true, Workers = 1 });
        Outcome expected = Solve(host), replayed = Solve(replaying);

        Assert.True(expected.Periods > 1);
        Assert.Equal(expected.Steps, replayed.Steps);
        Assert.Equal(expected.Value, replayed.Value, 1e-12);
        Assert.Equal(replayed, Solve(tracing));
        Assert.Equal(replayed, MemoryLinks.Run(2, _ => OnSimulator, Solve)[0]);
    }

    [Theory]
    [InlineData("projection,inversion")]
    [InlineData("flux,residual")]
    public void TheCpuAndTheDeviceCanShareAStep(string kinds)
    {
        using TaskRuntime host = new(), device = new(OnSimulator with { Offload = kinds.Split(',') });

        Assert.Equal(Solve(host).Value, Solve(device).Value, 1e-12);
    }

    private static Outcome Solve(TaskRuntime runtime)
    {
        using var solver = new TransportSolver(runtime, Pulse, new TransportOptions { TileCells = 4, BatchSteps = 2 }, TestToken);
        Assert.True(solver.Solve(cancellation: TestToken).Converged);
        return new(solver.Steps, solver.Stepping!.Loop.Steps.Plan.Periods.Count, solver.ValueAt(0.2, 0.4), $"{solver.Checksum(TestToken)}");
    }

    private sealed record Outcome(long Steps, int Periods, double Value, string Checksum);
}
