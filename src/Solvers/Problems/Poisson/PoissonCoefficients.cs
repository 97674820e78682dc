using System.Numerics;

namespace TaskSolver.Solvers.Poisson;

/// <summary>Which rows of a tile's block hold which scaled coefficient. K and c have one value for each cell or for each node.</summary>
/// <param name="CellRows">The values of K in a cell.</param>
/// <param name="FacetRows">The values of the facet diffusion H on one side of a cell.</param>
/// <param name="ReactionRows">The values of c beyond <see cref="BlockReaction"/>, which is all that a cell-wise c needs.</param>
/// <param name="IsDirectional">Whether each axis has a K of its own, which then holds the cell's shape too. The basis is nodal.</param>
internal sealed record CoefficientLayout(int Dimension, int CellRows, int FacetRows, int ReactionRows, bool IsDirectional = false)
{
    /// <summary>The largest K or H of a cell, with which its block bounds the operator. Padding lanes are 1.</summary>
    public const int BlockDiffusion = 0;

    /// <summary>The largest c of a cell.</summary>
    public const int BlockReaction = 1;

    private const int FirstDiffusion = 2;

    public int Reaction => Facets(2 * Dimension);

    /// <summary>If directional: the eigenvalues of a separable block that bounds the cell's, one for each function.</summary>
    public int BlockEigenvalues => Reaction + ReactionRows;

    public int Rows => BlockEigenvalues + (IsDirectional ? CellRows : 0);

    /// <summary>The number of different K.</summary>
    public int Directions => IsDirectional ? Dimension : 1;

    /// <summary>The row of c that multiplies a function of the basis. Without any c, it is zero.</summary>
    public int ReactionOf(int function) => ReactionRows > 0 ? Reaction + function : BlockReaction;

    /// <summary>K, for the derivatives along an axis.</summary>
    public int Diffusion(int axis) => FirstDiffusion + (IsDirectional ? axis * CellRows : 0);

    /// <summary>H is the harmonic mean of both sides' K between cells, K on a Dirichlet side, and 0 on a Neumann side.</summary>
    public int Facets(int side) => FirstDiffusion + (Directions * CellRows) + (side * FacetRows);
}

/// <summary>The coefficients of a DG level, in its precision.</summary>
internal sealed record PoissonCoefficients<T>(CoefficientLayout Layout, Field<T> Values)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>These coefficients if they have that precision already, else a copy, which <paramref name="graph"/> fills.</summary>
    public PoissonCoefficients<TOther> In<TOther>(Workspace workspace, GraphBuilder graph)
        where TOther : unmanaged, IFloatingPointIeee754<TOther>
    {
        if (this is PoissonCoefficients<TOther> same)
            return same;
        var copy = workspace.Allocate<TOther>($"rounded {Values.Name}", Values.Tiles, tile => Values[tile].Length);
        new Updates<T>(workspace).AddConversion(graph, copy, 1, Values);
        return new PoissonCoefficients<TOther>(Layout, copy);
    }
}
