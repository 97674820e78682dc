using TaskSolver.Solvers.Poisson;

namespace TaskSolver.Cli.DeviceCommands;

/// <summary>Tiny Poisson problems that between them launch every kernel of that solver, in both precisions.</summary>
/// <remarks>Each makes one iteration only, since further ones would make up for a wrong smoother.</remarks>
internal static class DeviceChecks
{
    /// <summary>What rounding may do in a cycle of single precision, and in one of double precision with a jump in K.</summary>
    private const double Single = 2e-5, Double = 1e-11;
    private const int PointsPerAxis = 9;

    private static readonly Dictionary<string, BoundaryCondition> Neumann =
        new() { ["xmax"] = new(BoundaryType.Neumann, "y"), ["ymin"] = new(BoundaryType.Neumann) };

    public static IReadOnlyList<Check> All { get; } =
    [
        new("3D, degree 4", Single, new PoissonProblem { Cells = [3, 4, 3], Boundaries = Neumann }, new PoissonOptions { TileCells = 8 }),
        new("2D, degree 2, many tiles", Single,
            new PoissonProblem { Degree = 2, Cells = [90, 12], Domain = [new(0, 6), new(0, 1)], Reaction = 3 },
            new PoissonOptions { TileCells = 16, Krylov = KrylovMethod.None }),
        new("2D, degree 1, coarse grids in tiles", Double,
            new PoissonProblem { Degree = 1, Cells = [45, 36], Diffusion = "exp(6*x*y)", Boundaries = Neumann },
            new PoissonOptions { TileCells = 4 }),
        new("3D, degree 1, coarse grids", Single, new PoissonProblem { Degree = 1, Cells = [15, 13, 12], Boundaries = Neumann },
            new PoissonOptions { TileCells = 512 }),
        new("2D, degree 2, a jump in K", Double,
            new PoissonProblem { Degree = 2, Cells = [7, 6], Diffusion = "if(x+y<0.9, 1000, 1+y)", Reaction = "x", Boundaries = Neumann },
            new PoissonOptions { TileCells = 12 }),
        new("3D, degree 2, dense blocks", Single, new PoissonProblem { Degree = 2, Cells = [5, 4, 3], Diffusion = "1+x*z+y" },
            new PoissonOptions { TileCells = 32, Blocks = BlockInverse.Dense }),
        new("3D, degree 2, recomputed blocks", Double,
            new PoissonProblem { Degree = 2, Cells = [3, 3, 2], Diffusion = "exp(6*x+y*z)", Reaction = "1+y", Boundaries = Neumann },
            new PoissonOptions { TileCells = 8, Blocks = BlockInverse.Recompute }),
    ];

    /// <summary>The largest difference, relative to the largest expected value. It is NaN if a value is.</summary>
    public static double Difference(double[] expected, double[] values) =>
        expected.Zip(values, (a, b) => Math.Abs(a - b)).Aggregate(Math.Max) / expected.Max(Math.Abs);

    /// <param name="Tolerance">The largest <see cref="Difference"/> that rounding explains.</param>
    public sealed record Check(string Name, double Tolerance, PoissonProblem Problem, PoissonOptions Options)
    {
        /// <summary>The first iterate on a grid of points, and its two residuals, on the scale of the iterate.</summary>
        public double[] Compute(TaskRuntime runtime, CancellationToken cancellation = default)
        {
            using var solver = new PoissonSolver(runtime, Problem with { Source = "1+sin(5*x+3*y)" }, Options, cancellation);
            var result = solver.Solve(new SolveOptions { MaxIterations = 1 }, cancellation);
            double[] steps = [.. Enumerable.Range(0, PointsPerAxis).Select(at => (at + 0.4) / PointsPerAxis)];
            double[] values = [.. from x in steps from y in steps from z in steps select solver.ValueAt(x * Problem.Domain[0].Max, y, z)];
            double scale = values.Max(Math.Abs) / Math.Max(1, result.Residual);
            return [.. values, scale * result.History[0], scale * result.Residual];
        }
    }
}
