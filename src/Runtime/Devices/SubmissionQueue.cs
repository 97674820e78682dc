namespace TaskSolver.Runtime.Devices;

/// <summary>Two submissions that take turns, so that one is filled while the device works on the other.</summary>
internal sealed class SubmissionQueue(DeviceStream stream)
{
    private DeviceSubmission[] pair = [];
    private long submitted, completed, busyTicks;
    private bool isOpen;

    /// <summary>Raised for each submission that the device has completed.</summary>
    public event Action<DeviceSubmission>? Completed;

    /// <summary>The number of the latest completed submission. They are numbered from 1, and complete in order.</summary>
    public long LastCompleted => Volatile.Read(ref completed);

    /// <summary>The time that threads have spent on driving the device, without their waits for it.</summary>
    public TimeSpan HostTime => Stopwatch.GetElapsedTime(0, Math.Max(0, Interlocked.Read(ref busyTicks) - stream.WaitedTicks));

    public int Pending => (int)(submitted - completed);

    /// <summary>The submission that is being filled. If both are pending on the device, it waits for the older.</summary>
    public DeviceSubmission Open
    {
        get
        {
            if (isOpen)
                return this[submitted + 1];
            if (Pending == pair.Length)
                AwaitOldest();
            isOpen = true;
            this[submitted + 1].Begin(submitted + 1);
            return this[submitted + 1];
        }
    }

    /// <summary>A submission that has not completed.</summary>
    public DeviceSubmission this[long number] => pair[number % pair.Length];

    /// <summary>Adds to <see cref="HostTime"/> the time since a timestamp.</summary>
    public void CountHostTime(long start) => Interlocked.Add(ref busyTicks, Stopwatch.GetTimestamp() - start);

    /// <summary>Pins the host's side of the transfers, while no submission is pending.</summary>
    public void AllocateStaging(int bytes)
    {
        stream.UnpinAll();
        (pair, isOpen) = ([new DeviceSubmission(stream, bytes), new DeviceSubmission(stream, bytes)], false);
    }

    /// <summary>Lists as much of a stale mirror as the open submission takes, from the offset on. True once all is on its way.</summary>
    public bool TryUpload(Mirror mirror, ref long offset)
    {
        if (mirror.IsOnDevice)
            return true;
        for (int listed = -1; listed != 0 && offset < mirror.Bytes; offset += listed)
            listed = Open.Upload(mirror, offset);
        return mirror.IsOnDevice = offset == mirror.Bytes;
    }

    /// <summary>Lists a download if the host needs one, and returns the submission to wait for. No batch may be open.</summary>
    public long Fetch(Mirror? mirror)
    {
        if (mirror is null || mirror.IsOnHost)
            return 0;
        if (mirror.FetchedBy > completed)
            return mirror.FetchedBy;
        for (long offset = Open.Download(mirror, 0); offset < mirror.Bytes; offset += Open.Download(mirror, offset))
            Submit();
        return mirror.FetchedBy = Open.Number;
    }

    /// <summary>Makes the host's copies valid, between runs.</summary>
    public void FetchNow(IEnumerable<Mirror> mirrors)
    {
        long start = Stopwatch.GetTimestamp();
        foreach (var mirror in mirrors)
            Fetch(mirror);
        Complete(start);
    }

    /// <summary>Makes the device's copies valid, between runs.</summary>
    public void UploadNow(IEnumerable<Mirror> mirrors)
    {
        long start = Stopwatch.GetTimestamp();
        foreach (var mirror in mirrors)
        {
            for (long offset = 0; !TryUpload(mirror, ref offset);)
                Submit();
        }

        Complete(start);
    }

    public void Submit()
    {
        if (!isOpen || Open.IsEmpty)
            return;
        Open.Submit();
        (submitted, isOpen) = (submitted + 1, false);
    }

    /// <summary>Waits for the oldest pending submission.</summary>
    public void AwaitOldest()
    {
        var submission = this[completed + 1];
        submission.AwaitCompletion();
        Volatile.Write(ref completed, completed + 1);
        Completed?.Invoke(submission);
    }

    private void Complete(long start)
    {
        Submit();
        while (Pending > 0)
            AwaitOldest();
        CountHostTime(start);
    }
}
