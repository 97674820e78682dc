using System.Numerics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>A Helmholtz problem that is set up on a runtime, and its solution.</summary>
/// <remarks>
/// A solve starts on the first grid. It may go on to a finer one, and fails if the finest that it may use is too coarse for the waves.
/// The VTU file has the leaves with the real part, the imaginary part and the level; in four dimensions, those at t = 0.5.
/// </remarks>
public sealed class HelmholtzSolver : Solver
{
    private readonly HelmholtzModel first;

    /// <summary>The fastest solve so far, which is the one that the tool reports.</summary>
    private (TimeSpan Time, HelmholtzWork Work)? fastest;

    /// <summary>Sets up the first grid, as tasks.</summary>
    /// <exception cref="InputException">The problem is not valid, or will not fit in memory.</exception>
    public HelmholtzSolver(
        TaskRuntime runtime, HelmholtzProblem problem, HelmholtzOptions? options = null, CancellationToken cancellation = default)
        : base(runtime, (options ??= new HelmholtzOptions()).VectorBits, options.TileCells, problem, options)
    {
        Adaptive = SetUp(() => new AdaptiveGrid(runtime, new HelmholtzModel(problem, options), cancellation));
        first = Adaptive.Model;
    }

    /// <summary>The vertices of the present grid that carry an unknown.</summary>
    public long Vertices => Adaptive.Grid.Unknowns;

    /// <summary>The complex unknowns of all channels.</summary>
    public override long Dofs => Vertices * Model.Channels;

    /// <inheritdoc/>
    public override IReadOnlyList<string> Axes => ProblemReport.Axes(Model.Dimension);

    /// <summary>What the last solve cost.</summary>
    public HelmholtzWork Work => new(Adaptive.Sweeps, Adaptive.VertexUpdates,
        Adaptive.VertexUpdates / HelmholtzModel.CellsAt.Take(Model.FinestLevel + 1).Sum(cells => Math.Pow(cells - 1, Model.Dimension)),
        Adaptive.Rebuilds, Adaptive.Moves, Adaptive.RebuildTime);

    /// <summary>Why the last solution may not be what was asked for, as sentences.</summary>
    public override IReadOnlyList<string> Warnings => [.. Doubts()];

    internal AdaptiveGrid Adaptive { get; }

    internal HelmholtzModel Model => Adaptive.Model;

    internal TreeFunction Solution => new(Grid);

    private TreeGrid Grid => Live(Adaptive).Grid;

    /// <summary>A channel's solution at a point. Coordinates beyond the dimension are ignored.</summary>
    /// <param name="channel">Counted from 0.</param>
    /// <exception cref="ArgumentOutOfRangeException">The point lies outside the unit cube, or there is no such channel.</exception>
    public Complex ValueAt(double x, double y, double z = 0, double t = 0, int channel = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(channel);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(channel, Model.Channels);
        double[] point = [x, y, z, t];
        return IsInCube(point[..Model.Dimension])
            ? Solution.ValuesAt([point], channel)[0]
            : throw new ArgumentOutOfRangeException(nameof(x), "The point lies outside the domain.");
    }

    /// <inheritdoc/>
    public override void Describe(Report report) => HelmholtzReport.Describe(report, this);

    /// <inheritdoc/>
    public override void Measure(Report report, CancellationToken cancellation) =>
        HelmholtzReport.DescribeWork(report, this, fastest?.Work ?? Work);

    /// <inheritdoc/>
    public override bool Contains(IReadOnlyList<double> point) => IsInCube(point);

    /// <inheritdoc/>
    public override IEnumerable<(string Name, double[] Values)> Probe(IReadOnlyList<double> point)
    {
        for (int channel = 0; channel < Model.Channels; channel++)
        {
            var value = ValueAt(point[0], point[1], point.ElementAtOrDefault(2), point.ElementAtOrDefault(3), channel);
            string suffix = Model.Channels == 1 ? "" : $"_{channel + 1}";
            yield return ("real" + suffix, [value.Real]);
            yield return ("imaginary" + suffix, [value.Imaginary]);
        }
    }

    internal static bool IsInCube(IReadOnlyList<double> point) => point.All(coordinate => coordinate is >= 0 and <= 1);

    /// <inheritdoc/>
    protected override SolveResult SolveFromStart(SolveOptions options, CancellationToken cancellation)
    {
        var result = new GridSearch(Adaptive, first, options).Solve(cancellation);
        fastest = fastest?.Time <= result.Time ? fastest : (result.Time, Work);
        if (result.Converged)
            Runtime.RecordImage("solution", Solution.Draw);
        return result;
    }

    /// <inheritdoc/>
    protected override string HashSolution(CancellationToken cancellation) => Hash(Grid.Values, cancellation);

    /// <inheritdoc/>
    protected override void WriteSolution(string path, CancellationToken cancellation) => Solution.WriteVtu(path, cancellation);

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        Adaptive.Dispose();
        base.Dispose(disposing);
    }

    private IEnumerable<string> Doubts()
    {
        if (Adaptive.IsLimited)
            yield return FormattableString.Invariant($"refinement stopped at the limit of {Model.MaxVertices:N0} vertices.");
        if (Model.Sampling == HelmholtzSampling.Vertices && Model.HasSource && Adaptive.Grid.Scale == 0)
            yield return "the source is zero at every inner vertex, and so is the solution. Use `sampling = adaptive`.";
        else if (Model.Sampling == HelmholtzSampling.Vertices && Model.Unresolved.FirstOrDefault() is { } input)
            yield return $"{input.Role} is finer than the cells, and is seen only at the vertices. Use `sampling = adaptive`.";
        if (!Model.Layers.AreGraded && Model.Problem.Probes.Any(point => Model.Layers.Contains([.. point])))
            yield return "a probe lies in an absorbing layer, where the waves are damped. A smaller `layer-width` leaves it outside.";

        // Before its first solve, an adaptive grid has not yet got its fine cells.
        if (Model.Plan.IsChecked || !Model.Plan.MissesWaves(Model.CoarsestLevel) || (Model.IsAdaptive && fastest is null))
            yield break;
        var tree = Adaptive.Grid.Tree;
        int widest = Enumerable.Range(0, tree.Count)
            .Where(family => Enumerable.Range(0, tree.Layout.Slots).Any(slot => tree.Child(family, slot) == Spacetree.None))
            .Min(family => (int)tree[family].Level);
        if (Model.Plan.MissesWaves(widest))
        {
            yield return $"cells of width 1/{HelmholtzModel.CellsAt[widest]} are over a third of the shortest wavelength, "
                + "and waves that pass them are wrong. Use more cells.";
        }
    }
}
