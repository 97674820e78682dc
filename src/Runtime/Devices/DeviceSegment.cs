namespace TaskSolver.Runtime.Devices;

/// <summary>Batches of fixed tasks that follow each other with no step on the host. They are listed once, and run as one task.</summary>
internal sealed class DeviceSegment : DeviceWork
{
    public static readonly TaskKind Kind = new("device");

    private readonly List<List<DeviceWork>> batches;

    /// <summary>The tables of all launches. They stay on the device, as a constant.</summary>
    private readonly byte[] tables;

    /// <param name="task">It declares all that the tasks of the batches do.</param>
    public DeviceSegment(TaskDeclaration task, List<List<DeviceWork>> batches, DeviceBufferLayout layout)
        : base(task)
    {
        this.batches = batches;
        var (written, kinds, tableBytes) = (new Dictionary<Mirror, bool>(), new OrderedDictionary<string, int>(), 0);
        foreach (var batch in batches)
        {
            kinds[batch[0].Declaration.Kind.Name] = kinds.GetValueOrDefault(batch[0].Declaration.Kind.Name) + batch.Count;
            foreach (var member in batch)
            {
                tableBytes = checked(tableBytes + member.EntryBytes);
                foreach (var (mirror, writes) in member.Uses)
                    written[mirror] = writes || written.GetValueOrDefault(mirror);
            }
        }

        (TaskCounts, tables) = ([.. kinds], new byte[tableBytes]);
        foreach (var (mirror, writes) in written)
            Uses.Add((mirror, writes));
        Uses.Add((Tables = layout.MirrorOf(tables, tableBytes), false));
    }

    public Mirror Tables { get; }

    /// <summary>The number of its tasks of each kind.</summary>
    public List<KeyValuePair<string, int>> TaskCounts { get; }

    /// <summary>The small blocks that it is the last in its graph to write.</summary>
    public List<Mirror> Results { get; } = [];

    /// <summary>Null until it has been recorded. Dropped when the device's buffer is laid out anew.</summary>
    public Recording? Recording => Tables.Recording as Recording;

    public override DeviceWork UserOf(Mirror mirror) =>
        batches.SelectMany(batch => batch).First(member => member.Uses.Exists(use => use.Mirror == mirror));

    /// <summary>Lists the launches of all its tasks.</summary>
    /// <exception cref="TaskFailedException">The device form of a task threw.</exception>
    public void Record(DeviceTask deviceTask, DeviceBufferLayout layout)
    {
        var (open, launches) = (new LaunchBatch(), new List<KernelLaunch>());
        long scratchUsed = 0, end = Tables.Place;
        foreach (var batch in batches)
        {
            foreach (var member in batch)
            {
                if (scratchUsed + member.ScratchBytes > layout.ScratchBytes)
                    CloseBatch();
                deviceTask.List(member, open, layout.ScratchPlace + scratchUsed);
                scratchUsed += member.ScratchBytes;
            }

            CloseBatch();
        }

        (Tables.Recording, Tables.IsOnDevice) = (new Recording([.. launches]), false);

        void CloseBatch()
        {
            foreach (var table in open.Tables)
                launches.Add(table.CopyTo(tables, Tables.Place, ref end));
            open.Clear();
            scratchUsed = 0;
        }
    }
}
