using System.Numerics;
using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Transport;

/// <summary>One of the waves that add up to a function of one variable.</summary>
internal readonly record struct Harmonic(double Wavenumber, double Amplitude);

/// <summary>What a formula does along one axis, around the place where it is steepest along that axis. Jumps are left out.</summary>
/// <param name="Place">x, y, z and t.</param>
/// <param name="Slope">The size of the derivative there.</param>
/// <param name="Length">The distance within which the slope falls to half.</param>
/// <param name="Height">The range of the values nearby.</param>
/// <param name="IsFront">Whether it only rises or only falls there, as a step does.</param>
/// <param name="IsWave">Whether it rises and falls many times.</param>
internal sealed record LineShape(
    Vector256<double> Place, double Slope, double Length, double Height, bool IsFront, bool IsWave, Harmonic[] Harmonics)
{
    /// <summary>The search ends after this many halvings, or once no piece can be steeper than the best place by this factor.</summary>
    private const int MostHalvings = 400;
    private const double Steeper = 1.25;

    /// <summary>What is shorter than this share of its axis is a singularity.</summary>
    private const double Shortest = 1e-9;

    /// <summary>The line reaches this many lengths to either side, and has this many samples in each.</summary>
    private const int Reach = 48, Samples = 8;

    /// <summary>The ratio of neighbouring wavenumbers.</summary>
    private const double Spacing = 1.04;

    /// <summary>Null if the formula is flat between its jumps, or singular.</summary>
    /// <param name="ranges">Of x, y, z and t.</param>
    /// <param name="weight">How much the slope counts at each place.</param>
    public static LineShape? Of(Formula formula, Bounds[] ranges, int axis, Formula weight)
    {
        var (derivative, range) = (formula.Derivative(axis), ranges[axis]);
        if (Steepest(Formula.Multiply(derivative, weight), ranges, axis) is not { } place)
            return null;
        double slope = derivative.ValueAt(place), centre = place[axis], length = Math.Max(Fall(-1), Fall(1));
        if (length < Shortest * range.Width)
            return null;
        double reach = Reach * length, step = length / Samples;
        double[] rises = Rises(centre);
        var (height, variation) = Extent(rises);
        var (nearHeight, nearVariation) = Extent(rises.AsSpan((Reach - 8) * Samples, 16 * Samples));
        bool isWave = variation > 5 * height;
        if (isWave)
        {
            // A wave that is cut off at the end of its range would seem to have a kink there.
            reach = Math.Min(reach, range.Width / 2);
            step = reach / (Reach * Samples);
            rises = Rises(Math.Min(Math.Max(centre, range.Min + reach), range.Max - reach));
        }

        return new(place, Math.Abs(slope), length, height, nearVariation <= 1.5 * nearHeight && !isWave, isWave,
            Spectrum(rises, step, 1 / range.Width));

        double Fall(int direction)
        {
            double distance = Shortest * range.Width / 8;
            while (range.Contains(centre + (direction * distance))
                && derivative.ValueAt(place.WithElement(axis, centre + (direction * distance))) / slope > 0.5)
            {
                distance *= Math.Sqrt(2);
            }

            return distance;
        }

        // From each sample to the next. A rise that no slope explains is a jump.
        double[] Rises(double middle)
        {
            double[] values = [.. Enumerable.Range(-Reach * Samples, (2 * Reach * Samples) + 1)
                .Select(sample => middle + (sample * step))
                .Select(at => range.Contains(at) ? formula.ValueAt(place.WithElement(axis, at)) : double.NaN)];
            return [.. values.Zip(values.Skip(1), (low, high) => Math.Abs(high - low) <= 3 * Math.Abs(slope) * step ? high - low : 0)];
        }
    }

    /// <summary>A smooth peak of the same width stands for the pulse, whose edges no cells resolve.</summary>
    /// <param name="range">Of the pulse's axis.</param>
    public static LineShape Of(SquarePulse pulse, Bounds range)
    {
        double length = pulse.Width / 2;
        double[] values = [.. Enumerable.Range(-Reach * Samples, (2 * Reach * Samples) + 1)
            .Select(sample => pulse.Height * Math.Exp(-Math.Pow((double)sample / Samples, 2)))];
        return new(pulse.Edge, pulse.Height / length, length, pulse.Height, IsFront: false, IsWave: false,
            Spectrum([.. values.Zip(values.Skip(1), (low, high) => high - low)], length / Samples, 1 / range.Width));
    }

    /// <summary>Where a slope is largest. Interval bounds lead the search, so no peak is too narrow for it.</summary>
    private static Vector256<double>? Steepest(Formula slope, Bounds[] ranges, int axis)
    {
        if (slope.ConstantValue is not null)
            return null;
        var patch = Patch.Box([.. ranges.Select((range, other) =>
            other == axis || slope.DependsOn(other) ? range : double.Lerp(range.Min, range.Max, Piece.OffCentre))]);
        var (largest, halvings, place) = (0.0, 0, default(Vector256<double>));
        Search(patch.Whole, patch.Enclose(slope, patch.Whole, 1), 0);
        return largest > 0 ? place : null;

        void Search(Piece piece, Enclosure bounds, int along)
        {
            if (Math.Abs(bounds.Centre) > largest && double.IsFinite(bounds.Centre))
                (largest, place) = (Math.Abs(bounds.Centre), patch.At((piece.Low + piece.High) / 2));
            if (bounds.Value.Size <= Steeper * largest || piece.Width(along) < Shortest / 100 || halvings++ >= MostHalvings)
                return;
            var (first, second) = piece.Split(along, double.Lerp(piece.Low[along], piece.High[along], Piece.OffCentre));
            Enclosure inFirst = patch.Enclose(slope, first, 1), inSecond = patch.Enclose(slope, second, 1);
            if (inSecond.Value.Size > inFirst.Value.Size)
                (first, inFirst, second, inSecond) = (second, inSecond, first, inFirst);
            Search(first, inFirst, (along + 1) % patch.Dimension);
            Search(second, inSecond, (along + 1) % patch.Dimension);
        }
    }

    /// <summary>The range of the values, and the sum of all their rises and falls.</summary>
    private static (double Height, double Variation) Extent(ReadOnlySpan<double> rises)
    {
        var (value, variation, range) = (0.0, 0.0, default(Bounds));
        foreach (double rise in rises)
            (range, variation) = (range.With(value += rise), variation + Math.Abs(rise));
        return (range.Width, variation);
    }

    /// <summary>The Fourier transform, of a line that fades towards both ends.</summary>
    /// <remarks>It goes on far below the line's own wavenumbers, since only those waves are left of a peak that diffuses.</remarks>
    private static Harmonic[] Spectrum(double[] rises, double step, double lowest)
    {
        double[] faded = [.. rises.Select((rise, at) => rise * Math.Exp(-Math.Pow(((3.8 * at) / rises.Length) - 1.9, 4)))];
        List<Harmonic> harmonics = [];
        for (double wavenumber = lowest; wavenumber * step < Math.PI; wavenumber *= Spacing)
        {
            Complex sum = 0, turn = Complex.FromPolarCoordinates(1, wavenumber * step);
            foreach (double rise in faded)
                sum = (sum * turn) + rise;
            harmonics.Add(new(wavenumber, sum.Magnitude * Math.Log(Spacing) / Math.PI));
        }

        return [.. harmonics];
    }
}
