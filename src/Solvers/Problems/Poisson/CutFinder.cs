namespace TaskSolver.Solvers.Poisson;

/// <summary>Finds the cells in which K or c is finer than the Gauss points, and integrates them there.</summary>
internal sealed class CutFinder(PoissonModel model)
{
    /// <summary>Up to this error in a cell's means, a constant in its place would be the worse of the two.</summary>
    private const double MostSamplingError = 0.05;

    private readonly BoxDetail diffusion = new(model.Diffusion with { Formula = model.Diffusion.Steepest }, model.Mesh, model.Degree + 1);
    private readonly BoxDetail reaction = new(model.Reaction, model.Mesh, model.Degree + 1);
    private readonly CubeRule gauss = new(model.Mesh.Dimension, model.Degree + 1);

    /// <summary>Whether there can be any such cells.</summary>
    public bool HasSuspects => !diffusion.IsResolved || !reaction.IsResolved || MayHaveContacts(new Box(default, Mesh.Cells));

    private BoxMesh Mesh => model.Mesh;

    /// <param name="means">The cells' sampled means of K.</param>
    /// <param name="cuts">One for each cell of the box.</param>
    public void Find(TaskContext task, Box box, ReadOnlySpan<double> means, Span<CutCoefficients> cuts)
    {
        var cells = new CutCells(model.Diffusion, model.Degree + 1);
        foreach (var cell in diffusion.Suspects(box))
        {
            task.ThrowIfStopping();
            if (cells.Examine(diffusion.PatchOf(cell)) is not { Values.Width: > 0 } found || IsSampledWell(cell, found))
                continue;
            cuts[box.Flatten(cell)] = new CutCoefficients
            {
                Cell = box.Flatten(cell),
                Kind = KindOf(cell, found),
                LayerAxis = found.LayerAxis ?? -1,
                Harmonic = found.Harmonic,
                Arithmetic = found.Arithmetic,
                HighShare = HighShare(found),
                Middle = Middle(found),
                HarmonicAdvice = 1,
                ArithmeticAdvice = 0,
            };
        }

        if (MayHaveContacts(box))
            FindContacts(box, means, cuts);
        cells = new CutCells(model.Reaction, model.Degree + 1);
        foreach (var cell in reaction.Suspects(box))
        {
            task.ThrowIfStopping();
            if (cells.Examine(reaction.PatchOf(cell)) is not { Values.Width: > 0 } found)
                continue;
            ref var cut = ref cuts[box.Flatten(cell)];
            (cut.Cell, cut.HasReaction) = (box.Flatten(cell), true);
            (cut.LeastReaction, cut.MeanReaction) = (found.Values.Min, found.Arithmetic);
            double excess = found.Arithmetic - Math.Max(0, found.Values.Min);
            cut.ReachableReaction = excess <= 0 || found.LayerAxis is not null ? found.Arithmetic
                : Math.Max(0, found.Values.Min) + (1 / ((1 / excess) + (Resistance(cell, HighShare(found)) / means[cut.Cell])));
        }
    }

    private static double HighShare(CutCell cut) => (cut.Arithmetic - cut.Values.Min) / cut.Values.Width;

    private static double Middle(CutCell cut) => Math.Sqrt(cut.Values.Min) * Math.Sqrt(cut.Values.Max);

    /// <summary>A continuous K keeps its samples, and so its shape, if they find both its means.</summary>
    private bool IsSampledWell(Index3 cell, CutCell cut)
    {
        if (!diffusion.Enclose(new Box(cell, Index3.One), default).Slopes.AreFinite)
            return false;
        double sum = 0, resistance = 0;
        foreach (var (place, weight) in gauss.Places.Zip(gauss.Weights))
        {
            double value = model.Diffusion.Formula.ValueAt(Mesh.PointAt(cell, Point.Of(place)));
            (sum, resistance) = (sum + (weight * value), resistance + (weight / value));
        }

        return Math.Abs((sum / cut.Arithmetic) - 1) < MostSamplingError && Math.Abs((resistance * cut.Harmonic) - 1) < MostSamplingError;
    }

    private bool MayHaveContacts(Box box) => model.Diffusion.VariesInSpace
        && diffusion.Enclose(box.Grown(Index3.One, Index3.One).Intersect(new Box(default, Mesh.Cells)), default) is var found
        && !found.Slopes.AreFinite && !(found.Value.Max < CornerContacts.LeastContrast * found.Value.Min);

    /// <summary>A contact that is not settled enters only the upper bound, so that the cells are refined or refused.</summary>
    /// <remarks>Between narrow blocks the conductance gives the flow but blurs u, so finer cells come first.</remarks>
    private void FindContacts(Box box, ReadOnlySpan<double> means, Span<CutCoefficients> cuts)
    {
        var contacts = new CornerContacts(model);
        for (int cell = 0; cell < cuts.Length; cell++)
        {
            if (cuts[cell].Kind != CutKind.None || contacts.At(box.Unflatten(cell)) is not { } contact)
                continue;
            bool isSettled = contact.IsWide || (!model.MayRefine && !contact.BlocksChannel);
            if (isSettled || contact.Diffusion > means[cell])
            {
                cuts[cell] = new CutCoefficients
                {
                    Cell = cell,
                    Kind = CutKind.Contact,
                    LayerAxis = contact.EdgeAxis,
                    Harmonic = isSettled ? contact.Diffusion : means[cell],
                    Arithmetic = contact.Diffusion,
                };
            }
        }
    }

    private double Width(Index3 cell, int axis) => Mesh.Width(axis) * Mesh.RelativeWidth(axis, cell[axis]);

    /// <summary>For K = 1, between a cell and a disc or ball that takes up a share of it, times the cell's volume.</summary>
    private double Resistance(Index3 cell, double share) => Math.Pow(Mesh.CellVolume * Mesh.RelativeVolume(cell), 2.0 / Mesh.Dimension)
        * (Mesh.Dimension == 2 ? (1 - Math.Log(share)) / (4 * Math.PI) : 1 / (8 * Math.Cbrt(share)));

    /// <summary>Looks at what lies on both sides of the cell, across its jumps.</summary>
    /// <remarks>
    /// A Dirichlet side counts as a perfect conductor and any other as an insulator, so the gap between a side and an inclusion is a
    /// barrier or a fracture too. Layers normal to an axis need no such care, since their two means are exact.
    /// </remarks>
    private CutKind KindOf(Index3 cell, CutCell cut)
    {
        var across = cut.Across;
        var normal = across.X.X >= across.Y.Y && across.X.X >= across.Z.Z ? across.X : across.Y.Y >= across.Z.Z ? across.Y : across.Z;
        normal = 1 / normal.Length * normal;
        double reach = Enumerable.Range(0, Mesh.Dimension).Sum(axis => Math.Abs(normal[axis]) * Width(cell, axis));
        double middle = Middle(cut), before = At(-reach), behind = At(reach);
        return before > middle && behind > middle ? CutKind.Barrier
            : before < middle && behind < middle ? CutKind.Fracture
            : CutKind.Interface;

        double At(double distance)
        {
            for (int axis = 0; axis < Mesh.Dimension && cut.LayerAxis is null; axis++)
            {
                double reached = Reached(axis, distance);
                if (reached < Mesh.Domain[axis].Min || reached > Mesh.Domain[axis].Max)
                    return model.Sides[(2 * axis) + (reached < Mesh.Domain[axis].Min ? 0 : 1)].IsDirichlet ? double.PositiveInfinity : 0;
            }

            return model.Diffusion.Formula.Evaluate(Along(0, distance), Along(1, distance), Along(2, distance));
        }

        double Reached(int axis, double distance) => Mesh.Coordinate(axis, cell[axis] + 0.5) + (distance * normal[axis]);

        double Along(int axis, double distance) => axis == Mesh.Dimension ? 0 : Math.Clamp(Reached(axis, distance),
            Mesh.Coordinate(axis, Mesh.Nudge(axis)), Mesh.Coordinate(axis, Mesh.Cells[axis] - Mesh.Nudge(axis)));
    }
}
