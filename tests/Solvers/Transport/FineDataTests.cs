using CsCheck;
using TaskSolver.Solvers.Transport;
using static System.FormattableString;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Transport.Solving;

namespace TaskSolver.Tests.Solvers.Transport;

/// <summary>Data and coefficients that are finer than the cells or the steps.</summary>
public sealed class FineDataTests(Solving solving) : IClassFixture<Solving>
{
    private const string Well = "(hypot(x-0.3, y-0.3) < 0.002)/(pi*0.002^2)";

    private static readonly TransportProblem Channel = new() { Degree = 2, Cells = [8, 2], Velocity = [1, 0] };

    private static readonly Dictionary<string, BoundaryCondition> Leaving = new() { ["xmax"] = new(BoundaryType.Outflow, 0) };

    /// <summary>A unit mass is released at a random place and time, and decays until the end.</summary>
    [Fact]
    public void RandomPulsesFromNarrowSourcesAreRightOrRefused()
    {
        const int Runs = 30;
        int refused = 0;
        Gen.Select(Gen.Double[0.1, 0.9].Array[3], Gen.Double[-5, -1.7].Array[2], Gen.Int[0, 2].Array[2], Gen.Int[0, 3], Gen.Double[-3, 6],
            Gen.Double[0, 4]).ForEach(Runs, (places, exponents, kinds, degree, scale, decay) =>
        {
            double end = Math.Pow(10, scale), c = decay / end, when = places[2] * end;
            double width = Math.Pow(10, exponents[0]), span = end * Math.Pow(10, exponents[1]);
            string distance = Invariant($"hypot(x-{places[0]}, y-{places[1]})");
            string place = kinds[0] switch
            {
                0 => Invariant($"({distance} < {width})/(pi*{width}^2)"),
                1 => Invariant($"exp(-((x-{places[0]})^2 + (y-{places[1]})^2)/{width}^2)/(pi*{width}^2)"),
                _ => Invariant($"(abs(x-{places[0]}) < {width})/(2*{width})"),
            };
            var (pulse, spread) = kinds[1] switch
            {
                0 => (Invariant($"(abs(t-{when}) < {span})/(2*{span})"), c == 0 ? 1 : Math.Sinh(c * span) / (c * span)),
                1 => (Invariant($"exp(-((t-{when})/{span})^2)/(sqrt(pi)*{span})"), Math.Exp(c * span * c * span / 4)),
                _ => (Invariant($"max(0, 1 - abs(t-{when})/{span})/{span}"), 1 + (c * span * c * span / 12)),
            };
            try
            {
                using var solver = solving.Solved(new()
                {
                    Degree = degree,
                    Cells = [3, 4],
                    Periodic = true,
                    Velocity = [1 / end, -0.3 / end],
                    Reaction = c,
                    Source = $"{place} * {pulse}",
                    EndTime = end,
                });
                Assert.Equal(1, solver.Integral(TestToken) / (spread * Math.Exp(-c * (end - when))), 3e-3);
            }
            catch (InputException)
            {
                refused++;
            }
        });
        Assert.InRange(refused, 0, (Runs / 10) - 1);
    }

    /// <summary>The solution is 0, so the error is the norm of the formula.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TheErrorCountsWhatTheCellsMiss(bool isBent) => Assert.Equal(1 / (Math.Sqrt(Math.PI) * 0.002),
        solving.Error(Channel with { Map = isBent ? Wavy(2) : null, Exact = Well, Initial = 0, Source = 0, EndTime = 0 }), 0.03);

    [Fact]
    public void ASmallSteadySourceFillsThePlumeBehindIt()
    {
        using var solver = solving.Solved(Channel with { Steady = true, Source = Well });
        Assert.Equal(0.7, solver.Integral(TestToken), 1e-5);
    }

    [Theory]
    [InlineData(Well, "0", false)]
    [InlineData(Well, "0", true)]
    [InlineData("0", $"if(t < 0.5, 4*t*{Well}, 1)", true)]
    [InlineData("0", "1e4*(0.1 < x - 0.8*t < 0.1001)", false)]
    [InlineData("0", "1e4*(0.3 + 0.1*x < t < 0.3001 + 0.1*x)", false)]
    public void AUnitMassArrivesWhole(string initial, string source, bool isBent)
    {
        using var solver = solving.Solved(
            Channel with { Cells = [4], Degree = 1, Periodic = true, Map = isBent ? Wavy(2) : null, Initial = initial, Source = source });
        Assert.Equal(1, solver.Integral(TestToken), 1e-4);
    }

    [Theory]
    [InlineData("1", BoundaryType.Dirichlet, "1e3*(t < 1e-3)")]
    [InlineData("1", BoundaryType.Dirichlet, "1e4*(0.1*y < t < 1e-4 + 0.1*y)")]
    [InlineData("1", BoundaryType.Neumann, "5e3*(0.3 < y < 0.301)")]
    [InlineData("0.3 < y < 0.31", BoundaryType.Dirichlet, "500*(0.3 < y < 0.31)")]
    public void SoDoesOneThatEntersThroughASide(string speed, BoundaryType type, string data)
    {
        var sides = new Dictionary<string, BoundaryCondition> { ["xmin"] = new(type, data) };
        using var solver = solving.Solved(Channel with { Velocity = [speed, 0], Boundaries = sides, EndTime = 0.2 });
        Assert.Equal(1, solver.Integral(TestToken), 5e-3);
    }

    [Theory]
    [InlineData("max(0, min(1, 1000*(0.3*x + 0.33 - y)))", false, true)]
    [InlineData("y < 0.3*x + 0.33", true, true)]
    [InlineData("cos(t) * tanh(300*(0.3*x + 0.33 - y))", false, false)]
    public void AFlowWithoutDivergenceKeepsAConstantWhereverItJumps(string speed, bool isBent, bool leavesFreely)
    {
        var problem = Channel with { Cells = [4], Map = isBent ? Wavy(2) : null, Source = 0, Exact = 1, EndTime = 3 };
        problem = leavesFreely ? problem with { Boundaries = Leaving } : problem;
        Assert.InRange(solving.Error(problem with { Velocity = [speed, $"0.3*({speed})"] }), 0, 1e-4);
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(3)]
    public void AThinAbsorbingLayerPassesItsShare(double depth)
    {
        using var solver = solving.Solved(
            Channel with { Steady = true, Degree = 4, Dirichlet = 1, Reaction = Invariant($"{depth}*1e4*(0.52 < x < 0.5201)") });
        Assert.Equal(-depth, Math.Log(solver.ValueAt(0.9, 0.4)), 0.01);
    }

    [Theory]
    [InlineData("1000*(0.3 < y < 0.31)")]
    [InlineData("100*(1 + t)*(0.3 < y < 0.31)")]
    [InlineData("if(0.3 < y < 0.31 and 0.3 < t < 0.301, 2e4, 0)")]
    public void OneThatWouldEmptyAQuarterOfTheDomainIsRefused(string reaction)
    {
        var problem = new TransportProblem { Dimension = 2, Degree = 1, Periodic = true, Initial = 1, Reaction = reaction };
        Assert.Contains("y = 0.375", Assert.Throws<InputException>(() => solving.SetUp(problem with { Cells = [4] })).Message);
        using var solver = solving.Solved(problem);
        Assert.Equal(0.99, solver.Integral(TestToken), 1e-6);
    }

    /// <summary>It empties its own ring, and nothing refills that.</summary>
    [Theory]
    [InlineData("0.3")]
    [InlineData("(0.3 + 1e-6*t)")]
    public void ACurvedOneGetsFinerCellsOrIsRefusedOnGivenOnes(string radius)
    {
        string ring = $"1000*(abs(hypot(x-0.5, y-0.5) - {radius}) < 0.006)";
        var problem = new TransportProblem { Dimension = 2, Degree = 0, Periodic = true, Initial = 1, Reaction = ring, EndTime = 0.02 };
        Assert.Contains("of the domain", Assert.Throws<InputException>(() => solving.SetUp(problem with { Cells = [10] })).Message);
        using var solver = solving.SetUp(problem);
        Assert.InRange(solver.Level.Model.Mesh.Cells.X, 64, 128);
        if (problem.Reaction.DependsOn(3))
            return;
        Assert.Null(solver.Solve(cancellation: TestToken).Failure);
        Assert.Equal(1 - (2 * Math.PI * 0.3 * 0.012), solver.Integral(TestToken), 0.02);
    }

    [Fact]
    public void AWeakBarrierWithinTheGivenCellsHasItsResistance()
    {
        using var solver = solving.Solved(Layered("if(0.52 < x < 0.521, 0.004, 1)") with { Cells = [8, 2] });
        Assert.Equal(0.25 / 1.249, solver.ValueAt(0.75, 0.4), 1e-6);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ATightOneIsRefusedWithItsPlace(bool isSteady)
    {
        var problem = Layered("if(0.505 < x < 0.525, 1e-6, 1)") with { Cells = [8, 2], Steady = isSteady };
        Assert.Contains("jumps within the cell at x = 0.5625", Assert.Throws<InputException>(() => solving.SetUp(problem)).Message);
    }

    /// <summary>The whole drop lies across the slit, which is about one default cell wide.</summary>
    [Fact]
    public void AnObliqueSlitGetsFinerCellsOrIsRefusedOnGivenOnes()
    {
        using var solver = solving.Solved(Layered("if(abs(x - 0.65 + 0.3*y) < 0.02, 1, 1e4)") with { Degree = 1 });
        Assert.Equal(1, solver.ValueAt(0.45, 0.5), 0.02);
        Assert.Equal(0.5, solver.ValueAt(0.5, 0.5), 0.05);
        Assert.Equal(0, solver.ValueAt(0.55, 0.5), 0.02);
        var given = Layered("if(abs(x - 0.65 + 0.3*y) < 0.01, 1, 30)") with { Cells = [32, 32] };
        Assert.Contains("uncertain by 24%", Assert.Throws<InputException>(() => solving.SetUp(given)).Message);
    }

    [Fact]
    public void AMildInclusionIsResolvedToLessThanACell() => Assert.InRange(solving.Error(new()
    {
        Steady = true,
        Cells = [16, 16],
        Domain = [new(-0.5, 0.5)],
        Source = 0,
        Diffusion = ["if(hypot(x, y) < 0.25, 9, 1)"],
        Exact = "if(hypot(x, y) < 0.25, x/5, x*(1 - 0.05/(x^2 + y^2)))",
    }), 0, 2e-3);

    /// <summary>The flow is Rayleigh's.</summary>
    [Theory]
    [InlineData(1e8)]
    [InlineData(1e-6)]
    public void ARoundInclusionIsSolvedAtAnyContrast(double diffusion)
    {
        using var solver = solving.SetUp(Layered(Invariant($"if(hypot(x-0.5, y-0.5) < 0.25, {diffusion}, 1)")) with { Degree = 1 });
        Assert.Null(solver.Solve(cancellation: TestToken).Failure);
        double flow = Enumerable.Range(0, 50).Average(row => solver.ValueAt(0.99, (row + 0.5) / 50)) / 0.01;
        Assert.Equal(1, flow / (diffusion > 1 ? 1.4889 : 1 / 1.4889), 0.01);
    }

    [Theory]
    [InlineData(0.505, 0.02, 1e-6)]
    [InlineData(0.3, 1e-4, 1e-4)]
    [InlineData(0.7, 0.006, 1e6)]
    public void WithoutGivenCellsALayerGetsItsOwn(double start, double width, double diffusion)
    {
        using var solver = solving.SetUp(Layered(Invariant($"if({start} < x < {start + width}, {diffusion}, 1)")) with { Degree = 1 });
        Assert.Null(solver.Solve(cancellation: TestToken).Failure);
        Assert.Equal(1, solver.ValueAt(0.9, 0.4) / (0.1 / (1 - width + (width / diffusion))), 1e-3);
    }

    [Theory]
    [InlineData(0.01, true)]
    [InlineData(1e-7, false)]
    public void ButNotIfItWouldMakeTheStepsTiny(double width, bool isFollowed)
    {
        string layer = Invariant($"(0.3 < x < 0.3 + {width})/{width}");
        using var solver = solving.Solved(new() { Degree = 1, Velocity = [1, 0], Dirichlet = 1, Reaction = layer, EndTime = 2 });
        Assert.Equal(isFollowed, solver.Level.Model.Mesh.IsGraded);
        Assert.Equal(Math.Exp(-1), solver.ValueAt(0.8, 0.5), 0.01);
    }

    /// <summary>The solution is exp(−kx), with Dk² + bk = c.</summary>
    [Theory]
    [InlineData(0, 1, 1e8, 1e4)]
    [InlineData(1, 0, 1e4, 1e4)]
    [InlineData(-1, 1e-3, 0, 1e3)]
    [InlineData(2, 1e-4, 3e4, 1e4)]
    public void ASteadyLayerAtASideGetsItsOwnCells(double velocity, double diffusion, double reaction, double rate)
    {
        using var solver = solving.SetUp(Layered(diffusion) with { Degree = 3, Velocity = [velocity, 0], Reaction = reaction });
        Assert.Null(solver.Solve(cancellation: TestToken).Failure);
        Assert.Equal(Math.Exp(-1), solver.ValueAt(1 / rate, 0.4), 2e-3);
        Assert.Equal(1, rate * solver.Integral(TestToken), 2e-3);
    }

    [Fact]
    public void SoDoesHeatThatEntersFarLessThanACell()
    {
        using var solver = solving.Solved(Layered(1e-7) with { Steady = false, Degree = 3 });
        Assert.Equal(1, solver.Integral(TestToken) / (2 * Math.Sqrt(1e-7 / Math.PI)), 5e-3);
    }

    [Fact]
    public void AndHeatThatLeavesThroughAColdSide()
    {
        using var solver = solving.Solved(Layered(1e-7) with { Steady = false, Degree = 3, Dirichlet = 0, Initial = 1 });
        Assert.Equal(1, (1 - solver.Integral(TestToken)) / (4 * Math.Sqrt(1e-7 / Math.PI)), 5e-3);
    }

    /// <summary>The figures are ∫u, less what it would be without the sides, in units of √(D/π).</summary>
    [Theory]
    [InlineData("2e-7*t", "1-x", 0, 2)]
    [InlineData("1e-7", "(1-x)*(t > 0.99)", 0, 0.2)]
    [InlineData("1e-7", "0", 1, -8.0 / 3)]
    public void AndSoDoLayersThatDependOnTheTime(string diffusion, string data, double source, double gain)
    {
        using var solver = solving.Solved(Layered(diffusion) with { Steady = false, Dirichlet = data, Source = source });
        Assert.Equal(1, (solver.Integral(TestToken) - source) / (gain * Math.Sqrt(1e-7 / Math.PI)), 0.01);
    }

    /// <summary>Stable steps on the layer's cells would be millions, but u is 0 until the jump.</summary>
    [Fact]
    public void AJumpJustBeforeTheEndCostsFewSteps()
    {
        using var solver = solving.Solved(Layered(1e-3) with { Steady = false, Dirichlet = "(1-x)*(t > 0.99999)" });
        Assert.Equal(1, solver.Integral(TestToken) / (2 * Math.Sqrt(1e-8 / Math.PI)), 0.01);
        Assert.InRange(solver.Steps, 1, 2000);
    }

    /// <summary>The side x = 0 is slanted and 1.25 long. With n·Dn = 1.48, u is exp(−kr) at the distance r, where 1.48k² = c.</summary>
    [Theory]
    [InlineData(BoundaryType.Dirichlet, 1)]
    [InlineData(BoundaryType.Neumann, 1480)]
    public void UnderAMapAndATensorALayerGetsItsCellsOrFailsOnGivenOnes(BoundaryType type, double data)
    {
        var sides = Sides("ymin=periodic");
        sides["xmin"] = new(type, data);
        var problem = Layered(1) with
        {
            Map = Components("2*x + 0.75*y; y"),
            Diffusion = [1, -0.5, -0.5, 1],
            Reaction = 1.48e6,
            Dirichlet = 0,
            Boundaries = sides,
        };
        using TransportSolver chosen = solving.Solved(problem), given = solving.SetUp(problem with { Cells = [8] });
        Assert.Equal(1.25e-3, chosen.Integral(TestToken), 1e-5);
        Assert.Contains("about 0.001 wide at xmin", given.Solve(cancellation: TestToken).Failure);

        // u = y has no layer.
        sides["xmin"] = new(type, type == BoundaryType.Dirichlet ? "y" : "1");
        (sides["ymin"], sides["ymax"]) = (new(BoundaryType.Dirichlet), new(BoundaryType.Dirichlet));
        using var smooth = solving.Solved(problem with { Cells = [8], Source = "1.48e6*y", Dirichlet = "y" });
        Assert.Equal(1, smooth.Integral(TestToken), 1e-9);
    }

    /// <summary>u is exp(−kx) with k² = c, whether xmin has its value or its flux.</summary>
    [Fact]
    public void GivenCellsAreRightOrFailOnARandomLayer() =>
        Gen.Select(Gen.Double[0.5, 4], Gen.Int[1, 4], Gen.Bool).ForEach(24, (exponent, degree, isFlux) =>
        {
            double rate = Math.Pow(10, exponent);
            var sides = Sides("ymin=neumann ymax=neumann");
            sides["xmin"] = isFlux ? new(BoundaryType.Neumann, rate) : new(BoundaryType.Dirichlet, 1);
            using var solver =
                solving.SetUp(Layered(1) with { Cells = [8, 1], Degree = degree, Reaction = rate * rate, Boundaries = sides });
            if (solver.Solve(cancellation: TestToken).Failure is { } failure)
            {
                Assert.Contains("at xmin", failure);
                Assert.True(rate > 16 * degree);
                return;
            }

            Assert.Equal(1, rate * solver.Integral(TestToken), 0.15);
            Assert.Equal(Math.Exp(-1), solver.ValueAt(1 / rate, 0.4), 0.15);
        });

    [Fact]
    public void DataThatMakesNoLayerPassesOnThem()
    {
        using var solver = solving.Solved(Layered(1) with { Cells = [4], Reaction = 1e8, Source = "1e8*(1-x)" });
        Assert.Equal(0.5, solver.Integral(TestToken), 1e-9);
    }

    [Theory]
    [InlineData(1e4)]
    [InlineData(-1e7)]
    public void ALargeOffsetHidesNoErrorOfASteadySolve(double offset)
    {
        using var solver = solving.SetUp(Layered(1) with { Cells = [16], Source = 1, Dirichlet = offset });
        Assert.Null(solver.Solve(cancellation: TestToken).Failure);
        Assert.Equal(0.125, solver.ValueAt(0.5, 0.4) - offset, 2e-5);
    }

    private static TransportProblem Layered(Formula diffusion) => new()
    {
        Dimension = 2,
        Degree = 2,
        Steady = true,
        Diffusion = [diffusion],
        Dirichlet = "1-x",
        Boundaries = Sides("ymin=neumann ymax=neumann"),
    };
}
