namespace TaskSolver.Tasks.Trees;

/// <summary>A family, the 3^d children of one cell, as its tile stores it.</summary>
internal unsafe struct Family
{
    /// <summary>The range of the vertices that no earlier family of the tile has.</summary>
    public int FirstVertex, EndVertex;

    /// <summary>Where the parent cell's lowest corner stands in the tile's table; for the tile's n-th root, the complement of n.</summary>
    public int ParentCorner;

    /// <summary>The level of its cells, which have the width 3^-level.</summary>
    public int Level;

    /// <summary>Its lowest vertex, in widths of a cell.</summary>
    public fixed int Origin[4];
}

/// <summary>The bits that describe a cell.</summary>
internal static class CellBits
{
    public const byte InLayer = 1, Refined = 2;
}

/// <summary>The bits that describe a vertex.</summary>
internal static class VertexBits
{
    /// <summary>Successors counts the complete finer levels around it. The value Fixed marks a hanging or boundary vertex.</summary>
    public const byte Successors = 31, Fixed = Successors;

    /// <summary>Whether the next coarser level has a vertex in the same place.</summary>
    public const byte CoarsePoint = 32;

    /// <summary>The bits that select its <see cref="Relaxation"/>.</summary>
    public const byte Class = Successors | CoarsePoint;

    /// <summary>Whether other tiles have it too. A fixed vertex needs nothing from them, and never has this bit.</summary>
    public const byte Rim = 64;

    /// <summary>Whether it is an unknown, and this is the first tile that has it.</summary>
    public const byte Counted = 128;
}

/// <summary>A tile's families, parents first, and their vertices, as they lie in one block.</summary>
internal readonly unsafe struct TreeTile
{
    public readonly int Count;
    public readonly Family* Families;

    /// <summary>The vertex at each place of each family.</summary>
    public readonly int* Table;

    /// <summary>The <see cref="CellBits"/> of each slot of each family.</summary>
    public readonly byte* Cells;

    /// <summary>Each vertex's place in its first family.</summary>
    public readonly byte* Places;

    public TreeTile(byte* block, int families, FamilyLayout layout)
    {
        Count = families;
        Families = (Family*)block;
        Table = (int*)(Families + families);
        Cells = (byte*)(Table + (families * layout.Places));
        Places = Cells + (families * layout.Slots);
    }

    public static int Bytes(int families, FamilyLayout layout) =>
        checked(families * (sizeof(Family) + (layout.Places * (sizeof(int) + 1)) + layout.Slots));

    /// <summary>Where two of the parts lie in a block on a device.</summary>
    public static (DeviceArray<int> Table, DeviceArray<byte> Places) Find(DeviceArray<byte> block, int families, FamilyLayout layout) =>
        ((block + (families * sizeof(Family))).As<int>(), block + (Bytes(families, layout) - (families * layout.Places)));

    /// <summary>Absorbing layers line the boundary, so a family that reaches into one has its first or last cell in it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool ReachesIntoLayer(int index, int slots) =>
        ((Cells[index * slots] | Cells[((index + 1) * slots) - 1]) & CellBits.InLayer) != 0;
}

/// <summary>What a sweep works on: one tile, and one group of channels.</summary>
internal unsafe struct SweepData
{
    /// <summary>A sweep needs it only where the cells of a patch differ.</summary>
    public TreeTile Tile;

    public TreePatch* Patches;
    public int PatchCount;

    /// <summary>The <see cref="VertexBits"/>.</summary>
    public byte* Marks;

    /// <summary>A pack, one <see cref="IComplexPack{T}"/>, for each vertex.</summary>
    public double* Values, Residual;

    /// <summary>A pack for each corner of each of the tile's roots, which are cells of another tile.</summary>
    public double* RootCorrections, RootResiduals, RootValues;

    /// <summary>The inverse of the operator's diagonal: a pack for each vertex, or with a step of 0 for each level.</summary>
    public double* Inverses;

    /// <summary>The coefficient φ of the mass term: a number for each lane and cell, or with a step of 0 for each lane.</summary>
    public double* Shifts;

    /// <summary>For each family, axis and cell along that axis. Null unless the layers stretch their cells.</summary>
    public Stretch* Stretches;

    public int InverseStep, ShiftStep;

    /// <summary>No coarser level is relaxed.</summary>
    public int FirstLevel;

    /// <summary>Null if <see cref="Residual"/> holds the updates themselves.</summary>
    public Relaxation* Relaxation;

    public LevelFactors* Levels;
}

/// <summary>How the vertices of one <see cref="VertexBits.Class"/> are relaxed.</summary>
/// <param name="Withheld">1 if the update is subtracted from the coarser level's correction, as in the BPX cycle; else 0.</param>
/// <param name="Padding">A device needs a size that is a power of two.</param>
internal readonly record struct Relaxation(Complex Factor, double Withheld, double Padding = 0);

/// <summary>The cell matrix of a level is Stiffness·K + φ·Mass·M, with the matrices of the unit cube.</summary>
/// <param name="Weight">What a residual is multiplied by before it enters the norm.</param>
/// <param name="Blend">w in the mass matrix (1 + w, 1 − w)/4 of one axis: 1/3 if it is consistent, and 1 if it is lumped.</param>
/// <param name="Padding">A device needs a size that is a power of two.</param>
internal readonly record struct LevelFactors(
    Complex Mass, Complex LayerMass, double Stiffness, double Weight, double Blend, double Padding = 0);

/// <summary>The complex factor on a cell's width along one axis.</summary>
internal readonly record struct Stretch(Complex Factor, Complex InverseSquare)
{
    public Stretch(Complex factor)
        : this(factor, 1 / (factor * factor))
    {
    }
}

/// <summary>What the channels of one group get from all others.</summary>
internal unsafe struct CouplingData
{
    /// <summary>The values of the first group, and the doubles from one group to the next.</summary>
    public double* Values;
    public int GroupStride;

    /// <summary>φ_ij for each cell, each channel j and each lane i; with a step of 0, for all cells alike.</summary>
    public double* Shifts;
    public int Step, Channels;
}
