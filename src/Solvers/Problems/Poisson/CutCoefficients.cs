namespace TaskSolver.Solvers.Poisson;

/// <summary>How K varies in a cell.</summary>
internal enum CutKind
{
    /// <summary>The Gauss points resolve it.</summary>
    None,

    /// <summary>Two materials meet in the cell.</summary>
    Interface,

    /// <summary>Something thinner than the cell conducts worse than what lies on both sides of it.</summary>
    Barrier,

    /// <summary>Something thinner than the cell conducts better than what lies on both sides of it.</summary>
    Fracture,

    /// <summary>Two good conductors touch diagonally at a corner of the cell.</summary>
    Contact,
}

/// <summary>What stands for the samples of K and c in one cell, where they miss detail. The default leaves them alone.</summary>
internal unsafe struct CutCoefficients
{
    /// <summary>Samples whose mean is off by more than this factor say little on where the reaction lies.</summary>
    private const double MostRescaling = 4;

    /// <summary>
    /// Above degree 1, no level of the cycle serves a row of very anisotropic cells, and the iterations grow with its length. So in a
    /// longer row, where one cell's width hardly counts, the mean that matters less is moved towards the other.
    /// </summary>
    private const int LongestExactLayer = 32, MostAnisotropy = 16;

    /// <summary>The cell's number in its tile.</summary>
    public int Cell;
    public CutKind Kind;

    /// <summary>The axis that all jumps of K are normal to, or that a contact's edge runs along, or −1.</summary>
    public int LayerAxis;
    public double Harmonic, Arithmetic;

    /// <summary>The share of the cell that conducts well.</summary>
    public double HighShare;

    /// <summary>A K between those of the two materials.</summary>
    public double Middle;

    /// <summary>
    /// The <see cref="HighShare"/> below which an interface takes the harmonic mean, as the last solve with the harmonic bound and the
    /// last with the arithmetic bound advise. Between the two, the mean is in doubt. See <see cref="InterfaceRounding"/>.
    /// </summary>
    public double HarmonicAdvice, ArithmeticAdvice;

    /// <summary>Whether <see cref="InterfaceShape"/> has found each material plain. Only then may a bound drop it on advice.</summary>
    public bool IsLowPlain, IsHighPlain;

    /// <summary>|∇u| in the last solve with the harmonic bound.</summary>
    public double HarmonicSlope;

    public bool HasReaction;
    public double LeastReaction, MeanReaction;

    /// <summary>What the mean is worth if the reaction is a spot, to which diffusion must first bring u. A layer has the mean.</summary>
    public double ReachableReaction;

    /// <summary>By how much the two bounds differ in this cell.</summary>
    public readonly double DiffusionSpread => Kind == CutKind.None ? 1 : Arithmetic / Harmonic;

    public readonly double ReactionSpread => HasReaction && ReachableReaction > 0 ? MeanReaction / ReachableReaction : 1;

    /// <summary>Whether the cell holds only layers normal to an axis, which conduct exactly as their two means say.</summary>
    public readonly bool IsLayered => LayerAxis >= 0 && Kind != CutKind.Contact;

    /// <summary>Whether the two bounds give the cell different K.</summary>
    public readonly bool IsInDoubt => Kind == CutKind.Interface
        ? !IsLayered && IsHarmonic(CellMean.Harmonic) != IsHarmonic(CellMean.Arithmetic)
        : Kind != CutKind.None;

    /// <param name="bound">Null for the best estimate.</param>
    /// <param name="lower">The samples at the lower ends of the lines along the axis, and likewise <paramref name="upper"/>.</param>
    public readonly void ReplaceDiffusion(
        CellMean? bound, int axis, DgSpace space, double* inside, double* lower, double* upper, nint stride)
    {
        if (Kind == CutKind.None || (Kind == CutKind.Contact && axis == LayerAxis))
            return;
        double value = DiffusionAlong(axis, bound, space);
        Fill(inside, space.Rows, stride, value);
        Fill(lower, space.Rows / space.Basis.Size, stride, value);
        Fill(upper, space.Rows / space.Basis.Size, stride, value);
    }

    /// <summary>Gives samples that have met enough of the reaction the true mean. Others take what the mean is worth.</summary>
    public readonly void ReplaceReaction(CellMean? bound, DgSpace space, double* samples, nint stride)
    {
        if (!HasReaction)
            return;
        double[] roots = space.Means();
        double sampled = 0, excess = MeanReaction - LeastReaction;
        for (int row = 0; row < roots.Length; row++)
            sampled += roots[row] * roots[row] * (samples[(row * stride) + Cell] - LeastReaction);
        if (bound is not null || !(excess < MostRescaling * sampled))
        {
            Fill(samples, space.Rows, stride, bound == CellMean.Arithmetic ? MeanReaction : ReachableReaction);
            return;
        }

        for (int row = 0; row < roots.Length; row++)
            samples[(row * stride) + Cell] = LeastReaction + (excess / sampled * (samples[(row * stride) + Cell] - LeastReaction));
    }

    /// <summary>Layers take one mean across and the other along them. Anything else takes one mean for all axes.</summary>
    private readonly double DiffusionAlong(int axis, CellMean? bound, DgSpace space)
    {
        if (!IsLayered || (bound is not null && Kind != CutKind.Interface))
            return IsHarmonic(bound) ? Harmonic : Arithmetic;
        double value = axis == LayerAxis ? Harmonic : Arithmetic;
        var (x, y, z) = space.Mesh.Cells.With(LayerAxis, 1);
        return space.Degree == 1 || Math.Max(x, Math.Max(y, z)) <= LongestExactLayer ? value
            : IsHarmonic(bound) ? Math.Min(value, MostAnisotropy * Harmonic)
            : Math.Max(value, Arithmetic / MostAnisotropy);
    }

    /// <summary>A barrier keeps its resistance, and a fracture its conductance.</summary>
    private readonly bool IsHarmonic(CellMean? bound) => (Kind, bound) switch
    {
        (_, CellMean.Harmonic) when IsLowPlain => HighShare <= Math.Max(HarmonicAdvice, ArithmeticAdvice),
        (_, CellMean.Arithmetic) when IsHighPlain => HighShare < Math.Min(HarmonicAdvice, ArithmeticAdvice),
        (CutKind.Interface, null) => HighShare < (HarmonicAdvice + ArithmeticAdvice) / 2,
        (_, null) => Kind != CutKind.Fracture,
        _ => bound == CellMean.Harmonic,
    };

    private readonly void Fill(double* rows, int count, nint stride, double value)
    {
        for (int row = 0; row < count; row++)
            rows[(row * stride) + Cell] = value;
    }
}
