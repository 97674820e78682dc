namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>A sparse symmetric operator as conductances between nodes and to the ground: (Au)ᵢ = gᵢuᵢ + Σ cᵢⱼ(uᵢ − uⱼ).</summary>
/// <remarks>
/// A matrix holds the row sum gᵢ only as a difference of large entries. This form keeps it apart, so rounding cannot tie a region that
/// conducts well to the ground more strongly than the tight layers round it do.
/// </remarks>
internal sealed class Network(SparseRows links, double[] ground)
{
    /// <summary>The conductances cᵢⱼ.</summary>
    public SparseRows Links => links;

    public double[] Ground => ground;

    public int Nodes => ground.Length;

    /// <summary>What is left of one node's load.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Residual(int node, double load, double[] values)
    {
        double own = values[node], residual = load - (ground[node] * own);
        foreach (var (other, conductance) in links[node])
            residual += conductance * (values[other] - own);
        return residual;
    }

    public double Diagonal(int node)
    {
        double sum = ground[node];
        foreach (var link in links[node])
            sum += link.Value;
        return sum;
    }
}

/// <summary>A sparse matrix that is written row by row.</summary>
internal sealed class SparseRows(int columns)
{
    private readonly List<int> starts = [0];
    private readonly List<(int Column, double Value)> entries = [];

    /// <summary>For each column, where its latest entry lies, plus 1.</summary>
    private readonly int[] places = new int[columns];

    public int Count => starts.Count - 1;

    public int Columns => columns;

    /// <summary>The entries of the row that is being written.</summary>
    public Span<(int Column, double Value)> OpenRow => CollectionsMarshal.AsSpan(entries)[starts[^1]..];

    public ReadOnlySpan<(int Column, double Value)> this[int row] => CollectionsMarshal.AsSpan(entries)[starts[row]..starts[row + 1]];

    /// <summary>Adds to an entry of the row that is being written.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int column, double value)
    {
        if (places[column] > starts[^1])
        {
            CollectionsMarshal.AsSpan(entries)[places[column] - 1].Value += value;
            return;
        }

        entries.Add((column, value));
        places[column] = entries.Count;
    }

    public void EndRow() => starts.Add(entries.Count);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SparseRows Transposed()
    {
        var result = new SparseRows(Count);
        int[] next = new int[columns];
        foreach (var entry in entries)
            next[entry.Column]++;
        for (int column = 0; column < columns; column++)
        {
            result.starts.Add(result.starts[column] + next[column]);
            next[column] = result.starts[column];
        }

        CollectionsMarshal.SetCount(result.entries, entries.Count);
        for (int row = 0; row < Count; row++)
        {
            foreach (var (column, value) in this[row])
                result.entries[next[column]++] = (row, value);
        }

        return result;
    }
}
