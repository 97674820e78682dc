using TaskSolver.Solvers.Poisson;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers.Poisson;

/// <summary>A runtime for the tests of one class, and short ways to solve on it.</summary>
public sealed class Solving : IDisposable
{
    /// <summary>Small enough that the discretisation's error hides the iteration's.</summary>
    public const double Tight = 1e-12;

    public TaskRuntime Runtime { get; } = new(new RuntimeOptions { Workers = 1, Subdomains = 2 });

    public static int[] Cells(string counts) => [.. counts.Split('x').Select(int.Parse)];

    /// <summary>Neumann sides whose data comes from the exact solution, or is 0.</summary>
    public static Dictionary<string, BoundaryCondition> Neumann(params IEnumerable<string> sides) =>
        sides.ToDictionary(side => side, _ => new BoundaryCondition(BoundaryType.Neumann));

    public PoissonSolver SetUp(PoissonProblem problem, PoissonOptions? options = null) => new(Runtime, problem, options, TestToken);

    public PoissonSolver Solved(PoissonProblem problem, PoissonOptions? options = null)
    {
        var solver = SetUp(problem, options);
        Assert.Null(solver.Solve(new SolveOptions { Tolerance = Tight }, TestToken).Failure);
        return solver;
    }

    public double Error(PoissonProblem problem, PoissonOptions? options = null)
    {
        using var solver = Solved(problem, options);
        return solver.L2Error(TestToken);
    }

    /// <summary>The iterations to the default tolerance, which the recomputed residual must nearly meet too.</summary>
    public int Iterations(PoissonProblem problem, PoissonOptions? options = null)
    {
        using var solver = SetUp(problem, options);
        var result = solver.Solve(cancellation: TestToken);
        Assert.Null(result.Failure);
        Assert.InRange(result.Residual, 0, 1e-7);
        return result.Iterations;
    }

    public void Dispose() => Runtime.Dispose();
}
