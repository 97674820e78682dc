namespace TaskSolver.Tasks.Cells;

/// <summary>A box of cells with its nodes, of which there is one more along each axis that the mesh has.</summary>
/// <param name="Stride">The padded length of a row that has one value for each cell.</param>
internal readonly record struct CornerGrid(Index3 Cells, Index3 Nodes, int Stride, int Corners)
{
    public static Index3 OffsetOf(int corner) => new(corner & 1, (corner >> 1) & 1, corner >> 2);
}

/// <summary>Adds up, for each node, what the cells round it hold for that corner. An item is a node, or padding.</summary>
internal readonly struct AddCorners<T>(DeviceArray<T> rows, DeviceArray<T> nodes, CornerGrid grid) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        // ILGPU would keep all arguments in local memory if a struct were read out of one of them.
        var copy = grid;
        var (size, nodeCounts, stride, corners) = copy;
        var node = nodeCounts.Unflatten(item);
        T sum = default;
        for (int corner = 0; corner < corners && node.Z < nodeCounts.Z; corner++)
        {
            var cell = node - CornerGrid.OffsetOf(corner);
            if (cell.X >= 0 && cell.Y >= 0 && cell.Z >= 0 && cell.X < size.X && cell.Y < size.Y && cell.Z < size.Z)
                sum += memory.Open(rows)[(corner * stride) + size.Flatten(cell)];
        }

        memory.Open(nodes)[item] = sum;
    }
}

/// <summary>Gives each cell the values at its corners. An item is one corner of a cell, or of a padding lane.</summary>
internal readonly struct CopyCorners<T>(DeviceBox<T> nodes, DeviceArray<T> rows, Index3 start, CornerGrid grid) : IDeviceKernel
    where T : unmanaged
{
    public void Run(DeviceMemory memory, int item)
    {
        // Copies, as in AddCorners.
        var (box, source) = (grid, nodes);
        int corner = item / box.Stride;
        var cell = box.Cells.Unflatten(item - (corner * box.Stride));
        memory.Open(rows)[item] = cell.Z < box.Cells.Z ? source.From(memory, start + cell + CornerGrid.OffsetOf(corner))[0] : default;
    }
}
