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
        MeanBounds.Verify(model.MaterialOf(cell).Permeability.Diagonal[0], spread,
            model.Skeleton.MapOf(cell).Centre.Describe(model.Dimension),
            mean => Solve(runtime, model.Simplified(survey.Tensors(mean)), cancellation),
            "Give finer cells, or cells that follow the jumps. Those of a box do if you give none, as far as memory allows.");
        model.Replace(survey.Tensors(null));
        model.Link(survey.Links());
    }

    /// <summary>Solves to a loose tolerance, for a comparison.</summary>
    public static RoughAnswer Solve(TaskRuntime runtime, DarcyModel model, CancellationToken cancellation)
    {
        using var solver = new DarcySolver(runtime, () => model, new DarcyOptions(), cancellation);
        solver.Solve(new SolveOptions { Tolerance = 1e-5 }, cancellation);
        return solver.Recovered(cancellation).Rough(cancellation);
    }
}
