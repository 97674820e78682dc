using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The transfer between a DG space and the continuous multilinear functions on its cells.</summary>
internal sealed unsafe class CornerTransfer<T> : ITransfer<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DgSpace cells;
    private readonly NodeSpace nodes;
    private readonly Index3 corners, overhang;
    private readonly TensorProduct<T> toCorners, fromCorners;
    private readonly Window[] cornersOfCellTile, sharesOfNodeTile;

    /// <summary>What each tile of cells gives to its corners. Tiles that share a node are added in a fixed order.</summary>
    private readonly Field<T> shares;

    public CornerTransfer(Workspace workspace, DgSpace cells, NodeSpace nodes)
    {
        (this.cells, this.nodes) = (cells, nodes);
        overhang = nodes.Halo;
        corners = overhang + Index3.One;
        var (points, weights) = Legendre.Gauss(cells.Basis.Size);
        var hats = new AxisMatrix<T>(2, cells.Basis.Size, (corner, function) =>
            points.Select((x, q) => weights[q] * (corner == 0 ? 1 - x : x) * cells.Basis.Value(function, x)).Sum());
        toCorners = new TensorProduct<T>(workspace.Kernels<T>().Contraction, nodes.Dimension, hats);
        fromCorners = toCorners.Transposed();
        cornersOfCellTile = [.. cells.Tiles.Select(tile => new Window(nodes.Boxes, cells.Boxes[tile.Index].Grown(default, overhang)))];
        sharesOfNodeTile = [.. nodes.Tiles.Select(tile => new Window(cells.Boxes, nodes.Boxes[tile.Index], overhang))];
        shares = workspace.Allocate<T>("corner shares", cells.Tiles, tile => cornersOfCellTile[tile.Index].Region.Stride);
    }

    public void AddRestriction(GraphBuilder graph, Field<T> fine, Field<T> coarse)
    {
        Kernel share = task => Share(task, task.In(fine[task.Tile]));
        DeviceLaunches onDevice = task => Share(task, fine[task.Tile]);
        graph.AddEach(TaskKinds.Transfer, fine.Tiles, share).Reads(fine).Writes(shares)
            .Computes<T>(tile => cells.CellsOf(tile) * toCorners.Flops).OnDevice(onDevice, isFixed: true);
        Kernel collect = task => sharesOfNodeTile[task.Tile.Index].CollectInto(task, shares, 0, task.Out(coarse[task.Tile]));
        graph.AddEach(TaskKinds.Transfer, coarse.Tiles, collect).Reads(tile => sharesOfNodeTile[tile.Index].BlocksOf(shares))
            .Writes(coarse).OnDevice(nodes.IsOnDevice ? task => Collect(task, coarse[task.Tile]) : null, isFixed: true);
    }

    public void AddProlongation(GraphBuilder graph, Field<T> coarse, Field<T> fine)
    {
        Kernel spread = task => Spread(task, cornersOfCellTile[task.Tile.Index].Collect(task, coarse), task.Out(fine[task.Tile]));
        DeviceLaunches onDevice = task => Spread(task, coarse, fine[task.Tile]);
        graph.AddEach(TaskKinds.Transfer, fine.Tiles, spread).Reads(tile => cornersOfCellTile[tile.Index].BlocksOf(coarse)).Writes(fine)
            .Computes<T>(tile => cells.CellsOf(tile) * fromCorners.Flops).OnDevice(onDevice, isFixed: true);
    }

    private void Share(TaskContext task, T* input)
    {
        var box = cells.Boxes[task.Tile.Index];
        var size = box.Size + overhang;
        T* rows = task.Temporary<T>(corners.Volume * box.Stride), output = task.Out(shares[task.Tile]);
        toCorners.Apply(task, input, rows, box.Stride);
        task.Write(shares[task.Tile]).Clear();
        for (int corner = 0; corner < corners.Volume; corner++)
            DenseVectors.AddBox(output + size.Flatten(corners.Unflatten(corner)), size, rows + (corner * box.Stride), box.Size, box.Size);
    }

    private void Spread(TaskContext task, T* input, T* output)
    {
        var box = cells.Boxes[task.Tile.Index];
        var size = box.Size + overhang;
        T* rows = task.Temporary<T>(corners.Volume * box.Stride);
        new Span<T>(rows, corners.Volume * box.Stride).Clear();
        for (int corner = 0; corner < corners.Volume; corner++)
            DenseVectors.AddBox(rows + (corner * box.Stride), box.Size, input + size.Flatten(corners.Unflatten(corner)), size, box.Size);
        fromCorners.Apply(task, rows, output, box.Stride);
    }

    private void Share(DeviceTask task, Block<T> input)
    {
        var (grid, output) = (GridOf(task.Tile), shares[task.Tile]);
        var rows = task.Scratch<T>(grid.Corners * grid.Stride);
        cells.OnDevice<T>().Transfer(task, toCorners, task.Read(input), rows, grid.Stride, restricts: true);
        task.Launch(new AddCorners<T>(rows, task.Write(output), grid), output.Length);
    }

    private void Collect(DeviceTask task, Block<T> output)
    {
        var window = sharesOfNodeTile[task.Tile.Index];
        window.CollectInto(task, shares, new DeviceBox<T>(task.Write(output), window.Region.Start, window.Region.Size));
    }

    private void Spread(DeviceTask task, Field<T> coarse, Block<T> output)
    {
        var (grid, window) = (GridOf(task.Tile), cornersOfCellTile[task.Tile.Index]);
        var rows = task.Scratch<T>(grid.Corners * grid.Stride);
        task.Launch(new CopyCorners<T>(window.Collect(task, coarse), rows, window.Region.Start, grid), grid.Corners * grid.Stride);
        task.LeavesUnread(output.Bytes);
        cells.OnDevice<T>().Transfer(task, toCorners, task.Write(output), rows, grid.Stride, restricts: false);
    }

    private CornerGrid GridOf(Tile tile)
    {
        var box = cells.Boxes[tile.Index];
        return new CornerGrid(box.Stride, corners.Volume, box.Size, box.Size + overhang);
    }
}
