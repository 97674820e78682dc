using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The operator without a matrix: each tile publishes its rim, and then forms its rows.</summary>
internal sealed unsafe class ColumnOperator<T>(TileMatrices<T> matrices, RimCopies<T> rims) : IOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ColumnSpace space = matrices.Space;

    public IVectorSpace Space => space;

    public void AddResidual(GraphBuilder graph, Field<T> input, Field<T>? load, Field<T> output, T keep, T loadScale)
    {
        (T sign, load) = load is null ? (T.One, input) : (-T.One, load);
        rims.AddProjection(graph, input);
        Kernel apply = task =>
        {
            var tile = task.Tile;
            T* result = space.Edit(task, output[tile]);
            matrices.Kernels.Products.Apply(matrices.Open(task), matrices.Around(task, space.Read(task, input[tile]), rims.GhostsOf(tile)),
                space.Read(task, load[tile]), result, space[tile].Count, keep, loadScale, sign);
            space.Commit(task, output[tile], result);
        };
        var onDevice = space.IfForDevice(task =>
        {
            var (tile, count) = (task.Tile, space[task.Tile].Count);
            var around = matrices.Around(task, space.Read(task, input[tile]), rims.GhostsOf(tile));
            var columns = new ApplyColumns<T>(
                matrices.Open(task), around, space.Read(task, load[tile]), space.Edit(task, output[tile]), count, keep, loadScale, sign);
            task.Launch(columns, space.Items(count));
        });
        graph.AddEach(TaskKinds.Residual, space.Tiles, apply).Reads(input, load).Reads(rims.GhostBlocksOf).Reads(matrices.BlocksOf)
            .Writes(output).Computes<T>(tile => (double)space[tile].Count * space.Levels * (matrices.Flops.Product + 1))
            .OnDevice(onDevice, isFixed: true);
    }
}
