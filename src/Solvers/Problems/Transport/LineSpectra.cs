using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace TaskSolver.Solvers.Transport;

/// <summary>
/// The eigenvectors of an inner cell's one-dimensional block of diffusion and convection, for a ladder of Péclet numbers.
/// </summary>
internal sealed class LineSpectra(LineBasis basis)
{
    /// <summary>The ladder's rungs are a factor of √2 apart, from 1/4. The first is pure diffusion and the last pure convection.</summary>
    private const int Rungs = 36, RungOfOne = 5;

    private readonly Lazy<double[]>[] spectra =
        [.. Enumerable.Range(0, 2 * Rungs).Select(at => new Lazy<double[]>(() => Decompose(basis, at / 2, at % 2 == 1)))];

    /// <summary>The complex numbers for one axis, as pairs: V⁻¹ and V row by row, then the eigenvalues.</summary>
    public static int Length(int size) => 2 * size * ((2 * size) + 1);

    /// <summary>The nearest rung, and the factor of its eigenvalues with which it underrates neither term.</summary>
    public (double[] Spectrum, double Scale) For(double diffusion, double velocity)
    {
        double speed = Math.Abs(velocity);
        int rung = speed == 0 ? 0 : (int)Math.Clamp(Math.Round(2 * Math.Log2(speed / diffusion)) + RungOfOne, 0, Rungs - 1);
        return (spectra[(2 * rung) + (velocity < 0 ? 1 : 0)].Value,
            rung == 0 ? diffusion : rung == Rungs - 1 ? speed : Math.Max(diffusion, speed / Peclet(rung)));
    }

    private static double Peclet(int rung) => Math.Pow(2, (rung - RungOfOne) / 2.0);

    private static double[] Decompose(LineBasis basis, int rung, bool isBackward)
    {
        var (diffusion, speed) = rung == 0 ? (1, 0) : rung == Rungs - 1 ? (0, 1) : (1, Peclet(rung));
        var (points, weights) = Legendre.Gauss(basis.Size);
        int outlet = isBackward ? 0 : 1;
        var block = Matrix<Complex>.Build.Dense(basis.Size, basis.Size, (i, j) => (diffusion * basis.BlockEntry(i, j))
            + (speed * basis.Value(i, outlet) * basis.Value(j, outlet))
            - (speed * ((2 * outlet) - 1) * Math.Sqrt(weights[j]) * basis.Slope(i, points[j])));
        var decomposition = block.Evd(Symmetricity.Asymmetric);
        var vectors = decomposition.EigenVectors;
        return [.. vectors.Inverse().ToRowMajorArray().Concat(vectors.ToRowMajorArray()).Concat(decomposition.EigenValues)
            .SelectMany(entry => (double[])[entry.Real, entry.Imaginary])];
    }
}
