using System.Numerics;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers;

/// <summary>The functions that are a tensor-product polynomial on each cell of a tiled box.</summary>
/// <remarks>A tile's block has one row for each basis function and one column for each cell. Padding lanes are zero.</remarks>
internal sealed class DgSpace(BoxMesh mesh, BoxTiling boxes, Tiling tiles, LineBasis basis) : IVectorSpace
{
    public BoxMesh Mesh => mesh;

    public BoxTiling Boxes => boxes;

    public Tiling Tiles => tiles;

    public LineBasis Basis => basis;

    public int Degree => basis.Size - 1;

    /// <summary>The number of basis functions along each axis.</summary>
    public Index3 Functions { get; } = Index3.Uniform(mesh.Dimension, basis.Size, 1);

    /// <summary>The number of basis functions of a cell.</summary>
    public int Rows => Functions.Volume;

    public int CellsOf(Tile tile) => boxes[tile.Index].Size.Volume;

    public int Length(Tile tile) => Rows * boxes[tile.Index].Stride;

    /// <summary>From a cell's coefficients to its values at these points along each axis.</summary>
    public TensorProduct<T> Evaluation<T>(Kernels<T> kernels, double[] points)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(kernels.Contraction, mesh.Dimension, new AxisMatrix<T>(points.Length, basis.Size, (q, i) => basis.Value(i, points[q])));

    /// <summary>From a cell's coefficients to those of its projection onto another basis.</summary>
    public TensorProduct<T> ProjectionOnto<T>(Kernels<T> kernels, LineBasis other)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(kernels.Contraction, mesh.Dimension, new AxisMatrix<T>(other.Size, basis.Size, (i, j) => other.Overlap(i, basis, j)));
}
