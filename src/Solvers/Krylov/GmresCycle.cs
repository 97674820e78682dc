using System.Numerics;

namespace TaskSolver.Solvers;

/// <summary>The least-squares problem of a GMRES cycle, which Givens rotations keep triangular. All zeros is the start.</summary>
/// <remarks>In a complex space, the column and the cosines are complex. The sines, the pivot and the residual stay real.</remarks>
/// <param name="parts">The doubles of a number.</param>
internal readonly unsafe struct GmresCycle(double* values, int restart, int parts)
{
    private const int Scalars = 5;

    /// <summary>The step of the cycle that the next rotation belongs to.</summary>
    public int Next => (int)values[0];

    /// <summary>The step of the last rotation.</summary>
    public int Latest => (Next + restart - 1) % restart;

    /// <summary>The factor that makes the new basis vector a unit vector; 0 if nothing is left of it.</summary>
    public double InverseNorm => values[1];

    /// <summary>The new diagonal entry of R.</summary>
    public double Pivot => values[2];

    /// <summary>How far the solution moves along the new direction.</summary>
    public Complex StepLength => Complex.Conjugate(Cosines[Latest]) * values[3];

    /// <summary>The factor of the old residual in the new one.</summary>
    public double KeptResidual => Sines[Latest] * Sines[Latest];

    /// <summary>The factor of the new basis vector in the new residual.</summary>
    public Complex AddedResidual => Complex.Conjugate(Cosines[Latest]) * SignedResidual;

    /// <summary>The new column of R above the diagonal, over the pivot.</summary>
    public ScalarArray Column => new(values + Scalars, parts);

    private ScalarArray Cosines => new(values + Scalars + (parts * restart), parts);

    private double* Sines => values + Scalars + (2 * parts * restart);

    private ref double SignedResidual => ref values[4];

    public static int Length(int restart, int parts) => Scalars + (((2 * parts) + 1) * restart);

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
        residual = step == 0 ? residual : SignedResidual;
        SignedResidual = -Sines[step] * residual;
        (values[0], values[1], values[2], values[3]) = ((step + 1) % restart, norm > 0 ? 1 / norm : 0, pivot, residual);
    }
}
