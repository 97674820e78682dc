using TaskSolver.Solvers.Helmholtz;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers.Helmholtz;

/// <summary>The problems of Reps and Weinzierl, and short ways to solve.</summary>
internal static class Solving
{
    /// <summary>The paper's discretisation, which <see cref="PlainProblem"/> has too, and the cycle alone.</summary>
    public static HelmholtzProblem Papers { get; } =
        new() { Rotation = 0, Sampling = HelmholtzSampling.Vertices, LayerProfile = HelmholtzLayerProfile.Abrupt };

    public static HelmholtzProblem Disc(double shift) => Papers with { Shift = [shift], Source = ["(x-0.5)^2+(y-0.5)^2<0.01"] };

    public static HelmholtzProblem Scattering { get; } = Papers with
    {
        Cells = 81,
        Shift = ["45^2+135^2*(exp(-(15*x)^2)+exp(-(15*y)^2))"],
        Source = ["exp(-(125*x)^2-(125*y)^2)"],
        Layers = ["xmax", "ymax"],
    };

    public static TaskRuntime OneWorker(bool check = false) => new(new RuntimeOptions { Workers = 1, Check = check });

    public static HelmholtzSolver Solver(this TaskRuntime runtime, HelmholtzProblem problem, HelmholtzOptions? options = null) =>
        new(runtime, problem, options, TestToken);

    public static SolveResult Reach(this HelmholtzSolver solver, double tolerance, int most = 2000)
    {
        var result = solver.Solve(new SolveOptions { Tolerance = tolerance, MaxIterations = most }, TestToken);
        Assert.True(result.Converged, result.Failure);
        return result;
    }

    public static SolveResult Cycle(this HelmholtzSolver solver, int cycles) =>
        solver.Solve(new SolveOptions { Tolerance = 1e-300, MaxIterations = cycles }, TestToken);
}
