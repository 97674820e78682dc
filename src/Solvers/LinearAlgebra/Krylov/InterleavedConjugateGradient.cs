using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>A number that each task works out from some small blocks.</summary>
internal sealed record Scalar(Func<TaskContext, double> Value, params Block[] Blocks);

/// <summary>An operator and its preconditioner, each fused with the vector work round it. The input is r, and the output z.</summary>
internal interface IFusedSweeps<T> : IPreconditioner<T>
    where T : unmanaged
{
    /// <summary>What the first sweep leaves for the second, beside z.</summary>
    IEnumerable<IReadOnlyList<Block>> State { get; }

    /// <summary>Lists r −= step·q and z = M⁻¹r, with the tiles' parts of r·r and r·z.</summary>
    void AddPreconditioning(GraphBuilder graph, Field<T> image, Scalar step, Field<double> squares, Field<double> alignments);

    /// <summary>Lists u += step·p, p = z + momentum·p and q = Az + momentum·q, with the tiles' parts of p·q.</summary>
    void AddAdvance(
        GraphBuilder graph, Field<T> solution, Field<T> direction, Field<T> image, Scalar step, Scalar momentum, Field<double> curvatures);
}

/// <summary>Conjugate gradients in two passes over the data for each step. The solution lags one step behind until the finish.</summary>
internal sealed class InterleavedConjugateGradient<T>(Workspace workspace, IOperator<T> matrix, Load<T> load, IFusedSweeps<T> sweeps)
    : ConjugateGradient<T, T>(workspace, matrix, load, sweeps)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    protected override IEnumerable<IReadOnlyList<Block>> State =>
        [.. base.State, Image.Blocks, [Curvature.Totals], sweeps.Output.Blocks, .. sweeps.State];

    protected override void AddStart(GraphBuilder graph)
    {
        var given = Load.Provide(graph, Residual);
        if (given != Residual)
            Updates.Add(graph, Residual, 0, 1, given);
        Updates.Add(graph, Solution, 0, 0, Residual);
        AddRestart(graph);
    }

    protected override void AddRestart(GraphBuilder graph)
    {
        foreach (var field in (Field<T>[])[Direction, Image])
            Updates.Add(graph, field, 0, 0, Residual);
        Alignment.AddReset(graph);
        Curvature.AddReset(graph);
        AddSecondPass(graph);
    }

    protected override void AddStep(GraphBuilder graph)
    {
        sweeps.AddAdvance(graph, Solution, Direction, Image, new Scalar(LastStepLength, Alignment.Totals, Curvature.Totals),
            new Scalar(Momentum, Alignment.Totals), Curvature.Parts);
        Curvature.AddTotal(graph);
        AddSecondPass(graph);
    }

    protected override void AddFinish(GraphBuilder graph)
    {
        Updates.Add(graph, Solution, task => (1, LastStepLength(task)), Direction, Alignment.Totals, Curvature.Totals);
        base.AddFinish(graph);
    }

    /// <summary>The solution has not yet taken that step.</summary>
    protected override double LastStepLength(TaskContext task) =>
        Curvature.Latest(task) is > 0 and double curvature ? Alignment.Previous(task) / curvature : 0;

    private void AddSecondPass(GraphBuilder graph)
    {
        var step = new Scalar(StepLength, Alignment.Totals, Curvature.Totals);
        sweeps.AddPreconditioning(graph, Image, step, ResidualSquare.Parts, Alignment.Parts);
        ResidualSquare.AddTotal(graph);
        Alignment.AddTotal(graph);
    }
}
