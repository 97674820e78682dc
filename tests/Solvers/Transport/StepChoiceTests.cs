using System.Xml.Linq;
using TaskSolver.Solvers.Transport;
using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers.Transport;

public sealed class StepChoiceTests(Solving solving) : IClassFixture<Solving>
{
    private static readonly TransportProblem Tank = new() { Dimension = 2, Degree = 0, Cells = [2], Periodic = true };

    /// <summary>The cells resolve it so well that all its error is the steps'.</summary>
    private static readonly TransportProblem Wave = new()
    {
        Degree = 5,
        Cells = [3, 1],
        Periodic = true,
        Velocity = [1, 0],
        Source = 0,
        Exact = "sin(2*pi*(x-t))",
        EndTime = 60,
    };

    [Theory]
    [InlineData("1", 1, 1)]
    [InlineData("30", 1, 30)]
    [InlineData("-20", 1, -20)]
    [InlineData("1e-6", 3e6, 3)]
    [InlineData("1000*exp(-((t-0.51)/0.001)^2)/sqrt(pi)", 1, 1)]
    [InlineData("2e6*(0.5 < t < 0.500001)", 1, 2)]
    [InlineData("t/(1+t)^2", 1000, 5.909754)]
    public void AReactionIsFollowed(string reaction, double endTime, double exponent)
    {
        using var solver = solving.Solved(Tank with { Reaction = reaction, Initial = 1, EndTime = endTime });
        Assert.Equal(-exponent, Math.Log(solver.Integral(TestToken)), 2e-3);
    }

    [Theory]
    [InlineData("cos(100*t)", -0.005063656)]
    [InlineData("t < 1e-7", 1e-7)]
    [InlineData("t <= 0.25 or t >= 0.75", 0.5)]
    [InlineData("mod(t, 0.01) < 1e-5", 1e-3)]
    [InlineData("sin(40*t) > 0.999", 0.01565378)]
    [InlineData("max(0, 1 - 1e4*abs(t - 0.3))", 1e-4)]
    [InlineData("1/sqrt(t)", 2)]
    [InlineData("cos(300*t + 6*x) + 1e-3", 0.001132576)]
    public void SoIsASource(string source, double integral)
    {
        using var solver = solving.Solved(Tank with { Source = source, Degree = 3 });
        Assert.Equal(integral, solver.Integral(TestToken), 2e-4 * Math.Abs(integral));
    }

    [Fact]
    public void ASourceWithoutAnIntegralIsRefused() =>
        Assert.Contains("singularity", Assert.Throws<InputException>(() => solving.SetUp(Tank with { Source = "1/t" })).Message);

    [Fact]
    public void AStiffReactionGetsShortStepsOnlyAtFirst()
    {
        using var solver = solving.Solved(Tank with { Reaction = 1e4, Source = 1e4 });
        Assert.Equal(1, solver.Integral(TestToken), 1e-9);
        Assert.InRange(solver.Steps, 1e4, 1.2e4);
    }

    [Fact]
    public void AGustShortensOnlyItsOwnSteps()
    {
        using var solver = solving.Solved(Wave with
        {
            Velocity = ["250*exp(-((t-0.3)/0.001)^2)/sqrt(pi)", 0],
            Exact = "sin(2*pi*(x - (1 + erf((t-0.3)/0.001))/8))",
            EndTime = 1,
        });
        Assert.InRange(solver.L2Error(TestToken), 0, 1e-3);
        Assert.InRange(solver.Steps, 16, 400);
    }

    [Fact]
    public void AWaveThatTravelsFarGetsShorterStepsThanStabilityNeeds()
    {
        using var planned = solving.SetUp(Wave);
        Assert.InRange(solving.Error(Wave, new() { TimeStep = planned.TimeStep }), 0.012, 1);
        Assert.InRange(solving.Error(Wave), 0, 0.0035);
    }

    [Theory]
    [InlineData("1000", "0")]
    [InlineData("-1e5*min(t, 0.5)", "-1e5*(t < 0.5)")]
    public void SoDoesOneOnALargeOffset(string offset, string source) =>
        Assert.InRange(solving.Error(Wave with { Exact = $"{offset} + sin(2*pi*(x-t))", Source = source }), 0, 0.004);

    [Fact]
    public void AShortRunKeepsItsStableSteps()
    {
        using var solver = solving.Solved(Wave with { EndTime = 2 });
        Assert.Equal(Math.Ceiling(2 / (0.9 * solver.Stepping!.StableStep)), solver.Steps);
    }

    [Fact]
    public void ASingularPointOfAFlowThatChangesDoesNotSetTheStep()
    {
        var problem = TransportProblem.Step12 with { Cells = [9] };
        using var steady = solving.SetUp(problem);
        using var changing =
            solving.SetUp(problem with { Velocity = [.. problem.Velocity.Select(part => Formula.Multiply(part, "cos(t)"))] });
        Assert.InRange(changing.Steps, steady.Steps / 2, 2 * steady.Steps);
    }

    [Fact]
    public void ShortenedStepsHaveTheSameBitsWithFramesAndAfterResumingOnOtherProcesses()
    {
        using var folder = new ScratchFolder();
        var problem = Wave with { Degree = 2, Cells = [6, 2], EndTime = 3, Source = "(x < t) * (t < 0.4)" };
        var (options, saved) = (new TransportOptions { TileCells = 3 }, new CheckpointOptions(folder["saved"]));
        using var planned = solving.SetUp(problem, options);
        using var straight = solving.Solved(problem, options);
        Assert.True(straight.Steps > planned.Steps);

        using var stop = new CancellationTokenSource();
        options = options with { Series = folder["u.pvd"], Frames = 3, BatchSteps = 5 };
        using var stopped = solving.SetUp(problem, options with { OnProgress = (done, _) => StopLate(stop, done) });
        Assert.Throws<OperationCanceledException>(() => stopped.Solve(new SolveOptions { Checkpoint = saved }, stop.Token));
        Assert.All(MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1 }, runtime =>
        {
            using var solver = new TransportSolver(runtime, problem, options, TestToken);
            Assert.InRange(solver.Solve(new SolveOptions { Checkpoint = saved with { Resume = true } }, TestToken).Resumed, 30, 35);
            return solver.Checksum(TestToken);
        }), checksum => Assert.Equal(straight.Checksum(TestToken), checksum));
        Assert.Equal([0, 1, 2, 3],
            XDocument.Load(folder["u.pvd"]).Descendants("DataSet").Select(frame => Math.Round((double)frame.Attribute("timestep")!, 1)));
    }

    [Fact]
    public void ASolveThatWasSavedWithEqualStepsGoesOnWithThem()
    {
        using var folder = new ScratchFolder();
        using var stop = new CancellationTokenSource();
        var (problem, saved) = (Wave with { EndTime = 1 }, new CheckpointOptions(folder["saved"]));
        var equal = new TransportOptions { TimeStep = 0.007, BatchSteps = 5 };
        using var straight = solving.Solved(problem, equal);
        using var stopped = solving.SetUp(problem, equal with { OnProgress = (done, _) => StopLate(stop, done) });
        Assert.Throws<OperationCanceledException>(() => stopped.Solve(new SolveOptions { Checkpoint = saved }, stop.Token));
        using var resumed = solving.SetUp(problem);
        var report = new Report();
        resumed.Describe(report);
        Assert.Equal(30, resumed.Solve(new SolveOptions { Checkpoint = saved with { Resume = true } }, TestToken).Resumed);
        Assert.Equal((straight.Steps, straight.Checksum(TestToken)), (resumed.Steps, resumed.Checksum(TestToken)));
        resumed.Measure(report, TestToken);
        Assert.Contains(", 143 steps of ", report.Lines.Single(line => line.Label == "Method").Text, StringComparison.Ordinal);
    }

    [Fact]
    public void ARunOfHoursIsAnnounced()
    {
        using var solver = solving.SetUp(new() { Cells = [32, 32], Diffusion = [1], Source = 1, EndTime = 10 });
        Assert.Contains("hours", Assert.Single(solver.Warnings));
    }

    private static void StopLate(CancellationTokenSource stop, long done)
    {
        if (done >= 30)
            stop.Cancel();
    }
}
