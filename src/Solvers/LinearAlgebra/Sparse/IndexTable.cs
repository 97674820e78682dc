namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Indices that kernels read through a pointer. They have undefined values at first.</summary>
/// <remarks>They lie outside the managed heap, since a large problem's pinned arrays would cause several full collections.</remarks>
internal sealed unsafe class IndexTable(int length)
{
    private int[]? copy;

    ~IndexTable() => NativeMemory.Free(Start);

    public int Length { get; } = length;

    public int* Start { get; } = (int*)NativeMemory.Alloc((nuint)length, sizeof(int));

    /// <summary>For a device to copy, once they are filled in.</summary>
    public int[] Values => copy ??= new Span<int>(Start, Length).ToArray();
}
