using System.Numerics;
using CSparse;
using CSparse.Complex.Factorization;
using CSparse.Storage;
using TaskSolver.Solvers.Helmholtz;

namespace TaskSolver.Tests.Solvers.Helmholtz;

/// <summary>The assembled system of the continuous elements on a set of cells, in which hanging vertices are interpolated.</summary>
internal sealed class PlainSystem
{
    private readonly PlainProblem problem;
    private readonly HashSet<Spot> cells;
    private readonly OrderedDictionary<Spot, int> numbers = [];
    private readonly Dictionary<Spot, (int Number, double Weight)[]> expansions = [];

    /// <param name="all">The leaves and, if any vertex hangs, their ancestors.</param>
    public PlainSystem(PlainProblem problem, IEnumerable<Spot> all)
    {
        (this.problem, cells) = (problem, [.. all]);
        Spot[] leaves = [.. cells.Where(cell => !cells.Contains(Finer(cell)))];
        int corners = problem.Corners, channels = problem.Channels;
        var local = Array.ConvertAll(leaves, cell => Enumerable.Range(0, corners).Select(corner => Expand(cell.Plus(corner))).ToArray());
        Load = new Complex[numbers.Count * channels];
        var entries = new CoordinateStorage<Complex>(Load.Length, Load.Length, 16);
        foreach (var (cell, terms) in leaves.Zip(local))
        {
            for (int pair = 0; pair < channels * channels; pair++)
            {
                var (row, column) = Math.DivRem(pair, channels);
                var matrix = problem.Matrix(cell, row, column);
                for (int corner = 0; corner < corners; corner++)
                {
                    foreach (var (number, weight) in terms[corner])
                    {
                        Load[(number * channels) + row] += column == 0 ? weight * problem.Load(cell, corner, row) : 0;
                        for (int other = 0; other < corners; other++)
                        {
                            foreach (var term in terms[other])
                                entries.At((number * channels) + row, (term.Number * channels) + column,
                                    weight * term.Weight * matrix[corner, other]);
                        }
                    }
                }
            }
        }

        Matrix = CompressedColumnStorage<Complex>.OfIndexed(entries);
    }

    public CompressedColumnStorage<Complex> Matrix { get; }

    public Complex[] Load { get; }

    /// <summary>The finest vertex at each unknown.</summary>
    public IReadOnlyList<Spot> Vertices => numbers.Keys;

    public static PlainSystem Regular(PlainProblem problem, int level) => new(problem, problem.Box(level, 0, (int)Math.Pow(3, level)));

    public static IEnumerable<Spot> CellsOf(Spacetree tree) =>
        from family in Enumerable.Range(0, tree.Count)
        from slot in Enumerable.Range(0, tree.Layout.Slots)
        select Spot.Of(tree[family].Level, tree.Layout.Dimension, axis => tree.Origin(family, axis) + (slot / (int)Math.Pow(3, axis) % 3));

    public static Spot Finer(Spot spot) => Spot.Of(spot.Level + 1, 4, axis => 3 * spot[axis]);

    /// <summary>The largest difference, over the largest value of the first.</summary>
    public static double Distance(Complex[] expected, Complex[] actual) =>
        expected.Zip(actual, (one, other) => (one - other).Magnitude).Max() / expected.Max(value => value.Magnitude);

    /// <summary>-1 on the boundary.</summary>
    public int NumberOf(Spot vertex) => numbers.GetValueOrDefault(vertex, -1);

    public Complex[] Solve()
    {
        var solution = new Complex[Load.Length];
        SparseLU.Create(Matrix, ColumnOrdering.MinimumDegreeAtPlusA, 1).Solve(Load, solution);
        return solution;
    }

    public Complex[] Residual(Complex[] values)
    {
        Complex[] residual = [.. Load];
        Matrix.Multiply(-1, values, 1, residual);
        return residual;
    }

    /// <summary>A solver's solution, in the order of this system.</summary>
    public Complex[] Read(HelmholtzSolver solver)
    {
        double[][] points = [.. Vertices.Select(vertex => Enumerable.Range(0, 4).Select(vertex.Coordinate).ToArray())];
        var channels = Enumerable.Range(0, problem.Channels).Select(channel => solver.Solution.ValuesAt(points, channel)).ToArray();
        return [.. Enumerable.Range(0, points.Length).SelectMany(number => channels.Select(values => values[number]))];
    }

    private bool IsSurrounded(Spot vertex) => Enumerable.Range(0, problem.Corners).All(corner => cells.Contains(vertex.Plus(corner, -1)));

    private (int Number, double Weight)[] Expand(Spot vertex)
    {
        if (expansions.TryGetValue(vertex, out var known))
            return known;
        if (!problem.IsInner(vertex))
            return expansions[vertex] = [];
        if (IsSurrounded(vertex))
            return expansions[vertex] = [(numbers[vertex] = numbers.Count, 1)];
        return expansions[vertex] = [.. problem.Parents(vertex)
            .SelectMany(parent => Expand(parent.Vertex).Select(term => (term.Number, parent.Weight * term.Weight)))];
    }
}
