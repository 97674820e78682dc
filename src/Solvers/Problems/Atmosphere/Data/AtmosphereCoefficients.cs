namespace TaskSolver.Solvers.Atmosphere;

/// <summary>What the matrices of all grids share: the profiles' factorisations, and the vertical part of the discretisation.</summary>
/// <remarks>The matrix is multiplied by a power of two that brings its mass near 1, into the middle of single precision's range.</remarks>
internal sealed class AtmosphereCoefficients
{
    /// <summary>
    /// Rounding a solution leaves a residual of the rounding error times the couplings. Up to this ratio of the couplings to the mass,
    /// that stays below what a cycle achieves.
    /// </summary>
    private const double MostSingleStiffness = 1e6, LeastSingleMass = 1e-20;

    private readonly AtmosphereModel model;

    public AtmosphereCoefficients(AtmosphereModel model, Workspace workspace, ColumnSpace finest, CancellationToken cancellation)
    {
        this.model = model;
        All = Array.ConvertAll(model.Profiles, profile => Factorisation.Of(
            profile.Role == Role.Reaction ? SidedFunction.Of(profile, model) : profile, workspace, finest, cancellation));
        var layers = model.Layers;
        double area = model.Grid.TotalArea / model.Grid.Count, omegaSquared = model.Omega * model.Omega;
        double[] masses = Times(layers.Volumes, Reaction.Vertical);
        Exponent = -Math.Clamp(Math.ILogB(area * masses.Max()), -1000, 1000);
        MassWeights = Array.ConvertAll(layers.Volumes, volume => Math.ScaleB(volume, Exponent));
        EdgeWeights = Array.ConvertAll(layers.Thicknesses, thickness => Math.ScaleB(omegaSquared * thickness, Exponent));
        FaceWeights = Array.ConvertAll(layers.Conductances, conductance => Math.ScaleB(omegaSquared * conductance, Exponent));
        double couplings = Times(FaceWeights, VerticalDiffusion.Vertical).Select(coupling => area * coupling)
            .Concat(Times(EdgeWeights, HorizontalDiffusion.Vertical)).Max();
        double spread = Reaction.Spread * Math.Max(HorizontalDiffusion.Spread, VerticalDiffusion.Spread);
        SuitsSingle = couplings * spread < MostSingleStiffness && masses.Min() > LeastSingleMass * masses.Max();
        Refusals.Require(couplings < 1e150, "reaction", "the diffusion is too large beside the reaction for double precision.");
    }

    /// <summary>In the order of <see cref="AtmosphereModel.Profiles"/>.</summary>
    public Factorisation[] All { get; }

    public Factorisation HorizontalDiffusion => All[0];

    public Factorisation VerticalDiffusion => All[1];

    public Factorisation Advection => All[2];

    public Factorisation Reaction => All[3];

    public bool Advects => model.Advects;

    /// <summary>The matrix is multiplied by 2 to this power.</summary>
    public int Exponent { get; }

    /// <summary>What turns a layer's β, times the column's area, into its mass.</summary>
    public double[] MassWeights { get; }

    /// <summary>What turns a layer's α_S, times an edge's conductance, into the coupling there.</summary>
    public double[] EdgeWeights { get; }

    /// <summary>What turns an inner face's α_r or ξ, times the column's area, into its coefficient.</summary>
    public double[] FaceWeights { get; }

    /// <summary>Whether a cycle in single precision will do as well as one in double.</summary>
    public bool SuitsSingle { get; }

    /// <summary>The least that the true operator must store.</summary>
    public StoredProfiles Exact => LeastStorage(profile => profile.IsExact);

    /// <summary>The least with which a preconditioner does as well.</summary>
    public StoredProfiles NearlyExact => LeastStorage(profile => profile.IsNearlyExact);

    /// <summary>The largest α_S/β of the mean column.</summary>
    public double Diffusivity => HorizontalDiffusion.Vertical.Zip(Reaction.Vertical, (diffusion, reaction) => diffusion / reaction).Max();

    /// <summary>A bound on its α_r/β. A single layer is perfectly mixed.</summary>
    public double VerticalDiffusivity => VerticalDiffusion.Vertical.DefaultIfEmpty(double.PositiveInfinity).Max() / Reaction.Vertical.Min();

    /// <summary>What can hide an error behind a small residual. That of α_r cannot, since every method solves whole columns.</summary>
    public double Contrast => Math.Max(HorizontalDiffusion.Contrast, Reaction.Contrast);

    /// <summary>The rows of <see cref="VerticalRow"/>.</summary>
    public double[] VerticalFactors(int pitch)
    {
        double[] rows = new double[(int)VerticalRow.Count * pitch], halves = Array.ConvertAll(model.Layers.Thicknesses, whole => whole / 2);
        double[] advection = Times(FaceWeights, Advection.Vertical);
        Put(VerticalRow.Mass, 0, Times(MassWeights, Reaction.Vertical));
        Put(VerticalRow.Edge, 0, Times(EdgeWeights, HorizontalDiffusion.Vertical));
        Put(VerticalRow.Diffusion, 1, Times(FaceWeights, VerticalDiffusion.Vertical));
        Put(VerticalRow.AdvectionUp, 0, Times(advection, halves));
        Put(VerticalRow.AdvectionDown, 1, Array.ConvertAll(Times(advection, halves[1..]), value => -value));
        Put(VerticalRow.HalfThickness, 0, halves);
        return rows;

        void Put(VerticalRow row, int first, double[] values) => values.CopyTo(rows, ((int)row * pitch) + first);
    }

    private static double[] Times(double[] left, double[] right) => [.. left.Zip(right, (a, b) => a * b)];

    private StoredProfiles LeastStorage(Func<Factorisation, bool> factorises) =>
        !(factorises(HorizontalDiffusion) && factorises(Advection) && factorises(Reaction)) ? StoredProfiles.All
        : factorises(VerticalDiffusion) ? StoredProfiles.None
        : StoredProfiles.Diffusion;
}
