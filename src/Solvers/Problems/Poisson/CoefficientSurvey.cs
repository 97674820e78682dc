namespace TaskSolver.Solvers.Poisson;

/// <summary>K and c at the Gauss points of the whole mesh: their ranges, their cell means, and the scale that they set.</summary>
/// <remarks>
/// The equations are divided by the cell volume and multiplied by <see cref="Scale"/>, and lengths are counted in the smallest
/// cell width. Every coefficient is then at most about 1, whatever the user's units, and so fits single precision.
/// </remarks>
internal sealed unsafe class CoefficientSurvey
{
    /// <summary>K and c must lie within this and its inverse, so that no product of them overflows.</summary>
    private const double Limit = 1e100;

    /// <summary>A cell is rough if K varies by more than this factor within it. The error of a separable block grows with that.</summary>
    private const double RoughContrast = 8;

    /// <summary>Beyond this ratio of its means, a cut cell differs too much from its neighbours for a separable block.</summary>
    private const double RoughSpread = 1.2;

    /// <summary>c makes a cell rough as K does, once ch²/K exceeds this, which is about where c begins to count in a block.</summary>
    private const double FeltReaction = 100;

    /// <summary>Without a Dirichlet side, a smaller ch²/K leaves the mean of u to the rounding of the data.</summary>
    private const double LeastHoldingReaction = 1e-16;

    private readonly PoissonModel model;
    private readonly CutFinder finder;

    public CoefficientSurvey(Workspace workspace, PoissonPlan plan, BoxTiling boxes, Tiling tiles, CancellationToken cancellation)
    {
        (model, finder) = (plan.Model, new CutFinder(plan.Model));
        Cuts = workspace.Allocate<CutCoefficients>("cut cells", tiles, tile => finder.HasSuspects ? boxes[tile.Index].Size.Volume : 0);
        Means = new CellMeans(boxes, workspace.Allocate<double>("cell means", tiles, tile => 2 * boxes[tile.Index].Stride));
        var findings = workspace.Allocate<Findings>("coefficient ranges", tiles, _ => 1);
        RoughCells = workspace.Allocate<bool>("rough cells", tiles, tile => boxes[tile.Index].Size.Volume);
        double area = model.Mesh.SmallestWidth * model.Mesh.SmallestWidth;
        Kernel survey = task =>
        {
            var box = boxes[task.Tile.Index];
            double* means = task.Out(Means.Values[task.Tile]);
            var rough = task.Write(RoughCells[task.Tile]);
            var diffusion = Survey(task, model.Diffusion, box, means, (_, least) => RoughContrast * least, rough);
            var reaction = Survey(task, model.Reaction, box, means + box.Stride,
                (cell, least) => (RoughContrast * Math.Max(0, least)) + (FeltReaction * means[cell] / area), rough);
            var own = new Findings { Diffusion = diffusion, Reaction = reaction };
            if (finder.HasSuspects)
                FindCuts(task, box, means, rough, ref own);
            for (int cell = 0; cell < rough.Length && plan.HasStacks; cell++)
            {
                rough[cell] |= ThinCells.IsRod(model.Mesh, box.Unflatten(cell));
                own.ThinCells += !rough[cell] && ThinCells.AxisOf(model.Mesh, box.Unflatten(cell)) >= 0 ? 1 : 0;
            }

            *task.Out(findings[task.Tile]) = own with { RoughCells = rough.Count(true) };
        };
        workspace.Run("coefficient survey", graph =>
            graph.AddEach(TaskKinds.Setup, tiles, survey).Writes(Means.Values, findings, RoughCells, Cuts), cancellation);

        var found = findings.Gather();
        Diffusion = found.Select(tile => tile.Diffusion).Aggregate(Range.Union);
        Reaction = found.Select(tile => tile.Reaction).Aggregate(Range.Union);
        RoughCounts = [.. found.Select(tile => tile.RoughCells)];
        ThinCounts = [.. found.Select(tile => tile.ThinCells)];
        foreach (var tile in found)
            WorstCut = WorstCut.Or(tile.WorstCut);
        Verify();
        Scale = 1 / ((Diffusion.Most / area) + Reaction.Size);
        DiffusionScale = Scale / area;
    }

    public Range Diffusion { get; }

    public Range Reaction { get; }

    /// <summary>In the user's units.</summary>
    public CellMeans Means { get; private set; }

    /// <summary>For each cell, whether K or c varies too much within it for a separable block.</summary>
    public Field<bool> RoughCells { get; }

    /// <summary>The number of rough cells in each tile.</summary>
    public IReadOnlyList<int> RoughCounts { get; }

    /// <summary>The number of cells in each tile that are thin, and not rough.</summary>
    public IReadOnlyList<int> ThinCounts { get; }

    /// <summary>One for each cell, or none if the Gauss points are sure to resolve K and c.</summary>
    public Field<CutCoefficients> Cuts { get; }

    /// <summary>The cut cell that leaves most open. Without any, its spread is 0.</summary>
    public Doubt WorstCut { get; }

    public double Contrast => Diffusion.Most / Diffusion.Least;

    public bool VariesInCells => Diffusion.VariesInCells || Reaction.VariesInCells;

    /// <summary>The factor of c and f.</summary>
    public double Scale { get; }

    /// <summary>The factor of K.</summary>
    public double DiffusionScale { get; private set; }

    /// <summary>The survey with the means on a coarser grid, and lengths counted in its smallest width.</summary>
    public CoefficientSurvey On(BoxMesh coarser, CellMeans means)
    {
        var survey = (CoefficientSurvey)MemberwiseClone();
        (survey.Means, survey.DiffusionScale) = (means, Scale / (coarser.SmallestWidth * coarser.SmallestWidth));
        return survey;
    }

    /// <param name="smoothUpTo">From a cell and its least value, the largest value at which it is not rough.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Range Survey(
        TaskContext task, ProblemFormula input, Box box, double* means, Func<int, double, double> smoothUpTo, Span<bool> rough)
    {
        var rule = new CubeRule(model.Mesh.Dimension, input.Formula.ConstantValue is null ? model.Degree + 1 : 1);
        double* values = input.Sample(task, model.Mesh, box, rule.Grid);
        int cells = box.Size.Volume;
        Span<double> least = task.Scratch<double>(cells), most = task.Scratch<double>(cells);
        least.Fill(double.MaxValue);
        most.Fill(double.MinValue);
        for (int row = 0; row < rule.Weights.Length; row++, values += box.Stride)
        {
            double weight = rule.Weights[row];
            for (int cell = 0; cell < cells; cell++)
            {
                means[cell] += weight * values[cell];
                least[cell] = double.MinNative(least[cell], values[cell]);
                most[cell] = double.MaxNative(most[cell], values[cell]);
            }
        }

        var range = new Range(least[0], most[0], false);
        for (int cell = 0; cell < cells; cell++)
        {
            rough[cell] |= least[cell] < most[cell] && most[cell] > smoothUpTo(cell, least[cell]);
            range = Range.Union(range, new Range(least[cell], most[cell], least[cell] < most[cell]));
            means[cell] = Math.Clamp(means[cell], least[cell], most[cell]);
        }

        return range;
    }

    /// <summary>Corrects what the samples have missed.</summary>
    private void FindCuts(TaskContext task, Box box, double* means, Span<bool> rough, ref Findings findings)
    {
        var cuts = task.Write(Cuts[task.Tile]);
        finder.Find(task, box, new Span<double>(means, cuts.Length), cuts);
        foreach (ref readonly var cut in cuts)
        {
            if (cut.Kind != CutKind.None)
            {
                findings.Diffusion = Range.Union(findings.Diffusion, new Range(cut.Harmonic, cut.Arithmetic, true));
                findings.WorstCut = findings.WorstCut.Or(new Doubt(cut.DiffusionSpread, box.Unflatten(cut.Cell), IsReaction: false));
                (means[cut.Cell], rough[cut.Cell]) = (cut.Arithmetic, rough[cut.Cell] || cut.DiffusionSpread > RoughSpread);
            }

            if (cut.HasReaction)
            {
                findings.Reaction = Range.Union(findings.Reaction, new Range(cut.LeastReaction, cut.MeanReaction, true));
                findings.WorstCut = findings.WorstCut.Or(new Doubt(cut.ReactionSpread, box.Unflatten(cut.Cell), IsReaction: true));
                means[box.Stride + cut.Cell] = cut.MeanReaction;
            }
        }
    }

    private void Verify()
    {
        if (Diffusion.Most > Limit || Diffusion.Least < 1 / Limit)
            throw OutOfRange("diffusion", Diffusion, "between 1e-100 and 1e100");
        if (Reaction.Size > Limit)
            throw OutOfRange("reaction", Reaction, "below 1e100 in size");
        bool isHeld = model.Sides.Any(side => side.IsDirichlet);
        Refusals.Require(isHeld || Reaction.Most > 0, "boundary", "with Neumann data on every side and no positive reaction, the solution "
            + "is not unique or the operator is indefinite. Make one side a Dirichlet side, or add a reaction.");
        double area = model.Mesh.SmallestWidth * model.Mesh.SmallestWidth;
        if (!isHeld && Reaction.Most * area < LeastHoldingReaction * Diffusion.Least)
        {
            throw new InputException(
                "the operator is singular within rounding: the reaction is too small for a problem with no Dirichlet side.");
        }

        static InputException OutOfRange(string key, Range range, string allowed) => Refusals.Refusal(key,
            FormattableString.Invariant($"the {key} runs from {range.Least:G3} to {range.Most:G3}, but must stay {allowed}."));
    }

    /// <summary>The values that a coefficient takes.</summary>
    public readonly record struct Range(double Least, double Most, bool VariesInCells)
    {
        public double Size => Math.Max(Math.Abs(Least), Math.Abs(Most));

        public static Range Union(Range a, Range b) =>
            new(Math.Min(a.Least, b.Least), Math.Max(a.Most, b.Most), a.VariesInCells || b.VariesInCells);
    }

    /// <summary>The ratio of the two bounds on a coefficient in a cut cell.</summary>
    public readonly record struct Doubt(double Spread, Index3 Cell, bool IsReaction)
    {
        /// <summary>The larger.</summary>
        public Doubt Or(Doubt other) => other.Spread > Spread ? other : this;
    }

    private record struct Findings(Range Diffusion, Range Reaction, int RoughCells, int ThinCells, Doubt WorstCut);
}

/// <summary>For each tile of a grid of cells, a row with the means of K and one with those of c.</summary>
internal sealed record CellMeans(BoxTiling Boxes, Field<double> Values);
