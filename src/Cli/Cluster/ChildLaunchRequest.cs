using System.Text;

namespace TaskSolver.Cli.Cluster;

/// <summary>What a process that <c>--processes</c> has started reads from its standard input, where no other user can see it.</summary>
/// <param name="First">The parent's address.</param>
/// <param name="CaseText">The case file as the parent has read it, since it may be a pipe or have changed.</param>
internal sealed record ChildLaunchRequest(int Rank, string First, string Secret, string? CaseText)
{
    /// <summary>The first argument of such a process. The parent's own arguments follow.</summary>
    public const string Flag = "--child";

    /// <summary>Reads this process's request, and from then on ends the process when its parent is gone.</summary>
    public static ChildLaunchRequest Receive(Terminal terminal)
    {
        var input = Console.OpenStandardInput();
        using var reader = new BinaryReader(input, Encoding.UTF8, leaveOpen: true);
        var request =
            new ChildLaunchRequest(
                reader.ReadInt32(), reader.ReadString(), reader.ReadString(), reader.ReadBoolean() ? reader.ReadString() : null);

        // The system closes the parent's end of the pipe however that ends, even on SIGKILL.
        new Thread(() =>
        {
            input.CopyTo(Stream.Null);
            terminal.Fail($"node 0, which started node {request.Rank}, is lost: it has died.");
            Environment.Exit(ExitStatus.Failed);
        })
        { Name = "parent watch", IsBackground = true }.Start();
        return request;
    }

    public void Write(Stream stream)
    {
        using var writer = new BinaryWriter(stream, Encoding.UTF8, leaveOpen: true);
        writer.Write(Rank);
        writer.Write(First);
        writer.Write(Secret);
        writer.Write(CaseText is not null);
        if (CaseText is not null)
            writer.Write(CaseText);
    }
}
