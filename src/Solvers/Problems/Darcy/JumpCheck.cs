namespace TaskSolver.Solvers.Darcy;

/// <summary>Gives cut cells their K and contacts their links, or refuses the mesh if the answer depends on what cells hide.</summary>
internal static class JumpCheck
{
    /// <exception cref="InputException">The cells do not resolve a jump that matters.</exception>
    public static void Settle(TaskRuntime runtime, DarcyModel model, CancellationToken cancellation)
    {
        model.Link(TouchingCorners.Find(runtime, model, cancellation));
        var survey = new CutCellSurvey(runtime, model, cancellation);
        if (survey.Worst is not var (cell, spread))
            return;
        CellPower[] powers = [];
        var difference = MeanBounds.Difference(spread, mean => Solve(runtime, model.Simplified(survey.Tensors(mean)), cancellation,
            solution => powers = mean == CellMean.Arithmetic ? solution.Powers(cancellation) : powers));
        if (!(difference.Share <= MeanBounds.MostDifference))
        {
            throw MeanBounds.Refusal(model.MaterialOf(cell).Permeability.Diagonal[0],
                model.Skeleton.MapOf(cell).Centre.Describe(model.Dimension), difference,
                "Give finer cells, or cells that follow the jumps. Those of a box do if you give none, as far as memory allows.");
        }

        model.Replace(survey.Tensors(powers));
        model.Link(survey.Links());
    }

    /// <summary>Solves to a loose tolerance, for a comparison.</summary>
    /// <param name="inspect">Gets the solution before it is freed.</param>
    public static RoughAnswer Solve(
        TaskRuntime runtime, DarcyModel model, CancellationToken cancellation, Action<DarcySolution>? inspect = null)
    {
        using var solver = new DarcySolver(runtime, () => model, new DarcyOptions(), cancellation);
        solver.Solve(new SolveOptions { Tolerance = 1e-5 }, cancellation);
        inspect?.Invoke(solver.Recovered(cancellation));
        return solver.Recovered(cancellation).Rough(cancellation);
    }
}
