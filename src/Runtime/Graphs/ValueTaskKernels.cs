namespace TaskSolver.Runtime.Graphs;

/// <summary>Takes kernels that return a ValueTask. C# would otherwise make such a lambda a plain kernel, which nothing awaits.</summary>
internal static class ValueTaskKernels
{
    /// <summary>The priority of their overloads: above that of a plain kernel, and below that of one that returns a Task.</summary>
    public const int BelowTask = 1;

    public static AsyncKernel AsKernel(this Func<TaskContext, ValueTask> kernel)
    {
        ArgumentNullException.ThrowIfNull(kernel);
        return task => kernel(task).AsTask();
    }

    public static AsyncKernel AsKernel<T>(this Func<TaskContext, ValueTask<T>> kernel)
    {
        ArgumentNullException.ThrowIfNull(kernel);
        return task => kernel(task).AsTask();
    }
}
