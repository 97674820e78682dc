using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A grid of the tensor-product cycle: its smoother, and the transfers to and from the next coarser grid.</summary>
internal sealed unsafe class ColumnLevel<T> : ICycleLevel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly LineSmoother<T> smoother, coarser;
    private readonly ColumnSpace fine;
    private readonly ColumnTransfers<T> transfers;

    /// <summary>The residual's sum over each of the <see cref="ColumnTransfers{T}.Families"/>.</summary>
    private readonly Field<T> sums;

    public ColumnLevel(Workspace workspace, LineSmoother<T> smoother, LineSmoother<T> coarser, ColumnTransfers<T> transfers)
    {
        (this.smoother, this.coarser, this.transfers) = (smoother, coarser, transfers);
        fine = smoother.Matrices.Space;
        sums = workspace.Allocate<T>(
            "restricted residual", fine.Tiles, tile => ColumnSpace.Even(transfers.Families[tile.Index].Count) * fine.Stride);
    }

    public IVectorSpace Space => fine;

    public void AddDescent(GraphBuilder graph, Field<T> load, Field<T> correction, Field<T> coarseLoad)
    {
        smoother.AddSweeps(graph, load, correction, fromZero: true);
        AddResidual(graph, load, correction);
        AddMixtures(graph, transfers.Restrictions, run => sums[run.Tile], coarseLoad, null);
    }

    public void AddAscent(GraphBuilder graph, Field<T> load, Field<T> correction, Field<T> coarseCorrection)
    {
        AddProlongation(graph, coarseCorrection, correction);
        smoother.AddSweeps(graph, load, correction, fromZero: false);
    }

    /// <summary>Adds a coarse vector, whose rims are published, to a fine one.</summary>
    public void AddProlongation(GraphBuilder graph, Field<T> source, Field<T> target) => AddMixtures(graph, transfers.Prolongations,
        run => run.Colour == ColumnPlace.Whole ? source[run.Tile] : coarser.Rims.BlockOf(run), target, smoother.Rims);

    private void AddResidual(GraphBuilder graph, Field<T> load, Field<T> correction)
    {
        var (matrices, rims, families) = (smoother.Matrices, smoother.Rims, transfers.Families);
        Kernel restrict = task =>
        {
            var tile = task.Tile;
            T* result = fine.Edit(task, sums[tile]);
            var input = matrices.Around(task, fine.Read(task, correction[tile]), rims.GhostsOf(tile));
            matrices.Kernels.Products.Restrict(matrices.Open(task), input, fine.Read(task, load[tile]), families[tile.Index], result);
            fine.Commit(task, sums[tile], result);
        };
        var onDevice = fine.IfForDevice(task =>
        {
            var (tile, lists) = (task.Tile, families[task.Tile.Index]);
            var input = matrices.Around(task, fine.Read(task, correction[tile]), rims.GhostsOf(tile));
            var columns = new RestrictColumns<T>(matrices.Open(task), input, fine.Read(task, load[tile]), new ListsOnDevice(task, lists),
                fine.Edit(task, sums[tile]), lists.Count);
            task.Launch(columns, fine.Items(lists.Count));
        });
        graph.AddEach(TaskKinds.Residual, fine.Tiles.Where(tile => families[tile.Index].Count > 0), restrict)
            .Reads(load, correction).Reads(rims.GhostBlocksOf).Reads(matrices.BlocksOf).Writes(sums)
            .Computes<T>(tile => (double)families[tile.Index].Total * fine.Levels * (matrices.Flops.Product + 2))
            .OnDevice(onDevice, isFixed: true);
    }

    /// <param name="mixtures">For each tile of the target.</param>
    /// <param name="rims">If given, the mixtures are added to the target, which is then published there.</param>
    private void AddMixtures(
        GraphBuilder graph, ColumnMixture<T>[] mixtures, Converter<ColumnList.Run, Block<T>> blockOf, Field<T> target, RimCopies<T>? rims)
    {
        var blocks = Array.ConvertAll(mixtures, mixture => Array.ConvertAll(mixture.Sources.Runs, blockOf));
        Kernel mix = task =>
        {
            var mixture = mixtures[task.Tile.Index];
            T* result = fine.Edit(task, target[task.Tile]), zero = fine.Zero<T>(task);
            smoother.Matrices.Kernels.Products.Mix(
                result, fine.Stride, rims is not null, mixture.Terms, mixture.Weights, SourcesOf(task.Tile).Locate(task, zero), zero);
            fine.Commit(task, target[task.Tile], result);
            rims?.Publish(task, result, transfers.Prolonged);
        };
        var onDevice = fine.IfForDevice(task =>
        {
            var mixture = mixtures[task.Tile.Index];
            var columns = new MixColumns<T>(new ListsOnDevice(task, mixture.Terms), task.Constant(mixture.Weights),
                SourcesOf(task.Tile).Gather(task), fine.Edit(task, target[task.Tile]), mixture.Terms.Count, rims is null ? 0 : 1);
            task.Launch(columns, fine.Items(mixture.Terms.Count));
            rims?.Publish(task, fine.Edit(task, target[task.Tile]), transfers.Prolonged);
        });
        graph.AddEach(TaskKinds.Transfer, target.Tiles.Where(tile => rims is null || blocks[tile.Index].Length > 0), mix)
            .Reads(tile => blocks[tile.Index]).Writes(target).Writes(tile => rims?.BlocksOf(tile, transfers.Prolonged) ?? [])
            .Computes<T>(tile => 2.0 * mixtures[tile.Index].Terms.Total * fine.Levels).OnDevice(onDevice, isFixed: true);

        ColumnSelection<T> SourcesOf(Tile tile) => new(fine, mixtures[tile.Index].Sources, blocks[tile.Index]);
    }
}
