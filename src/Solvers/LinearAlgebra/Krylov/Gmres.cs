using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Restarted GMRES, preconditioned from the right. It is flexible: the preconditioner may round, or change.</summary>
/// <remarks>
/// Every step is the same graph, whose tasks read their place in the cycle from a block. The basis is orthogonalised twice by
/// classical Gram-Schmidt, so a step has three sums however long the basis is. The preconditioned vectors are kept multiplied by
/// R⁻¹, which lets each step bring the solution and the residual up to date.
/// </remarks>
internal sealed unsafe partial class Gmres<T> : Iteration<double>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A vector takes memory only once a step has written it. So the free memory is checked for so many at a time.</summary>
    private const int CheckedSteps = 4;

    private readonly IPreconditioner<T> preconditioner;
    private readonly IVectorKernels<double> vectors;
    private readonly Scalars scalars;
    private readonly Field<double>[] basis, directions;
    private readonly Field<double> preconditioned, image;
    private readonly TileReduction overlaps, remainders;
    private readonly Block<double> state;
    private readonly Block<GmresMove> move;
    private readonly double vectorBytes;
    private int checkedSteps = CheckedSteps;

    /// <param name="restart">The steps of a cycle.</param>
    public Gmres(Workspace workspace, IOperator<double> matrix, Field<double> load, IPreconditioner<T> preconditioner, int restart)
        : base(workspace, matrix, load)
    {
        this.preconditioner = preconditioner;
        vectors = workspace.Kernels<double>().Vectors;
        scalars = new Scalars(workspace, matrix.Space);
        basis = [.. Enumerable.Range(0, restart).Select(step => workspace.Allocate<double>($"basis vector {step}", matrix.Space))];
        directions = [.. Enumerable.Range(0, restart).Select(step => workspace.Allocate<double>($"direction {step}", matrix.Space))];
        preconditioned = workspace.Allocate<double>("preconditioned vector", matrix.Space);
        image = workspace.Allocate<double>("image", matrix.Space);
        vectorBytes = image.Blocks.Sum(block => block.Bytes);
        overlaps = TileReduction.OfSums(workspace, "overlaps", matrix.Space.Tiles, scalars.Parts * restart);
        remainders = TileReduction.OfSums(workspace, "remaining overlaps", matrix.Space.Tiles, scalars.Parts * (restart + 1));
        int length = GmresCycle.Length(restart, scalars.Parts);
        state = workspace.Allocate<double>("rotations", matrix.Space.Tiles, tile => tile.Index == 0 ? length : 0)[0];
        move = workspace.Allocate<GmresMove>("factors of the step", matrix.Space.Tiles, tile => tile.Index == 0 ? 1 : 0)[0];
    }

    protected override IEnumerable<IReadOnlyList<Block>> State =>
        [.. base.State, [state], .. basis.Zip(directions).SelectMany(step => new[] { step.First.Blocks, step.Second.Blocks })];

    private int Restart => basis.Length;

    /// <summary>The vectors that it allocates.</summary>
    public static int Vectors(int restart) => (2 * restart) + 4;

    /// <summary>What the basis takes in so many steps. The tasks declare all of it from the start.</summary>
    public static MemoryNeed Memory(int restart, int steps, double vectorBytes, double tiles)
    {
        const double BlockBytes = 400;
        return new() { Fields = 2 * Math.Min(restart, steps) * vectorBytes, Graphs = Vectors(restart) * tiles * BlockBytes };
    }

    protected override void PrepareStep(int steps)
    {
        if (steps < checkedSteps || steps >= Restart)
            return;
        int more = Math.Min(CheckedSteps, Restart - steps);
        MemoryBudget.Verify(Workspace.Runtime, new MemoryNeed { Fields = 2 * more * vectorBytes }, "use fewer cells", "to go on, GMRES");
        checkedSteps = steps + more;
    }

    /// <summary>After n steps of a cycle, there are n + 1 basis vectors and n directions. A new cycle needs only the residual.</summary>
    protected override int UnusedAfter(long steps) => (2 * Restart) - (steps % Restart is > 0 and var done ? (2 * (int)done) + 1 : 0);

    protected override void AddRestart(GraphBuilder graph) =>
        graph.Add(TaskKinds.Reduction, state.Tile, task => task.Write(state).Clear()).Writes(state);

    protected override void AddCorrectionSquare(GraphBuilder graph)
    {
        graph.AddEach(TaskKinds.Reduction, image.Tiles, task =>
        {
            var direction = directions[(int)task.In(move)->Step][task.Tile];
            *task.Out(CorrectionSquare.Parts[task.Tile]) = vectors.Dot(task.In(direction), task.In(direction), direction.Length);
        }).Reads(move).Reads(directions).Writes(CorrectionSquare.Parts).OnDevice(Offloaded(SquareDirectionOnDevice), isFixed: true);

        CorrectionSquare.AddTotal(graph, task => Math.Pow(task.In(move)->StepLength.Magnitude, 2), move);
    }

    protected override void AddStep(GraphBuilder graph)
    {
        graph.AddEach(TaskKinds.Update, image.Tiles, SetInput).Reads(state, ResidualSquare.Totals, Residual)
            .Writes(basis).Writes(preconditioner.Input).OnDevice(Offloaded(SetInputOnDevice), isFixed: true);

        preconditioner.AddApplication(graph);
        Updates.Add(graph, preconditioned, 0, 1, preconditioner.Output);
        Matrix.AddProduct(graph, preconditioned, image);
        graph.AddEach(TaskKinds.Reduction, image.Tiles, task => Overlap(task, overlaps)).Reads(state, image).Reads(basis)
            .Writes(overlaps.Parts)
            .OnDevice(Offloaded(task => OverlapOnDevice(task, overlaps, Table(task, basis, writes: false))), isFixed: true);

        overlaps.AddTotal(graph);
        graph.AddEach(TaskKinds.Reduction, image.Tiles, Orthogonalise).Reads(state, overlaps.Totals).Reads(basis)
            .Writes(image, remainders.Parts).OnDevice(Offloaded(OrthogonaliseOnDevice), isFixed: true);

        remainders.AddTotal(graph);
        graph.Add(TaskKinds.Reduction, state.Tile, Rotate).Reads(overlaps.Totals, remainders.Totals, ResidualSquare.Totals)
            .Writes(state, move);
        graph.AddEach(TaskKinds.Update, image.Tiles, Advance).Reads(state, move, remainders.Totals, preconditioned)
            .Writes(basis).Writes(directions).Writes(image, Solution, Residual).OnDevice(Offloaded(AdvanceOnDevice), isFixed: true);

        ResidualSquare.AddDot(graph, Residual, Residual);
    }

    protected override string? Breakdown(List<double> history) =>
        double.IsFinite(history[^1]) ? null : "GMRES broke down, since the operator or its preconditioner is singular within rounding.";

    private GmresCycle Cycle(TaskContext task) => new(task.In(state), Restart, scalars.Parts);

    private ScalarArray Totals(TaskContext task, TileReduction sums) => new(task.In(sums.Totals), scalars.Parts);

    /// <summary>Hands the latest basis vector to the preconditioner. A cycle's first is the residual.</summary>
    private void SetInput(TaskContext task)
    {
        var latest = basis[Cycle(task).Next][task.Tile];
        if (Cycle(task).Next == 0)
            vectors.Combine(task.Out(latest), 0, 1 / ResidualNorm.Read(task), task.In(Residual[task.Tile]), latest.Length);
        vectors.Convert(task.Out(preconditioner.Input[task.Tile]), 1, task.In(latest), latest.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Overlap(TaskContext task, TileReduction sums)
    {
        var block = image[task.Tile];
        var parts = new ScalarArray(task.Out(sums.Parts[task.Tile]), scalars.Parts);
        task.Write(sums.Parts[task.Tile]).Clear();
        for (int step = Cycle(task).Next; step >= 0; step--)
            parts[step] = scalars.Dot(task.In(basis[step][task.Tile]), task.In(block), block.Length);
    }

    private void Orthogonalise(TaskContext task)
    {
        var block = image[task.Tile];
        Subtract(task, task.Out(block), basis, Totals(task, overlaps), Cycle(task).Next + 1);
        Overlap(task, remainders);
        task.Write(remainders.Parts[task.Tile])[scalars.Parts * Restart] = vectors.Dot(task.In(block), task.In(block), block.Length);
    }

    private void Rotate(TaskContext task)
    {
        var cycle = new GmresCycle(task.Out(state), Restart, scalars.Parts);
        cycle.Rotate(Totals(task, overlaps), Totals(task, remainders), ResidualNorm.Read(task));
        *task.Out(move) = cycle.Move;
    }

    private void Advance(TaskContext task)
    {
        var (tile, factors) = (task.Tile, *task.In(move));
        int step = (int)factors.Step, length = image[tile].Length;
        double* next = task.Out(image[tile]), direction = task.Out(directions[step][tile]);
        Subtract(task, next, basis, Totals(task, remainders), step + 1);
        if (step + 1 < Restart)
            vectors.Combine(task.Out(basis[step + 1][tile]), 0, factors.InverseNorm, next, length);
        vectors.Combine(direction, 0, factors.InversePivot, task.In(preconditioned[tile]), length);
        Subtract(task, direction, directions, Cycle(task).Column, step);
        scalars.Combine(task.Out(Solution[tile]), 1, factors.StepLength, direction, length);
        scalars.Combine(task.Out(Residual[tile]), factors.KeptResidual, factors.AddedImage, next, length);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Subtract(TaskContext task, double* target, Field<double>[] fields, ScalarArray weights, int count)
    {
        for (int step = 0; step < count; step++)
            scalars.Combine(target, 1, -weights[step], task.In(fields[step][task.Tile]), image[task.Tile].Length);
    }
}
