namespace TaskSolver.Solvers.Darcy;

/// <summary>Stacks the levels of the two multigrid methods.</summary>
internal static class DarcyLevels
{
    private const int NestedSteps = 2, MostGrowth = 6;
    private const int MostDirectVertices = 2000, MostDirectUnions = 4;

    public static TraceMultigrid Build(BlockAlgebra algebra, DarcyDiscretisation discretisation, DarcyPlan plan, BlockMatrix finest)
    {
        var (model, options) = (discretisation.Model, plan.Options);
        var multigrid = new TraceMultigrid(algebra, discretisation.Space, finest, model.Degree, plan.Smoother) { Damping = options.Damping };
        if (plan.Multigrid == DarcyMultigrid.DirichletToNeumann)
        {
            if (model.Degree > 1)
                multigrid.LowerDegree(1, Growing(0));
            new DtnLevels(multigrid, model.IsSymmetric, options.Coarsest ?? (int)TraceMultigrid.Tune("CU", MostDirectUnions)).Add(Growing);
            return multigrid;
        }

        // Constants on the facets jump at the vertices. So degree 0 is discretised anew, and the vertices inherit from degree 1.
        int steps = options.SmoothingSteps ?? NestedSteps;
        var linear = finest;
        foreach (int degree in DarcyPlan.LowerDegrees(plan.Multigrid, model.Degree))
        {
            linear = multigrid.Current;
            if (degree > 0 || TraceMultigrid.Tune("Z", 1) > 0)
            multigrid.LowerDegree(degree, steps, degree == 0 ? discretisation.CondenseLowest(algebra) : null);
        }

        new ContinuousLevels(multigrid, options.Coarsest ?? (int)TraceMultigrid.Tune("CV", MostDirectVertices)).Add(steps, linear, Math.Min(1, model.Degree));
        return multigrid;

        int Growing(int level) => options.SmoothingSteps ?? (2 << Math.Min(level, MostGrowth)) + 1;
    }
}
