namespace TaskSolver.Solvers;

/// <summary>The least-squares problem of a GMRES cycle, which Givens rotations keep triangular. All zeros is the start.</summary>
internal readonly unsafe struct GmresCycle(double* values, int restart)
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
    public double StepLength => values[3];

    /// <summary>The factor of the old residual in the new one.</summary>
    public double KeptResidual => Sines[Latest] * Sines[Latest];

    /// <summary>The factor of the new basis vector in the new residual.</summary>
    public double AddedResidual => Cosines[Latest] * SignedResidual;

    /// <summary>The new column of R above the diagonal, over the pivot.</summary>
    public double* Column => values + Scalars;

    private double* Cosines => Column + restart;

    private double* Sines => Cosines + restart;

    private ref double SignedResidual => ref values[4];

    public static int Length(int restart) => Scalars + (3 * restart);

    /// <summary>Takes in a column of the Hessenberg matrix.</summary>
    /// <param name="remainders">The overlaps of the second pass, and after a whole cycle of them the squared norm before that pass.</param>
    public void Rotate(double* overlaps, double* remainders, double residual)
    {
        int step = Next;
        double square = remainders[restart];
        for (int i = 0; i <= step; i++)
        {
            Column[i] = overlaps[i] + remainders[i];
            square -= remainders[i] * remainders[i];
        }

        for (int i = 0; i < step; i++)
        {
            double upper = Column[i], lower = Column[i + 1];
            (Column[i], Column[i + 1]) = ((Cosines[i] * upper) + (Sines[i] * lower), (Cosines[i] * lower) - (Sines[i] * upper));
        }

        double norm = Math.Sqrt(Math.Max(0, square)), pivot = double.Hypot(Column[step], norm);
        (Cosines[step], Sines[step]) = (Column[step] / pivot, norm / pivot);
        for (int i = 0; i < step; i++)
            Column[i] /= pivot;
        residual = step == 0 ? residual : SignedResidual;
        SignedResidual = -Sines[step] * residual;
        (values[0], values[1], values[2], values[3]) = ((step + 1) % restart, norm > 0 ? 1 / norm : 0, pivot, Cosines[step] * residual);
    }
}
