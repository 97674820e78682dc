namespace TaskSolver.Runtime.Data;

/// <summary>A range of elements in an array or other owner of memory.</summary>
internal readonly record struct Extent(object Owner, int Start, int Length)
{
    public long End => (long)Start + Length;

    public bool Holds(Extent part) => Owner == part.Owner && Start <= part.Start && part.End <= End;

    public bool Overlaps(Extent other) => Owner == other.Owner && Start < other.End && other.Start < End;
}
