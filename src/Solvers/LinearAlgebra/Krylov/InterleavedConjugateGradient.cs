using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>An operator and its preconditioner, each fused with the vector work round it. The input is r, and the output z.</summary>
internal interface IFusedSweeps<T> : IPreconditioner<T>
    where T : unmanaged
{
    /// <summary>What the first sweep leaves for the second, beside z.</summary>
    IEnumerable<IReadOnlyList<Block>> State { get; }

    /// <summary>Lists r −= step·q and z = M⁻¹r, with the tiles' parts of r·r and r·z.</summary>
    void AddPreconditioning(GraphBuilder graph, Field<T> image, Factor step, Field<double> squares, Field<double> alignments);

    /// <summary>Lists u += step·p, p = z + momentum·p and q = Az + momentum·q, with the tiles' parts of p·q.</summary>
    void AddAdvance(
        GraphBuilder graph, Field<T> solution, Field<T> direction, Field<T> image, Factor step, Factor momentum, Field<double> curvatures);
}

/// <summary>Conjugate gradients in two passes over the data for each step. The solution lags one step behind until the finish.</summary>
internal sealed class InterleavedConjugateGradient<T>(Workspace workspace, IOperator<T> matrix, Load<T> load, IFusedSweeps<T> sweeps)
    : ConjugateGradient<T, T>(workspace, matrix, load, sweeps)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    protected override IEnumerable<IReadOnlyList<Block>> State =>
        [.. base.State, Image.Blocks, [Curvature.Totals], sweeps.Output.Blocks, .. sweeps.State];

    /// <summary>The solution has not yet taken that step.</summary>
    protected override Factor LastStepLength => Alignment.Previous / Curvature.Latest;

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
        sweeps.AddAdvance(graph, Solution, Direction, Image, LastStepLength, Momentum, Curvature.Parts);
        Curvature.AddOffloadedTotal(graph, 1);
        AddSecondPass(graph);
    }

    protected override void AddFinish(GraphBuilder graph)
    {
        Updates.Add(graph, Solution, 1, LastStepLength, Direction);
        base.AddFinish(graph);
    }

    private void AddSecondPass(GraphBuilder graph)
    {
        sweeps.AddPreconditioning(graph, Image, StepLength, ResidualSquare.Parts, Alignment.Parts);
        ResidualSquare.AddOffloadedTotal(graph, 1);
        Alignment.AddOffloadedTotal(graph, 1);
    }
}
