namespace TaskSolver.Tasks.Trees;

/// <summary>How the operator is applied on a <see cref="TreePatch"/>.</summary>
internal enum PatchKind : byte
{
    /// <summary>All its cells are leaves: outside the layers, or in an abrupt one. The values are their <see cref="CellBits"/>.</summary>
    Plain, InLayer,

    /// <summary>All its cells are leaves, and some lie in a graded layer.</summary>
    Stretched,

    /// <summary>Only some cells are leaves, or lie in an abrupt layer.</summary>
    ByCell,

    /// <summary>It has no leaf.</summary>
    Refined,
}

/// <summary>A cube of cells of one level, which a sweep copies into a regular array: a family, or 3^d childless sibling families.</summary>
/// <remarks>A position counts the vertices of that array, with x fastest. Its corners are those that the coarser level has.</remarks>
internal struct TreePatch
{
    /// <summary>The vertices along an axis.</summary>
    public const int NarrowSide = 4, WideSide = 10;

    public const byte Mixed = byte.MaxValue;

    /// <summary>Its own vertices, which no earlier patch of the tile has. It borrows the others.</summary>
    public int FirstVertex, EndVertex;

    public int FirstFamily;

    /// <summary>Where its <see cref="PatchLists"/> begin in the tile's block, in integers.</summary>
    public int Start;

    public byte Level, Side;
    public PatchKind Kind;

    /// <summary>The <see cref="VertexBits.Successors"/> of all its own vertices and corners, or <see cref="Mixed"/>.</summary>
    public byte Successors;

    /// <summary>Whether a finer patch needs the corrections of its own vertices.</summary>
    public bool IsInherited;

    /// <summary>Whether φ differs between its cells.</summary>
    public bool ShiftVaries;

    /// <summary>Whether its parent cell lies in another tile.</summary>
    public bool IsRoot;
}

/// <summary>A corner of a patch.</summary>
/// <param name="Parent">The coarser level's vertex in the same place or, for a root, its number among the corners of all roots.</param>
internal readonly record struct PatchCorner(uint Vertex, uint Parent);

/// <summary>What ties a patch's array to the tile's vertices.</summary>
/// <remarks>All numbers of vertices and positions are doubled, so that the processor's addressing can scale them to single packs.</remarks>
internal readonly unsafe struct PatchLists
{
    public readonly PatchCorner* Corners;

    /// <summary>The position of each own vertex, and then of each borrowed one.</summary>
    public readonly ushort* Positions;

    public readonly uint* Borrowed;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PatchLists(int* start, int corners, int vertices)
    {
        Corners = (PatchCorner*)start;
        Positions = (ushort*)(Corners + corners);
        Borrowed = (uint*)(Positions + vertices);
    }

    /// <summary>In integers.</summary>
    public static int Length(int corners, int vertices, int own) => (2 * corners) + (vertices / 2) + vertices - own;
}
