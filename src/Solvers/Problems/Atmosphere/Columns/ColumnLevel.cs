using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A grid of the tensor-product cycle: its smoother, the sum of the children's residuals, and linear prolongation.</summary>
/// <remarks>
/// After a sweep, a column has no residual unless a neighbour has a later colour. Before one, the first colour's values do not matter.
/// So the transfers leave out those columns, which is half of them on a chessboard. In a symmetric cycle the children take their
/// parent's correction as it is, which is the transpose of the sum.
/// </remarks>
internal sealed unsafe class ColumnLevel<T> : ICycleLevel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly LineSmoother<T> smoother, coarser;
    private readonly ColumnSpace fine, coarse;
    private readonly ColumnLists[] families;

    /// <summary>The residual's sum over each family: the children of one coarse cell that lie in one tile.</summary>
    private readonly Field<T> sums;
    private readonly Mixture[] restrictions, prolongations;

    /// <summary>The colours that the prolongation changes.</summary>
    private readonly Range prolonged;

    /// <param name="firstProlonged">The first colour that the prolongation changes, unless the cycle is symmetric.</param>
    public ColumnLevel(Workspace workspace, LineSmoother<T> smoother, LineSmoother<T> coarser, int firstProlonged = 1)
    {
        (this.smoother, this.coarser, fine, coarse) = (smoother, coarser, smoother.Matrices.Space, coarser.Matrices.Space);
        var shares = new List<(ColumnPlace, double)>?[coarse.Grid.Count];
        families = [.. fine.Tiles.Select(tile =>
        {
            int[] cells = fine[tile].Cells;
            var groups = Enumerable.Range(0, cells.Length).Where(column => fine.HasLaterNeighbour(cells[column]))
                .GroupBy(column => fine.Grid.Parent(cells[column])).OrderBy(group => group.Key).ToArray();
            foreach (var (position, group) in groups.Index())
                (shares[group.Key] ??= []).Add((new ColumnPlace(ColumnPlace.Whole, tile.Index, position), 1));
            return new ColumnLists(groups);
        })];
        sums = workspace.Allocate<T>("restricted residual", fine.Tiles, tile => ColumnSpace.Even(families[tile.Index].Count) * fine.Stride);
        restrictions = [.. coarse.Tiles.Select(tile => new Mixture([.. coarse[tile].Cells.Select(cell => shares[cell] ?? [])]))];
        prolonged = smoother.IsSymmetric ? ..(fine.Colours - 1) : firstProlonged..fine.Colours;
        prolongations = [.. fine.Tiles.Select(tile => Interpolation(fine[tile]))];
    }

    public IVectorSpace Space => fine;

    public void AddDescent(GraphBuilder graph, Field<T> load, Field<T> correction, Field<T> coarseLoad)
    {
        smoother.AddSweeps(graph, load, correction, fromZero: true);
        foreach (var tile in fine.Tiles.Where(tile => families[tile.Index].Count > 0))
            AddResidual(graph, tile, load[tile], correction[tile]);
        foreach (var tile in coarse.Tiles)
            AddMixture(graph, restrictions[tile.Index], run => sums[run.Tile], coarseLoad[tile], null);
    }

    public void AddAscent(GraphBuilder graph, Field<T> load, Field<T> correction, Field<T> coarseCorrection)
    {
        AddProlongation(graph, coarseCorrection, correction);
        smoother.AddSweeps(graph, load, correction, fromZero: false);
    }

    /// <summary>Adds a coarse vector, whose rims are published, to a fine one.</summary>
    public void AddProlongation(GraphBuilder graph, Field<T> source, Field<T> target)
    {
        foreach (var tile in fine.Tiles.Where(tile => prolongations[tile.Index].Sources.Count > 0))
            AddMixture(graph, prolongations[tile.Index], BlockOf, target[tile], smoother.Rims);

        Block<T> BlockOf(ColumnList.Run run) => run.Colour == ColumnPlace.Whole ? source[run.Tile] : coarser.Rims.BlockOf(run);
    }

    /// <summary>The tiles of the parents are read whole, and others through their rims.</summary>
    private Mixture Interpolation(ColumnTile tile)
    {
        var homes = tile.Cells.Select(cell => coarse.PlaceOf(fine.Grid.Parent(cell)).Tile).ToHashSet();
        double[] weights = new double[fine.Grid.Sides];
        return new Mixture(Array.ConvertAll(tile.Cells, cell =>
        {
            if (fine.ColourOf(cell) < prolonged.Start.Value || fine.ColourOf(cell) >= prolonged.End.Value)
                return [];
            int parent = fine.Grid.Parent(cell);
            if (!smoother.IsSymmetric)
                fine.Grid.Interpolation(cell, weights);
            List<(ColumnPlace, double)> terms = [(coarse.PlaceOf(parent), 1 - weights.Sum())];
            for (int side = 0; side < weights.Length; side++)
            {
                if (weights[side] != 0)
                    terms.Add((PlaceOf(coarse.Grid.Neighbour(parent, side)), weights[side]));
            }

            return terms;
        }));

        ColumnPlace PlaceOf(int cell) => homes.Contains(coarse.PlaceOf(cell).Tile) ? coarse.PlaceOf(cell) : coarse.RimPlaceOf(cell);
    }

    private void AddResidual(GraphBuilder graph, Tile tile, Block<T> load, Block<T> correction)
    {
        var (matrices, ghosts, lists, target) = (smoother.Matrices, smoother.Rims.GhostsOf(tile), families[tile.Index], sums[tile]);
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
        GraphBuilder graph, Mixture mixture, Func<ColumnList.Run, Block<T>> blockOf, Block<T> target, RimCopies<T>? rims)
    {
        var sources = new ColumnSelection<T>(fine, mixture.Sources, blockOf);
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

    /// <summary>Each column of a tile as a weighted sum of columns from elsewhere.</summary>
    private sealed class Mixture
    {
        public Mixture(List<(ColumnPlace Place, double Weight)>[] columns)
        {
            Sources = new ColumnList(columns.SelectMany(terms => terms).Select(term => term.Place));
            Terms = new ColumnLists(columns.Select(terms => terms.Select(term => Sources.IndexOf(term.Place))));
            Weights = new Table<T>(columns.SelectMany(terms => terms).Select(term => T.CreateTruncating(term.Weight)).Append(T.Zero));
        }

        public ColumnList Sources { get; }

        public ColumnLists Terms { get; }

        public Table<T> Weights { get; }
    }
}
