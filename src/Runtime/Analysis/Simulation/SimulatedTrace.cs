using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Turns the timetables of a simulation into a trace.</summary>
internal sealed class SimulatedTrace(RecordedTrace trace, TaskGraph graph, double makespan)
{
    /// <summary>Viewers hold times as doubles, which count nanoseconds exactly up to about here.</summary>
    private const double MostNanoseconds = 9e15;

    private readonly double scale = NanosecondsPerUnit(graph, makespan);
    private readonly Dictionary<TaskKind, int> kinds = [];
    private double origin;

    public RecordedTrace Fill(List<(SimulatedGraph Graph, Timetable Timetable)> timetables)
    {
        double now = 0;
        foreach (var (run, (compiled, timetable)) in graph.Runs.Zip(timetables))
        {
            double start = now + run.Pause;
            origin = start + run.Lead;
            now = origin + timetable.End + run.Tail;
            trace.Runs.Add(new RecordedRun(run.Name, Rounded(start), Rounded(now), trace.Tasks.Count, run.Shape.Count)
            {
                IsBlockedInTime = run.IsBlockedInTime,
            });
            AddTasks(compiled, timetable);
            foreach (var (node, slot) in timetable.Messages)
            {
                var message = compiled.Nodes[node];
                trace.Messages.Add(new RecordedMessage(
                    message.Sender, message.Tile.Subdomain, (long)message.Bytes, slot.Worker, At(slot.Start), At(slot.End)));
            }

            AddRest(start, origin);
            trace.Idles.AddRange(timetable.Idles.Select(slot => new RecordedIdle(slot.Worker, At(slot.Start), At(slot.End))));
            AddRest(origin + timetable.End, now);
        }

        return trace;
    }

    // Without a unit, the file's numbers become the trace's, which are microseconds.
    private static double NanosecondsPerUnit(TaskGraph graph, double makespan)
    {
        double scale = graph.Source.HasUnit ? 1e9 : 1e3;
        while (makespan * scale > MostNanoseconds)
            scale /= 1000;
        return scale;
    }

    private void AddTasks(SimulatedGraph compiled, Timetable timetable)
    {
        int first = trace.Tasks.Count;
        foreach (var node in compiled.Nodes.Where(node => node.Kind is not null))
        {
            var (task, slot) = (compiled.Shape.Tasks[node.Task], timetable.Tasks[node.Task]);
            var inputs = compiled.Shape.InputsOf(node.Task);
            if (kinds.TryAdd(task.Kind, kinds.Count))
                trace.Kinds.Add(task.Kind);
            if (task.Priority != 0)
                trace.Priorities[trace.Tasks.Count] = task.Priority;
            if (timetable.DelayOf(node.Task) is > 0 and var delay)
                trace.Delays[trace.Tasks.Count] = inputs.IsEmpty ? At(delay) - trace.Runs[^1].Start : Rounded(delay);
            trace.Tasks.Add(new RecordedTask(kinds[task.Kind], task.Tile, task.Level, node.Tile.Subdomain, slot.Worker,
                At(slot.Start), At(slot.End), trace.Dependencies.Count, inputs.Length, Label: task.Label, Bytes: (long)task.Bytes));
            foreach (var input in inputs)
                trace.Dependencies.Add(first + input.Task);
        }
    }

    /// <summary>A measured trace shows the caller's time before and after a run's tasks as idle workers, and so must this one.</summary>
    private void AddRest(double start, double end)
    {
        for (int worker = 0; end > start && worker < trace.Workers; worker++)
            trace.Idles.Add(new RecordedIdle(worker, Rounded(start), Rounded(end)));
    }

    private long At(double time) => Rounded(origin + time);

    private long Rounded(double time) => (long)Math.Round(time * scale);
}
