using static TaskSolver.Solvers.Elasticity.ReferenceTetrahedron;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>What a local solver takes from each cell, of the volume V and the Jacobian J.</summary>
/// <param name="sourcePoints">1 for a constant source.</param>
internal sealed class ElasticityInputs(DenseProgram program, ReferenceTetrahedron reference, int sourcePoints)
{
    /// <summary>V·J⁻¹.</summary>
    public LaneMatrix Adjugate { get; } = program.Input(3, 3);

    public LaneMatrix InverseVolume { get; } = program.Input(1);

    /// <summary>μ/V.</summary>
    public LaneMatrix Shear { get; } = program.Input(1);

    /// <summary>V/(μ + λ) for each function of the pressure. The mean's is larger if the mean is an unknown of its own.</summary>
    public LaneMatrix Compliances { get; } = program.Input(reference.Size);

    /// <summary>Outward, and as long as the side is large.</summary>
    public LaneMatrix Normals { get; } = program.Input(Sides, 3);

    /// <summary>τ times the side's area.</summary>
    public LaneMatrix Penalties { get; } = program.Input(Sides);

    /// <summary>V·f, with a row for each point.</summary>
    public LaneMatrix Source { get; } = program.Input(sourcePoints, 3);

    /// <summary>Side by side, each function's three components together.</summary>
    public LaneMatrix Traces { get; } = program.Input(3 * Sides * reference.TraceSize);

    /// <summary>Their moments, in the same order.</summary>
    public LaneMatrix Tractions { get; } = program.Input(3 * Sides * reference.TraceSize);
}
