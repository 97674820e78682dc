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
    private readonly CoefficientSurvey? roughOnly;
    private readonly TensorBlocks<T>? otherCells;

    /// <summary>Along one axis: the term of each Gauss point, of each inner facet, and what a Dirichlet side adds to that.</summary>
    private readonly AxisMatrix<T>[] pointTerms, facetTerms, dirichletTerms;
    private readonly T[] stiffness;

    /// <summary>Null if the blocks are factorised anew in every sweep.</summary>
    private Field<T>? stored;

    /// <param name="roughOnly">If given, only its rough cells get exact blocks, and the others separable ones.</param>
    public DenseBlocks(Workspace workspace, PoissonModel model, DgSpace space, Coefficients<T> coefficients, CoefficientSurvey? roughOnly)
    {
        (this.model, this.space, this.coefficients, this.roughOnly) = (model, space, coefficients, roughOnly);
        otherCells = roughOnly is null ? null : new TensorBlocks<T>(workspace, space, coefficients);
        kernels = workspace.Kernels<T>();
        var (basis, size) = (space.Basis, space.Basis.Size);
        var (points, weights) = Legendre.Gauss(size);
        pointTerms = [.. points.Select((x, q) =>
            new AxisMatrix<T>(size, size, (i, j) => weights[q] * basis.Slope(i, x) * basis.Slope(j, x)))];
        facetTerms = [FacetTerm(0, 0), FacetTerm(1, 0)];
        dirichletTerms = [FacetTerm(0, basis.Penalty), FacetTerm(1, basis.Penalty)];
        stiffness = [.. Enumerable.Range(0, space.Mesh.Dimension).Select(axis => T.CreateTruncating(space.Mesh.Stiffness(axis)))];

        AxisMatrix<T> FacetTerm(int end, double penalty) => new(size, size, (i, j) => (basis.Value(i, end) * basis.PenaltyTrace(j, end))
            + (basis.PenaltyTrace(i, end) * basis.Value(j, end)) - (penalty * basis.Value(i, end) * basis.Value(j, end)));
    }

    private int Entries => space.Rows * (space.Rows + 1) / 2;

    private int Lanes => kernels.Lanes;

    private int WorkLength => Math.Max(2 * space.Rows, coefficients.Layout.Rows + 1) * Lanes;

    /// <summary>Lists the factorisation of the blocks, which every later sweep then uses.</summary>
    public void AddFactorisation(Workspace workspace, GraphBuilder graph)
    {
        var factors = stored = workspace.Allocate<T>("block factors", space.Tiles, tile => Entries * Simd.Padded(CountIn(tile)));
        Kernel factorise = task =>
        {
            var cells = CellsOf(task);
            T* work = task.Temporary<T>(WorkLength);
            for (int first = 0; first < cells.Length; first += Lanes)
                Factorise(task, Batch(cells, first), task.Out(factors[task.Tile]) + ((nint)first * Entries), work);
        };
        foreach (var tile in space.Tiles)
            graph.Add(TaskKinds.Setup, tile, factorise).Reads(InputsOf(tile)).Writes(factors[tile]);
    }

    public void AddInversion(GraphBuilder graph, Field<T> input, Field<T> output, T keep, T scale)
    {
        Kernel invert = task => Invert(task, task.In(input[task.Tile]), task.Out(output[task.Tile]), keep, scale);
        foreach (var tile in space.Tiles)
        {
            var inversion = graph.Add(TaskKinds.Inversion, tile, invert).Reads(input[tile]).Reads(InputsOf(tile)).Writes(output[tile]);
            if (stored is not null)
                inversion.Reads(stored[tile]);
        }
    }

    private int CountIn(Tile tile) => roughOnly?.RoughCounts[tile.Index] ?? space.Boxes[tile.Index].Size.Volume;

    private Block[] InputsOf(Tile tile) =>
        roughOnly is null ? [coefficients.Values[tile]] : [coefficients.Values[tile], roughOnly.RoughCells[tile]];

    private ReadOnlySpan<int> Batch(ReadOnlySpan<int> cells, int first) => cells.Slice(first, Math.Min(Lanes, cells.Length - first));

    /// <summary>The cells of the task's tile that have exact blocks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<int> CellsOf(TaskContext task)
    {
        var cells = task.Scratch<int>(CountIn(task.Tile));
        var rough = roughOnly is null ? [] : task.Read(roughOnly.RoughCells[task.Tile]);
        for (int cell = 0, count = 0; count < cells.Length; cell++)
        {
            if (rough.IsEmpty || rough[cell])
                cells[count++] = cell;
        }

        return cells;
    }

    /// <summary>Copies some columns of a tile's rows into the lanes of one vector for each row. The other lanes are zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather(T* rows, int count, nint stride, ReadOnlySpan<int> cells, T* vectors)
    {
        int lanes = Lanes;
        new Span<T>(vectors, count * lanes).Clear();
        for (; count > 0; count--, rows += stride, vectors += lanes)
        {
            for (int lane = 0; lane < cells.Length; lane++)
                vectors[lane] = rows[cells[lane]];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Invert(TaskContext task, T* input, T* output, T keep, T scale)
    {
        int stride = space.Boxes[task.Tile.Index].Stride, length = space.Rows * stride, lanes = Lanes;
        T* solution = task.Temporary<T>(length), values = task.Temporary<T>(space.Rows * lanes), work = task.Temporary<T>(WorkLength);
        T* factors = stored is null ? task.Temporary<T>(Entries * lanes) : null;
        if (otherCells is null)
            new Span<T>(solution, length).Clear();
        else
            otherCells.Invert(task, input, solution, T.Zero, T.One);

        var cells = CellsOf(task);
        for (int first = 0; first < cells.Length; first += lanes)
        {
            var batch = Batch(cells, first);
            if (stored is null)
                Factorise(task, batch, factors, work);
            else
                factors = task.In(stored[task.Tile]) + ((nint)first * Entries);
            Gather(input, space.Rows, stride, batch, values);
            kernels.Dense.Solve(factors, space.Rows, values, values, lanes, work);
            for (int row = 0; row < space.Rows; row++)
            {
                for (int lane = 0; lane < batch.Length; lane++)
                    solution[(row * stride) + batch[lane]] = values[(row * lanes) + lane];
            }
        }

        kernels.Vectors.Combine(output, keep, scale, solution, length);
    }

    /// <summary>Assembles and factorises the blocks of one batch of cells.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Factorise(TaskContext task, ReadOnlySpan<int> cells, T* matrix, T* work)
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
                T* diffusion = values + ((CoefficientLayout.Diffusion + start) * lanes);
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

    /// <summary>Copies the lanes whose cells lie on a Dirichlet side and clears the others, if the tile has such a side.</summary>
    private bool KeepDirichletLanes(Box box, ReadOnlySpan<int> cells, int side, T* source, T* target)
    {
        if (!model.Sides[side].IsDirichlet || !space.Mesh.Touches(box, side))
            return false;
        int layer = box.Layer(side).Start[side / 2];
        for (int lane = 0; lane < Lanes; lane++)
            target[lane] = lane < cells.Length && box.Unflatten(cells[lane])[side / 2] == layer ? source[lane] : T.Zero;
        return true;
    }
}
