namespace TaskSolver.Solvers.Darcy;

/// <summary>Stacks the levels of the two multigrid methods.</summary>
internal static class DarcyLevels
{
    private const int NestedSteps = 2, MostGrowth = 6;
    private const int MostDirectVertices = 2000, MostDirectUnions = 4;

    public static TraceMultigrid Build(BlockAlgebra algebra, DarcyDiscretisation discretisation, DarcyPlan plan, BlockMatrix finest)
    {
        var (model, options) = (discretisation.Model, plan.Options);
        var multigrid = new TraceMultigrid(algebra, discretisation.Space, finest, model.Degree, plan.Smoother)
        {
            Damping = options.Damping,
            IsAlone = plan.Krylov == KrylovMethod.None,
        };
        if (plan.Multigrid == DarcyMultigrid.DirichletToNeumann)
        {
            if (model.Degree > 1)
                multigrid.LowerDegree(1, Growing(0));
            new DtnLevels(multigrid, model.IsSymmetric, options.Coarsest ?? MostDirectUnions).Add(Growing);
            return multigrid;
        }

        int steps = options.SmoothingSteps ?? NestedSteps;
        for (int degree = model.Degree - 1; degree > 0; degree--)
            multigrid.LowerDegree(degree, steps);

        // It numbers the vertices in one task, which overlaps with the many of degree 0.
        var vertices = new ContinuousLevels(multigrid, options.Coarsest ?? MostDirectVertices);

        // Through degree 0, a checkerboard on the vertices of quadrilaterals would have no energy. So they inherit from degree 1.
        var linear = multigrid.Current;
        if (model.Degree > 0)
            ConstantLevel.Add(multigrid, steps);
        vertices.Add(steps, linear, Math.Min(1, model.Degree));
        return multigrid;

        int Growing(int level) => options.SmoothingSteps ?? (2 << Math.Min(level, MostGrowth)) + 1;
    }
}
