namespace TaskSolver.Generator;

/// <summary>Pieces of unrolled code. In it, <c>T</c> is float or double, <c>V</c> a vector, and <c>S</c> the operations on it.</summary>
internal static class Code
{
    public const string Optimised = "[MethodImpl(MethodImplOptions.AggressiveOptimization)]";

    public const string Constraints =
        "where T : unmanaged, System.Numerics.IFloatingPointIeee754<T> where V : unmanaged where S : struct, ISimd<T, V>";

    /// <summary>One line for each index below <paramref name="count"/>.</summary>
    public static string Each(int count, Func<int, string> line) => Each(Enumerable.Range(0, count), line);

    public static string Each<TItem>(IEnumerable<TItem> items, Func<TItem, string> line) => string.Join("\n", items.Select(line));

    /// <summary>A sum of products as a chain of fused multiply-adds, on top of <paramref name="start"/> if that is given.</summary>
    public static string Dot(IEnumerable<int> indices, Func<int, string> left, Func<int, string> right, string? start = null) =>
        indices.Aggregate(start, (sum, i) => sum is null ? $"S.Multiply({left(i)}, {right(i)})" : $"S.Fma({left(i)}, {right(i)}, {sum})")
        ?? "default";
}
