namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The operator without its rotation, and its preconditioner, for a Krylov method on one grid.</summary>
/// <remarks>
/// The preconditioner is a number of cycles: rotated ones, or ones on the finer levels alone with a direct solve in their middle.
/// A solution vector is laid out like the grid's. A residual vector carries its restrictions and all copies on the rims along, so that
/// a cycle can start on the way down. They are weighed so lightly that inner products see only the unknowns.
/// </remarks>
internal sealed unsafe class KrylovSystem : IOperator<double>, IPreconditioner<double>
{
    /// <summary>2^-70.</summary>
    private const double Light = 1.0 / (1L << 35) / (1L << 35);

    private readonly TreeGrid grid;
    private readonly Updates<double> updates;
    private readonly CoarseSolve? coarse;

    /// <summary>Each cycle's relaxation, and null for the direct solve.</summary>
    private readonly List<Block<Relaxation>?> stages = [];

    public KrylovSystem(Workspace workspace, TreeGrid grid, CoarseSolve? coarse, CancellationToken cancellation)
    {
        (this.grid, this.coarse, updates) = (grid, coarse, new Updates<double>(workspace));
        (Input, Output) =
            (workspace.Allocate<double>("input of the cycles", grid), workspace.Allocate<double>("output of the cycles", grid));
        Load = workspace.Allocate<double>("weighted load", grid);
        for (int cycle = 1; cycle <= grid.Model.Method.Cycles && FirstLevel <= grid.Tree.FinestLevel; cycle++)
        {
            stages.Add(CycleMethod.NewTable(workspace, grid.Tiles));
            grid.Model.Method.Tabulate(cycle, stages[^1]!.Values);
        }

        if (coarse is not null)
            stages.Insert(stages.Count / 2, null);
        workspace.Run("load", graph =>
        {
            new TreeSweep(grid, Output, grid.Residual) { Levels = grid.Model.Solved, IsLoaded = true }.Add(graph);
            AddWeighing(graph, Load, 0, 1, grid.Residual, undoes: false);
        }, cancellation);
    }

    /// <summary>Those of one application.</summary>
    public int Sweeps => stages.Count;

    public IVectorSpace Space => grid;

    public Field<double> Load { get; }

    public Field<double> Input { get; }

    public Field<double> Output { get; }

    /// <summary>The coarsest that the cycles relax. If the direct solve has the finest, nothing is left for them.</summary>
    private int FirstLevel => (grid.Model.DirectLevel ?? 0) + 1;

    public void AddResidual(
        GraphBuilder graph, Field<double> input, Field<double>? load, Field<double> output, double keep, double loadScale)
    {
        new TreeSweep(grid, input, grid.Residual) { Levels = grid.Model.Solved }.Add(graph);
        if (load is not null)
            updates.Add(graph, output, keep, loadScale, load);
        AddWeighing(graph, output, load is null ? 0 : 1, load is null ? -1 : 1, grid.Residual, undoes: false);
    }

    public void AddApplication(GraphBuilder graph)
    {
        updates.Add(graph, Output, 0, 0, Input);
        foreach (var (stage, relaxation) in stages.Index())
        {
            AddWeighing(graph, grid.Residual, stage == 0 ? 0 : 1, 1, Input, undoes: true);
            if (relaxation is null)
                coarse!.Add(graph);
            new TreeSweep(grid, Output, grid.Residual)
            {
                Relaxation = relaxation,
                HasUpdates = relaxation is null,
                FirstLevel = relaxation is null ? 0 : FirstLevel,
                Levels = stage + 1 < stages.Count ? grid.Model.Cycled : null,
            }.Add(graph);
        }
    }

    /// <summary>Lists target = keep·target + sign·weight·source, or the same with the inverse weight.</summary>
    private void AddWeighing(GraphBuilder graph, Field<double> target, double keep, double sign, Field<double> source, bool undoes)
    {
        var weights = Array.ConvertAll(grid.Model.Solved, level =>
        {
            double full = grid.Scale * level.Weight, light = Light * full;
            return undoes ? new LevelWeights(sign / full, sign / light) : new LevelWeights(sign * full, sign * light);
        });
        Kernel weigh = task => Weigh(task, target, keep, weights, source);
        DeviceLaunches onDevice = task =>
        {
            var tile = grid.Plans.OnDevice(task, task.Write(target[task.Tile]));
            task.Launch(new WeighVertices(tile, task.Read(source[task.Tile]), task.Constant(weights), keep, grid.Model.Groups),
                tile.Plan.VertexCount * tile.Lanes);
        };
        graph.AddEach(TaskKinds.Update, grid.Tiles, weigh).Reads(grid.Patches, grid.Marks, source).Reads(grid.Plans.BlocksOf).Writes(target)
            .OnDevice(onDevice, isFixed: true);
    }

    private void Weigh(TaskContext task, Field<double> target, double keep, LevelWeights[] weights, Field<double> source)
    {
        for (int group = 0; group < grid.Model.Groups; group++)
        {
            var data = grid.PatchView(task, source, target, group);
            fixed (LevelWeights* levels = weights)
                grid.Model.Kernels.Weigh(&data, keep, levels);
        }
    }
}
