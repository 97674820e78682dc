using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A column in a block of some tile. It is one number, so that places sort quickly by colour, tile and position.</summary>
internal readonly record struct ColumnPlace(long Key)
{
    /// <summary>The column is in the field itself.</summary>
    public const int Whole = -1;

    private const int PositionBits = 26, TileBits = 31;

    public ColumnPlace(int colour, int tile, int position)
        : this(((long)colour << (TileBits + PositionBits)) | ((long)tile << PositionBits) | (uint)position)
    {
    }

    /// <summary>The colour of the rim that holds it, or <see cref="Whole"/>.</summary>
    public int Colour => (int)(Key >> (TileBits + PositionBits));

    public int Tile => (int)(Key >> PositionBits) & int.MaxValue;

    public int Position => (int)Key & ((1 << PositionBits) - 1);
}

/// <summary>The columns that a task needs from several blocks, numbered in the order of colours and tiles.</summary>
internal sealed class ColumnList
{
    /// <param name="places">They may repeat, and are sorted in place.</param>
    public ColumnList(Span<ColumnPlace> places)
    {
        MemoryMarshal.Cast<ColumnPlace, long>(places).Sort();
        List<int> positions = [];
        List<Run> runs = [];
        for (int at = 0; at < places.Length; positions.Clear())
        {
            var (colour, tile) = (places[at].Colour, places[at].Tile);
            for (; at < places.Length && places[at].Colour == colour && places[at].Tile == tile; at++)
            {
                if (at == 0 || places[at] != places[at - 1])
                    positions.Add(places[at].Position);
            }

            runs.Add(new Run(colour, tile, Count, [.. positions]));
            Count += positions.Count;
        }

        Runs = [.. runs];
    }

    public int Count { get; }

    public Run[] Runs { get; }

    public int IndexOf(ColumnPlace place)
    {
        foreach (var run in Runs)
        {
            if (run.Colour == place.Colour && run.Tile == place.Tile)
                return run.First + Array.BinarySearch(run.Positions, place.Position);
        }

        throw new ArgumentOutOfRangeException(nameof(place));
    }

    /// <summary>The number of runs whose colour is below this one.</summary>
    public int RunsBefore(int colour)
    {
        int count = 0;
        while (count < Runs.Length && Runs[count].Colour < colour)
            count++;
        return count;
    }

    /// <summary>The columns from one block.</summary>
    /// <param name="First">The number of the first in the list.</param>
    public sealed record Run(int Colour, int Tile, int First, int[] Positions);
}

/// <summary>A list of columns in the blocks of one vector. One after the last counts as zero, as do those of skipped runs.</summary>
/// <param name="blocks">For each run.</param>
internal readonly unsafe struct ColumnSelection<T>(
    ColumnSpace space, ColumnList list, Block<T>[] blocks, int firstSkipped = 0, int endSkipped = 0)
    where T : unmanaged, INumber<T>
{
    public int Count => list.Count;

    public Block[] Blocks => firstSkipped == endSkipped ? blocks : [.. blocks.AsSpan(0, firstSkipped), .. blocks.AsSpan(endSkipped)];

    /// <summary>The end of the last run that is given.</summary>
    public int Known => endSkipped == blocks.Length && firstSkipped < endSkipped ? list.Runs[firstSkipped].First : Count;

    /// <summary>The same list, in which the colours from <paramref name="first"/> up to <paramref name="end"/> count as zero.</summary>
    public ColumnSelection<T> Without(int first, int end) => new(space, list, blocks, list.RunsBefore(first), list.RunsBefore(end));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T** Locate(TaskContext task, T* zero)
    {
        var columns = (T**)task.Temporary<nint>(Count + 1);
        new Span<nint>(columns, Count + 1).Fill((nint)zero);
        nint stride = space.Stride;
        for (int number = GivenFrom(0); number < blocks.Length; number = GivenFrom(number + 1))
        {
            var run = list.Runs[number];
            T* start = space.Read(task, blocks[number]);
            for (int at = 0; at < run.Positions.Length; at++)
                columns[run.First + at] = start + (run.Positions[at] * stride);
        }

        return columns;
    }

    /// <summary>Copies the given columns side by side into the task's work space, in one launch, unless they lie so already.</summary>
    public ColumnArray<T> Gather(DeviceTask task)
    {
        if (GivenFrom(0) == 0 && blocks.Length > 0 && GivenFrom(1) == blocks.Length
            && list.Runs[0].Positions is var only && only[^1] == only.Length - 1)
        {
            return space.Read(task, blocks[0]);
        }

        var columns = new ColumnArray<T>(task.Scratch<T>(Math.Max(1, Count * space.Stride)), Count);
        for (int number = GivenFrom(0); number < blocks.Length; number = GivenFrom(number + 1))
        {
            var (run, block) = (list.Runs[number], blocks[number]);
            var copy = new CopyColumns<T>(space.Read(task, block), task.Constant(run.Positions), columns, run.First, run.Positions.Length);
            task.LaunchBeside(copy, space.Items(run.Positions.Length));
        }

        return columns;
    }

    private int GivenFrom(int run) => run == firstSkipped ? endSkipped : run;
}
