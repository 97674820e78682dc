using System.Runtime.CompilerServices;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers;

/// <summary>The inverse of a scalar trace operator, from a <see cref="TraceFactorisation"/>: a pass up its tree, and one down.</summary>
internal sealed unsafe class DirectTraceSolver : IPreconditioner<double>
{
    private readonly FrontTiles tiles;
    private readonly int size;
    private readonly Field<double> factors, vectors;
    private readonly BlockMatrix ordering, restoring;

    public DirectTraceSolver(BlockAlgebra algebra, FrontTiles tiles, DifferenceOperator system)
    {
        var (workspace, order) = (algebra.Workspace, tiles.Dissection.Order);
        (this.tiles, size) = (tiles, tiles.Size);
        var ordered = tiles.CreateTiles(workspace.Runtime);
        factors = new TraceFactorisation(algebra, tiles, ordered.Tiles, system).Factors;
        vectors = workspace.Allocate<double>("vectors of the fronts", ordered.Tiles,
            tile => Simd.Padded(Math.Max(1, tiles.Groups[tile.Index].Items * size)));
        var permutation = new Sparsity(ordered, system.Matrix.Sparsity.Rows, Lists.Singles(order.Length, place => order[place]));
        double[,] identity = Tables.Of(size, size, (i, j) => i == j ? 1 : 0);
        ordering = algebra.Uniform("order of elimination", permutation, identity);
        restoring = algebra.Uniform("order of the facets", permutation.Transposed, identity);
        Input = workspace.Allocate<double>("load of the direct solve", system.Space);
        Output = workspace.Allocate<double>("direct solution", system.Space);
    }

    public Field<double> Input { get; }

    public Field<double> Output { get; }

    public void AddApplication(GraphBuilder graph)
    {
        ordering.AddProduct(graph, TaskKinds.Transfer, Input, vectors, 0, 1);
        foreach (var group in tiles.Groups)
            Add(group, task => Ascend(task, group)).Reads([.. group.Children.Select(child => vectors[child.Tile])]);
        Add(tiles.Groups[^1], task => Descend(task, tiles.Groups[^1], null));
        foreach (var parent in tiles.Groups.Reverse())
        {
            foreach (var group in parent.Children)
                Add(group, task => Descend(task, group, parent)).Reads(vectors[parent.Tile]);
        }

        restoring.AddProduct(graph, TaskKinds.Transfer, vectors, Output, 0, 1);

        TaskDeclaration Add(FrontTiles.Group group, Kernel kernel) =>
            graph.Add(TaskKinds.Inversion, vectors[group.Tile].Tile, kernel).Reads(factors[group.Tile]).Writes(vectors[group.Tile]);
    }

    /// <summary>Solves with the lower factor. What that leaves on the boundary is for the parent to add to its own load.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Ascend(TaskContext task, FrontTiles.Group group)
    {
        double* vector = task.Out(vectors[group.Tile]), lower = task.In(factors[group.Tile]);
        double* rest = task.Temporary<double>(vectors[group.Tile].Length);
        task.Write(vectors[group.Tile])[(group.Pivots * size)..].Clear();
        foreach (var child in group.Children)
            Scatter(group, child.Top, task.In(vectors[child.Tile]) + (child.Pivots * size), vector);
        foreach (var front in group.Fronts)
        {
            int pivots = front.Pivots * size, rows = front.Items * size;
            double* own = vector + ((front.First - group.First) * size), column = lower;
            new Span<double>(rest, rows - pivots).Clear();
            for (int k = 0; k < pivots; k++, column += rows)
            {
                SmallMatrices.AddScaled(own + k + 1, -own[k], column + k + 1, pivots - k - 1);
                SmallMatrices.AddScaled(rest, -own[k], column + pivots, rows - pivots);
            }

            Scatter(group, front, rest, vector);
            lower += tiles.FactorLength(front);
        }
    }

    /// <summary>Solves with the upper factor, given the parent's solution on the boundary.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Descend(TaskContext task, FrontTiles.Group group, FrontTiles.Group? parent)
    {
        double* vector = task.Out(vectors[group.Tile]), next = vector + (group.Pivots * size);
        foreach (int place in group.Top.Boundary)
        {
            new Span<double>(task.In(vectors[parent!.Tile]) + (parent.IndexOf(place) * size), size).CopyTo(new Span<double>(next, size));
            next += size;
        }

        double* start = task.In(factors[group.Tile]) + factors[group.Tile].Length;
        for (int at = group.Fronts.Count - 1; at >= 0; at--)
        {
            var front = group.Fronts[at];
            nint pivots = front.Pivots * size, rows = front.Items * size;
            start -= tiles.FactorLength(front);
            double* own = vector + ((front.First - group.First) * size), upper = start + (pivots * rows);
            foreach (int place in front.Boundary)
            {
                for (double* value = vector + (group.IndexOf(place) * size), end = value + size; value < end; value++, upper += pivots)
                    SmallMatrices.AddScaled(own, -*value, upper, pivots);
            }

            for (nint k = pivots - 1; k >= 0; k--)
                SmallMatrices.AddScaled(own, -(own[k] /= start[(k * rows) + k]), start + (k * rows), k);
        }
    }

    /// <summary>Adds values on a front's boundary to a tile's vector.</summary>
    private void Scatter(FrontTiles.Group group, Front front, double* values, double* vector)
    {
        foreach (int place in front.Boundary)
        {
            SmallMatrices.AddScaled(vector + (group.IndexOf(place) * size), 1, values, size);
            values += size;
        }
    }
}
