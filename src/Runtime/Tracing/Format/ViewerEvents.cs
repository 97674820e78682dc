using TaskSolver.Runtime.Cluster;
using static TaskSolver.Runtime.Tracing.TraceFormat;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Writes the events that only viewers need. They follow from the others, and the reader skips them.</summary>
internal sealed class ViewerEvents(JsonOutput output)
{
    private const int TasksPerSample = 8, MostSamples = 1024;

    public void WriteTracks(RecordedTrace trace)
    {
        if (trace.Processes.Length > 0)
            WriteProcesses(trace);
        WriteTrack(CallerTrack, "caller");
        for (int worker = 0; worker < trace.Workers; worker++)
            WriteTrack(FirstWorkerTrack + worker, $"worker {worker}");
        for (int lane = trace.Workers; lane < trace.Lanes; lane++)
        {
            WriteTrack(trace.TrackOf(lane), $"{trace.NameOf(lane)} kernels");
            WriteTrack(trace.TrackOf(lane) + 1, $"{trace.NameOf(lane)} copies");
        }

        for (int subdomain = 0; subdomain < trace.Subdomains; subdomain++)
            WriteTrack(FirstActorTrack + subdomain, $"actor {subdomain}");
    }

    /// <param name="firstId">The id of the first task of <paramref name="trace"/>.</param>
    public void WriteRun(RecordedTrace trace, RecordedRun run, long firstId)
    {
        WriteActors(trace, run);
        WriteReadyTasks(trace, run);
        for (int task = run.FirstTask; task < run.FirstTask + run.TaskCount; task++)
        {
            WriteArrow(trace, task, firstId + task);
            if (trace.Tasks[task].Sender >= 0)
                WriteMove(trace.Tasks[task]);
        }
    }

    public void WriteArrival(RecordedMessage message) =>
        output.Event("{\"ph\":\"i\",\"s\":\"t\",\"cat\":\"\",\"name\":\"arrival\""u8, FirstActorTrack + message.Receiver, message.End)
            .Raw(""","args":{"sender":"""u8).Number(message.Sender).Raw("}}"u8);

    /// <summary>Viewers draw counters on a linear scale, on which a series that converges vanishes after two iterations.</summary>
    public void WriteSample(RecordedSample sample)
    {
        if (Math.Log10(sample.Value) is var logarithm && double.IsFinite(logarithm))
        {
            output.Event([.. """{"ph":"C","cat":"","name":"""u8, .. JsonOutput.Quote(sample.Series)], CallerTrack, sample.Time)
                .Raw(""","args":{"log10":"""u8).Real(Math.Round(logarithm, 3)).Raw("}}"u8);
        }
    }

    /// <summary>A mark on the track of the actor that loses the data, and one on that of the actor that gains it.</summary>
    private void WriteMove(RecordedTask task)
    {
        output.Event("{\"ph\":\"i\",\"s\":\"t\",\"cat\":\"\",\"name\":\"tile leaves\""u8, FirstActorTrack + task.Sender, task.Start)
            .Raw(""","args":{"receiver":"""u8).Number(task.Subdomain).Raw("}}"u8);
        output.Event("{\"ph\":\"i\",\"s\":\"t\",\"cat\":\"\",\"name\":\"tile arrives\""u8, FirstActorTrack + task.Subdomain, task.End)
            .Raw(""","args":{"sender":"""u8).Number(task.Sender).Raw("}}"u8);
    }

    private void WriteProcesses(RecordedTrace trace)
    {
        var (ofWorkers, ofSubdomains) = trace.Owners();
        output.ProcessOf = track => track >= FirstActorTrack ? ofSubdomains.ElementAtOrDefault(track - FirstActorTrack)
            : track >= KernelTrack ? (track - KernelTrack) / 2
            : ofWorkers.ElementAtOrDefault(track - FirstWorkerTrack);
        for (int process = 1; process < trace.Processes.Length; process++)
        {
            output.Event("{\"ph\":\"M\",\"cat\":\"\",\"name\":\"process_name\""u8, FirstWorkerTrack + Array.IndexOf(ofWorkers, process), 0)
                .Raw(""","args":{"name":"""u8).Text($"TaskSolver process {process}").Raw("}}"u8);
        }
    }

    private void WriteTrack(int track, string name)
    {
        output.Event("{\"ph\":\"M\",\"cat\":\"\",\"name\":\"thread_name\""u8, track, 0)
            .Raw(""","args":{"name":"""u8).Text(name).Raw("}}"u8);
        output.Event("{\"ph\":\"M\",\"cat\":\"\",\"name\":\"thread_sort_index\""u8, track, 0)
            .Raw(""","args":{"sort_index":"""u8).Number(track).Raw("}}"u8);
    }

    /// <summary>One slice for each subdomain, from the start of its first task to the end of its last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteActors(RecordedTrace trace, RecordedRun run)
    {
        var shares = new (long Start, long End, int Tasks)[run.TaskCount == 0 ? 0 : trace.Subdomains];
        for (int position = run.FirstTask; position < run.FirstTask + run.TaskCount; position++)
        {
            var task = trace.Tasks[position];
            if (!task.HasTile || task.Subdomain >= shares.Length)
                continue;
            ref var share = ref shares[task.Subdomain];
            share = (share.Tasks == 0 ? task.Start : Math.Min(share.Start, task.Start), Math.Max(share.End, task.End), share.Tasks + 1);
        }

        byte[] opening = EventOutput.SliceOpening("", run.Name);
        for (int subdomain = 0; subdomain < shares.Length; subdomain++)
        {
            if (shares[subdomain] is (var start, var end, > 0 and var tasks))
                output.Slice(opening, FirstActorTrack + subdomain, start, end).Raw(""","args":{"tasks":"""u8).Number(tasks).Raw("}}"u8);
        }
    }

    /// <summary>Writes the number of ready tasks at even steps of time. Two events for each task would double the file.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteReadyTasks(RecordedTrace trace, RecordedRun run)
    {
        int samples = Math.Min(MostSamples, 1 + (run.TaskCount / TasksPerSample));
        long step = 1 + ((run.End - run.Start) / samples);
        int[] changes = new int[samples + 1];
        for (int task = run.FirstTask; task < run.FirstTask + run.TaskCount; task++)
        {
            changes[FirstSampleFrom(trace.ReadyTimeOf(task, run))]++;
            changes[FirstSampleFrom(trace.Tasks[task].Start)]--;
        }

        for (int sample = 0, ready = 0; sample <= samples; sample++)
        {
            if (changes[sample] == 0)
                continue;
            output.Event("{\"ph\":\"C\",\"cat\":\"\",\"name\":\"ready\""u8, CallerTrack, Math.Min(run.End, run.Start + (sample * step)))
                .Raw(""","args":{"tasks":"""u8).Number(ready += changes[sample]).Raw("}}"u8);
        }

        long FirstSampleFrom(long time) => Math.Clamp((time - run.Start + step - 1) / step, 0, samples);
    }

    /// <summary>An arrow from the dependency that a task waited for longest, if that ran on another worker, or from its send.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteArrow(RecordedTrace trace, int position, long id)
    {
        int last = -1;
        foreach (int earlier in trace.DependenciesOf(position))
            last = last < 0 || trace.Tasks[earlier].End > trace.Tasks[last].End ? earlier : last;
        if (last < 0)
            return;
        bool isMessage = output.ProcessOf is not null && trace.Kinds[trace.Tasks[position].Kind].Name == Shipment.Receive.Name
            && trace.DependenciesOf(position)[^1] == position - 1;
        last = isMessage ? position - 1 : last;

        // An end that lies on the edge of a slice could be bound to its neighbour.
        RecordedTask source = trace.Tasks[last], target = trace.Tasks[position];
        if (source.Worker == target.Worker || source.End - source.Start < 2 || target.End - target.Start < 2)
            return;
        var tail = isMessage
            ? "{\"ph\":\"s\",\"cat\":\"\",\"name\":\"message\""u8
            : "{\"ph\":\"s\",\"cat\":\"\",\"name\":\"release\""u8;
        var head = isMessage
            ? "{\"ph\":\"f\",\"bp\":\"e\",\"cat\":\"\",\"name\":\"message\""u8
            : "{\"ph\":\"f\",\"bp\":\"e\",\"cat\":\"\",\"name\":\"release\""u8;
        output.Event(tail, trace.TrackOf(source.Worker), source.End - 1)
            .Raw(""","id":"""u8).Number(id).Raw("}"u8);
        output.Event(head, trace.TrackOf(target.Worker), target.Start + 1)
            .Raw(""","id":"""u8).Number(id).Raw("}"u8);
    }
}
