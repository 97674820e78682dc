namespace TaskSolver.Runtime.Tracing;

/// <summary>The pieces that all Chrome trace events share.</summary>
internal static class EventOutput
{
    /// <summary>Begins an event on a new line.</summary>
    /// <param name="opening">The event's text up to the end of its name.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static JsonOutput Event(this JsonOutput output, ReadOnlySpan<byte> opening, int track, long time) =>
        output.Raw(",\n"u8).Raw(opening).Raw(""","pid":"""u8).Number(1 + (output.ProcessOf?.Invoke(track) ?? 0))
            .Raw(""","tid":"""u8).Number(track).Raw(""","ts":"""u8).Microseconds(time);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static JsonOutput Slice(this JsonOutput output, ReadOnlySpan<byte> opening, int track, long start, long end) =>
        output.Event(opening, track, start).Raw(""","dur":"""u8).Microseconds(end - start);

    public static byte[] SliceOpening(string category, string name) =>
        [.. """{"ph":"X","cat":"""u8, .. JsonOutput.Quote(category), .. ""","name":"""u8, .. JsonOutput.Quote(name)];
}
