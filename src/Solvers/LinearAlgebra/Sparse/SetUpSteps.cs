namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Steps of a set-up that wait to be run as one graph, in which they overlap.</summary>
/// <remarks>
/// Most steps compute the values of fields. A search instead finds managed data that the caller needs to list later steps, such as a
/// pattern. Every process needs all of that, so it searches the tiles of the other processes itself, after the run.
/// </remarks>
internal sealed class SetUpSteps(Workspace workspace, CancellationToken cancellation)
{
    private readonly List<Step> waiting = [], postponed = [];

    /// <param name="room">Work space, with undefined contents.</param>
    public delegate T Search<T>(int tile, Span<int> room);

    /// <param name="list">Called when the steps are run.</param>
    public void Add(string name, Action<GraphBuilder> list) => waiting.Add(new Step(name, list));

    /// <summary>Adds a step that waits for <see cref="RunAll"/>, so that it overlaps with a long single task at the end.</summary>
    public void Postpone(string name, Action<GraphBuilder> list) => postponed.Add(new Step(name, list));

    /// <param name="room">The length of the work space.</param>
    /// <param name="take">Gets the results after the run.</param>
    public void AddSearch<T>(string name, IReadOnlyList<Tile> tiles, int room, Search<T> search, Action<T[]> take)
        where T : class
    {
        var found = new T[tiles.Count];
        Kernel kernel = task => found[task.Tile.Index] = search(task.Tile.Index, task.Scratch<int>(room));

        // Searches come first, so that a long one does not start late.
        waiting.Insert(0, new Step(name, graph => graph.AddEach(TaskKinds.Setup, tiles, kernel), () =>
        {
            int[]? own = null;
            for (int tile = 0; tile < found.Length; tile++)
            {
                cancellation.ThrowIfCancellationRequested();
                found[tile] ??= search(tile, own ??= new int[room]);
            }

            take(found);
        }));
    }

    /// <summary>Runs a search on each tile beside the waiting steps.</summary>
    public T[] FindEach<T>(string name, IReadOnlyList<Tile> tiles, int room, Search<T> search)
        where T : class
    {
        T[] results = [];
        AddSearch(name, tiles, room, search, found => results = found);
        Run();
        return results;
    }

    /// <summary>Runs a search that cannot be split as one task, beside the waiting steps.</summary>
    public T Find<T>(string name, Tiling tiles, Func<T> search)
        where T : class => Begin(name, tiles, search)();

    /// <summary>Adds such a search now. The function gives its result, and runs the steps if they have not been run since.</summary>
    public Func<T> Begin<T>(string name, Tiling tiles, Func<T> search)
        where T : class
    {
        T? result = null;
        AddSearch(name, [tiles[0]], 0, (_, _) => search(), found => result = found[0]);
        return () =>
        {
            if (result is null)
                Run();
            return result!;
        };
    }

    public void RunAll()
    {
        waiting.AddRange(postponed);
        postponed.Clear();
        Run();
    }

    /// <summary>Runs the steps that were not postponed.</summary>
    public void Run()
    {
        Step[] steps = [.. waiting];
        waiting.Clear();
        if (steps.Length == 0)
            return;
        string name = string.Join(", ", steps.Select(step => step.Name).Distinct());
        workspace.Run(name, graph => Array.ForEach(steps, step => step.List(graph)), cancellation);
        foreach (var step in steps)
            step.Finish?.Invoke();
    }

    private sealed record Step(string Name, Action<GraphBuilder> List, Action? Finish = null);
}
