namespace TaskSolver.Tasks.Transport;

/// <summary>Numbers that each fill an aligned vector, so that a multiplication can take them straight from memory.</summary>
internal sealed unsafe class BroadcastTable<TVector>
    where TVector : unmanaged
{
    private readonly Table<TVector> room;

    public BroadcastTable(double[] values, Func<double, TVector> broadcast)
    {
        room = new(new TVector[values.Length + 1]);
        Start = (TVector*)(((nint)room.Start + sizeof(TVector) - 1) & -sizeof(TVector));
        for (int at = 0; at < values.Length; at++)
            Start[at] = broadcast(values[at]);
    }

    public TVector* Start { get; }
}

/// <summary>A matrix between two symmetric sets of points. Splitting even and odd parts halves the work.</summary>
/// <param name="passes">Those for lines of <paramref name="columns"/> points.</param>
internal sealed unsafe class Resampling<TVector>(
    LinePasses<TVector> passes, int rows, int columns, Func<int, int, double> entry, Func<double, TVector> broadcast)
    where TVector : unmanaged
{
    /// <summary>For each row from the last to the middle, the weights of the folded components.</summary>
    private readonly BroadcastTable<TVector> table = new(
    [
        .. from row in Enumerable.Range(rows / 2, (rows + 1) / 2).Reverse()
           from part in Enumerable.Range(0, columns)
           select (entry(row, columns - 1 - (part / 2)) + ((1 - (2 * (part % 2))) * entry(row, part / 2))) / 2,
    ], broadcast);

    /// <summary>Applies it to <paramref name="outer"/> arrays, along an axis whose points lie <paramref name="inner"/> apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Apply(TVector* input, TVector* output, nint outer, nint inner, ref PrefetchQueue ahead)
    {
        ahead.Fetch();
        passes.Resample(table.Start, rows, input, output, outer, inner);
    }
}
