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
    [Option("The dimension; the fourth coordinate is t", Name = "dim", Placeholder = "2|3|4", Least = 2, Most = 4,
        Default = "what the other options imply, else 2")]
    public int? Dimension { get; init; }

    /// <summary>
    /// The cells along each axis, a power of three. An adaptive grid starts with them and gets no coarser.
    /// The default is 9 for that, and else 243, 81 or 27 in 2, 3 or 4 dimensions; or more, if the waves need them.
    /// </summary>
    public int? Cells { get; init; }

    /// <summary>The tool also takes a count for each axis, as for the other problems.</summary>
    [Option("Cells along each axis, a power of three; an adaptive grid starts with them", Name = "cells", Placeholder = "N",
        Default = "243, 81 or 27 by dimension, or 9 if adaptive; more if the waves need them")]
    internal OptionValue CellsOption
    {
        init => (Cells, Dimension) = BoxValues.Cells(value) switch
        {
            [int count] => (count, Dimension),
            var counts when counts.Distinct().Count() > 1 => throw new InputException("the grid is a cube, so give one count, such as 81."),
            var counts when (Dimension ?? counts.Length) != counts.Length =>
                throw new InputException($"there are {counts.Length} counts, but the dimension is {Dimension}."),
            var counts => (counts[0], counts.Length),
        };
    }

    /// <summary>Makes the grid adaptive: cells that are wider than this, by more than 1%, may be refined.</summary>
    [Option("Adapt the grid, and refine cells that are wider than this, such as 0.005 or 1/729", Placeholder = "H",
        Default = "a regular grid")]
    public double? MinMeshSize { get; init; }

    /// <summary>The number of equations on the one grid. The default is the number of sources or, with one source, of shifts.</summary>
    [Option("Equations on the one grid, in SIMD lanes", Default = "the number of sources, else of shifts")]
    public int? Channels { get; init; }

    /// <summary>The shift φ: one for all channels, one for each, or a matrix row by row, which couples them.</summary>
    [Option("phi: one for all channels, one for each, or a matrix row by row that couples them")]
    public IReadOnlyList<Formula> Shift { get; init; } = [0];

    /// <summary>The source χ: one for all channels, or one for each. The default is dπ² times sin(πx) sin(πy) and so on.</summary>
    [Option("chi: one for all channels, or one for each", Default = "that of the product of sin(pi*x) at phi = 0")]
    public IReadOnlyList<Formula>? Source { get; init; }

    /// <summary>The default is adaptive, but the vertices if both <see cref="Cells"/> and <see cref="Rotation"/> are given.</summary>
    [Option("Integrate what is finer than the cells, or see only the vertices, as the paper does", InCheckpoints = false,
        Default = "adaptive, but vertices with both --cells and --rotation")]
    public HelmholtzSampling? Sampling { get; init; }

    /// <summary>
    /// θ, in degrees from 0 to 90: each cell's width is multiplied by e^(iθ). That changes the solution, unless the options name
    /// a Krylov method, where it only rotates the preconditioner. By default, the equation is solved as it is stated.
    /// </summary>
    [Option("Rotate the cells into the complex plane; with --krylov, only in the preconditioner", Placeholder = "DEGREES", Least = 0,
        Most = 90, Default = "the equation as it is stated")]
    public double? Rotation { get; init; }

    /// <summary>The sides that have an absorbing layer: xmin, xmax, ymin and so on to tmax, or all.</summary>
    public IReadOnlyList<string> Layers { get; init; } = [];

    [Option("Sides with an absorbing layer: xmin to tmax, all or none", Name = "layers", Placeholder = "SIDE,...", Default = "none")]
    internal OptionValue LayersOption { init => Layers = [.. value.Split(',').Select(side => side.Text()).Where(side => side != "none")]; }

    /// <summary>A cell lies in a layer if its centre is nearer to the side than this.</summary>
    /// <remarks>Unless it is set, graded layers are narrower than a third where that keeps the data and the probes out of them.</remarks>
    [Option("The thickness of each layer",
        Placeholder = "WIDTH", Default = "1/3, or less to clear the data and probes", InCheckpoints = false)]
    public double LayerWidth { get => GivenLayerWidth ?? (1.0 / 3); init => GivenLayerWidth = value; }

    /// <summary>The rotation of the cells in the layers, in degrees. Graded layers reach it at the boundary.</summary>
    [Option("The rotation of the cells in the layers", Placeholder = "DEGREES", Least = 0, Most = 90, InCheckpoints = false)]
    public double LayerRotation { get; init; } = 30;

    /// <summary>The default is graded, but abrupt where a <see cref="Rotation"/> changes the solution.</summary>
    [Option("Perfectly matched layers, or the paper's, whose edges reflect", Default = "graded, but abrupt in a rotated problem",
        InCheckpoints = false)]
    public HelmholtzLayerProfile? LayerProfile { get; init; }

    /// <summary>Points at which the solution will be asked for, each with a coordinate for every axis.</summary>
    /// <remarks>The default width of graded layers leaves them out, and one that still lies within a layer is refused.</remarks>
    public IReadOnlyList<IReadOnlyList<double>> Probes { get; init; } = [];

    internal double? GivenLayerWidth { get; private init; }

    /// <summary>Cells with a rotation, if only of 0, name one of the paper's discrete problems, which is then solved as it is.</summary>
    internal bool IsDiscrete => Cells is not null && Rotation is not null;
}
