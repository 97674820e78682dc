namespace TaskSolver.Solvers.Hybrid;

/// <summary>Inverts a scalar trace operator by the multifrontal method, with tasks on each of the <see cref="FrontTiles"/>.</summary>
internal sealed unsafe class DirectTraceSolver : IPreconditioner<double>
{
    private readonly FrontTiles tiles;
    private readonly DifferenceOperator system;
    private readonly Multifrontal<double> method;
    private readonly int size;
    private readonly Field<double> factors, vectors;
    private readonly BlockMatrix ordering, restoring;

    public DirectTraceSolver(BlockAlgebra algebra, FrontTiles tiles, DifferenceOperator system)
    {
        var (workspace, order) = (algebra.Workspace, tiles.Dissection.Order);
        (this.tiles, this.system, size, method) = (tiles, system, tiles.Size, new Multifrontal<double>(tiles.Size, system.IsConstant));
        var ordered = tiles.CreateTiles(workspace.Runtime);
        factors = workspace.Allocate<double>("factors", ordered.Tiles, tile => (int)tiles.FactorLength(tiles.Groups[tile.Index]));
        Factorise(algebra, ordered.Tiles);
        vectors = workspace.Allocate<double>("vectors of the fronts", ordered.Tiles,
            tile => Simd.Padded(Math.Max(1, tiles.Groups[tile.Index].Items * size)));
        var permutation = new Sparsity(ordered, system.Matrix.Sparsity.Rows, Lists.Singles(order.Length, place => order[place]));
        double[,] identity = Tables.Of(size, size, (i, j) => i == j ? 1 : 0);
        ordering = algebra.Uniform("order of elimination", permutation, identity);
        restoring = algebra.Uniform("order of the facets", permutation.Transposed(algebra.Steps), identity);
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
    private void Ascend(TaskContext task, FrontTiles.Group group)
    {
        double* vector = task.Out(vectors[group.Tile]), next = task.In(factors[group.Tile]);
        double* work = task.Temporary<double>(vectors[group.Tile].Length);
        task.Write(vectors[group.Tile])[(group.Pivots * size)..].Clear();
        foreach (var child in group.Children)
            method.AddToBoundary(group, child.Top, task.In(vectors[child.Tile]) + (child.Pivots * size), vector);
        foreach (var front in group.Fronts)
        {
            method.SolveLower(group, front, next, vector, work);
            next += front.FactorLength(size);
        }
    }

    /// <summary>Solves with the upper factor, given the parent's solution on the boundary.</summary>
    private void Descend(TaskContext task, FrontTiles.Group group, FrontTiles.Group? parent)
    {
        double* vector = task.Out(vectors[group.Tile]), next = task.In(factors[group.Tile]) + factors[group.Tile].Length;
        double* work = task.Temporary<double>(vectors[group.Tile].Length);
        if (parent is not null)
            method.ReadBoundary(parent, group.Top, task.In(vectors[parent.Tile]), vector + (group.Pivots * size));
        foreach (var front in Enumerable.Reverse(group.Fronts))
        {
            next -= front.FactorLength(size);
            method.SolveUpper(group, front, next, vector, work);
        }
    }

    /// <summary>Goes depth by depth, so that the Schur complements can be freed as soon as their parents have added them.</summary>
    private void Factorise(BlockAlgebra algebra, Tiling tiling)
    {
        Field<double>? complements = null;
        try
        {
            foreach (var depth in tiles.Groups.GroupBy(group => group.Depth).OrderByDescending(depth => depth.Key))
            {
                using var ofChildren = complements;
                complements = algebra.Workspace.Runtime.Allocate<double>("Schur complements", tiling,
                    tile => tiles.Groups[tile.Index] is var group && group.Depth == depth.Key ? Rest(group) * (Rest(group) + 1) : 0);
                algebra.Workspace.Run("factorisation", graph =>
                {
                    foreach (var group in depth)
                        AddFactorisation(graph, group, ofChildren, complements[group.Tile]);
                }, algebra.Cancellation);
            }
        }
        finally
        {
            complements?.Dispose();
        }
    }

    /// <summary>The rows of a group's Schur complement. It has one more column, for the product with the constant function.</summary>
    private int Rest(FrontGroup group) => group.Top.Boundary.Length * size;

    private void AddFactorisation(GraphBuilder graph, FrontTiles.Group group, Field<double>? ofChildren, Block<double> complement)
    {
        int[] order = tiles.Dissection.Order;
        int[] items = [.. order[group.First..group.Top.End], .. group.Top.Boundary.Select(place => order[place])];
        graph.Add(TaskKinds.Setup, complement.Tile, task =>
        {
            double* next = task.Out(factors[group.Tile]);
            using var top = method.Factorise(task, group, Assemble, Store);
            int pivots = group.Top.Pivots * size, rest = Rest(group);
            for (int column = 0; column <= rest; column++)
                new Span<double>(top.Column(pivots + column) + pivots, rest).CopyTo(task.Write(complement)[(column * rest)..]);

            void Assemble(FrontalMatrix<double> matrix, Front front)
            {
                foreach (var child in group.Children)
                    method.AddComplement(matrix, front, child.Top, task.In(ofChildren![child.Tile]), Rest(child));
                AddEntries(task, matrix, front);
            }

            void Store(FrontalMatrix<double> matrix, Front front)
            {
                method.CopyFactors(matrix, front, next);
                next += front.FactorLength(size);
            }
        }).Reads(system.Matrix.BlocksOf(items)).Reads([.. group.Children.Select(child => ofChildren![child.Tile])])
            .Writes(factors[group.Tile], complement);
    }

    /// <summary>Adds the operator's blocks, and the pivots' part of its product with the constant function.</summary>
    private void AddEntries(TaskContext task, FrontalMatrix<double> matrix, Front front)
    {
        var (reader, order) = (new RowReader(task, system.Matrix), tiles.Dissection.Order);
        system.Matrix.AddTo(task, matrix, front, order, tiles.Dissection.Places);
        for (int row = 0; row < front.Pivots; row++)
        {
            int item = order[front.First + row];
            system.AddProductWithConstant(item, reader.Panel(item), matrix.Column(matrix.Size) + (row * size));
        }
    }
}
