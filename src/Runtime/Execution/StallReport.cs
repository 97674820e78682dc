using System.Text;

namespace TaskSolver.Runtime.Execution;

/// <summary>Describes a run that makes no progress.</summary>
internal static class StallReport
{
    private const int MostListed = 10;

    /// <param name="finished">Whether a node has finished in this run.</param>
    public static string Describe(string headline, CompiledGraph graph, IEnumerable<Worker> workers, Func<int, bool> finished)
    {
        var running = workers.Select(worker => (Worker: worker.Index, Node: worker.RunningNode)).Where(entry => entry.Node >= 0).ToList();
        var started = running.Select(entry => entry.Node).ToHashSet();
        var open = Enumerable.Range(0, graph.Nodes.Length)
            .Where(node => !finished(node) && !started.Contains(node))
            .ToLookup(node => FirstAwaited(node) >= 0);

        var text = new StringBuilder(headline);
        List(text, "Running", running, entry => $"{graph.Nodes[entry.Node]}, on worker {entry.Worker}");
        List(text, "Ready", [.. open[false]], node => $"{graph.Nodes[node]}");
        List(text, "Waiting", [.. open[true]], node => $"{graph.Nodes[node]}, for {Name(FirstAwaited(node))}");
        return text.ToString();

        // Workers may move on while the report is made.
        string Name(int node) => node < 0 ? "a task that has just finished" : graph.Nodes[node].ToString();

        int FirstAwaited(int node) => graph.Predecessors[node].ToArray().FirstOrDefault(earlier => !finished(earlier), -1);
    }

    /// <summary>The same for a flow, which does not note which of its ready tasks have begun.</summary>
    public static string Describe(string headline, TaskWindow tasks)
    {
        var open = tasks.Unfinished().ToLookup(entry => entry.IsReady, entry => entry.Task);
        var text = new StringBuilder(headline);
        List(text, "Running, awaiting or ready", [.. open[true]], Name);
        List(text, "Waiting", [.. open[false]], Name);
        return text.ToString();

        static string Name(TaskWindow.Listed task) => task.Kind.Describe(task.Details?.Tile ?? Tile.None, task.Details?.Label);
    }

    private static void List<T>(StringBuilder text, string title, List<T> entries, Func<T, string> describe)
    {
        text.Append('\n').Append(title).Append(": ").Append(entries.Count);
        foreach (var entry in entries.Take(MostListed))
            text.Append("\n  ").Append(describe(entry));
        if (entries.Count > MostListed)
            text.Append("\n  and ").Append(entries.Count - MostListed).Append(" more");
    }
}
