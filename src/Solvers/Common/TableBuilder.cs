namespace TaskSolver.Solvers.Common;

/// <summary>Work on a table that has so many parts, which can be filled in any order or at once.</summary>
internal readonly record struct TableStep(int Parts, Action<int> Fill);

/// <summary>Fills tables on the managed heap in tasks. Such tables are in no field, so each process fills its own copy.</summary>
internal sealed class TableBuilder(TaskRuntime runtime, string name)
{
    /// <summary>Enough for a large node, and few enough to be listed in no time.</summary>
    private const int MostTasks = 256;

    private readonly List<TableStep[]> tables = [];

    public TaskRuntime Runtime => runtime;

    /// <summary>Adds a table whose steps each need the one before. Different tables must not need each other.</summary>
    public void Add(params TableStep[] steps) => tables.Add(steps);

    /// <summary>Runs the first steps of all tables together, then the second steps, and so on.</summary>
    public void Run(CancellationToken cancellation)
    {
        for (int round = 0; tables.Exists(steps => round < steps.Length); round++)
            Run([.. tables.Where(steps => round < steps.Length).Select(steps => steps[round])], cancellation);
        tables.Clear();
    }

    private void Run(TableStep[] steps, CancellationToken cancellation)
    {
        int parts = steps.Sum(step => step.Parts);
        var tiles = runtime.CreateTiles(Math.Clamp(parts, 1, MostTasks) * runtime.Processes);
        Tile[] own = [.. tiles.Where(tile => tile.IsLocal)];
        using var workspace = new Workspace(runtime, Simd.BestBits);
        workspace.Run(name, graph => graph.AddEach(TaskKinds.Setup, tiles, task => Fill(task.Tile.Index - own[0].Index)), cancellation);

        // A skew can leave a process without a tile.
        if (own.Length == 0)
            Fill(0);

        // The tasks take the parts in turns, so that each gets some of every table.
        void Fill(int part)
        {
            foreach (var step in steps)
            {
                for (; part < step.Parts; part += Math.Max(1, own.Length))
                    step.Fill(part);
                part -= step.Parts;
            }
        }
    }
}
