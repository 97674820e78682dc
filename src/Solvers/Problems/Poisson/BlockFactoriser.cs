using System.Numerics;

namespace TaskSolver.Solvers.Poisson;

/// <summary>Assembles and factorises the exact blocks of a nodal level, with one cell in each SIMD lane.</summary>
internal sealed unsafe class BlockFactoriser<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Kernels<T> kernels;
    private readonly PoissonModel model;
    private readonly DgSpace space;
    private readonly PoissonCoefficients<T> coefficients;

    /// <summary>Along one axis: the term of each Gauss point, of each inner facet, and what a Dirichlet side adds to that.</summary>
    private readonly AxisMatrix<T>[] pointTerms, facetTerms, dirichletTerms;
    private readonly T[] stiffness;

    /// <summary>All those terms in one table, for a device.</summary>
    private T[]? terms;

    public BlockFactoriser(Kernels<T> kernels, PoissonModel model, DgSpace space, PoissonCoefficients<T> coefficients)
    {
        (this.kernels, this.model, this.space, this.coefficients) = (kernels, model, space, coefficients);
        var (basis, size) = (space.Basis, space.Basis.Size);
        var (points, weights) = Legendre.Gauss(size);
        pointTerms = [.. points.Select((x, q) =>
            new AxisMatrix<T>(size, size, (i, j) => weights[q] * basis.Slope(i, x) * basis.Slope(j, x)))];
        facetTerms = [FacetTerm(0), FacetTerm(1)];
        dirichletTerms = [DirichletTerm(0), DirichletTerm(1)];
        stiffness = [.. Enumerable.Range(0, space.Mesh.Dimension).Select(axis => T.CreateTruncating(space.Mesh.Stiffness(axis)))];

        AxisMatrix<T> FacetTerm(int end) => new(size, size, (i, j) => basis.FacetEntry(i, end, j, end));

        AxisMatrix<T> DirichletTerm(int end) => new(size, size, (i, j) => basis.DirichletEntry(i, j, end));
    }

    /// <summary>The entries of one block's factor.</summary>
    public int Entries => space.Rows * (space.Rows + 1) / 2;

    private int Lanes => kernels.Lanes;

    /// <summary>Copies some columns of a tile's rows into the lanes of one vector for each row. The other lanes are zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Gather(T* rows, int count, nint stride, ReadOnlySpan<int> cells, T* vectors)
    {
        int lanes = Lanes;
        new Span<T>(vectors, count * lanes).Clear();
        for (; count > 0; count--, rows += stride, vectors += lanes)
        {
            for (int lane = 0; lane < cells.Length; lane++)
                vectors[lane] = rows[cells[lane]];
        }
    }

    /// <summary>Assembles and factorises the blocks of one batch of cells.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Factorise(TaskContext task, ReadOnlySpan<int> cells, T* matrix, T* work)
    {
        task.ThrowIfStopping();
        var (box, layout, dense, lanes) = (space.Boxes[task.Tile.Index], coefficients.Layout, kernels.Dense, Lanes);
        T* values = work, masked = work + (layout.Rows * lanes);
        Gather(task.In(coefficients.Values[task.Tile]), layout.Rows, box.Stride, cells, values);
        new Span<T>(matrix, Entries * lanes).Clear();
        for (int axis = 0, size = space.Basis.Size; axis < stiffness.Length; axis++)
        {
            var lines = space.Functions.With(axis, 1);
            for (int line = 0, step = space.Functions.Step(axis); line < lines.Volume; line++)
            {
                int start = space.Functions.Flatten(lines.Unflatten(line));
                T* diffusion = values + ((layout.Diffusion(axis) + start) * lanes);
                for (int point = 0; point < size; point++, diffusion += step * lanes)
                    dense.AddBlock(matrix, start, step, size, pointTerms[point].Entries.Start, diffusion, stiffness[axis]);
                for (int end = 0; end < 2; end++)
                {
                    T* facet = values + ((layout.Facets((2 * axis) + end) + line) * lanes);
                    dense.AddBlock(matrix, start, step, size, facetTerms[end].Entries.Start, facet, stiffness[axis]);
                    if (KeepDirichletLanes(box, cells, (2 * axis) + end, facet, masked))
                        dense.AddBlock(matrix, start, step, size, dirichletTerms[end].Entries.Start, masked, stiffness[axis]);
                }
            }
        }

        T one = T.One;
        for (int row = 0; row < layout.ReactionRows; row++)
            dense.AddBlock(matrix, row, 1, 1, &one, values + ((layout.Reaction + row) * lanes), one);
        dense.Factorise(matrix, space.Rows, work);
    }

    /// <summary>Assembles and factorises the blocks of some cells of a tile, in the device's work space.</summary>
    public Triangles<T> Factorise(DeviceTask task, DeviceArray<int> cells, int count)
    {
        var (box, layout) = (space.Boxes[task.Tile.Index], coefficients.Layout);
        var values = task.Read(coefficients.Values[task.Tile]);
        var matrices = new Triangles<T>(task.Scratch<T>(Entries * Simd.Padded(count)), space.Rows, Simd.Padded(count));
        terms ??= [.. pointTerms.Concat(facetTerms).Concat(dirichletTerms).SelectMany(term => term.Entries.Values)];
        task.Launch(new AssembleBlocks<T>
        {
            Matrices = matrices,
            Cells = cells,
            Terms = task.Constant(terms),
            Stiffness = task.Constant(stiffness),
            Diffusion = values + (layout.Diffusion(0) * box.Stride),
            DiffusionStep = (layout.Diffusion(1) - layout.Diffusion(0)) * box.Stride,
            FacetDiffusion = values + (layout.Facets(0) * box.Stride),
            Reaction = values + (layout.Reaction * box.Stride),
            TileSize = box.Size,
            Count = count,
            Stride = box.Stride,
            Dimension = stiffness.Length,
            Nodes = space.Basis.Size,
            ReactionRows = layout.ReactionRows,
            DirichletSides = Enumerable.Range(0, 2 * stiffness.Length).Sum(side => IsDirichlet(box, side) ? 1 << side : 0),
        }, space.Rows * count);
        task.Launch(new FactoriseTriangles<T>(matrices, T.One, T.CreateTruncating(IDenseKernels<T>.SmallestPivot)), count);
        return matrices;
    }

    private bool IsDirichlet(Box box, int side) => model.Sides[side].IsDirichlet && space.Mesh.Touches(box, side);

    /// <summary>Copies the lanes whose cells lie on a Dirichlet side and clears the others, if the tile has such a side.</summary>
    private bool KeepDirichletLanes(Box box, ReadOnlySpan<int> cells, int side, T* source, T* target)
    {
        if (!IsDirichlet(box, side))
            return false;
        int layer = box.Layer(side).Start[side / 2];
        for (int lane = 0; lane < Lanes; lane++)
            target[lane] = lane < cells.Length && box.Unflatten(cells[lane])[side / 2] == layer ? source[lane] : T.Zero;
        return true;
    }
}
