using System.IO.Compression;
using TaskSolver.Runtime.Files;
using static TaskSolver.Runtime.Tracing.TraceFormat;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Writes a trace, whole or part by part, as Chrome Trace Event JSON with one event to a line.</summary>
/// <remarks>Every event but a task has the empty category, which no kind can have as its name.</remarks>
internal sealed class TraceWriter : IDisposable
{
    private readonly Dictionary<string, byte[]> taskOpenings = [];
    private readonly GZipStream? compressed;
    private readonly Stream stream;
    private readonly JsonOutput output;
    private readonly ViewerEvents viewer;
    private readonly OrderedDictionary<string, TraceImage> images = [];
    private bool hasHeader, isCutShort;
    private long firstId;

    /// <param name="file">It is left open.</param>
    /// <param name="name">The file's name, which says whether to compress.</param>
    public TraceWriter(Stream file, string name)
    {
        if (name.EndsWith(".gz", StringComparison.OrdinalIgnoreCase))
            compressed = new GZipStream(file, CompressionLevel.Fastest, leaveOpen: true);
        stream = compressed ?? file;
        output = new JsonOutput(stream);
        viewer = new ViewerEvents(output);
    }

    /// <summary>Replaces the file once the new one is whole. It is compressed if its name ends in <c>.gz</c>.</summary>
    public static void Write(RecordedTrace trace, string path) => AtomicFile.Write(path, file =>
    {
        using var writer = new TraceWriter(file, path);
        writer.Append(trace);
        writer.Finish();
    });

    /// <summary>Writes runs that follow those written so far. The first part gives the header.</summary>
    public void Append(RecordedTrace part)
    {
        if (!hasHeader)
            WriteHeader(part);
        byte[][] openings = [.. part.Kinds.Select(Declare)];
        int messages = 0, idles = 0, samples = 0;

        // Run by run, so that a file which is cut off has all that belongs to its earlier runs.
        foreach (var run in part.Runs)
        {
            WriteRun(part, run, openings);
            WriteUntil(run.End);
        }

        WriteUntil(long.MaxValue);
        firstId += part.Tasks.Count;
        foreach (var (name, image) in part.Images)
            images[name] = image;
        isCutShort |= part.IsCutShort;
        output.Flush();
        stream.Flush();

        void WriteUntil(long time)
        {
            for (; messages < part.Messages.Count && part.Messages[messages].End <= time; messages++)
                WriteMessage(part, part.Messages[messages]);
            for (; idles < part.Idles.Count && part.Idles[idles].End <= time; idles++)
                WriteIdle(part, part.Idles[idles]);
            for (; samples < part.Samples.Count && part.Samples[samples].Time <= time; samples++)
                WriteSample(part.Samples[samples]);
        }
    }

    /// <summary>Closes the JSON, after at least one part.</summary>
    public void Finish()
    {
        output.Raw("\n],\n\"cut_short\":"u8).Flag(isCutShort);
        foreach (var (index, (name, image)) in images.Index())
        {
            output.Raw(",\n"u8).Text(index == 0 ? ImageKey : $"{ImageKey}{index + 1}").Raw(":{"u8);
            if (name != DefaultImageName)
                output.Raw("\"name\":"u8).Text(name).Raw(","u8);
            output.Raw("\"caption\":"u8).Text(image.Caption)
                .Raw(""","columns":"""u8).Number(image.Columns).Raw(""","rows":"""u8).Number(image.Rows)
                .Raw(""","extent":"""u8).List(image.Extent.ToArray(), output.Real)
                .Raw(""","values":"""u8).List(image.Values, output.Real)
                .Raw(""","subdomains":"""u8).List(image.Subdomains, owner => output.Number(owner)).Raw("}"u8);
        }

        output.Raw("}\n"u8).Flush();
    }

    public void Dispose() => compressed?.Dispose();

    private void WriteHeader(RecordedTrace trace)
    {
        hasHeader = true;
        output.Raw("""{"format":"""u8).Text(Name).Raw(""","version":"""u8).Number(TraceFormat.Version)
            .Raw(""","displayTimeUnit":"ns","metadata":{"scheduler":"""u8).Text(trace.Scheduler)
            .Raw(""","placement":"""u8).Text(trace.Placement)
            .Raw(""","workers":"""u8).Number(trace.Workers)
            .Raw(""","subdomains":"""u8).Number(trace.Subdomains)
            .Raw(""","simulated":"""u8).Flag(trace.IsSimulated);
        if (trace.Processes.Length > 0)
        {
            output.Raw(""","processes":"""u8).List(trace.Processes, process =>
                output.Raw("""{"workers":"""u8).Number(process.Workers).Raw(""","subdomains":"""u8).Number(process.Subdomains).Raw("}"u8));
        }

        if (trace.Device is { } device)
            output.Raw(""","device":"""u8).Text(device);
        if (trace.StartTime is { } start)
            output.Raw(""","start_time":"""u8).Text(start.ToString("O", CultureInfo.InvariantCulture));
        output.Raw("},\n\"traceEvents\":[\n"u8)
            .Raw("""{"ph":"M","cat":"","name":"process_name","pid":1,"tid":1,"ts":0,"args":{"name":"TaskSolver"}}"""u8);
        viewer.WriteTracks(trace);
    }

    /// <summary>Describes a kind at its first use, and gives the text that its tasks begin with.</summary>
    private byte[] Declare(TaskKind kind)
    {
        if (taskOpenings.TryGetValue(kind.Name, out byte[]? opening))
            return opening;
        output.Event("{\"ph\":\"M\",\"cat\":\"\",\"name\":\"task_kind\""u8, CallerTrack, 0)
            .Raw(""","args":{"name":"""u8).Text(kind.Name).Raw(""","heavy":"""u8).Flag(kind.IsHeavy).Raw("}}"u8);
        return taskOpenings[kind.Name] = EventOutput.SliceOpening(kind.Name, kind.Name);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteRun(RecordedTrace part, RecordedRun run, byte[][] openings)
    {
        output.Slice(EventOutput.SliceOpening("", run.Name), CallerTrack, run.Start, run.End)
            .Raw(""","args":{"first_id":"""u8).Number(firstId + run.FirstTask).Raw(""","tasks":"""u8).Number(run.TaskCount)
            .Raw(""","steals":"""u8).Number(run.Steals);
        if (run.IsBlockedInTime)
            output.Raw(""","newest_first":true"""u8);
        CloseWith(run.Outcome == Outcome.Finished ? null : run.Outcome);
        for (int position = run.FirstTask; position < run.FirstTask + run.TaskCount; position++)
        {
            var task = part.Tasks[position];
            output.Slice(openings[task.Kind], part.TrackOf(task.Worker), task.Start, task.End)
                .Raw(""","args":{"id":"""u8).Number(firstId + position)
                .Raw(""","tile":"""u8).Number(Math.Max(0, task.Tile))
                .Raw(""","level":"""u8).Number(task.Level)
                .Raw(""","subdomain":"""u8).Number(task.Subdomain)
                .Raw(""","bytes":"""u8).Number(task.Bytes)
                .Raw(""","dependencies":["""u8);
            var dependencies = part.DependenciesOf(position);
            for (int edge = 0; edge < dependencies.Length; edge++)
                (edge == 0 ? output : output.Raw(","u8)).Number(firstId + dependencies[edge]);
            output.Raw("]"u8);
            if (!task.HasTile)
                output.Raw(""","no_tile":true"""u8);
            if (part.Priorities.TryGetValue(position, out int priority))
                output.Raw(""","priority":"""u8).Number(priority);
            if (part.Delays.TryGetValue(position, out long delay))
                output.Raw(""","delay_ns":"""u8).Number(delay);
            if (task.Sender >= 0)
                output.Raw(""","sender":"""u8).Number(task.Sender);
            if (task.Label is { } label)
                output.Raw(""","label":"""u8).Text(label);
            CloseWith(part.Unfinished.Count == 0 ? null : part.Unfinished.GetValueOrDefault(position));
        }

        viewer.WriteRun(part, run, firstId);
    }

    private void WriteMessage(RecordedTrace part, RecordedMessage message)
    {
        if (message.IsCopy)
        {
            string name = message.IsUpload ? "upload" : "download";
            output.Slice(EventOutput.SliceOpening("", name), part.TrackOf(message.Worker) + 1, message.Start, message.End)
                .Raw(""","args":{"bytes":"""u8).Number(message.Bytes).Raw("}}"u8);
            return;
        }

        var opening = message.Sender < 0
            ? "{\"ph\":\"X\",\"cat\":\"\",\"name\":\"start\""u8
            : "{\"ph\":\"X\",\"cat\":\"\",\"name\":\"message\""u8;
        output.Slice(opening, FirstWorkerTrack + message.Worker, message.Start, message.End)
            .Raw(""","args":{"sender":"""u8).Number(message.Sender)
            .Raw(""","receiver":"""u8).Number(message.Receiver)
            .Raw(""","bytes":"""u8).Number(message.Bytes).Raw("}}"u8);
        viewer.WriteArrival(message);
    }

    /// <summary>Writes it as metadata, which viewers do not draw. A slice would make an idle worker look busy.</summary>
    private void WriteIdle(RecordedTrace part, RecordedIdle idle) =>
        output.Slice("{\"ph\":\"M\",\"cat\":\"\",\"name\":\"idle\""u8, part.TrackOf(idle.Worker), idle.Start, idle.End)
            .Raw(""","args":{}}"""u8);

    private void WriteSample(RecordedSample sample)
    {
        output.Event([.. """{"ph":"i","s":"t","cat":"","name":"""u8, .. JsonOutput.Quote(sample.Series)], CallerTrack, sample.Time)
            .Raw(""","args":{"iteration":"""u8).Number(sample.Iteration)
            .Raw(","u8).Text(sample.Series).Raw(":"u8).Real(sample.Value).Raw("}}"u8);
        viewer.WriteSample(sample);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CloseWith(Outcome? unfinished)
    {
        if (unfinished is not null)
            output.Raw(""","outcome":"""u8).Text(unfinished.Name);
        if (unfinished?.Error is { } error)
            output.Raw(""","error":"""u8).Text(error);
        if (unfinished?.ErrorType is { } type)
            output.Raw(""","error_type":"""u8).Text(type);
        output.Raw("}}"u8);
    }
}
