namespace TaskSolver.Solvers.Helmholtz;

/// <summary>Integrates a formula that the vertices do not resolve over the leaves of a task's tile.</summary>
/// <remarks>
/// Every leaf gets two Gauss points along each axis, and those that need it an adaptive rule. None keeps the samples at its corners: their
/// errors cancel between neighbours, so they are only small if all leaves use them.
/// </remarks>
internal sealed unsafe class LeafIntegrals(TaskContext task, TreeGrid grid, ProblemFormula input)
{
    private const int Points = 2, PerFamily = 3 * Points;

    /// <summary>What two points are said to resolve they can get wrong by 1%, so they are trusted only with what one resolves.</summary>
    private const int TrustedPoints = 1;

    private static readonly double Near = (1 + (1 / Math.Sqrt(3))) / 2, Far = 1 - Near;

    private readonly TreeTile shape = grid.Shape(task, task.Tile);
    private readonly FamilyLayout layout = grid.Layout;
    private readonly int dimension = grid.Layout.Dimension, slice = (int)Math.Pow(PerFamily, Math.Min(3, grid.Layout.Dimension));
    private readonly double[] samples = new double[(int)Math.Pow(PerFamily, grid.Layout.Dimension)];
    private readonly double[] scratch = new double[input.ScratchLength], values = new double[grid.Layout.Corners];
    private readonly double[] coordinates = new double[3 * PerFamily * PerFamily * PerFamily];

    /// <summary>For each slot and Gauss point, its place among the samples of a family.</summary>
    private readonly int[] places =
        [.. Enumerable.Range(0, grid.Layout.Slots * grid.Layout.Corners).Select(at => PlaceOf(grid.Layout, at))];

    /// <param name="index">The family's, in its tile.</param>
    /// <param name="corners">The formula's mean, weighted with each corner's shape function.</param>
    public delegate void Taker(int index, int slot, ReadOnlySpan<double> corners);

    /// <summary>Hands over each leaf, but may skip those on which the formula is zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Integrate(Taker take)
    {
        int formula = grid.Model.Unresolved.ToList().IndexOf(input);
        var (ranges, hard) = Survey(grid.Integrals.Inherited(task, formula));
        for (int index = 0, next = 0; index < shape.Count; index++)
        {
            task.ThrowIfStopping();
            var cells = new Span<byte>(shape.Cells + (index * layout.Slots), layout.Slots);
            if (ranges[index].IsZero || !cells.ContainsAnyInRange((byte)0, CellBits.InLayer))
                continue;
            if (ranges[index].IsPoint)
                samples.AsSpan().Fill(ranges[index].Min);
            else
                Sample(shape.Families + index);
            for (int slot = 0; slot < layout.Slots; slot++)
            {
                if (cells[slot] >= CellBits.Refined)
                    continue;
                if (next < hard.Count && hard[next] is var leaf && leaf.Index == index && leaf.Slot == slot)
                {
                    hard[next++].Values.CopyTo(values, 0);
                    grid.Integrals.Keep(task, formula, KeyOf(index, slot), values);
                }
                else
                {
                    WeighSamples(slot);
                }

                foreach (double value in values)
                {
                    if (!(Math.Abs(value) <= HelmholtzModel.LargestValue))
                        throw HelmholtzModel.OutOfRange(input, value, Array.ConvertAll(BoxOf(index, slot), side => side.Middle));
                }

                take(index, slot, values);
            }
        }
    }

    public Bounds[] BoxOf(int index, int slot) => BoxOf(new Bounds[dimension], shape.Families + index, slot, 1).ToArray();

    private static int PlaceOf(FamilyLayout layout, int slotAndPoint)
    {
        int slot = slotAndPoint >> layout.Dimension, place = 0;
        for (int axis = layout.Dimension - 1; axis >= 0; axis--)
            place = (place * PerFamily) + (Points * layout.Digit(slot, axis)) + (slotAndPoint >> axis & 1);
        return place;
    }

    private static double Coordinate(Family* family, int axis, int point) =>
        (family->Origin[axis] + (point / Points) + (point % Points == 0 ? Far : Near)) / HelmholtzModel.CellsAt[family->Level];

    /// <summary>The formula's range on each family, and in order the leaves that need an adaptive rule, with their integrals.</summary>
    private (Bounds[] Ranges, List<HardLeaf> Hard) Survey(Dictionary<long, double[]> inherited)
    {
        // What holds on a family holds on all below it.
        var (ranges, isResolved) = (new Bounds[shape.Count], new bool[shape.Count]);
        var integrator = new AdaptiveIntegrator(input, TrustedPoints);
        List<HardLeaf> hard = [], fresh = [];
        Span<Bounds> box = stackalloc Bounds[dimension];
        for (int index = 0; index < shape.Count; index++)
        {
            task.ThrowIfStopping();
            var family = shape.Families + index;
            if (family->ParentCorner >= 0 && isResolved[family->ParentCorner / layout.Places])
            {
                (isResolved[index], ranges[index]) = (true, ranges[family->ParentCorner / layout.Places]);
                continue;
            }

            double width = 1.0 / HelmholtzModel.CellsAt[family->Level];
            var whole = CubeBounds.Enclose(input.Formula, BoxOf(box, family, 0, 3), width, TrustedPoints);
            (isResolved[index], ranges[index]) = (whole.Hidden == 0, whole.Value);
            for (int slot = 0; !isResolved[index] && !ranges[index].IsZero && slot < layout.Slots; slot++)
            {
                if (shape.Cells[(index * layout.Slots) + slot] >= CellBits.Refined)
                    continue;
                if (inherited.TryGetValue(KeyOf(index, slot), out double[]? known))
                {
                    hard.Add(new(index, slot, known));
                }
                else if (!integrator.Resolves(Patch.Box(BoxOf(box, family, slot, 1))))
                {
                    hard.Add(new(index, slot, new double[layout.Corners]));
                    fresh.Add(hard[^1]);
                }
            }
        }

        IntegrateAdaptively(fresh);
        return (ranges, hard);
    }

    /// <summary>A number for a cell that is the same on every grid.</summary>
    private long KeyOf(int index, int slot)
    {
        var family = shape.Families + index;
        long key = 1;
        for (int axis = 0; axis < dimension; axis++)
            key = (key * HelmholtzModel.CellsAt[family->Level]) + family->Origin[axis] + layout.Digit(slot, axis);
        return key;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WeighSamples(int slot)
    {
        for (int point = 0; point < values.Length; point++)
            values[point] = samples[places[(slot * values.Length) + point]];
        for (int step = 1; step < values.Length; step *= 2)
        {
            for (int low = 0; low < values.Length; low = (low + step + 1) & ~step)
                (values[low], values[low + step]) =
                    ((Near * values[low]) + (Far * values[low + step]), (Far * values[low]) + (Near * values[low + step]));
        }
    }

    private void IntegrateAdaptively(List<HardLeaf> leaves)
    {
        var integrator = new AdaptiveIntegrator(input, TrustedPoints);
        foreach (var (index, slot, sums) in leaves)
        {
            task.ThrowIfStopping();
            integrator.Integrate(Patch.Box(BoxOf(index, slot)), (points, weights, found) =>
            {
                Span<double> shares = stackalloc double[sums.Length];
                for (int point = 0; point < found.Length; point++)
                {
                    shares[0] = sums.Length * weights[point] * found[point];
                    for (int axis = 0; axis < dimension; axis++)
                    {
                        for (int low = 0; low < 1 << axis; low++)
                            shares[low] -= shares[low + (1 << axis)] = shares[low] * points[point][axis];
                    }

                    for (int corner = 0; corner < sums.Length; corner++)
                        sums[corner] += shares[corner];
                }
            });
        }
    }

    /// <summary>Fills in the box of so many cells along each axis, from a slot on.</summary>
    private Span<Bounds> BoxOf(Span<Bounds> box, Family* family, int slot, int cells)
    {
        for (int axis = 0; axis < dimension; axis++)
        {
            double low = family->Origin[axis] + layout.Digit(slot, axis), count = HelmholtzModel.CellsAt[family->Level];
            box[axis] = new Bounds(low / count, (low + cells) / count);
        }

        return box;
    }

    /// <summary>The formulas take one value of the fourth coordinate at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sample(Family* family)
    {
        for (int axis = 0, run = 1; axis < Math.Min(3, dimension); axis++, run *= PerFamily)
        {
            var along = coordinates.AsSpan(axis * slice, slice);
            for (int point = 0; point < PerFamily; point++)
                along.Slice(point * run, run).Fill(Coordinate(family, axis, point));
            for (int start = PerFamily * run; start < slice; start += PerFamily * run)
                along[..(PerFamily * run)].CopyTo(along[start..]);
        }

        for (int start = 0; start < samples.Length; start += slice)
        {
            double t = dimension == 4 ? Coordinate(family, 3, start / slice) : 0;
            input.Formula.Compile().Evaluate(coordinates.AsSpan(0, slice), coordinates.AsSpan(slice, slice),
                coordinates.AsSpan(2 * slice, slice), t, samples.AsSpan(start, slice), scratch);
        }
    }

    private sealed record HardLeaf(int Index, int Slot, double[] Values);
}
