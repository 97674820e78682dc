using TaskSolver.Solvers.Poisson;
using TaskSolver.Tests.Solvers.Output;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Poisson.Solving;

namespace TaskSolver.Tests.Solvers.Poisson;

public sealed class SolverTests(Solving solving) : IClassFixture<Solving>
{
    private static readonly PoissonProblem Square = new() { Degree = 3, Cells = [23, 21], Exact = "exp(x) * sin(3*y)" };

    private static readonly PoissonProblem Cubic = new()
    {
        Degree = 3,
        Cells = [3, 5, 2],
        Domain = [new(-1, 2), new(0.5, 3), new(-2, -1)],
        Exact = "x^3 - 2*x*y^2 + y*z^3",
    };

    [Fact]
    public void EveryIterationIsReported()
    {
        using var solver = solving.SetUp(Square);
        var reports = new List<(int, double)>();

        var result = solver.Solve(new SolveOptions { OnIteration = (number, residual) => reports.Add((number, residual)) }, TestToken);

        Assert.True(result.Converged);
        Assert.Equal(23 * 21 * 16, solver.Dofs);
        Assert.Equal(result.History.Select((residual, at) => (at + 1, residual)), reports);
        Assert.True(result.History[^1] <= 1e-8 && result.History[^2] > 1e-8);
        Assert.Equal(result.History[^1], result.Residual, 1e-12);
    }

    [Theory]
    [InlineData(KrylovMethod.ConjugateGradient)]
    [InlineData(KrylovMethod.None)]
    public void ASolveLeavesNothingBehindForTheNext(KrylovMethod krylov)
    {
        using var solver = solving.SetUp(Square, new PoissonOptions { Krylov = krylov });
        var first = solver.Solve(cancellation: TestToken);
        string checksum = solver.Checksum(TestToken);

        var cutShort = solver.Solve(new SolveOptions { MaxIterations = 2 }, TestToken);
        Assert.False(cutShort.Converged);
        Assert.Contains("after 2 iterations", cutShort.Failure, StringComparison.Ordinal);
        Assert.NotEqual(checksum, solver.Checksum(TestToken));

        using var stop = new CancellationTokenSource();
        var stopping = new SolveOptions { OnIteration = (_, _) => stop.Cancel() };
        Assert.ThrowsAny<OperationCanceledException>(() => solver.Solve(stopping, stop.Token));

        Assert.Equal(first.History, solver.Solve(cancellation: TestToken).History);
        Assert.Equal(checksum, solver.Checksum(TestToken));
    }

    [Fact]
    public void ACancelledTokenStopsEveryStep()
    {
        using var folder = new ScratchFolder();
        using var solver = solving.Solved(Square);
        var cancelled = new CancellationToken(canceled: true);

        Assert.ThrowsAny<OperationCanceledException>(() => new PoissonSolver(solving.Runtime, Square, null, cancelled));
        Assert.ThrowsAny<OperationCanceledException>(() => solver.Solve(null, cancelled));
        Assert.ThrowsAny<OperationCanceledException>(() => solver.L2Error(cancelled));
        Assert.ThrowsAny<OperationCanceledException>(() => solver.Checksum(cancelled));
        Assert.ThrowsAny<OperationCanceledException>(() => solver.WriteVtu(folder["u.vtu"], cancelled));
        Assert.Empty(folder.Names);
    }

    [Fact]
    public void ZeroDataNeedsNoIteration()
    {
        using var solver = solving.SetUp(Square with { Exact = 0 });

        var result = solver.Solve(cancellation: TestToken);

        Assert.Equal((true, 0, 0.0, 0.0), (result.Converged, result.Iterations, result.Residual, solver.L2Error(TestToken)));
    }

    [Theory]
    [InlineData(BlockInverse.Tensor)]
    [InlineData(BlockInverse.Dense)]
    public void ValuesAreRightInCellsOnFacetsAndAtCorners(BlockInverse blocks)
    {
        using var solver = solving.Solved(Cubic, new PoissonOptions { Blocks = blocks, TileCells = 4 });
        var points = from x in new[] { -1, -0.3, 0, 1.9, 2 }
                     from y in new[] { 0.5, 1, 2.2, 3 }
                     from z in new[] { -2, -1.4, -1 }
                     select (x, y, z);

        foreach (var (x, y, z) in points)
            Assert.Equal(Cubic.Exact!.Evaluate(x, y, z), solver.ValueAt(x, y, z), 1e-8);
        Assert.Throws<ArgumentOutOfRangeException>("x", () => solver.ValueAt(2.001, 1, -1));
        Assert.Throws<ArgumentOutOfRangeException>("y", () => solver.ValueAt(0, double.NaN, -1));
        Assert.Throws<ArgumentOutOfRangeException>("z", () => solver.ValueAt(0, 1));
    }

    [Fact]
    public void ADisposedSolverRefusesUse()
    {
        var solver = solving.Solved(Square);
        solver.Dispose();
        solver.Dispose();

        Assert.Throws<ObjectDisposedException>(() => solver.Solve(cancellation: TestToken));
        Assert.Throws<ObjectDisposedException>(() => solver.ValueAt(0.5, 0.5));
    }

    [Fact]
    public void MeshioReadsTheSolutionBack()
    {
        using var folder = new ScratchFolder();
        PoissonProblem[] problems = [Cubic, Square with { Cells = [5, 7], Diffusion = "1 + x", Exact = "x^2 - y^3" }];
        string[] files = [folder["box.vtu"], folder["square.vtu"]];
        foreach (var (problem, file) in problems.Zip(files))
        {
            using var solver = solving.Solved(problem, new PoissonOptions { TileCells = 4 });
            solver.WriteVtu(file, TestToken);
        }

        foreach (var (problem, mesh) in problems.Zip(PythonReader.Meshio(files)))
        {
            double[][] points = [.. mesh.GetProperty("points").EnumerateArray().Select(point => point.Numbers())];
            Assert.Equal(problem.Cells.Aggregate(1, (count, cells) => count * cells * 4), points.Length);
            Assert.Equal(problem.Domain[0].Max, points.Max(point => point[0]));
            Assert.Equal([0, 1], mesh.GetProperty("subdomain").Numbers().Distinct().Order());
            Assert.Equal(points.Select(point => problem.Exact!.Evaluate(point[0], point[1], point[2])), mesh.GetProperty("u").Numbers(),
                (exact, read) => Math.Abs(exact - read) < 1e-8);
        }
    }

    // The estimate also counts graphs and work space, which the fields' size leaves out.
    [Theory]
    [InlineData("16x16x16", 4, "1", BlockInverse.Tensor)]
    [InlineData("41x43x37", 1, "1", BlockInverse.Tensor)]
    [InlineData("150x131", 3, "1 + x", BlockInverse.Tensor)]
    [InlineData("150x131", 2, "if(sin(200*x) > 0, 1, 1e3)", BlockInverse.Tensor)]
    [InlineData("16x16x16", 2, "1", BlockInverse.Dense)]
    public void TheMemoryEstimateIsNearWhatIsAllocated(string cells, int degree, string diffusion, BlockInverse blocks)
    {
        var problem = new PoissonProblem { Degree = degree, Cells = Cells(cells), Diffusion = diffusion };
        using var solver = solving.SetUp(problem, new PoissonOptions { Blocks = blocks });

        double algebraicLevels = new PoissonMemory(solver.Plan, workers: 1).Solver.FirstHeap;
        Assert.InRange((solver.Plan.Bytes - MemoryNeed.Floor - algebraicLevels) / solver.Workspace.Bytes, 1, 1.6);
    }
}
