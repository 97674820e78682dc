namespace TaskSolver.Cli.Tracing;

/// <summary>Runs work that takes no cancellation and changes no file, such as reading a trace.</summary>
internal static class Abandonable
{
    /// <summary>On cancellation the work is left behind, to end with the process.</summary>
    public static T Run<T>(Func<T> work, CancellationToken cancellation) =>
        Task.Run(work, cancellation).WaitAsync(cancellation).GetAwaiter().GetResult();
}
