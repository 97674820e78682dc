namespace TaskSolver.Solvers.Darcy;

/// <summary>What cells must share to be in one batch.</summary>
/// <param name="IsAffine">Whether their Jacobians are constant.</param>
/// <param name="Recovers">Whether they are to be recovered, and not condensed.</param>
internal sealed record CellClass(
    ReferenceCell Reference, DarcyMethod Method, DarcyModel.Material Material, bool IsAffine, bool HasLinks, bool Recovers)
{
    /// <summary>Whether one point tells all about a cell's coefficients.</summary>
    public bool IsUniform { get; } = IsAffine && Material.Permeability.IsConstantInCells;

    public bool IsScalar { get; } = Material.Permeability.IsScalar;

    public bool IsPrimal => Method is not (DarcyMethod.Hdg or DarcyMethod.RtH);

    public int Points => IsUniform ? 1 : Reference.Rule.Count;
}

/// <summary>
/// Where a cell's geometry and data stand among its program's inputs. J is the Jacobian, V the volume factor, and N a side's normal times
/// its measure. A tensor has a row for each point, and its entries row by row as columns.
/// </summary>
internal sealed class DarcyInputs
{
    public DarcyInputs(DenseProgram program, CellClass cells)
    {
        var reference = cells.Reference;
        int dimension = reference.Dimension, entries = dimension * dimension, traces = reference.Sides * reference.Trace.Size;
        int hdg = cells.Method == DarcyMethod.Hdg ? 1 : 0, recovered = cells.Recovers ? cells.Points : 0;
        Metric = program.Input(cells.Points, hdg == 1 && cells.IsScalar ? 1 : entries);
        Adjugate = program.Input(cells.IsAffine ? hdg : 2 * hdg, entries);
        Normals = program.Input(hdg * reference.Sides, dimension);
        Conormals = program.Input(cells.IsPrimal ? reference.Sides * cells.Points : 0, dimension);
        Penalties = program.Input(reference.Sides);
        Links = program.Input(cells.HasLinks ? CellLinks.Count(reference.Shape) : 0);
        LinkVelocities = program.Input(cells is { HasLinks: true, Recovers: true } && !reference.Shape.IsSimplex
            ? CellLinks.Lines.Length : 0, dimension);
        Source = program.Input(reference.LoadRule.Count);
        (Traces, Inflow) = (program.Input(traces), program.Input(traces));
        (ToVelocity, ToSlopes) = (program.Input(recovered, entries), program.Input(recovered, entries));
        Laplacian = program.Input(cells.IsAffine ? Math.Min(1, recovered) : recovered, entries);
        Volume = program.Input(Laplacian.Rows);
    }

    /// <summary>For HDG VK⁻¹, or its inverse if it is one number; for Raviart-Thomas JᵀK⁻¹J/V; otherwise VJ⁻¹KJ⁻ᵀ.</summary>
    public LaneMatrix Metric { get; }

    /// <summary>VJ⁻¹ at the origin and, on a bilinear cell, the rate at which each of its rows changes along its own axis.</summary>
    public LaneMatrix Adjugate { get; }

    public LaneMatrix Normals { get; }

    /// <summary>J⁻¹KN at the cell's points, side by side.</summary>
    public LaneMatrix Conormals { get; }

    /// <summary>τ|N|.</summary>
    public LaneMatrix Penalties { get; }

    /// <summary>The conductances of the <see cref="CellLinks"/>.</summary>
    public LaneMatrix Links { get; }

    /// <summary>For the link along each line, what a unit fall of the pressure adds to the cell's mean velocity.</summary>
    public LaneMatrix LinkVelocities { get; }

    /// <summary>Vf.</summary>
    public LaneMatrix Source { get; }

    /// <summary>The traces, side by side. The sampler sets those that the Dirichlet data gives.</summary>
    public LaneMatrix Traces { get; }

    /// <summary>The moments of the Neumann data.</summary>
    public LaneMatrix Inflow { get; }

    /// <summary>For Raviart-Thomas J/V; for a primal method −KJ⁻ᵀ.</summary>
    public LaneMatrix ToVelocity { get; }

    /// <summary>−VJ⁻¹K⁻¹.</summary>
    public LaneMatrix ToSlopes { get; }

    /// <summary>VJ⁻¹J⁻ᵀ.</summary>
    public LaneMatrix Laplacian { get; }

    public LaneMatrix Volume { get; }
}
