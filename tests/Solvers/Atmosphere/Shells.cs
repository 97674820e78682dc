using TaskSolver.Solvers.Atmosphere;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers.Atmosphere;

/// <summary>A runtime for the tests of one class, and short ways to solve on it.</summary>
public sealed class Shells : IDisposable
{
    public static AtmosphereOptions LineCg { get; } = new() { Krylov = KrylovMethod.ConjugateGradient };

    public TaskRuntime Runtime { get; } = new(new RuntimeOptions { Workers = 1, Subdomains = 2 });

    /// <param name="size">Cells along a side, or refinements.</param>
    public static AtmosphereProblem On(HorizontalGrid grid, int size, int levels) => grid == HorizontalGrid.Icosahedral
        ? new() { Grid = grid, Refinements = size, Levels = levels }
        : new() { Grid = grid, Cells = size, Levels = levels };

    public static AtmosphereProblem Zonal(int refinements, double courant, double epsilon, int levels = 32) =>
        new() { Refinements = refinements, Courant = courant, Levels = levels, Flow = new() { Epsilon = epsilon } };

    public static double[] Values(AtmosphereSolver solver)
    {
        double[] values = new double[solver.Dofs];
        solver.CopySolution(values);
        return values;
    }

    /// <summary>A function of latitude, longitude and height in every cell.</summary>
    public static double[] Sampled(AtmosphereProblem problem, Func<double, double, double, double> function)
    {
        var places = new ShellCoordinates(problem);
        return [.. Enumerable.Range(0, places.Columns).Select(places.Centre)
            .SelectMany(centre => places.Heights.Select(height => function(centre.Latitude, centre.Longitude, height)))];
    }

    /// <summary>The largest difference, relative to the largest expected value.</summary>
    public static double Difference(double[] expected, double[] actual)
    {
        Assert.Equal(expected.Length, actual.Length);
        return expected.Zip(actual, (a, b) => Math.Abs(a - b)).Aggregate(Math.Max) / expected.Max(Math.Abs);
    }

    public AtmosphereSolver SetUp(AtmosphereProblem problem, AtmosphereOptions? options = null) =>
        new(Runtime, problem, options, TestToken);

    public AtmosphereSolver Solved(AtmosphereProblem problem, AtmosphereOptions? options = null, double tolerance = 1e-11)
    {
        var solver = SetUp(problem, options);
        Assert.Null(solver.Solve(new SolveOptions { Tolerance = tolerance }, TestToken).Failure);
        return solver;
    }

    public double[] Solution(AtmosphereProblem problem, AtmosphereOptions? options = null, double tolerance = 1e-11)
    {
        using var solver = Solved(problem, options, tolerance);
        return Values(solver);
    }

    /// <summary>The iterations to the papers' tolerance, which the recomputed residual must meet too.</summary>
    public int Iterations(AtmosphereProblem problem, AtmosphereOptions? options = null)
    {
        using var solver = SetUp(problem, options);
        var result = solver.Solve(new SolveOptions { Tolerance = 1e-5 }, TestToken);
        Assert.InRange(result.Residual, 0, 1.001e-5);
        return result.Iterations;
    }

    public void Dispose() => Runtime.Dispose();
}
