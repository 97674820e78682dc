using System.Runtime.CompilerServices;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Darcy;

/// <summary>The L2 norms of the differences from the exact solution.</summary>
/// <param name="Pressure">That of u.</param>
/// <param name="Postprocessed">That of u*, which has one degree more.</param>
/// <param name="Velocity">That of q.</param>
public sealed record DarcyErrors(double Pressure, double Postprocessed, double Velocity);

/// <summary>The cells' pressures and velocities, recovered from the traces, and what users ask of them.</summary>
internal sealed unsafe class DarcySolution : IDisposable
{
    private readonly Workspace workspace;
    private readonly Dictionary<CellShape, OrthonormalBasis> bases;
    private readonly Field<double> kept;
    private readonly int stride;

    public DarcySolution(Workspace owner, DarcyDiscretisation discretisation, Field<double> traces, CancellationToken cancellation)
    {
        (Model, Space, workspace) = (discretisation.Model, discretisation.Space, new Workspace(owner.Runtime, owner.VectorBits));
        bases = Enumerable.Range(0, Skeleton.CellCount).Select(Skeleton.ShapeOf).Distinct()
            .ToDictionary(shape => shape, shape => new OrthonormalBasis(shape, Model.Degree + 1));
        stride = Postprocessing.Length(Model.Dimension, bases.Values.Max(basis => basis.Size));
        try
        {
            kept = workspace.Allocate<double>("cell solutions", Space.Tiles, tile => checked(Space.Cells.CountIn(tile.Index) * stride));
            using var temporary = NewWorkspace();
            new Recovery(workspace, Space, discretisation.Programs(recovers: true), traces, discretisation.TraceSize, kept, stride)
                .Run(temporary, cancellation);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public DarcyModel Model { get; }

    public TraceSpace Space { get; }

    public Field<double> Kept => kept;

    public IReadOnlyDictionary<CellShape, OrthonormalBasis> Bases => bases;

    private Skeleton Skeleton => Model.Skeleton;

    /// <summary>A field at one row of a table of the cell's basis.</summary>
    /// <param name="cell">What the cell keeps.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Evaluate(ReadOnlySpan<double> cell, int field, double[,] table, int point)
    {
        int size = table.GetLength(1);
        var coefficients = cell.Slice(Skeleton.MostSides + (field * size), size);
        var functions = System.Runtime.InteropServices.MemoryMarshal.CreateReadOnlySpan(ref table[point, 0], size);
        double sum = 0;
        for (int function = 0; function < coefficients.Length; function++)
            sum += coefficients[function] * functions[function];
        return sum;
    }

    /// <summary>What a cell of this process keeps, between runs.</summary>
    public ReadOnlySpan<double> Of(int cell) => Within(kept[cell / Space.TileCells].Values, cell);

    public ReadOnlySpan<double> Within(ReadOnlySpan<double> tile, int cell) => tile.Slice(cell % Space.TileCells * stride, stride);

    /// <summary>u and the three components of q, or null outside the mesh. All processes must ask.</summary>
    public double[]? At(Point point)
    {
        for (int cell = 0; cell < Skeleton.CellCount; cell++)
        {
            if (Skeleton.MapOf(cell).Locate(point) is not { } place)
                continue;
            double[] values = Space.Tiles[cell / Space.TileCells].IsLocal ? new double[4] : [];
            double[,] table = bases[Skeleton.ShapeOf(cell)].Values([[place.X, place.Y, place.Z]]);
            for (int at = 0; at <= Model.Dimension && at < values.Length; at++)
                values[at] = Evaluate(Of(cell), at == 0 ? Postprocessing.Pressure : Postprocessing.Velocity + at - 1, table, 0);
            return workspace.Runtime.Peers.Share("evaluate the solution", values);
        }

        return null;
    }

    public OrderedDictionary<string, double> BoundaryFlows(CancellationToken cancellation)
    {
        var groups = Skeleton.Boundaries.Where(group => group.Members.Length > 0).ToList();
        var facets = groups
            .SelectMany((group, at) => group.Members.Select(facet => (Group: at, Facet: facet, Cell: Skeleton.CellsOf(facet).First)))
            .ToLookup(side => side.Cell / Space.TileCells);
        double[] flows = Sum("boundary flows", groups.Count, (task, sums) =>
        {
            foreach (var (group, facet, cell) in facets[task.Tile.Index])
                sums[group] += Within(task.Read(kept[task.Tile]), cell)[Skeleton.FacetsOf(cell).IndexOf(facet)];
        }, cancellation);
        return new(groups.Select((group, at) => KeyValuePair.Create(group.Name, flows[at])));
    }

    /// <param name="points">The Gauss points along each axis.</param>
    public DarcyErrors Errors(int points, CancellationToken cancellation)
    {
        var rules = bases.ToDictionary(basis => basis.Key, basis =>
        {
            var rule = Quadrature.Gauss(basis.Key, points);
            return new Samples(rule.Weights, ReferenceCell.PlacesOf(rule.Points), basis.Value.Values(rule.Points));
        });
        double[] squares = Sum("errors", 3, (task, sums) =>
        {
            int most = rules.Values.Max(rule => rule.Places.Length);
            var (batch, tensors, slopes) = (new PointBatch(Model.Dimension, most), new Tensor[most], new double[3 * most]);
            for (int cell = Space.Cells.First(task.Tile.Index); cell < Space.Cells.End(task.Tile.Index); cell++)
                AddErrors(sums, cell, Within(task.Read(kept[task.Tile]), cell), rules[Skeleton.ShapeOf(cell)], batch, tensors, slopes);
        }, cancellation);
        return new DarcyErrors(Math.Sqrt(squares[0]), Math.Sqrt(squares[1]), Math.Sqrt(squares[2]));
    }

    public void Dispose() => workspace.Dispose();

    private Workspace NewWorkspace() => new(workspace.Runtime, workspace.VectorBits);

    private double[] Sum(string name, int count, Action<TaskContext, Span<double>> add, CancellationToken cancellation)
    {
        using var temporary = NewWorkspace();
        var sums = Reduction.OfSums(temporary, name, Space.Tiles, count);
        temporary.Run(name, graph =>
        {
            foreach (var tile in Space.Tiles)
                graph.Add(TaskKinds.Postprocessing, tile, task => add(task, task.Write(sums.Parts[tile]))).Reads(kept[tile])
                    .Writes(sums.Parts[tile]);
            sums.AddTotal(graph);
        }, cancellation);
        return sums.Values.ToArray();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddErrors(Span<double> sums, int cell, ReadOnlySpan<double> own, Samples rule, PointBatch batch, Tensor[] tensors,
        double[] slopes)
    {
        var map = Skeleton.MapOf(cell);
        batch.Clear();
        batch.Add(map, rule.Places);
        Model.MaterialOf(cell).Permeability.Sample(batch, [cell], tensors);
        for (int axis = 0; axis < Model.Dimension; axis++)
        {
            var values = batch.Evaluate(Model.Gradient[axis]);
            for (int point = 0; point < values.Length; point++)
                slopes[(3 * point) + axis] = values[point];
        }

        var exact = batch.Evaluate(Model.Exact!);
        for (int point = 0; point < exact.Length; point++)
        {
            double weight = rule.Weights[point] * map.Volume(map.Jacobian(rule.Places[point]));
            var gradient = tensors[point] * Point.Of(slopes.AsSpan(3 * point, 3));
            for (int field = 0; field < Postprocessing.Velocity + Model.Dimension; field++)
            {
                double error = Evaluate(own, field, rule.Values, point)
                    + (field < Postprocessing.Velocity ? -exact[point] : gradient[field - Postprocessing.Velocity]);
                sums[Math.Min(field, Postprocessing.Velocity)] += weight * error * error;
            }
        }
    }

    private sealed record Samples(double[] Weights, Point[] Places, double[,] Values);
}
