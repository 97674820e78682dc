namespace TaskSolver.Runtime;

/// <summary>Two flights that take turns, so that one is filled while the device works on the other.</summary>
internal sealed class Flights(DeviceStream stream)
{
    private Flight[] pair = [];
    private long submitted, landed;
    private bool isOpen;

    /// <summary>Hears of each flight that has landed.</summary>
    public event Action<Flight>? Landed;

    /// <summary>The number of the latest flight that has landed. They are numbered from 1, and land in order.</summary>
    public long LastLanded => Volatile.Read(ref landed);

    public int InTheAir => (int)(submitted - landed);

    /// <summary>The flight that is being filled. If both are in the air, it waits for one.</summary>
    public Flight Open
    {
        get
        {
            if (isOpen)
                return this[submitted + 1];
            if (InTheAir == pair.Length)
                Land();
            isOpen = true;
            this[submitted + 1].Begin(submitted + 1);
            return this[submitted + 1];
        }
    }

    /// <summary>A flight that has not landed.</summary>
    public Flight this[long number] => pair[number % pair.Length];

    /// <summary>Pins the host's side of the transfers, while nothing is in the air.</summary>
    public void Stage(int bytes) => (pair, isOpen) = ([new Flight(stream, bytes), new Flight(stream, bytes)], false);

    /// <summary>Lists as much of a stale mirror as the open flight takes, from the offset on. True once all is on its way.</summary>
    public bool TryUpload(Mirror mirror, ref long offset)
    {
        if (mirror.IsOnDevice)
            return true;
        offset += Open.Upload(mirror, offset);
        return mirror.IsOnDevice = offset == mirror.Bytes;
    }

    /// <summary>Lists a download if the host needs one, and returns the flight to wait for. No batch may be open.</summary>
    public long Fetch(Mirror? mirror)
    {
        if (mirror is null || mirror.IsOnHost)
            return 0;
        if (mirror.FetchedBy > landed)
            return mirror.FetchedBy;
        for (long offset = Open.Download(mirror, 0); offset < mirror.Bytes; offset += Open.Download(mirror, offset))
            Submit();
        return mirror.FetchedBy = Open.Number;
    }

    /// <summary>Makes the host's copies valid, between runs.</summary>
    public void FetchNow(IEnumerable<Mirror> mirrors)
    {
        foreach (var mirror in mirrors)
            Fetch(mirror);
        Submit();
        while (InTheAir > 0)
            Land();
    }

    public void Submit()
    {
        if (!isOpen || Open.IsEmpty)
            return;
        Open.Submit();
        (submitted, isOpen) = (submitted + 1, false);
    }

    /// <summary>Waits for the oldest flight in the air.</summary>
    public void Land()
    {
        var flight = this[landed + 1];
        flight.Land();
        Volatile.Write(ref landed, landed + 1);
        Landed?.Invoke(flight);
    }
}
