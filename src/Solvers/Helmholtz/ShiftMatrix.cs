using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>φ for all channels, and what can be said of its waves without a grid.</summary>
internal sealed class ShiftMatrix
{
    private readonly int channels;

    /// <param name="entries">One for all channels, one for each, or a matrix row by row.</param>
    public ShiftMatrix(Datum[] entries, int channels, int dimension)
    {
        (Entries, this.channels) = (entries, channels);
        Present = [.. from row in Enumerable.Range(0, channels)
                      from column in Enumerable.Range(0, channels)
                      where this[row, column] is not null
                      select (row, column, this[row, column]!)];
        IsCoupled = Present.Length > channels;
        DiagonalVaries = Present.Any(entry => entry.Row == entry.Column && entry.Datum.Formula.ConstantValue is null);
        CouplingVaries = Present.Any(entry => entry.Row != entry.Column && entry.Datum.Formula.ConstantValue is null);
        Eigenvalues = IsConstant ? [.. EigenvaluesAt([]).Distinct()] : [];
        if (IsConstant)
        {
            (Highest, Largest) = (Math.Max(0, Eigenvalues.Max(value => value.Real)), Eigenvalues.Max(value => value.Magnitude));
            return;
        }

        // Gershgorin's discs hold all eigenvalues.
        var bounds = entries.Distinct().ToDictionary(entry => entry, entry => new CubeBounds(entry, dimension));
        var rows = Present.ToLookup(entry => entry.Row, entry => (IsOwn: entry.Row == entry.Column, Bounds: bounds[entry.Datum]));
        Highest = rows.Max(row => row.Sum(entry => entry.IsOwn ? entry.Bounds.Highest : entry.Bounds.LargestSize));
        Largest = rows.Max(row => row.Sum(entry => entry.Bounds.LargestSize));
    }

    /// <summary>As they were given.</summary>
    public Datum[] Entries { get; }

    /// <summary>The diagonal, and the couplings that are not zero.</summary>
    public (int Row, int Column, Datum Datum)[] Present { get; }

    /// <summary>Whether any channel's own φ is not a constant.</summary>
    public bool DiagonalVaries { get; }

    public bool IsCoupled { get; }

    public bool CouplingVaries { get; }

    public bool IsConstant => !DiagonalVaries && !CouplingVaries;

    /// <summary>The shifts of the independent equations that a constant matrix stands for. Empty unless it is constant.</summary>
    public Complex[] Eigenvalues { get; }

    /// <summary>A bound on the square of the wave number; 0 if there are no waves.</summary>
    public double Highest { get; }

    /// <summary>A bound on the square of the wave number, and on that of the rate of decay.</summary>
    public double Largest { get; }

    /// <summary>Null where two channels are not coupled.</summary>
    public Datum? this[int row, int column] => Entries.Length > channels
        ? Entries[(row * channels) + column] is var entry && (row == column || !entry.IsZero) ? entry : null
        : row == column ? Entries[Entries.Length == 1 ? 0 : row] : null;

    /// <summary>By their real parts. An entry that is out of range counts as 0 here, and is refused when the grid is set up.</summary>
    public Complex[] EigenvaluesAt(double[] point)
    {
        var values = IsCoupled
            ? Matrix<double>.Build.Dense(channels, channels, At).Evd().EigenValues
            : Enumerable.Range(0, channels).Select(channel => (Complex)At(channel, channel));
        return [.. values.OrderBy(value => value.Real)];

        double At(int row, int column) => this[row, column]?.Formula.Evaluate(
                point.ElementAtOrDefault(0), point.ElementAtOrDefault(1), point.ElementAtOrDefault(2), point.ElementAtOrDefault(3))
            is { } value && Math.Abs(value) <= HelmholtzModel.LargestValue ? value : 0;
    }
}
