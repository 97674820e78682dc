namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A corner of a cell.</summary>
internal readonly record struct Corner(int Cell, int Index);

/// <summary>The cells that each cell is coupled to: those across its sides and then, if it is wide, those across its corners.</summary>
internal sealed class Stencil
{
    /// <summary>The most cells that meet at a vertex.</summary>
    public const int MostAtAVertex = 6;

    /// <summary>Null unless it is wide, since the grid knows the others.</summary>
    private readonly int[]? table;

    public Stencil(ShellGrid grid, bool isWide)
    {
        (Grid, Width) = (grid, WidthOf(grid, isWide));
        table = isWide ? GC.AllocateUninitializedArray<int>(grid.Count * Width) : null;
    }

    public ShellGrid Grid { get; }

    /// <summary>The most neighbours of a cell.</summary>
    public int Width { get; }

    public bool IsWide => table is not null;

    public static int WidthOf(ShellGrid grid, bool isWide) => !isWide ? grid.Sides : grid.Sides == 4 ? 8 : 12;

    /// <summary>What must run before the stencil is used, given parts that cover the grid.</summary>
    public TableStep[] StepsOn(CellRuns[] parts) => table is null ? [] :
        [new(parts.Length, part => FindSides(parts[part].Cells())), new(parts.Length, part => FindCorners(parts[part].Cells()))];

    /// <summary>One of a cell's neighbours, or −1 if it has none in that place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Neighbour(int cell, int place) => table is null ? Grid.Neighbour(cell, place) : table[(cell * Width) + place];

    /// <summary>The place of a neighbour among those of a cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int PlaceOf(int cell, int neighbour)
    {
        int place = 0;
        while (Neighbour(cell, place) != neighbour)
            place++;
        return place;
    }

    /// <summary>Lists the corners that meet at a vertex, anticlockwise. On the boundary they do not close a ring.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Meeting(Corner start, Span<Corner> corners, out bool isRing)
    {
        int count = 0, sides = Grid.Sides;
        for (var corner = start; ;)
        {
            corners[count++] = corner;
            int next = Neighbour(corner.Cell, corner.Index == 0 ? sides - 1 : corner.Index - 1);
            isRing = next == start.Cell;
            if (isRing)
                return count;
            if (next < 0)
                break;
            corner = new(next, PlaceOf(next, corner.Cell));
        }

        while (Neighbour(corners[0].Cell, corners[0].Index) is >= 0 and int before)
        {
            corners[..count++].CopyTo(corners[1..]);
            corners[0] = new(before, (PlaceOf(before, corners[1].Cell) + 1) % sides);
        }

        return count;
    }

    /// <summary>A colour for each cell, from 0, such that no two neighbours have the same.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public byte[] Colour()
    {
        if (!IsWide)
            return Grid.Colour();
        byte[] colours = new byte[Grid.Count];
        for (int cell = 0; cell < colours.Length; cell++)
        {
            int taken = 0;
            for (int place = 0; place < Width; place++)
                taken |= Neighbour(cell, place) is >= 0 and int other && other < cell ? 1 << colours[other] : 0;
            colours[cell] = (byte)int.TrailingZeroCount(~taken);
        }

        return colours;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindSides(int[] cells)
    {
        foreach (int cell in cells)
        {
            for (int place = 0; place < Width; place++)
                table![(cell * Width) + place] = place < Grid.Sides ? Grid.Neighbour(cell, place) : -1;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindCorners(int[] cells)
    {
        Span<Corner> meeting = stackalloc Corner[MostAtAVertex];
        foreach (int cell in cells)
        {
            var own = table.AsSpan(cell * Width, Width);
            for (int corner = 0, place = Grid.Sides; corner < Grid.Sides; corner++)
            {
                int count = Meeting(new(cell, corner), meeting, out bool isRing);

                // The ring starts with the cell itself, and the two beside it lie across its sides.
                for (int at = 2; isRing && at < count - 1; at++)
                    own[place++] = meeting[at].Cell;
            }
        }
    }
}
