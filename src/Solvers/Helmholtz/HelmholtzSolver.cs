using System.Diagnostics;
using System.Numerics;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>A Helmholtz problem that is set up on a runtime, and its solution. One thread may use it at a time.</summary>
public sealed class HelmholtzSolver : IDisposable, ISolver
{
    private readonly HelmholtzModel first;
    private bool disposed;

    /// <summary>Sets up the first grid, as tasks.</summary>
    /// <exception cref="InputException">The problem is not valid, or will not fit in memory.</exception>
    public HelmholtzSolver(
        TaskRuntime runtime, HelmholtzProblem problem, HelmholtzOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(runtime);
        ArgumentNullException.ThrowIfNull(problem);
        using var span = Telemetry.Source.StartActivity("set-up");
        long start = Stopwatch.GetTimestamp();
        first = new HelmholtzModel(problem, options ?? new HelmholtzOptions());
        Adaptive = new AdaptiveGrid(runtime, first, cancellation);
        SetupTime = Stopwatch.GetElapsedTime(start);
    }

    /// <summary>The vertices of the present grid that carry an unknown.</summary>
    public long Vertices => Adaptive.Grid.Unknowns;

    /// <summary>The complex unknowns of all channels.</summary>
    public long Dofs => Vertices * Model.Channels;

    /// <summary>The wall time of the constructor.</summary>
    public TimeSpan SetupTime { get; }

    /// <summary>What the last solve cost.</summary>
    public HelmholtzWork Work => new(Adaptive.Sweeps, Adaptive.VertexUpdates,
        Adaptive.VertexUpdates / HelmholtzModel.CellsAt.Take(Model.FinestLevel + 1).Sum(cells => Math.Pow(cells - 1, Model.Dimension)),
        Adaptive.Rebuilds, Adaptive.Moves, Adaptive.RebuildTime);

    /// <summary>Why the last solution may not be what was asked for, as sentences.</summary>
    public IReadOnlyList<string> Warnings => [.. Doubts()];

    internal AdaptiveGrid Adaptive { get; }

    internal HelmholtzModel Model => Adaptive.Model;

    internal TreeFunction Solution => new(Grid);

    private TreeGrid Grid
    {
        get
        {
            ObjectDisposedException.ThrowIf(disposed, this);
            return Adaptive.Grid;
        }
    }

    /// <summary>Solves from zero and from the first grid, and keeps the last iterate as the solution, converged or not.</summary>
    /// <remarks>It may go on to a finer grid, and fails if the finest that it may use is too coarse for the waves.</remarks>
    /// <exception cref="InputException">An option or a checkpoint does not fit, or a formula is not finite at a new vertex.</exception>
    public SolveResult Solve(SolveOptions? options = null, CancellationToken cancellation = default)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        Iteration.Verify(options ??= new SolveOptions());
        var result = new GridSearch(Adaptive, first, options).Solve(cancellation);
        if (result.Converged)
            Grid.Workspace.Runtime.RecordImage("solution", Solution.Draw);
        return result;
    }

    /// <summary>A channel's solution at a point. Coordinates beyond the dimension are ignored.</summary>
    /// <param name="channel">Counted from 0.</param>
    /// <exception cref="ArgumentOutOfRangeException">The point lies outside the unit cube, or there is no such channel.</exception>
    public Complex ValueAt(double x, double y, double z = 0, double t = 0, int channel = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(channel);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(channel, Model.Channels);
        double[] point = [x, y, z, t];
        return point.Take(Model.Dimension).All(coordinate => coordinate is >= 0 and <= 1)
            ? Solution.ValuesAt([point], channel)[0].Value
            : throw new ArgumentOutOfRangeException(nameof(x), "The point lies outside the domain.");
    }

    /// <summary>A hash of the solution's bits, as 16 hexadecimal digits. No option of the runtime changes it.</summary>
    public string Checksum(CancellationToken cancellation = default) => Checksums.Of(Grid.Workspace, Grid.Values, cancellation);

    /// <summary>Writes the leaves with the real part, the imaginary part and the level. In four dimensions, those at t = 0.5.</summary>
    /// <exception cref="IOException">The file could not be written. An earlier file of that name is intact.</exception>
    public void WriteVtu(string path, CancellationToken cancellation = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        Solution.WriteVtu(path, cancellation);
    }

    /// <summary>Frees the solver's memory. The runtime stays usable.</summary>
    public void Dispose()
    {
        disposed = true;
        Adaptive.Dispose();
    }

    private IEnumerable<string> Doubts()
    {
        if (Adaptive.IsLimited)
            yield return FormattableString.Invariant($"refinement stopped at the limit of {Model.MaxVertices:N0} vertices.");
        if (Model.Sampling == HelmholtzSampling.Vertices && Model.HasSource && Adaptive.Grid.Scale == 0)
            yield return "the source is zero at every inner vertex, and so is the solution. Use --sampling adaptive.";
        else if (Model.Sampling == HelmholtzSampling.Vertices && Model.Unresolved.FirstOrDefault() is { } input)
            yield return $"{input.Role} is finer than the cells, and is seen only at the vertices. Use --sampling adaptive.";
        if (Model.Plan.IsChecked || !Model.Plan.MissesWaves(Model.CoarsestLevel))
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
