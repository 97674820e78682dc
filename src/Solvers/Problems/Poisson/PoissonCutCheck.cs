namespace TaskSolver.Solvers.Poisson;

/// <summary>Refuses cells that cut K or c so that the answer stays open. It solves at degree 1, with either bound on them.</summary>
/// <remarks>
/// The first two solves give every cut cell the one mean and the other, and let <see cref="InterfaceRounding"/> settle most interfaces.
/// If they are far apart, two more show how much the cells that are still in doubt leave open.
/// </remarks>
internal static unsafe class PoissonCutCheck
{
    /// <summary>The share by which the first two solutions may differ on cells that the solver can still halve.</summary>
    private const double Aim = 0.05;

    /// <summary>What may stay open in the end, as shares of the flow and of u's standard deviation.</summary>
    private const double MostFlowDoubt = 0.1, MostDoubt = 0.2;

    private static readonly SolveOptions Rough = new() { Tolerance = 1e-5, MaxIterations = 200 };

    /// <summary>Whether the solver should halve its cells.</summary>
    /// <exception cref="InputException">The two solutions are far apart, and the cells cannot be halved.</exception>
    public static bool NeedsFinerCells(Workspace owner, PoissonPlan plan, CoefficientSurvey survey, CancellationToken cancellation)
    {
        var (model, worst) = (plan.Model, survey.WorstCut);
        if (worst.Spread * (1 - MostFlowDoubt) <= 1)
            return false;
        InterfaceRounding.Culprit culprit = default;
        var (lower, upper) = (Solve(CellMean.Harmonic), Solve(CellMean.Arithmetic));
        if (model.MayRefine)
            return !(lower.DifferenceFrom(upper).Share <= Aim);
        if (!AreClose())
            (lower, upper) = (Solve(CellMean.Harmonic), Solve(CellMean.Arithmetic));
        if (AreClose())
            return false;
        string place = model.Mesh.Describe(worst.IsReaction || culprit.Weight == 0 ? worst.Cell : culprit.Cell);
        throw MeanBounds.Refusal(worst.IsReaction ? model.Reaction : model.Diffusion, place, lower.DifferenceFrom(upper), model.HasOwnCells
            ? "Use cells that are finer than the feature or have facets on it, or leave them to the solver, which follows planes of "
                + "constant x, y or z."
            : "Set cells that are finer than the feature: the solver's own follow only planes of constant x, y or z.");

        // The answer can lie anywhere between the two, but layers get their exact flow, and leave only u within their cells open.
        bool AreClose() => culprit.IsLayered
            ? lower.DifferenceFrom(upper).Share <= MeanBounds.MostDifference
            : lower.FlowDifferenceFrom(upper) <= MostFlowDoubt && lower.DifferenceFrom(upper).Share <= MostDoubt;

        RoughAnswer Solve(CellMean bound)
        {
            using var workspace = new Workspace(owner.Runtime, owner.VectorBits);
            var linear = new PoissonDiscretisation(workspace, plan.ForBound(bound, survey), survey, cancellation);
            var system = new PoissonSystem(workspace, linear, cancellation);
            system.Solve(Rough, cancellation);
            culprit = InterfaceRounding.Advise(workspace, linear, system.Solution, cancellation);
            return system.Flows(cancellation).Rough(CellMeans(owner.Runtime, linear.Space, system.Solution, cancellation), cancellation);
        }
    }

    private static double[] CellMeans(TaskRuntime runtime, DgSpace space, Field<double> solution, CancellationToken cancellation) =>
        new TilePass(runtime, "means of the solution", TaskKinds.Setup, space.Tiles, solution.Blocks).Gather<double>(space.CellsOf,
            (task, means) => new Span<double>(space.CellMeans(task, task.In(solution[task.Tile])), means.Length).CopyTo(means),
            cancellation);
}
