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
        foreach (var tile in space.Tiles)
        {
            var (ghosts, count) = (rims.GhostsOf(tile), space[tile].Count);
            graph.Add(TaskKinds.Residual, tile, task =>
            {
                T* result = space.Edit(task, output[tile]);
                matrices.Kernels.Products.Apply(matrices.Open(task), matrices.Around(task, space.Read(task, input[tile]), ghosts),
                    space.Read(task, load[tile]), result, count, keep, loadScale, sign);
                space.Commit(task, output[tile], result);
            }).Reads(input[tile], load[tile]).Reads(ghosts.Blocks).Reads(matrices.BlocksOf(tile)).Writes(output[tile])
                .Computes<T>((double)count * space.Levels * (matrices.Flops.Product + 1))
                .OnDevice(space.IfForDevice(task =>
                {
                    var apply = new ApplyColumns<T>(matrices.Open(task), matrices.Around(task, space.Read(task, input[tile]), ghosts),
                        space.Read(task, load[tile]), space.Edit(task, output[tile]), count, keep, loadScale, sign);
                    task.Launch(apply, space.Items(count));
                }), isFixed: true);
        }
    }
}
