using System.Diagnostics;
using System.IO.Compression;
using System.Runtime.CompilerServices;

namespace TaskSolver.Runtime;

/// <summary>Writes a runtime's records as Chrome Trace Event JSON, one event to a line. docs/tracing.md gives the format.</summary>
/// <remarks>Every event but a task has the empty category, which no kind can have as its name.</remarks>
internal sealed class ChromeTraceWriter
{
    private const int Version = 1;

    // Viewers take thread 0 for the system's idle thread.
    private const int CallerTrack = 1;
    private const int FirstWorkerTrack = 2;

    private readonly double nanosecondsPerTick = 1e9 / Stopwatch.Frequency;
    private readonly Dictionary<TaskKind, byte[]> taskOpenings = [];
    private readonly TaskRuntime runtime;
    private readonly TraceRecorder recorder;
    private readonly JsonOutput output;

    private ChromeTraceWriter(TaskRuntime runtime, Stream stream)
    {
        this.runtime = runtime;
        recorder = runtime.Recorder;
        output = new JsonOutput(stream);
    }

    public static void Write(TaskRuntime runtime, string path) => AtomicFile.Write(path, file =>
    {
        bool compresses = path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase);
        using var compressed = compresses ? new GZipStream(file, CompressionLevel.Fastest, leaveOpen: true) : null;
        new ChromeTraceWriter(runtime, compressed ?? file).WriteAll();
    });

    private void WriteAll()
    {
        WriteHeader();
        output.Raw("\"traceEvents\":[\n"u8);
        output.Raw("""{"ph":"M","cat":"","name":"process_name","pid":1,"tid":1,"ts":0,"args":{"name":"TaskSolver"}}"""u8);
        WriteTrack(CallerTrack, "caller");
        for (int worker = 0; worker < runtime.Workers; worker++)
            WriteTrack(FirstWorkerTrack + worker, $"worker {worker}");
        foreach (var run in recorder.Runs)
            WriteRun(run);
        for (int worker = 0; worker < runtime.Workers; worker++)
            WriteWorker(worker);
        output.Raw("\n]}\n"u8).Flush();
    }

    private void WriteHeader()
    {
        output.Raw("""{"format":"tasksolver-trace","version":"""u8).Number(Version)
            .Raw(""","displayTimeUnit":"ns","metadata":{"scheduler":"""u8).Text(runtime.SchedulerName)
            .Raw(""","placement":"""u8).Text(runtime.Options.Placement.ToString())
            .Raw(""","workers":"""u8).Number(runtime.Workers)
            .Raw(""","subdomains":"""u8).Number(runtime.Subdomains)
            .Raw(""","cut_short":"""u8).Raw(recorder.Runs.Any(run => run.Outcome != Outcome.Finished) ? "true"u8 : "false"u8)
            .Raw("},\n"u8);
    }

    private void WriteTrack(int track, string name)
    {
        NextEvent().Raw("""{"ph":"M","cat":"","name":"thread_name","pid":1,"tid":"""u8).Number(track)
            .Raw(""","ts":0,"args":{"name":"""u8).Text(name).Raw("}}"u8);
        NextEvent().Raw("""{"ph":"M","cat":"","name":"thread_sort_index","pid":1,"tid":"""u8).Number(track)
            .Raw(""","ts":0,"args":{"sort_index":"""u8).Number(track).Raw("}}"u8);
    }

    private void WriteRun(RunRecord run)
    {
        NextEvent().Raw("""{"ph":"X","cat":"","name":"""u8).Text(run.Graph.Name);
        WriteSlice(CallerTrack, run.Start, run.End);
        output.Raw(""","args":{"first_id":"""u8).Number(run.FirstId).Raw(""","tasks":"""u8).Number(run.Graph.TaskCount);
        CloseWith(run.Outcome);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteWorker(int worker)
    {
        foreach (var record in recorder.RecordsOf(worker))
        {
            var run = recorder.Runs[record.Run];
            if (run.Graph.Nodes[record.Node].Message is { } message)
                WriteMessage(FirstWorkerTrack + worker, message, record.Start);
            else
                WriteTask(FirstWorkerTrack + worker, run, record);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteTask(int track, RunRecord run, in TaskRecord record)
    {
        ref readonly var node = ref run.Graph.Nodes[record.Node];
        NextEvent().Raw(OpeningOf(node.Kind!));
        WriteSlice(track, record.Start, record.End);
        output.Raw(""","args":{"id":"""u8).Number(run.FirstId + record.Node)
            .Raw(""","tile":"""u8).Number(node.Tile.Index)
            .Raw(""","level":"""u8).Number(node.Tile.Level)
            .Raw(""","subdomain":"""u8).Number(node.Tile.Subdomain)
            .Raw(""","dependencies":["""u8);
        var dependencies = run.Graph.Dependencies[record.Node];
        for (int position = dependencies.Length - 1; position >= 0; position--)
        {
            output.Number(run.FirstId + dependencies[position]);
            if (position > 0)
                output.Raw(","u8);
        }

        output.Raw("]"u8);
        CloseWith(run.OutcomeOf(record.Node));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteMessage(int track, SubdomainMessage message, long time)
    {
        NextEvent().Raw("""{"ph":"i","s":"t","cat":"","name":"""u8)
            .Raw(message.Sender == SubdomainMessage.Caller ? "\"start\""u8 : "\"message\""u8);
        WritePlace(track, time);
        output.Raw(""","args":{"sender":"""u8).Number(message.Sender)
            .Raw(""","receiver":"""u8).Number(message.Receiver)
            .Raw(""","bytes":"""u8).Number(message.Bytes).Raw("}}"u8);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void WriteSlice(int track, long start, long end)
    {
        WritePlace(track, start);

        // The difference of the rounded ends, so that ts + dur is exactly the rounded end.
        output.Raw(""","dur":"""u8).Microseconds(Nanoseconds(end) - Nanoseconds(start));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void WritePlace(int track, long time) =>
        output.Raw(""","pid":1,"tid":"""u8).Number(track).Raw(""","ts":"""u8).Microseconds(Nanoseconds(time));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void CloseWith(Outcome outcome)
    {
        if (outcome != Outcome.Finished)
            output.Raw(""","outcome":"""u8).Text(outcome.Name);
        if (outcome.Cause is { } cause)
            output.Raw(""","error":"""u8).Text(cause.Message);
        output.Raw("}}"u8);
    }

    private byte[] OpeningOf(TaskKind kind)
    {
        if (taskOpenings.TryGetValue(kind, out byte[]? opening))
            return opening;
        byte[] name = JsonOutput.Quote(kind.Name);
        return taskOpenings[kind] = [.. """{"ph":"X","cat":"""u8, .. name, .. ""","name":"""u8, .. name];
    }

    private JsonOutput NextEvent() => output.Raw(",\n"u8);

    private long Nanoseconds(long timestamp) => (long)((timestamp - recorder.Origin) * nanosecondsPerTick);
}
