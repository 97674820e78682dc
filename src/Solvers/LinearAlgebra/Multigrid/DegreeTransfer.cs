using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The transfer between two DG spaces on the same tiles. Their bases are orthonormal, so restriction is projection.</summary>
internal sealed unsafe class DegreeTransfer<T> : ITransfer<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly BoxTiling boxes;
    private readonly TensorProduct<T> restriction, prolongation;

    public DegreeTransfer(Workspace workspace, DgSpace fine, DgSpace coarse)
    {
        boxes = fine.Boxes;
        restriction = fine.ProjectionOnto(workspace.Kernels<T>(), coarse.Basis);
        prolongation = restriction.Transposed();
    }

    public void AddRestriction(GraphBuilder graph, Field<T> fine, Field<T> coarse) => Add(graph, restriction, fine, coarse);

    public void AddProlongation(GraphBuilder graph, Field<T> coarse, Field<T> fine) => Add(graph, prolongation, coarse, fine);

    private void Add(GraphBuilder graph, TensorProduct<T> product, Field<T> source, Field<T> target)
    {
        Kernel transfer = task =>
        {
            int index = task.Tile.Index;
            product.Apply(task, task.In(source[index]), task.Out(target[index]), boxes[index].Stride);
        };
        DeviceLaunches onDevice = task =>
        {
            int index = task.Tile.Index;
            product.Apply(task, task.Read(source[index]), task.Write(target[index]), boxes[index].Stride);
        };
        foreach (var tile in target.Tiles)
        {
            graph.Add(TaskKinds.Transfer, tile, transfer).Reads(source[tile.Index]).Writes(target[tile])
                .Computes<T>(boxes[tile.Index].Size.Volume * product.Flops).OnDevice(onDevice);
        }
    }
}
