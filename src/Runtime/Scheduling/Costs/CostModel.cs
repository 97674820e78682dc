namespace TaskSolver.Runtime.Scheduling;

/// <summary>What a runtime has learned of its tasks' costs, by kind and size. All its graphs share it.</summary>
internal sealed class CostModel
{
    private const int ClassesPerOctave = 4;

    private readonly Dictionary<(string? Kind, int Size), CostEstimate> classes = [];

    /// <summary>The seconds for each unit of size, among the tasks of this kind and about this size.</summary>
    public CostEstimate RateOf(TaskKind? kind, double size) =>
        CollectionsMarshal.GetValueRefOrAddDefault(classes, (kind?.Name, (int)Math.Round(ClassesPerOctave * Math.Log2(size))),
            out _) ??= new();
}
