using TaskSolver.Runtime;

namespace TaskSolver.Solvers.Poisson;

/// <summary>Times the operator that conjugate gradients applies.</summary>
internal static class OperatorBenchmark
{
    public static (PoissonOutline Outline, long Dofs, TimeSpan Best) Run(
        TaskRuntime runtime, PoissonProblem problem, PoissonOptions options, int repeats, CancellationToken cancellation)
    {
        using var workspace = new Workspace(runtime, options.VectorBits);
        var (plan, survey) = PoissonDiscretisation.Prepare(workspace, new PoissonPlan(new PoissonModel(problem), options),
            known => new PoissonMemory(known, runtime.Workers).Operator, cancellation);
        var finest = new PoissonDiscretisation(workspace, plan, survey, cancellation);

        // Any vector that has been written will do. Untouched pages would all be one page of zeros, and never leave the cache.
        var input = new LoadVector(workspace, finest, baseline: null, cancellation).Values;
        var output = workspace.Allocate<double>("image", finest.Space);
        var product = workspace.Compile("operator", graph => finest.Operator.AddProduct(graph, input, output), cancellation);
        return (finest.Outline(workspace, []), finest.Dofs, product.BestTime(repeats, cancellation));
    }
}
