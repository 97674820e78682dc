namespace TaskSolver.Tasks.Transport;

/// <summary>The physics of <see cref="TermLayout"/> at one point of a cell or of a facet, on a device.</summary>
internal readonly struct PointTerms(TermLayout terms, DeviceArray<double> coefficients)
{
    private readonly CoefficientGroup diffusion = terms.Diffusion, drift = terms.Drift, reaction = terms.Reaction;
    private readonly CoefficientGroup upwind = terms.Upwind(0), conormal = terms.Conormal(0);
    private readonly int dimension = terms.Dimension, laneShift = int.Log2(terms.Lanes);
    private readonly int batchLength = terms.BatchLength, sideLength = terms.SideLength;
    private readonly int tensorEntries = terms.DiffusionComponents;

    /// <summary>How many slopes the flux across a facet depends on: none, the one across it, or also those along it.</summary>
    public int Slopes { get; } = terms.ConormalComponents;

    /// <summary>Whether the fluxes depend on the gradient.</summary>
    public bool Diffuses => Slopes > 0;

    /// <summary>D∇u − bu.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Components Flux(DeviceMemory memory, int cell, int point, double u, Components gradient)
    {
        var d = At(memory, diffusion, cell, point);
        Components b = Load(At(memory, drift, cell, point), dimension), diagonal = Load(d, Math.Min(dimension, tensorEntries));
        var (xy, xz, yz) = Load(d + (dimension << laneShift), tensorEntries - dimension);
        return new Components(
            (u * b.X) + (diagonal.X * gradient.X) + (xy * gradient.Y) + (xz * gradient.Z),
            (u * b.Y) + (diagonal.Y * gradient.Y) + (xy * gradient.X) + (yz * gradient.Z),
            (u * b.Z) + (diagonal.Z * gradient.Z) + (xz * gradient.X) + (yz * gradient.Y));
    }

    /// <summary>cu.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Loss(DeviceMemory memory, int cell, int point, double u) => u * At(memory, reaction, cell, point)[0];

    /// <summary>The one-sided flux s, from v and the slopes: w, then the derivatives along the side.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double SideFlux(DeviceMemory memory, int cell, int side, int point, double v, Components slopes)
    {
        var k = Conormal(memory, cell, side, point);
        return (At(memory, upwind, cell, point)[side * sideLength] * v) + (k.X * slopes.X) + (k.Y * slopes.Y) + (k.Z * slopes.Z);
    }

    /// <summary>The weights k of the slopes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Components Conormal(DeviceMemory memory, int cell, int side, int point) =>
        Load(At(memory, conormal, cell, point) + (side * sideLength), Slopes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private DeviceSpan<double> At(DeviceMemory memory, CoefficientGroup group, int cell, int point) => memory.Open(coefficients)
        + (((cell >> laneShift) * batchLength) + (cell & ((1 << laneShift) - 1)) + group.Offset + (point * group.Step));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Components Load(DeviceSpan<double> first, int count) =>
        new(count > 0 ? first[0] : 0, count > 1 ? first[1 << laneShift] : 0, count > 2 ? first[2 << laneShift] : 0);
}
