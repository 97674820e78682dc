using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

/// <summary>A random program with every kind of data and of task, whose result shows any wrong order.</summary>
/// <remarks>Its cells are numbered: first those that regions cover, then those behind tokens, and then those that are blocks.</remarks>
internal sealed class MixedProgram : IDisposable
{
    private const int FirstToken = 20, FirstBlock = 24, Cells = 28;

    private readonly TaskRuntime runtime;
    private readonly Random random;
    private readonly bool mayAwait;
    private readonly Step[] steps;
    private readonly State actual, expected;
    private readonly Region<ulong> region;
    private readonly Token[] tokens = [.. Enumerable.Range(FirstToken, FirstBlock - FirstToken).Select(cell => new Token($"cell {cell}"))];
    private readonly Tiling tiles;
    private readonly Field<ulong> field;
    private readonly Reduction<Line> total = new(Line.Identity, Line.Compose);

    /// <param name="mayAwait">Without async kernels, loops and commuting, the scheduler can run the graph.</param>
    public MixedProgram(TaskRuntime runtime, Random random, bool mayAwait = true, int mostSteps = 80)
    {
        (this.runtime, this.random, this.mayAwait) = (runtime, random, mayAwait);
        steps = Draw(random.Next(1, mostSteps), depth: 0, hasPriorities: random.Next(4) == 0);
        (actual, expected) = (new State(Count), new State(Count));
        region = Region.Of(actual.Values);
        tiles = runtime.CreateTiles(Cells - FirstBlock);
        field = runtime.Allocate<ulong>("field", tiles, 1);
        ApplyInOrder(steps);
    }

    private enum Style
    {
        Plain,
        Spawning,
        Awaiting,
        LeavingTheContext,
        Loop,
        Condition,
    }

    /// <summary>The number of steps, with those in bodies.</summary>
    public int Count { get; private set; }

    /// <summary>Gets the number of a step in the middle of its work, which may be in a spawned task or after an await.</summary>
    public Action<int> OnTask { get; set; } = _ => { };

    public bool HasSequentialResult() => total.Value == expected.Total && actual.Hashes.SequenceEqual(expected.Hashes)
        && expected.Values.SequenceEqual([.. actual.Values[..FirstBlock], .. tiles.Select(tile => field[tile].Values[0])]);

    public void Reset()
    {
        Array.Clear(actual.Values);
        Array.Clear(actual.Hashes);
        Array.Clear(actual.Rounds);
        total.Value = Line.Identity;
        foreach (var tile in tiles)
            field[tile].Values.Clear();
    }

    public CompiledGraph Compile() => runtime.Build(graph => List(graph, steps));

    public void Stream(int window, CancellationToken cancellation)
    {
        using var stream = runtime.OpenStream(window: window, cancellation: cancellation);
        Submit(stream, steps);
    }

    public void Dispose() => field.Dispose();

    private static ulong Mix(ulong first, ulong second) => ulong.RotateLeft(first * 0x9E3779B97F4A7C15, 29) + (second * 0xBF58476D1CE4E5B9);

    private static ulong Echo(ulong value)
    {
        Thread.Yield();
        return value;
    }

    private static bool IsEven(ulong value) => (value >> 7) % 2 == 0;

    private Step[] Draw(int count, int depth, bool hasPriorities)
    {
        var list = new Step[count];
        for (int at = 0; at < count; at++)
        {
            var style = (Style)Math.Max(0, random.Next(-3, !mayAwait ? 2 : depth < 2 && random.Next(3) == 0 ? 6 : 4));
            int use = random.Next(8);
            list[at] = new Step(Count++, style, DrawPlaces(random.Next(style == Style.Condition ? 1 : 0, 3)), DrawPlaces(random.Next(2)))
            {
                Commutes = DrawPlaces(mayAwait ? Math.Max(0, random.Next(-2, 3)) : 0),
                Reduces = use < 3,
                ReadsTotal = use == 3,
                After = at > 0 && random.Next(5) == 0 ? list[random.Next(at)] : null,
                Priority = hasPriorities ? random.Next(-2, 3) : 0,
                Body = style >= Style.Loop ? Draw(random.Next(6), depth + 1, hasPriorities) : [],
            };
        }

        return list;
    }

    private Place[] DrawPlaces(int count) => [.. Enumerable.Range(0, count).Select(_ => random.Next(Cells + 8))
        .Select(cell => cell >= Cells ? new Place(FirstToken, 1) : new Place(cell, cell < FirstToken - 4 ? random.Next(1, 6) : 1))];

    private TaskResource[] Resources(Place[] places) => Array.ConvertAll(places, TaskResource (place) =>
        place.Start >= FirstBlock ? field[place.Start - FirstBlock]
        : place.Start >= FirstToken ? tokens[place.Start - FirstToken]
        : region.Slice(place.Start, place.Length));

    private TaskResource[] Inputs(Step step) => step.ReadsTotal ? [.. Resources(step.Reads), total] : Resources(step.Reads);

    private Reduction[] Reductions(Step step) => step.Reduces ? [total] : [];

    private ulong Read(TaskContext task, int cell) => cell >= FirstBlock ? task.Read(field[cell - FirstBlock])[0]
        : cell >= FirstToken ? actual.Values[cell] : task.Read(region.Slice(cell, 1))[0];

    private ref ulong Write(TaskContext task, int cell) => ref cell >= FirstBlock ? ref task.Write(field[cell - FirstBlock])[0]
        : ref cell >= FirstToken ? ref actual.Values[cell] : ref task.Write(region.Slice(cell, 1))[0];

    private void List(GraphBuilder graph, Step[] list)
    {
        Dictionary<int, TaskDeclaration> tasks = [];
        foreach (var step in list)
        {
            var (kind, tile) = (step.Number % 3 == 0 ? Light : Heavy, tiles[step.Number % tiles.Count]);
            var task = tasks[step.Number] = step.Style switch
            {
                Style.Loop => graph.While(_ => ++actual.Rounds[step.Number] % (step.Rounds + 1) != 0, body => List(body, step.Body)),
                Style.Condition => graph.If(task => IsEven(Read(task, step.Reads[0].Start)), then => List(then, step.Body)),
                Style.Awaiting or Style.LeavingTheContext => graph.Add(task => RunAsync(task, step)),
                _ => step.Number % 2 == 0 ? graph.Add(task => Run(task, step), kind) : graph.Add(kind, tile, task => Run(task, step)),
            };
            task.Reads(Inputs(step)).Priority(step.Priority).After(step.After is null ? [] : [tasks[step.After.Number]]);
            if (step.Style < Style.Loop)
                task.Writes(Resources(step.Writes)).Commutes(Resources(step.Commutes)).Reduces(Reductions(step));
        }
    }

    private void Submit(TaskStream stream, Step[] list)
    {
        Dictionary<int, SubmittedTask> tasks = [];
        foreach (var step in list)
        {
            SubmittedTask[] after = step.After is null ? [] : [tasks.GetValueOrDefault(step.After.Number)];
            if (step.Style is Style.Plain or Style.Spawning)
            {
                tasks[step.Number] = stream.Submit(task => Run(task, step), Inputs(step), Resources(step.Writes), after,
                    Resources(step.Commutes), Reductions(step), priority: step.Priority);
            }
            else if (step.Style < Style.Loop)
            {
                tasks[step.Number] = stream.Submit(task => RunAsync(task, step), Inputs(step), Resources(step.Writes), after,
                    Resources(step.Commutes), Reductions(step), label: $"step {step.Number}");
            }
            else
            {
                SubmitBody(stream, step);
            }
        }
    }

    /// <summary>Two rounds of one step both store its hash, which is not declared, so the caller waits between them.</summary>
    private void SubmitBody(TaskStream stream, Step step)
    {
        stream.Wait();
        int cell = step.Style == Style.Condition ? step.Reads[0].Start : 0;
        int rounds = step.RoundsFor(cell >= FirstBlock ? field[cell - FirstBlock].Values[0] : actual.Values[cell]);
        for (; rounds > 0; rounds--, stream.Wait())
            Submit(stream, step.Body);
    }

    private void ApplyInOrder(Step[] list)
    {
        foreach (var step in list)
        {
            if (step.Style >= Style.Loop)
            {
                for (int rounds = step.RoundsFor(step.Reads is [var first, ..] ? expected.Values[first.Start] : 0); rounds > 0; rounds--)
                    ApplyInOrder(step.Body);
                continue;
            }

            ulong hash = step.Hash(expected, cell => expected.Values[cell], () => expected.Total);
            step.Store(expected, hash, cell => ref expected.Values[cell]);
            expected.Total = step.Reduces ? Line.Compose(expected.Total, new Line(hash | 1, hash)) : expected.Total;
        }
    }

    private void Run(TaskContext task, Step step)
    {
        ulong hash = step.Hash(actual, cell => Read(task, cell), () => total.Value);
        if (step.Style == Style.Spawning)
            task.Spawn(child => Descend(child, step, hash, depth: 3));
        else
            Finish(task, step, hash);
        if (step.Reduces)
            task.Contribute(total, new Line(hash | 1, hash));
    }

    private async Task RunAsync(TaskContext task, Step step)
    {
        ulong hash = step.Hash(actual, cell => Read(task, cell), () => total.Value);
        task.Spawn(_ => Thread.Yield());
        await Task.Yield();
        if (step.Style == Style.LeavingTheContext)
            await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        if (step.Style == Style.Awaiting && step.Number % 2 == 0)
            task.Spawn(child => Descend(child, step, hash, depth: 2));
        else
            Finish(task, step, hash);
        if (step.Reduces)
            task.Contribute(total, new Line(hash | 1, hash));
    }

    /// <summary>A small tree of spawned tasks, of which one leaf does the work.</summary>
    private void Descend(TaskContext task, Step step, ulong hash, int depth)
    {
        if (depth == 0)
        {
            Finish(task, step, hash);
            return;
        }

        task.Scratch<ulong>(1)[0] = 0;
        task.Spawn(child => Descend(child, step, hash, depth - 1));
        var echo = task.Spawn(static (_, value) => Echo(value), hash);
        if (depth % 2 == 0)
            Assert.Equal(hash, echo.Result);
    }

    private void Finish(TaskContext task, Step step, ulong hash)
    {
        OnTask(step.Number);

        // Without this, one worker would finish so small a program before a second had woken.
        if (step.Number % 8 == 0)
            Thread.Yield();
        step.Store(actual, hash, cell => ref Write(task, cell));
    }

    private delegate ref ulong CellAt(int cell);

    /// <summary>The map x → Slope·x + Offset. Composition is exactly associative, and does not commute.</summary>
    private readonly record struct Line(ulong Slope, ulong Offset)
    {
        public static Line Identity => new(1, 0);

        public static Line Compose(Line first, Line then) => new(then.Slope * first.Slope, (then.Slope * first.Offset) + then.Offset);
    }

    private readonly record struct Place(int Start, int Length)
    {
        public IEnumerable<int> Cells => Enumerable.Range(Start, Length);
    }

    private sealed record Step(int Number, Style Style, Place[] Reads, Place[] Writes)
    {
        public required Place[] Commutes { get; init; }

        public bool Reduces { get; init; }

        public bool ReadsTotal { get; init; }

        /// <summary>A step whose hash this one reads, with no data declared for it.</summary>
        public Step? After { get; init; }

        public int Priority { get; init; }

        public required Step[] Body { get; init; }

        public int Rounds => Number % 4;

        public int RoundsFor(ulong firstInput) => Style == Style.Loop ? Rounds : IsEven(firstInput) ? 1 : 0;

        public ulong Hash(State state, Func<int, ulong> read, Func<Line> total) => Reads.SelectMany(place => place.Cells).Select(read)
            .Append(After is null ? 0 : state.Hashes[After.Number]).Append(ReadsTotal ? total().Offset : 0)
            .Aggregate((ulong)Number + 1, Mix);

        public void Store(State state, ulong hash, CellAt cellAt)
        {
            state.Hashes[Number] = hash;
            foreach (int cell in Writes.SelectMany(place => place.Cells))
                cellAt(cell) = Mix(hash, cellAt(cell));
            foreach (int cell in Commutes.SelectMany(place => place.Cells))
                cellAt(cell) += hash;
        }
    }

    private sealed class State(int steps)
    {
        public ulong[] Values { get; } = new ulong[Cells];

        public ulong[] Hashes { get; } = new ulong[steps];

        public int[] Rounds { get; } = new int[steps];

        public Line Total { get; set; } = Line.Identity;
    }
}
