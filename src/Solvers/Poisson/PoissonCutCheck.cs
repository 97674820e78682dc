using TaskSolver.Runtime;
using TaskSolver.Solvers.Integration;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Poisson;

/// <summary>Refuses cells that cut K or c so that the answer stays open. It solves twice at degree 1, with either bound on them.</summary>
internal static unsafe class PoissonCutCheck
{
    /// <summary>The share by which the two solutions may differ on cells that the solver can still halve.</summary>
    private const double Aim = 0.03;

    private static readonly SolveOptions Rough = new() { Tolerance = 1e-5, MaxIterations = 200 };

    /// <summary>Whether the solver should halve its cells. One of the two solves also serves <see cref="InterfaceRounding"/>.</summary>
    /// <exception cref="InputException">The two solutions are far apart, and the cells cannot be halved.</exception>
    public static bool NeedsFinerCells(Workspace owner, PoissonPlan plan, CoefficientSurvey survey, CancellationToken cancellation)
    {
        var (model, worst) = (plan.Model, survey.WorstCut);
        string remedy = model.HasOwnCells
            ? "Use cells that are finer than the feature or have facets on it, or leave them to the solver, which follows planes of "
                + "constant x, y or z."
            : "Set cells that are finer than the feature: the solver's own follow only planes of constant x, y or z.";
        bool isSolving = false;
        try
        {
            var coefficient = worst.IsReaction ? model.Reaction : model.Diffusion;
            return MeanBounds.Verify(coefficient, worst.Spread, model.Mesh.Describe(worst.Cell), Solve, remedy) > Aim && model.MayRefine;
        }
        catch (InputException) when (!isSolving && model.MayRefine)
        {
            return true;
        }

        RoughAnswer Solve(CellMean bound)
        {
            isSolving = true;
            using var workspace = new Workspace(owner.Runtime, owner.VectorBits);
            var linear = new PoissonDiscretisation(workspace, plan.ForBound(bound, survey), survey, cancellation);
            var system = new PoissonSystem(workspace, linear, cancellation);
            system.Solve(Rough, cancellation);
            if (bound == CellMean.Arithmetic)
                InterfaceRounding.Choose(workspace, linear, system.Solution, cancellation);
            double[] means = CellMeans(workspace, linear.Space, system.Solution, cancellation);
            isSolving = false;
            var flows = system.Flows(cancellation);
            return new RoughAnswer(means, [.. flows.BySide(cancellation).Values], flows.Passing(cancellation));
        }
    }

    private static double[] CellMeans(Workspace workspace, DgSpace space, Field<double> solution, CancellationToken cancellation)
    {
        var means = workspace.Allocate<double>("means of the solution", space.Tiles, space.CellsOf);
        Kernel average = task =>
        {
            int stride = space.Boxes[task.Tile.Index].Stride;
            double* padded = task.Temporary<double>(stride);
            space.CellMeans(task.In(solution[task.Tile]), padded, stride);
            new Span<double>(padded, space.CellsOf(task.Tile)).CopyTo(task.Write(means[task.Tile]));
        };
        workspace.Run("means of the solution", graph =>
        {
            foreach (var tile in space.Tiles)
                graph.Add(TaskKinds.Setup, tile, average).Reads(solution[tile]).Writes(means[tile]);
        }, cancellation);
        return means.Gather();
    }
}
