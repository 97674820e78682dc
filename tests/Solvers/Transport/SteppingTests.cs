using CsCheck;
using TaskSolver.Solvers.Transport;
using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Transport.Solving;

namespace TaskSolver.Tests.Solvers.Transport;

public sealed class SteppingTests(Solving solving) : IClassFixture<Solving>
{
    private static readonly TransportProblem Swirl = new()
    {
        Degree = 2,
        Cells = [6, 5],
        Periodic = true,
        Map = Wavy(2),
        Velocity = ["1+sin(2*pi*y)*cos(t)", "cos(2*pi*x)"],
        Diffusion = ["if(y < 0.5, 1e-3, 1e-2)"],
        Initial = "exp(sin(2*pi*x)) + (y > 0.4)",
        EndTime = 0.05,
    };

    /// <summary>The solution is a polynomial that the space holds, so the whole error is the integrator's.</summary>
    [Theory]
    [InlineData(Integrator.Euler, 1)]
    [InlineData(Integrator.Heun, 2)]
    [InlineData(Integrator.ThirdOrder, 3)]
    public void EachIntegratorHasItsOrder(Integrator integrator, int order)
    {
        var problem =
            new TransportProblem { Degree = 1, Cells = [2], Velocity = ["1+t", 0.5], Reaction = "t", Exact = "(1+x*y)*sin(3*t+1)" };
        double Error(int steps) => solving.Error(problem, new TransportOptions { Integrator = integrator, TimeStep = 1.0 / steps });
        Assert.Equal(order, Math.Log2(Error(200) / Error(400)), 0.1);
    }

    [Theory]
    [InlineData(2, Integrator.ThirdOrder)]
    [InlineData(2, Integrator.Heun)]
    [InlineData(3, Integrator.ThirdOrder)]
    public void MassIsConservedToRoundOffWhenPeriodic(int dimension, Integrator integrator)
    {
        var problem =
            dimension == 2 ? Swirl : Swirl with { Cells = [3, 4, 3], Map = Wavy(3), Velocity = [.. Swirl.Velocity, "sin(2*pi*z)"] };
        using var solver = solving.Solved(problem, new TransportOptions { Integrator = integrator, TileCells = 10 });
        Assert.Equal(1.266 + 0.6, solver.InitialIntegral, 0.03);
        Assert.Equal(solver.InitialIntegral, solver.Integral(TestToken), 1e-14);
    }

    [Fact]
    public void AFrameThatWouldReplaceAUsersFileIsRefusedInTheSetUp()
    {
        using var folder = new ScratchFolder();
        File.WriteAllText(folder["u_0002.vtu"], "mine");
        var options = new TransportOptions { Series = folder["u.pvd"], Frames = 2 };
        Assert.Contains("u_0002.vtu", Assert.Throws<InputException>(() => solving.SetUp(Swirl, options)).Message);
        solving.SetUp(Swirl, options with { Frames = 1 }).Dispose();
    }

    [Fact]
    public void WhatEntersThroughANeumannSideStays()
    {
        var sides = Sides("xmax=neumann ymin=periodic");
        sides["xmin"] = new BoundaryCondition(BoundaryType.Neumann, "6*t*y");
        using var solver = solving.Solved(new() { Degree = 2, Cells = [3], Velocity = [1, 1], Diffusion = [0.01], Boundaries = sides });
        Assert.Equal(1.5, solver.Integral(TestToken), 1e-13);
    }

    /// <summary>The start jumps within every cell, so it holds every mode. With an exact solution of 0, the error is the norm.</summary>
    [Fact]
    public void TheLongestAutomaticStepIsStableForAnyDegreeIntegratorAndMixture() =>
        Assert.All(Seeded(Gen.Select(Gen.Int[0, 10], Gen.Enum<Integrator>(), Gen.Int[-3, 3], Gen.Int[-4, 1], Gen.Bool, Gen.Bool), 30),
            sample =>
            {
                var (degree, integrator, slope, exponent, isBent, isPeriodic) = sample;
                double diffusion = degree == 0 || exponent == -4 ? 0 : Math.Pow(10, exponent);
                var problem = new TransportProblem
                {
                    Degree = degree,
                    Cells = [4, 3],
                    Map = isBent ? Wavy(2) : null,
                    Periodic = isPeriodic,
                    Velocity = [1, slope],
                    Diffusion = [diffusion, 0.9 * diffusion, 0.9 * diffusion, diffusion],
                    Reaction = degree % 3 == 2 ? 300 : 0,
                    Initial = "(mod(7*x + 0.1, 1) - 0.4) * (mod(5*y + 0.3, 1) - 0.45)",
                    Exact = 0,
                    EndTime = 1e-9,
                };
                using var start = solving.SetUp(problem);
                var options = new TransportOptions { Integrator = integrator };
                problem = problem with { EndTime = (integrator == Integrator.Euler ? 20 : 150) * start.Stepping!.StableStep };
                using var planned = solving.SetUp(problem, options);
                using var solver = solving.Solved(problem, options with { TimeStep = 0.9 * planned.Stepping!.StableStep });
                double growth = integrator == Integrator.Euler && degree > 0 ? Math.E : 1;
                Assert.InRange(solver.L2Error(TestToken), 0, growth * start.L2Error(TestToken));
            });

    [Theory]
    [InlineData(0, 0)]
    [InlineData(3, 0)]
    [InlineData(3, 1)]
    public void ThreeTimesThatStepBlowsUpAndTheStepIsNamed(int degree, double diffusion)
    {
        var problem = new TransportProblem
        {
            Degree = degree,
            Cells = [4],
            Periodic = true,
            Velocity = [1, 1],
            Diffusion = [diffusion],
            Initial = "x*y",
        };
        using var automatic = solving.SetUp(problem);
        double step = 3 * automatic.Stepping!.StableStep;
        using var solver = solving.SetUp(problem with { EndTime = 5000 * step }, new TransportOptions { TimeStep = step });
        Assert.Empty(automatic.Warnings);
        Assert.Contains("known to be stable", Assert.Single(solver.Warnings));
        Assert.Matches(@"blew up at step \d\d? of 5000", solver.Solve(cancellation: TestToken).Failure);
        Assert.InRange(solver.SimulatedTime, 0, 200 * step);
    }

    [Fact]
    public void GrowthOfTheProblemItselfIsNoBlowUp()
    {
        using var solver = solving.Solved(
            new() { Dimension = 2, Degree = 0, Cells = [2], Reaction = -40, Initial = 1 }, new TransportOptions { TimeStep = 1e-3 });
        Assert.Equal(40, Math.Log(solver.ValueAt(0.3, 0.3)), 1e-3);
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(1, 1)]
    public void EulerWarnsAboveDegreeZero(int degree, int warnings)
    {
        using var solver =
            solving.SetUp(TransportProblem.Step12 with { Degree = degree, Cells = [3] }, new() { Integrator = Integrator.Euler });
        Assert.Equal(warnings, solver.Warnings.Count(warning => warning.StartsWith("Euler", StringComparison.Ordinal)));
    }

    [Fact]
    public void NeitherTheBatchesNorASecondSolveChangeABit()
    {
        List<long> reported = [];
        using var usual = solving.Solved(Swirl);
        using var solver = solving.Solved(Swirl, new TransportOptions { BatchSteps = 3, OnProgress = (done, _) => reported.Add(done) });
        Assert.Equal(usual.Checksum(TestToken), solver.Checksum(TestToken));
        Assert.Equal((3, solver.Steps), (reported[0], reported[^1]));
        solver.Solve(cancellation: TestToken);
        Assert.Equal((usual.Checksum(TestToken), Swirl.EndTime), (solver.Checksum(TestToken), solver.SimulatedTime));
    }

    [Theory]
    [InlineData(false, 1, 3)]
    [InlineData(false, 2, 1)]
    [InlineData(true, 1, 2)]
    public void AStoppedSolveResumesWithTheSameBitsOnOtherProcesses(bool isSteady, int before, int after)
    {
        using var folder = new ScratchFolder();
        var problem = isSteady ? Swirl with { Steady = true, Velocity = [1, "x"], Reaction = 1, Source = "x" } : Swirl;
        var (options, saved) = (new TransportOptions { TileCells = 6, BatchSteps = 3 }, new CheckpointOptions(folder["saved"]));
        using var straight = solving.SetUp(problem, options);
        straight.Solve(cancellation: TestToken);
        Assert.Throws<OperationCanceledException>(() => MemoryLinks.Run(before, _ => new RuntimeOptions { Workers = 1 }, runtime =>
        {
            using var stop = new CancellationTokenSource();
            using var solver = new TransportSolver(runtime, problem, options with { OnProgress = (done, _) => StopAt(done) }, TestToken);
            return solver.Solve(new SolveOptions { Checkpoint = saved, OnIteration = (done, _) => StopAt(done) }, stop.Token);

            void StopAt(long done)
            {
                if (done == 3)
                    stop.Cancel();
            }
        }));

        var resuming = new SolveOptions { Checkpoint = saved with { Resume = true } };
        using var other = solving.SetUp(problem with { Velocity = [1, 1] }, options);
        Assert.Contains("velocity", Assert.Throws<InputException>(() => other.Solve(resuming, TestToken)).Message);
        Assert.All(MemoryLinks.Run(after, _ => new RuntimeOptions { Workers = 1 }, runtime =>
        {
            using var solver = new TransportSolver(runtime, problem, options, TestToken);
            return (solver.Solve(resuming, TestToken).Resumed, solver.Checksum(TestToken));
        }), ending => Assert.Equal((3, straight.Checksum(TestToken)), ending));
    }

    [Theory]
    [InlineData(2, 27)]
    [InlineData(3, 9)]
    public void AThreePartitionedGridIsWalkedAlongPeanosCurve(int dimension, int cells)
    {
        var boxes = new TransportPlan(new TransportModel(new() { Dimension = dimension, Degree = 0, Cells = [cells] }), 1).NewBoxes();
        Index3[] walk = [.. Enumerable.Range(0, boxes.Count).Select(tile => boxes[tile].Start)];
        Assert.Equal((default, Index3.Uniform(dimension, cells - 1, 0)), (walk[0], walk[^1]));
        Assert.All(walk.Zip(walk[1..], (from, to) => to - from),
            move => Assert.Equal(1, Math.Abs(move.X) + Math.Abs(move.Y) + Math.Abs(move.Z)));
        Assert.All(walk.Chunk(Index3.Uniform(dimension, 3, 1).Volume),
            children => Assert.Single(children.Select(cell => Index3.From(axis => cell[axis] / 3)).Distinct()));
    }

    [Theory]
    [InlineData(4)]
    [InlineData(7)]
    public void ProblemATakesAtMost64BytesForEachUnknown(int degree)
    {
        using var solver = solving.SetUp(TransportBenchmark.Problem(ModelProblem.A, degree, [degree == 4 ? 16 : 12]) with { EndTime = 0 });
        Assert.InRange((double)solver.Workspace.Bytes / solver.Dofs, 24, 64);
    }

    [Theory]
    [InlineData("sin(16*pi*x)", null, false)]
    [InlineData("1+0.5*sin(16*pi*x)", 0.008, true)]
    public void CompressionHidesNoBlowUpAndIsNone(string velocity, double? step, bool blowsUp)
    {
        var problem = new TransportProblem
        {
            Degree = 2,
            Cells = [32, 1],
            Periodic = true,
            Velocity = [velocity, 0],
            Initial = 1,
            EndTime = 3,
        };
        using var solver = solving.SetUp(problem, new TransportOptions { TimeStep = step });
        Assert.Equal(blowsUp, !solver.Solve(cancellation: TestToken).Converged);
    }
}
