using TaskSolver.Solvers.Poisson;
using TaskSolver.Tests.Solvers.Output;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Poisson.Solving;

namespace TaskSolver.Tests.Solvers.Poisson;

public sealed class UnequalCellTests(Solving solving) : IClassFixture<Solving>
{
    /// <summary>A wall that ends and a fracture that ends, both 30,000 times thinner than the usual cells.</summary>
    private const string WallAndFracture =
        "if(0.500003 < x < 0.500004 and y < 0.7, 1e-7, 1) * if(0.300003 < y < 0.300004 and x < 0.4, 1e6, 1)";

    /// <summary>The jumps of c grade the cells along both axes, and leave the solution smooth.</summary>
    private static readonly PoissonProblem Graded = new()
    {
        Dimension = 2,
        Degree = 3,
        Diffusion = "1 + x",
        Reaction = "if(0.3101 < x < 0.3102 and y > 0.611, 50, 1)",
        Exact = "x^2 * y - y^3 + 2",
        Boundaries = Neumann("xmax", "ymin"),
    };

    [Theory]
    [InlineData(BlockInverse.Tensor, null)]
    [InlineData(BlockInverse.Tensor, 200)]
    [InlineData(BlockInverse.Dense, null)]
    public void APolynomialIsReproduced(BlockInverse blocks, int? tile)
    {
        using var solver = solving.Solved(Graded, new PoissonOptions { Blocks = blocks, TileCells = tile });

        Assert.True(solver.Plan.Model.Mesh.IsGraded);
        Assert.InRange(solver.L2Error(TestToken), 0, 1e-9);
        foreach (var (x, y) in new[] { (0.31015, 0.7), (0.3101, 0.611), (0, 0), (1, 1), (0.8, 0.2) })
            Assert.Equal(Graded.Exact!.Evaluate(x, y), solver.ValueAt(x, y), 1e-8);
    }

    [Fact]
    public void TheErrorWeighsEachCellByItsVolume()
    {
        var zero = Graded with { Exact = "x", Source = 0, Dirichlet = 0, Boundaries = Neumann() };

        Assert.Equal(1 / Math.Sqrt(3), solving.Error(zero), 1e-12);
    }

    [Fact]
    public void TheOutputHasTheUnequalCells()
    {
        using var folder = new ScratchFolder();
        using var solver = solving.Solved(Graded);
        solver.WriteVtu(folder["u.vtu"], TestToken);

        var mesh = PythonReader.Meshio([folder["u.vtu"]]).Single();
        double[][] points = [.. mesh.GetProperty("points").EnumerateArray().Select(point => point.Numbers())];
        Assert.Contains(points, point => Math.Abs(point[0] - 0.3102) < 1e-12);
        Assert.Equal(points.Select(point => Graded.Exact!.Evaluate(point[0], point[1])), mesh.GetProperty("u").Numbers(),
            (exact, read) => Math.Abs(exact - read) < 1e-8);
    }

    [Theory]
    [InlineData(WallAndFracture, 1, 30)]
    [InlineData("if(0.5003 < x < 0.5004, 1e4, if(0.5004 <= x < 0.5005, 100, 1))", 1, 12)]
    [InlineData("1", 1e5, 10)]
    public void ThinCellsKeepTheIterationShort(string diffusion, double length, int mostIterations)
    {
        var problem = new PoissonProblem
        {
            Domain = [new(0, length), new(0, 1)],
            Diffusion = diffusion,
            Source = "sin(40 * y * min(x, 1))",
            Boundaries = Neumann("ymin", "ymax"),
        };
        using var solver = solving.SetUp(problem);

        var result = solver.Solve(cancellation: TestToken);

        Assert.Null(result.Failure);
        Assert.InRange(result.Iterations, 1, mostIterations);
        Assert.Empty(solver.Warnings);
    }

    [Fact]
    public void TheCycleIsSymmetricAndPositive()
    {
        using var level = new FinestLevel(solving.Runtime, Graded with { Degree = 2 }, new PoissonOptions());

        FinestLevel.AssertSymmetricAndPositive(level.Multiply, level.RandomVector(1), level.RandomVector(2));
        FinestLevel.AssertSymmetricAndPositive(level.Cycle(), level.RandomVector(1), level.RandomVector(2));
    }

    [Fact]
    public void NoScheduleChangesTheBits()
    {
        var problem = Graded with { Degree = 1, Diffusion = "if(hypot(x - 0.5, y - 0.5) < 0.2, 1e7, 1)", Exact = null, Dirichlet = "x" };
        RuntimeOptions[] runs = [new() { Workers = 1, Subdomains = 1 }, new() { Workers = 2, Subdomains = 3, Check = true }];

        Assert.Single(runs.Select(options =>
        {
            using var runtime = new TaskRuntime(options);
            using var solver = new PoissonSolver(runtime, problem, null, TestToken);
            Assert.Null(solver.Solve(cancellation: TestToken).Failure);
            return (solver.Checksum(TestToken), solver.BoundaryFluxes(TestToken)["xmin"]);
        }).Distinct());
    }
}
