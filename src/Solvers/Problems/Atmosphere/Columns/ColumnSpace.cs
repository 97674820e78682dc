using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The columns of one tile, in the order of their colours.</summary>
internal sealed class ColumnTile
{
    /// <summary>The grid's cells.</summary>
    public required int[] Cells { get; init; }

    /// <summary>Where each colour starts, and where the last ends.</summary>
    public required int[] Starts { get; init; }

    /// <summary>For each colour its rim: the columns that have a neighbour in another tile.</summary>
    public required int[][] Rims { get; init; }

    /// <summary>The neighbours in other tiles, in the order of their colours.</summary>
    public ColumnList Ghosts { get; set; } = null!;

    /// <summary>As a <see cref="Neighbourhood{T}"/> takes them. Beyond the boundary lies the zero that ends the ghosts.</summary>
    public required int[] Neighbours { get; init; }

    public int Count => Cells.Length;

    /// <summary>The columns of its blocks.</summary>
    public int Columns => ColumnSpace.Even(Count);
}

/// <summary>The vectors of one grid: whole columns, in tiles.</summary>
/// <remarks>
/// For the CPU a column is contiguous, so that a neighbour is looked up once for all its layers. For a device a block is transposed, so
/// that neighbouring threads read neighbouring values. A task that stays on the CPU then works on a copy in the first layout.
/// </remarks>
internal sealed unsafe class ColumnSpace : IVectorSpace
{
    private readonly ColumnTile[] tiles;
    private readonly int[] tileOf, positionOf;
    private readonly bool[] hasLaterNeighbour;
    private byte[] colours = [];

    /// <summary>The space is complete once the builder has run.</summary>
    /// <param name="isColoured">Otherwise all columns have one colour, and stay in the grid's order.</param>
    public ColumnSpace(TableBuilder tables, Stencil stencil, int levels, int tileColumns, int level, bool isColoured, bool isTransposed)
    {
        var grid = stencil.Grid;
        (Stencil, Levels, IsTransposed) = (stencil, levels, isTransposed);
        CellRuns[] parts = [.. grid.Partition(tileColumns)];
        (tiles, Tiles) = (new ColumnTile[parts.Length], tables.Runtime.CreateTiles(parts.Length, level));
        (tileOf, positionOf, hasLaterNeighbour) = (new int[grid.Count], new int[grid.Count], new bool[grid.Count]);
        int[][] cells = new int[parts.Length][];
        tables.Add(
        [
            .. stencil.StepsOn(parts),
            new(1, _ => Colour(isColoured)),
            new(parts.Length, tile => cells[tile] = Place(tile, parts[tile].Cells())),
            new(parts.Length, tile => tiles[tile] = NewTile(cells[tile])),
            new(parts.Length, tile => Connect(tiles[tile])),
        ]);
    }

    public Stencil Stencil { get; }

    public ShellGrid Grid => Stencil.Grid;

    public int Levels { get; }

    public int Stride => ColumnShape.StrideOf(Levels);

    public int Colours { get; private set; }

    public bool IsTransposed { get; }

    public Tiling Tiles { get; }

    public ColumnTile this[Tile tile] => tiles[tile.Index];

    /// <summary>An even number of columns is a multiple of the widest vector.</summary>
    public static int Even(int columns) => columns + (columns % 2);

    public int Length(Tile tile) => this[tile].Columns * Stride;

    /// <summary>Whether a neighbour has a later colour.</summary>
    public bool HasLaterNeighbour(int cell) => hasLaterNeighbour[cell];

    /// <summary>Where a cell's column lies in a vector.</summary>
    public ColumnPlace PlaceOf(int cell) => new(ColumnPlace.Whole, tileOf[cell], positionOf[cell]);

    /// <summary>Where its copy lies in the rims.</summary>
    public ColumnPlace RimPlaceOf(int cell) =>
        new(colours[cell], tileOf[cell], Array.BinarySearch(tiles[tileOf[cell]].Rims[colours[cell]], positionOf[cell]));

    /// <summary>The index of a cell in its tile's block.</summary>
    public int IndexOf(Tile tile, int column, int layer) =>
        IsTransposed ? (layer * this[tile].Columns) + column : (column * Stride) + layer;

    /// <summary>The device kernel if the blocks are laid out for a device, and else null.</summary>
    public DeviceLaunches? IfForDevice(DeviceLaunches launches) => IsTransposed ? launches : null;

    /// <summary>The items of a launch that gives each thread four layers.</summary>
    public int Items(int columns) => columns * (Stride / 4);

    /// <summary>A block of any number of columns, for a device kernel to read.</summary>
    public ColumnArray<T> Read<T>(DeviceTask task, Block<T> block)
        where T : unmanaged, INumber<T> => new(task.Read(block), block.Length / Stride);

    /// <summary>The same, to be changed.</summary>
    public ColumnArray<T> Edit<T>(DeviceTask task, Block<T> block)
        where T : unmanaged, INumber<T> => new(task.Write(block), block.Length / Stride);

    /// <summary>A block of any number of columns, each contiguous.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T* Read<T>(TaskContext task, Block<T> block)
        where T : unmanaged => IsTransposed ? Untransposed(task, block) : task.In(block);

    /// <summary>A block with each column contiguous, to be changed. <see cref="Commit"/> must follow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T* Edit<T>(TaskContext task, Block<T> block)
        where T : unmanaged => IsTransposed ? Untransposed(task, block) : task.Out(block);

    public void Commit<T>(TaskContext task, Block<T> block, T* columns)
        where T : unmanaged
    {
        if (IsTransposed)
            Transposition.Rectangle(columns, Stride, task.Out(block), block.Length / Stride, block.Length / Stride, Stride);
    }

    /// <summary>A column of zeros in the task's work space.</summary>
    public T* Zero<T>(TaskContext task)
        where T : unmanaged
    {
        T* zero = task.Temporary<T>(Stride);
        new Span<T>(zero, Stride).Clear();
        return zero;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T* Untransposed<T>(TaskContext task, Block<T> block)
        where T : unmanaged
    {
        // Kernels read one value past a block, where there must be a zero.
        T* copy = task.Temporary<T>(block.Length + 1);
        copy[block.Length] = default;
        Transposition.Rectangle(task.In(block), block.Length / Stride, copy, Stride, Stride, block.Length / Stride);
        return copy;
    }

    private void Colour(bool isColoured)
    {
        colours = isColoured ? Stencil.Colour() : new byte[Grid.Count];
        foreach (byte colour in colours)
            Colours = Math.Max(Colours, colour + 1);
    }

    /// <summary>Sorts a tile's cells by colour, and notes where each lies.</summary>
    private int[] Place(int tile, int[] cells)
    {
        int[] sorted = Array.ConvertAll(Lists.Singles(cells.Length, at => colours[cells[at]]).Transposed(Colours).Items, at => cells[at]);
        for (int position = 0; position < sorted.Length; position++)
            (tileOf[sorted[position]], positionOf[sorted[position]]) = (tile, position);
        return sorted;
    }

    /// <summary>The tile lists its neighbours as cells of the grid, until <see cref="Connect"/> turns them into positions.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ColumnTile NewTile(int[] cells)
    {
        int columns = Even(cells.Length);
        int[] starts = new int[Colours + 1], across = new int[Stencil.Width * columns];
        Array.Fill(across, -1);
        List<int>[] rims = [.. Enumerable.Range(0, Colours).Select(_ => new List<int>())];
        for (int position = 0; position < cells.Length; position++)
        {
            int cell = cells[position];
            bool isOnRim = false;
            for (int side = 0; side < Stencil.Width; side++)
            {
                int other = across[(side * columns) + position] = Stencil.Neighbour(cell, side);
                isOnRim |= other >= 0 && tileOf[other] != tileOf[cell];
                hasLaterNeighbour[cell] |= other >= 0 && colours[other] > colours[cell];
            }

            starts[colours[cell] + 1]++;
            if (isOnRim)
                rims[colours[cell]].Add(position);
        }

        for (int colour = 0; colour < Colours; colour++)
            starts[colour + 1] += starts[colour];
        return new() { Cells = cells, Starts = starts, Rims = Array.ConvertAll(rims, rim => rim.ToArray()), Neighbours = across };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Connect(ColumnTile tile)
    {
        int own = tileOf[tile.Cells[0]];
        int[] across = tile.Neighbours;
        List<ColumnPlace> ghosts = [];
        foreach (int cell in across)
        {
            if (cell >= 0 && tileOf[cell] != own)
                ghosts.Add(RimPlaceOf(cell));
        }

        tile.Ghosts = new ColumnList(CollectionsMarshal.AsSpan(ghosts));
        foreach (ref int cell in across.AsSpan())
        {
            cell = cell < 0 ? tile.Columns + tile.Ghosts.Count
                : tileOf[cell] == own ? positionOf[cell]
                : tile.Columns + tile.Ghosts.IndexOf(RimPlaceOf(cell));
        }
    }
}
