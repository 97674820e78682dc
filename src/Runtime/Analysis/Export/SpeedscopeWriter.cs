using System.Text.Json;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Writes speedscope's own format: a profile for each worker, and one with the runs for the caller.</summary>
internal static class SpeedscopeWriter
{
    public static void Write(RecordedTrace trace, Stream stream)
    {
        using var json = new Utf8JsonWriter(stream);
        var (first, last) = TraceLanes.Extent(trace);
        var frames = new OrderedDictionary<string, int>();
        bool hasLevels = trace.Tasks.Exists(task => task.Level != 0);
        json.WriteStartObject();
        json.WriteString("$schema", "https://www.speedscope.app/file-format-schema.json");
        json.WriteString("exporter", "TaskSolver");
        json.WriteString("name", $"TaskSolver {trace.Scheduler}".TrimEnd());
        json.WriteStartArray("profiles");
        foreach (var (worker, lane) in TraceLanes.Of(trace).Index())
            Profile(trace.NameOf(worker), lane.Select(slice => (slice.Start, slice.End, Stack(slice))));
        Profile("caller", trace.Runs.Select(run => (run.Start, run.End, new[] { run.Name })));
        json.WriteEndArray();
        json.WriteStartObject("shared");
        json.WriteStartArray("frames");
        foreach (string name in frames.Keys)
        {
            json.WriteStartObject();
            json.WriteString("name", name);
            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.WriteEndObject();
        json.WriteEndObject();

        string[] Stack(LaneSlice slice)
        {
            if (slice.Use != LaneUse.Task)
                return [slice.Use == LaneUse.Idle ? "(idle)" : "(communication)"];
            var task = trace.Tasks[slice.Index];
            return hasLevels ? [trace.Kinds[task.Kind].Name, $"level {task.Level}"] : [trace.Kinds[task.Kind].Name];
        }

        void Profile(string name, IEnumerable<(long Start, long End, string[] Stack)> slices)
        {
            json.WriteStartObject();
            json.WriteString("type", "evented");
            json.WriteString("name", name);
            json.WriteString("unit", "nanoseconds");
            json.WriteNumber("startValue", 0);
            json.WriteNumber("endValue", last - first);
            json.WriteStartArray("events");
            foreach (var (start, end, stack) in slices)
            {
                foreach (string frame in stack)
                    Event("O", frame, start);
                for (int depth = stack.Length - 1; depth >= 0; depth--)
                    Event("C", stack[depth], end);
            }

            json.WriteEndArray();
            json.WriteEndObject();
        }

        void Event(string type, string frame, long time)
        {
            frames.TryAdd(frame, frames.Count);
            json.WriteStartObject();
            json.WriteString("type", type);
            json.WriteNumber("frame", frames[frame]);
            json.WriteNumber("at", Math.Clamp(time, first, last) - first);
            json.WriteEndObject();
            if (json.BytesPending > 1 << 16)
                json.Flush();
        }
    }
}
