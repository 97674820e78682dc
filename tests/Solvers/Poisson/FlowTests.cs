using CsCheck;
using TaskSolver.Solvers.Poisson;
using static System.FormattableString;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Poisson.Solving;

namespace TaskSolver.Tests.Solvers.Poisson;

/// <summary>Flows against closed forms, with coefficients and data that are finer than the cells.</summary>
public sealed class FlowTests(Solving solving) : IClassFixture<Solving>
{
    private const string Disc = "hypot(x - 0.5, y - 0.5)";

    /// <summary>A unit drop across the unit square, between walls.</summary>
    private static readonly PoissonProblem Channel = Between(2, 1, 0);

    [Theory]
    [InlineData("5x4", "2", "0")]
    [InlineData("3x4", "1 + x", "3 + y")]
    [InlineData("3x2x4", "2", "5")]
    public void EachSideHasTheFlowOfAPolynomial(string cells, string diffusion, string reaction)
    {
        var problem = new PoissonProblem
        {
            Degree = 3,
            Cells = Cells(cells),
            Domain = [new(0, 2)],
            Diffusion = diffusion,
            Reaction = reaction,
            Exact = "x^2 + x * y",
            Boundaries = Neumann("ymax"),
        };
        using var solver = solving.Solved(problem);

        // K is linear in x, and the slopes are 2x + y and x.
        double depth = problem.Cells.Count == 3 ? 2 : 1, left = problem.Diffusion.Evaluate(0), right = problem.Diffusion.Evaluate(2);
        double upward = 2 * (left + (2 * right)) / 3;
        double[] expected = [2 * left, -10 * right, upward, -upward, 0, 0];
        var flows = solver.BoundaryFluxes(TestToken);
        Assert.Equal(BoxMesh.SideNames.Take(2 * problem.Cells.Count), flows.Keys);
        Assert.All(flows.Values.Zip(expected), pair => Assert.Equal(depth * pair.Second, pair.First, 1e-8));
    }

    [Theory]
    [InlineData("if(0.505 < x < 0.525, 1e-6, 1)", 1 / (0.98 + 2e4), 1e-6)]
    [InlineData("if(0.503 < y < 0.509, 1e6, 1)", 6000.994, 1e-6)]
    [InlineData("if(0.375 < x < 0.625, 1e-10, 1)", 4e-10, 1e-6)]
    [InlineData("if(0.25 < x < 0.375 or 0.625 < x < 0.75, 1e-14, 1)", 4e-14, 1e-5)]
    [InlineData("1 - 0.9999 * exp(-((x - 0.51) / 0.001)^2)", 0.762449, 1e-3)]
    [InlineData($"if({Disc} < 0.25, 100, 1)", 1.4769, 0.006)]
    [InlineData($"if({Disc} < 0.25, 1e8, 1)", 1.4889, 0.006)]
    [InlineData($"if({Disc} < 0.25, 1e-8, 1)", 1 / 1.4889, 0.006)]
    [InlineData("if((x - 0.5) * (y - 0.5) > 0, 1, 1e6)", 1000, 0.01)]
    [InlineData("if(abs(x - 0.5 - 0.3 * (y - 0.5)) < 0.03, 1e-6, 1)", 1.09e-6 / 0.06, 0.05)]
    public void TheSolversOwnCellsGiveTheKnownFlow(string diffusion, double expected, double tolerance)
    {
        using var solver = Solved(Channel with { Degree = 3, Diffusion = diffusion });

        AssertThroughFlow(solver, expected, tolerance);
    }

    /// <summary>Keller's π√(radius/gap), with McPhedran's constant. A hole has the inverse flow.</summary>
    [Theory]
    [InlineData(1e6, 1)]
    [InlineData(1e-6, -1)]
    public void TheGapBetweenADiscAndASideDecidesTheFlow(double inside, int power)
    {
        var problem = Channel with { Degree = 1, Diffusion = FormattableString.Invariant($"if({Disc} < 0.495, {inside}, 1)") };
        using var solver = Solved(problem);

        AssertThroughFlow(solver, Math.Pow((Math.PI * Math.Sqrt(0.495 / 0.01)) - 1.94, power), 0.03);
        Assert.Equal("diffusion", Assert.Throws<InputException>(() => solving.SetUp(problem with { Cells = [32] })).Key);
    }

    /// <summary>The flow is that of the Darcy solver, whose cells follow these holes. 32² equal cells are 6% off.</summary>
    [Fact]
    public void TheSolversOwnCellsAreHalvedRoundSharpTips()
    {
        const string Holes =
            "hypot((x - 0.785 - 0.213 * (y - 0.52)) / 2, 3 * (y - 0.52)) < 0.193 or abs(x - 0.289) + abs(y - 0.148) < 0.137";
        using var solver = Solved(Channel with { Degree = 2, Diffusion = $"if({Holes}, 1e-4, 1)" });

        AssertThroughFlow(solver, 0.8407, 0.015);
    }

    /// <summary>The slit runs from (0.53, 0.42) to (0.6, 0.35) and is a cell wide. Shorted, it adds a third to the flow.</summary>
    [Fact]
    public void ASlitThatTheCellsMayShortIsRefusedAtItsPlace()
    {
        const string Conductors = "hypot(x - 0.197, y - 0.738) < 0.296 or abs(x - 0.449) + abs(y - 0.353) < 0.143"
            + " or abs(x - 0.804) + abs(y - 0.419) < 0.272 or hypot((x - 0.213 + 0.319 * (y - 0.754)) / 2, 3 * (y - 0.754)) < 0.18"
            + " or hypot(x - 0.368, y - 0.101) < 0.227 or hypot(x - 0.184, y - 0.294) < 0.118";

        var refusal = Assert.Throws<InputException>(
            () => solving.SetUp(Channel with { Degree = 1, Cells = [256], Diffusion = $"if({Conductors}, 1e4, 1)" }));

        Assert.Matches(@"within the cell at x = 0\.5[2-9]\d*, y = 0\.(3[4-9]|4[0-2])", refusal.Message);
    }

    /// <summary>It is about two cells wide. The flow is its length over its width.</summary>
    [Fact]
    public void ASlitIsSolvedIfNoCutCellsBridgeIt()
    {
        using var solver = Solved(Channel with { Degree = 1, Cells = [56], Diffusion = "if(abs(x - 0.65 + 0.3 * y) < 0.02, 1, 1e4)" });

        AssertThroughFlow(solver, 1.09 / 0.04, 0.06);
    }

    /// <summary>Either bound advises the harmonic mean round this wire, which cuts it unless whole cells join up along it.</summary>
    /// <remarks>The flow is that of the Darcy solver.</remarks>
    [Fact]
    public void AWireIsRefusedUnlessTheCellsHoldIt()
    {
        var problem = Channel with { Degree = 1, Diffusion = "if(abs(y - 0.5 - 0.6 * (x - 0.5)) < 0.03 and abs(x - 0.5) < 0.35, 1e8, 1)" };
        using var solver = Solved(problem with { Cells = [64] });

        AssertThroughFlow(solver, 1.67, 0.03);
        Assert.Equal("diffusion", Assert.Throws<InputException>(() => solving.SetUp(problem with { Cells = [32] })).Key);
    }

    /// <summary>Maxwell's (1 + 2φ)/(1 − φ) for balls that fill a share φ. The two means alone leave over a tenth of it open.</summary>
    [Fact]
    public void ABallIsSolvedOnCoarseCells()
    {
        using var solver = Solved(
            Between(3, 1, 0) with { Degree = 1, Cells = [10], Diffusion = $"if(hypot({Disc}, z - 0.5) < 0.3, 1e6, 1)" });

        double share = 4 * Math.PI / 3 * Math.Pow(0.3, 3);
        AssertThroughFlow(solver, (1 + (2 * share)) / (1 - share), 0.03);
    }

    [Fact]
    public void AnInclusionIsSolvedWhereNoSideHasANetFlow()
    {
        using var solver = Solved(new PoissonProblem
        {
            Degree = 2,
            Cells = [16, 16],
            Diffusion = $"if({Disc} < 0.25, 100, 1)",
            Dirichlet = "(x - 0.5) * (y - 0.5)",
        });

        Assert.All(solver.BoundaryFluxes(TestToken).Values, flow => Assert.Equal(0, flow, 1e-7));
    }

    [Fact]
    public void RandomLayersConductInSeriesAndInParallel()
    {
        var layers = Gen.Select(Gen.Double[0.02, 0.9], Gen.Double[-6, -1], Gen.Double[-5, 5]).Array[1, 4];
        Gen.Select(layers, Gen.Bool, Gen.Double[-3, 3]).ForEach(12, (drawn, isAcross, unit) =>
        {
            double length = Math.Pow(10, unit);
            var bands = Array.ConvertAll(drawn, layer =>
                (Start: length * layer.Item1, End: length * (layer.Item1 + Math.Pow(10, layer.Item2)), Value: Math.Pow(10, layer.Item3)));
            string axis = isAcross ? "x" : "y";
            var problem = Channel with
            {
                Degree = 2,
                Domain = [new(0, length)],
                Diffusion = bands.Aggregate("1",
                    (rest, band) => Invariant($"if({band.Start:R} < {axis} < {band.End:R}, {band.Value:R}, {rest})")),
            };
            double[] ends = [0, .. bands.SelectMany(band => new[] { band.Start, band.End }).Order(), length];
            double mean = ends.Zip(ends[1..], (start, end) => (end - start) / length
                * Math.Pow(problem.Diffusion.Evaluate((start + end) / 2, (start + end) / 2), isAcross ? -1 : 1)).Sum();

            using var solver = Solved(problem);

            AssertThroughFlow(solver, isAcross ? 1 / mean : mean, 1e-5);
        });
    }

    [Fact]
    public void ABarrierInThreeDimensionsPassesItsFlow()
    {
        using var solver = Solved(Between(3, 1, 0) with { Degree = 1, Diffusion = "if(1 / sqrt(2) < x < 1 / sqrt(2) + 1e-4, 1e-7, 1)" });

        AssertThroughFlow(solver, 1 / (0.9999 + 1e3), 1e-6);
    }

    [Theory]
    [InlineData("1", 1)]
    [InlineData("if(0.375 < x < 0.625, 1e-10, 1)", 4e-10)]
    public void ALargeOffsetLeavesTheFlowAlone(string diffusion, double expected)
    {
        using var solver = Solved(Between(2, 1e12 + 1, 1e12) with { Cells = [8], Diffusion = diffusion });

        AssertThroughFlow(solver, expected, 1e-6);
        Assert.Equal(1e12 + 0.5, solver.ValueAt(0.5, 0.3), 0.01);
    }

    [Fact]
    public void NarrowSourcesAndInletsDeliverTheirRates()
    {
        Gen.Select(Gen.Double[100, 900], Gen.Double[100, 900], Gen.Double[0.01, 20]).ForEach(5, (x, y, radius) =>
        {
            using var solver = Solved(new PoissonProblem
            {
                Degree = 2,
                Cells = [8, 8],
                Domain = [new(0, 1000)],
                Diffusion = 1e-10,
                Dirichlet = 1e7,
                Source = Invariant($"1e-3 * (hypot(x - {x}, y - {y}) < {radius}) / (pi * {radius}^2)"),
                Boundaries = new Dictionary<string, BoundaryCondition>
                {
                    ["xmin"] = new(BoundaryType.Neumann, Invariant($"2e-3 * ({y} < y < {y} + {radius}) / {radius}")),
                },
            });

            var flows = solver.BoundaryFluxes(TestToken);
            Assert.Equal(-2e-3, flows["xmin"], 1e-9);
            Assert.Equal(1e-3, flows.Values.Sum(), 1e-6);
        });
    }

    // A weak spot takes c u times its area. A strong one holds u = 0, as a well does in a square of conformal radius 0.5394.
    [Theory]
    [InlineData($"100 * ({Disc} < 0.002)", 100 * Math.PI * 4e-6, 0.005)]
    [InlineData($"1e10 * ({Disc} < 0.002)", 1.1225, 0.1)]
    [InlineData("1e8", 4e4, 0.002)]
    public void AReactionFinerThanTheCellsTakesItsFlow(string reaction, double expected, double tolerance)
    {
        using var solver = Solved(new PoissonProblem { Dimension = 2, Dirichlet = 1, Reaction = reaction });

        Assert.Equal(-expected, solver.BoundaryFluxes(TestToken).Values.Sum(), tolerance * expected);
    }

    [Fact]
    public void TheUsersCellsGiveTheFlowOfALayerOfAnyWidth()
    {
        Gen.Select(Gen.Double[1, 6], Gen.Int[2, 5], Gen.Int[1, 20], Gen.Double[-2, 0.5]).ForEach(10, (digits, degree, cells, outer) =>
        {
            double rate = Math.Pow(10, digits);
            using var solver = Solved(Between(2, 1, outer) with
            {
                Degree = degree,
                Cells = [cells, 2],
                Reaction = rate * rate,
                Source = outer * rate * rate,
            });

            Assert.Equal(-rate * (1 - outer), solver.BoundaryFluxes(TestToken)["xmin"], 0.01 * rate * (1 - outer));
        });
    }

    [Fact]
    public void AStrongReactionWithoutALayerKeepsEqualCells()
    {
        using var solver = Solved(
            new PoissonProblem { Cells = [8, 8], Reaction = 1e8, Source = "(1e8 + 2) * cos(x + y)", Dirichlet = "cos(x + y)" });

        Assert.Equal(64 * 25, solver.Dofs);
        Assert.Equal(Math.Cos(1) - Math.Cos(2), solver.BoundaryFluxes(TestToken)["xmax"], 1e-5);
    }

    [Fact]
    public void UnderAStrongReactionAJumpOfTheSourceGetsItsLayers()
    {
        using var solver = Solved(new PoissonProblem { Dimension = 2, Reaction = 1e8, Source = "1e8 * (x < 0.41)" });

        foreach (double widths in (double[])[0.3, 1, 10, 100])
        {
            Assert.Equal(Math.Exp(-widths) / 2, solver.ValueAt(0.41 + (1e-4 * widths), 0.5), 2e-3);
            Assert.Equal(1 - (Math.Exp(-widths) / 2), solver.ValueAt(0.41 - (1e-4 * widths), 0.5), 2e-3);
        }
    }

    // Keller's geometric mean in 2D, nearly twice that in 3D, and the arithmetic mean along prisms.
    [Theory]
    [InlineData(2, 4, "floor(4*x) + floor(4*y)", 100, 0.01)]
    [InlineData(2, 8, "floor(4*x) + floor(4*y)", 100, 0.01)]
    [InlineData(2, 12, "floor(4*x) + floor(4*y)", 100, 0.01)]
    [InlineData(3, 8, "floor(4*x) + floor(4*y) + floor(4*z)", 200, 0.06)]
    [InlineData(3, 8, "floor(2*y) + floor(2*z)", 5000.5, 1e-5)]
    public void ACheckerboardConductsOnTheUsersCells(int dimension, int cells, string blocks, double expected, double tolerance)
    {
        using var solver = Solved(
            Between(dimension, 1, 0) with { Degree = 2, Cells = [cells], Diffusion = $"if(mod({blocks}, 2) > 0.5, 1e4, 1)" });

        Assert.Equal(expected, solver.BoundaryFluxes(TestToken)["xmax"], tolerance * expected);
    }

    [Fact]
    public void AStrongReactionHoldsADiscAtItsValue()
    {
        string reaction = $"1e8 * ({Disc} < 0.25)";
        using var solver = Solved(new PoissonProblem { Dimension = 2, Degree = 2, Reaction = reaction, Source = $"3 * {reaction}" });

        double expected = 3 * 2 * Math.PI / Math.Log(0.5394 / 0.25);
        Assert.Equal(expected, solver.BoundaryFluxes(TestToken).Values.Sum(), 0.05 * expected);
        Assert.Equal(3, solver.ValueAt(0.67, 0.67), 0.03);
    }

    [Theory]
    [InlineData("if(x < 0.41, 1, 1e-4)", 1 / (0.41 + 5900))]
    [InlineData("if(y < 0.41, 1, 1e-4)", 0.410059)]
    [InlineData("if(0.51 < x < 0.512, 0.02, 1)", 1 / 1.098)]
    [InlineData("if(0.505 < x < 0.525, 0.1, 1)", 1 / 1.18)]
    public void LayersWithinTheUsersCellsConductExactly(string diffusion, double expected)
    {
        using var solver = Solved(Channel with { Cells = [8], Diffusion = diffusion });

        AssertThroughFlow(solver, expected, 1e-6);
    }

    [Theory]
    [InlineData("if(x < 0.411, 1, 1e-4)", 1 / (0.411 + 5890))]
    [InlineData("if(y < 0.411, 1, 1e-4)", 0.4110589)]
    [InlineData("if(x < 1e-5, 1e-8, 1)", 1 / 1000.99999)]
    public void ALongLayerWithinCellsKeepsTheIterationShort(string diffusion, double expected)
    {
        using var solver = solving.SetUp(Channel with { Degree = 2, Cells = [90], Diffusion = diffusion });

        Assert.InRange(solver.Solve(cancellation: TestToken).Iterations, 1, 40);
        AssertThroughFlow(solver, expected, 1e-3);
    }

    [Theory]
    [InlineData("if(0.505 < x < 0.525, 1e-6, 1)", "0", "diffusion")]
    [InlineData("if(abs(y - 0.4 - 0.3 * x) < 0.003, 1e6, 1)", "0", "diffusion")]
    [InlineData("1", $"1e10 * ({Disc} < 0.002)", "reaction")]
    public void CellsThatLeaveTheAnswerOpenAreRefused(string diffusion, string reaction, string key)
    {
        var problem = Channel with { Cells = [8], Diffusion = diffusion, Reaction = reaction };

        var refusal = Assert.Throws<InputException>(() => solving.SetUp(problem));

        Assert.Equal(key, refusal.Key);
        Assert.Matches(@"within the cell at x = 0\.\d+, y = 0\.\d+.* Use cells", refusal.Message);
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(3, 0)]
    public void TheSourceIsOneOnlyIfNothingElseDrivesTheSolution(double boundary, double total)
    {
        using var solver = Solved(new PoissonProblem { Cells = [3, 3], Diffusion = 2, Dirichlet = boundary });

        Assert.Equal(total, solver.BoundaryFluxes(TestToken).Values.Sum(), 1e-7);
    }

    private static PoissonProblem Between(int dimension, double left, double right) => new()
    {
        Dimension = dimension,
        Boundaries = new Dictionary<string, BoundaryCondition>(Neumann(BoxMesh.SideNames.Take(2..(2 * dimension))))
        {
            ["xmin"] = new(BoundaryType.Dirichlet, left),
            ["xmax"] = new(BoundaryType.Dirichlet, right),
        },
    };

    private static void AssertThroughFlow(PoissonSolver solver, double expected, double tolerance)
    {
        var flows = solver.BoundaryFluxes(TestToken);
        Assert.Equal(expected, flows["xmax"], tolerance * expected);
        Assert.Equal(-flows["xmax"], flows["xmin"], 1e-5 * expected);
        Assert.Equal(0, flows["ymin"]);
    }

    /// <summary>With the default tolerance.</summary>
    private PoissonSolver Solved(PoissonProblem problem)
    {
        var solver = solving.SetUp(problem);
        Assert.Null(solver.Solve(cancellation: TestToken).Failure);
        return solver;
    }
}
