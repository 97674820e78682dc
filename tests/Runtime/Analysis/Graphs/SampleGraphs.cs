using System.Text;
using CsCheck;

namespace TaskSolver.Tests.Graphs;

internal static class SampleGraphs
{
    /// <summary>Up to 40 tasks with whole costs, some of them 0, listed in no particular order.</summary>
    public static Gen<TaskGraph> Random { get; } = Gen.Select(
        Gen.Int[0, 9].Array[1, 40], Gen.Select(Gen.Int[0, 39], Gen.Int[0, 39]).Array[0, 80],
        (costs, pairs) =>
        {
            var draft = new GraphDraft();
            TaskKind[] kinds = [new("heavy"), new("light", isHeavy: false)];
            foreach (var (task, cost) in costs.Index())
                (draft[draft.Add($"t{task}")].Cost, draft[task].Kind) = (cost, kinds[task % 2]);
            foreach (var (a, b) in pairs.Select(pair => (pair.Item1 % costs.Length, pair.Item2 % costs.Length)))
            {
                if (a != b)
                    draft.Link(Math.Max(a, b), Math.Min(a, b));
            }

            return draft.Finish("test", hasUnit: false);
        });

    public static TaskGraph Read(string text) => Read(Encoding.UTF8.GetBytes(text));

    public static TaskGraph Read(byte[] content)
    {
        using var folder = new ScratchFolder();
        File.WriteAllBytes(folder["graph"], content);
        return TaskGraph.Read(folder["graph"]);
    }

    /// <summary>Each edge as <c>from>to</c>, with <c>:bytes</c> if it has any.</summary>
    public static string Edges(this TaskGraph graph)
    {
        var shape = graph.Runs[0].Shape;
        return string.Join(' ', Enumerable.Range(0, shape.Count).SelectMany(task => shape.InputsOf(task).ToArray()
            .Select(input => $"{Name(input.Task)}>{Name(task)}{(input.Bytes > 0 ? $":{(long)input.Bytes}" : "")}")));

        string Name(int task) => shape.Tasks[task].Label ?? $"{task}";
    }
}
