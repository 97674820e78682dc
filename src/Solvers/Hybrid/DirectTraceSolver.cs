namespace TaskSolver.Solvers.Hybrid;

/// <summary>Inverts a scalar trace operator by the multifrontal method, with tasks on each of the <see cref="FrontTiles"/>.</summary>
internal sealed unsafe class DirectTraceSolver : IPreconditioner<double>
{
    private readonly TraceFronts tiles;
    private readonly DifferenceOperator system;
    private readonly FrontSolver<double> fronts;
    private readonly int size;
    private readonly BlockMatrix ordering, restoring;

    public DirectTraceSolver(BlockAlgebra algebra, TraceFronts tiles, DifferenceOperator system)
    {
        var (workspace, order) = (algebra.Workspace, tiles.Dissection.Order);
        (this.tiles, this.system, size, fronts) = (tiles, system, tiles.Size, new FrontSolver<double>(workspace, tiles, system.IsConstant));
        fronts.Factorise(BlocksOf, (task, matrix, front, _) => AddEntries(task, matrix, front), algebra.Cancellation);
        var permutation = new Sparsity(fronts.Ordered, system.Matrix.Sparsity.Rows, Lists.Singles(order.Length, place => order[place]));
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
        ordering.AddProduct(graph, TaskKinds.Transfer, Input, fronts.Vectors, 0, 1);
        fronts.AddSolve(graph);
        restoring.AddProduct(graph, TaskKinds.Transfer, fronts.Vectors, Output, 0, 1);
    }

    private Block[] BlocksOf(FrontGroup group)
    {
        int[] order = tiles.Dissection.Order;
        int[] items = [.. order[group.First..group.Top.End], .. group.Top.Boundary.Select(place => order[place])];
        return [.. system.Matrix.BlocksOf(items)];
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
