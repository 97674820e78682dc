namespace TaskSolver.Runtime.Files;

/// <summary>Writes to an unbuffered file, and reports every failure as an <see cref="IOException"/>.</summary>
/// <param name="file">It is left open, so that its owner can still flush it to the disk.</param>
internal sealed class OutputStream(Stream file) : SequentialStream
{
    public override bool CanWrite => true;

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        try
        {
            file.Write(buffer);
        }
        catch (ArgumentOutOfRangeException error)
        {
            // This is how .NET reports the limit of ulimit -f or of a file system.
            throw new IOException("The file has reached the largest size that the system allows.", error);
        }
    }

    public override void Flush() => file.Flush();
}
