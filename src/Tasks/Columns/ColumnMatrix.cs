namespace TaskSolver.Tasks.Columns;

/// <summary>The coefficients that have a value for each cell. The others are a vertical factor times a horizontal one.</summary>
internal enum StoredProfiles { None, Diffusion, All }

/// <summary>The vertical factors, one row for each. A face has the index of the layer above it, and the two outer faces hold 0.</summary>
internal enum VerticalRow { Mass, Edge, Diffusion, AdvectionUp, AdvectionDown, HalfThickness, Count }

/// <summary>The horizontal factors, one row for each. <see cref="Edge"/> is the first of one for each side.</summary>
internal enum HorizontalRow { Mass, Diffusion, Advection, EdgeSum, Edge }

/// <summary>The sizes of a tile's matrix.</summary>
/// <param name="Levels">The layers of a column.</param>
/// <param name="Columns">The columns of a block, with any that pad it.</param>
/// <param name="Sides">The neighbours of a column: 3 or 4, or 8 or 12 with those across its corners.</param>
internal readonly record struct ColumnShape(int Levels, int Columns, int Sides, StoredProfiles Stored)
{
    /// <summary>The most lanes of the column kernels. Memory limits their speed, so they use at most 256 bits.</summary>
    public const int MostLanes = 8;

    /// <summary>The most columns that are solved together.</summary>
    public const int LargestBatch = 4 * MostLanes;

    /// <summary>The neighbours that the kernels take in one pass over a column. Any further ones come in groups of as many.</summary>
    public const int SidesInOnePass = 4;

    /// <summary>The length of a column with its padding, which is zero.</summary>
    public int Stride => StrideOf(Levels);

    public int VerticalPitch => Stride + MostLanes;

    /// <summary>A batch may run past the last column, where the mass is 1 and all else 0.</summary>
    public int HorizontalPitch => Columns + LargestBatch;

    public int HorizontalLength => ((int)HorizontalRow.Edge + Sides) * HorizontalPitch;

    /// <summary>The stored planes, of a value for each cell: mass, each side, advection, diffusion; or the last alone.</summary>
    /// <remarks>In this order, whatever follows the last face of a column is zero.</remarks>
    public int Planes => Stored == StoredProfiles.All ? 3 + Sides : Stored == StoredProfiles.Diffusion ? 1 : 0;

    public static int StrideOf(int levels) => (levels + MostLanes - 1) / MostLanes * MostLanes;
}

/// <summary>
/// The rows of a tile's columns: (Au)ₖ = massₖuₖ + upₖ(uₖ − uₖ₊₁) + downₖ(uₖ − uₖ₋₁) + Σ edgeₖ(uₖ − neighbourₖ), where up and
/// down are the face's diffusion plus and minus its advection times half the layer's thickness. A column is contiguous.
/// </summary>
/// <remarks>The mass can be 10⁻⁸ of the vertical couplings, so no kernel forms the diagonal, in which single precision loses it.</remarks>
internal readonly unsafe struct ColumnMatrix<T>(ColumnShape shape, T* vertical, T* horizontal, T* stored)
    where T : unmanaged, INumber<T>
{
    public readonly ColumnShape Shape = shape;
    public readonly nint Stride = shape.Stride, VerticalPitch = shape.VerticalPitch, PlanePitch = (nint)shape.Columns * shape.Stride;
    private readonly nint horizontalPitch = shape.HorizontalPitch, diffusionPlane = shape.Planes - 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T* Vertical(VerticalRow row) => vertical + ((int)row * VerticalPitch);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T* Horizontal(HorizontalRow row) => horizontal + ((int)row * horizontalPitch);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T* Mass(nint column) => stored + (column * Stride);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T* Edge(nint column, int side) => Mass(column) + ((1 + side) * PlanePitch);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T* Advection(nint column) => Diffusion(column) - PlanePitch;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T* Diffusion(nint column) => Mass(column) + (diffusionPlane * PlanePitch);

    /// <summary>One cell's coefficients, for assembling a matrix.</summary>
    public (T Mass, T Up, T Down) RowAt(int column, int layer)
    {
        if (Shape.Stored == StoredProfiles.All)
        {
            T half = Vertical(VerticalRow.HalfThickness)[layer];
            T* diffusion = Diffusion(column) + layer, advection = Advection(column) + layer;
            return (Mass(column)[layer], diffusion[1] + (half * advection[1]), diffusion[0] - (half * advection[0]));
        }

        bool isStored = Shape.Stored == StoredProfiles.Diffusion;
        T* faces = (isStored ? Diffusion(column) : Vertical(VerticalRow.Diffusion)) + layer;
        T factor = isStored ? T.One : Horizontal(HorizontalRow.Diffusion)[column], drift = Horizontal(HorizontalRow.Advection)[column];
        return (Horizontal(HorizontalRow.Mass)[column] * Vertical(VerticalRow.Mass)[layer],
            (factor * faces[1]) + (drift * Vertical(VerticalRow.AdvectionUp)[layer]),
            (factor * faces[0]) + (drift * Vertical(VerticalRow.AdvectionDown)[layer]));
    }

    /// <inheritdoc cref="RowAt"/>
    public T EdgeAt(int column, int layer, int side) => Shape.Stored == StoredProfiles.All
        ? Edge(column, side)[layer]
        : Horizontal(HorizontalRow.Edge + side)[column] * Vertical(VerticalRow.Edge)[layer];
}

/// <summary>A tile's columns of one vector, and where to find their neighbours.</summary>
/// <param name="neighbours">For each side and column, the neighbour's column, or shape.Columns plus its number as a ghost.</param>
/// <param name="ghosts">The columns of other tiles.</param>
/// <param name="known">The columns of the tile from this one on count as zero when they are neighbours.</param>
/// <param name="spare">Work space for one column.</param>
internal readonly unsafe struct Neighbourhood<T>(ColumnShape shape, T* own, int[] neighbours, T** ghosts, T* zero, int known, T* spare)
    where T : unmanaged
{
    public readonly T* Own = own, Zero = zero, Spare = spare;
    private readonly nint stride = shape.Stride, columns = shape.Columns;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T* Across(nint column, int side)
    {
        nint other = neighbours[(side * columns) + column];
        return other < known ? Own + (other * stride) : other < columns ? Zero : ghosts[other - columns];
    }
}

/// <summary>For each of a number of targets, a list of columns: those of target t are at Starts[t] up to Starts[t + 1].</summary>
/// <param name="Members">It may go on after the last list, and must not be empty, since a device cannot take an empty table.</param>
internal sealed record ColumnLists(int[] Starts, int[] Members)
{
    public int Count => Starts.Length - 1;

    public int Total => Starts[^1];
}
