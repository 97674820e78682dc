namespace TaskSolver.Solvers.Meshes;

/// <summary>Collects the nodes and elements of a file, and checks that they make a mesh.</summary>
internal sealed class MeshDraft(GmshInput input)
{
    /// <summary>A cell is degenerate if its volume is below this share of what its longest edge could span.</summary>
    private const double Flattest = 1e-12;
    private const double LargestCoordinate = 1e50;

    private readonly Dictionary<long, Point> nodes = [];
    private readonly Dictionary<(int Dimension, int Number), string> names = [];
    private readonly Elements[] elements = [new(), new(), new(), new()];
    private readonly Dictionary<long, int> vertexOfNode = [];
    private readonly List<Point> points = [];

    /// <summary>Whether the file ties some of its sides to others.</summary>
    public bool IsPeriodic { get; set; }

    public void Name(int dimension, int number, string name) =>
        names[(dimension, number)] = string.Concat(name.Where(letter => !char.IsControl(letter)));

    public void AddNode(long tag, double x, double y, double z)
    {
        var point = new Point(x, y, z);
        if (!(point.Length < LargestCoordinate))
            throw input.Error($"the coordinates of node {tag} must be finite and below 1e50.");
        if (!nodes.TryAdd(tag, point) && nodes[tag] != point)
            throw input.Error($"node {tag} is defined twice.");
    }

    /// <param name="mark">Where it stands in the file.</param>
    public void AddElement(int dimension, long tag, int mark, ReadOnlySpan<long> corners, ReadOnlySpan<int> groups, bool isCurved)
    {
        var found = elements[dimension];

        // Gmsh negates the number of a group that holds an entity the other way round.
        foreach (int group in groups)
            (CollectionsMarshal.GetValueRefOrAddDefault(found.Groups, group < 0 ? -group : group, out _) ??= []).Add(found.All.Count);
        found.All.Add((tag, mark, found.Corners.Count, corners.Length));
        found.Corners.AddRange(corners);
        found.HasCurved |= isCurved;
    }

    public UnstructuredMesh Finish(MeshLoops loops)
    {
        int dimension = elements[3].All.Count > 0 ? 3 : 2;
        var found = elements[dimension];
        if (found.All.Count == 0)
        {
            throw Refusal("the file has no triangles, quadrilaterals or tetrahedra. Once there is a physical group, "
                + "Gmsh saves only cells that are in one; otherwise the file may be cut short.");
        }

        // Version 2 repeats a cell for each of its groups.
        Dictionary<(int, int, int, int), int> known = new(found.All.Count);
        List<int> starts = new(found.All.Count + 1) { 0 }, corners = new(found.Corners.Count), cellOfElement = new(found.All.Count);
        List<long> tags = new(found.All.Count);
        Span<int> room = stackalloc int[4], sorted = stackalloc int[4];
        foreach (var (tag, mark, first, count) in found.All)
        {
            var vertices = room[..count];
            for (int corner = 0; corner < count; corner++)
                vertices[corner] = VertexOf(found.Corners[first + corner], tag, mark);
            sorted.Fill(-1);
            vertices.CopyTo(sorted);
            sorted.Sort();
            var key = (sorted[0], sorted[1], sorted[2], sorted[3]);
            ref int cell = ref CollectionsMarshal.GetValueRefOrAddDefault(known, key, out bool isOld);
            if (!isOld)
            {
                cell = tags.Count;
                corners.AddRange(vertices);
                starts.Add(corners.Count);
                tags.Add(tag);
            }

            cellOfElement.Add(cell);
        }

        UnstructuredMesh.VerifyCount(known.Count, "mesh");
        if (dimension == 2)
            Flatten();
        var cells = new Lists([.. starts], [.. corners]);
        for (int element = 0; element < found.All.Count; element++)
        {
            int cell = cellOfElement[element];
            if (!Orient(dimension, cells.Items.AsSpan(starts[cell], cells[cell].Length)))
            {
                string fault = dimension == 3 ? "has no volume" : cells[cell].Length == 3 ? "has no area" : "is not convex, or has no area";
                throw input.Error($"element {found.All[element].Tag} is degenerate: it {fault}.", found.All[element].Mark);
            }
        }

        var mesh = new UnstructuredMesh(dimension, [.. points], cells, [.. Enumerable.Range(0, cells.Count)])
        {
            Tags = [.. tags],
            Regions = Groups(dimension, members => CellsOf(members, cellOfElement, cells.Count)),
            Boundaries = Groups(dimension - 1, members => members.SelectMany(element => FacetOf(dimension, element))),
            IsPeriodic = IsPeriodic,
            Warnings = found.HasCurved
                ? [$"{input.Path} has cells of higher order. Only their corners are used, so sides are straight."]
                : [],
        };
        Conformity.Verify(mesh, input.Path, loops);
        return mesh;
    }

    /// <summary>The cells of some ascending elements, each once.</summary>
    private static IEnumerable<int> CellsOf(List<int> members, List<int> cellOfElement, int cells) => cells < cellOfElement.Count
        ? members.Select(element => cellOfElement[element]).Distinct()
        : members.Where((element, at) => at == 0 || members[at - 1] != element);

    private int VertexOf(long node, long element, int mark)
    {
        if (vertexOfNode.TryGetValue(node, out int vertex))
            return vertex;
        points.Add(nodes.TryGetValue(node, out var point)
            ? point
            : throw input.Error($"element {element} has the node {node}, which the file does not define.", mark));
        return vertexOfNode[node] = points.Count - 1;
    }

    private void Flatten()
    {
        var extent = points.Aggregate(Point.Max) - points.Aggregate(Point.Min);
        if (extent.Z > 1e-9 * extent.Length)
            throw Refusal("the cells are surfaces that do not lie in a plane z = constant. For a solid, mesh and save its volume too.");
        foreach (ref var point in CollectionsMarshal.AsSpan(points))
            point = point with { Z = 0 };
    }

    /// <summary>Turns a quadrilateral anticlockwise, and says whether the cell is sound.</summary>
    private bool Orient(int dimension, Span<int> corners)
    {
        var shape = dimension == 3 ? CellShape.Tetrahedron : corners.Length == 3 ? CellShape.Triangle : CellShape.Quadrilateral;
        var map = new CellMap(shape, corners, CollectionsMarshal.AsSpan(points));
        double longest = 0, sign = double.CopySign(1, map.Jacobian(map.ReferenceCentre).Determinant);
        foreach (int corner in corners)
            longest = Math.Max(longest, (points[corner] - points[corners[0]]).Length);
        if (sign < 0)
            corners.Reverse();
        foreach (double[] corner in shape.Corners.AsSpan(0, shape.IsSimplex ? 1 : corners.Length))
        {
            if (!(sign * map.Jacobian(Point.Of(corner)).Determinant > Flattest * Math.Pow(longest, dimension)))
                return false;
        }

        return true;
    }

    /// <summary>The vertices of an element of one dimension less, or none if no cell has them all.</summary>
    private int[] FacetOf(int dimension, int element)
    {
        var (_, _, first, count) = elements[dimension - 1].All[element];
        int[] vertices = [.. elements[dimension - 1].Corners.Slice(first, count).Select(node => vertexOfNode.GetValueOrDefault(node, -1))];
        return count == dimension && !vertices.Contains(-1) ? vertices : [];
    }

    private List<MeshGroup> Groups(int dimension, Func<List<int>, IEnumerable<int>> members)
    {
        List<MeshGroup> groups = [];
        HashSet<string> taken = [];
        var filled = elements[dimension].Groups;
        var empty = names.Keys.Where(key => key.Dimension == dimension && !filled.ContainsKey(key.Number)).Select(key => key.Number);
        foreach (int number in filled.Keys.Order().Concat(empty))
        {
            var listed = filled.GetValueOrDefault(number, []);
            string name = names.GetValueOrDefault((dimension, number)) is { Length: > 0 } given ? given : $"{number}";
            while (!taken.Add(name))
                name = $"{name} {number}";
            groups.Add(new MeshGroup(name, number, [.. members(listed)]) { HasElements = listed.Count > 0 });
        }

        return groups;
    }

    private InputException Refusal(string cause) => new($"{input.Path}: {cause}") { Key = "mesh" };

    /// <summary>The elements of one dimension.</summary>
    private sealed class Elements
    {
        public List<(long Tag, int Mark, int First, int Count)> All { get; } = [];

        public List<long> Corners { get; } = [];

        public Dictionary<int, List<int>> Groups { get; } = [];

        public bool HasCurved { get; set; }
    }
}
