namespace TaskSolver.Solvers.Helmholtz;

/// <summary>Says which cells of a family are refined, as a bit for each slot. It is asked for each family in the tree's order.</summary>
/// <param name="former">The same family in the tree before, or -1.</param>
internal delegate UInt128 Growth(int former, int level);

/// <summary>A three-partitioned tree on the unit cube, as its families, depth first along Peano's curve. It never changes.</summary>
/// <remarks>A family is the 3^d children of a refined cell. Family 0 is that of the cube, and has level 1.</remarks>
internal sealed class Spacetree
{
    /// <summary>In place of a family: there is none, or it would lie outside the cube.</summary>
    public const int None = -1, Outside = -2;

    /// <summary>A double holds this many bits exactly, also as text.</summary>
    private const int BitsPerNumber = 48;

    private static readonly (int Slot, int Backwards)[]?[] Courses = new (int, int)[]?[5 * 16];

    private readonly List<int> children = [];
    private Node[] nodes;

    /// <param name="capacity">About how many families there will be.</param>
    public Spacetree(int dimension, Growth growth, Spacetree? former = null, int capacity = 16)
    {
        Layout = FamilyLayout.Of(dimension);
        nodes = GC.AllocateUninitializedArray<Node>(Math.Max(1, capacity));
        Grow(None, former is null ? None : 0, 1, 0, 0, growth, former);
    }

    public FamilyLayout Layout { get; }

    /// <summary>The number of families.</summary>
    public int Count { get; private set; }

    /// <summary>The cells of all levels.</summary>
    public long Cells => (long)Count * Layout.Slots;

    public int FinestLevel { get; private set; } = 1;

    public ref readonly Node this[int family] => ref nodes[family];

    public static Spacetree Regular(int dimension, int levels) =>
        new(dimension, (_, level) => level < levels ? UInt128.MaxValue : 0, capacity: (int)RegularFamilies(dimension, levels));

    public static double RegularFamilies(int dimension, int levels) =>
        Math.Round((Math.Pow(3, dimension * levels) - 1) / (Math.Pow(3, dimension) - 1));

    /// <summary>The tree that <see cref="ToNumbers"/> gave.</summary>
    public static Spacetree FromNumbers(int dimension, double[] numbers)
    {
        long next = 0;
        return new Spacetree(dimension, (_, _) =>
        {
            UInt128 refined = 0;
            for (int slot = 0; slot < FamilyLayout.Of(dimension).Slots; slot++, next++)
                refined |= (UInt128)((ulong)numbers[next / BitsPerNumber] >> (int)(next % BitsPerNumber) & 1) << slot;
            return refined;
        });
    }

    /// <summary>A bit for each cell, set if it is refined.</summary>
    public double[] ToNumbers()
    {
        double[] numbers = new double[(Cells / BitsPerNumber) + 1];
        for (int family = 1; family < Count; family++)
        {
            long cell = ((long)nodes[family].Parent * Layout.Slots) + nodes[family].Slot;
            numbers[cell / BitsPerNumber] += 1L << (int)(cell % BitsPerNumber);
        }

        return numbers;
    }

    /// <summary>The family of a cell's children.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Child(int family, int slot) => nodes[family].Children < 0 ? None : children[nodes[family].Children + slot];

    /// <summary>A family's lowest vertex along an axis, in widths of its cells.</summary>
    public int Origin(int family, int axis) =>
        family == 0 ? 0 : 3 * (Origin(nodes[family].Parent, axis) + Layout.Digit(nodes[family].Slot, axis));

    /// <summary>Finds the leaf that holds a point, and turns the point into its position within that, from 0 to 1.</summary>
    public (int Family, int Slot) Locate(Span<double> point)
    {
        for (int family = 0; ;)
        {
            int slot = 0;
            for (int axis = Layout.Dimension - 1; axis >= 0; axis--)
            {
                int digit = Math.Min((int)(3 * point[axis]), 2);
                (slot, point[axis]) = ((3 * slot) + digit, (3 * point[axis]) - digit);
            }

            if (Child(family, slot) == None)
                return (family, slot);
            family = Child(family, slot);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Grow(int parent, int same, int level, int parentSlot, int backwards, Growth growth, Spacetree? former)
    {
        int family = Count++, first = None, depth = 0;
        var refined = growth(same, level);
        if (refined != 0)
        {
            (first, depth, FinestLevel) = (children.Count, int.MaxValue, Math.Max(FinestLevel, level + 1));
            CollectionsMarshal.SetCount(children, first + Layout.Slots);
            var order = Courses[(16 * Layout.Dimension) + backwards] ??= PeanoCurve.Children(backwards, Layout.Dimension);
            foreach (var (slot, course) in order)
            {
                bool isLeaf = ((ulong)(refined >> slot) & 1) == 0;
                int before = same < 0 ? None : former!.Child(same, slot);
                children[first + slot] = isLeaf ? None : Count;
                depth = Math.Min(depth, isLeaf ? 0 : Grow(family, before, level + 1, slot, course, growth, former));
            }
        }

        if (family >= nodes.Length)
            Array.Resize(ref nodes, 2 * Count);
        ref var node = ref nodes[family];
        (node.Parent, node.Former, node.End, node.Children) = (parent, same, Count, first);
        (node.Level, node.Slot, node.Depth) = ((byte)level, (byte)parentSlot, (byte)(depth + 1));
        return depth + 1;
    }

    /// <summary>A family.</summary>
    public struct Node
    {
        /// <summary>The family that holds its parent cell, and the same family in the tree before.</summary>
        public int Parent, Former;

        /// <summary>The first family that is not itself or a descendant.</summary>
        public int End;

        /// <summary>Where its children are listed; negative if all its cells are leaves.</summary>
        public int Children;

        /// <summary>Its level, its parent cell's slot, and the number of levels that cover all of that cell.</summary>
        public byte Level, Slot, Depth;
    }
}
