namespace TaskSolver.Solvers.Meshes;

/// <summary>The mesh of a box while its edges are split and its vertices moved. It conforms after every step.</summary>
/// <remarks>A cell keeps its number, and its other half gets a new one. Quadrilaterals become triangles where they are touched.</remarks>
internal sealed class EditableBox
{
    private readonly UnstructuredMesh box;
    private readonly List<Point> points;
    private readonly List<int[]> cells = [];
    private readonly List<List<int>> cellsAt;

    public EditableBox(UnstructuredMesh box)
    {
        (this.box, points, cellsAt) = (box, [.. box.Points], [.. box.Points.Select(_ => new List<int>())]);
        for (int cell = 0; cell < box.CellCount; cell++)
            Set(cell, [.. box.Cells[cell]]);
    }

    public int CellCount => cells.Count;

    public int Dimension => box.Dimension;

    public Point this[int vertex] => points[vertex];

    public int[] CornersOf(int cell) => cells[cell];

    public CellMap MapOf(int cell) =>
        new(Dimension == 3 ? CellShape.Tetrahedron : IsQuadrilateral(cell) ? CellShape.Quadrilateral : CellShape.Triangle, cells[cell],
            CollectionsMarshal.AsSpan(points));

    /// <summary>The edges of a simplex, each with its lower vertex first.</summary>
    public IEnumerable<(int A, int B)> EdgesOf(int cell) => from a in cells[cell] from b in cells[cell] where a < b select (a, b);

    public double Length((int A, int B) edge) => (points[edge.B] - points[edge.A]).Length;

    public double Diameter(int cell) => EdgesOf(cell).Max(Length);

    /// <summary>Makes two triangles of a quadrilateral, and says whether it was one.</summary>
    public bool Triangulate(int cell)
    {
        if (!IsQuadrilateral(cell))
            return false;
        int[] corners = cells[cell];
        Set(cell, [corners[0], corners[1], corners[2]]);
        Set(cells.Count, [corners[0], corners[2], corners[3]]);
        return true;
    }

    /// <summary>Puts a vertex on an edge, which halves every cell round it. Gives the vertex.</summary>
    public int Split((int A, int B) edge, Point place)
    {
        int vertex = points.Count;
        points.Add(place);
        cellsAt.Add([]);
        foreach (int cell in CellsRound(edge))
        {
            int[] corners = cells[cell];
            Set(cell, [.. corners.Select(corner => corner == edge.A ? vertex : corner)]);
            Set(cells.Count, [.. corners.Select(corner => corner == edge.B ? vertex : corner)]);
        }

        return vertex;
    }

    /// <summary>Halves a simplex's longest edge, after all longer ones of the cells round it. That keeps cells from flattening.</summary>
    public void Halve(int cell)
    {
        Stack<(int A, int B)> path = new([LongestEdge(cell)]);
        while (path.TryPeek(out var edge))
        {
            var longest = CellsRound(edge).Select(LongestEdge).MaxBy(Length);
            if (Length(longest) > Length(edge))
                path.Push(longest);
            else
                Split(path.Pop(), points[edge.A] + (0.5 * (points[edge.B] - points[edge.A])));
        }
    }

    /// <summary>Halves every cell for as long as it is too coarse, and stops early once there are too many.</summary>
    public void HalveWhile(Func<int, bool> isTooCoarse, int mostCells)
    {
        for (int cell = 0; cell < CellCount && CellCount <= mostCells; cell++)
        {
            while (isTooCoarse(cell))
            {
                if (!Triangulate(cell))
                    Halve(cell);
            }
        }
    }

    /// <summary>Moves a vertex, unless that would leave a cell under a third of its volume.</summary>
    public bool TryMove(int vertex, Point place)
    {
        Array.ForEach([.. cellsAt[vertex]], cell => Triangulate(cell));
        var old = points[vertex];
        double[] before = [.. cellsAt[vertex].Select(Volume)];
        points[vertex] = place;
        bool isSound = cellsAt[vertex].Zip(before).All(cell => Volume(cell.First) / cell.Second > 1.0 / 3);
        points[vertex] = isSound ? place : old;
        return isSound;

        double Volume(int cell) => MapOf(cell).Jacobian(default).Determinant;
    }

    /// <summary>The mesh as it stands, in which every cell is its own origin.</summary>
    public UnstructuredMesh Finish(FittedCells? fitted)
    {
        var corners = Lists.Of(cells.Count, (cell, items) => items.AddRange(cells[cell]));
        return new UnstructuredMesh(Dimension, [.. points], corners, [.. Enumerable.Range(0, cells.Count)])
        {
            Grid = box.Grid,
            Boundaries = [.. box.Boundaries.Select((group, side) => group with { Members = [.. FacetsOn(side)] })],
            Fitted = fitted,
        };
    }

    private bool IsQuadrilateral(int cell) => cells[cell].Length > Dimension + 1;

    private (int A, int B) LongestEdge(int cell) => EdgesOf(cell).MaxBy(Length);

    private int[] CellsRound((int A, int B) edge)
    {
        Array.ForEach([.. cellsAt[edge.A].Intersect(cellsAt[edge.B])], cell => Triangulate(cell));
        return [.. cellsAt[edge.A].Intersect(cellsAt[edge.B])];
    }

    private IEnumerable<int> FacetsOn(int side)
    {
        double plane = (side % 2 == 0 ? box.Lowest : box.Highest)[side / 2];
        return cells.Select(corners => Array.FindAll(corners, corner => points[corner][side / 2] == plane))
            .Where(facet => facet.Length == Dimension).SelectMany(facet => facet);
    }

    private void Set(int cell, int[] corners)
    {
        if (cell == cells.Count)
            cells.Add([]);
        Array.ForEach(cells[cell], corner => cellsAt[corner].Remove(cell));
        Array.ForEach(corners, corner => cellsAt[corner].Add(cell));
        cells[cell] = corners;
    }
}
