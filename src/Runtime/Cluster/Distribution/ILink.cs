namespace TaskSolver.Runtime.Cluster;

/// <summary>One runtime's connection to those of the other processes. The membership is fixed for its whole life.</summary>
internal interface ILink
{
    /// <summary>This process's number, from 0.</summary>
    int Rank { get; }

    int Processes { get; }

    /// <summary>Whether the link joins the survivors of a loss, whose work starts again from its last checkpoint.</summary>
    bool IsRecovery { get; }

    /// <summary>Texts that this process keeps when the work starts again after a loss, such as the names of its own checkpoints.</summary>
    ISet<string> Notes { get; }

    /// <summary>A process's name in error messages.</summary>
    string NameOf(int rank);

    /// <summary>
    /// Takes over the parcel and returns at once. Any thread may call it. The parcel arrives once and whole, in any order, unless the
    /// link breaks.
    /// </summary>
    void Send(int rank, long tag, Parcel parcel);

    /// <summary>Sets the one listener, which also gets whatever has happened before.</summary>
    void Listen(ILinkListener listener);
}

/// <summary>The runtime's end of a link. Its methods return at once, and any thread may call them.</summary>
internal interface ILinkListener
{
    /// <summary>Takes over a parcel from another process.</summary>
    void Arrived(int rank, long tag, Parcel parcel);

    /// <summary>Nothing more will arrive. Whatever the runtime waits for, now or later, throws <paramref name="cause"/>.</summary>
    void Broken(Exception cause);
}
