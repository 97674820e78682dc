using TaskSolver.Runtime;

namespace TaskSolver.Solvers;

/// <summary>The fronts of a <see cref="Dissection"/>, dealt to tiles: a whole subtree if it is small, and else one front.</summary>
internal sealed class FrontTiles
{
    private const int MostSubtreeCells = 256;

    private readonly List<Group> groups = [];

    /// <param name="size">The unknowns on an item.</param>
    public FrontTiles(TraceSpace space, int size)
    {
        (Dissection, Size) = (new Dissection(space), size);
        Add(Dissection.Root, 0);
    }

    public Dissection Dissection { get; }

    public int Size { get; }

    /// <summary>One for each tile, in the order of elimination.</summary>
    public IReadOnlyList<Group> Groups => groups;

    /// <summary>Of the factorisation.</summary>
    public double Flops => groups.Sum(FlopsOf);

    /// <summary>The factors, and the interim matrices of the depth that needs the most. Infinite if a tile is too large.</summary>
    public double Bytes => groups.Exists(group => Math.Max(FactorLength(group), Square(group.Top.Items)) >= int.MaxValue)
        ? double.PositiveInfinity
        : sizeof(double) * (groups.Sum(group => (double)FactorLength(group))
            + groups.GroupBy(group => group.Depth).Max(depth => depth.Sum(group => 3 * Square(group.Top.Items))));

    /// <summary>The columns of its pivots, and then the rest of their rows.</summary>
    public long FactorLength(Front front) => (long)front.Pivots * (front.Items + front.Boundary.Length) * Size * Size;

    public long FactorLength(Group group) => group.Fronts.Sum(FactorLength);

    public ItemTiling CreateTiles(TaskRuntime runtime) => new(
        runtime.CreateTiles([.. groups.Select(group => 1 + FlopsOf(group))], level: 1),
        [.. groups.Select(group => group.First), Dissection.Order.Length]);

    private double Square(int items) => Math.Pow((double)items * Size, 2);

    private double FlopsOf(Group group) =>
        group.Fronts.Sum(front => 2 * Math.Pow(Size, 3) * (Math.Pow(front.Items, 3) - Math.Pow(front.Boundary.Length, 3)) / 3);

    private Group Add(Front top, int depth)
    {
        bool isWhole = top.Cells <= MostSubtreeCells;
        Group[] children = isWhole ? [] : Array.ConvertAll(top.Halves, half => Add(half, depth + 1));
        groups.Add(new Group(groups.Count, depth, isWhole ? top.Subtree() : [top], children));
        return groups[^1];
    }

    /// <summary>A tile's fronts. Its vector has the items that they eliminate, and then the boundary of the last.</summary>
    public sealed record Group(int Tile, int Depth, List<Front> Fronts, Group[] Children)
    {
        public Front Top => Fronts[^1];

        public int First => Fronts[0].First;

        public int Pivots => Top.End - First;

        public int Items => Pivots + Top.Boundary.Length;

        /// <summary>Where an item stands in the vector, from its place in the order of elimination.</summary>
        public int IndexOf(int place) => place < Top.End ? place - First : Pivots + Array.BinarySearch(Top.Boundary, place);
    }
}
