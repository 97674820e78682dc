namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Some cells of a <see cref="Dissection"/>. It eliminates the items between its halves or, in a leaf, all inside.</summary>
/// <param name="First">The place of the first item that it eliminates. The others follow, up to <paramref name="End"/>.</param>
/// <param name="Boundary">The places of the items that it shares with other cells, ascending.</param>
internal sealed record Front(ArraySegment<int> Cells, int First, int End, int[] Boundary, Front[] Halves)
{
    public int Pivots => End - First;

    public int Items => Pivots + Boundary.Length;

    /// <summary>The entries in its pivots' rows and columns, with <paramref name="size"/> unknowns on each item.</summary>
    public long FactorLength(int size) => (long)Pivots * (Items + Boundary.Length) * size * size;

    /// <summary>Where the item of a place stands in its matrix: the pivots come first. Negative if it is not there.</summary>
    public int IndexOf(int place) =>
        place < End ? place - First : Array.BinarySearch(Boundary, place) is >= 0 and int at ? Pivots + at : -1;

    /// <summary>Itself and all below it, in the order of elimination.</summary>
    public List<Front> Subtree() => [.. Halves.SelectMany(half => half.Subtree()), this];
}

/// <summary>One front or a whole subtree, for one task. Its vector has the items that it eliminates, and then its boundary.</summary>
internal record FrontGroup(List<Front> Fronts)
{
    public Front Top { get; } = Fronts[^1];

    public int First { get; } = Fronts[0].First;

    public int Pivots => Top.End - First;

    public int Items => Pivots + Top.Boundary.Length;

    /// <summary>Where the item of a place stands in the vector.</summary>
    public int IndexOf(int place) => place < Top.End ? place - First : Pivots + Array.BinarySearch(Top.Boundary, place);
}
