namespace TaskSolver.Tasks.Cells;

/// <summary>A box of cells with its nodes, of which there is one more along each axis that the mesh has.</summary>
/// <remarks>If a struct were its first field, ILGPU would keep it in local memory.</remarks>
internal readonly struct CornerGrid(int stride, int corners, Index3 cells, Index3 nodes)
{
    public Index3 Cells => cells;

    public Index3 Nodes => nodes;

    /// <summary>The padded length of a row that has one value for each cell.</summary>
    public int Stride => stride;

    public int Corners => corners;

    public static Index3 OffsetOf(int corner) => new(corner & 1, (corner >> 1) & 1, corner >> 2);
}

/// <summary>Adds up, for each node, what the cells round it hold for that corner. An item is a node, or padding.</summary>
internal readonly struct AddCorners<T>(DeviceArray<T> rows, DeviceArray<T> nodes, CornerGrid grid) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        Index3 node = grid.Nodes.Unflatten(item), size = grid.Cells;
        T sum = default;
        for (int corner = 0; corner < grid.Corners && node.Z < grid.Nodes.Z; corner++)
        {
            var cell = node - CornerGrid.OffsetOf(corner);
            if (cell.X >= 0 && cell.Y >= 0 && cell.Z >= 0 && cell.X < size.X && cell.Y < size.Y && cell.Z < size.Z)
                sum += memory.Open(rows)[(corner * grid.Stride) + size.Flatten(cell)];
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
        int corner = item / grid.Stride;
        var cell = grid.Cells.Unflatten(item - (corner * grid.Stride));
        memory.Open(rows)[item] = cell.Z < grid.Cells.Z ? nodes.From(memory, start + cell + CornerGrid.OffsetOf(corner))[0] : default;
    }
}
