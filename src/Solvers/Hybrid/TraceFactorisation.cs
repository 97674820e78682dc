using System.Runtime.CompilerServices;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers;

/// <summary>Factorises a scalar trace operator by the multifrontal method, with a task for each of the <see cref="FrontTiles"/>.</summary>
internal sealed unsafe class TraceFactorisation
{
    private readonly FrontTiles tiles;
    private readonly DifferenceOperator system;
    private readonly int size;

    public TraceFactorisation(BlockAlgebra algebra, FrontTiles tiles, Tiling tiling, DifferenceOperator system)
    {
        (this.tiles, this.system, size) = (tiles, system, tiles.Size);
        Factors = algebra.Workspace.Allocate<double>("factors", tiling, tile => (int)tiles.FactorLength(tiles.Groups[tile.Index]));

        // Depth by depth, so that the Schur complements can be freed as soon as they are taken up.
        Field<double>? below = null;
        try
        {
            foreach (var depth in tiles.Groups.GroupBy(group => group.Depth).OrderByDescending(depth => depth.Key))
            {
                using var parts = below;
                var complements = below = algebra.Workspace.Runtime.Allocate<double>("Schur complements", tiling,
                    tile => tiles.Groups[tile.Index].Depth == depth.Key ? ComplementLength(tiles.Groups[tile.Index].Top) : 0);
                algebra.Workspace.Run("factorisation", graph =>
                {
                    foreach (var group in depth)
                        Add(graph, group, parts, complements[group.Tile]);
                }, algebra.Cancellation);
            }
        }
        finally
        {
            below?.Dispose();
        }
    }

    /// <summary>Front by front, as <see cref="FrontTiles.FactorLength(Front)"/> lays them out.</summary>
    public Field<double> Factors { get; }

    /// <summary>Where an item stands in a front, from its place in the order of elimination. Negative if it is not there.</summary>
    private static int IndexIn(Front front, int place) =>
        place < front.End ? place - front.First : Array.BinarySearch(front.Boundary, place) is >= 0 and int at ? front.Pivots + at : -1;

    private static void Copy(double* source, nint stride, int rows, int columns, ref double* target)
    {
        for (int column = 0; column < columns; column++, target += rows)
            new Span<double>(source + (column * stride), rows).CopyTo(new Span<double>(target, rows));
    }

    /// <summary>The unknowns that a front does not eliminate.</summary>
    private int Rest(Front front) => front.Boundary.Length * size;

    /// <summary>With its product with the constant function.</summary>
    private int ComplementLength(Front front) => Rest(front) * (Rest(front) + 1);

    private void Add(GraphBuilder graph, FrontTiles.Group group, Field<double>? parts, Block<double> complement)
    {
        int[] order = tiles.Dissection.Order;
        int[] items = [.. order[group.First..group.Top.End], .. group.Top.Boundary.Select(place => order[place])];
        graph.Add(TaskKinds.Setup, complement.Tile, task =>
        {
            double* factors = task.Out(Factors[group.Tile]), target = task.Out(complement);
            using var matrix = Factorise(task, group, group.Top, parts, task.Temporary<double>(FrontalMatrix.WorkLength), ref factors);
            int pivots = group.Top.Pivots * size;
            Copy(matrix.Column(pivots) + pivots, matrix.Stride, Rest(group.Top), Rest(group.Top) + 1, ref target);
        }).Reads(system.Matrix.BlocksOf(items)).Reads([.. group.Children.Select(child => parts![child.Tile])])
            .Writes(Factors[group.Tile], complement);
    }

    /// <summary>Writes the factors of a front and of those below it in its tile. The caller disposes the matrix.</summary>
    private FrontalMatrix Factorise(
        TaskContext task, FrontTiles.Group group, Front front, Field<double>? parts, double* work, ref double* factors)
    {
        var matrix = new FrontalMatrix(front.Items * size, system.IsConstant);
        try
        {
            foreach (var child in group.Children)
                AddComplement(matrix, front, child.Top, task.In(parts![child.Tile]), Rest(child.Top));
            foreach (var half in group.Children.Length == 0 ? front.Halves : [])
            {
                using var part = Factorise(task, group, half, parts, work, ref factors);
                AddComplement(matrix, front, half, part.Column(half.Pivots * size) + (half.Pivots * size), part.Stride);
            }

            AddEntries(task, matrix, front);
            int pivots = front.Pivots * size;
            for (int first = 0; first < pivots; first += FrontalMatrix.PanelWidth)
            {
                task.ThrowIfStopping();
                matrix.Eliminate(first, Math.Min(pivots, first + FrontalMatrix.PanelWidth), work);
            }

            Copy(matrix.Column(0), matrix.Stride, matrix.Size, pivots, ref factors);
            Copy(matrix.Column(pivots), matrix.Stride, pivots, Rest(front), ref factors);
            return matrix;
        }
        catch
        {
            matrix.Dispose();
            throw;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddComplement(FrontalMatrix matrix, Front front, Front half, double* complement, nint stride)
    {
        int[] targets = new int[Rest(half) + 1];
        for (int at = 0; at < targets.Length - 1; at++)
            targets[at] = at % size == 0 ? IndexIn(front, half.Boundary[at / size]) * size : targets[at - 1] + 1;
        targets[^1] = matrix.Size;
        foreach (int column in targets)
        {
            double* target = matrix.Column(column);
            for (int row = 0; row < targets.Length - 1; row++)
                target[targets[row]] += complement[row];
            complement += stride;
        }
    }

    /// <summary>Adds the operator's blocks in the pivots' rows and columns, but for those that an earlier front has taken.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddEntries(TaskContext task, FrontalMatrix matrix, Front front)
    {
        var (reader, order, places) = (new RowReader(task, system.Matrix), tiles.Dissection.Order, tiles.Dissection.Places);
        for (int row = 0; row < front.Items; row++)
        {
            bool isPivot = row < front.Pivots;
            int item = order[isPivot ? front.First + row : front.Boundary[row - front.Pivots]];
            double* block = reader.Panel(item);
            if (isPivot)
                system.AddProductWithConstant(item, block, matrix.Column(matrix.Size) + (row * size));
            foreach (int other in system.Matrix.Sparsity.Lists[item])
            {
                int column = isPivot || places[other] < front.End ? IndexIn(front, places[other]) : -1;
                for (int j = 0; j < size && column >= 0; j++)
                    SmallMatrices.AddScaled(matrix.Column((column * size) + j) + (row * size), 1, block + (j * size), size);
                block += size * size;
            }
        }
    }
}
