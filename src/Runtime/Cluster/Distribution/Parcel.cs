using System.Buffers;

namespace TaskSolver.Runtime.Cluster;

/// <summary>Pooled bytes on their way between processes. Their last user disposes of them, once.</summary>
internal readonly struct Parcel : IDisposable
{
    public const int MostBytes = 1 << 30;

    // The shared pool keeps arrays for each thread, and a parcel seldom ends on the thread that made it.
    private static readonly ArrayPool<byte> Pool = ArrayPool<byte>.Create(64 << 20, maxArraysPerBucket: 32);

    /// <summary>Makes a parcel with undefined contents.</summary>
    public Parcel(int length) => Bytes = new ArraySegment<byte>(Pool.Rent(length), 0, length);

    public ArraySegment<byte> Bytes { get; }

    public static Parcel Of(ReadOnlySpan<byte> contents)
    {
        var parcel = new Parcel(contents.Length);
        contents.CopyTo(parcel.Bytes);
        return parcel;
    }

    public void Dispose() => Pool.Return(Bytes.Array!);
}
