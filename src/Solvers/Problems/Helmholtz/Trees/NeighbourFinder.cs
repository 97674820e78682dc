namespace TaskSolver.Solvers.Helmholtz;

/// <summary>Finds the neighbours of families from those of their parents, on a walk that meets parents first.</summary>
/// <param name="stack">Room for <see cref="Length"/> numbers.</param>
internal readonly ref struct NeighbourFinder(Spacetree tree, Span<int> stack)
{
    private readonly Span<int> stack = stack;

    public static int Length(Spacetree tree) => (tree.FinestLevel + 1) * tree.Layout.Slots;

    /// <summary>Starts the walk anywhere, by going through the family's ancestors.</summary>
    public void Approach(int family)
    {
        if (tree[family].Parent is var parent and >= 0)
        {
            Approach(parent);
            Enter(parent);
        }
    }

    /// <summary>The families of the same level in each direction.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<int> Enter(int family)
    {
        int slots = tree.Layout.Slots, level = tree[family].Level;
        var own = stack.Slice(level * slots, slots);
        if (family == 0)
        {
            own.Fill(Spacetree.Outside);
            own[slots / 2] = 0;
            return own;
        }

        var above = stack.Slice((level - 1) * slots, slots);
        var across = tree.Layout.Across.AsSpan(slots * tree[family].Slot, slots);
        for (int direction = 0; direction < own.Length; direction++)
        {
            int uncle = above[across[direction].Direction];
            own[direction] = uncle < 0 ? uncle : tree.Child(uncle, across[direction].Slot);
        }

        return own;
    }
}
