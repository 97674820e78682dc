using System.Numerics;

namespace TaskSolver.Solvers.Dg;

/// <summary>The functions that are a tensor-product polynomial on each cell of a tiled box.</summary>
/// <remarks>A tile's block has one row for each basis function and one column for each cell. Padding lanes are zero.</remarks>
internal sealed class DgSpace(BoxMesh mesh, BoxTiling boxes, Tiling tiles, LineBasis basis) : IVectorSpace
{
    private double[]? cellMeans;

    public BoxMesh Mesh => mesh;

    public BoxTiling Boxes => boxes;

    public Tiling Tiles => tiles;

    public LineBasis Basis => basis;

    public int Degree => basis.Size - 1;

    /// <summary>The number of basis functions along each axis.</summary>
    public Index3 Functions { get; } = Index3.Uniform(mesh.Dimension, basis.Size, 1);

    /// <summary>The number of basis functions of a cell.</summary>
    public int Rows => Functions.Volume;

    /// <summary>The mean of each function along one axis. These are the coefficients of the constant 1 too.</summary>
    public double[] LineMeans { get; } = [.. Enumerable.Range(0, basis.Size).Select(basis.Mean)];

    /// <summary>The mean of each function of a cell or, if an axis is <paramref name="normal"/>, of each function of a facet.</summary>
    public double[] Means(int normal = -1)
    {
        var counts = Functions.With(normal, 1);
        double[] means = new double[counts.Volume];
        for (int function = 0; function < means.Length; function++)
        {
            means[function] = 1;
            for (int axis = 0; axis < mesh.Dimension; axis++)
                means[function] *= axis == normal ? 1 : LineMeans[counts.Unflatten(function)[axis]];
        }

        return means;
    }

    /// <summary>A row in the task's work space, with the mean of its tile's function on each cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe double* CellMeans(TaskContext task, double* coefficients)
    {
        int stride = boxes[task.Tile.Index].Stride;
        double* means = task.Temporary<double>(stride);
        new Span<double>(means, stride).Clear();
        foreach (double mean in cellMeans ??= Means())
        {
            if (mean != 0)
                DenseVectors.AddScaled(means, mean, coefficients, stride);
            coefficients += stride;
        }

        return means;
    }

    /// <summary>|∇u|² in one cell of a function of degree 1, up to a factor that all cells share.</summary>
    public unsafe double SquaredSlope(double* coefficients, Box box, int lane)
    {
        double square = 0;
        for (int axis = 0; axis < mesh.Dimension; axis++)
        {
            double rise = 0;
            for (int node = 0; node < Rows; node++)
                rise += ((2 * Functions.Unflatten(node)[axis]) - 1) * coefficients[(node * box.Stride) + lane];
            square += mesh.Stiffness(axis) * Math.Pow(rise / mesh.RelativeWidth(axis, box.Unflatten(lane)[axis]), 2);
        }

        return square;
    }

    public int CellsOf(Tile tile) => boxes[tile.Index].Size.Volume;

    /// <summary>A function's value at a place in the unit cell.</summary>
    /// <param name="column">Its tile's block, from the cell's first coefficient on.</param>
    public double ValueAt(ReadOnlySpan<double> column, int stride, ReadOnlySpan<double> place)
    {
        int size = Basis.Size;
        Span<double> factors = stackalloc double[3 * size];
        factors[2 * size] = 1;
        for (int axis = 0; axis < Mesh.Dimension; axis++)
            Basis.Values(place[axis], factors.Slice(axis * size, size));
        double value = 0;
        for (int k = 0, row = 0; k < Functions.Z; k++)
        {
            for (int j = 0; j < size; j++)
            {
                for (int i = 0; i < size; i++, row++)
                    value += column[row * stride] * factors[i] * factors[size + j] * factors[(2 * size) + k];
            }
        }

        return value;
    }

    public int Length(Tile tile) => Rows * boxes[tile.Index].Stride;

    /// <summary>Call it only in a device form, so that a run without a device loads none of that code.</summary>
    public LinesOnDevice<T> OnDevice<T>()
        where T : unmanaged, IFloatingPointIeee754<T> => LinesOnDevice<T>.For(basis, mesh.Dimension);

    /// <summary>From a cell's coefficients to its values at these points along each axis.</summary>
    public TensorProduct<T> Evaluation<T>(Kernels<T> kernels, double[] points)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(kernels.Contraction, mesh.Dimension, new AxisMatrix<T>(points.Length, basis.Size, (q, i) => basis.Value(i, points[q])));

    /// <summary>From the values at so many Gauss points along each axis to the integrals against a basis.</summary>
    /// <param name="normal">For a facet, the axis across it.</param>
    public TensorProduct<double> Moments(Kernels<double> kernels, int count, LineBasis tested, int normal = -1)
    {
        var (points, weights) = Legendre.Gauss(count);
        AxisMatrix<double> along = new(tested.Size, count, (i, q) => weights[q] * tested.Value(i, points[q]));
        AxisMatrix<double> across = new(1, 1, (_, _) => 1);
        return new(kernels.Contraction, [.. Enumerable.Range(0, mesh.Dimension).Select(axis => axis == normal ? across : along)]);
    }

    /// <summary>From a cell's coefficients to those of its projection onto another basis.</summary>
    public TensorProduct<T> ProjectionOnto<T>(Kernels<T> kernels, LineBasis other)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(kernels.Contraction, mesh.Dimension, new AxisMatrix<T>(other.Size, basis.Size, (i, j) => other.Overlap(i, basis, j)));
}
