using System.Numerics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>How the levels' updates make up a cycle.</summary>
public enum HelmholtzScheme
{
    /// <summary>Each level's update, less what the next coarser level can represent of it.</summary>
    Bpx,

    /// <summary>The update of the finest vertices alone.</summary>
    Jacobi,

    /// <summary>The sum of all levels' updates.</summary>
    Additive,

    /// <summary>The same, without the updates of vertices that a coarser level has too.</summary>
    [Choice("hb")]
    HierarchicalBasis,
}

/// <summary>How the relaxation factor of a vertex depends on the number s of finer levels around it.</summary>
public enum HelmholtzDamping
{
    /// <summary>ω on all levels.</summary>
    None,

    /// <summary>ω where s is below <see cref="HelmholtzOptions.Grids"/>, else 0.</summary>
    LGrid,

    /// <summary>ω^(s + 1).</summary>
    Exponential,

    /// <summary>ω^((1 − 1/n)(s + 1)) in cycle n.</summary>
    Transition,
}

/// <summary>The choices that a <see cref="HelmholtzSolver"/> is set up for.</summary>
public sealed record HelmholtzOptions : SetUpOptions
{
    /// <summary>The kind of cycle.</summary>
    [Option("BPX, Jacobi, additive multigrid or the hierarchical basis")]
    public HelmholtzScheme Scheme { get; init; }

    /// <summary>The default is L-grid if <see cref="Grids"/> is set, else transition for the additive scheme and else none.</summary>
    [Option("How the coarser levels are damped", Default = "transition for additive, else none")]
    public HelmholtzDamping? Damping { get; init; }

    /// <summary>The levels that L-grid damping relaxes; 2 by default.</summary>
    [Option("The levels that l-grid damping relaxes", Least = 1, Default = "2; giving it selects that damping", InCheckpoints = false)]
    public int? Grids { get; init; }

    /// <summary>
    /// The relaxation factor ω. The default is 0.8, but with a shift 0.5 in three dimensions and 0.35 in four,
    /// and at most 0.4 unless the shift is a constant that is not positive. Round a direct solve, it is 0.7, 0.6 or 0.5.
    /// </summary>
    [Option("The relaxation factor, which may be complex, such as 0.017-0.01i", Default = "0.35 to 0.8, by the shift and dimension")]
    public Complex? Omega { get; init; }

    /// <summary>Whether every second cycle uses −ω̄ in place of ω.</summary>
    [Option("Relax every second cycle with minus the conjugate of omega", InCheckpoints = false)]
    public bool TwoPhase { get; init; }

    /// <summary>
    /// GMRES or BiCGStab solves the problem without its rotation, and none solves the rotated one by the cycle alone. The default is GMRES
    /// if the problem gives no rotation and has layers, coupled channels or a shift that can be positive, and else none.
    /// </summary>
    [Option("Solve the problem without its rotation, with cycles as the preconditioner", Choices = "none|gmres|bicgstab",
        Default = "gmres for waves, layers or coupled channels, unless --rotation is given")]
    public KrylovMethod? Krylov { get; init; }

    /// <summary>The cycles in one application of a Krylov method's preconditioner; 8 by default.</summary>
    [Option("Cycles in one application of that preconditioner", Least = 1, Most = CycleMethod.MostCycles, InCheckpoints = false,
        Default = "8 with a Krylov method")]
    public int? Cycles { get; init; }

    /// <summary>Refinement stops before the vertices of all levels exceed this. The default is as many as take about 4 GB.</summary>
    [Option("Stop refining before all levels together have more vertices", Least = 1, Default = "as many as take about 4 GB")]
    public long? MaxVertices { get; init; }
}
