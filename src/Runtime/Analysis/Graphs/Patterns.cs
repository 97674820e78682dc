using System.Numerics;

namespace TaskSolver.Runtime.Analysis;

/// <summary>After Slaughter and others, "Task Bench: A Parameterized Benchmark for Evaluating Parallel Runtime Performance".</summary>
internal static class Patterns
{
    /// <summary>For each pattern, the columns that a task depends on. They may repeat, or lie outside the graph.</summary>
    private static readonly OrderedDictionary<string, Func<Point, IEnumerable<int>>> Rules = new(StringComparer.OrdinalIgnoreCase)
    {
        ["trivial"] = _ => [],
        ["stencil"] = at => [at.Column - 1, at.Column, at.Column + 1],
        ["fft"] = at => [at.Column - at.Stride, at.Column, at.Column + at.Stride],
        ["tree"] = at => [at.Column / 2],
        ["all-to-all"] = at => Enumerable.Range(0, at.Width),
        ["nearest"] = at => Enumerable.Range(at.Column - (at.Radix / 2), at.Radix),
        ["random"] = at => Enumerable.Range(1, at.Radix - 1).Select(_ => at.Random.Next(at.Width)).Append(at.Column),
    };

    public static IReadOnlyList<string> Names { get; } = [.. Rules.Keys];

    public static TaskGraph Create(string name, PatternOptions options)
    {
        if (!Rules.TryGetValue(name, out var rule))
            throw new InputException(Spelling.Unknown("pattern", name, Names));
        name = name.ToLowerInvariant();
        var (tasks, edges) = Verify(name, options);
        return SimulationMemory.Make(tasks, edges, () => Generate(name, rule, options));
    }

    private static TaskGraph Generate(string name, Func<Point, IEnumerable<int>> rule, PatternOptions options)
    {
        // Two generators, so that the imbalance does not change the edges.
        Random edges = new(options.Seed), spread = new(options.Seed ^ 0x5BD1E995);
        var shape = new GraphShape();
        var inputs = new List<GraphShape.Input>();
        var costs = new List<double>();
        float bytes = GraphDraft.Size(options.TaskBytes);
        for (int step = 0, previous = 0; step < options.Steps; step++)
        {
            int first = shape.Count, width = WidthOf(name, options, step);
            for (int column = 0; column < width; column++)
            {
                inputs.Clear();
                var columns = step == 0 ? [] : rule(new Point(step, column, options.Width, options.Radix, edges));
                foreach (int other in columns.Order())
                {
                    var input = new GraphShape.Input(previous + other, bytes);
                    if (other >= 0 && input.Task < first && (inputs.Count == 0 || inputs[^1] != input))
                        inputs.Add(input);
                }

                shape.Add(new GraphShape.Entry(GraphShape.PlainKind, column, 0, bytes, null), CollectionsMarshal.AsSpan(inputs));
                costs.Add(options.TaskCost * (1 + (options.Imbalance * (spread.NextDouble() - 0.5))));
            }

            previous = first;
        }

        var source = new GraphSource("pattern", HasUnit: true) { TileCounts = { [0] = WidthOf(name, options, options.Steps - 1) } };
        return new TaskGraph([new GraphRun(name, shape, [.. costs])], source);
    }

    private static int WidthOf(string name, PatternOptions options, int step) =>
        name == "tree" ? Math.Min(options.Width, 1 << Math.Min(step, 30)) : options.Width;

    /// <returns>The tasks, and the most edges.</returns>
    private static (long Tasks, long Edges) Verify(string name, PatternOptions options)
    {
        Ranges.Verify("width", options.Width, 1, GraphShape.MostTasks);
        Ranges.Verify("steps", options.Steps, 1, GraphShape.MostTasks);
        Ranges.Verify("radix", options.Radix, 1, GraphShape.MostTasks);
        Ranges.Verify("task-cost", options.TaskCost, 0);
        Ranges.Verify("task-bytes", options.TaskBytes, 0);
        Ranges.Verify("imbalance", options.Imbalance, 0, 2);
        long tasks = Enumerable.Range(0, options.Steps).Sum(step => (long)WidthOf(name, options, step));
        int degree = name switch
        {
            "trivial" => 0,
            "tree" => 1,
            "all-to-all" => options.Width,
            "nearest" or "random" => options.Radix,
            _ => 3,
        };
        long later = Math.Min(tasks - WidthOf(name, options, 0), int.MaxValue);
        GraphShape.VerifySize(tasks, later * degree);
        return (tasks, later * Math.Min(degree, options.Width));
    }

    private readonly record struct Point(int Step, int Column, int Width, int Radix, Random Random)
    {
        /// <summary>The reach of a butterfly, which doubles with each step until it has spanned the width.</summary>
        public int Stride => 1 << ((Step - 1) % (BitOperations.Log2((uint)Width - 1) + 1));
    }
}
