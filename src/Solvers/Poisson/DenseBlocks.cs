using System.Numerics;
using System.Runtime.CompilerServices;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Poisson;

/// <summary>The exact blocks of a nodal level, assembled and factorised with one cell in each SIMD lane.</summary>
internal sealed unsafe class DenseBlocks<T> : IBlockInverse<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly PoissonModel model;
    private readonly DgSpace space;
    private readonly Coefficients<T> coefficients;
    private readonly Kernels<T> kernels;

    /// <summary>Along one axis: the term of each Gauss point, of each inner facet, and what a Dirichlet side adds to that.</summary>
    private readonly AxisMatrix<T>[] pointTerms, facetTerms, dirichletTerms;
    private readonly T[] stiffness;

    /// <summary>Null if the blocks are factorised anew in every sweep.</summary>
    private Field<T>? stored;

    public DenseBlocks(Workspace workspace, PoissonModel model, DgSpace space, Coefficients<T> coefficients)
    {
        (this.model, this.space, this.coefficients) = (model, space, coefficients);
        kernels = workspace.Kernels<T>();
        var (basis, size) = (space.Basis, space.Basis.Size);
        var (points, weights) = Legendre.Gauss(size);
        pointTerms = [.. points.Select((x, q) => new AxisMatrix<T>(size, size, (i, j) => weights[q] * basis.Slope(i, x) * basis.Slope(j, x)))];
        facetTerms = [FacetTerm(0, 0), FacetTerm(1, 0)];
        dirichletTerms = [FacetTerm(0, basis.Penalty), FacetTerm(1, basis.Penalty)];
        stiffness = [.. Enumerable.Range(0, space.Mesh.Dimension).Select(axis => T.CreateTruncating(space.Mesh.Stiffness(axis)))];

        AxisMatrix<T> FacetTerm(int end, double penalty) => new(size, size, (i, j) => (basis.Value(i, end) * basis.PenaltyTrace(j, end))
            + (basis.PenaltyTrace(i, end) * basis.Value(j, end)) - (penalty * basis.Value(i, end) * basis.Value(j, end)));
    }

    private int Entries => space.Rows * (space.Rows + 1) / 2;

    /// <summary>Lists the factorisation of all blocks, which every later sweep then uses.</summary>
    public void AddFactorisation(Workspace workspace, GraphBuilder graph)
    {
        var factors = stored = workspace.Allocate<T>("block factors", space.Tiles, tile => Entries * space.Boxes[tile.Index].Stride);
        Kernel factorise = task =>
        {
            T* work = task.Temporary<T>(2 * space.Rows * kernels.Lanes);
            for (int first = 0; first < space.Boxes[task.Tile.Index].Size.Volume; first += kernels.Lanes)
                Factorise(task, first, task.Out(factors[task.Tile]) + ((nint)first * Entries), work);
        };
        foreach (var tile in space.Tiles)
            graph.Add(TaskKinds.Setup, tile, factorise).Reads(coefficients.Values[tile]).Writes(factors[tile]);
    }

    public void AddInversion(GraphBuilder graph, Field<T> input, Field<T> output, T keep, T scale)
    {
        Kernel invert = task => Invert(task, task.In(input[task.Tile]), task.Out(output[task.Tile]), keep, scale);
        foreach (var tile in space.Tiles)
            graph.Add(TaskKinds.Inversion, tile, invert).Reads(input[tile], (stored ?? coefficients.Values)[tile]).Writes(output[tile]);
    }

    private void Invert(TaskContext task, T* input, T* output, T keep, T scale)
    {
        var box = space.Boxes[task.Tile.Index];
        int length = space.Rows * box.Stride;
        T* solution = task.Temporary<T>(length), work = task.Temporary<T>(2 * space.Rows * kernels.Lanes);
        T* factors = stored is null ? task.Temporary<T>(Entries * kernels.Lanes) : null;
        new Span<T>(solution, length).Clear();
        for (int first = 0; first < box.Size.Volume; first += kernels.Lanes)
        {
            if (stored is null)
                Factorise(task, first, factors, work);
            else
                factors = task.In(stored[task.Tile]) + ((nint)first * Entries);
            kernels.Dense.Solve(factors, space.Rows, input + first, solution + first, box.Stride, work);
        }

        kernels.Vectors.Combine(output, keep, scale, solution, length);
    }

    /// <summary>Assembles and factorises the blocks of the batch of cells that starts at <paramref name="first"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Factorise(TaskContext task, int first, T* matrix, T* work)
    {
        task.ThrowIfStopping();
        var (box, layout, dense) = (space.Boxes[task.Tile.Index], coefficients.Layout, kernels.Dense);
        nint stride = box.Stride;
        T* values = task.In(coefficients.Values[task.Tile]) + first;
        new Span<T>(matrix, Entries * kernels.Lanes).Clear();
        for (int axis = 0, size = space.Basis.Size; axis < stiffness.Length; axis++)
        {
            var lines = space.Functions.With(axis, 1);
            for (int line = 0, step = space.Functions.Step(axis); line < lines.Volume; line++)
            {
                int start = space.Functions.Flatten(lines.Unflatten(line));
                T* diffusion = values + ((CoefficientLayout.Diffusion + start) * stride);
                for (int point = 0; point < size; point++, diffusion += step * stride)
                    dense.AddBlock(matrix, start, step, size, pointTerms[point].Entries.Start, diffusion, stiffness[axis]);
                for (int end = 0; end < 2; end++)
                {
                    T* facet = values + ((layout.Facets((2 * axis) + end) + line) * stride);
                    dense.AddBlock(matrix, start, step, size, facetTerms[end].Entries.Start, facet, stiffness[axis]);
                    if (KeepDirichletLanes(box, first, (2 * axis) + end, facet, work))
                        dense.AddBlock(matrix, start, step, size, dirichletTerms[end].Entries.Start, work, stiffness[axis]);
                }
            }
        }

        T one = T.One;
        for (int row = 0; row < layout.ReactionRows; row++)
            dense.AddBlock(matrix, row, 1, 1, &one, values + ((layout.Reaction + row) * stride), one);
        dense.Factorise(matrix, space.Rows, work);
    }

    /// <summary>Copies the lanes whose cells lie on a Dirichlet side and clears the others, if the tile has such a side.</summary>
    private bool KeepDirichletLanes(Box box, int first, int side, T* source, T* target)
    {
        if (!model.Sides[side].IsDirichlet || !space.Mesh.Touches(box, side))
            return false;
        int layer = box.Layer(side).Start[side / 2];
        for (int lane = 0; lane < kernels.Lanes; lane++)
            target[lane] = box.Unflatten(first + lane)[side / 2] == layer ? source[lane] : T.Zero;
        return true;
    }
}
