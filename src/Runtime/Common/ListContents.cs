namespace TaskSolver.Runtime.Common;

internal static class ListContents
{
    /// <summary>Replaces a list's contents by items that may be computed from them.</summary>
    public static void Replace<T>(this List<T> list, IEnumerable<T> items)
    {
        T[] computed = [.. items];
        list.Clear();
        list.AddRange(computed);
    }
}
