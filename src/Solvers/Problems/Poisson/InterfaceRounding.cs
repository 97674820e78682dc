namespace TaskSolver.Solvers.Poisson;

/// <summary>Decides from the two bounding solutions which mean serves each cell with a curved or oblique interface.</summary>
/// <remarks>
/// The harmonic mean is right for the material that conducts badly, and drops the other's part of the cell. The arithmetic mean does the
/// opposite. Each error is that part times the material's K|∇u|² nearby, and the cell takes the smaller one. So the cells round a good
/// conductor get the harmonic mean, and those round a hole the arithmetic one. One solution cannot be trusted with this: where
/// its own mean has shorted a slit or cut a neck, it advises that mean again. So a cell is settled only if both bounds agree on it, and
/// the material that its mean drops is plain there.
/// </remarks>
internal static unsafe class InterfaceRounding
{
    /// <summary>How many cells away still counts as nearby.</summary>
    private const int Reach = 2;

    /// <summary>Notes in each cut cell what the solution with one bound advises.</summary>
    /// <returns>For the arithmetic bound, which must follow the harmonic one, the cell that parts the two most.</returns>
    public static Culprit Advise(Workspace workspace, PoissonDiscretisation linear, Field<double> solution, CancellationToken cancellation)
    {
        var (space, survey) = (linear.Space, linear.Survey);
        var powers = workspace.Allocate<double>("dissipation", space.Tiles, tile => 2 * space.Boxes[tile.Index].Stride);
        var culprits = workspace.Allocate<Culprit>("culprits", space.Tiles, _ => 1);
        workspace.Run("interfaces", graph =>
        {
            Kernel measure = task =>
                *task.Out(culprits[task.Tile]) = Measure(task, linear, task.In(solution[task.Tile]), task.Out(powers[task.Tile]));
            graph.AddEach(TaskKinds.Setup, space.Tiles, measure).Reads(solution, survey.Means.Values).Writes(powers, survey.Cuts, culprits);
            foreach (var tile in space.Tiles)
            {
                var box = space.Boxes[tile.Index];
                var window = new Window(space.Boxes, space.Mesh.Around(box, InterfaceShape.Reach(space.Mesh)));
                graph.Add(TaskKinds.Setup, tile, task =>
                {
                    double* diffusion = window.Collect(task, powers, 0), power = window.Collect(task, powers, 1);
                    if (linear.Model.Bound == CellMean.Harmonic)
                        MarkPlain(task.Write(survey.Cuts[tile]), box, new InterfaceShape(linear.Model), window.Region, diffusion);
                    foreach (ref var cut in task.Write(survey.Cuts[tile]))
                    {
                        var nearby = space.Mesh.Around(new Box(box.Unflatten(cut.Cell), Index3.One), Reach);
                        if (cut.Kind == CutKind.Interface)
                            Compare(ref cut, linear.Model.Bound, nearby, window.Region, diffusion, power);
                    }
                }).Reads(window.BlocksOf(powers)).Writes(survey.Cuts[tile]);
            }
        }, cancellation);
        return culprits.Gather().MaxBy(culprit => culprit.Weight);
    }

    /// <summary>Writes a row with K and one with K|∇u|², both zero in cut cells, and finds the tile's culprit.</summary>
    private static Culprit Measure(TaskContext task, PoissonDiscretisation linear, double* solution, double* rows)
    {
        var (space, box) = (linear.Space, linear.Space.Boxes[task.Tile.Index]);
        var cuts = task.Write(linear.Survey.Cuts[task.Tile]);
        double* means = task.In(linear.Survey.Means.Values[task.Tile]);
        Culprit worst = default;
        for (int cell = 0; cell < cuts.Length; cell++)
        {
            ref var cut = ref cuts[cell];
            double squaredSlope = space.SquaredSlope(solution, box, cell);
            rows[cell] = cut.Kind == CutKind.None ? means[cell] : 0;
            rows[box.Stride + cell] = linear.Survey.DiffusionScale * rows[cell] * squaredSlope;
            if (linear.Model.Bound == CellMean.Harmonic)
                cut.HarmonicSlope = Math.Sqrt(squaredSlope);
            double weight = cut.IsInDoubt ? (cut.Arithmetic - cut.Harmonic) * cut.HarmonicSlope * Math.Sqrt(squaredSlope) : 0;
            if (weight > worst.Weight)
                worst = new Culprit(weight, box.Unflatten(cell), cut.IsLayered);
        }

        return worst;
    }

    /// <summary>Plain interfaces include the blunt tip of a body, whose cell alone looks like a barrier or a fracture.</summary>
    private static void MarkPlain(Span<CutCoefficients> cuts, Box box, InterfaceShape shape, Box region, double* diffusion)
    {
        foreach (ref var cut in cuts)
        {
            if (cut is not { Kind: not (CutKind.None or CutKind.Contact), IsLayered: false })
                continue;
            var (low, high) = shape.PlainMaterials(box.Unflatten(cut.Cell), cut.Middle, region, diffusion);
            if (cut.Kind == CutKind.Interface || (low && high))
                (cut.Kind, cut.IsLowPlain, cut.IsHighPlain) = (CutKind.Interface, low, high);
        }
    }

    private static void Compare(ref CutCoefficients cut, CellMean? bound, Box nearby, Box region, double* diffusion, double* power)
    {
        var cells = nearby.Size.Positions.Select(offset => region.Flatten(nearby.Start + offset)).Where(at => diffusion[at] > 0);
        if (InterfaceMean.HarmonicShare(cut.Middle, cells.Select(at => new CellPower(diffusion[at], power[at]))) is { } share)
            (bound == CellMean.Harmonic ? ref cut.HarmonicAdvice : ref cut.ArithmeticAdvice) = share;
    }

    /// <summary>A cell whose K is in doubt.</summary>
    /// <param name="Weight">ΔK |∇u| |∇u′|. The two solutions' energies differ by the integral of ΔK ∇u·∇u′.</param>
    public readonly record struct Culprit(double Weight, Index3 Cell, bool IsLayered);
}
