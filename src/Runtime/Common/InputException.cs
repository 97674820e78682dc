namespace TaskSolver.Runtime;

/// <summary>The caller's input is at fault. The message names the cause and is fit to show to a user as it is.</summary>
public sealed class InputException : Exception
{
    /// <summary>Creates the exception from a message that names the cause.</summary>
    public InputException(string message, Exception? innerException = null)
        : base(message, innerException)
    {
    }

    /// <summary>The option at fault, by its command-line name, so that the tool can point to its line in a case file.</summary>
    internal string? Key { get; init; }

    /// <summary>Whether the cause is that a cluster has no certificates, so that the tool can say how to make them.</summary>
    internal bool LacksCertificates { get; init; }
}
