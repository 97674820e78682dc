namespace TaskSolver.Solvers.Meshes;

/// <summary>A box of cells or nodes on a grid.</summary>
internal readonly record struct Box(Index3 Start, Index3 Size)
{
    /// <summary>The first position past the box along each axis.</summary>
    public Index3 End => Start + Size;

    /// <summary>The padded length of a row that has one value for each point of the box.</summary>
    public int Stride => Simd.Padded(Size.Volume);

    public Box Grown(Index3 below, Index3 above) => new(Start - below, Size + below + above);

    /// <summary>The outermost layer on a side. Side 2a is the lower one along axis a, and 2a + 1 the upper one.</summary>
    public Box Layer(int side)
    {
        int axis = side / 2;
        return new Box(side % 2 == 0 ? Start : Start.With(axis, End[axis] - 1), Size.With(axis, 1));
    }

    /// <summary>Cuts it across its longest axis.</summary>
    public (Box Lower, Box Upper) Halves()
    {
        int axis = Size.X >= Size.Y && Size.X >= Size.Z ? 0 : Size.Y >= Size.Z ? 1 : 2, half = Size[axis] / 2;
        return (new(Start, Size.With(axis, half)), new(Start.With(axis, Start[axis] + half), Size.With(axis, Size[axis] - half)));
    }

    /// <summary>The positions that pass a test, in order. A part that fails it as a whole is not searched.</summary>
    public IEnumerable<Index3> Search(Func<Box, bool> test)
    {
        for (Stack<Box> pending = new([this]); pending.TryPop(out var part);)
        {
            if (!test(part))
                continue;
            if (part.Size.Volume == 1)
            {
                yield return part.Start;
                continue;
            }

            var (lower, upper) = part.Halves();
            pending.Push(upper);
            pending.Push(lower);
        }
    }

    public Box Intersect(Box other)
    {
        var start = Index3.Max(Start, other.Start);
        return new Box(start, Index3.Max(Index3.Min(End, other.End) - start, default));
    }

    /// <summary>The number, within this box, of a position on the grid.</summary>
    public int Flatten(Index3 position) => Size.Flatten(position - Start);

    /// <summary>The position on the grid of the point with this number.</summary>
    public Index3 Unflatten(int number) => Start + Size.Unflatten(number);
}
