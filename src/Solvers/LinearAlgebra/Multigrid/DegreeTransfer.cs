using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The transfer between two DG spaces on the same tiles. Their bases are orthonormal, so restriction is projection.</summary>
internal sealed unsafe class DegreeTransfer<T> : ITransfer<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DgSpace fineSpace;
    private readonly BoxTiling boxes;
    private readonly TensorProduct<T> restriction, prolongation;

    public DegreeTransfer(Workspace workspace, DgSpace fine, DgSpace coarse)
    {
        (fineSpace, boxes) = (fine, fine.Boxes);
        restriction = fine.ProjectionOnto(workspace.Kernels<T>(), coarse.Basis);
        prolongation = restriction.Transposed();
    }

    public void AddRestriction(GraphBuilder graph, Field<T> fine, Field<T> coarse) => Add(graph, restriction, fine, coarse);

    public void AddProlongation(GraphBuilder graph, Field<T> coarse, Field<T> fine) => Add(graph, prolongation, coarse, fine);

    private void Add(GraphBuilder graph, TensorProduct<T> product, Field<T> source, Field<T> target)
    {
        DeviceLaunches onDevice = task =>
        {
            DeviceArray<T> input = task.Read(source[task.Tile.Index]), output = task.Write(target[task.Tile]);
            bool restricts = product == restriction;
            task.LeavesUnread(target[task.Tile].Bytes);
            fineSpace.OnDevice<T>().Transfer(
                task, restriction, restricts ? input : output, restricts ? output : input, boxes[task.Tile.Index].Stride, restricts);
        };
        graph.AddEach(TaskKinds.Transfer, target.Tiles, task =>
                product.Apply(task, task.In(source[task.Tile.Index]), task.Out(target[task.Tile]), boxes[task.Tile.Index].Stride))
            .Reads(source).Writes(target).Computes<T>(tile => boxes[tile.Index].Size.Volume * product.Flops)
            .OnDevice(onDevice, isFixed: true);
    }
}
