using TaskSolver.Solvers.Darcy;
using TaskSolver.Tests.Solvers.Meshes;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers.Darcy;

/// <summary>One runtime for the tests of a class, and the problems that several use.</summary>
public sealed class DarcyFixture : IDisposable
{
    /// <summary>Triangles and quadrilaterals that are no parallelograms, on [0, 2] × [0, 1].</summary>
    public static UnstructuredMesh Plate { get; } = UnstructuredMesh.Read(GmshTests.Sample("plate-msh41.msh"));

    public static UnstructuredMesh Cuboid { get; } = UnstructuredMesh.Read(GmshTests.Sample("block-msh41-bin.msh"));

    public TaskRuntime Runtime { get; } = new(new RuntimeOptions { Workers = 2 });

    /// <summary>That of Fabien, Knepley, Mills and Rivière.</summary>
    public static DarcyProblem Bump(int degree, int cells) => new()
    {
        Mesh = UnstructuredMesh.Box([cells]),
        Degree = degree,
        Diffusion = ["tanh(x+y)+1"],
        Exact = "x*(x-1)*y*(y-1)*exp(-x^2-y^2)",
    };

    public DarcySolver SetUp(DarcyProblem problem, DarcyOptions? options = null) => new(Runtime, problem, options, TestToken);

    public DarcySolver Solved(DarcyProblem problem, DarcyOptions? options = null)
    {
        var solver = SetUp(problem, options);
        Assert.Null(solver.Solve(new SolveOptions { Tolerance = 1e-14 }, TestToken).Failure);
        return solver;
    }

    public DarcyErrors Errors(DarcyProblem problem, DarcyOptions? options = null)
    {
        using var solver = Solved(problem, options);
        return solver.Errors(TestToken);
    }

    public SolveResult Iterate(DarcyProblem problem, DarcyOptions? options = null, double tolerance = 1e-9)
    {
        using var solver = SetUp(problem, options);
        var result = solver.Solve(new SolveOptions { Tolerance = tolerance }, TestToken);
        Assert.Null(result.Failure);
        Assert.InRange(result.Residual, 0, 10 * tolerance);
        return result;
    }

    public void Dispose() => Runtime.Dispose();
}
