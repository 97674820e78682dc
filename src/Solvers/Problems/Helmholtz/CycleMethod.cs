using System.Numerics;
using static System.FormattableString;
using static TaskSolver.Runtime.Common.Refusals;
using static TaskSolver.Solvers.Helmholtz.HelmholtzModel;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The choices of the cycle, checked and with the defaults filled in. All schemes differ only in a table of factors.</summary>
internal sealed class CycleMethod
{
    public const int MostCycles = 100;

    /// <summary>Restarts slow GMRES down badly on waves, so it keeps as many steps as fit in about a gigabyte.</summary>
    private const int ShortestRestart = 30, LongestRestart = 300;
    private const double BasisBytes = 1e9;

    /// <summary>With a direct solve it needs few, and the vectors that it would never use cost time to set up.</summary>
    private const int LongestDirectRestart = 100;

    private readonly bool solvesDirectly;

    /// <param name="usualOmega">For options that give none.</param>
    /// <param name="solvesDirectly">Whether the preconditioner solves a coarse level directly.</param>
    public CycleMethod(HelmholtzOptions options, KrylovMethod krylov, double usualOmega, bool solvesDirectly)
    {
        (Scheme, Krylov, IsTwoPhase, this.solvesDirectly) = (options.Scheme, krylov, options.TwoPhase, solvesDirectly);
        Damping = options.Damping ?? (options.Grids is not null ? HelmholtzDamping.LGrid
            : Scheme == HelmholtzScheme.Additive ? HelmholtzDamping.Transition : HelmholtzDamping.None);
        Require(options.Grids is null || Damping == HelmholtzDamping.LGrid, "grids", "only l-grid damping has a number of grids.");
        Grids = Scheme == HelmholtzScheme.Jacobi ? 1 : Damping == HelmholtzDamping.LGrid ? options.Grids ?? 2 : int.MaxValue;
        Omega = options.Omega ?? usualOmega;
        Require(Omega.Magnitude is > 0 and < double.PositiveInfinity, "omega", "omega must be finite and not zero.");
        Cycles = options.Cycles ?? 8;
        if (options.Cycles is not null && Krylov == KrylovMethod.None)
            throw Refusal("cycles", "only the preconditioner of a Krylov method has a number of cycles.");
    }

    public HelmholtzScheme Scheme { get; }

    public HelmholtzDamping Damping { get; }

    public KrylovMethod Krylov { get; }

    /// <summary>How many levels are relaxed, from the finest.</summary>
    public int Grids { get; }

    public Complex Omega { get; }

    public bool IsTwoPhase { get; }

    /// <summary>Those of a preconditioner.</summary>
    public int Cycles { get; }

    /// <summary>The vectors that the Krylov method adds, at least.</summary>
    public int KrylovVectors => Krylov switch
    {
        KrylovMethod.Gmres => Gmres<double>.Vectors(ShortestRestart) + 3,
        KrylovMethod.BiCgStab => 9,
        _ => 0,
    };

    /// <summary>The steps of a cycle of GMRES.</summary>
    public int Restart(double vectorBytes) =>
        (int)Math.Clamp(BasisBytes / (2 * vectorBytes), ShortestRestart, solvesDirectly ? LongestDirectRestart : LongestRestart);

    /// <summary>A table of those factors, which every process has.</summary>
    public static Block<Relaxation> NewTable(Workspace workspace, Tiling tiles) => workspace.Allocate<Relaxation>(
        "relaxation", tiles, tile => tile.Index == Subtrees.Crown ? VertexBits.Class + 1 : 0, replicated: true)[0];

    /// <summary>Fills in how each class of vertices is relaxed in a cycle, counted from 1.</summary>
    /// <remarks>The coarsest level that is relaxed keeps all of its update, since no other would make up for it.</remarks>
    public void Tabulate(int cycle, Span<Relaxation> classes)
    {
        var omega = IsTwoPhase && cycle % 2 == 0 ? -Complex.Conjugate(Omega) : Omega;
        var step = Damping == HelmholtzDamping.Transition ? Complex.Pow(omega, 1 - (1.0 / cycle)) : omega;
        var factor = step;
        classes.Clear();
        for (int successors = 0; successors < Math.Min(Grids, CellsAt.Length); successors++)
        {
            bool hasCoarser = successors + 1 < Grids;
            classes[successors] = new Relaxation(factor, 0);
            classes[successors + VertexBits.CoarsePoint] = new Relaxation(
                hasCoarser && Scheme == HelmholtzScheme.HierarchicalBasis ? 0 : factor,
                hasCoarser && Scheme == HelmholtzScheme.Bpx ? 1 : 0);
            factor *= Damping is HelmholtzDamping.Exponential or HelmholtzDamping.Transition ? step : 1;
        }
    }

    public OrderedDictionary<string, string> Describe() => new()
    {
        ["problem"] = "helmholtz",
        ["scheme"] = $"{Scheme}",
        ["damping"] = Damping == HelmholtzDamping.LGrid ? Invariant($"{Damping} of {Grids}") : $"{Damping}",
        ["omega"] = Invariant($"{Omega.Real}{(Omega.Imaginary < 0 ? "" : "+")}{Omega.Imaginary}i{(IsTwoPhase ? " in two phases" : "")}"),
        ["krylov"] = Krylov == KrylovMethod.None ? $"{Krylov}" : Invariant($"{Krylov} with {Cycles} cycles"),
    };
}
