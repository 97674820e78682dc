namespace TaskSolver.Runtime.Graphs;

/// <summary>Infers what each task waits for, given the tasks one by one in sequential order.</summary>
internal sealed class DependencyTracker(List<TaskDeclaration> tasks)
{
    // An edge that other edges imply only costs time, so the search for such edges may stop early.
    private const int SearchBudget = 48;

    private readonly Dictionary<Block, History> histories = [];
    private readonly int[][] predecessors = new int[tasks.Count][];
    private readonly int[] listedFor = Unmarked(tasks.Count);
    private readonly int[] impliedFor = Unmarked(tasks.Count);
    private readonly int[] suppliesDataTo = Unmarked(tasks.Count);
    private readonly List<int> candidates = [];
    private readonly List<int> kept = [];
    private readonly Queue<int> ancestors = [];

    /// <summary>The blocks of the latest task whose last writer belongs to another subdomain.</summary>
    public List<(int Writer, Block Block)> ForeignInputs { get; } = [];

    /// <summary>The earlier tasks that <paramref name="task"/> must wait for, latest first.</summary>
    public int[] Next(int task)
    {
        candidates.Clear();
        ForeignInputs.Clear();
        foreach (var (block, writes) in tasks[task].Accesses)
        {
            var history = CollectionsMarshal.GetValueRefOrAddDefault(histories, block, out _) ??= new History();
            if (history.Writer >= 0 && history.Writer != task)
            {
                List(history.Writer, task);
                if (tasks[history.Writer].Tile.Subdomain != tasks[task].Tile.Subdomain)
                {
                    suppliesDataTo[history.Writer] = task;
                    ForeignInputs.Add((history.Writer, block));
                }
            }

            if (writes)
            {
                foreach (int reader in history.Readers)
                    List(reader, task);
                history.Readers.Clear();
                history.Writer = task;
            }
            else
            {
                history.Readers.Add(task);
            }
        }

        foreach (int earlier in CollectionsMarshal.AsSpan(tasks[task].Follows))
            List(earlier, task);
        return predecessors[task] = WithoutImplied(task);
    }

    private static int[] Unmarked(int count) => [.. Enumerable.Repeat(-1, count)];

    private void List(int earlier, int task)
    {
        if (earlier == task || listedFor[earlier] == task)
            return;
        listedFor[earlier] = task;
        candidates.Add(earlier);
    }

    private int[] WithoutImplied(int task)
    {
        candidates.Sort();
        kept.Clear();
        int budget = SearchBudget;
        for (int position = candidates.Count - 1; position >= 0; position--)
        {
            // An edge that carries data to another subdomain stays: its message is what brings the data.
            int candidate = candidates[position];
            if (impliedFor[candidate] == task && suppliesDataTo[candidate] != task)
                continue;
            kept.Add(candidate);
            ancestors.Clear();
            ancestors.Enqueue(candidate);
            while (position > 0 && budget > 0 && ancestors.TryDequeue(out int ancestor))
            {
                foreach (int earlier in predecessors[ancestor])
                {
                    if (earlier < candidates[0] || --budget < 0)
                        break;
                    if (impliedFor[earlier] != task)
                        ancestors.Enqueue(earlier);
                    impliedFor[earlier] = task;
                }
            }
        }

        return [.. kept];
    }

    private sealed class History
    {
        public int Writer { get; set; } = -1;

        public List<int> Readers { get; } = [];
    }
}
