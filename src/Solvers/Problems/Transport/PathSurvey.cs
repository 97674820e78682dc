namespace TaskSolver.Solvers.Transport;

/// <summary>The most general shape among a mesh's cells.</summary>
internal enum CellDistortion
{
    AxisParallel,
    Affine,
    Multilinear,
}

/// <summary>Which of the operator's paths a problem needs: the shape of its cells, and which coefficients vary within one.</summary>
internal sealed unsafe record PathSurvey(CellDistortion Shape, bool DiffusionVaries, bool VelocityVaries, bool ReactionVaries)
{
    /// <summary>What this many Gauss points do not resolve is a jump, a kink or a singularity, or as good as one.</summary>
    private const int ManyPoints = 16;

    /// <summary>Whether the velocity has such a thing in more than one cell. One alone, as at a singular corner, does no harm.</summary>
    public bool VelocityIsCut { get; private init; }

    /// <summary>The cheapest path.</summary>
    public static PathSurvey Plain { get; } = new(CellDistortion.AxisParallel, false, false, false);

    public static PathSurvey Take(Workspace workspace, TransportModel model, BoxTiling boxes, Tiling tiles, CancellationToken cancellation)
    {
        IReadOnlyList<ProblemFormula>[] groups = [model.Diffusion, model.Velocity, [model.Reaction]];
        if (model.Mesh.Map is null && !groups.Any(group => group.Any(input => input.VariesInSpace)))
            return Plain;
        double[] gauss = Legendre.Gauss(model.Degree + 2).Points;
        double[][] corners = Grid([]), everywhere = Grid(gauss);

        // A layer of D that the samples miss needs no more points, since its cells get constants.
        Probe[][] details = [[], .. groups[1..].Select(group => Probes(group, gauss.Length))];
        var jumps = Probes(model.Velocity, ManyPoints);
        var found = new TilePass(workspace.Runtime, "survey", TaskKinds.Setup, tiles).Gather<Findings>(_ => 1, (task, own) =>
        {
            var box = boxes[task.Tile.Index];
            var shape = ShapeOf(task, model.Mesh, new CellGrid(task, model.Mesh, box, corners));
            var grid = new CellGrid(task, model.Mesh, box, everywhere);
            bool[] varies = [.. groups.Zip(details, (group, probes) =>
                group.Distinct().Any(input => Varies(task, input, grid)) || probes.Any(probe => probe.Unresolved(box).Any()))];
            int cutCells = jumps.SelectMany(probe => probe.Unresolved(box)).Distinct().Take(2).Count();
            own[0] = new Findings(shape, varies[0], varies[1], varies[2], cutCells);
        }, cancellation);
        return new PathSurvey(found.Max(tile => tile.Shape),
            found.Any(tile => tile.DiffusionVaries), found.Any(tile => tile.VelocityVaries), found.Any(tile => tile.ReactionVaries))
        { VelocityIsCut = found.Sum(tile => tile.CutCells) > 1 };

        Probe[] Probes(IReadOnlyList<ProblemFormula> data, int points) =>
        [
            .. from input in data
               where input.VariesInSpace
               from time in input.VariesInTime ? model.SurveyedTimes : [0]
               select new Probe(input, new BoxDetail(input, model.Mesh, points, times: time), points, time),
        ];

        double[][] Grid(double[] inner) =>
            [.. Enumerable.Range(0, model.Dimension).Select(axis => Inset(model.Mesh, axis))
                .Select(double[] (inset) => [inset, .. inner, 1 - inset])];
    }

    /// <summary>How far inside a cell its own side of a facet is sampled. A map's rounding needs more room than the box's.</summary>
    public static double Inset(BoxMesh mesh, int axis) => mesh.Nudge(axis) * (mesh.Map is null ? 1 : 64);

    public TermLayout Terms(TransportModel model, int vectorBits)
    {
        bool isCurved = Shape == CellDistortion.Multilinear;
        var varies = new VaryingCoefficients(
            model.HasDiffusion && (DiffusionVaries || isCurved), model.HasVelocity && (VelocityVaries || isCurved),
            !model.Reaction.IsZero && (ReactionVaries || isCurved));
        var coupling = !model.HasDiffusion ? Coupling.None
            : model.HasDiagonalDiffusion && Shape == CellDistortion.AxisParallel ? Coupling.Diagonal
            : Coupling.Full;

        // With 2p + 1 points, the velocity's fit gives the true integrals of b·∇u², so no jump can make the solution grow.
        int more = model.Problem.OverIntegration
            ?? (VelocityIsCut ? Math.Clamp(model.Degree, 1, TransportModel.MostOverIntegration) : isCurved || varies != default ? 1 : 0);
        return new TermLayout(model.Dimension, model.Degree + 1, model.Degree + 1 + more, coupling, varies, vectorBits / 64);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool Varies(TaskContext task, ProblemFormula input, in CellGrid grid)
    {
        if (!input.VariesInSpace || input.VariesInTime)
            return input.VariesInSpace;
        double* first = task.Temporary<double>(grid.Stride), row = task.Temporary<double>(grid.Stride);
        var scratch = task.Scratch<double>(input.ScratchLength);
        input.Evaluate(grid.Place(0), 0, first, scratch);
        for (int point = 1; point < grid.Counts.Volume; point++)
        {
            input.Evaluate(grid.Place(point), 0, row, scratch);
            if (!new Span<double>(row, grid.Stride).SequenceEqual(new Span<double>(first, grid.Stride)))
                return true;
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static CellDistortion ShapeOf(TaskContext task, BoxMesh mesh, in CellGrid corners)
    {
        if (mesh.Map is null)
            return CellDistortion.AxisParallel;
        int d = mesh.Dimension;
        nint stride = corners.Stride;
        double* first = corners.NewMetric(task), metric = corners.NewMetric(task);
        corners.Metric(0, first);
        bool isBent = false, isSlanted = false;
        for (int corner = 1; corner < corners.Counts.Volume; corner++)
        {
            corners.Metric(corner, metric);
            for (int axis = 0; axis < d; axis++)
            {
                nint row = (1 + (axis * d)) * stride;
                for (nint at = row; at < row + stride; at++)
                {
                    double rounding = 0;
                    for (int i = 0; i < d; i++)
                        rounding += Inset(mesh, axis) * Math.Abs(first[at + (i * stride)]);
                    for (int i = 0; i < d; i++)
                    {
                        isBent |= Math.Abs(metric[at + (i * stride)] - first[at + (i * stride)]) > rounding;
                        isSlanted |= i != axis && Math.Abs(first[at + (i * stride)]) > rounding;
                    }
                }
            }
        }

        return isBent ? CellDistortion.Multilinear : isSlanted ? CellDistortion.Affine : CellDistortion.AxisParallel;
    }

    private readonly record struct Findings(
        CellDistortion Shape, bool DiffusionVaries, bool VelocityVaries, bool ReactionVaries, int CutCells);

    /// <summary>Looks for the cells in which some Gauss points do not resolve a formula at one time.</summary>
    private sealed record Probe(ProblemFormula Input, BoxDetail Detail, int Points, double Time)
    {
        public IEnumerable<Index3> Unresolved(Box box) => Detail.Suspects(box, Time)
            .Where(cell => Detail.PatchOf(cell, Time) is var patch && patch.Enclose(Input.Formula, patch.Whole, Points).Hidden > 0);
    }
}
