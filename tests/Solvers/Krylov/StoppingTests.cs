using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers;

/// <summary>On a chain of conductances between the potentials 1 and 0, under Jacobi's preconditioner.</summary>
public sealed class StoppingTests : IDisposable
{
    /// <summary>A power of two, so that the matrix is not rounded. The three nodes between the two such links are at 1/2.</summary>
    private const double Tight = 1.0 / (1L << 33);

    private static readonly double[] CutOff = [1, 1, Tight, 1, 1, Tight, 1, 1];

    private readonly TaskRuntime runtime = new(new RuntimeOptions { Workers = 1 });
    private readonly Workspace workspace;

    public StoppingTests() => workspace = new Workspace(runtime, Simd.BestBits);

    public void Dispose()
    {
        workspace.Dispose();
        runtime.Dispose();
    }

    [Theory]
    [InlineData(KrylovMethod.ConjugateGradient)]
    [InlineData(KrylovMethod.Gmres)]
    [InlineData(KrylovMethod.BiCgStab)]
    public void TheContrastRevealsARegionThatIsCutOff(KrylovMethod method)
    {
        var iteration = Chain(method, CutOff, 1 / Tight);
        Assert.Null(Solve(iteration).Failure);
        Assert.Equal(0.5, iteration.Solution[0].Values[3], 1e-4);
    }

    [Fact]
    public void ACycleThatCannotReachSuchARegionFails()
    {
        var result = Solve(Chain(KrylovMethod.None, CutOff, 1 / Tight));
        Assert.InRange(result.Residual, 0, 1e-8);
        Assert.Matches("contrast|rounding", result.Failure);
    }

    [Fact]
    public void TheLastCorrectionRevealsARegionWithLittleWeightInTheResidual()
    {
        // Two nodes are held at 1, and the others fall from there to 0 in equal steps.
        var iteration = Chain(KrylovMethod.None, [1, 1, .. Enumerable.Repeat(Tight, 12)], null);
        Assert.Null(Solve(iteration).Failure);
        Assert.Equal(0.5, iteration.Solution[0].Values[7], 0.01);
    }

    [Fact]
    public void TheIterationGoesOnUntilTheFlowsBalance()
    {
        var iteration = Chain(KrylovMethod.None, [1, 1, 1e-4, 1, 1], 1);
        iteration.MeasureBalance = _ => new Balance("flows", Inflow() - Outflow(), Math.Abs(Inflow()) + Math.Abs(Outflow()));
        Assert.Null(Solve(iteration).Failure);
        Assert.Equal(1, Inflow() * (1e4 + 4), 4e-6);

        double Inflow() => 1 - iteration.Solution[0].Values[0];
        double Outflow() => iteration.Solution[0].Values[3];
    }

    [Theory]
    [InlineData(1e-4, null)]
    [InlineData(0.05, "rounding leaves the forces out of balance by 5%. The contrast")]
    public void AnImbalanceThatStaysIsBorneOnlyIfItIsSmall(double imbalance, string? failure)
    {
        var iteration = Chain(KrylovMethod.ConjugateGradient, [3, 1, 2, 7, 1], 7);
        iteration.MeasureBalance = _ => new Balance("forces", imbalance, 1);
        Assert.Equal(failure, Solve(iteration).Failure?[..(failure?.Length ?? 0)]);
    }

    [Theory]
    [InlineData(KrylovMethod.ConjugateGradient)]
    [InlineData(KrylovMethod.Gmres)]
    public void ASolveOfSeveralRoundsResumesAfterAnyStepWithTheSameBits(KrylovMethod method)
    {
        var iteration = Chain(method, CutOff, 1 / Tight);
        var straight = Solve(iteration);
        double[] solution = iteration.Solution[0].Values.ToArray();
        Assert.All(Enumerable.Range(1, straight.Iterations), steps =>
        {
            using var scratch = new ScratchFolder();
            var saved = new CheckpointOptions(scratch["saved"]);
            Solve(iteration, new SolveOptions { MaxIterations = steps, Checkpoint = saved });
            Assert.Equal(straight.History, Solve(iteration, new SolveOptions { Checkpoint = saved with { Resume = true } }).History);
            Assert.Equal(solution, iteration.Solution[0].Values.ToArray());
        });
    }

    private static SolveResult Solve(Iteration iteration, SolveOptions? options = null) =>
        iteration.Solve(options ?? new(), () => [], TestToken);

    private Iteration<double> Chain(KrylovMethod method, double[] links, double? contrast)
    {
        int nodes = links.Length - 1;
        var (algebra, items) = (new BlockAlgebra(workspace, TestToken), ItemTiling.Even(runtime, nodes, nodes, 0));
        var neighbours = Lists.Of(nodes, (node, found) => found.AddRange(Enumerable.Range(node - 1, 3).Where(at => at >= 0 && at < nodes)));
        var matrix = algebra.Fill("chain", new Sparsity(items, items, neighbours), 1, 1,
            (row, column, _, block) => block[0] = row == column ? links[row] + links[row + 1] : -links[Math.Max(row, column)]);
        var load = workspace.Allocate<double>("load", matrix.Space);
        load[0].Values[0] = links[0];
        var jacobi = new Jacobi(algebra.DiagonalInverse(matrix), New("input"), New("output"));
        Iteration<double> iteration = method switch
        {
            KrylovMethod.ConjugateGradient => new ConjugateGradient<double, double>(workspace, matrix, load, jacobi),
            KrylovMethod.Gmres => new Gmres<double>(workspace, matrix, load, jacobi, nodes),
            KrylovMethod.BiCgStab => new BiCgStab<double>(workspace, matrix, load, jacobi),
            _ => new StationaryIteration<double>(workspace, matrix, load, jacobi),
        };
        iteration.Contrast = contrast;
        iteration.Compile(TestToken);
        return iteration;

        Field<double> New(string name) => workspace.Allocate<double>(name, matrix.Space);
    }

    private sealed record Jacobi(BlockMatrix Inverse, Field<double> Input, Field<double> Output) : IPreconditioner<double>
    {
        public void AddApplication(GraphBuilder graph) => Inverse.AddProduct(graph, Input, Output);
    }
}
