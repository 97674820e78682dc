using CsCheck;
using TaskSolver.Solvers.Poisson;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers.Poisson;

public sealed class LaggingStepTests(Solving solving) : IClassFixture<Solving>
{
    [Fact]
    public void TheNormThatAStepPredictsIsThatOfTheSolutionsResidual() =>
        Gen.Select(Gen.Int[2, 3], Gen.Int[1, 5], Gen.Int[3, 7], Gen.Int[1, 4]).ForEach(12, (dimension, degree, cells, steps) =>
        {
            var problem = new PoissonProblem { Dimension = dimension, Degree = degree, Cells = [cells], Source = "exp(x) * sin(9*y)" };
            using var solver = solving.SetUp(problem, new PoissonOptions { TileCells = 16 });
            var result = solver.Solve(new SolveOptions { MaxIterations = steps, Tolerance = Solving.Tight }, TestToken);
            Assert.Equal(result.Residual, result.History[^1], 1e-5 * result.Residual);
        });

    [Fact]
    public void TwoSumsWaitForEveryTileAndNoLevelWaitsForTheSolution()
    {
        const int Tiles = 64;
        using var runtime = new TaskRuntime(new RuntimeOptions { Trace = true });
        var problem = new PoissonProblem { Dimension = 2, Cells = [32] };
        using var solver = new PoissonSolver(runtime, problem, new PoissonOptions { TileCells = 16 }, TestToken);
        solver.Solve(cancellation: TestToken);

        var trace = runtime.Recorded();
        int[] step = [.. trace.Runs.First(run => run.Name == "iteration").Tasks];
        Assert.Equal(2, step.Count(task => trace.Tasks[task].Level == 0 && trace.DependenciesOf(task).Length >= Tiles));

        // These updates of the finest level start when their tile has come down to the last level that has all tiles.
        int[] moves = [.. step.Where(task => trace.Tasks[task].Level == 0 && KindOf(task) == TaskKinds.Update.Name
            && trace.DependenciesOf(task).ToArray().Any(earlier => trace.Tasks[earlier].Level > 0 && KindOf(earlier) == "residual"))];
        Assert.Equal(Tiles, moves.Length);
        Assert.All(step.Where(task => trace.Tasks[task].Level > 1), task => Assert.False(trace.DependenciesOf(task).ContainsAny(moves)));

        string KindOf(int task) => trace.Kinds[trace.Tasks[task].Kind].Name;
    }
}
