using TaskSolver.Runtime.Cluster;

namespace TaskSolver.Runtime.Tracing;

/// <summary>One process's records of one finished run, which can be sent to another. Times count from the start of its run.</summary>
/// <param name="Began">The timestamp of that start, on its own clock.</param>
/// <param name="Places">For each task, its place in the whole graph.</param>
internal sealed record ProcessRecords(RecordedTrace Trace, long Began, TaskPlace[] Places)
{
    public RecordedRun Run => Trace.Runs[0];

    public static ProcessRecords Of(RunRecord run, GraphPart part)
    {
        var trace = new RecordedTrace();
        run.AppendTo(trace, run.Start);
        return new ProcessRecords(trace, run.Start, [.. part.Places]);
    }

    public static ProcessRecords Read(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        var trace = new RecordedTrace();
        for (int kinds = reader.ReadInt32(); kinds > 0; kinds--)
            trace.Kinds.Add(new TaskKind(reader.ReadString(), reader.ReadBoolean()));
        var (began, end, steals) = (reader.ReadInt64(), reader.ReadInt64(), reader.ReadInt64());
        foreach (var task in List<PlainTask>())
        {
            if (task.Priority != 0)
                trace.Priorities[trace.Tasks.Count] = task.Priority;
            trace.Tasks.Add(task.Recorded with { Label = task.HasLabel ? reader.ReadString() : null });
        }

        trace.Dependencies.AddRange(List<int>());
        trace.Messages.AddRange(List<RecordedMessage>());
        trace.Idles.AddRange(List<RecordedIdle>());
        trace.Runs.Add(new RecordedRun("", 0, end, 0, trace.Tasks.Count) { Steals = steals });
        return new ProcessRecords(trace, began, List<TaskPlace>());

        T[] List<T>()
            where T : unmanaged => MemoryMarshal.Cast<byte, T>(reader.ReadBytes(reader.ReadInt32()).AsSpan()).ToArray();
    }

    public byte[] ToBytes()
    {
        var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write(Trace.Kinds.Count);
        foreach (var kind in Trace.Kinds)
        {
            writer.Write(kind.Name);
            writer.Write(kind.IsHeavy);
        }

        writer.Write(Began);
        writer.Write(Run.End);
        writer.Write(Run.Steals);
        List([.. Trace.Tasks.Select((task, position) => PlainTask.Of(task, Trace.Priorities.GetValueOrDefault(position)))]);
        foreach (var task in Trace.Tasks.Where(task => task.Label is not null))
            writer.Write(task.Label!);
        List(Trace.Dependencies);
        List(Trace.Messages);
        List(Trace.Idles);
        List([.. Places]);
        return bytes.ToArray();

        void List<T>(List<T> items)
            where T : unmanaged
        {
            var contents = MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(items));
            writer.Write(contents.Length);
            writer.Write(contents);
        }
    }

    /// <summary>A task as plain bytes. The labels follow the list of tasks.</summary>
    private readonly record struct PlainTask(
        int Kind, int Tile, int Level, int Subdomain, int Worker, long Start, long End, int FirstDependency, int Dependencies, long Bytes,
        int Sender, int Priority, bool HasLabel)
    {
        public RecordedTask Recorded =>
            new(Kind, Tile, Level, Subdomain, Worker, Start, End, FirstDependency, Dependencies, Bytes: Bytes, Sender: Sender);

        public static PlainTask Of(RecordedTask task, int priority) => new(task.Kind, task.Tile, task.Level, task.Subdomain, task.Worker,
            task.Start, task.End, task.FirstDependency, task.DependencyCount, task.Bytes, task.Sender, priority, task.Label is not null);
    }
}
