namespace TaskSolver.Solvers.Meshes;

/// <summary>A mesh with its cells numbered along a space-filling curve, and its facets numbered as the cells first meet them.</summary>
/// <remarks>A side is a cell's view of a facet. Its number is <see cref="MostSides"/>·cell + its place in the cell.</remarks>
internal sealed class Skeleton
{
    public const int MostSides = 4;

    /// <summary>The name of the boundary facets that are in no group.</summary>
    public const string Unnamed = "unnamed";

    private readonly int[] order, facetOfSide;
    private readonly List<(int First, int Second)> sides = [];

    public Skeleton(UnstructuredMesh mesh, MeshLoops? loops = null)
    {
        Mesh = mesh;
        if (mesh.KnownSkeleton is { } known)
        {
            (order, facetOfSide, sides, Boundaries) = (known.order, known.facetOfSide, known.sides, known.Boundaries);
            return;
        }

        loops ??= MeshLoops.OnCaller;
        order = HilbertCurve.Order(mesh, loops);
        facetOfSide = new int[MostSides * order.Length];
        int[] facing = new int[facetOfSide.Length];
        int pieces = CellCount / MeshLoops.LightPiece;
        loops.For("lowest vertices", CellCount, pieces, (first, end) => FindLowest(facing, first, end));
        var byLowest = Lists.Grouped(facing, mesh.Points.Length);
        Array.Fill(facing, -1);
        loops.For("facets", byLowest.Count, pieces, (first, end) => Pair(byLowest, facing, first, end));
        NumberFacets(facing);
        List<MeshGroup> groups = [.. mesh.Boundaries.Select(group => group with { Members = Locate(group.Members, byLowest) })];
        HashSet<int> named = [.. groups.SelectMany(group => group.Members)];
        int[] others = [.. Enumerable.Range(0, FacetCount).Where(facet => sides[facet].Second < 0 && !named.Contains(facet))];
        if (others.Length > 0)
            groups.Add(new MeshGroup(groups.Exists(group => group.Name == Unnamed) ? $"{Unnamed} rest" : Unnamed, null, others));
        Boundaries = groups;
    }

    public UnstructuredMesh Mesh { get; }

    public int Dimension => Mesh.Dimension;

    public int CellCount => order.Length;

    public int FacetCount => sides.Count;

    /// <summary>Their members are those of their facets that lie on the boundary. Together they cover it.</summary>
    public IReadOnlyList<MeshGroup> Boundaries { get; }

    public CellShape ShapeOf(int cell) => Mesh.ShapeOf(order[cell]);

    public CellMap MapOf(int cell) => Mesh.MapOf(order[cell]);

    public ReadOnlySpan<int> CornersOf(int cell) => Mesh.Cells[order[cell]];

    public int OriginOf(int cell) => Mesh.Origins[order[cell]];

    public int SidesOf(int cell) => CornersOf(cell).Length;

    public ReadOnlySpan<int> FacetsOf(int cell) => facetOfSide.AsSpan(MostSides * cell, SidesOf(cell));

    /// <summary>The earlier cell first. On the boundary, the second is −1.</summary>
    public (int First, int Second) CellsOf(int facet) => (sides[facet].First >> 2, sides[facet].Second >> 2);

    /// <summary>How many of some ascending facets have their first cell before this one.</summary>
    public int CountBefore(int cell, int[] facets)
    {
        var (low, high) = (0, facets.Length);
        for (int middle = high / 2; low < high; middle = low + ((high - low) / 2))
            (low, high) = CellsOf(facets[middle]).First < cell ? (middle + 1, high) : (low, middle);
        return low;
    }

    /// <summary>The cell across one of a cell's facets, or −1 on the boundary.</summary>
    public int Neighbour(int cell, int facet) => CellsOf(facet) is var (first, second) && first == cell ? second : first;

    /// <summary>For each cell, the number of the connected part that it lies in. Parts are numbered by their first cells.</summary>
    /// <param name="areJoined">Whether two neighbours belong to one part. By default, all do.</param>
    public int[] ConnectedParts(Func<int, int, bool>? areJoined = null)
    {
        int[] parts = [.. Enumerable.Repeat(-1, CellCount)];
        Stack<int> reached = [];
        for (int seed = 0, count = 0; seed < parts.Length; seed++)
        {
            if (parts[seed] >= 0)
                continue;
            parts[seed] = count++;
            for (reached.Push(seed); reached.TryPop(out int cell);)
            {
                foreach (int facet in FacetsOf(cell))
                {
                    if (Neighbour(cell, facet) is not (>= 0 and int other) || parts[other] >= 0 || areJoined?.Invoke(cell, other) == false)
                        continue;
                    parts[other] = parts[seed];
                    reached.Push(other);
                }
            }
        }

        return parts;
    }

    /// <summary>In ascending order, which gives the facet its orientation. An edge's third is −1.</summary>
    public (int A, int B, int C) VerticesOf(int facet) => KeyOf(sides[facet].First);

    /// <summary>Whether a quadrilateral runs along an edge against the edge's orientation.</summary>
    public bool IsReversed(int cell, int side) => ShapeOf(cell).Sides[side] is [int a, int b] && CornersOf(cell)[a] > CornersOf(cell)[b];

    /// <summary>The first cell that holds a point and the place in its reference cell, or null. It searches the whole mesh.</summary>
    public (int Cell, Point Place)? Locate(Point point)
    {
        for (int cell = 0; cell < CellCount; cell++)
        {
            if (MapOf(cell).Locate(point) is { } place)
                return (cell, place);
        }

        return null;
    }

    private static (int A, int B, int C) Sorted(int a, int b, int c)
    {
        (a, b) = (Math.Min(a, b), Math.Max(a, b));
        return c < 0 || c > b ? (a, b, c) : c > a ? (a, c, b) : (c, a, b);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int A, int B, int C) KeyOf(int side)
    {
        var corners = CornersOf(side / MostSides);
        int[] own = ShapeOf(side / MostSides).Sides[side % MostSides];
        return Sorted(corners[own[0]], corners[own[1]], own.Length > 2 ? corners[own[2]] : -1);
    }

    /// <summary>Writes the lowest vertex of each side of some cells, and −1 for a side that a cell lacks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindLowest(int[] lowest, int first, int end)
    {
        for (int side = MostSides * first; side < MostSides * end; side++)
            lowest[side] = side % MostSides < SidesOf(side / MostSides) ? KeyOf(side).A : -1;
    }

    /// <summary>For the sides whose lowest vertex is one of these, writes the side that faces it, if one does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Pair(Lists byLowest, int[] facing, int first, int end)
    {
        long[] keys = [];
        for (int vertex = first; vertex < end; vertex++)
        {
            var found = byLowest.Items.AsSpan(byLowest.Starts[vertex], byLowest[vertex].Length);
            keys = keys.Length < found.Length ? new long[2 * found.Length] : keys;
            for (int at = 0; at < found.Length; at++)
            {
                var (_, b, c) = KeyOf(found[at]);
                keys[at] = ((long)b << 32) + c;
            }

            keys.AsSpan(0, found.Length).Sort(found);
            for (int at = 1; at < found.Length; at++)
            {
                if (keys[at] != keys[at - 1])
                    continue;
                if (facing[found[at - 1]] >= 0)
                {
                    throw Refusals.Refusal("mesh", $"more than two cells share a facet at {Mesh.Points[vertex].Describe(Dimension)}, "
                        + "so cells overlap there. Remove the part that is there twice.");
                }

                (facing[found[at]], facing[found[at - 1]]) = (found[at - 1], found[at]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void NumberFacets(int[] facing)
    {
        int paired = facing.Length - facing.AsSpan().Count(-1);
        sides.Capacity = Mesh.Cells.Items.Length - (paired / 2);
        for (int cell = 0; cell < CellCount; cell++)
        {
            for (int side = MostSides * cell, end = side + SidesOf(cell); side < end; side++)
            {
                bool isNew = facing[side] < 0 || facing[side] > side;
                facetOfSide[side] = isNew ? sides.Count : facetOfSide[facing[side]];
                if (isNew)
                    sides.Add((side, facing[side]));
            }
        }
    }

    private int[] Locate(int[] vertices, Lists byLowest)
    {
        SortedSet<int> facets = [];
        for (int at = 0; at < vertices.Length; at += Dimension)
        {
            var key = Sorted(vertices[at], vertices[at + 1], Dimension == 3 ? vertices[at + 2] : -1);
            foreach (int side in byLowest[key.A])
            {
                if (KeyOf(side) == key && sides[facetOfSide[side]].Second < 0)
                    facets.Add(facetOfSide[side]);
            }
        }

        return [.. facets];
    }
}
