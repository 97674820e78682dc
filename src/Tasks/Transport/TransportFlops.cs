namespace TaskSolver.Tasks.Transport;

/// <summary>The additions and multiplications that <see cref="TransportKernel"/> executes, counted in one lane.</summary>
/// <remarks>A trace counts once for each side of a cell, although some on a tile's surface are formed twice.</remarks>
internal sealed class TransportFlops(TermLayout terms)
{
    /// <summary>For a cell.</summary>
    public double Volume => (2 * Interpolation(terms.Dimension))
        + (terms.Dimension * terms.FacetPoints * ((terms.Traces * Derivative) + terms.Points))
        + (terms.CellPoints * (1 + terms.Dimension + (2 * terms.Dimension * terms.ConormalComponents)));

    /// <summary>For one side of a cell: v and s.</summary>
    public double Trace => (terms.FacetFunctions * ((terms.Functions / 2) + (terms.Traces * terms.Functions)))
        + (terms.Traces * Interpolation(terms.Dimension - 1)) + Tangential(0) + (terms.FacetPoints * (1 + (2 * terms.ConormalComponents)));

    /// <summary>For one side of a cell: the differences of its traces.</summary>
    public double Jump => terms.Traces * terms.FacetPoints;

    /// <summary>For one side of a cell: from the jumps back to the cell.</summary>
    public double Lift => (terms.FacetPoints * terms.ConormalComponents) + Tangential(terms.Points)
        + (terms.Traces * Interpolation(terms.Dimension - 1))
        + (terms.FacetFunctions * (terms.Traces + (terms.Traces * terms.Functions) + (terms.Functions / 2)));

    /// <summary>For a cell: the whole operator.</summary>
    public double Cell => Volume + (2 * terms.Dimension * (Trace + Jump + Lift));

    /// <summary>For a line: folding, the even and odd products, and unfolding.</summary>
    private double Derivative
    {
        get
        {
            int odd = terms.Points / 2, even = terms.Points - odd;
            return odd == 0 ? 0 : (4 * odd) + (4 * even * odd) - terms.Points;
        }
    }

    private double Tangential(int more) =>
        terms.Coupling == Coupling.Full ? (terms.Dimension - 1) * terms.FacetPoints / terms.Points * (Derivative + more) : 0;

    /// <summary>The mean of the way to the quadrature points and the way back.</summary>
    private double Interpolation(int axes)
    {
        int n = terms.Functions, m = terms.Points;
        double lines = Enumerable.Range(0, axes).Sum(axis => Math.Pow(m, axis) * Math.Pow(n, axes - 1 - axis));
        return n == m ? 0 : lines * (Resampling(m, n) + Resampling(n, m)) / 2;
    }

    /// <summary>For a line: folding, the pairs of rows that mirror each other, and a middle row.</summary>
    private static int Resampling(int rows, int columns) =>
        (columns / 2 * 2) + (rows / 2 * Math.Max(3, 2 * columns)) + (rows % 2 * ((2 * ((columns + 1) / 2)) - 1));
}
