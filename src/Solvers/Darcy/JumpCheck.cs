using TaskSolver.Runtime;
using TaskSolver.Solvers.Integration;

namespace TaskSolver.Solvers.Darcy;

/// <summary>Gives cut cells their K and contacts their links, or refuses the mesh if the answer depends on what cells hide.</summary>
internal static class JumpCheck
{
    /// <summary>Runs of cells along the curve, over which the pressure is averaged for the comparison.</summary>
    private const int MostRuns = 1024;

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

    private static RoughAnswer Solve(TaskRuntime runtime, DarcyModel model, CancellationToken cancellation)
    {
        using var solver = new DarcySolver(runtime, () => model, new DarcyOptions(), cancellation);
        solver.Solve(new SolveOptions { Tolerance = 1e-5 }, cancellation);
        var cells = solver.Recovered(cancellation).Cells;
        var centres = cells.Bases.ToDictionary(basis => basis.Key, basis => basis.Value.Values([basis.Key.Corners[0]]));
        int length = ((model.Skeleton.CellCount - 1) / MostRuns) + 1, runs = ((model.Skeleton.CellCount - 1) / length) + 1;
        double[] sums = cells.Sum("pressures", 2 * runs, () => (sums, cell, kept) =>
        {
            var map = model.Skeleton.MapOf(cell);
            double volume = map.Volume(map.Jacobian(map.ReferenceCentre));
            sums[cell / length] += volume * cells.Evaluate(kept, Postprocessing.Pressure, centres[map.Shape], 0);
            sums[runs + (cell / length)] += volume;
        }, cancellation);
        return new RoughAnswer([.. sums[..runs].Zip(sums[runs..], (sum, volume) => sum / volume)],
            [.. solver.BoundaryFluxes(cancellation).Values]);
    }
}
