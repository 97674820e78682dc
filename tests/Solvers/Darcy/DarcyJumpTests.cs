using System.Globalization;
using CsCheck;
using TaskSolver.Solvers.Darcy;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers.Darcy;

/// <summary>Coefficients and data that are finer than the cells, against answers in closed form.</summary>
public sealed class DarcyJumpTests(DarcyFixture darcy) : IClassFixture<DarcyFixture>
{
    // Rayleigh's formula for a square array of cylinders.
    private const double Ordinary = 1.4769, Perfect = 1.4889;

    [Theory]
    [InlineData("if(0.505 < x < 0.525, 1e-6, 1)", 1 / (0.98 + 2e4), 1e-6)]
    [InlineData("if(0.49 < x < 0.51, 0.02, 1)", 1 / 1.98, 1e-6)]
    [InlineData("if(0.503 < y < 0.509, 1e6, 1)", 6000.994, 1e-6)]
    [InlineData("if(mod(x, 0.1) < 0.001, 1e-4, 1)", 1 / 100.99, 1e-6)]
    [InlineData("if(0.3 < x < 0.3001, 1e-6, 1); 7", 1 / 100.9999, 1e-6)]
    [InlineData("1/(1 + 1e6*exp(-((x-0.3)/1e-3)^2))", 1 / 1773.4538509, 1e-3)]
    [InlineData("if(abs(x - 0.35 - 0.3*y) < 1e-4, 1e-8, 1)", 1.09 / 2e4, 1e-3)]
    [InlineData("if(0.35 < y - 0.3*x < 0.3501, 1e9, 1)", 1e5 / 1.09, 1e-3)]
    [InlineData("if(hypot(x-0.5, y-0.5) < 0.25, 100, 1)", Ordinary, 2e-3)]
    [InlineData("if(hypot(x-0.5, y-0.5) < 0.25, 1e8, 1)", Perfect, 2e-3)]
    [InlineData("if(0.2499 < hypot(x-0.5, y-0.5) < 0.25, 1e-9, 1)", 1 / Perfect, 2e-3)]
    [InlineData("if(x < 0.3, 1, if(x < 0.3 + 1e-10, 1e-16, 1))", 1e-6, 1e-4)]
    [InlineData("if(hypot(mod(x, 0.5) - 0.25, mod(y, 0.5) - 0.25) < 0.125, 100, 1)", Ordinary, 2e-3)]
    [InlineData("if(sin(4*pi*x)*sin(4*pi*y) > 0, 100, 1)", 10, 0.015)]
    [InlineData("1/(1 + 1e6*exp(-((x - 0.35 - 0.3*y)/0.02)^2))", 1.09 / 35450, 5e-3)]
    public void CellsThatFollowTheJumpsGiveTheFlow(string diffusion, double flow, double accuracy) =>
        Assert.Equal(1, Flow(diffusion, UnstructuredMesh.BoxFollowing(Formula.ParseComponents(diffusion))) / flow, accuracy);

    [Fact]
    public void ASphereIsFollowedToo()
    {
        // Maxwell's formula, whose next term is below 1e-4 here.
        const string Sphere = "if(hypot(x-0.5, y-0.5, z-0.5) < 0.25, 1e3, 1)";
        double share = Math.PI / 48 * 999 / 1002;
        var mesh = UnstructuredMesh.BoxFollowing([Sphere], dimension: 3);
        Assert.Equal(1, Flow(Sphere, mesh, degree: 1) / ((1 + (2 * share)) / (1 - share)), 0.01);
    }

    /// <summary>By Keller's duality, it conducts as the geometric mean.</summary>
    [Theory]
    [InlineData("if((x < 0.5) == (y < 0.5), 1e4, 1)", 8, 2, 100)]
    [InlineData("if((x < 0.5) == (y < 0.5), 1e4, 1)", 4, 3, 100)]
    [InlineData("if((x < 0.5) == (y < 0.5), 1e16, 1)", 8, 2, 1e8)]
    [InlineData("if((x < 0.5) == (y < 0.5), 10, 1)", 9, 2, 3.1623)]
    public void ACheckerboardConductsThroughItsCorners(string diffusion, int cells, int dimension, double flow) =>
        Assert.Equal(1, Flow(diffusion, UnstructuredMesh.Box([cells], dimension: dimension)) / flow, 0.015);

    /// <summary>Stretching y makes K a tensor, and leaves the flow as it is.</summary>
    [Fact]
    public void SoDoesOneOfCellValuesOrTensors() => Gen
        .Select(Gen.Double[0.5, 8], Gen.Int[1, 3], Gen.Double[0.1, 10], Gen.Bool, Gen.Int[2, 3])
        .ForEach(12, (decades, width, stretch, isSplit, degree) =>
        {
            int cells = 4 * width;
            double[] values = [.. Enumerable.Range(0, cells * cells)
                .Select(cell => ((cell % cells / width) + (cell / cells / width)) % 2 == 0 ? double.Exp10(decades) : 1)
                .SelectMany(k => new[] { k / stretch, k * stretch })];
            var mesh = UnstructuredMesh.Box([cells], [new(0, 1), new(0, stretch)], isSplit ? BoxSplit.Two : BoxSplit.Default);
            Assert.Equal(1, Flow(new() { Mesh = mesh, Degree = degree, CellDiffusion = values }) / double.Exp10(decades / 2), 0.025);
        });

    [Theory]
    [InlineData(DarcyMethod.Hdg, 0, BoxSplit.Default, 0.07)]
    [InlineData(DarcyMethod.RtH, 0, BoxSplit.Default, 0.1)]
    [InlineData(DarcyMethod.SipgH, 2, BoxSplit.Two, 0.03)]
    public void OneCellForEachFieldServesOtherMethodsToo(DarcyMethod method, int degree, BoxSplit split, double accuracy) =>
        Assert.Equal(1, Flow(new()
        {
            Mesh = UnstructuredMesh.Box([8], split: split),
            Method = method,
            Degree = degree,
            Diffusion = ["if(sin(8*pi*x)*sin(8*pi*y) > 0, 100, 1)"],
        }) / 10, accuracy);

    /// <summary>The good cells touch at seven corners, and each passes the geometric mean. Cells that share sides leave none.</summary>
    [Fact]
    public void AStaircaseSealsOnlyIfItsCellsShareSides()
    {
        Assert.Equal(1, FlowPast(width: 1) / 7e-6, 0.01);
        Assert.InRange(FlowPast(width: 2), 1e-12, 2e-11);

        double FlowPast(int width) => Flow(new()
        {
            Mesh = UnstructuredMesh.Box([12, 8]),
            CellDiffusion = [.. from y in Enumerable.Range(0, 8)
                                from x in Enumerable.Range(-1, 12)
                                select y <= x && x < y + width ? 1e-12 : 1],
        });
    }

    [Fact]
    public void LinksLeaveASmoothSolutionItsOrders()
    {
        const string K = "if((x < 0.5) == (y < 0.5), 1e3, 1)";
        var problem = new DarcyProblem
        {
            Mesh = UnstructuredMesh.Box([4]),
            Method = DarcyMethod.RtH,
            Diffusion = [K],
            Exact = $"(x - 0.5)*(y - 0.5)*exp(x + 2*y)/{K}",
        };
        DarcyErrors coarse = darcy.Errors(problem), fine = darcy.Errors(problem with { Mesh = problem.Mesh.Refined() });
        Assert.Equal(3, Math.Log2(coarse.Pressure / fine.Pressure), 0.1);
        Assert.Equal(3, Math.Log2(coarse.Flux / fine.Flux), 0.1);
    }

    [Fact]
    public void ARandomFieldOfSandAndShaleKeepsItsFlowUnderRefinement()
    {
        var (random, mesh) = (new Random(1), UnstructuredMesh.Box([10]));
        double[] values = [.. Enumerable.Range(0, mesh.CellCount).Select(_ => random.Next(2) == 0 ? 1e4 : 1)];
        var problem = new DarcyProblem { Mesh = mesh, CellDiffusion = values };
        Assert.Equal(1, Flow(problem) / Flow(problem with { Mesh = mesh.Refined(2) }), 0.02);
    }

    /// <summary>Beside the good conductor, the poor one is a strip of the width w between two sides at 0, whose middle has w²/8.</summary>
    [Theory]
    [InlineData("if(x < 0.56, 1, 1e6)", 0.56)]
    [InlineData("if(x < 0.51, 1, 1e6)", 0.51)]
    public void AGoodLayerInACutCellDoesNotMoveTheInterface(string diffusion, double width)
    {
        // The Dirichlet sides hold the good conductor at 0, and lie far from the middle.
        using var solver = Solved(new DarcyProblem
        {
            Mesh = UnstructuredMesh.Box([32, 8], [new(0, 1), new(0, 3)]),
            Diffusion = [diffusion],
            Source = 1,
        });
        Assert.Equal(1, solver.PressureAt(width / 2, 1.5) / (width * width / 8), 0.01);
    }

    [Fact]
    public void ItsFlowIsPartOfTheCellsVelocity()
    {
        using var solver = Solved(BetweenWalls(new() { Mesh = UnstructuredMesh.Box([4]), Diffusion = ["if(y < 0.3, 101, 1)"] }));
        Assert.Equal(31, solver.BoundaryFluxes(TestToken)["xmax"], 1e-5);
        Assert.Equal(21, solver.VelocityAt(0.4, 0.4).X, 1e-4);
    }

    [Fact]
    public void RefinementsFollowACurveMoreClosely()
    {
        const string Disc = "if(hypot(x-0.5, y-0.5) < 0.25, 100, 1)";
        Assert.Equal(1, Flow(Disc, UnstructuredMesh.BoxFollowing([Disc], refinements: 1), degree: 1) / Ordinary, 4e-4);
    }

    /// <summary>The slit is 500 times as deep as it is wide, and the rest of the square adds about 8 to that resistance.</summary>
    [Fact]
    public void ADeepSlitInAWallIsResolved() =>
        Assert.Equal(1, 508 * FittedFlow("if(abs(x - 0.5) < 0.005 and abs(y - 0.5) > {0}, 1e-12, 1)", 1e-5), 0.05);

    /// <summary>This is half of a slit and its mirror image. The rest of the square adds about 11 to its resistance of 200.</summary>
    [Fact]
    public void ADeepSlitAlongASideIsResolved() =>
        Assert.Equal(1, 211 * FittedFlow("if(abs(x - 0.43) < 0.01 and y > {0}, 1e-12, 1)", 1e-4), 0.05);

    /// <summary>Each side of a narrow gap g resists by ln(2/πg)/π, and the gap itself by its depth over g.</summary>
    [Theory]
    [InlineData(0)]
    [InlineData(0.03)]
    public void AGapInAWallIsResolved(double slope)
    {
        string wall = FormattableString.Invariant($"if(abs(x + {slope}*y - 0.528) < 5e-5 and abs(y - 0.5) > 1e-4, 1e-12, 1)");
        Assert.Equal(1, Flow(wall, UnstructuredMesh.BoxFollowing([wall])) * (1 + (2 * Math.Log(2 / (Math.PI * 2e-4)) / Math.PI) + 0.5),
            0.03);
    }

    /// <summary>Keller's limit for a square array of nearly touching cylinders, with McPhedran's constant. Insulators invert it.</summary>
    [Theory]
    [InlineData("hypot(x-0.5, y-0.5) < R", 1e-4, 1e9)]
    [InlineData("hypot(x-0.5, y-0.5) < R", 1e-5, 1e-9)]
    [InlineData("hypot(x, y) < R or hypot(x-1, y) < R or hypot(x, y-1) < R or hypot(x-1, y-1) < R", 1e-5, 1e9)]
    [InlineData("hypot(mod(x + 0.5, 1) - 0.5, mod(y + 0.5, 1) - 0.5) < R", 1e-3, 1e-9)]
    public void GapsBetweenDiscsAreResolved(string inside, double gap, double k)
    {
        double radius = 0.5 - gap, flow = (Math.PI / Math.Sqrt(1 - (4 * radius * radius))) - 1.94;
        Assert.Equal(1, FittedFlow($"if({inside.Replace("R", "(0.5 - {0})")}, {{1}}, 1)", gap, k) / (k > 1 ? flow : 1 / flow), 0.015);
    }

    /// <summary>A right-angled corner before a plane passes 4/π more for each factor e by which it comes closer.</summary>
    [Fact]
    public void SoAreThoseBeforeCorners()
    {
        const string Diamond = "if(abs(x-0.5) + abs(y-0.5) < 0.5 - {0}, 1e9, 1)";
        Assert.Equal(4 / Math.PI * Math.Log(100), FittedFlow(Diamond, 1e-5) - FittedFlow(Diamond, 1e-3), 0.05);
    }

    [Theory]
    [InlineData("hypot(x-0.5101, y-0.43) < 0.01")]
    [InlineData("hypot(abs(x-0.5101), abs(y-0.43)) < 0.01")]
    public void AGrainBetweenTwoConductorsBridgesThemInAnyOrder(string grain)
    {
        const string Disc = "hypot(x+0.1, y-0.43) < 0.6";
        Assert.Equal(1, FittedFlow($"if({Disc} or {grain} or x > 0.5202, 1e8, 1)")
            / FittedFlow($"if({grain} or {Disc} or x > 0.5202, 1e8, 1)"), 0.01);
    }

    [Fact]
    public void AGapThatNoCellsResolveIsRefusedIfTheFlowCrossesIt()
    {
        var refusal = Assert.Throws<InputException>(() => FittedFlow("if(hypot(x-0.25, y-0.5) < 0.25, 1e12, 1)"));
        Assert.Matches("gap or a neck near x = 0, y = 0.5 .*Widen it", refusal.Message);

        // Beside a wall it does not count, and the disc is like any other.
        Assert.Equal(1, FittedFlow("if(hypot(x-0.5, y-0.25) < 0.25, 1e12, 1)") / FittedFlow("if(hypot(x-0.5, y-0.251) < 0.25, 1e12, 1)"),
            0.005);
    }

    [Fact]
    public void ASmoothCoefficientGetsTheUsualBox() =>
        Assert.Equal(UnstructuredMesh.Box([32]).Fingerprint, UnstructuredMesh.BoxFollowing(["1 + x*y + (x < 0.25)"]).Fingerprint);

    [Theory]
    [InlineData("if(0.49 < x < 0.51, 0.05, 1)", 1 / 1.38, 1e-6)]
    [InlineData("if(0.503 < y < 0.509, 50, 1)", 1.294, 1e-6)]
    [InlineData("if(x < 0.3, 1e-9, 1)", 1e-9 / 0.3, 1e-6)]
    [InlineData("if(x < 0.3, 1, 1e-11)", 1e-11 / 0.7, 1e-3)]
    [InlineData("if(hypot(x-0.5, y-0.5) < 0.25, 100, 1)", Ordinary, 0.02)]
    [InlineData("if(hypot(x-0.5, y-0.5) < 0.25, 1e8, 1)", Perfect, 0.04)]
    public void TheUsersCellsAreIntegratedAcross(string diffusion, double flow, double accuracy) =>
        Assert.Equal(1, Flow(diffusion, UnstructuredMesh.Box([16])) / flow, accuracy);

    /// <summary>An even flow runs along a good layer at an angle, and the pressure 1 − x − 0.3y holds in both materials.</summary>
    [Theory]
    [InlineData(BoxSplit.Default)]
    [InlineData(BoxSplit.Two)]
    public void CutCellsPassAGoodLayersPressureOn(BoxSplit split)
    {
        using var solver = Solved(new DarcyProblem
        {
            Mesh = UnstructuredMesh.Box([32], split: split),
            Diffusion = ["if(abs(y - 0.35 - 0.3*x) < 0.13, 1e4, 1)"],
            Dirichlet = "1 - x - 0.3*y",
        });
        Assert.Equal(1, solver.BoundaryFluxes(TestToken)["xmax"] / ((0.26 * 1e4) + 0.74), 0.03);
        for (double x = 0.1; x < 1; x += 0.2)
        {
            for (double y = 0.05; y < 1; y += 0.1)
                Assert.Equal(1 - x - (0.3 * y), solver.PressureAt(x, y), 0.02);
        }
    }

    /// <summary>By symmetry, each side lets out what it lets in, and the middle has the pressure 0.</summary>
    [Fact]
    public void AnInclusionSolvesWhereNoBoundaryHasANetFlow()
    {
        using var solver = Solved(new DarcyProblem
        {
            Mesh = UnstructuredMesh.Box([16]),
            Diffusion = ["if(hypot(x-0.5, y-0.5) < 0.25, 100, 1)"],
            Dirichlet = "(x - 0.5)*(y - 0.5)",
        });
        Assert.Equal(0, solver.PressureAt(0.5, 0.5), 1e-4);
    }

    [Theory]
    [InlineData("if(0.505 < x < 0.525, 1e-6, 1)", "x = 0.5625")]
    [InlineData("if(0.503 < y < 0.509, 1e6, 1)", "y = 0.5625")]
    [InlineData("if(abs(x - 0.35 - 0.3*y) < 1e-4, 1e-8, 1)", "x = 0.")]
    public void CellsThatHideABarrierOrAFractureAreRefused(string diffusion, string place)
    {
        var refusal = Assert.Throws<InputException>(() => Flow(diffusion, UnstructuredMesh.Box([8])));
        Assert.Equal("diffusion", refusal.Key);
        Assert.Contains(place, refusal.Message);
        Assert.Contains("follow the jumps", refusal.Message);
    }

    [Theory]
    [InlineData(BoxSplit.Default)]
    [InlineData(BoxSplit.Two)]
    public void AWellDeliversItsRate(BoxSplit split)
    {
        using var solver = Solved(new DarcyProblem
        {
            Mesh = UnstructuredMesh.Box([16], [new(0, 1000)], split),
            Diffusion = [1e-10],
            Dirichlet = 1e7,
            Source = "1e-3*(hypot(x-300, y-300) < 0.1)/(pi*0.1^2)",
        });
        Assert.Equal(1e-3, solver.BoundaryFluxes(TestToken).Values.Sum(), 1e-7);
    }

    [Theory]
    [InlineData("(hypot(x-0.31, y-0.43) < 1e-4)/(pi*1e-8)")]
    [InlineData("exp(-((y-0.31)^2 + (z-0.43)^2)/1e-8)/(pi*1e-8)")]
    public void SoDoesALineOfWellsThroughTetrahedra(string source)
    {
        using var solver = Solved(new DarcyProblem { Mesh = UnstructuredMesh.Box([2], dimension: 3), Source = source });
        Assert.Equal(1, solver.BoundaryFluxes(TestToken).Values.Sum(), 1e-3);
    }

    [Theory]
    [InlineData(2, "(0.3 < y < 0.302)/0.002")]
    [InlineData(3, "(hypot(y-0.3, z-0.6) < 0.002)/(pi*0.002^2)")]
    public void ANarrowInletDeliversItsRateAndNoSourceIsAdded(int dimension, string inflow)
    {
        using var solver = Solved(new DarcyProblem
        {
            Mesh = UnstructuredMesh.Box([2], dimension: dimension),
            Boundaries = new Dictionary<string, BoundaryCondition> { ["xmin"] = new(BoundaryType.Neumann, inflow) },
        });
        var flows = solver.BoundaryFluxes(TestToken);
        Assert.Equal(-1, flows["xmin"], 3e-4);
        Assert.Equal(0, flows.Values.Sum(), 1e-6);
    }

    private static DarcyProblem BetweenWalls(DarcyProblem problem) => problem with
    {
        Boundaries = problem.Mesh.BoundaryNames.ToDictionary(side => side,
            side => new BoundaryCondition(side[0] == 'x' ? BoundaryType.Dirichlet : BoundaryType.Neumann, side == "xmin" ? 1 : 0)),
    };

    private double FittedFlow(string format, params object[] numbers)
    {
        string diffusion = string.Format(CultureInfo.InvariantCulture, format, numbers);
        return Flow(diffusion, UnstructuredMesh.BoxFollowing([diffusion]));
    }

    private double Flow(string diffusion, UnstructuredMesh mesh, int degree = 2) =>
        Flow(new() { Mesh = mesh, Degree = degree, Diffusion = Formula.ParseComponents(diffusion) });

    /// <summary>From xmin to xmax, between walls.</summary>
    private double Flow(DarcyProblem problem)
    {
        using var solver = Solved(BetweenWalls(problem));
        return solver.BoundaryFluxes(TestToken)["xmax"];
    }

    private DarcySolver Solved(DarcyProblem problem)
    {
        var solver = darcy.SetUp(problem);
        Assert.Null(solver.Solve(null, TestToken).Failure);
        return solver;
    }
}
