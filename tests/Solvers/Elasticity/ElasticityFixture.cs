using TaskSolver.Solvers.Elasticity;
using static System.FormattableString;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers.Elasticity;

/// <summary>One runtime for the tests of a class, and the problems of Fabien's paper.</summary>
public sealed class ElasticityFixture : IDisposable
{
    public TaskRuntime Runtime { get; } = new(new RuntimeOptions { Workers = 2 });

    public static UnstructuredMesh Cube(int cubes, BoxSplit split = BoxSplit.Six) => UnstructuredMesh.Box([cubes], split: split);

    /// <summary>Every side but xmin takes a traction: the exact solution's, or 0.</summary>
    public static Dictionary<string, ElasticBoundary> HeldAtXmin() =>
        ((string[])["xmax", "ymin", "ymax", "zmin", "zmax"]).ToDictionary(side => side, _ => new ElasticBoundary(BoundaryType.Neumann));

    /// <summary>Section 4.1.</summary>
    public static ElasticityProblem Waves(int degree, int cubes) => new()
    {
        Mesh = UnstructuredMesh.Box([cubes], [new(-1, 1)], BoxSplit.Six),
        Degree = degree,
        Exact = ["(x*sin(2*pi*y)+y*cos(2*pi*z))/100", "(y*sin(2*pi*z)+z*cos(2*pi*x))/100", "(z*sin(2*pi*x)+x*cos(2*pi*y))/100"],
        Boundaries = new Dictionary<string, ElasticBoundary> { ["xmax"] = new(BoundaryType.Neumann) },
        BoundaryOperator = BoundaryOperator.Gradient,
    };

    /// <summary>Section 4.2.</summary>
    public static ElasticityProblem Swirl(int degree, int cubes, double lambda) => new()
    {
        Mesh = Cube(cubes),
        Degree = degree,
        Material = new(1, lambda),
        Exact =
        [
            "200*(x-x^2)^2*(2*y^3-3*y^2+y)*(2*z^3-3*z^2+z)",
            "-100*(y-y^2)^2*(2*x^3-3*x^2+x)*(2*z^3-3*z^2+z)",
            "-100*(z-z^2)^2*(2*y^3-3*y^2+y)*(2*x^3-3*x^2+x)",
        ],
    };

    /// <summary>Section 4.3, with lengths and stresses in any units.</summary>
    public static ElasticityProblem Beam(int degree, int[] cubes, double length = 1, double mu = 1) => new()
    {
        Mesh = UnstructuredMesh.Box(cubes, [new(0, length), new(0, length / 5), new(0, length / 5)]),
        Degree = degree,
        Material = new(mu, 1.25 * mu),
        Source = [0, 0, -0.016 * mu / length],
        Boundaries = HeldAtXmin(),
    };

    /// <summary>A unit cube whose upper half is the region "top".</summary>
    public static UnstructuredMesh Layers(int cubes)
    {
        var (box, half) = (Cube(cubes), cubes * cubes * cubes / 2);
        return new UnstructuredMesh(3, box.Points, box.Cells, box.Origins)
        {
            Boundaries = box.Boundaries,
            Regions = [new MeshGroup("top", 1, [.. Enumerable.Range(half, half)])],
        };
    }

    /// <summary>A shift by the first three numbers times a factor, and a rotation by the other three.</summary>
    public static Formula[] Rigid(double[] m, double factor = 1) =>
    [
        Invariant($"{factor * m[0]} + {m[4]}*z - ({m[5]})*y"), Invariant($"{factor * m[1]} + {m[5]}*x - ({m[3]})*z"),
        Invariant($"{factor * m[2]} + {m[3]}*y - ({m[4]})*x"),
    ];

    public static void AssertNear((double X, double Y, double Z) expected, (double X, double Y, double Z) actual, double most = 1e-8) =>
        Assert.InRange(new Point(actual.X - expected.X, actual.Y - expected.Y, actual.Z - expected.Z).Length, 0, most);

    public ElasticitySolver SetUp(ElasticityProblem problem, ElasticityOptions? options = null) =>
        new(Runtime, problem, options, TestToken);

    public ElasticitySolver Solved(ElasticityProblem problem, ElasticityOptions? options = null, double tolerance = 1e-12)
    {
        var solver = SetUp(problem, options);
        Assert.Null(solver.Solve(new SolveOptions { Tolerance = tolerance }, TestToken).Failure);
        return solver;
    }

    public ElasticityErrors Errors(ElasticityProblem problem, ElasticityOptions? options = null, double tolerance = 1e-12)
    {
        using var solver = Solved(problem, options, tolerance);
        return solver.Errors(TestToken);
    }

    public int Iterations(ElasticityProblem problem, ElasticityOptions? options = null)
    {
        using var solver = SetUp(problem, options);
        var result = solver.Solve(cancellation: TestToken);
        Assert.InRange(result.Residual, 0, 2e-8);
        return result.Iterations;
    }

    public void Dispose() => Runtime.Dispose();
}
