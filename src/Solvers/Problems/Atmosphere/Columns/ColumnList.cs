using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A column in a block of some tile.</summary>
/// <param name="Colour">The colour of the rim that holds it, or <see cref="Whole"/>.</param>
internal readonly record struct ColumnPlace(int Colour, int Tile, int Position) : IComparable<ColumnPlace>
{
    /// <summary>The column is in the field itself.</summary>
    public const int Whole = -1;

    public int CompareTo(ColumnPlace other) =>
        Colour != other.Colour ? Colour - other.Colour : Tile != other.Tile ? Tile - other.Tile : Position - other.Position;
}

/// <summary>The columns that a task needs from several blocks, numbered in the order of colours and tiles.</summary>
internal sealed class ColumnList
{
    public ColumnList(IEnumerable<ColumnPlace> places)
    {
        ColumnPlace[] sorted = [.. places];
        Array.Sort(sorted);
        List<Run> runs = [];
        for (int at = 0; at < sorted.Length;)
        {
            var (colour, tile, _) = sorted[at];
            List<int> positions = [];
            for (; at < sorted.Length && sorted[at].Colour == colour && sorted[at].Tile == tile; at++)
            {
                if (at == 0 || sorted[at] != sorted[at - 1])
                    positions.Add(sorted[at].Position);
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

    /// <summary>The columns from one block.</summary>
    /// <param name="First">The number of the first in the list.</param>
    public sealed record Run(int Colour, int Tile, int First, int[] Positions);
}

/// <summary>A list of columns in the blocks of one vector. Those with no block count as zero, as does one after the last.</summary>
internal sealed unsafe class ColumnSelection<T>(ColumnSpace space, ColumnList list, Func<ColumnList.Run, Block<T>?> blockOf)
    where T : unmanaged, INumber<T>
{
    private readonly (ColumnList.Run Run, Block<T> Block)[] sources =
        [.. list.Runs.Select(run => (run, Block: blockOf(run)!)).Where(source => source.Block is not null)];

    public int Count { get; } = list.Count;

    /// <summary>The end of the last run that is given.</summary>
    public int Known => sources is [.., var (last, _)] ? last.First + last.Positions.Length : 0;

    public Block[] Blocks => Array.ConvertAll(sources, Block (source) => source.Block);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T** Locate(TaskContext task, T* zero)
    {
        var columns = (T**)task.Temporary<nint>(Count + 1);
        new Span<nint>(columns, Count + 1).Fill((nint)zero);
        nint stride = space.Stride;
        foreach (var (run, block) in sources)
        {
            T* start = space.Read(task, block);
            for (int at = 0; at < run.Positions.Length; at++)
                columns[run.First + at] = start + (run.Positions[at] * stride);
        }

        return columns;
    }

    /// <summary>Copies the given columns side by side into the task's work space, in one launch, unless they lie so already.</summary>
    public ColumnArray<T> Gather(DeviceTask task)
    {
        if (sources is [var only] && only.Run.First == 0 && only.Run.Positions[^1] == only.Run.Positions.Length - 1)
            return space.Read(task, only.Block);
        var columns = new ColumnArray<T>(task.Scratch<T>(Math.Max(1, Count * space.Stride)), Count);
        foreach (var (run, block) in sources)
        {
            var copy = new CopyColumns<T>(space.Read(task, block), task.Constant(run.Positions), columns, run.First, run.Positions.Length);
            task.LaunchBeside(copy, space.Items(run.Positions.Length));
        }

        return columns;
    }
}
