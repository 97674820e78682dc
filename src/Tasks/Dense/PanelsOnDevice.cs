namespace TaskSolver.Tasks.Dense;

/// <summary>Copies the listed items of a vector, each of <paramref name="size"/> values, side by side.</summary>
internal readonly struct GatherItems(DeviceArray<double> source, DeviceArray<int> items, DeviceArray<double> target, int size)
    : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item) =>
        memory.Open(target)[item] = memory.Open(source)[(memory.Open(items)[item / size] * size) + (item % size)];
}

/// <summary>The device's form of <see cref="Panels"/>.</summary>
internal readonly struct DevicePanels(
    DeviceArray<double> values, DeviceArray<int> starts, DeviceArray<int> columns, int height, int width, int blockStep)
{
    /// <summary>One value of the product. A block is stored by columns, so neighbouring threads read neighbouring entries.</summary>
    public double Multiply(DeviceMemory memory, DeviceArray<double> input, int item)
    {
        int row = item / height, end = memory.Open(starts)[row + 1];
        double sum = 0;
        for (int entry = memory.Open(starts)[row]; entry < end; entry++)
        {
            var block = memory.Open(values) + ((entry * blockStep) + (item % height));
            var x = memory.Open(input) + (memory.Open(columns)[entry] * width);
            for (int j = 0; j < width; j++)
                sum += block[j * height] * x[j];
        }

        return sum;
    }
}

/// <summary>Output = keep·output + loadScale·load + scale·A·input. What has the factor 0 is not read.</summary>
internal readonly struct MultiplyPanels(
    DevicePanels panels, DeviceArray<double> input, DeviceArray<double> load, DeviceArray<double> output,
    double keep, double loadScale, double scale) : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item)
    {
        double sum = scale * panels.Multiply(memory, input, item);
        if (loadScale != 0)
            sum += loadScale * memory.Open(load)[item];
        if (keep != 0)
            sum += keep * memory.Open(output)[item];
        memory.Open(output)[item] = sum;
    }
}
