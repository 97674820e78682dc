namespace TaskSolver.Solvers;

/// <summary>How the cells of a box are cut.</summary>
public enum BoxSplit
{
    /// <summary>Rectangles in 2D, and <see cref="Six"/> in 3D.</summary>
    [Choice("none")]
    Default,

    /// <summary>Two triangles for each rectangle.</summary>
    Two,

    /// <summary>Five tetrahedra for each cuboid, mirrored from one to the next.</summary>
    Five,

    /// <summary>Six tetrahedra for each cuboid.</summary>
    Six,
}

/// <summary>A conforming mesh of triangles and quadrilaterals, or of tetrahedra, with named regions and boundaries. Immutable.</summary>
public sealed class UnstructuredMesh
{
    internal const int MostCells = 100_000_000;

    /// <param name="cells">The vertices of each. Those of a simplex are sorted here; those of a quadrilateral run anticlockwise.</param>
    internal UnstructuredMesh(int dimension, Point[] points, Lists cells, int[] origins)
    {
        (Dimension, Points, Cells, Origins) = (dimension, points, cells, origins);
        for (int cell = 0; cell < CellCount; cell++)
        {
            if (ShapeOf(cell).IsSimplex)
                cells.Items.AsSpan(cells.Starts[cell], dimension + 1).Sort();
            var (lowest, highest) = (points[cells[cell][0]], points[cells[cell][0]]);
            foreach (int vertex in cells[cell])
                (lowest, highest) = (Point.Min(lowest, points[vertex]), Point.Max(highest, points[vertex]));
            WidestCell = Point.Max(WidestCell, highest - lowest);
        }

        (Lowest, Highest) = (points.Aggregate(Point.Min), points.Aggregate(Point.Max));
    }

    /// <summary>2 or 3.</summary>
    public int Dimension { get; }

    /// <summary>The number of cells.</summary>
    public int CellCount => Cells.Count;

    /// <summary>The groups of cells, by name or, if they have none, by number.</summary>
    public IReadOnlyList<string> RegionNames => [.. Regions.Where(region => region.HasElements).Select(region => region.Name)];

    /// <summary>The groups of facets, by name or, if they have none, by number.</summary>
    public IReadOnlyList<string> BoundaryNames => [.. Boundaries.Where(side => side.HasElements).Select(side => side.Name)];

    /// <summary>What the reader of a file had to simplify.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    internal Point[] Points { get; }

    internal Lists Cells { get; }

    /// <summary>For each cell, its origin: the cell of the file or of the box that it was cut from.</summary>
    internal int[] Origins { get; }

    internal int OriginCount => Origins[^1] + 1;

    internal int QuadrilateralCount => Dimension == 3 ? 0 : Cells.Items.Length - (3 * CellCount);

    /// <summary>The shapes that its cells have.</summary>
    internal CellShape[] Shapes =>
        QuadrilateralCount == 0 || QuadrilateralCount == CellCount ? [ShapeOf(0)] : [CellShape.Triangle, CellShape.Quadrilateral];

    /// <summary>For each origin, the number of its element in the file; empty for a box.</summary>
    internal long[] Tags { get; init; } = [];

    /// <summary>Whether its file ties some of its sides to others, which no solver does.</summary>
    internal bool IsPeriodic { get; init; }

    /// <summary>The cells of a box along each axis; empty for a file.</summary>
    internal IReadOnlyList<int> Grid { get; init; } = [];

    /// <summary>Their members are origins.</summary>
    internal IReadOnlyList<MeshGroup> Regions { get; init; } = [];

    /// <summary>Their members are the vertices of facets, as many for each as there are dimensions.</summary>
    internal IReadOnlyList<MeshGroup> Boundaries { get; init; } = [];

    /// <summary>The steps to ever coarser meshes, as far as any are known.</summary>
    internal IReadOnlyList<Coarsening> Coarsenings { get; init; } = [];

    /// <summary>Null unless cells were cut along the jumps of a coefficient.</summary>
    internal FittedCells? Fitted { get; init; }

    /// <summary>The skeleton on which a file's cells were checked, kept so that a solver need not make it again.</summary>
    internal Skeleton? KnownSkeleton { get; set; }

    internal Point Lowest { get; }

    internal Point Highest { get; }

    /// <summary>The largest extent of a cell along each axis.</summary>
    internal Point WidestCell { get; }

    /// <summary>A distance that the rounding of its coordinates cannot exceed.</summary>
    internal double RoundOff => 1e-15 * (Lowest.Length + Highest.Length);

    /// <summary>What tells it from other meshes in a checkpoint.</summary>
    internal string Fingerprint => $"{CellCount} cells, {Checksums.Of<Point>(Points)} {Checksums.Of<int>(Cells.Items)}";

    /// <summary>A box with the sides xmin to zmax.</summary>
    /// <param name="cells">The number along each axis, or one number for all axes.</param>
    /// <param name="domain">The extent along each axis, or one for all axes. The default is 0 to 1.</param>
    /// <param name="dimension">The default is what the other arguments imply, else 2.</param>
    /// <exception cref="InputException">The arguments do not fit together, or are out of range.</exception>
    public static UnstructuredMesh Box(
        IReadOnlyList<int> cells, IReadOnlyList<Interval>? domain = null, BoxSplit split = BoxSplit.Default, int? dimension = null)
    {
        ArgumentNullException.ThrowIfNull(cells);
        return new BoxCutter(Plain(cells, domain, split, dimension), split).Cut();
    }

    /// <summary>A box whose cells follow the jumps of a diffusion coefficient, so that no layer is too thin for them.</summary>
    /// <remarks>For a smooth one it has 32 cells along each axis, or 8 in 3D. The other arguments are those of <see cref="Box"/>.</remarks>
    /// <param name="diffusion">A scalar, a diagonal, or a tensor row by row.</param>
    /// <param name="refinements">How often every edge is halved. Unlike <see cref="Refined"/>, that follows curves more closely.</param>
    /// <exception cref="InputException">The arguments do not fit together, or are out of range.</exception>
    public static UnstructuredMesh BoxFollowing(IReadOnlyList<Formula> diffusion, IReadOnlyList<Interval>? domain = null,
        BoxSplit split = BoxSplit.Default, int? dimension = null, int refinements = 0)
    {
        ArgumentNullException.ThrowIfNull(diffusion);
        int axes = Plain([1], domain, split, dimension).Dimension;
        return FittedBox.Make(Plain([FittedBox.UsualCells(axes)], domain, split, axes), split, diffusion, refinements);
    }

    /// <summary>Reads a Gmsh file of version 2.2 or 4.1, text or binary.</summary>
    /// <exception cref="InputException">The file cannot be read or is no valid mesh. The message names the line or the place.</exception>
    public static UnstructuredMesh Read(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        return GmshReader.Read(path, MeshLoops.OnCaller);
    }

    /// <summary>The mesh with every edge halved so many times. Cells keep their groups and their values from a file.</summary>
    /// <exception cref="InputException">The count is negative, or gives too many cells.</exception>
    public UnstructuredMesh Refined(int times = 1)
    {
        Refusals.Require(times >= 0, "refinements", $"the number of refinements cannot be {times}.");
        VerifyCount(CellCount * Math.Pow(2, (double)Dimension * times), "refinements");
        var mesh = this;
        for (int done = 0; done < times; done++)
            mesh = new Refinement(mesh).Refine();
        return mesh;
    }

    internal static void VerifyCount(double cells, string key) =>
        Refusals.Require(!(cells > MostCells), key, $"the mesh would have more than the limit of {MostCells / 1_000_000} million cells.");

    /// <summary>For each origin, 1 + the place of the smallest of the named regions that holds it, or 0.</summary>
    internal int[] ChooseRegions(IEnumerable<string> names, string key)
    {
        int[] choices = new int[OriginCount];
        var named = names.Select((name, at) => (Regions[MeshGroup.Find(Regions, name, "region", key)].Members, Choice: at + 1));
        foreach (var (members, choice) in named.OrderByDescending(region => region.Members.Length))
        {
            foreach (int origin in members)
                choices[origin] = choice;
        }

        return choices;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal CellShape ShapeOf(int cell) =>
        Dimension == 3 ? CellShape.Tetrahedron : Cells[cell].Length == 3 ? CellShape.Triangle : CellShape.Quadrilateral;

    internal CellMap MapOf(int cell) => new(ShapeOf(cell), Cells[cell], Points);

    private static BoxMesh Plain(IReadOnlyList<int> cells, IReadOnlyList<Interval>? domain, BoxSplit split, int? dimension)
    {
        domain ??= [new(0, 1)];
        dimension ??= cells.Count > 1 || domain.Count > 1 ? null : split is BoxSplit.Five or BoxSplit.Six ? 3 : 2;
        return new BoxMesh(dimension, cells, domain);
    }
}
