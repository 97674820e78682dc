using System.Numerics;
using CsCheck;
using TaskSolver.Solvers.Helmholtz;
using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Helmholtz.Solving;

namespace TaskSolver.Tests.Solvers.Helmholtz;

/// <summary>Trees that change, and tiles that move.</summary>
public sealed class AdaptivityTests
{
    private static readonly HelmholtzProblem Corner =
        new() { Shift = [-500], Source = ["(x-0.2)^2+(y-0.3)^2<0.01"], MinMeshSize = 1.0 / 243 };

    [Theory]
    [InlineData(2, 4)]
    [InlineData(3, 3)]
    [InlineData(4, 2)]
    public void TheLeavesFollowPeanosCurve(int dimension, int levels)
    {
        var tree = Spacetree.Regular(dimension, levels);
        int[][] origins = [.. Enumerable.Range(0, tree.Count).Where(family => tree[family].Level == levels)
            .Select(family => Enumerable.Range(0, dimension).Select(axis => tree.Origin(family, axis) / 3).ToArray())];
        Assert.Equal(Math.Pow(3, dimension * (levels - 1)), origins.DistinctBy(origin => string.Join(',', origin)).Count());
        Assert.All(origins.Zip(origins.Skip(1)), pair => Assert.Equal(1, pair.First.Zip(pair.Second, (a, b) => Math.Abs(a - b)).Sum()));
    }

    [Theory]
    [InlineData(2, 5, 12)]
    [InlineData(3, 3, 3)]
    [InlineData(4, 2, 2)]
    public void CoarseLevelsStayTheInjectionUnderRandomRefinement(int dimension, int levels, int samples)
    {
        using var runtime = OneWorker(check: true);
        Gen.Select(Gen.Int, Gen.Int[1, 600], Gen.Enum<HelmholtzScheme>()).ForEach(samples, (seed, tile, scheme) =>
        {
            var (problem, random) = (Rough(dimension), new Random(seed));
            using var solver = runtime.Solver(problem, new() { Scheme = scheme, TileCells = tile });
            for (int cycle = 1; cycle < 9; cycle++)
            {
                solver.Adaptive.Sweep(cycle, TestToken);
                if (cycle % 2 == 0)
                    solver.Adaptive.Change(Mutated(solver.Adaptive.Grid.Tree, random, levels), TestToken);
                if (cycle > 4)
                    AssertConsistent(solver, new PlainProblem(problem));
            }
        });
    }

    [Theory]
    [InlineData(2, 5, 40)]
    [InlineData(2, 4, 1)]
    [InlineData(3, 3, 200)]
    [InlineData(4, 2, 200)]
    public void AnUnbalancedTreeHasTheSolutionOfItsContinuousElements(int dimension, int levels, int tile)
    {
        var (problem, random) = (Rough(dimension), new Random(levels));
        using var runtime = OneWorker();
        using var solver = runtime.Solver(problem, new() { TileCells = tile });
        for (int change = 0; change < 2; change++)
            solver.Adaptive.Change(Mutated(solver.Adaptive.Grid.Tree, random, levels), TestToken);
        solver.Reach(1e-11);
        var system = new PlainSystem(new PlainProblem(problem), PlainSystem.CellsOf(solver.Adaptive.Grid.Tree));
        Assert.Equal(system.Vertices.Count, solver.Vertices);
        Assert.InRange(PlainSystem.Distance(system.Solve(), system.Read(solver)), 0, 1e-9);
    }

    [Fact]
    public void AGridThatInheritsItsIntegralsHasThoseOfANewOne()
    {
        using var runtime = OneWorker(check: true);
        using var solver = runtime.Solver(
            new() { MinMeshSize = 1.0 / 81, Shift = ["-500-90*(x+2*y<1.1)"], Source = ["x*(x^2+y^2<0.3)", "(x-0.6)^2+(y-0.5)^2<0.02"] },
            new() { TileCells = 300 });
        solver.Reach(1e-3);
        var grown = solver.Adaptive.Grid;
        using var fresh = new TreeGrid(runtime, grown.Model, grown.Tree, null, TestToken);
        Assert.InRange(solver.Work.Rebuilds, 2, int.MaxValue);
        Assert.Equal(fresh.Coefficients.Load.Gather(), grown.Coefficients.Load.Gather());
        Assert.Equal(fresh.Shifts.Own.Gather(), grown.Shifts.Own.Gather());
    }

    /// <summary>Against the solution in the unbounded plane, from which the boundary's is less than 1e-4 of its size away.</summary>
    [Fact]
    public void TheDiscReachesTheRegularAccuracyWithAFifthOfTheUpdates()
    {
        using var runtime = OneWorker();
        using HelmholtzSolver regular = runtime.Solver(Disc(-1000) with { Cells = 729 }),
            adaptive = runtime.Solver(Disc(-1000) with { MinMeshSize = 1.0 / 729 });
        regular.Reach(1e-6);
        adaptive.Reach(1e-6);
        Assert.InRange(Error(adaptive) / Error(regular), 0, 1.1);
        Assert.InRange(Error(regular), 0, 3e-3);
        Assert.InRange(5 * adaptive.Work.VertexUpdates, 0, regular.Work.VertexUpdates);
        Assert.Equal(regular.Work.Sweeps, regular.Work.RegularSweeps);

        static double Error(HelmholtzSolver solver)
        {
            var random = new Random(1);
            double[][] points =
                [.. Enumerable.Range(0, 4000).Select(double[] (_) => [0.25 + (random.NextDouble() / 2), 0.25 + (random.NextDouble() / 2)])];
            return PlainSystem.Distance(
                [.. points.Select(point => (Complex)Exact(double.Hypot(point[0] - 0.5, point[1] - 0.5) * Math.Sqrt(1000)))],
                [.. solver.Solution.ValuesAt(points, 0).Select(sample => 1000 * sample)]);
        }

        static double Exact(double radius) => Math.Sqrt(10) is var edge && radius < edge
            ? 1 - (edge * MathNet.Numerics.SpecialFunctions.BesselK1(edge) * MathNet.Numerics.SpecialFunctions.BesselI0(radius))
            : edge * MathNet.Numerics.SpecialFunctions.BesselI1(edge) * MathNet.Numerics.SpecialFunctions.BesselK0(radius);
    }

    /// <summary>The narrower solution needs less than a tenth of the leaves to reach the predicted threshold.</summary>
    [Theory]
    [InlineData(-200, 0.1)]
    [InlineData(-4000, 0.05)]
    public void TheRoughestLeavesAreRefinedAndTheSmoothestErased(double shift, double share)
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(Disc(shift) with { MinMeshSize = 1.0 / 729 });
        var grids = solver.Adaptive;
        grids.Change(new Spacetree(2, (_, level) => level < 4 ? UInt128.MaxValue : 0, grids.Grid.Tree), TestToken);
        for (int cycle = 0; cycle < 40; cycle++)
            grids.Sweep(cycle, TestToken);
        Assert.True(grids.Adapt(TestToken));

        var tree = grids.Grid.Tree;
        int kept = Enumerable.Range(0, tree.Count).Count(family => tree[family].Former >= 0);
        Assert.InRange((820 - kept) / 729.0, 0.005, 0.03);
        Assert.Equal(share, (tree.Count - kept) / 6561.0, 0.02);
        Assert.Equal(5, tree[tree.Locate([0.5, 0.59]).Family].Level);
        Assert.All(new PlainProblem(Corner).Box(3, 6, 15), cell =>
            Assert.InRange<int>(tree[tree.Locate([(cell.X + 0.5) / 27, (cell.Y + 0.5) / 27]).Family].Level, 4, 5));
    }

    [Fact]
    public void RefinementStopsAtTheLimitOnVertices()
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(Corner with { MinMeshSize = 1e-6 }, new() { MaxVertices = 3000 });
        solver.Reach(1e-6);
        Assert.InRange(solver.Adaptive.Grid.Vertices, 1500, 3000);
        Assert.Contains("limit of 3,000 vertices", Assert.Single(solver.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void AGridThatMissesTheSourceIsRefinedUntilItSeesIt()
    {
        var speck = Papers with { Source = ["(x-0.5)^2+(y-0.5)^2<1e-4"], Cells = 9 };
        using var runtime = OneWorker();
        using HelmholtzSolver blind = runtime.Solver(speck), adaptive = runtime.Solver(speck with { MinMeshSize = 1.0 / 729 });
        Assert.Equal(0, blind.Reach(1e-6).Iterations);
        Assert.Single(blind.Warnings);
        adaptive.Reach(1e-6);

        // Near its middle, Green's function of the square is -ln(r / 0.5394) / 2π.
        Assert.Equal(1, adaptive.ValueAt(0.6, 0.5).Real / (-1e-4 * Math.Log(0.1 / 0.5394) / 2), 0.05);
    }

    [Fact]
    public void TilesMoveBetweenProcessesAndTheTraceShowsIt()
    {
        using var folder = new ScratchFolder();
        using var alone = OneWorker();
        using var expected = alone.Solver(Corner, new() { TileCells = 200 });
        expected.Reach(1e-3);
        var team = new RuntimeOptions { Workers = 1, Subdomains = 4 };
        var (checksum, moves, shares) = MemoryLinks.Run(2, rank => team with { Trace = rank == 0 }, runtime =>
        {
            using var solver = runtime.Solver(Corner, new() { TileCells = 200 });
            solver.Reach(1e-3);
            if (runtime.Process == 0)
                runtime.WriteTrace(folder["run.json"]);
            var grid = solver.Adaptive.Grid;
            return (solver.Checksum(TestToken), solver.Work.Moves, grid.Tiles.GroupBy(tile => tile.Subdomain)
                .Select(owned => owned.Sum(tile => grid.Subtrees[tile.Index].Families) / (double)grid.Tree.Count).ToArray());
        })[0];

        Assert.Equal((expected.Checksum(TestToken), 0), (checksum, expected.Work.Moves));
        Assert.All(shares, share => Assert.Equal(0.25, share, 0.04));
        var trace = TraceReader.Read(folder["run.json"]);
        var moved = trace.Tasks.Where(task => trace.Kinds[task.Kind].Name == "move").ToList();
        Assert.Equal(moved, trace.Tasks.Where(task => task.Sender >= 0));
        Assert.Equal(moves, moved.Count);
        Assert.All(moved, task => Assert.NotEqual(task.Sender, task.Subdomain));
        Assert.Contains(moved, task => task is { Sender: < 2, Subdomain: >= 2 });
        Assert.Contains(moved, task => task is { Sender: >= 2, Subdomain: < 2 });
    }

    [Theory]
    [InlineData(KrylovMethod.None, 25)]
    [InlineData(KrylovMethod.BiCgStab, 9)]
    public void AStoppedSolveResumesOnItsGridWithTheSameBits(KrylovMethod krylov, int stop)
    {
        using var folder = new ScratchFolder();
        using var runtime = OneWorker();
        var (problem, options) = (Corner with { MinMeshSize = 1.0 / 81 }, new HelmholtzOptions { Krylov = krylov });
        using var whole = runtime.Solver(problem, options);
        var expected = whole.Reach(1e-12);
        using var cancellation = new CancellationTokenSource();
        var checkpoint = new CheckpointOptions(folder["saved"]) { Resume = true, OnWarning = _ => { } };
        var saving = new SolveOptions { Tolerance = 1e-12, Checkpoint = checkpoint };
        using var stopped = runtime.Solver(problem, options);
        stop = Math.Min(stop, expected.Iterations - 1);
        Assert.Throws<OperationCanceledException>(() => stopped.Solve(
            saving with { OnIteration = (iteration, _) => (iteration == stop ? cancellation : null)?.Cancel() }, cancellation.Token));

        Assert.All(MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1 }, other =>
        {
            using var solver = other.Solver(problem, options);
            var result = solver.Solve(saving, TestToken);
            return (result.Resumed > 0, result.Iterations, solver.Work.VertexUpdates, solver.Checksum(TestToken));
        }), seen => Assert.Equal((true, expected.Iterations, whole.Work.VertexUpdates, whole.Checksum(TestToken)), seen));
    }

    [Fact]
    public void ACycleThatRanOutOfIterationsKeepsItsCheckpointsUntilItHasConverged()
    {
        using var folder = new ScratchFolder();
        using var runtime = OneWorker();
        var saving = new SolveOptions { Checkpoint = new(folder["saved"]) };
        using HelmholtzSolver own = runtime.Solver(new() { Cells = 9 }), other = runtime.Solver(new() { Cells = 9, Source = [1] });
        Assert.False(own.Solve(saving with { MaxIterations = 1 }, TestToken).Converged);
        Assert.Contains("has not converged", Assert.Throws<InputException>(() => other.Solve(saving, TestToken)).Message);
        Assert.True(own.Solve(saving, TestToken).Converged);
        Assert.True(other.Solve(saving, TestToken).Converged);
    }

    private static HelmholtzProblem Rough(int dimension) => Papers with
    {
        Dimension = dimension,
        Cells = 3,
        Shift = [$"-30*(1+x*{"xyzt"[dimension - 1]})"],
        Source = [$"cos(7*x)+{"xyzt"[dimension - 1]}"],
        Rotation = 10,
        Layers = ["xmax"],
        LayerWidth = 0.2,
    };

    /// <summary>Erases some subtrees, and refines some leaves by any number of levels.</summary>
    private static Spacetree Mutated(Spacetree tree, Random random, int levels) => new(tree.Layout.Dimension, (former, level) =>
    {
        UInt128 refined = 0;
        for (int slot = 0; level < levels && slot < tree.Layout.Slots; slot++)
        {
            double chance =
                former >= 0 && tree.Child(former, slot) >= 0 ? 0.8 : (tree.Layout.Dimension == 4 ? 0.1 : 2.0 / tree.Layout.Slots);
            refined |= random.NextDouble() < chance ? UInt128.One << slot : 0;
        }

        return refined;
    }, tree);

    /// <summary>All copies of a point have the same bits, in every tile and on every level, and hanging ones are interpolated.</summary>
    private static void AssertConsistent(HelmholtzSolver solver, PlainProblem plain)
    {
        var (tree, function) = (solver.Adaptive.Grid.Tree, solver.Solution);
        HashSet<Spot> cells = [.. PlainSystem.CellsOf(tree)];
        Dictionary<Spot, Complex> values = [];
        for (int family = 0; family < tree.Count; family++)
        {
            for (int place = 0; place < tree.Layout.Places; place++)
            {
                var vertex = Spot.Of(tree[family].Level, plain.Dimension, axis => tree.Origin(family, axis) + (place >> (2 * axis) & 3));
                var lane = function.Lane(family, 0, out var table);
                var value = new Complex(lane[2 * table[place]], lane[(2 * table[place]) + 1]);
                Assert.True(values.TryAdd(vertex, value) || values[vertex] == value);
            }
        }

        Assert.Contains(values.Values, value => value.Magnitude > 1e-4);
        foreach (var (vertex, value) in values)
        {
            Assert.True(values.GetValueOrDefault(PlainSystem.Finer(vertex), value) == value);
            if (!plain.IsInner(vertex))
                Assert.True(value == 0);
            else if (!Enumerable.Range(0, plain.Corners).All(corner => cells.Contains(vertex.Plus(corner, -1))))
                Assert.True(plain.Parents(vertex).Aggregate(-value, (sum, parent) => sum + (parent.Weight * values[parent.Vertex]))
                    .Magnitude < 1e-14);
        }
    }
}
