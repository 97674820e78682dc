using System.Numerics;
using CsCheck;
using TaskSolver.Solvers.Atmosphere;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Atmosphere.Shells;

namespace TaskSolver.Tests.Solvers.Atmosphere;

public sealed class OperatorTests(Shells shells) : IClassFixture<Shells>
{
    private const string Mixed = "2 + sin(lat + 3*height) * cos(lat) * cos(lon)", Product = "(2 + cos(lat) * sin(lon)) * exp(-height)";

    private static readonly Gen<(AtmosphereProblem Problem, int Tile, int Seed)> Cases =
        from grid in Gen.Enum<HorizontalGrid>()
        from size in grid == HorizontalGrid.Icosahedral ? Gen.Int[0, 2] : Gen.Int[1, grid == HorizontalGrid.Panel ? 11 : 5]
        from levels in Gen.OneOf(Gen.Int[1, 19], Gen.Const(16))
        from stored in Gen.Int[0, 2]
        from advects in Gen.Bool
        from tile in Gen.Int[1, 90]
        from seed in Gen.Int
        select (On(grid, size, levels) with
        {
            Depth = 0.5,
            Grading = 1.3,
            Omega = 0.2,
            HorizontalDiffusion = stored == 2 ? Mixed : Product,
            VerticalDiffusion = stored > 0 ? Mixed : Product,
            Advection = !advects ? "0" : stored == 2 ? "sin(lat + 5*height)" : "sin(lat) * (height - 0.1)",
            Reaction = stored == 2 ? Mixed : Product,
        }, tile, seed);

    [Fact]
    public void TheMatrixFreeOperatorIsTheCsrOneAndThePlainOne() => Cases.ForEach(30, drawn =>
    {
        var (problem, tile, seed) = drawn;
        using var level = new Finest(shells.Runtime, problem, tile, seed % 2 == 0 ? 256 : 128);
        double[] u = level.Random(seed), expected = level.Plain.Times(u);
        var exact = level.Matrices<double>();
        double[] free = level.Product(new ColumnOperator<double>(exact, new(level.Workspace, level.Space)), u);
        var setup = new GraphBuilder();
        var csr = new CsrMatrix(level.Workspace, setup, exact);
        level.Workspace.Run(setup, TestToken);

        Assert.InRange(Difference(level.Product(csr, u), free), 0, 1e-14);
        Assert.InRange(Difference(expected, free), 0, 1e-11);
        var single = new ColumnOperator<float>(level.Matrices<float>(), new(level.Workspace, level.Space));
        Assert.InRange(Difference(expected, level.Product(single, u)), 0, 1e-6);
        Assert.InRange(Difference(u, level.Invert(csr, level.Plain.Times(u, couples: false))), 0, 1e-9);
    });

    [Fact]
    public void TheConsistentOperatorIsTheCsrOneAndIsSymmetricPositiveAndConservative() => Cases.ForEach(20, drawn =>
    {
        var (problem, tile, seed) = drawn;
        using var level = new Finest(shells.Runtime, problem with { Advection = 0 }, tile, seed % 2 == 0 ? 256 : 128, isWide: true);
        var (exact, setup) = (level.Matrices<double>(), new GraphBuilder());
        var matrix = new ColumnOperator<double>(exact, new(level.Workspace, level.Space));
        var csr = new CsrMatrix(level.Workspace, setup, exact);
        level.Workspace.Run(setup, TestToken);
        double[] u = level.Random(seed), v = level.Random(seed ^ 1), ofU = level.Product(matrix, u);
        double[] masses = level.Plain.Times([.. u.Select(_ => 1.0)]);
        double size = ofU.Sum(Math.Abs), ofMass = Dot(masses, [.. u.Select(value => value * value)]);

        Assert.InRange(Difference(level.Product(csr, u), ofU), 0, 1e-13);
        Assert.Equal(Dot(v, ofU), Dot(u, level.Product(matrix, v)), 1e-13 * size);
        Assert.Equal(Dot(masses, u), ofU.Sum(), 1e-11 * size);
        Assert.True(Dot(u, ofU) >= (1 - 1e-9) * ofMass);
        Assert.InRange(Difference(level.Invert(csr, u), level.Invert(level.Lines<double>(), u)), 0, 1e-9);

        static double Dot(double[] one, double[] other) => one.Zip(other, (a, b) => a * b).Sum();
    });

    [Fact]
    public void TheLineSolveInvertsTheColumnsBlocks() => Cases.ForEach(30, drawn =>
    {
        var (problem, tile, seed) = drawn;
        using var level = new Finest(shells.Runtime, problem, tile, seed % 2 == 0 ? 256 : 128);
        double[] u = level.Random(seed), load = level.Plain.Times(u, couples: false);
        Assert.InRange(Difference(u, level.Invert(level.Lines<double>(), load)), 0, 1e-9);
        Assert.InRange(Difference(u, level.Invert(level.Lines<float>(), load)), 0, 1e-4);
        Assert.Equal(level.Invert(level.Lines<double>(), load), level.Invert(level.Lines<double>(bypassesCache: true), load));
        Assert.Equal(level.Invert(level.Lines<float>(), load), level.Invert(level.Lines<float>(bypassesCache: true), load));
    });

    [Fact]
    public void TheLineSolveKeepsTheReactionInSinglePrecision()
    {
        // The vertical couplings are up to 10⁹ times the mass, which alone fixes this constant.
        var problem = new AtmosphereProblem
        {
            Cells = 1,
            Levels = 300,
            Omega = 0.03,
            HorizontalDiffusion = 1,
            VerticalDiffusion = 0.03,
            Advection = 0,
            Reaction = 1,
        };
        using var level = new Finest(shells.Runtime, problem, 1, 256);
        double[] ones = [.. Enumerable.Repeat(1.0, 300)];
        Assert.InRange(Difference(ones, level.Invert(level.Lines<float>(), level.Plain.Times(ones))), 0, 1e-5);
    }

    [Theory]
    [InlineData(HorizontalGrid.Panel, 16, 3.5)]
    [InlineData(HorizontalGrid.Panel, 13, 2.5)]
    [InlineData(HorizontalGrid.CubedSphere, 8, 1.7)]
    [InlineData(HorizontalGrid.Icosahedral, 3, 1.7)]
    public void TheProlongationKeepsConstantsAndIsFarBetterThanInjection(HorizontalGrid grid, int size, double gain)
    {
        // Its slope across the panel's boundary is zero. Where grid lines have kinks, the largest error is of first order.
        Func<Point, double> smooth = grid == HorizontalGrid.Panel
            ? at => Math.Cos(Math.PI * at.X / at.Z) + Math.Sin(Math.PI / 2 * at.Y / at.Z)
            : at => at.X + (at.Y * at.Z);
        int finer = grid == HorizontalGrid.Icosahedral ? size + 1 : (2 * size) - (size % 2);

        Assert.InRange(Prolong(grid, size, _ => 1).Error, 0, 1e-15);
        var (coarse, fine) = (Prolong(grid, size, smooth), Prolong(grid, finer, smooth));
        Assert.True(coarse.Error / fine.Error > gain, $"{coarse} {fine}");
        Assert.True(fine.Error < fine.OfInjection / 3, $"{fine}");
    }

    private static ColumnSpace NewSpace(TaskRuntime runtime, Stencil stencil, int levels, int tile, int level)
    {
        var tables = new TableBuilder(runtime, "tiles");
        var space = new ColumnSpace(tables, stencil, levels, tile, level, isColoured: true, isTransposed: false);
        tables.Run(TestToken);
        return space;
    }

    /// <summary>The root-mean-square errors in a function's values at the cells' centres.</summary>
    private (double Error, double OfInjection) Prolong(HorizontalGrid grid, int size, Func<Point, double> function)
    {
        using var level = new Finest(shells.Runtime, On(grid, size, 1), 20, 256);
        var (fine, coarse) = (level.Space, NewSpace(shells.Runtime, new(level.Space.Grid.Coarser!, false), levels: 1, tile: 7, level: 1));
        var tables = new TableBuilder(shells.Runtime, "transfers");
        var transfers = new ColumnTransfers<double>(tables, fine, coarse, isSymmetric: false, firstProlonged: 0);
        tables.Run(TestToken);
        var coarser = new LineSmoother<double>(level.Workspace, level.Matrices<double>(coarse), 1);
        var transfer = new ColumnLevel<double>(level.Workspace, new(level.Workspace, level.Matrices<double>(), 1), coarser, transfers);
        Field<double> source = level.Workspace.Allocate<double>("coarse", coarse), target = level.Workspace.Allocate<double>("fine", fine);
        double[] given = At(coarse.Grid), expected = At(fine.Grid);
        Finest.Put(coarse, source, given);
        level.Workspace.Run("prolongation", graph =>
        {
            coarser.Rims.AddProjection(graph, source);
            transfer.AddProlongation(graph, source, target);
        }, TestToken);
        return (Rms(level.Get(target, 0)), Rms(expected.Select((_, cell) => given[fine.Grid.Parent(cell)])));

        double[] At(ShellGrid cells) => [.. Enumerable.Range(0, cells.Count).Select(cell => function(cells.Centre(cell)))];

        double Rms(IEnumerable<double> values) => Math.Sqrt(values.Zip(expected, (a, b) => (a - b) * (a - b)).Average());
    }

    /// <summary>The finest grid's parts, without a solver round them.</summary>
    private sealed class Finest : IDisposable
    {
        private readonly AtmosphereModel model;
        private readonly AtmosphereCoefficients coefficients;

        public Finest(TaskRuntime runtime, AtmosphereProblem problem, int tile, int bits, bool isWide = false)
        {
            (model, Workspace) = (new AtmosphereModel(problem), new Workspace(runtime, bits));
            Space = NewSpace(runtime, new(model.Grid, isWide), model.Layers.Levels, tile, level: 0);
            coefficients = new AtmosphereCoefficients(model, Workspace, Space, TestToken);
            Plain = new PlainOperator(problem, model);
        }

        public Workspace Workspace { get; }

        public ColumnSpace Space { get; }

        public PlainOperator Plain { get; }

        public static void Put<T>(ColumnSpace space, Field<T> field, double[] values)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            for (int at = 0; at < values.Length; at++)
            {
                var place = space.PlaceOf(at / space.Levels);
                field[place.Tile].Values[(place.Position * space.Stride) + (at % space.Levels)] = T.CreateTruncating(values[at]);
            }
        }

        public double[] Get<T>(Field<T> field, int exponent)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            double[] values = new double[model.Dofs];
            new ShellSolution<T>(Workspace, Space, model.Layers, field) { Exponent = exponent }.CopyTo(values);
            return values;
        }

        public double[] Random(int seed)
        {
            var random = new Random(seed);
            return [.. new double[model.Dofs].Select(_ => random.NextDouble() - 0.3)];
        }

        public TileMatrices<T> Matrices<T>(ColumnSpace? space = null)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            var setup = new GraphBuilder();
            var matrices = new TileMatrices<T>(Workspace, setup, space ?? Space, coefficients, coefficients.Exact);
            Workspace.Run(setup, TestToken);
            return matrices;
        }

        public LineSweeps<T> Lines<T>(bool bypassesCache = false)
            where T : unmanaged, IFloatingPointIeee754<T> =>
            new(Workspace, Matrices<T>(), new RimCopies<T>(Workspace, Space)) { BypassesCache = bypassesCache };

        public double[] Product<T>(IOperator<T> matrix, double[] u)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            Field<T> input = Workspace.Allocate<T>("input", Space), output = Workspace.Allocate<T>("output", Space);
            Put(Space, input, u);
            Workspace.Run("product", graph => matrix.AddProduct(graph, input, output), TestToken);
            return Get(output, -coefficients.Exponent);
        }

        public double[] Invert<T>(IPreconditioner<T> inverse, double[] load)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            Put(Space, inverse.Input, load);
            Workspace.Run("inversion", inverse.AddApplication, TestToken);
            return Get(inverse.Output, coefficients.Exponent);
        }

        public void Dispose() => Workspace.Dispose();
    }
}
