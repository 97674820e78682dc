using System.Diagnostics;

namespace TaskSolver.Runtime;

/// <summary>One recorded run of a graph. Times are <see cref="Stopwatch"/> timestamps.</summary>
internal sealed class RunRecord(CompiledGraph graph, int number, long firstId)
{
    public CompiledGraph Graph => graph;

    /// <summary>The position in <see cref="TraceRecorder.Runs"/>.</summary>
    public int Number => number;

    /// <summary>Added to a node's number, this gives an id that no other run uses.</summary>
    public long FirstId => firstId;

    public long Start { get; } = Stopwatch.GetTimestamp();

    public long End { get; set; }

    public Outcome Outcome { get; set; } = Outcome.Finished;

    /// <summary>The nodes that began and did not finish; null if the run finished.</summary>
    public Dictionary<int, Outcome>? Unfinished { get; set; }

    public Outcome OutcomeOf(int node) => Unfinished?.GetValueOrDefault(node) ?? Outcome.Finished;
}
