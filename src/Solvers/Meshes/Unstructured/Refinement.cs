namespace TaskSolver.Solvers.Meshes;

/// <summary>Halves every edge of a mesh, which cuts a cell into four or eight.</summary>
internal sealed class Refinement(UnstructuredMesh mesh)
{
    // A child's vertex is a set of its parent's corners, one bit for each, and lies at their mean.
    private static readonly int[][] Edge = [[1, 3], [3, 2]], Triangle = [[1, 3, 5], [2, 3, 6], [4, 5, 6], [3, 5, 6]];
    private static readonly int[][] Quadrilateral = [[1, 3, 15, 9], [3, 2, 6, 15], [15, 6, 4, 12], [9, 15, 12, 8]];
    private static readonly int[][] Tips = [[1, 3, 5, 9], [2, 3, 6, 10], [4, 5, 6, 12], [8, 9, 10, 12]];

    /// <summary>For each diagonal of the octahedron between the tips.</summary>
    private static readonly int[][][] Tetrahedra =
    [
        [.. Tips, [3, 12, 5, 6], [3, 12, 6, 10], [3, 12, 10, 9], [3, 12, 9, 5]],
        [.. Tips, [5, 10, 3, 6], [5, 10, 6, 12], [5, 10, 12, 9], [5, 10, 9, 3]],
        [.. Tips, [6, 9, 3, 5], [6, 9, 5, 12], [6, 9, 12, 10], [6, 9, 10, 3]],
    ];

    private readonly List<Point> points = [.. mesh.Points];
    private readonly List<int> parents = [.. Enumerable.Range(0, mesh.Points.Length)];
    private readonly List<int> starts = [.. Enumerable.Range(0, mesh.Points.Length + 1)];
    private readonly Dictionary<(int, int), int> middles = [];

    public UnstructuredMesh Refine()
    {
        int children = 1 << mesh.Dimension;
        int[] origins = new int[mesh.CellCount * children];
        var cells = Lists.Of(origins.Length, (child, vertices) =>
        {
            var corners = mesh.Cells[child / children];
            origins[child] = mesh.Origins[child / children];
            int[][] cut = mesh.Dimension == 3 ? Tetrahedra[ShortestDiagonal(corners)] : corners.Length == 3 ? Triangle : Quadrilateral;
            foreach (int set in cut[child % children])
                vertices.Add(VertexAt(corners, set));
        });
        MeshGroup[] boundaries = [.. mesh.Boundaries.Select(group => group with { Members = CutFacets(group.Members) })];
        var lineage = new Lists([.. starts], [.. parents]);
        double[] weights = new double[parents.Count];
        for (int vertex = 0; vertex < lineage.Count; vertex++)
            weights.AsSpan(starts[vertex], lineage[vertex].Length).Fill(1.0 / lineage[vertex].Length);
        return new UnstructuredMesh(mesh.Dimension, [.. points], cells, origins)
        {
            Grid = mesh.Grid,
            Tags = mesh.Tags,
            IsPeriodic = mesh.IsPeriodic,
            Fitted = mesh.Fitted,
            Warnings = mesh.Warnings,
            Regions = mesh.Regions,
            Boundaries = boundaries,
            Coarsenings = [new Coarsening(lineage, weights, mesh.Points.Length), .. mesh.Coarsenings],
        };
    }

    /// <summary>Cutting along it keeps the children from flattening.</summary>
    private int ShortestDiagonal(ReadOnlySpan<int> corners)
    {
        Point a = points[corners[0]], b = points[corners[1]], c = points[corners[2]], d = points[corners[3]];
        double first = (a + b - c - d).Length, second = (a + c - b - d).Length, third = (b + c - a - d).Length;
        return first <= second && first <= third ? 0 : second <= third ? 1 : 2;
    }

    private int[] CutFacets(int[] facets) =>
    [
        .. from facet in facets.Chunk(mesh.Dimension)
           from child in mesh.Dimension == 2 ? Edge : Triangle
           from set in child
           select VertexAt(facet, set),
    ];

    private int VertexAt(ReadOnlySpan<int> corners, int set)
    {
        int first = corners[int.TrailingZeroCount(set)], last = corners[int.Log2(set)];
        if (first == last)
            return first;

        // A quadrilateral's centre goes by a diagonal, which is no edge.
        bool isCentre = int.PopCount(set) > 2;
        last = isCentre ? corners[2] : last;
        ref int vertex =
            ref CollectionsMarshal.GetValueRefOrAddDefault(middles, (Math.Min(first, last), Math.Max(first, last)), out bool exists);
        if (exists)
            return vertex;
        ReadOnlySpan<int> ends = isCentre ? corners : [first, last];
        Point sum = default;
        foreach (int end in ends)
            sum += points[end];
        points.Add(1.0 / ends.Length * sum);
        parents.AddRange(ends);
        starts.Add(parents.Count);
        return vertex = points.Count - 1;
    }
}
