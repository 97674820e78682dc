namespace TaskSolver.Tasks.Trees;

/// <summary>Where the tables lie, in one block of integers, by which a device sweeps over a tile.</summary>
/// <remarks>
/// The CPU goes from family to family, and scatters. A device takes a whole level at once, and each vertex gathers from the cells round
/// it. So these tables list the families and vertices by level. A vertex's position in that list is its rank.
/// </remarks>
internal readonly struct TreePlan
{
    /// <summary>The kinds of an entry in <see cref="Cells"/>, in its two lowest bits.</summary>
    public const int Plain = 0, InLayer = CellBits.InLayer, Stretched = 2, Refined = 3, KindBits = 2;

    /// <summary>The entry for a cell that the tile does not have.</summary>
    public const int NoCell = -1;

    /// <summary>Each level's first rank, and the end of the last.</summary>
    public const int VertexStarts = 0;

    /// <summary>The same for <see cref="Families"/>.</summary>
    public const int FamilyStarts = LevelSlots;

    /// <summary>The first level that has a family, and the last.</summary>
    public const int CoarsestLevel = 2 * LevelSlots, FinestLevel = CoarsestLevel + 1;

    /// <summary>A <see cref="ListedFamily"/> for each family, by level.</summary>
    public const int Families = CoarsestLevel + 4;

    private const int LevelSlots = 32;

    public readonly int FamilyCount, VertexCount, RimCount, RootCount;

    /// <summary>A <see cref="ListedRoot"/> for each root of another tile. Only the crown has them.</summary>
    public readonly int Roots;

    /// <summary>The <see cref="RimPart"/>s of one rim vertex after the other.</summary>
    public readonly int RimParts;

    /// <summary>For each rim vertex, its number and its first part. A last entry ends the parts.</summary>
    public readonly int RimVertices, RimStarts;

    /// <summary>For each rank, the vertex, and where it first stands in the tile's table.</summary>
    public readonly int Vertices, Homes;

    /// <summary>For each vertex, its level.</summary>
    public readonly int Levels;

    /// <summary>For each corner and vertex, the cell that has the vertex as that corner.</summary>
    /// <remarks>Above its kind, a leaf has the vertex's position in the table, and a refined cell the family or root within it.</remarks>
    public readonly int Cells;

    public readonly int Length;

    public TreePlan(FamilyLayout layout, int families, int vertices, int rim, int links, int roots)
    {
        (FamilyCount, VertexCount, RimCount, RootCount) = (families, vertices, rim, roots);
        Roots = Families + (4 * families);
        RimParts = Roots + (4 * roots);
        RimVertices = RimParts + (4 * links);
        RimStarts = RimVertices + rim;
        Vertices = RimStarts + rim + 1;
        Homes = Vertices + vertices;
        Levels = Homes + vertices;
        Cells = Levels + vertices;
        Length = checked(Cells + (layout.Corners * vertices));
    }
}

/// <summary>A <see cref="Family"/>, with its position in the tile.</summary>
internal readonly record struct ListedFamily(int Index, int FirstVertex, int EndVertex, int ParentCorner);

/// <summary>A root of another tile.</summary>
/// <param name="Corner">Where its parent cell's lowest corner stands in the crown's table.</param>
/// <param name="First">The first root of its tile, among those of all tiles.</param>
/// <param name="Count">The roots of its tile.</param>
/// <param name="Index">Its position among those.</param>
internal readonly record struct ListedRoot(int Corner, int First, int Count, int Index);

/// <summary>What one tile has gathered at a rim vertex.</summary>
/// <param name="Neighbour">That tile's position among the neighbours.</param>
/// <param name="Position">The vertex's position on that tile's rim.</param>
/// <param name="RimCount">The length of that rim. It is a long, so that the struct's size is a power of two.</param>
internal readonly record struct RimPart(int Neighbour, int Position, long RimCount);
