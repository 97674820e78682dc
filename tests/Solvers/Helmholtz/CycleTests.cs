using System.Numerics;
using TaskSolver.Solvers.Helmholtz;
using static TaskSolver.Solvers.Helmholtz.HelmholtzDamping;
using static TaskSolver.Solvers.Helmholtz.HelmholtzScheme;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Helmholtz.Solving;

namespace TaskSolver.Tests.Solvers.Helmholtz;

/// <summary>The cycle on regular grids, against the textbook and against the tables.</summary>
public sealed class CycleTests
{
    private const int Diverges = -1;

    private static readonly (HelmholtzScheme Scheme, HelmholtzDamping Damping)[] Columns =
    [
        (Additive, None), (Additive, Exponential), (Additive, Transition), (HierarchicalBasis, None), (HierarchicalBasis, Exponential),
        (Bpx, None), (Bpx, Exponential), (Bpx, Transition),
    ];

    /// <summary>Table I of Reps and Weinzierl, at h = 1/27. A shift of 0 stands for their problem (9).</summary>
    [Theory]
    [InlineData(0, new[] { 32, 38, 35, 183, 197, 31, 35, 32 })]
    [InlineData(-200, new[] { 46, 29, 28, 254, 332, 29, 29, 28 })]
    [InlineData(-1000, new[] { Diverges, Diverges, Diverges, Diverges, 651, 18, 18, 17 })]
    [InlineData(-4000, new[] { Diverges, Diverges, Diverges, Diverges, Diverges, 26, 33, 31 })]
    public void TheSweepsAreThoseOfThePaper(double shift, int[] expected) =>
        Assert.Equal(expected, Sweeps((shift == 0 ? Papers : Disc(shift)) with { Cells = 27 }, Columns));

    [Fact]
    public void AFinerGridNeedsFewMoreSweeps() =>
        Assert.Equal([50, 44, 33], Sweeps(Papers with { Cells = 81 }, Columns[1], Columns[2], Columns[5]));

    [Theory]
    [InlineData(25, 2.7227e-1, 1.9844e-2, 4.1951e-5)]
    [InlineData(35, 1.0443e-4, 1.7821e-7, 2.6521e-6)]
    [InlineData(45, 7.5786e-7, 1.8295e-9, 4.1254e-7)]
    public void TheScatteringResidualFallsWithoutAFloor(double rotation, double jacobi, double additive, double bpx)
    {
        using var runtime = OneWorker();
        var problem = Scattering with { Rotation = rotation };
        var system = PlainSystem.Regular(new PlainProblem(problem), 4);
        foreach (var (scheme, expected) in new[] { (Jacobi, jacobi), (Additive, additive), (Bpx, bpx) })
        {
            using var solver = runtime.Solver(problem, new() { Scheme = scheme, Omega = 0.4 });
            solver.Cycle(50);
            double reduction =
                system.Residual(system.Read(solver)).Max(entry => entry.Magnitude) / system.Load.Max(entry => entry.Magnitude);
            Assert.Equal(expected, reduction, 2e-4 * expected);
        }
    }

    [Theory]
    [InlineData(2, 3, false)]
    [InlineData(2, 3, true)]
    [InlineData(3, 2, false)]
    [InlineData(4, 1, false)]
    public void ThePipelinedSweepIsTheTextbookCycle(int dimension, int levels, bool isUniform)
    {
        var problem = Papers with
        {
            Dimension = dimension,
            Cells = (int)Math.Pow(3, levels),
            Shift = [isUniform ? "30" : $"40*sin(5*x)+30*y*{"xyzt"[dimension - 1]}"],
            Source = [$"1+x*exp({"xyzt"[dimension - 1]})"],
            Rotation = 40,
            Layers = isUniform ? [] : ["xmin", "ymax"],
            LayerWidth = 0.25,
        };
        var plain = new PlainProblem(problem);
        PlainSystem[] systems = [.. Enumerable.Range(1, levels).Select(level => PlainSystem.Regular(plain, level))];
        using var runtime = OneWorker(check: true);
        foreach (var (index, (scheme, damping)) in Enum.GetValues<HelmholtzScheme>()
            .SelectMany(scheme => Enum.GetValues<HelmholtzDamping>().Select(damping => (scheme, damping))).Index())
        {
            var options = new HelmholtzOptions { Scheme = scheme, Damping = damping, Omega = new(0.5, -0.1), TwoPhase = index % 3 == 0 };
            using var solver = runtime.Solver(problem, options with { TileCells = 1 + (10 * index) });
            var result = solver.Cycle(4);
            var (finest, values) = (systems[^1], new Complex[systems[^1].Load.Length]);
            for (int cycle = 1; cycle <= 4; cycle++)
                values = [.. values.Zip(Correction(plain, systems, finest.Residual(values), options, cycle, 0), Complex.Add)];
            Assert.InRange(PlainSystem.Distance(values, finest.Read(solver)), 0, 1e-12);

            // The load is a little smaller than the source where two rotations meet.
            Assert.Equal(1, result.Residual * Norm(finest.Load) / Norm(finest.Residual(values)), 0.02);
        }

        static double Norm(Complex[] vector) => Math.Sqrt(vector.Sum(entry => entry.Magnitude * entry.Magnitude));
    }

    /// <summary>The slightest slope in φ gives each cell a mass of its own. The tree has wide patches in a layer, and outside.</summary>
    [Theory]
    [InlineData(2, 1, 128, HelmholtzLayerProfile.Graded)]
    [InlineData(2, 1, 256, HelmholtzLayerProfile.Abrupt)]
    [InlineData(2, 9, 512, HelmholtzLayerProfile.Graded)]
    [InlineData(3, 1, 256, HelmholtzLayerProfile.Graded)]
    [InlineData(3, 5, 256, HelmholtzLayerProfile.Abrupt)]
    [InlineData(4, 1, 256, HelmholtzLayerProfile.Graded)]
    [InlineData(4, 2, 128, HelmholtzLayerProfile.Graded)]
    public void AWidePatchHasTheOperatorOfItsFamilies(int dimension, int channels, int bits, HelmholtzLayerProfile profile)
    {
        using var runtime = OneWorker(check: true);
        Assert.InRange(PlainSystem.Distance(Values("+1e-10*(x+2*y)"), Values("")), 0, 1e-10);

        Complex[] Values(string slope)
        {
            using var solver = runtime.Solver(Papers with
            {
                Dimension = dimension,
                Cells = 3,
                Channels = channels,
                Shift = [.. Enumerable.Range(1, channels).Select(channel => (Formula)$"{channel}+9*(y<0.4){slope}")],
                Source = [$"1+x*exp({"xyzt"[dimension - 1]})"],
                Rotation = 40,
                Layers = ["xmin", $"{"xyzt"[dimension - 1]}min"],
                LayerWidth = 1.0 / 3,
                LayerProfile = profile,
            }, new() { Omega = 0.3, TileCells = 10_000, VectorBits = bits });
            var first = solver.Adaptive.Grid.Tree;
            var refined = UInt128.One | (UInt128.One << (first.Layout.Slots / 2)) | (UInt128.One << (first.Layout.Slots - 3));
            var tree = new Spacetree(dimension, (_, level) => level switch { 1 => refined, 2 => UInt128.MaxValue, _ => 0 }, first);
            solver.Adaptive.Change(tree, TestToken);
            solver.Cycle(3);
            return [.. solver.Adaptive.Grid.Values.Gather().Select(value => (Complex)value)];
        }
    }

    [Theory]
    [InlineData(2, 27)]
    [InlineData(3, 9)]
    [InlineData(4, 3)]
    public void TheErrorIsOfSecondOrder(int dimension, int cells)
    {
        using var runtime = OneWorker();
        double[] errors = Array.ConvertAll([cells, 3 * cells], count =>
        {
            using var solver = runtime.Solver(Papers with { Dimension = dimension, Cells = count });
            solver.Reach(1e-9);
            return (solver.ValueAt(1.0 / 3, 2.0 / 3, 1.0 / 3, 1.0 / 3) - Math.Pow(0.75, dimension / 2.0)).Magnitude;
        });
        Assert.InRange(Math.Log(errors[0] / errors[1], 3), 1.95, 2.5);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public void TheUsualOmegaIsStableWhereTheMassDominates(int dimension)
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(new() { Dimension = dimension, Cells = 9, Shift = [-1e6], Source = ["x<0.5"] });
        Assert.InRange(solver.Cycle(40).Residual, 0, 0.02);
    }

    [Fact]
    public void TwoPhaseJacobiReducesTheResidualWithoutARotation()
    {
        using var runtime = OneWorker();
        var options = new HelmholtzOptions { Scheme = Jacobi, Omega = 0.01 * new Complex(Math.Sqrt(3), -1), TwoPhase = true };
        using var solver = runtime.Solver(Disc(2025) with { Cells = 81 }, options);
        double[] even = [.. solver.Cycle(60).History.Where((_, cycle) => cycle % 2 == 1)];
        Assert.Equal(30, even.Length);
        Assert.All(even.Zip(even.Prepend(1)), pair => Assert.True(pair.First < pair.Second));
    }

    private static int[] Sweeps(HelmholtzProblem problem, params (HelmholtzScheme Scheme, HelmholtzDamping Damping)[] columns)
    {
        using var runtime = OneWorker();
        return Array.ConvertAll(columns, column =>
        {
            using var solver = runtime.Solver(problem, new() { Scheme = column.Scheme, Damping = column.Damping, TileCells = 1000 });
            var result = solver.Solve(new SolveOptions { Tolerance = 1e-6, MaxIterations = 1000 }, TestToken);
            return result.Converged ? (int)solver.Work.Sweeps : result.Failure!.Contains("diverges", StringComparison.Ordinal)
                ? Diverges : 0;
        });
    }

    /// <summary>Additive multigrid as a correction scheme, from the finest level down.</summary>
    private static Complex[] Correction(
        PlainProblem plain, PlainSystem[] systems, Complex[] residual, HelmholtzOptions options, int cycle, int depth)
    {
        var (fine, omega) =
            (systems[^(depth + 1)], options.TwoPhase && cycle % 2 == 0 ? -Complex.Conjugate(options.Omega!.Value) : options.Omega!.Value);
        omega = Complex.Pow(
            omega, options.Damping switch { Exponential => depth + 1, Transition => (1 - (1.0 / cycle)) * (depth + 1), _ => 1 });
        Complex[] update = [.. residual.Select((entry, number) => omega * entry / fine.Matrix.At(number, number))];
        if (depth + 1 == systems.Length || options.Scheme == Jacobi || (options.Damping == LGrid && depth == 1))
            return update;

        var coarse = systems[^(depth + 2)];
        var weights = fine.Vertices.SelectMany((vertex, number) => plain.Parents(vertex)
            .Select(parent => (Fine: number, Coarse: coarse.NumberOf(parent.Vertex), parent.Weight))).Where(entry => entry.Coarse >= 0)
                .ToList();
        var restricted = new Complex[coarse.Load.Length];
        weights.ForEach(entry => restricted[entry.Coarse] += entry.Weight * residual[entry.Fine]);
        var correction = Correction(plain, systems, restricted, options, cycle, depth + 1);
        foreach (var (number, vertex) in coarse.Vertices.Index())
        {
            int twin = fine.NumberOf(PlainSystem.Finer(vertex));
            correction[number] -= options.Scheme == Bpx ? update[twin] : 0;
            update[twin] = options.Scheme == HierarchicalBasis ? 0 : update[twin];
        }

        weights.ForEach(entry => update[entry.Fine] += entry.Weight * correction[entry.Coarse]);
        return update;
    }
}
