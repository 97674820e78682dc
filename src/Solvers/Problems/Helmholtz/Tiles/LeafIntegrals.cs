namespace TaskSolver.Solvers.Helmholtz;

/// <summary>Integrates a formula that the vertices do not resolve over the leaves of a task's tile.</summary>
/// <remarks>
/// Every leaf gets two Gauss points along each axis, and those that need it an adaptive rule. None keeps the samples at its corners: their
/// errors cancel between neighbours, so they are only small if all leaves use them.
/// </remarks>
internal sealed unsafe class LeafIntegrals(TaskContext task, TreeTile shape, FamilyLayout layout, ProblemFormula input)
{
    private const int Points = 2, PerFamily = 3 * Points;

    /// <summary>What two points are said to resolve they can get wrong by 1%, so they are trusted only with what one resolves.</summary>
    private const int TrustedPoints = 1;

    private static readonly double Near = (1 + (1 / Math.Sqrt(3))) / 2, Far = 1 - Near;

    private readonly AdaptiveIntegrator integrator = new(input, TrustedPoints);
    private readonly int dimension = layout.Dimension, slice = (int)Math.Pow(PerFamily, Math.Min(3, layout.Dimension));
    private readonly double[] samples = new double[(int)Math.Pow(PerFamily, layout.Dimension)], scratch = new double[input.ScratchLength];
    private readonly double[] values = new double[layout.Corners], coordinates = new double[3 * PerFamily * PerFamily * PerFamily];

    /// <summary>For each slot and Gauss point, its place among the samples of a family.</summary>
    private readonly int[] places = [.. Enumerable.Range(0, layout.Slots * layout.Corners).Select(at => PlaceOf(layout, at))];

    /// <param name="index">The family's, in its tile.</param>
    /// <param name="corners">The formula's mean, weighted with each corner's shape function.</param>
    public delegate void Taker(int index, int slot, ReadOnlySpan<double> corners);

    /// <summary>Hands over each leaf, but may skip those on which the formula is zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Integrate(Taker take)
    {
        // What holds on a family holds on all below it.
        var known = new (bool IsResolved, Bounds Value)[shape.Count];
        Span<Bounds> box = stackalloc Bounds[dimension];
        for (int index = 0; index < shape.Count; index++)
        {
            task.ThrowIfStopping();
            var family = shape.Families + index;
            if (family->ParentCorner < 0 || !(known[index] = known[family->ParentCorner / layout.Places]).IsResolved)
            {
                double width = 1.0 / HelmholtzModel.CellsAt[family->Level];
                var whole = CubeBounds.Enclose(input.Formula, BoxOf(box, family, 0, 3), width, TrustedPoints);
                known[index] = (whole.Hidden == 0, whole.Value);
            }

            var (isResolved, range) = known[index];
            var cells = new Span<byte>(shape.Cells + (index * layout.Slots), layout.Slots);
            if (range.IsZero || !cells.ContainsAnyInRange((byte)0, CellBits.InLayer))
                continue;
            if (range.IsPoint)
                samples.AsSpan().Fill(range.Min);
            else
                Sample(family);
            for (int slot = 0; slot < layout.Slots; slot++)
            {
                if (cells[slot] >= CellBits.Refined)
                    continue;
                if (!isResolved && Patch.Box(BoxOf(box, family, slot, 1)) is var patch && !integrator.Resolves(patch))
                    IntegrateAdaptively(patch);
                else
                    WeighSamples(slot);
                foreach (double value in values)
                {
                    if (!(Math.Abs(value) <= HelmholtzModel.LargestValue))
                        throw HelmholtzModel.OutOfRange(input, value, Middle(BoxOf(box, family, slot, 1)));
                }

                take(index, slot, values);
            }
        }
    }

    public Bounds[] BoxOf(int index, int slot) => BoxOf(new Bounds[dimension], shape.Families + index, slot, 1).ToArray();

    private static double[] Middle(Span<Bounds> box) => Array.ConvertAll(box.ToArray(), side => side.Middle);

    private static int PlaceOf(FamilyLayout layout, int slotAndPoint)
    {
        int slot = slotAndPoint >> layout.Dimension, place = 0;
        for (int axis = layout.Dimension - 1; axis >= 0; axis--)
            place = (place * PerFamily) + (Points * layout.Digit(slot, axis)) + (slotAndPoint >> axis & 1);
        return place;
    }

    private static double Coordinate(Family* family, int axis, int point) =>
        (family->Origin[axis] + (point / Points) + (point % Points == 0 ? Far : Near)) / HelmholtzModel.CellsAt[family->Level];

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

    private void IntegrateAdaptively(Patch patch)
    {
        Array.Clear(values);
        integrator.Integrate(patch, (points, weights, found) =>
        {
            Span<double> shares = stackalloc double[values.Length];
            for (int point = 0; point < found.Length; point++)
            {
                shares[0] = values.Length * weights[point] * found[point];
                for (int axis = 0; axis < dimension; axis++)
                {
                    for (int low = 0; low < 1 << axis; low++)
                        shares[low] -= shares[low + (1 << axis)] = shares[low] * points[point][axis];
                }

                for (int corner = 0; corner < values.Length; corner++)
                    values[corner] += shares[corner];
            }
        });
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
}
