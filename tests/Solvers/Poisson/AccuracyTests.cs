using CsCheck;
using TaskSolver.Solvers.Poisson;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Poisson.Solving;

namespace TaskSolver.Tests.Solvers.Poisson;

public sealed class AccuracyTests(Solving solving) : IClassFixture<Solving>
{
    private const string Sines2 = "sin(pi*x) * sin(pi*y)", Sines3 = Sines2 + " * sin(pi*z)", Wave = "exp(x) * sin(3*y) + x^2 * y";

    // The values come from an independent implementation of the same bilinear form.
    [Theory]
    [InlineData(2, Sines2, 1, 4, 2.79618e-2, 7.45315e-3, 1.89164e-3)]
    [InlineData(2, Sines2, 2, 4, 1.29661e-3, 1.67274e-4, 2.13918e-5)]
    [InlineData(2, Sines2, 3, 4, 8.48578e-5, 5.51840e-6, 3.47991e-7)]
    [InlineData(2, Sines2, 4, 4, 2.65514e-6, 8.56931e-8, 2.73511e-9)]
    [InlineData(3, Sines3, 3, 4, 7.36159e-5, 4.77963e-6, 3.01366e-7)]
    [InlineData(3, Sines3, 4, 4, 2.39580e-6, 7.70910e-8, 2.45340e-9)]
    [InlineData(2, Wave, 3, 6, 2.56196e-5, 1.64618e-6)]
    public void ErrorsMatchTheReferenceAsTheCellsAreHalved(int dimension, string exact, int degree, int cells, params double[] errors)
    {
        var problem = new PoissonProblem { Dimension = dimension, Degree = degree, Exact = exact };
        for (int halvings = 0; halvings < errors.Length; halvings++)
            Assert.Equal(errors[halvings], solving.Error(problem with { Cells = [cells << halvings] }), 2e-4 * errors[halvings]);
    }

    [Theory]
    [InlineData(2, 1, "1", "0", "")]
    [InlineData(2, 2, "3", "5", "xmax ymin")]
    [InlineData(2, 3, "1 + x^2 + sin(2*y) / 2", "0", "")]
    [InlineData(2, 4, "exp(x - y)", "1 + 10*x*y", "xmin ymax")]
    [InlineData(2, 3, "1", "2 + x", "xmin xmax ymin ymax")]
    [InlineData(2, 2, "1", "-10", "")]
    [InlineData(3, 2, "1 + x*y + z^2", "z", "zmin xmax")]
    [InlineData(3, 3, "2", "0", "xmin ymin ymax zmin zmax")]
    public void TheErrorFallsWithOrderDegreePlusOne(int dimension, int degree, string diffusion, string reaction, string neumann)
    {
        var problem = new PoissonProblem
        {
            Dimension = dimension,
            Degree = degree,
            Diffusion = diffusion,
            Reaction = reaction,
            Exact = dimension == 2 ? Wave : $"({Wave}) * cos(2*z)",
            Boundaries = Neumann(neumann.Split(' ', StringSplitOptions.RemoveEmptyEntries)),
        };
        int cells = dimension == 2 ? 9 : 5;

        double order = Math.Log2(solving.Error(problem with { Cells = [cells] }) / solving.Error(problem with { Cells = [2 * cells] }));

        Assert.Equal(degree + 1, order, 0.2);
    }

    public static MatrixTheoryData<int, int> EveryShape => new([2, 3], Enumerable.Range(1, 8));

    [Theory]
    [MemberData(nameof(EveryShape))]
    public void PolynomialsOfTheDegreeAreReproduced(int dimension, int degree)
    {
        bool isHeavy = dimension == 3 && degree > 4;
        var counts = Gen.Int[1, dimension == 2 ? 23 : isHeavy ? 3 : 7];
        var extents = Gen.Select(Gen.Double[-2, 1], Gen.Double[0.5, 2], (start, length) => new Interval(start, start + length));
        var options = Gen.Select(Gen.Int[1, 70], isHeavy ? Gen.Const(BlockInverse.Tensor) : Gen.Enum<BlockInverse>(),
            (tile, blocks) => new PoissonOptions { TileCells = tile, Blocks = blocks });
        var cases = Gen.Select(counts.Array[dimension], extents.Array[dimension], Gen.Bool.Array[2 * dimension], Gen.Bool, options);
        string last = dimension == 2 ? "y" : "z";
        var random = new PCG((uint)dimension, (ulong)degree);
        for (int trial = 0; trial < 5; trial++)
        {
            var (cells, domain, isNeumann, reacts, chosen) = cases.Generate(random, null, out _);
            var problem = new PoissonProblem
            {
                Degree = degree,
                Cells = cells,
                Domain = domain,
                Diffusion = 2.5,
                Reaction = reacts || isNeumann.All(side => side) ? 3 : 0,
                Exact = $"((1 + x - y + {last}/2) / 4)^{degree} + (x * y * {(dimension == 2 ? "1" : "z")} / 8)^{degree} + 1",
                Boundaries = Neumann(BoxMesh.SideNames.Where((_, side) => side < isNeumann.Length && isNeumann[side])),
            };

            double error = solving.Error(problem, chosen);

            Assert.True(error < 1e-8, $"Trial {trial}: error {error} on {string.Join('x', cells)} cells with {chosen}.");
        }
    }

    [Theory]
    [InlineData(1e-3, BlockInverse.Tensor)]
    [InlineData(1e6, BlockInverse.Tensor)]
    [InlineData(1e3, BlockInverse.Dense)]
    public void AKinkOnAFacetIsReproduced(double contrast, BlockInverse blocks)
    {
        var problem = Layers(contrast) with { Cells = [10, 7] };

        Assert.InRange(solving.Error(problem, new PoissonOptions { Blocks = blocks }), 0, 1e-8 * Math.Max(1, 1 / contrast));
    }

    // The cells cannot follow the kink, so only first order is to be had.
    [Theory]
    [InlineData(10)]
    [InlineData(1e4)]
    public void AKinkInsideCellsConverges(double contrast)
    {
        double coarse = solving.Error(Layers(contrast) with { Cells = [7, 3] });
        double fine = solving.Error(Layers(contrast) with { Cells = [57, 24] });

        Assert.InRange(coarse, 1e-6, 0.03);
        Assert.InRange(fine, 0, coarse / 5);
    }

    [Theory]
    [InlineData(1e-30, 1e40)]
    [InlineData(1e20, 1e-60)]
    public void UnitsDoNotMatter(double length, double diffusion)
    {
        var unit = new PoissonProblem { Dimension = 2, Degree = 3, Cells = [6] };
        using var plain = solving.Solved(unit);
        using var scaled = solving.Solved(unit with { Domain = [new(0, length)], Diffusion = diffusion });

        Assert.Equal(plain.ValueAt(0.3, 0.6), scaled.ValueAt(0.3 * length, 0.6 * length) * diffusion / (length * length), 1e-11);
    }

    [Fact]
    public void GivenDataTakesPrecedenceOverDerivedData()
    {
        using var solver = solving.Solved(new PoissonProblem
        {
            Degree = 2,
            Cells = [3, 4],
            Diffusion = 2,
            Exact = "x^2 + y + 1",
            Source = -4,
            Dirichlet = "x^2 + y",
            Boundaries = new Dictionary<string, BoundaryCondition>
            {
                ["xmax"] = new(BoundaryType.Dirichlet, "1 + y"),
                ["ymin"] = new(BoundaryType.Neumann, -2),
            },
        });

        Assert.Equal(0.25 + 0.1, solver.ValueAt(0.5, 0.1), 1e-10);
        Assert.Equal(1, solver.L2Error(TestToken), 1e-10);
    }

    [Theory]
    [InlineData(1e308)]
    [InlineData(1e200)]
    [InlineData(1e-160)]
    [InlineData(1e-300)]
    [InlineData(0)]
    public void AnErrorWhoseSquareIsOutOfRangeIsStillMeasured(double size)
    {
        var problem = new PoissonProblem { Cells = [3, 2], Source = 0, Dirichlet = 0, Exact = FormattableString.Invariant($"{size} * x") };

        Assert.Equal(size / Math.Sqrt(3), solving.Error(problem), 1e-12 * size);
    }

    [Theory]
    [InlineData(2, 5, "1", BlockInverse.Tensor)]
    [InlineData(3, 2, "1 + x*y", BlockInverse.Dense)]
    public void EveryVectorWidthGivesTheSameSolution(int dimension, int degree, string diffusion, BlockInverse blocks)
    {
        var problem = new PoissonProblem { Dimension = dimension, Degree = degree, Cells = [9], Diffusion = diffusion, Exact = Wave };
        var answers = Array.ConvertAll([128, 256, 512], bits =>
        {
            using var solver = solving.SetUp(problem, new PoissonOptions { VectorBits = bits, Blocks = blocks, TileCells = 50 });
            var result = solver.Solve(new SolveOptions { Tolerance = Tight }, TestToken);
            return (First: result.History[0], Value: solver.ValueAt(0.3, 0.7, 0.9), Error: solver.L2Error(TestToken));
        });

        Assert.All(answers, answer =>
        {
            Assert.Equal(answers[0].First, answer.First, 1e-2 * answer.First);
            Assert.Equal(answers[0].Value, answer.Value, 1e-10);
            Assert.Equal(answers[0].Error, answer.Error, 1e-10);
        });
    }

    /// <summary>A unit flux through two layers that meet at x = 0.4.</summary>
    private static PoissonProblem Layers(double contrast) => new()
    {
        Degree = 2,
        Diffusion = FormattableString.Invariant($"if(x < 0.4, 1, {contrast})"),
        Exact = FormattableString.Invariant($"if(x < 0.4, x, 0.4 + (x - 0.4) / {contrast})"),
        Boundaries = Neumann("ymin", "ymax"),
    };
}
