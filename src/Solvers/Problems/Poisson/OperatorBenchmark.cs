namespace TaskSolver.Solvers.Poisson;

/// <summary>Times the operator that conjugate gradients applies.</summary>
internal sealed record OperatorBenchmark() : Benchmark(
    "operator", "The Poisson operator in double precision, facets included, through the runtime", ["--dim 3 --degree 4 --cells 32"], 20)
{
    [OptionGroup("dim", "degree", "cells", "domain", "diffusion", "reaction")]
    public PoissonProblem Problem { get; } = new();

    public override bool RunsAnywhere => true;

    public override void Run(SolverContext context, int repeats, Report report)
    {
        var (options, cancellation) = (new PoissonOptions { TileCells = context.TileCells }, context.Cancellation);
        using var workspace = new Workspace(context.Runtime, options.VectorBits);
        var first = new PoissonPlan(new PoissonModel(Problem), options, context.Runtime.OffloadsAll);
        var (plan, survey) = PoissonDiscretisation.Prepare(
            workspace, first, known => new PoissonMemory(known, context.Runtime.Workers).Operator, cancellation);
        var finest = new PoissonDiscretisation(workspace, plan, survey, cancellation);

        // Any vector that has been written will do. Untouched pages would all be one page of zeros, and never leave the cache.
        var input = new LoadVector(workspace, finest, baseline: null, cancellation).Values;
        var output = workspace.Allocate<double>("image", finest.Space);
        var product = workspace.Compile("operator", graph => finest.Operator.AddProduct(graph, input, output), cancellation);
        PoissonReport.DescribeGrid(report, finest);
        PoissonReport.DescribeTiles(report, finest);
        DescribeRate(report, finest.Dofs, product.BestTime(repeats, cancellation), repeats);
    }
}
