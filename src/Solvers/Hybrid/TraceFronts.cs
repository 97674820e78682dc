namespace TaskSolver.Solvers.Hybrid;

/// <summary>The dissection of a trace space, and its tiles.</summary>
internal sealed class TraceFronts : FrontTiles
{
    private const int MostSubtreeCells = 256, MostLeafCells = 4;

    /// <param name="size">The unknowns on an item.</param>
    public TraceFronts(TraceSpace space, int size)
        : this(Dissect(space), size)
    {
    }

    private TraceFronts(Dissection dissection, int size)
        : base(dissection.Root, size, MostSubtreeCells) => Dissection = dissection;

    public Dissection Dissection { get; }

    private static Dissection Dissect(TraceSpace space)
    {
        var centres = Enumerable.Range(0, space.Cells.Count).Select(cell => space.Skeleton.MapOf(cell).Centre).ToArray();
        return new Dissection(
            space.ItemsOfCells.Lists, space.Items.Count, space.Skeleton.Dimension, (cell, axis) => centres[cell][axis], MostLeafCells);
    }
}
