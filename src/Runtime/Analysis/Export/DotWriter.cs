using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Writes the task graph for Graphviz: a cluster for each run, with the critical path in bold.</summary>
/// <remarks>Costs are microseconds, so that simulating the file gives the same work and critical path in the JSON as the trace.</remarks>
internal static class DotWriter
{
    /// <summary>Graphviz refuses strings of more than 16 kB.</summary>
    private const int LongestName = 500;

    public static void Write(RecordedTrace trace, Stream stream)
    {
        using var text = new ExportText(stream);
        var (chains, palette) = (new TaskChains(trace), new KindPalette(trace));
        var kinds = trace.Kinds.Select(kind => (Name: Escape(kind.Name), Style: Style(palette[kind.Name]))).ToArray();
        text.WriteLine("digraph tasks {");
        text.WriteLine("  graph [rankdir=LR, fontname=Helvetica];");
        text.WriteLine("  node [shape=box, style=filled, fontname=Helvetica, fontsize=10];");
        RecordedRun? previous = null;
        foreach (var (position, run) in trace.Runs.Index().Where(run => run.Item.TaskCount > 0))
        {
            text.Line($"  subgraph cluster_{position + 1} {{");
            text.Line($"    label=\"{Escape(run.Name)} (run {position + 1})\";");
            for (int id = run.FirstTask; id < run.FirstTask + run.TaskCount; id++)
            {
                var task = trace.Tasks[id];
                var (kind, style) = kinds[task.Kind];
                string name = task.Label is not null ? Escape(task.Label)
                    : task.HasTile ? $"{kind}\\ntile {task.Tile}, level {task.Level}"
                    : kind;
                string label = $"{name}\\n{Figures.Time(task.End - task.Start)}", bold = chains.IsCritical(id) ? ", penwidth=3" : "";
                text.Line($"    t{id} [label=\"{label}\", kind=\"{kind}\", cost={(task.End - task.Start) / 1e3m}, {style}{bold}];");
                foreach (int dependency in trace.DependenciesOf(id))
                    text.Line($"    t{dependency} -> t{id}{(chains.IsCriticalEdge(dependency, id) ? " [penwidth=3]" : "")};");
            }

            text.WriteLine("  }");
            if (previous is not null)
                WriteBarrier(text, trace, previous, run);
            previous = run;
        }

        text.WriteLine("}");
    }

    /// <summary>Makes a run wait for the one before. Without a node between them, each first task needs an edge from each last.</summary>
    private static void WriteBarrier(ExportText text, RecordedTrace trace, RecordedRun earlier, RecordedRun later)
    {
        text.Line($"  before_t{later.FirstTask} [shape=point, kind=\"barrier\", cost=0];");
        var needed = earlier.Tasks.SelectMany(task => trace.DependenciesOf(task).ToArray());
        foreach (int last in earlier.Tasks.Except(needed))
            text.Line($"  t{last} -> before_t{later.FirstTask} [style=dotted];");
        foreach (int first in later.Tasks.Where(task => trace.Tasks[task].DependencyCount == 0))
            text.Line($"  before_t{later.FirstTask} -> t{first} [style=dotted];");
    }

    private static string Style(string colour)
    {
        var (red, green, blue) = KindPalette.Channels(colour);
        return $"fillcolor=\"{colour}\"{(0.3 * red + 0.59 * green + 0.11 * blue < 128 ? ", fontcolor=white" : "")}";
    }

    // Graphviz expands backslash sequences and HTML entities in labels.
    private static string Escape(string name) => Figures.OneLine(name[..Math.Min(name.Length, LongestName)])
        .Replace("\\", "\\\\", StringComparison.Ordinal)
        .Replace("\"", "\\\"", StringComparison.Ordinal)
        .Replace("&", "&amp;", StringComparison.Ordinal);
}
