using CsCheck;
using TaskSolver.Solvers.Elasticity;
using TaskSolver.Tests.Runtime;
using static System.FormattableString;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Elasticity.ElasticityFixture;

namespace TaskSolver.Tests.Solvers.Elasticity;

/// <summary>Forces and stresses at the default tolerance: with moved supports, narrow loads and high contrasts.</summary>
public sealed class ElasticityBalanceTests(ElasticityFixture elasticity) : IClassFixture<ElasticityFixture>
{
    private const double Usual = 1e-8;

    /// <summary>A bar of steel under 1 Pa has a strain of 5·10⁻¹².</summary>
    [Fact]
    public void ASupportMayMoveAndTurnByFarMoreThanTheStrain() =>
        Gen.Select(Gen.Double[-1, 1].Array[6], Gen.Double[-3, 3], Gen.Int[1, 2]).ForEach(4, (m, decades, degree) =>
        {
            Formula[] motion = Rigid(m, Math.Pow(10, decades));
            using var solver = elasticity.Solved(new()
            {
                Mesh = UnstructuredMesh.Box([4, 1, 1], [new(0, 4), new(0, 1), new(0, 1)]),
                Degree = degree,
                Material = ElasticMaterial.FromYoung(210e9, 0),
                Boundaries = Sides(("xmin", new(BoundaryType.Dirichlet, motion)), ("xmax", new(BoundaryType.Neumann, [1, 0, 0]))),
            }, tolerance: Usual);
            AssertNear((-1, 0, 0), solver.BoundaryForces(TestToken)["xmin"], 1e-6);
            var (xx, yy, zz, xy, yz, xz) = solver.StressAt(2.9, 0.2, 0.6);
            Assert.All([xx - 1, yy, zz, xy, yz, xz], stress => Assert.Equal(0, stress, 1e-6));
            Assert.Equal(motion[0].Evaluate(4, 0.5, 0.5) + (4 / 210e9), solver.BoundaryMeans(TestToken)["xmax"].X, 1e-12);
            Assert.Equal(motion[2].Evaluate(2.9, 0.2, 0.6), solver.DisplacementAt(2.9, 0.2, 0.6).Z, 1e-12);
        });

    [Theory]
    [InlineData(1, 3, BoundaryOperator.Stress)]
    [InlineData(2, 3e3, BoundaryOperator.Stress)]
    [InlineData(1, 3, BoundaryOperator.Gradient)]
    public void SoMayAClampedBody(int degree, double lambda, BoundaryOperator flux)
    {
        using var solver = elasticity.Solved(new()
        {
            Mesh = Cube(2),
            Degree = degree,
            Material = new(2e9, 1e9 * lambda),
            Exact = ["7 + y + 1e-9*(x + 5*y)", "-x", 0],
            Boundaries = flux == BoundaryOperator.Gradient ? Sides(("xmax", new(BoundaryType.Neumann))) : Sides(),
            BoundaryOperator = flux,
        }, tolerance: Usual);
        AssertNear((4 + lambda, 10, 0), solver.BoundaryForces(TestToken)["xmax"], 1e-4 * lambda);
        AssertNear((-10, -lambda, 0), solver.BoundaryForces(TestToken)["ymin"], 1e-4 * lambda);
        Assert.Equal(10, solver.StressAt(0.3, 0.6, 0.2).XY, 1e-3);
        Assert.InRange(solver.Errors(TestToken).Gradient, 0, 1e-13);
        Assert.InRange(solver.Errors(TestToken).Postprocessed, 0, 1e-13);
    }

    [Fact]
    public void AStrainThatIsLostInTheRoundingOfItsDataFails()
    {
        using var solver = elasticity.SetUp(new() { Mesh = Cube(1), Dirichlet = ["1e6 + 1e-8*x", 0, 0] });
        Assert.Contains("rounding", solver.Solve(cancellation: TestToken).Failure);
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(1, 1e4)]
    [InlineData(2, 1)]
    public void TheReactionsOfAClampedBodyBalanceItsSource(int degree, double lambda)
    {
        using var solver = elasticity.Solved(new()
        {
            Mesh = Cube(2),
            Degree = degree,
            Material = new(1, lambda),
            Source = [0, "3*z^2", 0],
            Dirichlet = ["sin(3*y + z)", "exp(x*z)", "x*y^3"],
            Boundaries = Sides(("zmax", new(BoundaryType.Dirichlet, [1, 0, "x*y^3"]))),
        }, tolerance: 1e-10);
        var forces = solver.BoundaryForces(TestToken).Values;
        AssertNear((0, -1, 0), (forces.Sum(force => force.X), forces.Sum(force => force.Y), forces.Sum(force => force.Z)), 1e-6);
    }

    /// <summary>Both layers carry the same stress, which is 1 if their compliances add up to the stretch.</summary>
    [Theory]
    [InlineData(1e8, 0.3)]
    [InlineData(1e12, 0.3)]
    [InlineData(1e12, 1e3)]
    public void AStiffPlateOnAMovedSupportHasTheRightStress(double contrast, double lambda)
    {
        double stretch = (0.5 / (2 + lambda)) + (0.5 / (2 * contrast));
        using var solver = elasticity.Solved(new()
        {
            Mesh = Layers(2),
            Degree = 1,
            Material = new(1, lambda),
            RegionMaterials = new Dictionary<string, ElasticMaterial> { ["top"] = new(contrast, 0) },
            Boundaries = Sides(
            [
                ("zmin", new(BoundaryType.Dirichlet)), ("zmax", new(BoundaryType.Dirichlet, [0, 0, stretch])),
                .. ((string[])["xmin", "xmax", "ymin", "ymax"]).Select(side =>
                    (side, new ElasticBoundary(BoundaryType.Neumann) { Pressure = Invariant($"-{lambda / (2 + lambda)}*(z < 0.5)") })),
            ]),
        }, tolerance: Usual);
        AssertNear((0, 0, 1), solver.BoundaryForces(TestToken)["zmax"], 1e-5);
        Assert.Equal(1, solver.StressAt(0.3, 0.6, 0.8).ZZ, 1e-5);
        Assert.Equal(1, solver.StressAt(0.3, 0.6, 0.2).ZZ, 1e-5);
    }

    /// <summary>Only the soft layer holds the stiff one, whose rounding errors grow with the contrast.</summary>
    [Theory]
    [InlineData(1e8, true)]
    [InlineData(1e10, false)]
    [InlineData(1e12, false)]
    [InlineData(1e16, false)]
    public void AStiffBlockOnASoftPadIsRightOrFails(double contrast, bool mustConverge)
    {
        using var solver = elasticity.SetUp(new()
        {
            Mesh = Layers(2),
            Degree = 1,
            Material = new(0.5, 0),
            RegionMaterials = new Dictionary<string, ElasticMaterial> { ["top"] = new(contrast, 0) },
            Boundaries = Sides(("zmin", new(BoundaryType.Dirichlet)), ("zmax", new(BoundaryType.Neumann, [0, 0, 1]))),
        });
        if (solver.Solve(cancellation: TestToken).Failure is { } failure)
        {
            Assert.False(mustConverge, failure);
            Assert.Contains("times as stiff", failure);
            return;
        }

        Assert.Equal(0.5, solver.BoundaryMeans(TestToken)["zmax"].Z, 2e-3);
        Assert.Equal(1, solver.StressAt(0.3, 0.6, 0.8).ZZ, 1e-2);
    }

    [Fact]
    public void TheSupportCarriesLoadsThatAreFinerThanTheCells() =>
        Gen.Select(Gen.Double[0.1, 0.9].Array[3], Gen.Double[-4, -1.5]).ForEach(3, (centre, decades) =>
        {
            var (x, y, z, r) = (centre[0], centre[1], centre[2], Math.Pow(10, decades));
            using var solver = elasticity.Solved(new()
            {
                Mesh = Cube(2),
                Degree = 1,
                Source = [Invariant($"2*exp(-((x-{x})^2 + (y-{y})^2 + (z-{z})^2)/{r}^2)/(sqrt(pi)*{r})^3"), 0, 0],
                Boundaries = Sides(
                    ("xmin", new(BoundaryType.Dirichlet)),
                    ("xmax", new(BoundaryType.Neumann, [0, Invariant($"3*(abs(y-{y}) < {r})*(abs(z-{z}) < {r})/(2*{r})^2"), 0])),
                    ("zmax", new(BoundaryType.Neumann) { Pressure = Invariant($"(hypot(x-{x}, y-{y}) < {r})/(pi*{r}^2)") })),
            }, tolerance: Usual);
            AssertNear((-2, -3, 1), solver.BoundaryForces(TestToken)["xmin"], 1e-3);
        });

    [Theory]
    [InlineData(0)]
    [InlineData(1000)]
    public void ANarrowRidgeOnASupportIsNotLost(double shift)
    {
        Formula ridge = Invariant($"{shift} + 100*(0.3 < y < 0.301)*(0.6 < z < 0.7)");
        var sides = Sides(("xmin", new(BoundaryType.Dirichlet, [ridge, 0, 0])));
        using var solver = elasticity.Solved(new() { Mesh = Cube(2), Degree = 1, Boundaries = sides }, tolerance: Usual);
        Assert.Equal(shift + 0.01, solver.BoundaryMeans(TestToken)["xmin"].X, 1e-6);
    }

    /// <summary>The forces on the facets' means, and with them the reaction, are all but zero.</summary>
    [Fact]
    public void LoadsThatCancelWithinAFacetAreInBalance()
    {
        Formula pinch = "(y - 0.2)*exp(-((y - 0.2)^2 + (z - 0.3)^2)/1e-4)";
        using var solver = elasticity.Solved(new()
        {
            Mesh = UnstructuredMesh.Box([20, 1, 1], [new(0, 20), new(0, 1), new(0, 1)]),
            Degree = 1,
            Boundaries = Sides(("xmin", new(BoundaryType.Dirichlet)), ("xmax", new(BoundaryType.Neumann, [0, pinch, 0]))),
        }, tolerance: Usual);
        AssertNear((0, 0, 0), solver.BoundaryForces(TestToken)["xmin"], 1e-9);
    }

    [Fact]
    public void MovedSupportsGiveTheSameBitsInTwoProcesses()
    {
        var problem = new ElasticityProblem
        {
            Mesh = Layers(2),
            Degree = 1,
            Material = new(1, 1),
            RegionMaterials = new Dictionary<string, ElasticMaterial> { ["top"] = new(1e6, 0) },
            Boundaries = Sides(("zmin", new(BoundaryType.Dirichlet)), ("zmax", new(BoundaryType.Dirichlet, ["1 + y", "-x", "1e-3*x^2"]))),
        };
        var alone = Solve(elasticity.Runtime);
        Assert.All(MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1 }, Solve), ending => Assert.Equal(alone, ending));

        (string, (double, double, double)) Solve(TaskRuntime runtime)
        {
            using var solver = new ElasticitySolver(runtime, problem, new() { TileCells = 10 }, TestToken);
            Assert.Null(solver.Solve(cancellation: TestToken).Failure);
            return (solver.Checksum(TestToken), solver.BoundaryForces(TestToken)["zmax"]);
        }
    }

    private static Dictionary<string, ElasticBoundary> Sides(params (string Name, ElasticBoundary Condition)[] sides) =>
        sides.ToDictionary(side => side.Name, side => side.Condition);
}
