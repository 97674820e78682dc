namespace TaskSolver.Runtime.Execution;

/// <summary>Fails a kernel that starts an <c>async void</c> method, whose work would go on after its task had ended.</summary>
/// <remarks>Such a method tells its thread's context before its first statement, so the guard costs other kernels nothing.</remarks>
internal class AsyncVoidGuard : SynchronizationContext
{
    public static AsyncVoidGuard Instance { get; } = new();

    public sealed override void OperationStarted() => throw new InvalidOperationException(
        "it starts an async void method, for which nothing can wait. Give an async lambda straight to Add, or make it an AsyncKernel");
}
