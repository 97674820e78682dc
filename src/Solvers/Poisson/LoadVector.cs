using System.Runtime.CompilerServices;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Poisson;

/// <summary>Integrates the source and the boundary data, with p + 2 Gauss points along each axis.</summary>
internal sealed unsafe class LoadVector
{
    /// <summary>The largest entry must lie within this and its inverse, so that squared norms neither overflow nor vanish.</summary>
    private const double Limit = 1e120;

    private readonly Discretisation finest;
    private readonly DgSpace space;
    private readonly double[] points;
    private readonly IVectorKernels<double> vectors;
    private readonly TensorProduct<double> overCell;
    private readonly TensorProduct<double>[] overFacet;

    /// <summary>For each side, the factor of its data in each function's entry.</summary>
    private readonly double[][] lifts;

    private LoadVector(Workspace workspace, Discretisation finest)
    {
        (this.finest, space) = (finest, finest.Space);
        var (kernels, mesh, basis) = (workspace.Kernels<double>(), space.Mesh, space.Basis);
        vectors = kernels.Vectors;
        (points, double[] weights) = Legendre.Gauss(space.Degree + 2);
        AxisMatrix<double> integral = new(basis.Size, points.Length, (i, q) => weights[q] * basis.Value(i, points[q]));
        AxisMatrix<double> identity = new(1, 1, (_, _) => 1);
        var axes = Enumerable.Range(0, mesh.Dimension);
        overCell = new TensorProduct<double>(kernels.Contraction, mesh.Dimension, integral);
        overFacet = [.. axes.Select(normal =>
            new TensorProduct<double>(kernels.Contraction, [.. axes.Select(axis => axis == normal ? identity : integral)]))];
        lifts = [.. Model.Sides.Select((condition, side) => Enumerable.Range(0, basis.Size).Select(function => condition.IsDirichlet
            ? 2 * mesh.Stiffness(side / 2) * basis.PenaltyTrace(function, side % 2)
            : finest.Survey.Scale / mesh.Width(side / 2) * basis.Value(function, side % 2)).ToArray())];
    }

    private PoissonModel Model => finest.Model;

    private double CellFlops => overCell.Flops + (overCell.InputRows * Model.Source.Flops);

    public static Field<double> Assemble(Workspace workspace, Discretisation finest, CancellationToken cancellation)
    {
        var tiles = finest.Space.Tiles;
        var assembler = new LoadVector(workspace, finest);
        var load = workspace.Allocate<double>("load", finest.Space);
        var sizes = workspace.Allocate<double>("load sizes", tiles, _ => 1);
        Kernel assemble = task =>
        {
            assembler.Fill(task, finest.Space.Boxes[task.Tile.Index], task.Out(load[task.Tile]));
            *task.Out(sizes[task.Tile]) = Largest(task.Read(load[task.Tile]));
        };
        workspace.Run("load vector", graph =>
        {
            foreach (var tile in tiles)
            {
                graph.Add(TaskKinds.Setup, tile, assemble).Reads(finest.Coefficients.Values[tile]).Writes(load[tile], sizes[tile])
                    .Computes<double>(finest.Space.CellsOf(tile) * assembler.CellFlops);
            }
        }, cancellation);

        double size = sizes.Gather().Aggregate(Math.Max);
        return size is 0 or (>= 1 / Limit and <= Limit)
            ? load
            : throw new InputException($"the source or boundary data is too {(size < 1 ? "small" : "large")} for double precision; "
                + "choose units in which the solution lies between 1e-100 and 1e100.");
    }

    /// <summary>As integers, the sizes of doubles are in order, with NaN on top.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Largest(ReadOnlySpan<double> values)
    {
        long largest = 0;
        foreach (double value in values)
            largest = Math.Max(largest, BitConverter.DoubleToInt64Bits(value) & long.MaxValue);
        return BitConverter.Int64BitsToDouble(largest);
    }

    private void Fill(TaskContext task, Box box, double* load)
    {
        overCell.Apply(task, Model.Source.Sample(task, space.Mesh, box, [points, points, points]), load, box.Stride);
        vectors.Combine(load, 0, finest.Survey.Scale, load, space.Rows * box.Stride);
        for (int side = 0; side < space.Mesh.Sides; side++)
        {
            if (space.Mesh.Touches(box, side) && Model.Sides[side].Data.Formula.ConstantValue != 0)
                AddSide(task, box, side, load);
        }
    }

    /// <summary>Dirichlet data is projected first and then weighted with the operator's own H, so that constants stay exact.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddSide(TaskContext task, Box box, int side, double* load)
    {
        var (axis, layer, condition, layout) = (side / 2, box.Layer(side), Model.Sides[side], finest.Coefficients.Layout);
        double inset = condition.IsOneSided ? space.Mesh.Nudge(axis) : 0;
        double[][] grid = [points, points, points];
        grid[axis] = [side % 2 == 0 ? inset : 1 - inset];
        var lines = space.Functions.With(axis, 1);
        double* data = task.Temporary<double>((long)lines.Volume * layer.Stride);
        overFacet[axis].Apply(task, condition.Data.Sample(task, space.Mesh, layer, grid), data, layer.Stride);

        nint stride = box.Stride, step = space.Functions.Step(axis) * stride;
        double* facets = task.In(finest.Coefficients.Values[task.Tile]) + (layout.Facets(side) * stride);
        double[] lift = lifts[side];
        for (int line = 0; line < lines.Volume; line++, data += layer.Stride)
        {
            double* start = load + (space.Functions.Flatten(lines.Unflatten(line)) * stride);
            for (int facet = 0; facet < layer.Size.Volume; facet++)
            {
                int cell = box.Flatten(layer.Unflatten(facet));
                double value = data[facet] * (condition.IsDirichlet ? facets[(line % layout.FacetRows * stride) + cell] : 1);
                for (int function = 0; function < lift.Length; function++)
                    start[(function * step) + cell] += lift[function] * value;
            }
        }
    }
}
