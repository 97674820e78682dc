namespace TaskSolver.Runtime.Analysis;

/// <summary>Measures what it costs to create a task and run it once, through the public API.</summary>
/// <remarks>Each figure is the best wall time of five, in seconds for each task.</remarks>
internal sealed class CreationBenchmark(TaskRuntime runtime, CancellationToken cancellation)
{
    public const int Depth = 30, Calls = 2_692_537, Width = 16, Steps = 10_000;

    private const int Repeats = 5, Answer = 832_040;

    /// <summary>The distance between the columns' counts, so that each has its own cache line.</summary>
    private const int Spacing = 16;

    private readonly long[] counts = new long[(Width + 1) * Spacing];

    /// <summary>Fibonacci's recursion, with a spawned task for each call and no cut-off.</summary>
    public double Spawn() => Best(Calls, () =>
    {
        long result = 0;
        var graph = new GraphBuilder("fibonacci");
        graph.Add(task => result = Fibonacci(task, Depth));
        runtime.Compile(graph, cancellation).Run(cancellation);
        return result == Answer;
    });

    /// <summary>A stencil of nearly empty tasks, submitted to a stream. Its dependencies are inferred from two rows of tokens.</summary>
    public double Submit() => Best(Width * Steps, () =>
    {
        Token[][] rows = [NewRow(), NewRow()];
        using (var stream = runtime.OpenStream("stencil", cancellation: cancellation))
        {
            for (int step = 0; step < Steps; step++)
                SubmitRow(stream, rows[step % 2], rows[1 - (step % 2)]);
        }

        return HasAllCounts();
    });

    /// <summary>The same stencil on tiles and fields, listed whole, compiled and run. Each tile has one kernel for all its tasks.</summary>
    public double Compile()
    {
        var tiles = runtime.CreateTiles(Width);
        using Field<long> even = runtime.Allocate<long>("even", tiles, 1), odd = runtime.Allocate<long>("odd", tiles, 1);
        return Best(Width * Steps, () =>
        {
            var graph = new GraphBuilder("stencil");
            Kernel[] kernels = [.. Enumerable.Range(0, Width).Select(Counting)];
            for (int step = 0; step < Steps; step++)
                AddRow(graph, kernels, step % 2 == 0 ? even : odd, step % 2 == 0 ? odd : even);
            runtime.Compile(graph, cancellation).Run(cancellation);
            return HasAllCounts();
        });
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static long Fibonacci(TaskContext task, int n)
    {
        if (n < 2)
            return n;
        var first = task.Spawn(Fibonacci, n - 1);
        var second = task.Spawn(Fibonacci, n - 2);
        return first.Result + second.Result;
    }

    private static Token[] NewRow() => [.. Enumerable.Range(0, Width).Select(_ => new Token())];

    private static double Best(int tasks, Func<bool> run)
    {
        double best = double.PositiveInfinity;
        for (int repeat = 0; repeat < Repeats; repeat++)
        {
            long start = Stopwatch.GetTimestamp();
            if (!run())
                throw new InvalidOperationException("the benchmark's tasks gave a wrong result.");
            best = Math.Min(best, Stopwatch.GetElapsedTime(start).TotalSeconds);
        }

        return best / tasks;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddRow(GraphBuilder graph, Kernel[] kernels, Field<long> before, Field<long> after)
    {
        for (int i = 0; i < Width; i++)
            graph.Add(TaskKind.Plain, after[i].Tile, kernels[i]).Reads(before[Left(i)], before[i], before[Right(i)]).Writes(after[i]);
    }

    private static int Left(int column) => Math.Max(column - 1, 0);

    private static int Right(int column) => Math.Min(column + 1, Width - 1);

    /// <summary>Every task gets a closure of its own, as in most programs that submit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SubmitRow(TaskStream stream, Token[] before, Token[] after)
    {
        for (int i = 0; i < Width; i++)
            stream.Submit(Counting(i), reads: [before[Left(i)], before[i], before[Right(i)]], writes: [after[i]]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Kernel Counting(int column) => [MethodImpl(MethodImplOptions.AggressiveOptimization)] (_) => counts[(column + 1) * Spacing]++;

    private bool HasAllCounts()
    {
        bool isRight = Enumerable.Range(1, Width).All(column => counts[column * Spacing] == Steps);
        Array.Clear(counts);
        return isRight;
    }
}
