using CsCheck;
using TaskSolver.Solvers.Transport;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers.Transport;

/// <summary>A runtime for the tests of one class, and short ways to solve on it.</summary>
public sealed class Solving : IDisposable
{
    public TaskRuntime Runtime { get; } = new(new RuntimeOptions { Workers = 1, Subdomains = 2 });

    public static IReadOnlyList<Formula> Components(string text) => Formula.ParseComponents(text);

    /// <summary>Reads a list like <c>xmin=neumann ymax=outflow</c>.</summary>
    public static Dictionary<string, BoundaryCondition> Sides(string text) => text.Split(' ', StringSplitOptions.RemoveEmptyEntries)
        .Select(item => item.Split('='))
        .ToDictionary(item => item[0], item => new BoundaryCondition(Enum.Parse<BoundaryType>(item[1], true)));

    /// <summary>A map of the unit box that bends every cell, and leaves opposite sides shifted copies of each other.</summary>
    public static IReadOnlyList<Formula> Wavy(int dimension) => Components(dimension == 2
        ? "x + sin(2*pi*x)*sin(2*pi*y+1)/25; y + cos(2*pi*x)*sin(2*pi*y+2)/25"
        : "x + sin(2*pi*y+1)*sin(2*pi*z+1)/25; y + sin(2*pi*z+1)*cos(2*pi*x)/25; z + cos(2*pi*x)*sin(2*pi*y+2)/25");

    /// <summary>The same cases in every run.</summary>
    public static IEnumerable<T> Seeded<T>(Gen<T> cases, int count)
    {
        var random = new PCG(8, 2024);
        return [.. Enumerable.Range(0, count).Select(number => cases.Generate(random, null, out _))];
    }

    public TransportSolver SetUp(TransportProblem problem, TransportOptions? options = null) => new(Runtime, problem, options, TestToken);

    public TransportSolver Solved(TransportProblem problem, TransportOptions? options = null)
    {
        var solver = SetUp(problem, options);
        Assert.Null(solver.Solve(new SolveOptions { Tolerance = 1e-12 }, TestToken).Failure);
        return solver;
    }

    public double Error(TransportProblem problem, TransportOptions? options = null)
    {
        using var solver = Solved(problem, options);
        return solver.L2Error(TestToken);
    }

    public void Dispose() => Runtime.Dispose();
}
