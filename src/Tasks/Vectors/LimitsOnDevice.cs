namespace TaskSolver.Tasks.Vectors;

/// <summary>Chains of multiply-adds that do not depend on each other, to measure a device's peak rate.</summary>
internal readonly struct MultiplyAdds<T>(DeviceArray<T> results, T factor, int rounds) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    /// <summary>Four chains of 16 steps, with two operations in each step. A shorter round would show the cost of the loop.</summary>
    public const int FlopsPerRound = 4 * 16 * 2;

    public void Run(DeviceMemory memory, int item)
    {
        T first = memory.Open(results)[item], second = first + factor, third = second + factor, fourth = third + factor;
        for (int round = 0; round < rounds; round++)
        {
            first = SixteenSteps(first);
            second = SixteenSteps(second);
            third = SixteenSteps(third);
            fourth = SixteenSteps(fourth);
        }

        memory.Open(results)[item] = first + second + third + fourth;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T SixteenSteps(T value) => FourSteps(FourSteps(FourSteps(FourSteps(value))));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T FourSteps(T value) => Step(Step(Step(Step(value))));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T Step(T value) => (value * factor) + factor;
}
