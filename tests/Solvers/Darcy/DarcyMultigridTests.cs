using CsCheck;
using TaskSolver.Solvers.Darcy;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Darcy.DarcyFixture;

namespace TaskSolver.Tests.Solvers.Darcy;

public sealed class DarcyMultigridTests(DarcyFixture darcy) : IClassFixture<DarcyFixture>
{
    private static readonly DarcyOptions Dtn = new() { Multigrid = DarcyMultigrid.DirichletToNeumann };

    public static TheoryData<TraceSmoother> Smoothers => [.. Enum.GetValues<TraceSmoother>()];

    /// <summary>Tables 4.3 and 4.5 of Wildey et al., from 2 levels on.</summary>
    [Theory]
    [InlineData("1/h", 1, new[] { 7, 7, 8, 8, 8 }, new[] { 4, 5, 6, 6, 6 })]
    [InlineData("1/h", 2, new[] { 6, 7, 8, 8, 9 }, new[] { 4, 5, 6, 6, 6 })]
    [InlineData("1/h", 3, new[] { 8, 9, 9, 9 }, new[] { 6, 6, 6, 6 })]
    [InlineData("1/h", 4, new[] { 9, 10, 10, 10 }, new[] { 6, 7, 7, 7 })]
    [InlineData("1/h", 7, new[] { 13, 14 }, new[] { 7, 8 })]
    [InlineData("1/h", 10, new[] { 16 }, new[] { 8 })]
    [InlineData("1", 1, new[] { 5, 8, 15, 27, 51 }, new[] { 4, 6, 9, 12, 17 })]
    [InlineData("1", 2, new[] { 5, 7, 9, 14, 24 }, new[] { 4, 5, 7, 9, 12 })]
    [InlineData("1", 3, new[] { 8, 9, 9, 9, 15 }, new[] { 5, 6, 6, 7, 9 })]
    [InlineData("1", 4, new[] { 9, 10, 10, 10 }, new[] { 6, 7, 7, 7 })]
    [InlineData("1", 7, new[] { 13, 14 }, new[] { 7, 8 })]
    [InlineData("1", 10, new[] { 16 }, new[] { 8 })]
    public void ThePublishedCountsAreReproduced(string tau, int degree, int[] alone, int[] inGmres) => Assert.All(alone, (count, row) =>
    {
        var problem = new DarcyProblem { Mesh = UnstructuredMesh.Box([4 << row]), Degree = degree, Tau = tau, Exact = "x*y*exp(x^2*y^3)" };
        Assert.InRange(darcy.Iterate(problem, Dtn with { Krylov = KrylovMethod.None, Damping = 1 }).Iterations, count - 1, count + 1);
        int accelerated = darcy.Iterate(problem, Dtn with { Krylov = KrylovMethod.Gmres, Damping = 1 }).Iterations;
        Assert.InRange(accelerated, inGmres[row] - 1, inGmres[row] + 1);
    });

    [Fact]
    public void TheNestedCycleHasARateUnder22Hundredths() => Assert.All(Enumerable.Range(2, 7), degree =>
    {
        var options = new DarcyOptions { Smoother = TraceSmoother.Fsai, Krylov = KrylovMethod.None, Coarsest = 9 };
        var history = darcy.Iterate(Bump(degree, degree < 5 ? 32 : 8), options).History;
        Assert.All(history.Zip(history.Skip(1), (before, after) => after / before), rate => Assert.InRange(rate, 0, 0.22));
    });

    [Theory]
    [InlineData(2, 32)]
    [InlineData(3, 32)]
    [InlineData(5, 8)]
    [InlineData(8, 4)]
    public void OneFullCycleReachesTheDiscretisationError(int degree, int cells)
    {
        var problem = Bump(degree, cells) with { Tau = "1" };
        using var solver = darcy.SetUp(problem,
            new() { Smoother = TraceSmoother.DenseFsai, Cycle = MultigridCycle.Full, Krylov = KrylovMethod.None, Coarsest = 9 });
        solver.Solve(new SolveOptions { MaxIterations = 1 }, TestToken);
        Assert.InRange(solver.Errors(TestToken).Pressure / darcy.Errors(problem).Pressure, 0.5, 1.2);
    }

    [Theory]
    [MemberData(nameof(Smoothers))]
    public void EverySmootherServesBothMultigridsOnEveryShape(TraceSmoother smoother) => Assert.All(
        from mesh in new[] { Plate.Refined(2), Cuboid.Refined() }
        from multigrid in Enum.GetValues<DarcyMultigrid>()
        from method in new[] { DarcyMethod.Hdg, DarcyMethod.NipgH }
        select (mesh, multigrid, method), row =>
        {
            var options = new DarcyOptions { Multigrid = row.multigrid, Smoother = smoother, TileCells = 50, Coarsest = 4 };
            Assert.InRange(darcy.Iterate(new() { Mesh = row.mesh, Method = row.method, Degree = 1 }, options).Iterations, 1, 60);
        });

    [Theory]
    [InlineData(DarcyMultigrid.Nested, true)]
    [InlineData(DarcyMultigrid.Nested, false)]
    [InlineData(DarcyMultigrid.DirichletToNeumann, false)]
    public void IterationsHardlyGrowWithTheMesh(DarcyMultigrid multigrid, bool knowsCoarserMeshes)
    {
        int Count(int times)
        {
            var mesh = Plate.Refined(times);
            mesh = knowsCoarserMeshes ? mesh : new UnstructuredMesh(2, mesh.Points, mesh.Cells, mesh.Origins);
            return darcy.Iterate(new() { Mesh = mesh, Degree = 1 }, new() { Multigrid = multigrid, Coarsest = 10 }).Iterations;
        }

        Assert.InRange(Count(4), 1, Count(2) + 5);
    }

    [Fact]
    public void BothMultigridsSolveAnyTinyBox() =>
        Gen.Select(Gen.Enum<BoxSplit>(), Gen.Int[1, 3].Array[3], Gen.Int[0, 2], Gen.Enum<DarcyMultigrid>(), Gen.Int[1, 9])
            .ForEach(40, (split, counts, degree, multigrid, tile) =>
            {
                var mesh = UnstructuredMesh.Box(counts[..(split >= BoxSplit.Five ? 3 : 2)], split: split);
                var problem = new DarcyProblem { Mesh = mesh, Degree = degree, Method = DarcyMethod.RtH, Exact = "x - 2*y" };
                Assert.InRange(darcy.Errors(problem, new() { Multigrid = multigrid, TileCells = tile }).Flux, 0, 1e-11);
            });

    [Theory]
    [InlineData(DarcyMethod.Hdg, 2)]
    [InlineData(DarcyMethod.NipgH, 2)]
    [InlineData(DarcyMethod.RtH, 3)]
    public void TheTransfersPreserveEnergy(DarcyMethod method, int dimension)
    {
        var problem =
            new DarcyProblem { Mesh = dimension == 2 ? Plate.Refined(2) : Cuboid.Refined(2), Method = method, Diffusion = ["exp(5*x*y)"] };
        using var solver = darcy.SetUp(problem, Dtn with { TileCells = 100 });
        var levels = solver.Multigrid.Levels;
        Assert.InRange(levels.Count, 3, 9);
        Assert.All(levels.TakeWhile(level => level.Transfer.Restriction.Space.Dofs > 0), (level, at) =>
        {
            var coarse = at + 1 < levels.Count ? levels[at + 1].Matrix : solver.Multigrid.Current;
            double[] trace = Noise(coarse.Space), prolonged = Apply(level.Transfer.Prolongation, trace);
            double[] flux = Apply(level.Matrix, prolonged);
            Assert.Equal(1, Dot(prolonged, flux) / Dot(trace, Apply(coarse, trace)), 1e-9);
            Assert.Equal(1, Dot(trace, Apply(level.Transfer.Restriction, flux)) / Dot(prolonged, flux), 1e-9);

            // Within a union, the prolonged trace solves the problem: the local correction finds nothing to do.
            if (level.Transfer.LocalCorrection is { } local)
                Assert.InRange(Apply(local, flux).Max(Math.Abs), 0, 1e-8);
        });
    }

    [Theory]
    [InlineData(DarcyMethod.Hdg, true)]
    [InlineData(DarcyMethod.SipgH, true)]
    [InlineData(DarcyMethod.RtH, true)]
    [InlineData(DarcyMethod.NipgH, false)]
    [InlineData(DarcyMethod.IipgH, false)]
    public void TheOperatorIsSymmetricAsTheMethodIs(DarcyMethod method, bool isSymmetric)
    {
        using var solver =
            darcy.SetUp(new() { Mesh = Plate, Method = method, Diffusion = ["2 + x", "y", "y", 3] }, new() { TileCells = 5 });
        var matrix = solver.Multigrid.Levels[0].Matrix;
        double[] first = Noise(matrix.Space), second = [.. Enumerable.Reverse(first)];
        Assert.Equal(isSymmetric, Math.Abs((Dot(first, Apply(matrix, second)) / Dot(second, Apply(matrix, first))) - 1) < 1e-10);
    }

    [Fact]
    public void PanelsMultiplyLikeThePlainMatrix()
    {
        var matrices = Gen.Select(Gen.Int[1, 27], Gen.Int[1, 7], Gen.Int[0, 29].Array[0, 5].Array[1, 40], Gen.Int[1, 50]);
        matrices.ForEach(100, (height, width, rows, tile) =>
        {
            using var workspace = new Workspace(darcy.Runtime, Simd.BestBits);
            var sparsity = new Sparsity(ItemTiling.Even(darcy.Runtime, rows.Length, tile, 0), ItemTiling.Even(darcy.Runtime, 30, tile, 0),
                Lists.Of(rows.Length, (row, items) => items.AddRange(rows[row])));
            var matrix = new BlockAlgebra(workspace, TestToken).Fill("sines", sparsity, height, width, (row, column, _, block) =>
            {
                for (int at = 0; at < block.Length; at++)
                    block[at] = Entry((row * height) + (at % height), (column * width) + (at / height));
            });
            double[] x = Noise(new ItemSpace(sparsity.Columns, width));
            Assert.All(Apply(matrix, x), (value, i) => Assert.Equal(
                rows[i / height].SelectMany(column => Enumerable.Range(column * width, width)).Sum(j => Entry(i, j) * x[j]), value, 1e-12));

            static double Entry(int i, int j) => Math.Sin(i + (0.37 * j * j));
        });
    }

    [Fact]
    public void TheCoarseSolverInvertsAnyPatternAndLeavesAnUnusedUnknownZero()
    {
        Gen.Select(Gen.Int[1, 6], Gen.Int[0, 999].Array[0, 4].Array[1, 80]).ForEach(60, (size, rows) =>
        {
            using var workspace = new Workspace(darcy.Runtime, Simd.BestBits);
            var (algebra, items) = (new BlockAlgebra(workspace, TestToken), ItemTiling.Even(darcy.Runtime, rows.Length, rows.Length, 0));
            var lists = Lists.Of(rows.Length, (row, found) => found.AddRange([row, .. rows[row].Select(other => other % rows.Length)]));
            var matrix = algebra.Fill("dominant", new Sparsity(items, items, lists), size, size, (row, column, _, block) =>
            {
                for (int at = 0; at < block.Length; at++)
                    block[at] = Entry((row * size) + (at % size), (column * size) + (at / size));
            });
            var solver = new BlockDirectSolver(algebra.Steps, matrix);
            algebra.Steps.Run();
            double[] exact = [0, .. Noise(matrix.Space)[1..]];
            Field<double> load = workspace.Allocate<double>("b", matrix.Space), solution = workspace.Allocate<double>("x", matrix.Space);
            Apply(matrix, exact).CopyTo(load[0].Values);
            workspace.Run("solve", graph => solver.AddSolve(graph, load, solution), TestToken);
            Assert.Equal(exact, solution[0].Values[..exact.Length].ToArray(), (left, right) => Math.Abs(left - right) < 1e-12);

            static double Entry(int i, int j) => i == 0 || j == 0 ? 0 : i == j ? 40 : Math.Sin(i + (0.37 * j * j));
        });
    }

    [Theory]
    [InlineData(DarcyMultigrid.Nested, TraceSmoother.Fsai)]
    [InlineData(DarcyMultigrid.Nested, TraceSmoother.Schwarz)]
    [InlineData(DarcyMultigrid.DirichletToNeumann, TraceSmoother.BlockJacobi)]
    public void TheLowDegreesOfManyTilesTakeLargerOnesAndKeepTheirOperators(DarcyMultigrid multigrid, TraceSmoother smoother)
    {
        var problem = new DarcyProblem { Mesh = UnstructuredMesh.Box([20]), Degree = 3, Diffusion = ["1 + x*y"] };
        var options = new DarcyOptions { Multigrid = multigrid, Smoother = smoother };
        using var whole = darcy.SetUp(problem, options with { TileCells = 400 });
        using var split = darcy.SetUp(problem, options with { TileCells = 1 });
        Assert.Contains(split.Multigrid.Levels, level => level.Matrix.Tiles.Count == 134);
        foreach (var (one, other) in whole.Multigrid.Levels.Zip(split.Multigrid.Levels, (left, right) => (left.Matrix, right.Matrix)))
            Assert.Equal(Apply(one, Noise(one.Space)), Apply(other, Noise(one.Space)), (left, right) => Math.Abs(left - right) < 1e-9);
        int usual = whole.Solve(new(), TestToken).Iterations;
        Assert.InRange(split.Solve(new(), TestToken).Iterations, usual - 1, usual + 1);
    }

    private static double Dot(double[] left, double[] right) => left.Zip(right, (a, b) => a * b).Sum();

    private static double[] Noise(ItemSpace space) => [.. Enumerable.Range(1, (int)space.Dofs).Select(at => Math.Sin((double)at * at))];

    private double[] Apply(BlockMatrix matrix, double[] values)
    {
        using var workspace = new Workspace(darcy.Runtime, Simd.BestBits);
        var (rows, columns) = (matrix.Sparsity.Rows, matrix.Sparsity.Columns);
        var input = workspace.Allocate<double>("x", new ItemSpace(columns, matrix.Width));
        var output = workspace.Allocate<double>("y", matrix.Space);
        foreach (var tile in columns.Tiles)
            values.AsSpan(columns.First(tile.Index) * matrix.Width, columns.CountIn(tile.Index) * matrix.Width).CopyTo(input[tile].Values);
        workspace.Run("product", graph => matrix.AddProduct(graph, input, output), TestToken);
        return [.. rows.Tiles.SelectMany(tile => output[tile].Values[..(rows.CountIn(tile.Index) * matrix.Height)].ToArray())];
    }

    [Theory]
    [InlineData(500, 1, DarcyMethod.Hdg)]
    [InlineData(500, 1, DarcyMethod.RtH)]
    [InlineData(1, 1e-6, DarcyMethod.Hdg)]
    public void TheDefaultsSolveAThinOrLayeredAquifer(double length, double across, DarcyMethod method)
    {
        BoundaryCondition wall = new(BoundaryType.Neumann, 0);
        var problem = new DarcyProblem
        {
            Mesh = UnstructuredMesh.Box([24], [new(0, length), new(0, 1)]),
            Method = method,
            Diffusion = [1, across],
            Source = 0,
            Boundaries = new Dictionary<string, BoundaryCondition> { ["ymin"] = wall, ["ymax"] = wall },
            Dirichlet = "x*(1+y)",
        };
        Assert.InRange(darcy.Iterate(problem, tolerance: 1e-7).Iterations, 1, 120);
    }
}
