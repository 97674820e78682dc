namespace TaskSolver.Runtime.Tracing;

/// <summary>
/// What the first process tells the others as a run begins: whether it wants their records, and its OpenTelemetry context.
/// </summary>
internal readonly record struct RunOpening(bool WantsRecords, UInt128 TraceId, ulong SpanId, ActivityTraceFlags Flags)
{
    /// <summary>The parent of the other processes' spans of the run; the default if the first has no span.</summary>
    public ActivityContext Parent => SpanId == 0 ? default : new ActivityContext(
        ActivityTraceId.CreateFromBytes(MemoryMarshal.AsBytes([TraceId])), ActivitySpanId.CreateFromBytes(MemoryMarshal.AsBytes([SpanId])),
        Flags, isRemote: true);

    public static RunOpening Of(bool wantsRecords, Activity? span)
    {
        Span<byte> ids = stackalloc byte[24];
        span?.TraceId.CopyTo(ids[..16]);
        span?.SpanId.CopyTo(ids[16..]);
        return new RunOpening(
            wantsRecords, MemoryMarshal.Read<UInt128>(ids), MemoryMarshal.Read<ulong>(ids[16..]), span?.ActivityTraceFlags ?? default);
    }
}
