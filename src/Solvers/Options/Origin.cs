namespace TaskSolver.Solvers.Options;

/// <summary>Where the user gave a value: on a line of a case file, or, without a file, on the command line.</summary>
internal sealed record Origin(string Key, string? File = null, int Line = 0)
{
    /// <summary>The message with this place before it. The key is not repeated if the message opens with it.</summary>
    public string Annotate(string message)
    {
        string place = File is null ? "--" : $"{File}:{Line}: ";
        return message.StartsWith($"{Key} ", StringComparison.Ordinal) ? place + message : $"{place}{Key}: {message}";
    }
}
