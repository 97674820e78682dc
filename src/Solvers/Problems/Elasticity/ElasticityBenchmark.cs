using System.Diagnostics;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>Times the condensation, from the cells' corners to the operator in new memory, and then that operator.</summary>
internal sealed record ElasticityBenchmark() : Benchmark(
    "elasticity", "The local solvers, and the facet-wise operator against the bandwidth", ["--degree 3 --cells 9"], 10)
{
    [OptionGroup("dim", "cells", "domain", "split", "mesh", "refinements", "degree", "boundary")]
    public ElasticityProblem Problem { get; } = new() { Mesh = null!, Source = [0, 0, -1] };

    public override void Complete(IGivenOptions given) => Problem.MeshOptions.VerifyOneMesh(given);

    public override void Run(SolverContext context, int repeats, Report report)
    {
        var (runtime, cancellation, options) =
            (context.Runtime, context.Cancellation, new ElasticityOptions { TileCells = context.TileCells });
        var mesh = Problem.MeshOptions.Make(context, (cells, _) => ElasticityPlan.VerifyMemory(runtime, cells, Problem.Degree));
        var model = new ElasticityModel(Problem with { Mesh = mesh });
        var plan = new ElasticityPlan(model, options, runtime.OffloadsAll);
        var discretisation = new ElasticityDiscretisation(runtime, model, plan, cancellation);
        using var workspace = new Workspace(runtime, options.VectorBits);
        var runs = Enumerable.Range(0, repeats).Select(_ =>
        {
            workspace.Dispose();
            long start = Stopwatch.GetTimestamp();
            return (System: discretisation.Condense(new BlockAlgebra(workspace, cancellation)), Time: Stopwatch.GetElapsedTime(start));
        });
        var (system, best) = runs.Aggregate((before, run) => (run.System, before.Time < run.Time ? before.Time : run.Time));
        var (matrix, output) = (system.Matrix, workspace.Allocate<double>("product", system.Matrix.Space));
        var product = workspace.Compile("trace operator", graph => matrix.AddProduct(graph, system.Load, output), cancellation);

        Problem.MeshOptions.Describe(report, "elasticity", mesh, Problem.Degree, matrix.Space.Dofs);
        report.Fields["condense_seconds"] = best.TotalSeconds;
        report.Line("Condensation",
            $"{Wording.Time(best)}, which is {Wording.Rounded(best.TotalMicroseconds / mesh.CellCount)} microseconds a cell");
        CompareWithMemory(context, report, matrix.ProductBytes, product.BestTime(repeats, cancellation));
    }
}
