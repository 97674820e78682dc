using TaskSolver.Runtime.Files;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Named tasks and edges in the order of a file, which need not be one that can be run.</summary>
internal sealed class GraphDraft
{
    private const int MostNamed = 20;

    private readonly Dictionary<string, int> numbers = [];
    private readonly Dictionary<string, TaskKind> kinds = [];
    private readonly List<Entry> items = [];
    private readonly List<(int From, int To, float Bytes)> edges = [];

    public int Count => items.Count;

    public List<string> Warnings { get; } = [];

    public ref Entry this[int task] => ref CollectionsMarshal.AsSpan(items)[task];

    /// <summary>A finite number, or null.</summary>
    public static double? NumberIn(ReadOnlySpan<char> text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && double.IsFinite(number)
            ? number
            : null;

    /// <summary>A size as it is stored. Files mark an edge without data by a negative one.</summary>
    public static float Size(double bytes) => (float)Math.Clamp(bytes, 0, 1e24);

    public bool TryFind(ReadOnlySpan<char> name, out int task) =>
        numbers.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(name, out task);

    public int Add(string name)
    {
        GraphShape.VerifyGrowth(Count + 1, edges.Count);
        numbers.Add(name, Count);
        items.Add(new Entry { Name = name });
        return Count - 1;
    }

    public TaskKind? KindNamed(string? name) =>
        string.IsNullOrWhiteSpace(name) ? null : CollectionsMarshal.GetValueRefOrAddDefault(kinds, name, out _) ??= new TaskKind(name);

    /// <summary>An edge may be given again; its bytes then add up.</summary>
    public void Link(int from, int to, double bytes = 0)
    {
        GraphShape.VerifyGrowth(Count, edges.Count + 1);
        edges.Add((from, to, Size(bytes)));
    }

    /// <summary>Orders the tasks by depth, and spreads those of each depth evenly over as many tiles as the widest has tasks.</summary>
    public TaskGraph Finish(string format, bool hasUnit)
    {
        var incoming = new Adjacency(Count, [.. edges.Select((edge, index) => (edge.To, index))]);
        int[] depths = Depths(incoming);
        var layers = new Adjacency(Count, [.. depths.Select((depth, task) => (depth, task))]);
        int widest = Enumerable.Range(0, Count).Select(depth => layers[depth].Length).DefaultIfEmpty().Max();
        double missingCost = items.Exists(item => item.Cost is not null) ? 0 : 1;
        if (missingCost == 1)
            Warnings.Add("no task has a cost, so each is given 1.");

        var shape = new GraphShape();
        var inputs = new List<GraphShape.Input>();
        int[] places = new int[Count];
        double[] costs = new double[Count];
        for (int depth = 0; shape.Count < Count; depth++)
        {
            var layer = layers[depth];
            for (int position = 0; position < layer.Length; position++)
            {
                var item = items[layer[position]];
                inputs.Clear();
                foreach (int edge in incoming[layer[position]])
                    inputs.Add(new GraphShape.Input(places[edges[edge].From], edges[edge].Bytes));
                costs[places[layer[position]] = shape.Count] = item.Cost ?? missingCost;
                int tile = (int)((long)position * widest / layer.Length);
                shape.Add(new GraphShape.Entry(item.Kind ?? GraphShape.PlainKind, tile, 0, item.Bytes, item.Name), Merged(inputs));
            }
        }

        var source = new GraphSource(format, hasUnit && missingCost == 0) { TileCounts = { [0] = widest }, Warnings = Warnings };
        return new TaskGraph([new GraphRun("graph", shape, costs)], source);
    }

    private static Span<GraphShape.Input> Merged(List<GraphShape.Input> list)
    {
        list.Sort(static (a, b) => a.Task.CompareTo(b.Task));
        var inputs = CollectionsMarshal.AsSpan(list);
        int count = 0;
        foreach (var input in inputs)
        {
            if (count > 0 && inputs[count - 1].Task == input.Task)
                inputs[count - 1] = input with { Bytes = inputs[count - 1].Bytes + input.Bytes };
            else
                inputs[count++] = input;
        }

        return inputs[..count];
    }

    private int[] Depths(Adjacency incoming)
    {
        var successors = new Adjacency(Count, [.. edges.Select(edge => (edge.From, edge.To))]);
        int[] depths = new int[Count], waits = [.. Enumerable.Range(0, Count).Select(task => incoming[task].Length)];
        var ready = new Stack<int>(Enumerable.Range(0, Count).Where(task => waits[task] == 0));
        while (ready.TryPop(out int task))
        {
            foreach (int next in successors[task])
            {
                depths[next] = Math.Max(depths[next], depths[task] + 1);
                if (--waits[next] == 0)
                    ready.Push(next);
            }
        }

        int stuck = Array.FindIndex(waits, count => count > 0);
        return stuck < 0 ? depths : throw new InputException(DescribeCycle(stuck, waits, incoming));
    }

    // A task that never became ready waits for another such task, so walking backwards must come round.
    private string DescribeCycle(int task, int[] waits, Adjacency incoming)
    {
        var path = new OrderedDictionary<int, string>();
        while (path.TryAdd(task, items[task].Name))
            task = incoming[task].ToArray().Select(edge => edges[edge].From).First(earlier => waits[earlier] > 0);
        string[] cycle = [items[task].Name, .. path.Values.Skip(path.IndexOf(task)).Reverse()];
        string rest = cycle.Length > MostNamed ? $" -> ... ({cycle.Length - 1} tasks in all)" : "";
        return $"the graph has a cycle: {string.Join(" -> ", cycle.Take(MostNamed).Select(name => InputFile.Quote(name)))}{rest}.";
    }

    public struct Entry
    {
        public string Name;
        public double? Cost;
        public TaskKind? Kind;
        public float Bytes;
    }
}
