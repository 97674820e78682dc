using System.Diagnostics;

namespace TaskSolver.Runtime;

/// <summary>One run of a graph, with its <see cref="Stopwatch"/> timestamps.</summary>
internal readonly record struct RunRecord(CompiledGraph Graph, long Start, long End);

/// <summary>Decides which runs the workers record, and keeps the list of runs that their records refer to.</summary>
internal sealed class TraceRecorder(IReadOnlyList<TraceBuffer> buffers, bool keepsRuns)
{
    private readonly List<RunRecord> runs = [];

    /// <summary>One buffer for each worker.</summary>
    public IReadOnlyList<TraceBuffer> Buffers => buffers;

    public IReadOnlyList<RunRecord> Runs => runs;

    /// <summary>The number for the run's records, or -1 if nobody wants them.</summary>
    public int BeginRun(CompiledGraph graph)
    {
        if (!keepsRuns)
            return -1;
        runs.Add(new RunRecord(graph, Stopwatch.GetTimestamp(), 0));
        return runs.Count - 1;
    }

    /// <summary>Closes a run, whether it finished or stopped.</summary>
    public void EndRun(int number)
    {
        if (number >= 0)
            runs[number] = runs[number] with { End = Stopwatch.GetTimestamp() };
    }
}
