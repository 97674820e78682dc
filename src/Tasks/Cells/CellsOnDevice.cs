namespace TaskSolver.Tasks.Cells;

/// <summary>Replaces the traces on one side of a tile by their jumps. An item is one line of one cell.</summary>
/// <param name="neighbour">The traces across the side, or the side's own on a Dirichlet side.</param>
internal readonly struct FacetJumps<T>(DeviceArray<T> own, DeviceArray<T> neighbour, T penalty, int half) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        DeviceSpan<T> inside = memory.Open(own) + item, outside = memory.Open(neighbour) + item;
        T v = inside[0], w = inside[half];
        if (own.Start == neighbour.Start)
        {
            inside[0] = v + v;
            inside[half] = w + w - (penalty * v);
            return;
        }

        T vJump = v - outside[0], wJump = w - outside[half];
        inside[0] = vJump;
        inside[half] = wJump;
        outside[0] = -vJump;
        outside[half] = -wJump;
    }
}

internal static class Diagonals
{
    /// <summary>An entry of a cell's block in the modal basis. A negative reaction is left out.</summary>
    public static T Entry<T>(T eigenvalue, T diffusion, T reaction)
        where T : unmanaged, INumber<T> => (eigenvalue * diffusion) + (reaction > default(T) ? reaction : default);
}

/// <summary>The work of <see cref="ICellKernels{T}.InvertDiagonal"/>. An item is one value in each quarter of the vector.</summary>
/// <remarks>With one value, a thread would have too few loads under way to keep the memory busy.</remarks>
internal readonly struct InvertDiagonal<T>(BlockOperands<T> blocks, Divisor stride, int quarter) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        Terms first = Load(memory, item), second = Load(memory, item + quarter);
        Terms third = Load(memory, item + (2 * quarter)), fourth = Load(memory, item + (3 * quarter));
        var output = memory.Open(blocks.Output) + item;
        output[0] = Result(first);
        output[quarter] = Result(second);
        output[2 * quarter] = Result(third);
        output[3 * quarter] = Result(fourth);
    }

    private Terms Load(DeviceMemory memory, int at)
    {
        int row = at / stride, cell = at - (row * stride.Value);
        T eigenvalue = memory.Open(blocks.Eigenvalues)[row];
        return new Terms
        {
            Input = memory.Open(blocks.Input)[at],
            Kept = blocks.Keep == default(T) ? default : memory.Open(blocks.Output)[at],
            Entry = Diagonals.Entry(eigenvalue, memory.Open(blocks.Diffusion)[cell], memory.Open(blocks.Reaction)[cell]),
        };
    }

    private T Result(Terms terms) => (blocks.Keep * terms.Kept) + (blocks.Scale * terms.Input / terms.Entry);

    private struct Terms
    {
        public T Input, Kept, Entry;
    }
}
