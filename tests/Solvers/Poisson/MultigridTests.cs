using TaskSolver.Solvers.Poisson;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Poisson.Solving;

namespace TaskSolver.Tests.Solvers.Poisson;

public sealed class MultigridTests(Solving solving) : IClassFixture<Solving>
{
    private const string Checkerboard = "if(sin(4*pi*x) * sin(4*pi*y) > 0, 1, 1e4)", Disc = "if((x-0.5)^2 + (y-0.5)^2 < 0.1, 1e3, 1)";

    /// <summary>Has no symmetry, and is far from every eigenfunction.</summary>
    private static readonly PoissonProblem Rough = new() { Source = "1 + 50 * sin(40*x*y + 7*x)", Dirichlet = "if(x < 0.3, y, 0)" };

    public static TheoryData<int> Degrees => [.. Enumerable.Range(1, 8)];

    [Theory]
    [MemberData(nameof(Degrees))]
    public void TenIterationsAreEnoughForConstantDiffusion(int degree)
    {
        string[] meshes = ["1x1", "2x3", "23x29", "64x64", "48x6", "3x100", "1x1x1", "3x2x3", degree > 4 ? "7x7x8" : "13x11x12", "12x2x5"];

        Assert.All(meshes, cells => Assert.InRange(solving.Iterations(Rough with { Degree = degree, Cells = Cells(cells) }), 1, 10));
    }

    [Theory]
    [InlineData("40x40", 100, 0, "")]
    [InlineData("40x40", 0.05, 0, "ymin ymax")]
    [InlineData("33x31", 1, 0, "xmin ymin ymax")]
    [InlineData("33x31", 1, 1, "xmin xmax ymin ymax")]
    [InlineData("33x31", 1, 1e8, "")]
    [InlineData("9x9x9", 10, 0, "xmax zmin zmax")]
    public void TenIterationsAreEnoughOnLongDomainsAndWithOtherSides(string cells, double height, double reaction, string neumann)
    {
        var problem = Rough with
        {
            Degree = 3,
            Cells = Cells(cells),
            Domain = [.. Cells(cells).Select((_, axis) => new Interval(0, axis == 1 ? height : 1))],
            Reaction = reaction,
            Boundaries = Neumann(neumann.Split(' ', StringSplitOptions.RemoveEmptyEntries)),
        };

        Assert.InRange(solving.Iterations(problem), 1, 10);
    }

    [Theory]
    [InlineData("37x32", 1)]
    [InlineData("37x32", 4)]
    [InlineData("21x21", 8)]
    [InlineData("8x9x7", 3)]
    public void TheCycleConvergesAlone(string cells, int degree)
    {
        using var solver = solving.SetUp(
            Rough with { Degree = degree, Cells = Cells(cells) }, new PoissonOptions { Krylov = KrylovMethod.None });

        var result = solver.Solve(cancellation: TestToken);

        Assert.InRange(result.Iterations, 2, 15);
        Assert.InRange(result.Residual, 0, 1e-8);
        Assert.All(result.History.Zip(result.History.Skip(1)), pair => Assert.InRange(pair.Second / pair.First, 0, 0.4));
    }

    [Theory]
    [InlineData("1", 10)]
    [InlineData("exp(3*x*y)", 10)]
    [InlineData(Checkerboard, 30)]
    [InlineData(Disc, 40)]
    public void EveryBlockSolveReachesTheSameSolution(string diffusion, int mostIterations)
    {
        var problem = new PoissonProblem { Degree = 3, Cells = [24, 20], Diffusion = diffusion };
        using var reference = solving.Solved(problem);
        double expected = reference.ValueAt(0.3, 0.6);

        Assert.All(Enum.GetValues<BlockInverse>(), blocks =>
        {
            using var solver = solving.SetUp(problem, new PoissonOptions { Blocks = blocks });
            Assert.InRange(solver.Solve(cancellation: TestToken).Iterations, 1, mostIterations);
            Assert.Equal(expected, solver.ValueAt(0.3, 0.6), 1e-6 * expected);
        });
    }

    [Theory]
    [InlineData("23x21", 1, "1", BlockInverse.Tensor)]
    [InlineData("45x9", 4, Checkerboard, BlockInverse.Tensor)]
    [InlineData("23x21", 3, Disc, BlockInverse.Tensor)]
    [InlineData("5x3", 7, "1 + x", BlockInverse.Dense)]
    [InlineData("9x7x8", 2, "1 + y*z", BlockInverse.Recompute)]
    public void TheCycleIsSymmetricAndPositive(string cells, int degree, string diffusion, BlockInverse blocks)
    {
        var problem = new PoissonProblem { Degree = degree, Cells = Cells(cells), Diffusion = diffusion, Boundaries = Neumann("xmax") };
        using var level = new FinestLevel(solving.Runtime, problem, new PoissonOptions { Blocks = blocks, TileCells = 20 });
        var cycle = level.Cycle();
        var vector = level.RandomVector(1);

        FinestLevel.AssertSymmetricAndPositive(cycle, vector, level.RandomVector(2));

        // Random vectors miss a few negative eigenvalues. Powers of the error's propagator I − MA find them, as growth in energy.
        for (int step = 0; step < 12; step++)
        {
            vector /= Math.Sqrt(vector * level.Multiply(vector));
            vector -= cycle(level.Multiply(vector));
            Assert.InRange(vector * level.Multiply(vector), 0, 1);
        }
    }
}
