using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;

namespace TaskSolver.Tasks.Bases;

/// <summary>An orthonormal basis of the polynomials of one degree on [0, 1]. A cell's basis is its tensor product.</summary>
/// <remarks>
/// The modal basis holds the eigenfunctions of an inner cell's one-dimensional block, even and odd in turn. In it, the block of a
/// cell with constant coefficients is diagonal: fast diagonalisation with its transforms taken out of the sweeps.
/// The nodal basis holds the Lagrange functions of the Gauss points, in which a varying coefficient is diagonal.
/// </remarks>
internal sealed class LineBasis
{
    /// <summary>Row i holds the Legendre coefficients of function i.</summary>
    private readonly double[,] coefficients;

    private LineBasis(int degree, double penalty, bool isNodal, double[,] coefficients)
    {
        this.coefficients = coefficients;
        Size = degree + 1;
        Penalty = penalty;
        IsNodal = isNodal;
    }

    /// <summary>The number of functions.</summary>
    public int Size { get; }

    /// <summary>The interior penalty γ on a cell of unit width with K = 1.</summary>
    public double Penalty { get; }

    public bool IsNodal { get; }

    public static LineBasis Nodal(int degree, double penalty)
    {
        var (points, weights) = Legendre.Gauss(degree + 1);
        double[,] coefficients = Tables.Of(degree + 1, degree + 1, (i, k) => Math.Sqrt(weights[i]) * Legendre.At(k, points[i]).Value);
        return new LineBasis(degree, penalty, true, coefficients);
    }

    public static LineBasis Modal(int degree, double penalty)
    {
        int size = degree + 1;
        var legendre = new LineBasis(degree, penalty, false, Tables.Of(size, size, (i, k) => i == k ? 1 : 0));
        double[,] coefficients = new double[size, size];
        for (int parity = 0; parity < 2; parity++)
        {
            int count = (size + 1 - parity) / 2;
            var block = DenseMatrix.Create(count, count, (i, j) => legendre.BlockEntry((2 * i) + parity, (2 * j) + parity));
            var vectors = block.Evd(Symmetricity.Symmetric).EigenVectors;
            for (int i = 0; i < count; i++)
            {
                for (int k = 0; k < count; k++)
                    coefficients[(2 * i) + parity, (2 * k) + parity] = vectors[k, i];
            }
        }

        return new LineBasis(degree, penalty, false, coefficients);
    }

    public double Mean(int function) => coefficients[function, 0];

    public double Value(int function, double x) => At(function, x).Value;

    /// <summary>The <see cref="Value"/> of every function, for which each Legendre polynomial is evaluated only once.</summary>
    public void Values(double x, Span<double> values)
    {
        values.Clear();
        for (int k = 0; k < Size; k++)
        {
            double term = Legendre.At(k, x).Value;
            for (int function = 0; function < Size; function++)
                values[function] += coefficients[function, k] * term;
        }
    }

    public double Slope(int function, double x) => At(function, x).Slope;

    /// <summary>w = (γv − ∂ₙv)/2 at the end <paramref name="side"/>, 0 or 1: with the value v, the trace that a facet needs.</summary>
    public double PenaltyTrace(int function, int side) =>
        ((Penalty * Value(function, side)) - (((2 * side) - 1) * Slope(function, side))) / 2;

    /// <summary>An entry of the block of an inner cell of unit width with K = 1.</summary>
    public double BlockEntry(int row, int column) =>
        VolumeEntry(row, column) + FacetEntry(row, 0, column, 0) + FacetEntry(row, 1, column, 1);

    /// <summary>In the modal basis, these are the block's eigenvalues.</summary>
    public double[] BlockDiagonal() => [.. Enumerable.Range(0, Size).Select(function => BlockEntry(function, function))];

    /// <summary>The integral of the product of two functions' slopes.</summary>
    public double VolumeEntry(int row, int column)
    {
        var (points, weights) = Legendre.Gauss(Size);
        double sum = 0;
        for (int q = 0; q < Size; q++)
            sum += weights[q] * Slope(row, points[q]) * Slope(column, points[q]);
        return sum;
    }

    /// <summary>A facet's term for H = 1, between two functions at an end of each. Across the facet it is to be subtracted.</summary>
    public double FacetEntry(int row, int rowSide, int column, int columnSide) =>
        (Value(row, rowSide) * PenaltyTrace(column, columnSide)) + (PenaltyTrace(row, rowSide) * Value(column, columnSide));

    /// <summary>What a Dirichlet side adds to the <see cref="FacetEntry"/> at that end.</summary>
    public double DirichletEntry(int row, int column, int side) =>
        FacetEntry(row, side, column, side) - (Penalty * Value(row, side) * Value(column, side));

    /// <summary>The inner product of one function with one of <paramref name="other"/>.</summary>
    public double Overlap(int function, LineBasis other, int otherFunction)
    {
        double sum = 0;
        for (int k = 0; k < Math.Min(Size, other.Size); k++)
            sum += coefficients[function, k] * other.coefficients[otherFunction, k];
        return sum;
    }

    private (double Value, double Slope) At(int function, double x)
    {
        double value = 0, slope = 0;
        for (int k = 0; k < Size; k++)
        {
            var term = Legendre.At(k, x);
            value += coefficients[function, k] * term.Value;
            slope += coefficients[function, k] * term.Slope;
        }

        return (value, slope);
    }
}
