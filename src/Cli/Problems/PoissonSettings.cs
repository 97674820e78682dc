using TaskSolver.Solvers;
using TaskSolver.Solvers.Poisson;
using PoissonSetting = TaskSolver.Cli.Setting<TaskSolver.Cli.PoissonRequest>;

namespace TaskSolver.Cli;

/// <summary>What the options of the Poisson problem ask for.</summary>
internal sealed class PoissonRequest
{
    public PoissonProblem Problem { get; set; } = new();

    public PoissonOptions Options { get; set; } = new();
}

/// <summary>The options of the Poisson problem.</summary>
internal static class PoissonSettings
{
    public static Choices<BlockInverse> Blocks { get; } =
        new("block solve", ("tensor", BlockInverse.Tensor), ("dense", BlockInverse.Dense), ("recompute", BlockInverse.Recompute));

    public static Choices<KrylovMethod> Krylov { get; } =
        new("Krylov method", ("cg", KrylovMethod.ConjugateGradient), ("none", KrylovMethod.None));

    /// <summary>Those that define the operator alone.</summary>
    public static IReadOnlyList<Setting> Operator { get; } =
    [
        new PoissonSetting("dim", "2|3", "The dimension", "what --cells or --domain implies, else 3",
            (request, value) => request.Problem = request.Problem with { Dimension = value.Integer() }),
        new PoissonSetting("degree", "N", "The polynomial degree, 1 to 8", "4",
            (request, value) => request.Problem = request.Problem with { Degree = value.Integer() }),
        new PoissonSetting("cells", "N|NxN|NxNxN", "Equal cells along all axes, or along each", "about 32, following the jumps of K and c",
            (request, value) => request.Problem = request.Problem with { Cells = BoxValues.Cells(value) }),
        new PoissonSetting("domain", "MIN,MAX[;...]", "The box: one extent for all axes, or one for each", "0,1",
            (request, value) => request.Problem = request.Problem with { Domain = BoxValues.Domain(value) }),
        new PoissonSetting("diffusion", "FORMULA", "K, which must be positive", "1",
            (request, value) => request.Problem = request.Problem with { Diffusion = value.ToFormula() }),
        new PoissonSetting("reaction", "FORMULA", "c", "0",
            (request, value) => request.Problem = request.Problem with { Reaction = value.ToFormula() }),
    ];

    public static Setting BlockSolve { get; } = new PoissonSetting("blocks", $"{Blocks}",
        "The smoother's cell solve: fast diagonalisation, stored factors, or factorised in every sweep", "tensor",
        (request, value) => request.Options = request.Options with { Blocks = Blocks.Read(value) });

    public static SettingGroup All { get; } = new("Poisson options",
    [
        .. Operator,
        new PoissonSetting("source", "FORMULA", "f", "derived from --exact, else 0, or 1 if all boundary data is 0",
            (request, value) => request.Problem = request.Problem with { Source = value.ToFormula() }),
        new PoissonSetting("exact", "FORMULA", "The exact solution: gives the L2 error, and all data that is not given", "none",
            (request, value) => request.Problem = request.Problem with { Exact = value.ToFormula() }),
        new PoissonSetting("boundary", "SIDE=TYPE[:FORMULA]",
            "One side, xmin to zmax, as dirichlet (u) or neumann (K du/dn, outward); can be repeated", "dirichlet", ReadBoundary)
        {
            Repeats = true,
        },
        new PoissonSetting("dirichlet", "FORMULA", "u on Dirichlet sides without a formula of their own", "--exact, else 0",
            (request, value) => request.Problem = request.Problem with { Dirichlet = value.ToFormula() }),
        BlockSolve,
        new PoissonSetting("krylov", $"{Krylov}", "Multigrid inside conjugate gradients, or alone", "cg",
            (request, value) => request.Options = request.Options with { Krylov = Krylov.Read(value) }),
    ]);

    private static void ReadBoundary(PoissonRequest request, Value item)
    {
        // The solver refuses the types of other problems, with the side's name and the reason.
        var (side, condition) = BoxValues.Boundary(item, type => type.Text().ToUpperInvariant() switch
        {
            "OUTFLOW" => BoundaryType.Outflow,
            "PERIODIC" => BoundaryType.Periodic,
            _ => BoxValues.BoundaryTypes.Read(type),
        });
        var sides = new Dictionary<string, BoundaryCondition>(request.Problem.Boundaries) { [side] = condition };
        request.Problem = request.Problem with { Boundaries = sides };
    }
}
