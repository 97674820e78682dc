using System.Runtime.ExceptionServices;

namespace TaskSolver.Solvers.Meshes;

/// <summary>Runs loops over a mesh that has no tiles yet, in pieces. Each process runs all of them, as a stream of tasks.</summary>
/// <param name="runtime">Null if the caller is to run them.</param>
internal sealed class MeshLoops(TaskRuntime? runtime, CancellationToken cancellation)
{
    /// <summary>The cells or facets of a piece, if each takes only a few operations.</summary>
    public const int LightPiece = 1 << 13;

    /// <summary>Fewer pieces end before a first stream would have started.</summary>
    private const int LeastTasks = 16;

    public static MeshLoops OnCaller { get; } = new(null, CancellationToken.None);

    /// <summary>The results of the pieces in their order. If several fail, the first one's error is thrown.</summary>
    /// <param name="pieces">Each should take about a millisecond.</param>
    /// <param name="find">Takes a piece's first number and its end.</param>
    public T[] Find<T>(string name, int count, int pieces, Func<int, int, T> find)
    {
        var results = new T[Math.Max(1, pieces)];
        if (runtime is null || pieces < LeastTasks)
        {
            for (int piece = 0; piece < results.Length; piece++)
                Run(piece);
            return results;
        }

        var errors = new ExceptionDispatchInfo?[pieces];
        using (var stream = runtime.OpenStream(name, cancellation: cancellation))
        {
            foreach (int piece in Enumerable.Range(0, pieces))
                stream.Submit(_ => Try(piece), kind: TaskKinds.Setup);
        }

        Array.Find(errors, error => error is not null)?.Throw();
        return results;

        void Run(int piece) => results[piece] = find(Start(piece), Start(piece + 1));

        int Start(int piece) => (int)((long)piece * count / results.Length);

        void Try(int piece)
        {
            try
            {
                Run(piece);
            }
            catch (Exception error) when (error is InputException or OutOfMemoryException)
            {
                errors[piece] = ExceptionDispatchInfo.Capture(error);
            }
        }
    }

    /// <summary>The same for pieces that write their results themselves, each to places of its own.</summary>
    public void For(string name, int count, int pieces, Action<int, int> run) => Find<object?>(name, count, pieces, (first, end) =>
    {
        run(first, end);
        return null;
    });

    /// <summary>A value for each number below <paramref name="count"/>.</summary>
    public T[] Map<T>(string name, int count, int pieces, Func<int, T> find)
    {
        var values = new T[count];
        For(name, count, pieces, (first, end) =>
        {
            for (int at = first; at < end; at++)
                values[at] = find(at);
        });
        return values;
    }

    /// <summary><see cref="Lists.Of"/>, for lists that do not depend on each other.</summary>
    /// <param name="usual">The items of a usual list.</param>
    public Lists ListsOf(string name, int count, int usual, Action<int, List<int>> fill) =>
        Lists.Joined(Find(name, count, count / (2 * LightPiece), (first, end) =>
            Lists.Of(end - first, (at, items) => fill(first + at, items), usual * (end - first))));
}
