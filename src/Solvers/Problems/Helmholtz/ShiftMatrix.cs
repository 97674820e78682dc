using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>What one channel's equation takes from a channel's solution.</summary>
internal sealed record ShiftEntry(int Row, int Column, ProblemFormula Input);

/// <summary>φ for all channels, and what can be said of its waves without a grid.</summary>
internal sealed class ShiftMatrix
{
    private readonly int channels;

    /// <param name="entries">One for all channels, one for each, or a matrix row by row.</param>
    public ShiftMatrix(ProblemFormula[] entries, int channels, int dimension)
    {
        (Entries, this.channels) = (entries, channels);
        Present = [.. from row in Enumerable.Range(0, channels)
                      from column in Enumerable.Range(0, channels)
                      where this[row, column] is not null
                      select new ShiftEntry(row, column, this[row, column]!)];
        IsCoupled = Present.Length > channels;
        DiagonalVaries = Present.Any(entry => entry.Row == entry.Column && entry.Input.Formula.ConstantValue is null);
        CouplingVaries = Present.Any(entry => entry.Row != entry.Column && entry.Input.Formula.ConstantValue is null);
        Eigenvalues = IsConstant ? EigenvaluesAt([]) : [];
        if (IsConstant)
        {
            foreach (var value in Eigenvalues)
                (Highest, Largest) = (Math.Max(Highest, value.Real), Math.Max(Largest, value.Magnitude));
            return;
        }

        // Gershgorin's discs hold all eigenvalues.
        var bounds = entries.Distinct().ToDictionary(entry => entry, entry => new CubeBounds(entry, dimension));
        var rows = Present.ToLookup(entry => entry.Row);
        Highest = rows.Max(row =>
            row.Sum(entry => entry.Row == entry.Column ? bounds[entry.Input].Highest : bounds[entry.Input].LargestSize));
        Largest = rows.Max(row => row.Sum(entry => bounds[entry.Input].LargestSize));
    }

    /// <summary>As they were given.</summary>
    public ProblemFormula[] Entries { get; }

    /// <summary>The diagonal, and the couplings that are not zero.</summary>
    public ShiftEntry[] Present { get; }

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
    public ProblemFormula? this[int row, int column] => Entries.Length > channels
        ? Entries[(row * channels) + column] is var entry && (row == column || !entry.IsZero) ? entry : null
        : row == column ? Entries[Entries.Length == 1 ? 0 : row] : null;

    /// <summary>Always in one order. An entry that is out of range counts as 0 here, and is refused when the grid is set up.</summary>
    public Complex[] EigenvaluesAt(double[] point)
    {
        return IsCoupled ? Decompose() : [.. Enumerable.Range(0, channels).Select(channel => At(channel, channel))];

        Complex[] Decompose() => [.. Matrix<double>.Build.Dense(channels, channels, At).Evd().EigenValues.OrderBy(value => value.Real)];

        double At(int row, int column) => this[row, column]?.Formula.Evaluate(
                point.ElementAtOrDefault(0), point.ElementAtOrDefault(1), point.ElementAtOrDefault(2), point.ElementAtOrDefault(3))
            is { } value && Math.Abs(value) <= HelmholtzModel.LargestValue ? value : 0;
    }
}
