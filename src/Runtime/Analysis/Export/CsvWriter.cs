using System.Buffers;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Writes one row for each task, as RFC 4180 CSV.</summary>
internal static class CsvWriter
{
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\"\t\r\n");

    public static void Write(RecordedTrace trace, Stream stream)
    {
        using var text = new ExportText(stream);
        var chains = new TaskChains(trace);
        string[] kinds = [.. trace.Kinds.Select(kind => Cell(kind.Name))];
        text.WriteLine("id,run,graph,kind,label,tile,level,subdomain,worker,start_ns,end_ns,duration_ns,wait_ns,critical,dependencies");
        foreach (var (position, run) in trace.Runs.Index())
        {
            string graph = Cell(run.Name);
            for (int id = run.FirstTask; id < run.FirstTask + run.TaskCount; id++)
            {
                var task = trace.Tasks[id];
                string label = Cell(task.Label ?? "");
                text.Write(FormattableString.Invariant($"{id},{position + 1},{graph},{kinds[task.Kind]},{label},"));
                text.Write(task.HasTile ? FormattableString.Invariant($"{task.Tile},{task.Level},{task.Subdomain},") : ",,,");
                text.Write(FormattableString.Invariant($"{task.Worker},{task.Start},{task.End},"));
                string dependencies = string.Join(' ', trace.DependenciesOf(id).ToArray());
                text.Line($"{task.End - task.Start},{chains.Waits[id]},{(chains.IsCritical(id) ? 1 : 0)},{dependencies}");
            }
        }
    }

    public static string Cell(string name)
    {
        // A spreadsheet would run such a name as a formula, even in quotes.
        if (name.TrimStart() is ['=' or '+' or '-' or '@', ..] || name is ['\t' or '\r', ..])
            name = $"'{name}";
        return name.AsSpan().ContainsAny(NeedQuotes) ? $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : name;
    }
}
