using System.Numerics;
using static System.FormattableString;
using static TaskSolver.Runtime.Common.Refusals;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The sides of the unit cube along which the cells have complex widths, so that waves leave.</summary>
/// <remarks>
/// A graded layer is perfectly matched: it stretches only the coordinate across it, so the equation's waves go on into it unreflected and
/// decay. The stretch rises smoothly from 1 at the layer's edge, since cells reflect a little where it changes.
/// </remarks>
internal sealed unsafe class AbsorbingLayers
{
    /// <summary>What may be left of a wave that has gone through a layer and back.</summary>
    private const double Echo = 1e-3;

    /// <summary>Beyond this, the cells are too long and thin for the smoother.</summary>
    private const double LargestStretch = 1000;

    /// <summary>Measured: a graded layer of n cells reflects at most this over n², beside the <see cref="Echo"/>.</summary>
    private const double CellReflection = 0.8;

    /// <summary>Measured: a narrower layer reflects more in proportion, since its stretch must rise more steeply.</summary>
    private const double NarrowWidth = 1.0 / 9;

    private readonly int dimension;

    /// <summary>For each side, how far its layer reaches.</summary>
    private readonly double[] widths;

    /// <summary>The stretch at the boundary.</summary>
    private readonly Complex outermost = 1;

    /// <param name="isRotated">Whether the problem that is solved has a rotation.</param>
    public AbsorbingLayers(HelmholtzProblem problem, int dimension, ShiftMatrix shifts, ProblemFormula[] sources, bool isRotated)
    {
        Require(problem.LayerWidth is > 0 and < 1, "layer-width",
            Invariant($"the width of the layers must be above 0 and below 1, not {problem.LayerWidth}."));
        (this.dimension, Width, widths) = (dimension, problem.LayerWidth, new double[2 * dimension]);
        List<string> sides = [.. HelmholtzModel.Axes[..dimension].SelectMany(axis => (string[])[$"{axis}min", $"{axis}max"]), "all"];
        foreach (string name in problem.Layers)
        {
            int side = sides.IndexOf(name.Trim().ToLowerInvariant());
            if (side < 0)
                throw Refusal("layers", Spelling.Unknown("side", name, sides));
            (side < widths.Length ? widths.AsSpan(side, 1) : widths).Fill(Width);
        }

        Sides = [.. sides.SkipLast(1).Where((_, side) => widths[side] > 0)];
        Profile = problem.LayerProfile ?? (isRotated ? HelmholtzLayerProfile.Abrupt : HelmholtzLayerProfile.Graded);
        if (!AreGraded)
            return;
        if (problem.GivenLayerWidth is null)
        {
            int[] open = [.. Enumerable.Range(0, widths.Length).Where(side => widths[side] > 0)];
            Width = LayerWidths.Choose(problem, dimension, open, shifts.Entries, sources);
            foreach (int side in open)
                widths[side] = Width;
        }

        Require(Enumerable.Range(0, dimension).All(axis => Extent(axis) > 0), "layer-width",
            Invariant($"two opposite layers of width {Width} leave no room between them."));
        double waveNumber = SlowestWave(shifts);
        outermost = OutermostStretch(waveNumber, problem.LayerRotation);
        VerifyAreOutside(sources, problem.Probes, waveNumber);
    }

    /// <summary>That of each layer.</summary>
    public double Width { get; }

    /// <summary>Those with a layer, in order.</summary>
    public string[] Sides { get; }

    public HelmholtzLayerProfile Profile { get; }

    public bool AreGraded => Sides.Length > 0 && Profile == HelmholtzLayerProfile.Graded;

    /// <summary>How much longer than wide the outermost cells are.</summary>
    public double Elongation => outermost.Magnitude;

    /// <summary>The number of axes with a wall at both ends.</summary>
    public int ClosedAxes => Enumerable.Range(0, dimension).Count(axis => Extent(axis) == 1);

    /// <summary>The length of an axis without its layers.</summary>
    public double Extent(int axis) => 1 - widths[2 * axis] - widths[(2 * axis) + 1];

    /// <summary>Maps a coordinate from 0 to 1 to the part of an axis that lies in no layer.</summary>
    public double Inside(int axis, double position) => Extent(axis) > 0 ? widths[2 * axis] + (position * Extent(axis)) : position;

    public bool Contains(double[] point) =>
        point.Index().Any(at => at.Item < widths[2 * at.Index] - 1e-3 || at.Item > 1 - widths[(2 * at.Index) + 1] + 1e-3);

    /// <summary>The share of a wave that the cells of a regular grid reflect.</summary>
    public double Reflection(int cells) =>
        AreGraded ? CellReflection * Math.Max(1, NarrowWidth / Width) / Math.Pow(Width * cells, 2) : 0;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Contains(Family* family, int slot)
    {
        for (int axis = 0; axis < dimension; axis++, slot /= 3)
        {
            if (Contains(axis, family->Level, family->Origin[axis] + (slot % 3)))
                return true;
        }

        return false;
    }

    /// <summary>For the cells with a given number along an axis of a level.</summary>
    public bool Contains(int axis, int level, int cell) => Depth(axis, level, cell) > 0;

    /// <inheritdoc cref="Contains(int, int, int)"/>
    public Stretch StretchOf(int axis, int level, int cell) => AreGraded && Depth(axis, level, cell) is > 0 and double depth
        ? new Stretch(1 + ((outermost - 1) * (depth * depth * (3 - (2 * depth)))))
        : new Stretch(1, 1);

    /// <summary>How far a cell's centre lies in a layer, from 0 at its edge to 1 at the boundary.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Depth(int axis, int level, int cell)
    {
        double cells = HelmholtzModel.CellsAt[level], centre = cell + 0.5;
        return Math.Max((widths[2 * axis] * cells) - centre, (widths[(2 * axis) + 1] * cells) - (cells - centre)) / (Width * cells);
    }

    /// <summary>The least wave number, or rate of decay, that the layers must absorb. Walls leave a mode only part of φ for that.</summary>
    private double SlowestWave(ShiftMatrix shifts)
    {
        const int Rounds = 5;
        Complex[][] spectra = [.. from side in Enumerable.Range(0, widths.Length)
                                  where widths[side] > 0
                                  from point in SpreadPoints.Take(shifts.IsConstant ? 1 : Rounds, dimension)
                                  select shifts.EigenvaluesAt(Across(side, point))];
        double[] squares = [.. spectra.SelectMany(spectrum => spectrum).Distinct().Select(shift => BoxModes.Gap(shift, ClosedAxes))];
        bool isEven = spectra.All(spectrum => spectrum.Zip(spectra[0]).All(pair => (pair.First - pair.Second).Magnitude <= squares.Min()));

        // Where φ varies along a layer, its modes are not known, and a point at which a wave stands still means nothing.
        return Math.Sqrt(isEven ? squares.Min() : Math.Max(squares.Min(), Math.PI * Math.PI));

        double[] Across(int side, double[] point)
        {
            point[side / 2] = side % 2 == 0 ? Width / 2 : 1 - (Width / 2);
            return point;
        }
    }

    /// <summary>A source may reach into the layers. But if all of it lies there, they swallow its waves before those come out.</summary>
    private void VerifyAreOutside(ProblemFormula[] sources, IReadOnlyList<IReadOnlyList<double>> probes, double waveNumber)
    {
        // Up to a depth d, the stretch adds about width·(outermost − 1)·d³ to a wave's way.
        const double MostPhase = 0.03, LeastShare = 0.01;
        double kept = 1 - Math.Min(1, Math.Cbrt(MostPhase / (waveNumber * Width * (outermost - 1).Magnitude)));
        Bounds[] outside =
            [.. Enumerable.Range(0, dimension).Select(axis => new Bounds(kept * widths[2 * axis], 1 - (kept * widths[(2 * axis) + 1])))];
        string? inside = sources.Any(IsSwallowed) ? "the source" : probes.Any(IsDamped) ? "a probe" : null;
        if (inside is not null)
            throw Refusal("layer-width", Invariant($"{inside} lies within a layer, {Width:G3} wide; lower `layer-width`."));

        bool IsSwallowed(ProblemFormula source) =>
            new CubeBounds(source, dimension, outside).LargestSize < LeastShare * new CubeBounds(source, dimension).LargestSize;

        bool IsDamped(IReadOnlyList<double> probe) => probe.Zip(outside).Any(at => at.First < at.Second.Min || at.First > at.Second.Max);
    }

    /// <summary>The least that damps a wave on its longest way to the boundary and back, which crosses all other open axes.</summary>
    private Complex OutermostStretch(double waveNumber, double degrees)
    {
        // A wall at one end of an axis doubles its length, since the source has an image behind it.
        double aside = Enumerable.Range(0, dimension).Where(axis => Extent(axis) < 1)
            .Select(axis => Math.Pow(Extent(axis) * (widths[2 * axis] == widths[(2 * axis) + 1] ? 1 : 2), 2)).Order().Skip(1).Sum();
        for (double size = 1; size <= LargestStretch; size *= 1.125)
        {
            var stretch = Complex.FromPolarCoordinates(size, double.DegreesToRadians(degrees));
            var across = Width * (1 + stretch);
            if (Math.Exp(-waveNumber * Complex.Sqrt(aside + (across * across)).Imaginary) <= Echo)
                return stretch;
        }

        string cause = ClosedAxes == 0 ? "the shift is too near 0 in them"
            : "the shift is at a resonance between the sides without layers, where a wave stands still";
        throw degrees < 1 ? Refusal("layer-rotation", "layers with so small a rotation absorb nothing.")
            : Refusal("layers", Invariant($"layers of width {Width:G3} cannot absorb the wave number {waveNumber:G2}: {cause}."));
    }
}
