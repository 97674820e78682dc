using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A grid of the tensor-product cycle: its smoother, and the transfers to and from the next coarser grid.</summary>
internal sealed unsafe class ColumnLevel<T> : ICycleLevel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly LineSmoother<T> smoother, coarser;
    private readonly ColumnSpace fine, coarse;
    private readonly ColumnTransfers<T> transfers;

    /// <summary>The residual's sum over each of the <see cref="ColumnTransfers{T}.Families"/>.</summary>
    private readonly Field<T> sums;

    public ColumnLevel(Workspace workspace, LineSmoother<T> smoother, LineSmoother<T> coarser, ColumnTransfers<T> transfers)
    {
        (this.smoother, this.coarser, this.transfers) = (smoother, coarser, transfers);
        (fine, coarse) = (smoother.Matrices.Space, coarser.Matrices.Space);
        sums = workspace.Allocate<T>(
            "restricted residual", fine.Tiles, tile => ColumnSpace.Even(transfers.Families[tile.Index].Count) * fine.Stride);
    }

    public IVectorSpace Space => fine;

    public void AddDescent(GraphBuilder graph, Field<T> load, Field<T> correction, Field<T> coarseLoad)
    {
        smoother.AddSweeps(graph, load, correction, fromZero: true);
        foreach (var tile in fine.Tiles.Where(tile => transfers.Families[tile.Index].Count > 0))
            AddResidual(graph, tile, load[tile], correction[tile]);
        foreach (var tile in coarse.Tiles)
            AddMixture(graph, transfers.Restrictions[tile.Index], run => sums[run.Tile], coarseLoad[tile], null);
    }

    public void AddAscent(GraphBuilder graph, Field<T> load, Field<T> correction, Field<T> coarseCorrection)
    {
        AddProlongation(graph, coarseCorrection, correction);
        smoother.AddSweeps(graph, load, correction, fromZero: false);
    }

    /// <summary>Adds a coarse vector, whose rims are published, to a fine one.</summary>
    public void AddProlongation(GraphBuilder graph, Field<T> source, Field<T> target)
    {
        foreach (var tile in fine.Tiles.Where(tile => transfers.Prolongations[tile.Index].Sources.Count > 0))
            AddMixture(graph, transfers.Prolongations[tile.Index], BlockOf, target[tile], smoother.Rims);

        Block<T> BlockOf(ColumnList.Run run) => run.Colour == ColumnPlace.Whole ? source[run.Tile] : coarser.Rims.BlockOf(run);
    }

    private void AddResidual(GraphBuilder graph, Tile tile, Block<T> load, Block<T> correction)
    {
        var (matrices, ghosts) = (smoother.Matrices, smoother.Rims.GhostsOf(tile));
        var (lists, target) = (transfers.Families[tile.Index], sums[tile]);
        graph.Add(TaskKinds.Residual, tile, task =>
        {
            T* result = fine.Edit(task, target);
            var input = matrices.Around(task, fine.Read(task, correction), ghosts);
            matrices.Kernels.Products.Restrict(matrices.Open(task), input, fine.Read(task, load), lists, result);
            fine.Commit(task, target, result);
        }).Reads(load, correction).Reads(ghosts.Blocks).Reads(matrices.BlocksOf(tile)).Writes(target)
            .Computes<T>((double)lists.Total * fine.Levels * (matrices.Flops.Product + 2))
            .OnDevice(fine.IfForDevice(task =>
            {
                var restrict = new RestrictColumns<T>(matrices.Open(task), matrices.Around(task, fine.Read(task, correction), ghosts),
                    fine.Read(task, load), new ListsOnDevice(task, lists), fine.Edit(task, target), lists.Count);
                task.Launch(restrict, fine.Items(lists.Count));
            }), isFixed: true);
    }

    /// <param name="rims">If given, the mixture is added to the target, which is then published there.</param>
    private void AddMixture(
        GraphBuilder graph, ColumnMixture<T> mixture, Func<ColumnList.Run, Block<T>> blockOf, Block<T> target, RimCopies<T>? rims)
    {
        var (sources, prolonged) = (new ColumnSelection<T>(fine, mixture.Sources, blockOf), transfers.Prolonged);
        graph.Add(TaskKinds.Transfer, target.Tile, task =>
        {
            T* result = fine.Edit(task, target), zero = fine.Zero<T>(task);
            smoother.Matrices.Kernels.Products.Mix(
                result, fine.Stride, rims is not null, mixture.Terms, mixture.Weights.Start, sources.Locate(task, zero), zero);
            fine.Commit(task, target, result);
            rims?.Publish(task, result, prolonged);
        }).Reads(sources.Blocks).Writes(target).Writes(rims?.BlocksOf(target.Tile, prolonged) ?? [])
            .Computes<T>(2.0 * mixture.Terms.Total * fine.Levels)
            .OnDevice(fine.IfForDevice(task =>
            {
                var mix = new MixColumns<T>(new ListsOnDevice(task, mixture.Terms), task.Constant(mixture.Weights.Values),
                    sources.Gather(task), fine.Edit(task, target), mixture.Terms.Count, rims is null ? 0 : 1);
                task.Launch(mix, fine.Items(mixture.Terms.Count));
                rims?.Publish(task, fine.Edit(task, target), prolonged);
            }), isFixed: true);
    }
}
