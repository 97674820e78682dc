using System.Diagnostics;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>The best times of the condensation and of the trace operator.</summary>
/// <param name="Condensation">All of it, from the cells' corners to the operator in new memory.</param>
internal sealed record ElasticityBenchmark(long Dofs, long Bytes, TimeSpan Condensation, TimeSpan Application)
{
    public static ElasticityBenchmark Run(
        TaskRuntime runtime, ElasticityProblem problem, ElasticityOptions options, int repeats, CancellationToken cancellation)
    {
        var model = new ElasticityModel(problem);
        var discretisation = new ElasticityDiscretisation(runtime, model, new ElasticityPlan(model, options), cancellation);
        var best = TimeSpan.MaxValue;
        for (int done = 1; ; done++)
        {
            using var workspace = new Workspace(runtime, options.VectorBits);
            long start = Stopwatch.GetTimestamp();
            var system = discretisation.Condense(new BlockAlgebra(workspace, cancellation));
            best = TimeSpan.FromTicks(Math.Min(best.Ticks, Stopwatch.GetElapsedTime(start).Ticks));
            if (done < repeats)
                continue;
            var (matrix, output) = (system.Matrix, workspace.Allocate<double>("product", system.Matrix.Space));
            var product = workspace.Compile("trace operator", graph => matrix.AddProduct(graph, system.Load, output), cancellation);

            return new ElasticityBenchmark(matrix.Space.Dofs, matrix.ProductBytes, best, product.BestTime(repeats, cancellation));
        }
    }
}
