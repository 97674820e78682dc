using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Writes the Paje format, for ViTE: a container for each worker, whose state is the kind that it runs.</summary>
internal static class PajeWriter
{
    private const int ContainerType = 0, StateType = 1, Value = 2, Create = 3, Destroy = 4, Push = 5, Pop = 6;

    /// <summary>In the order of the numbers above.</summary>
    private static readonly (string Name, string[] Fields)[] Definitions =
    [
        ("PajeDefineContainerType", ["Alias string", "Type string", "Name string"]),
        ("PajeDefineStateType", ["Alias string", "Type string", "Name string"]),
        ("PajeDefineEntityValue", ["Alias string", "Type string", "Name string", "Color color"]),
        ("PajeCreateContainer", ["Time date", "Alias string", "Type string", "Container string", "Name string"]),
        ("PajeDestroyContainer", ["Time date", "Type string", "Name string"]),
        ("PajePushState", ["Time date", "Type string", "Container string", "Value string"]),
        ("PajePopState", ["Time date", "Type string", "Container string"]),
    ];

    public static void Write(RecordedTrace trace, Stream stream)
    {
        using var text = new ExportText(stream);
        foreach (var (number, (name, fields)) in Definitions.Index())
            text.Line($"%EventDef {name} {number}\n% {string.Join("\n% ", fields)}\n%EndEventDef");
        text.Line($"{ContainerType} C 0 Caller\n{ContainerType} W 0 Worker\n{StateType} R C Run\n{StateType} S W State");

        // Readers look values up by name as well as by alias, so no two names may be the same, nor equal an alias.
        var taken = new HashSet<string>();
        var palette = new KindPalette(trace);
        Define("_i", "S", "(idle)", KindPalette.Idle);
        Define("_m", "S", "(communication)", KindPalette.Communication);
        foreach (var (index, kind) in trace.Kinds.Index())
            Define($"_k{index}", "S", kind.Name, palette[kind.Name]);
        var graphs = trace.Runs.Select(run => run.Name).Distinct().Index().ToDictionary(graph => graph.Item, graph => $"_r{graph.Index}");
        foreach (var (name, alias) in graphs)
            Define(alias, "R", name, KindPalette.Overhead);

        var lanes = TraceLanes.Of(trace);
        text.Line($"{Create} 0 c C 0 caller");
        for (int worker = 0; worker < lanes.Length; worker++)
            text.Line($"{Create} 0 w{worker} W 0 \"{trace.NameOf(worker)}\"");
        var tracks = lanes.Select((lane, worker) => Events($"S w{worker}", lane.Select(slice => (slice.Start, slice.End, Alias(slice)))));
        long last = Merge(tracks.Prepend(Events("R c", trace.Runs.Select(run => (run.Start, run.End, graphs[run.Name])))), text);
        for (int worker = 0; worker < lanes.Length; worker++)
            text.Line($"{Destroy} {last / 1e9m:0.000000000} W w{worker}");
        text.Line($"{Destroy} {last / 1e9m:0.000000000} C c");

        string Alias(LaneSlice slice) =>
            slice.Use == LaneUse.Task ? $"_k{trace.Tasks[slice.Index].Kind}" : slice.Use == LaneUse.Idle ? "_i" : "_m";

        void Define(string alias, string type, string name, string colour)
        {
            // The format has no escapes.
            string plain = Figures.OneLine(name[..Math.Min(name.Length, 200)]).Replace('"', '\'');
            if (plain is "" or ['_', ..] || !taken.Add(type + plain))
                plain = $"{plain} ({alias})";
            var (red, green, blue) = KindPalette.Channels(colour);
            text.Line($"{Value} {alias} {type} \"{plain}\" \"{red / 255.0:0.000} {green / 255.0:0.000} {blue / 255.0:0.000}\"");
        }
    }

    private static IEnumerator<Entry> Events(string track, IEnumerable<(long Start, long End, string Value)> states)
    {
        foreach (var (start, end, value) in states)
        {
            yield return new(start, Push, $"{track} {value}");
            yield return new(end, Pop, track);
        }
    }

    /// <summary>Writes all tracks' events in order of time, as the format demands, and gives the last time.</summary>
    private static long Merge(IEnumerable<IEnumerator<Entry>> tracks, ExportText text)
    {
        var queue = new PriorityQueue<IEnumerator<Entry>, long>(
            tracks.Where(track => track.MoveNext()).Select(track => (track, track.Current.Time)));
        long last = 0;
        while (queue.TryDequeue(out var track, out long time))
        {
            last = Math.Max(last, time);
            text.Line($"{track.Current.Event} {last / 1e9m:0.000000000} {track.Current.Fields}");
            if (track.MoveNext())
                queue.Enqueue(track, track.Current.Time);
        }

        return last;
    }

    private readonly record struct Entry(long Time, int Event, string Fields);
}
