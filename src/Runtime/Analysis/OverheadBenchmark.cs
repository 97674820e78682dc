namespace TaskSolver.Runtime.Analysis;

/// <summary>Finds the smallest task that a runtime still runs at half the efficiency of a plain loop: METG(50%).</summary>
/// <remarks>
/// The measure is from Slaughter et al., "Task Bench: A Parameterized Benchmark for Evaluating Parallel Runtime Performance".
/// Task (t, i) waits for (t − 1, i − 1), (t − 1, i) and (t − 1, i + 1), and works through a dependent chain of multiply-adds.
/// </remarks>
internal sealed class OverheadBenchmark
{
    public const int Width = 16, Steps = 1000, Tasks = Width * Steps;

    private const int Repeats = 7, FirstChain = 64, LongestChain = 1 << 16;

    /// <summary>The distance between the plain loop's values, which matches that between blocks.</summary>
    private const int Spacing = 16;

    private static readonly TaskKind Kind = new("stencil");

    private readonly TaskRuntime runtime;
    private readonly Field<double>[] rows;
    private readonly double[] plain = new double[2 * Width * Spacing];

    private OverheadBenchmark(TaskRuntime runtime, Field<double> even, Field<double> odd) => (this.runtime, rows) = (runtime, [even, odd]);

    /// <summary>Lengthens the chain until the efficiency reaches one half.</summary>
    public static IReadOnlyList<Point> Run(TaskRuntime runtime, Action<Point> onPoint, CancellationToken cancellation)
    {
        var tiles = runtime.CreateTiles(Width);
        using Field<double> even = runtime.Allocate<double>("even", tiles, 1), odd = runtime.Allocate<double>("odd", tiles, 1);
        var benchmark = new OverheadBenchmark(runtime, even, odd);
        var points = new List<Point>();
        for (int chain = 0; chain <= LongestChain && points is not [.., { Efficiency: >= 0.5 }];
            chain = Math.Max(FirstChain, chain * 3 / 2))
        {
            points.Add(benchmark.Measure(chain, cancellation));
            onPoint(points[^1]);
        }

        return points;
    }

    /// <summary>The granularity at one half, interpolated between the last two points; null if it was not reached.</summary>
    public static double? Metg(IReadOnlyList<Point> points)
    {
        var (before, last) = (points.Count > 1 ? points[^2] : default, points[^1]);
        return last.Efficiency < 0.5
            ? null
            : double.Lerp(before.Granularity, last.Granularity, (0.5 - before.Efficiency) / (last.Efficiency - before.Efficiency));
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static double Work(double left, double own, double right, int column, int chain)
    {
        double value = (left + own + right) / 3, addend = 0.001 * (column + 1);
        for (; chain > 0; chain--)
            value = Math.FusedMultiplyAdd(value, 0.999, addend);
        return value;
    }

    private static int Left(int column) => Math.Max(column - 1, 0);

    private static int Right(int column) => Math.Min(column + 1, Width - 1);

    private static double Best(Action clear, Action run)
    {
        double best = double.PositiveInfinity;
        for (int repeat = 0; repeat < Repeats; repeat++)
        {
            clear();
            long start = Stopwatch.GetTimestamp();
            run();
            best = Math.Min(best, (double)(Stopwatch.GetTimestamp() - start) / Stopwatch.Frequency);
        }

        return best;
    }

    private Point Measure(int chain, CancellationToken cancellation)
    {
        var graph = Compile(chain, cancellation);
        double serial = Best(() => Array.Clear(plain), () => Loop(chain, cancellation));
        for (int run = 0; run < GraphCosts.LearningRuns; run++)
            graph.Run(cancellation);
        double wall = Best(ClearRows, () => graph.Run(cancellation));
        const int LastRow = (Steps - 1) % 2;
        if (rows[LastRow].Tiles.Any(tile => rows[LastRow][tile].Values[0] != plain[((LastRow * Width) + tile.Index) * Spacing]))
            throw new InvalidOperationException($"the scheduler {runtime.SchedulerName} gave a result that differs from the plain loop's.");
        return new Point(chain, wall * runtime.Workers / Tasks, serial / (wall * runtime.Workers));
    }

    private void ClearRows()
    {
        foreach (var row in rows)
        {
            foreach (var tile in row.Tiles)
                row[tile].Values.Clear();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Loop(int chain, CancellationToken cancellation)
    {
        for (int step = 0; step < Steps; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            Span<double> before = plain.AsSpan((step + 1) % 2 * Width * Spacing), after = plain.AsSpan(step % 2 * Width * Spacing);
            for (int column = 0; column < Width; column++)
            {
                after[column * Spacing] =
                    Work(before[Left(column) * Spacing], before[column * Spacing], before[Right(column) * Spacing], column, chain);
            }
        }
    }

    private CompiledGraph Compile(int chain, CancellationToken cancellation)
    {
        var graph = new GraphBuilder("stencil");
        Cell[] cells =
            [.. Enumerable.Range(0, 2 * Width).Select(at => new Cell(rows[1 - (at / Width)], rows[at / Width], at % Width, chain))];
        for (int task = 0; task < Tasks; task++)
            cells[task % cells.Length].AddTo(graph);
        return runtime.Compile(graph, cancellation);
    }

    /// <param name="Granularity">Seconds of all workers' time for each task.</param>
    public readonly record struct Point(int Chain, double Granularity, double Efficiency);

    /// <summary>The task of one column in every other step.</summary>
    private sealed class Cell(Field<double> before, Field<double> after, int column, int chain)
    {
        private readonly Block<double> left = before[Left(column)], own = before[column], right = before[Right(column)],
            result = after[column];
        private Kernel? kernel;

        public void AddTo(GraphBuilder graph) => graph.Add(Kind, result.Tile, kernel ??= Run).Reads(left, own, right).Writes(result);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Run(TaskContext task) =>
            task.Write(result)[0] = Work(task.Read(left)[0], task.Read(own)[0], task.Read(right)[0], column, chain);
    }
}
