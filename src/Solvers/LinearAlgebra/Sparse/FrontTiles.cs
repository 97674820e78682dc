namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The fronts of a nested dissection, dealt to tiles: a whole subtree if it is small, and else one front.</summary>
internal class FrontTiles
{
    private readonly List<Group> groups = [];
    private readonly int mostSubtreeCells;

    /// <param name="size">The unknowns on an item.</param>
    public FrontTiles(Front root, int size, int mostSubtreeCells)
    {
        (Size, this.mostSubtreeCells) = (size, mostSubtreeCells);
        Add(root, 0);
    }

    public int Size { get; }

    /// <summary>One for each tile, in the order of elimination.</summary>
    public IReadOnlyList<Group> Groups => groups;

    /// <summary>The floating-point operations of the factorisation.</summary>
    public double Flops => groups.Sum(FlopsOf);

    /// <summary>The factors, and the interim matrices of the depth that needs the most. Infinite if a tile is too large.</summary>
    public double Bytes => groups.Exists(group => Math.Max(FactorLength(group), Square(group.Top.Items)) >= int.MaxValue)
        ? double.PositiveInfinity
        : sizeof(double) * (groups.Sum(group => (double)FactorLength(group))
            + groups.GroupBy(group => group.Depth).Max(depth => depth.Sum(group => 3 * Square(group.Top.Items))));

    public long FactorLength(Group group) => group.Fronts.Sum(front => front.FactorLength(Size));

    public ItemTiling CreateTiles(TaskRuntime runtime) => new(
        runtime.CreateTiles([.. groups.Select(group => 1 + FlopsOf(group))], level: 1),
        [.. groups.Select(group => group.First), groups[^1].Top.End]);

    private double Square(int items) => Math.Pow((double)items * Size, 2);

    private double FlopsOf(Group group) =>
        group.Fronts.Sum(front => 2 * Math.Pow(Size, 3) * (Math.Pow(front.Items, 3) - Math.Pow(front.Boundary.Length, 3)) / 3);

    private Group Add(Front top, int depth)
    {
        bool isWhole = top.Cells.Count <= mostSubtreeCells;
        Group[] children = isWhole ? [] : Array.ConvertAll(top.Halves, half => Add(half, depth + 1));
        groups.Add(new Group(groups.Count, depth, isWhole ? top.Subtree() : [top], children));
        return groups[^1];
    }

    /// <summary>A tile's fronts, its depth in the tree of tiles, and the tiles directly below it.</summary>
    public sealed record Group(int Tile, int Depth, List<Front> Fronts, Group[] Children) : FrontGroup(Fronts);
}
