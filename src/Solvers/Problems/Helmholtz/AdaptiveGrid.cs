using System.Diagnostics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The grid of a solve as it changes, with the graph of its sweep and a count of the work.</summary>
internal sealed class AdaptiveGrid : IDisposable
{
    private const int Counts = 7;

    private readonly TaskRuntime runtime;
    private Block<Relaxation> relaxation = null!;
    private CompiledGraph sweep = null!;
    private Sum square = null!;
    private bool isUsed;

    public AdaptiveGrid(TaskRuntime runtime, HelmholtzModel model, CancellationToken cancellation)
    {
        this.runtime = runtime;
        Use(model, cancellation);
    }

    public HelmholtzModel Model => Grid.Model;

    public TreeGrid Grid { get; private set; } = null!;

    /// <summary>Whether the grid will change no more.</summary>
    public bool IsSettled { get; private set; }

    /// <summary>Whether the limit on vertices has held refinement back.</summary>
    public bool IsLimited { get; private set; }

    /// <summary>The estimate of the peak memory, over the present model's grids so far.</summary>
    public double Bytes { get; private set; }

    public long Sweeps { get; private set; }

    public long VertexUpdates { get; private set; }

    public int Rebuilds { get; private set; }

    public long Moves { get; private set; }

    /// <summary>Of marking, making trees, dealing and moving tiles, setting them up and compiling their graphs.</summary>
    public TimeSpan RebuildTime { get; private set; }

    /// <summary>Sets up the first grid of a model, unless that is the present model.</summary>
    public void Use(HelmholtzModel model, CancellationToken cancellation)
    {
        if (model == Grid?.Model)
            return;
        var need = Need(model, model.RegularCells(model.CoarsestLevel)) + HelmholtzMemory.OfFactors(model);
        string advice = "use fewer cells or channels" + (model.Options.TileCells is null ? "" : ", or the default tile size");
        Bytes = MemoryBudget.Verify(runtime, need, advice);
        if (model.RegularCells(model.CoarsestLevel) > Array.MaxLength)
            throw Refusals.Refusal("cells", "a tree can have at most 2^31 cells.");
        Install(model, Spacetree.Regular(model.Dimension, model.CoarsestLevel), inherits: false, cancellation);
        isUsed = false;
    }

    /// <summary>Goes back to the first grid and to zero.</summary>
    public void Restart(CancellationToken cancellation)
    {
        if (isUsed && Model.IsAdaptive)
        {
            Install(Model, Spacetree.Regular(Model.Dimension, Model.CoarsestLevel), inherits: false, cancellation);
        }
        else if (isUsed)
        {
            Grid.Workspace.Run("start", graph =>
            {
                foreach (var block in Grid.Tiles.SelectMany(tile => (Block<double>[])[Grid.Values[tile], Grid.Residual[tile]]))
                {
                    graph.Add(TaskKinds.Update, block.Tile, task => task.Write(block).Clear()).Writes(block)
                        .OnDevice(task => task.Clear(block), isFixed: true);
                }
            }, cancellation);
        }

        (isUsed, IsSettled, IsLimited) = (true, !Model.IsAdaptive || !Model.HasSource, false);
        (Sweeps, VertexUpdates, Rebuilds, Moves, RebuildTime) = (0, 0, 0, 0, default);
    }

    /// <summary>Applies a cycle, and gives the relative residual that it leaves. Cycle 0 changes nothing.</summary>
    public double Sweep(int cycle, CancellationToken cancellation)
    {
        if (cycle == 0)
            relaxation.Values.Clear();
        else
            Model.Method.Tabulate(cycle, relaxation.Values);
        sweep.Run(cancellation);
        Count(1);
        return Grid.Scale == 0 ? 0 : Math.Sqrt(square.Value) / Grid.LoadNorm;
    }

    public void Count(long sweeps) => (Sweeps, VertexUpdates) = (Sweeps + sweeps, VertexUpdates + (sweeps * Grid.Vertices));

    /// <summary>Refines and erases. False if the grid has settled instead.</summary>
    public bool Adapt(CancellationToken cancellation)
    {
        using var span = Telemetry.Source.StartActivity("adapt the grid");
        long start = Stopwatch.GetTimestamp();
        (var tree, IsLimited) = Adaptation.Next(Grid, Rebuilds, cancellation);
        if (tree is not null)
            Change(tree, cancellation);
        IsSettled = tree is null || IsLimited;
        RebuildTime += Stopwatch.GetElapsedTime(start);
        return tree is not null;
    }

    /// <summary>Takes the solution over to a tree that was grown from the present one.</summary>
    public void Change(Spacetree tree, CancellationToken cancellation)
    {
        // The present grid frees about half of its fields before the next one is made.
        var (next, half) = (Need(Model, tree.Cells), Grid.Workspace.Bytes / 2.0);
        MemoryBudget.Verify(runtime, next with { Fields = next.Fields - half }, "set a lower limit on the vertices");
        Bytes = Math.Max(Bytes, (next with { Fields = next.Fields + half } + HelmholtzMemory.OfFactors(Model)).Peak(runtime.Processes));
        Install(Model, tree, inherits: true, cancellation);
        (Rebuilds, Moves) = (Rebuilds + 1, Moves + Grid.Moves);
    }

    /// <summary>The counts and the tree, for a checkpoint.</summary>
    public double[] ToNumbers()
    {
        double[] tree = Model.IsAdaptive ? Grid.Tree.ToNumbers() : [];
        return [IsSettled ? 1 : 0, IsLimited ? 1 : 0, Sweeps, VertexUpdates, Rebuilds, Moves, tree.Length, .. tree];
    }

    /// <summary>Goes back to what <see cref="ToNumbers"/> gave, with a solution of zero.</summary>
    /// <returns>The numbers that follow those.</returns>
    public double[] Restore(double[] numbers, CancellationToken cancellation)
    {
        int end = Counts + (int)numbers[Counts - 1];
        if (Model.IsAdaptive)
            Install(Model, Spacetree.FromNumbers(Model.Dimension, numbers[Counts..end]), inherits: false, cancellation);
        (IsSettled, IsLimited, Sweeps, VertexUpdates) = (numbers[0] != 0, numbers[1] != 0, (long)numbers[2], (long)numbers[3]);
        (Rebuilds, Moves) = ((int)numbers[4], (long)numbers[5]);
        return numbers[end..];
    }

    public void Dispose() => Grid.Dispose();

    private MemoryNeed Need(HelmholtzModel model, double cells) =>
        HelmholtzMemory.OfGrid(model, cells) + (runtime.Partition.HasDevices ? HelmholtzMemory.OfPlans(model, cells) : default);

    private void Install(HelmholtzModel model, Spacetree tree, bool inherits, CancellationToken cancellation)
    {
        var grid = new TreeGrid(runtime, model, tree, inherits ? Grid : null, cancellation);
        try
        {
            var factors = CycleMethod.NewTable(grid.Workspace, grid.Tiles);
            var sum = new Sum(grid.Workspace, "squared residual", grid.Tiles);
            sweep = grid.Workspace.Compile("sweep", new TreeSweep(grid, grid.Values, grid.Residual)
            {
                Relaxation = factors,
                Levels = Array.ConvertAll(model.Solved, level => level with { Weight = level.Weight * grid.Scale }),
                IsLoaded = true,
                Square = sum,
            }.Add, cancellation);
            (relaxation, square, Grid, grid) = (factors, sum, grid, Grid);
        }
        finally
        {
            // The former grid, or the new one if it could not be used.
            grid?.Dispose();
        }
    }
}
