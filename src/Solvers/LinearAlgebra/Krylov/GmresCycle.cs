using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The least-squares problem of a GMRES cycle, which Givens rotations keep triangular. All zeros is the start.</summary>
/// <remarks>In a complex space, the column and the cosines are complex. The sines, the pivot and the residual stay real.</remarks>
/// <param name="parts">The doubles of a number.</param>
internal readonly unsafe struct GmresCycle(double* values, int restart, int parts)
{
    /// <summary>The step of the cycle that the next rotation belongs to.</summary>
    public int Next => (int)Header->Next;

    /// <summary>What the last rotation means for the vectors.</summary>
    public GmresMove Move
    {
        get
        {
            int latest = (Next + restart - 1) % restart;
            var cosine = Complex.Conjugate(Cosines[latest]);
            return new(latest, Header->InverseNorm, 1 / Header->Pivot, Sines[latest] * Sines[latest], cosine * Header->FormerResidual,
                cosine * Header->Residual * Header->InverseNorm);
        }
    }

    /// <summary>The new column of R above the diagonal, over the pivot.</summary>
    public ScalarArray Column => new(values + HeaderLength, parts);

    /// <summary>The doubles before the <see cref="Column"/>.</summary>
    public static int HeaderLength => sizeof(Numbers) / sizeof(double);

    private Numbers* Header => (Numbers*)values;

    private ScalarArray Cosines => new(values + HeaderLength + (parts * restart), parts);

    private double* Sines => values + HeaderLength + (2 * parts * restart);

    public static int Length(int restart, int parts) => HeaderLength + (((2 * parts) + 1) * restart);

    /// <summary>Takes in a column of the Hessenberg matrix.</summary>
    /// <param name="remainders">The overlaps of the second pass, and after a whole cycle of them the squared norm before that pass.</param>
    public void Rotate(ScalarArray overlaps, ScalarArray remainders, double residual)
    {
        int step = Next;
        var (column, cosines, square) = (Column, Cosines, remainders[restart].Real);
        for (int i = 0; i <= step; i++)
        {
            column[i] = overlaps[i] + remainders[i];
            square -= (remainders[i] * Complex.Conjugate(remainders[i])).Real;
        }

        for (int i = 0; i < step; i++)
        {
            Complex upper = column[i], lower = column[i + 1];
            column[i] = (Complex.Conjugate(cosines[i]) * upper) + (Sines[i] * lower);
            column[i + 1] = (cosines[i] * lower) - (Sines[i] * upper);
        }

        double norm = Math.Sqrt(Math.Max(0, square)), pivot = double.Hypot(column[step].Magnitude, norm);
        (cosines[step], Sines[step]) = (column[step] / pivot, norm / pivot);
        for (int i = 0; i < step; i++)
            column[i] /= pivot;
        residual = step == 0 ? residual : Header->Residual;
        *Header = new((step + 1) % restart, norm > 0 ? 1 / norm : 0, pivot, residual, -Sines[step] * residual);
    }

    /// <summary>The start of the block. Both residuals have the signs that the rotations give them. Checkpoints hold this layout.</summary>
    private readonly record struct Numbers(double Next, double InverseNorm, double Pivot, double FormerResidual, double Residual);
}

/// <summary>The factors with which a step of GMRES brings its vectors up to date.</summary>
/// <param name="Step">Its place in the cycle. A device reads it as the first double.</param>
/// <param name="InverseNorm">Makes the new basis vector a unit vector; 0 if nothing is left of it.</param>
/// <param name="InversePivot">Of the new diagonal entry of R.</param>
/// <param name="KeptResidual">The factor of the old residual in the new one.</param>
/// <param name="StepLength">How far the solution moves along the new direction.</param>
/// <param name="AddedImage">The factor of the orthogonalised image in the new residual.</param>
internal readonly record struct GmresMove(
    double Step, double InverseNorm, double InversePivot, double KeptResidual, Complex StepLength, Complex AddedImage);
