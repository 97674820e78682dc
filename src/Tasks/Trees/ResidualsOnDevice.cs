namespace TaskSolver.Tasks.Trees;

/// <summary>How a Krylov method weighs the residuals of one level: those of the unknowns, and those of the other vertices.</summary>
internal readonly record struct LevelWeights(double Full, double Light)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Of(int mark) => mark >= VertexBits.Counted ? Full : mark == VertexBits.Fixed ? 0 : Light;
}

/// <summary>target = keep·target + weight·source, where the target is the tile's residual. An item is one lane of a vertex.</summary>
internal readonly struct WeighVertices(
    TreeOnDevice tile, DeviceArray<double> source, DeviceArray<LevelWeights> levels, double keep, int groups) : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item)
    {
        int vertex = item >> tile.LaneBits, count = tile.Plan.VertexCount;
        double weight = memory.Open(levels)[memory.Open(tile.Tables)[tile.Plan.Levels + vertex]].Of(memory.Open(tile.Marks)[vertex]);
        for (int group = 0; group < groups; group++)
        {
            var target = tile.Open(memory, tile.Residual, group, count);
            var added = weight.Times(tile.Open(memory, source, group, count)[item]);
            target[item] = keep == 0 ? added : keep.Times(target[item]) + added;
        }
    }
}

/// <summary>Copies between a tile's residual and a list of the places of some families. An item is one of those places.</summary>
/// <param name="positions">Where each place stands in the tile's table.</param>
/// <param name="channelStep">In the list, from one channel to the next.</param>
internal readonly struct CopyPlaces(
    TreeOnDevice tile, DeviceArray<int> positions, DeviceArray<Complex> list, int channelStep, int channels, int fillsList) : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item)
    {
        int vertex = memory.Open(tile.Table)[memory.Open(positions)[item]];
        for (int channel = 0; channel < channels; channel++)
        {
            var residual = tile.Open(memory, tile.Residual, channel >> tile.LaneBits, tile.Plan.VertexCount);
            int at = item + (channel * channelStep), lane = channel & (tile.Lanes - 1);
            if (fillsList != 0)
                memory.Open(list)[at] = residual[vertex, lane];
            else
                residual[vertex, lane] = memory.Open(list)[at];
        }
    }
}
