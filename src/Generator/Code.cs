namespace TaskSolver.Generator;

/// <summary>Pieces of unrolled code. <c>S</c> is the kernels' struct of SIMD operations.</summary>
internal static class Code
{
    public const string Optimised = "[MethodImpl(MethodImplOptions.AggressiveOptimization)]";

    public const string Constraints =
        "where T : unmanaged, System.Numerics.IFloatingPointIeee754<T> where V : unmanaged where S : struct, ISimd<T, V>";

    /// <summary>One line for each index below <paramref name="count"/>.</summary>
    public static string Each(int count, Func<int, string> line) => string.Join("\n", Enumerable.Range(0, count).Select(line));

    /// <summary>A sum of products as a chain of fused multiply-adds, on top of <paramref name="start"/> if that is given.</summary>
    public static string Dot(IEnumerable<int> indices, Func<int, string> left, Func<int, string> right, string? start = null) =>
        indices.Aggregate(start, (sum, i) => sum is null ? $"S.Multiply({left(i)}, {right(i)})" : $"S.Fma({left(i)}, {right(i)}, {sum})")
        ?? "default";
}
