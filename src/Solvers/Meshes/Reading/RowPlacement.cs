using static TaskSolver.Solvers.Meshes.ValueTable;

namespace TaskSolver.Solvers.Meshes;

/// <summary>Finds the cell of each row of a table from its coordinates, or else its indices, or else its number.</summary>
internal sealed class RowPlacement(ValueReader reader, UnstructuredMesh mesh, List<Row> rows)
{
    /// <param name="coordinates">For each of three axes, the column of coordinates, or null.</param>
    /// <param name="indices">For each of three axes, the column of indices in a box, or null.</param>
    /// <param name="numbers">The column of the cells' numbers, or null.</param>
    /// <param name="name">The name of that column, or an empty one.</param>
    public int[] RowOfEachCell(double[]?[] coordinates, double[]?[] indices, double[]? numbers, string name)
    {
        // A single column of indices whose values all differ is really one of numbers.
        if (indices.OfType<double[]>().ToList() is [var lone] && lone.Distinct().Count() == rows.Count)
            (numbers, name, indices) = (numbers ?? lone, numbers is null ? "index" : name, new double[]?[3]);
        (coordinates, indices) = (OnMeshAxes(coordinates), OnMeshAxes(indices));
        double[]?[] places = [.. coordinates.Zip(indices, (coordinate, index) => coordinate ?? index)];
        int[] cells = places.All(column => column is null) ? CellsByNumber(numbers, name)
            : mesh.Grid.Count > 0 && mesh.Fitted is null ? CellsInBox(places)
            : coordinates.All(column => column is not null) ? CellsByPoint(coordinates!)
            : throw reader.Refusal("the rows cannot be matched to the cells of a mesh from a file without a coordinate for each axis. "
                + "Add them, or remove the columns of coordinates and indices to take the rows in the order of the cells.");
        int[] order = [.. Enumerable.Repeat(-1, rows.Count)];
        for (int row = 0; row < cells.Length; row++)
        {
            if (order[cells[row]] is >= 0 and int earlier)
            {
                throw reader.Refusal($"this row lies in the same cell as that of line {rows[earlier].Line}, "
                    + "so the rows do not match the cells. Each cell needs one row.", rows[row].Line);
            }

            order[cells[row]] = row;
        }

        return order;
    }

    /// <summary>In 2D, z is the second axis if it varies and y does not, as in a vertical section.</summary>
    private double[]?[] OnMeshAxes(double[]?[] axes) =>
        mesh.Dimension == 3 ? axes : [axes[0], axes[2]?.Distinct().Count() > 1 && !(axes[1]?.Distinct().Count() > 1) ? axes[2] : axes[1]];

    /// <summary>The numbers may be Gmsh's element tags, or count the cells from any start. Any others must rise.</summary>
    private int[] CellsByNumber(double[]? numbers, string name)
    {
        int[] inOrder = [.. Enumerable.Range(0, rows.Count)];
        if (numbers is null)
            return inOrder;

        // An unnamed column is not trusted: it may hold the numbers that the rows had before they were sorted.
        double least = numbers.Min();
        var cellOfTag = mesh.Tags.Index().DistinctBy(cell => cell.Item).ToDictionary(cell => (double)cell.Item, cell => cell.Index);
        int[]? byTag = name != "" && numbers.All(cellOfTag.ContainsKey) ? Array.ConvertAll(numbers, number => cellOfTag[number]) : null;
        int[]? byCount = name != "" && numbers.All(number => double.IsInteger(number) && number - least < rows.Count)
            ? Array.ConvertAll(numbers, number => (int)(number - least))
            : null;
        bool namesElements = name is ['e', ..] or "tag";
        if (byTag is not null && byCount is not null && least == 1 && !byTag.SequenceEqual(byCount) && !namesElements)
            throw reader.Refusal($"'{name}' could count the cells in their order, or be Gmsh's numbers. Name it element, or remove it.");
        return byTag ?? byCount ?? (inOrder.Skip(1).All(row => numbers[row] > numbers[row - 1])
            ? inOrder
            : throw reader.Refusal("the rows' numbers do not rise, nor match the cells. Sort them, or remove that column."));
    }

    /// <summary>Along an axis that has no column, a row keeps the place that its order gives it.</summary>
    private int[] CellsInBox(double[]?[] places)
    {
        int[] cells = new int[rows.Count];
        for (int axis = 0, stride = 1; axis < places.Length; stride *= mesh.Grid[axis++])
        {
            var (count, column) = (mesh.Grid[axis], places[axis]);
            int[]? steps = column is null ? null : IndicesAlong(column, axis);
            for (int row = 0; row < cells.Length; row++)
                cells[row] += stride * (steps?[row] ?? row / stride % count);
        }

        return cells;
    }

    /// <summary>Evenly spaced values may be centres, corners or indices, in any unit. Others must lie in the box.</summary>
    private int[] IndicesAlong(double[] column, int axis)
    {
        var (count, least, span) = (mesh.Grid[axis], column.Min(), column.Max() - column.Min());
        double[] steps = Array.ConvertAll(column, value => span == 0 ? 0 : (value - least) / span * (count - 1));
        bool isEvenlySpaced = steps.All(step => Math.Abs(step - Math.Round(step)) < 0.2) && steps.DistinctBy(Math.Round).Count() == count;
        if (isEvenlySpaced && (count > 1 || span == 0))
            return Array.ConvertAll(steps, step => (int)Math.Round(step));

        steps = Array.ConvertAll(column, value => (value - mesh.Lowest[axis]) / (mesh.Highest[axis] - mesh.Lowest[axis]) * count);
        return steps.All(step => step >= 0 && step <= count)
            ? Array.ConvertAll(steps, step => Math.Min(count - 1, (int)step))
            : throw reader.Refusal($"the rows do not match the {count} cells along {"xyz"[axis]}: they have {column.Distinct().Count()} "
                + "places there, which are not one for each at even steps, and do not lie in the box.");
    }

    private int[] CellsByPoint(double[][] coordinates)
    {
        Point[] points = [.. rows.Select((_, row) => Point.Of([.. coordinates.Select(column => column[row])]))];
        var tree = new BoxTree(points, 1);
        var (region, found) = (new ConvexRegion(), new List<int>());
        int[] cells = [.. Enumerable.Repeat(-1, points.Length)];
        for (int cell = 0; cell < mesh.CellCount; cell++)
        {
            // The margin keeps a centre that lies between the pieces of a refined cell.
            region.SetToCell(mesh, mesh.Cells[cell], mesh.ShapeOf(cell).Sides, mesh.RoundOff);
            tree.Search(region, found);
            foreach (int row in found.Where(row => !region.Clip([points[row]]).IsEmpty))
            {
                cells[row] = cells[row] < 0 || cells[row] == mesh.Origins[cell] ? mesh.Origins[cell] : throw reader.Refusal(
                    $"the point {points[row].Describe(mesh.Dimension)} lies between two cells. Give the cells' centres.", rows[row].Line);
            }
        }

        return Array.IndexOf(cells, -1) is >= 0 and int lost
            ? throw reader.Refusal($"the point {points[lost].Describe(mesh.Dimension)} lies in no cell of the mesh.", rows[lost].Line)
            : cells;
    }
}
