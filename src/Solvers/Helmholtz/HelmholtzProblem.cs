using TaskSolver.Solvers.Formulas;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>How the cells of an absorbing layer differ from the others.</summary>
public enum HelmholtzLayerProfile
{
    /// <summary>A perfectly matched layer, which stretches the width across it more and more. It reflects under 1%.</summary>
    Graded,

    /// <summary>All widths of all its cells have one rotation θ, as Reps and Weinzierl have it. Its edge reflects tan(θ/2).</summary>
    Abrupt,
}

/// <summary>How the source and the shift are brought onto the grid.</summary>
public enum HelmholtzSampling
{
    /// <summary>A formula that the first grid's vertices do not resolve is integrated, with all its jumps and peaks.</summary>
    Adaptive,

    /// <summary>Only the values at the vertices count, as Reps and Weinzierl have it.</summary>
    Vertices,
}

/// <summary>
/// −Δu − φu = χ on the unit cube with u = 0 on its boundary, and its discretisation by d-linear elements on a spacetree.
/// The formulas are in x, y, z and, as the fourth coordinate, t.
/// </summary>
public sealed record HelmholtzProblem
{
    /// <summary>The dimension, 2, 3 or 4. The default is the least that has all coordinates of the formulas and layers.</summary>
    public int? Dimension { get; init; }

    /// <summary>
    /// The cells along each axis, a power of three. An adaptive grid starts with them and gets no coarser.
    /// The default is 9 for that, and else 243, 81 or 27 in 2, 3 or 4 dimensions; or more, if the waves need them.
    /// </summary>
    public int? Cells { get; init; }

    /// <summary>Makes the grid adaptive: cells that are wider than this, by more than 1%, may be refined.</summary>
    public double? MinMeshSize { get; init; }

    /// <summary>The number of equations on the one grid. The default is the number of sources or, with one source, of shifts.</summary>
    public int? Channels { get; init; }

    /// <summary>The shift φ: one for all channels, one for each, or a matrix row by row, which couples them.</summary>
    public IReadOnlyList<Formula> Shift { get; init; } = [0];

    /// <summary>The source χ: one for all channels, or one for each. The default is dπ² times sin(πx) sin(πy) and so on.</summary>
    public IReadOnlyList<Formula>? Source { get; init; }

    /// <summary>The default is adaptive, but the vertices if both <see cref="Cells"/> and <see cref="Rotation"/> are given.</summary>
    public HelmholtzSampling? Sampling { get; init; }

    /// <summary>
    /// θ, in degrees from 0 to 90: each cell's width is multiplied by e^(iθ). That changes the solution, unless the options name
    /// a Krylov method, where it only rotates the preconditioner. By default, the equation is solved as it is stated.
    /// </summary>
    public double? Rotation { get; init; }

    /// <summary>The sides that have an absorbing layer: xmin, xmax, ymin and so on to tmax, or all.</summary>
    public IReadOnlyList<string> Layers { get; init; } = [];

    /// <summary>A cell lies in a layer if its centre is nearer to the side than this.</summary>
    /// <remarks>Unless it is set, graded layers are narrower than a third where that keeps the data and the probes out of them.</remarks>
    public double LayerWidth { get => GivenLayerWidth ?? (1.0 / 3); init => GivenLayerWidth = value; }

    /// <summary>The rotation of the cells in the layers, in degrees. Graded layers reach it at the boundary.</summary>
    public double LayerRotation { get; init; } = 30;

    /// <summary>The default is graded, but abrupt where a <see cref="Rotation"/> changes the solution.</summary>
    public HelmholtzLayerProfile? LayerProfile { get; init; }

    /// <summary>Points at which the solution will be asked for, each with a coordinate for every axis.</summary>
    /// <remarks>The default width of graded layers leaves them out, and one that still lies within a layer is refused.</remarks>
    public IReadOnlyList<IReadOnlyList<double>> Probes { get; init; } = [];

    internal double? GivenLayerWidth { get; private init; }

    /// <summary>Cells with a rotation, if only of 0, name one of the paper's discrete problems, which is then solved as it is.</summary>
    internal bool IsDiscrete => Cells is not null && Rotation is not null;
}
