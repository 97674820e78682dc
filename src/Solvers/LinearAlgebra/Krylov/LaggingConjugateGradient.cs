namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>An operator that can apply itself, in its own precision, to a vector that is stored in single precision.</summary>
internal interface IWideningOperator<T> : IOperator<T>
    where T : unmanaged
{
    /// <summary>Lists output = A·input.</summary>
    void AddWideProduct(GraphBuilder graph, Field<float> input, Field<T> output);
}

/// <summary>Conjugate gradients for a large node, where the memory's bandwidth and the waits of all tiles set the pace.</summary>
/// <remarks>
/// The direction is stored in single precision, as the cycle's result is anyway. Its image is formed in double precision, so the residual
/// stays that of the solution. A step ends with the sums that give its length and the next residual's norm, and the vectors take it
/// during the following step. So only two sums stop every tile, and the solution moves while the coarse levels leave the workers idle.
/// </remarks>
internal sealed unsafe class LaggingConjugateGradient(
    Workspace workspace, IWideningOperator<double> matrix, Load<double> load, VCycle<float> cycle)
    : ConjugateDirections<double, float>(workspace, matrix, load)
{
    /// <summary>The share of ‖r‖² below which the next square is lost in the rounding of its terms.</summary>
    private const double LeastShare = 1e-15;

    private readonly ReductionTree products = new(workspace, "products of a step", matrix.Space.Tiles, StepProducts.Count, isSum: true);
    private readonly Updates<float> singles = new(workspace);

    /// <summary>The length of the step that the solution has yet to take.</summary>
    private readonly Sum due = new(workspace, "due step", matrix.Space.Tiles);
    private CompiledGraph? settling;

    protected override IEnumerable<IReadOnlyList<Block>> State => [.. base.State, Image.Blocks, [Curvature.Totals]];

    /// <summary>With totals of zero, the step that is due has no length, and the first direction no momentum.</summary>
    protected override void AddRestart(GraphBuilder graph)
    {
        singles.Add(graph, Direction, 0, 0, Solution);
        Updates.Add(graph, Image, 0, 0, Solution);
        Alignment.AddReset(graph);
        Curvature.AddReset(graph);
        due.AddReset(graph);
    }

    protected override void AddStep(GraphBuilder graph)
    {
        Updates.Add(graph, Residual, 1, -StepLength, Image);
        Updates.AddConversion(graph, cycle.Input, Factor.InverseRoot(ResidualSquare.Latest), Residual);
        cycle.AddApplication(graph, meanwhile: done => Updates.Add(graph, Solution, 1, due.Latest, Direction).Reads(done));
        Alignment.AddDot(graph, cycle.Input, cycle.Output, ResidualNorm);
        singles.Add(graph, Direction, Momentum, 1, cycle.Output);
        matrix.AddWideProduct(graph, Direction, Image);
        AddProducts(graph);
    }

    protected override void AddFinish(GraphBuilder graph)
    {
        AddDueStep(graph);
        base.AddFinish(graph);
    }

    /// <summary>Taking the step early changes no bit.</summary>
    protected override void PrepareCheckpoint() =>
        (settling ??= Workspace.Compile("due step", AddDueStep, CancellationToken.None)).Run(CancellationToken.None);

    private void AddDueStep(GraphBuilder graph)
    {
        Updates.Add(graph, Solution, 1, due.Latest, Direction);
        due.AddReset(graph);
    }

    /// <summary>Lists the curvature, and ‖r − αAp‖² from products that are all formed anew, so that no rounding adds up.</summary>
    private void AddProducts(GraphBuilder graph)
    {
        var vectors = Workspace.Kernels<double>().Vectors;
        Kernel multiply = task => *(StepProducts*)task.Out(products.Parts[task.Tile]) = vectors.Products(
            task.In(Direction[task.Tile]), task.In(Image[task.Tile]), task.In(Residual[task.Tile]), Image[task.Tile].Length);
        graph.AddEach(TaskKinds.Reduction, Image.Tiles, multiply).Reads(Direction, Image, Residual).Writes(products.Parts)
            .Computes<double>(tile => 2.0 * StepProducts.Count * Image[tile].Length);
        products.AddRoot(graph, task =>
        {
            StepProducts sums = default;
            products.Combine(task, (double*)&sums);
            Curvature.Push(task, sums.Curvature);
            double length = StepLength.Read(task), square = sums.ResidualSquare;
            due.Push(task, length);
            double decrease = length * ((2 * sums.Overlap) - (length * sums.ImageSquare));
            ResidualSquare.Push(task, Math.Max(LeastShare * square, square - decrease));
        }).Reads(Alignment.Totals).Writes(Curvature.Totals, ResidualSquare.Totals, due.Totals);
    }
}
