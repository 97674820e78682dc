using System.IO.Hashing;
using System.Text;

namespace TaskSolver.Runtime.Cluster;

/// <summary>The steps that the processes of a runtime take together. Each must take the same ones in the same order.</summary>
/// <remarks>
/// The first process opens every step by sending its name down a tree. So a process that takes another step than the first gets an
/// error, and does not wait for ever. With one process, each step returns at once.
/// </remarks>
internal sealed class Peers
{
    private const int Opening = -1, Answer = -2, FirstRound = -3;

    private readonly ILink? link;

    public Peers(ILink? link)
    {
        this.link = link is { Processes: > 1 } ? link : null;
        IsRecovery = link?.IsRecovery == true;
        Notes = link?.Notes ?? new HashSet<string>();
        link?.Listen(Parcels);
    }

    public int Rank => link?.Rank ?? 0;

    public int Count => link?.Processes ?? 1;

    /// <inheritdoc cref="ILink.IsRecovery"/>
    public bool IsRecovery { get; }

    /// <inheritdoc cref="ILink.Notes"/>
    public ISet<string> Notes { get; }

    public ParcelStore Parcels { get; } = new();

    /// <summary>The number of the latest step.</summary>
    public int Step { get; private set; }

    public string NameOf(int rank) => link?.NameOf(rank) ?? "this process";

    /// <summary>Sends a parcel of the present step.</summary>
    public void Send(int rank, int number, Parcel parcel) => link!.Send(rank, ParcelStore.TagOf(Step, number), parcel);

    /// <summary>Opens a step, and gives every process the first one's value. The first does not wait.</summary>
    /// <param name="purpose">What the step is for, as the end of "this process is about to".</param>
    /// <param name="detail">What else must be the same everywhere.</param>
    public T Broadcast<T>(string purpose, T value, long detail = 0)
        where T : unmanaged => link is null ? value : Broadcast<T>(purpose, [value], detail)[0];

    /// <inheritdoc cref="Broadcast{T}(string, T, long)"/>
    public T[] Broadcast<T>(string purpose, ReadOnlySpan<T> values, long detail = 0)
        where T : unmanaged
    {
        Parcels.ThrowIfBroken();
        Step++;
        ulong name = XxHash3.HashToUInt64(MemoryMarshal.AsBytes(purpose.AsSpan()), detail);
        using var parcel = Rank == 0
            ? Parcel.Of([.. BitConverter.GetBytes(name), .. MemoryMarshal.AsBytes(values)])
            : Parcels.Collect(ProcessTree.ParentOf(Rank, 0, Count), ParcelStore.TagOf(Step, Opening));
        for (int rank = Rank + 1; rank < Count; rank++)
        {
            if (ProcessTree.ParentOf(rank, 0, Count) == Rank)
                Send(rank, Opening, Parcel.Of(parcel.Bytes));
        }

        return BitConverter.ToUInt64(parcel.Bytes) == name
            ? MemoryMarshal.Cast<byte, T>(parcel.Bytes.AsSpan(sizeof(ulong))).ToArray()
            : throw new InvalidOperationException($"{NameOf(Rank)} is about to {purpose}, but {NameOf(0)} does something else. "
                + "All processes must make the same calls in the same order, with the same graphs.");
    }

    /// <summary>
    /// Sends each process's values to the first, within the present step. The first gets them by rank, and the others get none.
    /// </summary>
    public T[][] Reply<T>(T[] values)
        where T : unmanaged
    {
        if (Rank > 0)
        {
            Send(0, Answer, Parcel.Of(MemoryMarshal.AsBytes(values.AsSpan())));
            return [];
        }

        var all = new T[Count][];
        all[0] = values;
        for (int rank = 1; rank < Count; rank++)
        {
            using var parcel = Parcels.Collect(rank, ParcelStore.TagOf(Step, Answer));
            all[rank] = MemoryMarshal.Cast<byte, T>(parcel.Bytes.AsSpan()).ToArray();
        }

        return all;
    }

    /// <summary>Sends each other process some values, within the present step, and gives what they have sent here, by rank.</summary>
    /// <param name="round">Counts the exchanges of the step.</param>
    public List<T> Exchange<T>(int round, Func<int, T[]> valuesFor)
        where T : unmanaged
    {
        int[] others = [.. Enumerable.Range(0, Count).Where(rank => rank != Rank)];
        foreach (int rank in others)
            Send(rank, FirstRound - round, Parcel.Of(MemoryMarshal.AsBytes(valuesFor(rank).AsSpan())));
        List<T> all = [];
        foreach (int rank in others)
        {
            using var parcel = Parcels.Collect(rank, ParcelStore.TagOf(Step, FirstRound - round));
            all.AddRange((ReadOnlySpan<T>)MemoryMarshal.Cast<byte, T>(parcel.Bytes.AsSpan()));
        }

        return all;
    }

    /// <summary>Gives every process the values of all, one after the other by rank.</summary>
    public T[] Share<T>(string purpose, params T[] values)
        where T : unmanaged
    {
        if (link is null)
            return values;
        Broadcast<T>(purpose, []);
        return Broadcast<T>(purpose, [.. Reply(values).SelectMany(part => part)]);
    }

    /// <summary>Gives every process the first text that any of them has, such as the reason for a failure.</summary>
    public string? FirstOf(string purpose, string? text)
    {
        if (link is null)
            return text;
        Broadcast<byte>(purpose, []);
        byte[]? first = Array.Find(Reply(Encoding.UTF8.GetBytes(text ?? "")), part => part.Length > 0);
        return Broadcast<byte>(purpose, first) is [_, ..] agreed ? Encoding.UTF8.GetString(agreed) : null;
    }

    /// <summary>Has each process work on files. If that fails on any of them, all throw.</summary>
    public void AllOrNone(string purpose, Action work)
    {
        if (link is null)
        {
            work();
            return;
        }

        string? failure = null;
        try
        {
            work();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            failure = Rank == 0 ? error.Message : $"on {NameOf(Rank)}: {error.Message}";
        }

        if (FirstOf(purpose, failure) is { } message)
            throw new IOException(message);
    }
}
