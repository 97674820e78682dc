using TaskSolver.Runtime;
using TaskSolver.Solvers;
using TaskSolver.Solvers.Darcy;
using TaskSolver.Solvers.Formulas;
using static TaskSolver.Cli.GroupValues;
using DarcySetting = TaskSolver.Cli.Setting<TaskSolver.Cli.DarcyRequest>;

namespace TaskSolver.Cli;

/// <summary>What the options of the Darcy problem ask for. Its mesh and its cell values are made later.</summary>
internal sealed class DarcyRequest
{
    public DarcyProblem Problem { get; set; } = new() { Mesh = null! };

    public DarcyOptions Options { get; set; } = new();

    public string? DiffusionFile { get; set; }

    /// <summary>Where <c>--diffusion</c> was given, if it was.</summary>
    public Origin? DiffusionOrigin { get; set; }
}

/// <summary>The options of the Darcy problem.</summary>
internal static class DarcySettings
{
    private static readonly Choices<MultigridCycle> Cycles = new("cycle", ("v", MultigridCycle.V), ("full", MultigridCycle.Full));

    public static Choices<DarcyMethod> Methods { get; } = new("method", ("hdg", DarcyMethod.Hdg), ("sipg-h", DarcyMethod.SipgH),
        ("nipg-h", DarcyMethod.NipgH), ("iipg-h", DarcyMethod.IipgH), ("rt-h", DarcyMethod.RtH));

    public static Choices<DarcyMultigrid> Multigrids { get; } =
        new("multigrid method", ("nested", DarcyMultigrid.Nested), ("dtn", DarcyMultigrid.DirichletToNeumann));

    public static Choices<TraceSmoother> Smoothers { get; } = new("smoother", ("block-jacobi", TraceSmoother.BlockJacobi),
        ("gauss-seidel", TraceSmoother.GaussSeidel), ("schwarz", TraceSmoother.Schwarz), ("fsai", TraceSmoother.Fsai),
        ("dense-fsai", TraceSmoother.DenseFsai));

    public static Choices<KrylovMethod> Krylov { get; } =
        new("Krylov method", ("cg", KrylovMethod.ConjugateGradient), ("gmres", KrylovMethod.Gmres), ("none", KrylovMethod.None));

    public static SettingGroup All { get; } = new("Darcy options",
    [
        .. MeshRequest.Settings,
        new DarcySetting("degree", "N", "The polynomial degree, 0 to 10; from 1 for the interior-penalty methods", "2",
            (request, value) => request.Problem = request.Problem with { Degree = value.Integer() }),
        new DarcySetting("diffusion", "FORMULA[;...]", "K: a scalar, a diagonal, or a symmetric tensor row by row", "1", (request, value) =>
            (request.Problem, request.DiffusionFile, request.DiffusionOrigin) =
            (request.Problem with { Diffusion = BoxValues.Components(value) }, null, value.Origin)),
        new DarcySetting("diffusion-file", "FILE", "K for each cell, as text or CSV; on a box, x runs fastest", "none", (request, value) =>
            request.DiffusionFile = request.DiffusionOrigin is { } other && other.File == value.Origin.File
                ? throw new InputException("give either diffusion or diffusion-file, not both.")
                : value.FilePath()),
        new DarcySetting("region-diffusion", "REGION=FORMULA[;...]", "K in one physical group; can be repeated", "none", (request, item) =>
            request.Problem = request.Problem with
            {
                RegionDiffusion = WithRegion<IReadOnlyList<Formula>>(request.Problem.RegionDiffusion, item, BoxValues.Components),
            })
        { Repeats = true },
        new DarcySetting("source", "FORMULA", "f", "derived from --exact, else 0, or 1 if no boundary has data",
            (request, value) => request.Problem = request.Problem with { Source = value.ToFormula() }),
        new DarcySetting("exact", "FORMULA", "The exact pressure: gives the errors, and all data that is not given", "none",
            (request, value) => request.Problem = request.Problem with { Exact = value.ToFormula() }),
        new DarcySetting("boundary", "SIDE=TYPE[:FORMULA]",
            "A side or a physical group, as dirichlet (u) or neumann (K du/dn, the inflow); can be repeated", "dirichlet",
            (request, item) => request.Problem = request.Problem with
            {
                Boundaries = WithSide(request.Problem.Boundaries, item,
                    (type, data) => new BoundaryCondition(BoxValues.BoundaryTypes.Read(type), data?.ToFormula())),
            })
        { Repeats = true },
        new DarcySetting("dirichlet", "FORMULA", "u on Dirichlet sides without a formula of their own", "--exact, else 0",
            (request, value) => request.Problem = request.Problem with { Dirichlet = value.ToFormula() }),
        new DarcySetting("method", $"{Methods}", "The hybridized method", "hdg",
            (request, value) => request.Problem = request.Problem with { Method = Methods.Read(value) }),
        new DarcySetting("region-method", "REGION=METHOD", "The method in one physical group; can be repeated", "none", (request, item) =>
            request.Problem = request.Problem with { RegionMethods = WithRegion(request.Problem.RegionMethods, item, Methods.Read) })
        { Repeats = true },
        new DarcySetting("tau", "FORMULA", "The stabilisation, in the cell's height h, the degree p and k = n.Kn", "a multiple of k/h",
            (request, value) => request.Problem = request.Problem with { Tau = value.Text() }),
        new DarcySetting("multigrid", $"{Multigrids}", "Lower degrees and then vertices, or unions of cells", "what suits the problem",
            (request, value) => request.Options = request.Options with { Multigrid = Multigrids.Read(value) }),
        new DarcySetting("smoother", $"{Smoothers}", "The smoother on the facets", "what suits the multigrid",
            (request, value) => request.Options = request.Options with { Smoother = Smoothers.Read(value) }),
        new DarcySetting("smoothing-steps", "N", "Steps before and after each coarse correction", "2 for nested; 3, 5, 9, ... for dtn",
            (request, value) => request.Options = request.Options with { SmoothingSteps = value.Integer() }),
        new DarcySetting("damping", "FACTOR", "The factor of block-jacobi", "1, or less where that would amplify a mode",
            (request, value) => request.Options = request.Options with { Damping = value.Number() }),
        new DarcySetting("cycle", $"{Cycles}", "V-cycles, or full multigrid", "v",
            (request, value) => request.Options = request.Options with { Cycle = Cycles.Read(value) }),
        new DarcySetting("krylov", $"{Krylov}", "The iteration around the cycle", "cg if all is symmetric, else gmres",
            (request, value) => request.Options = request.Options with { Krylov = Krylov.Read(value) }),
    ]);
}
