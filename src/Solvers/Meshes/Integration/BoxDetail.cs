using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Meshes;

/// <summary>Finds the cells of a box mesh, or the facets on one of its sides, in which a formula is finer than the Gauss points.</summary>
/// <remarks>
/// It is made once, and then serves all tasks. If the whole mesh resolves the formula, which takes one test, it costs them nothing.
/// </remarks>
internal sealed unsafe class BoxDetail
{
    private readonly ProblemFormula input;
    private readonly BoxMesh mesh;
    private readonly int points, side;

    /// <param name="points">The Gauss points along each axis.</param>
    /// <param name="side">A side of the mesh, or −1 for its cells.</param>
    /// <param name="times">All that will be asked for.</param>
    public BoxDetail(ProblemFormula input, BoxMesh mesh, int points, int side = -1, Bounds times = default)
    {
        (this.input, this.mesh, this.points, this.side) = (input, mesh, points, side);
        var all = new Box(default, mesh.Cells);
        IsResolved = !input.VariesInSpace || Enclose(side < 0 ? all : all.Layer(side), times).Hidden == 0;
    }

    /// <summary>Whether sampling is sure to be enough everywhere.</summary>
    public bool IsResolved { get; }

    /// <summary>The formula on some cells, or on their facets on the side.</summary>
    /// <param name="step">If time counts as an axis of the cells too: their length along it.</param>
    public Enclosure Enclose(Box box, Bounds times, double step = 0)
    {
        Span<Enclosure> coordinates = [default, default, default, Enclosure.Coordinate(Formulas.Node.TimeAxis, times, step)];
        for (int axis = 0; axis < mesh.Dimension; axis++)
        {
            double width = 0, skin = mesh.Map is null ? mesh.Nudge(axis) : 0;
            for (int cell = box.Start[axis]; cell < box.End[axis]; cell++)
                width = Math.Max(width, mesh.Coordinate(axis, cell + 1) - mesh.Coordinate(axis, cell));
            coordinates[axis] = side >= 0 && axis == side / 2
                ? Enclosure.Constant(mesh.Coordinate(axis, side % 2 * mesh.Cells[axis]))
                : Enclosure.Coordinate(axis,
                    new(mesh.Coordinate(axis, box.Start[axis] + skin), mesh.Coordinate(axis, box.End[axis] - skin)), width);
        }

        if (mesh.Map is { } map)
        {
            Enclosure[] unmapped = [.. coordinates];
            for (int axis = 0; axis < mesh.Dimension; axis++)
                coordinates[axis] = map.Components[axis].Formula.Bounded.Enclose(unmapped, points) with { Hidden = 0 };
        }

        return input.Formula.Bounded.Enclose(coordinates, points);
    }

    /// <summary>The cells of a box whose points may not resolve the formula. For a side, the box is a layer of cells on it.</summary>
    public IEnumerable<Index3> Suspects(Box box, double time = 0) => IsResolved ? [] : box.Search(part => Enclose(part, time).Hidden != 0);

    /// <summary>A cell, or its facet on the side, with the axes in the mesh's order.</summary>
    public Patch PatchOf(Index3 cell, double time = 0)
    {
        double[][]? mapped = mesh.Map?.Corners(cell);
        List<Vector256<double>> corners = [];
        for (int corner = 0; corner < 1 << mesh.Dimension; corner++)
        {
            if (side >= 0 && (corner >> (side / 2) & 1) != side % 2)
                continue;
            var point = Vector256.Create(0, 0, 0, time);
            for (int axis = 0; axis < mesh.Dimension; axis++)
                point = point.WithElement(axis, mapped?[axis][corner] ?? mesh.Coordinate(axis, cell[axis] + (corner >> axis & 1)));
            corners.Add(point);
        }

        return new Patch([.. corners]);
    }

    /// <summary>Replaces the samples of the cells that need it by their <see cref="GaussValues"/>.</summary>
    /// <param name="samples">As <see cref="ProblemFormula.Sample(TaskContext, in CellGrid, double)"/> gives them at the Gauss
    /// points.</param>
    public void Correct(TaskContext task, Box box, double* samples, double time = 0)
    {
        if (IsResolved)
            return;
        var fit = new GaussValues(input, points);
        double[] values = new double[(int)Math.Pow(points, side < 0 ? mesh.Dimension : mesh.Dimension - 1)];
        foreach (var cell in Suspects(box, time))
        {
            task.ThrowIfStopping();
            if (!fit.Correct(PatchOf(cell, time), values))
                continue;
            for (int point = 0; point < values.Length; point++)
                samples[((nint)point * box.Stride) + box.Flatten(cell)] = values[point];
        }
    }
}
