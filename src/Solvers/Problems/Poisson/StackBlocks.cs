using System.Numerics;

namespace TaskSolver.Solvers.Poisson;

/// <summary>Solves with the block of each stack: the cells in a row, within a tile, that are all thin along that row.</summary>
/// <remarks>
/// Thin cells hold each other so firmly that a sweep over single cells cannot move them. A stack's block is exact along the stack, and
/// separable across it as in <see cref="TensorBlocks{T}"/>. In the modal basis, that leaves a banded matrix for each mode across.
/// </remarks>
internal sealed unsafe class StackBlocks<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly PoissonDiscretisation finest;
    private readonly DgSpace space;
    private readonly PoissonCoefficients<T> coefficients;
    private readonly IDenseKernels<T> kernels;
    private readonly double[] eigenvalues;
    private readonly int size, lanes;

    /// <summary>Along a stack: the terms of a cell's volume, with the cell before, of its facets, and of Dirichlet sides.</summary>
    private readonly double[,] volume, coupling;
    private readonly double[][,] facets, dirichlet;

    /// <summary>For each axis, the first row of each line of functions.</summary>
    private readonly int[][] lineStarts;

    /// <summary>Each tile's stacks, which an empty one ends.</summary>
    private readonly Field<Stack> stacks;
    private readonly Field<T> factors;

    public StackBlocks(Workspace workspace, PoissonDiscretisation finest, PoissonCoefficients<T> coefficients, GraphBuilder setup)
    {
        (this.finest, space, this.coefficients, kernels) = (finest, finest.Space, coefficients, workspace.Kernels<T>().Dense);
        var modes = LineBasis.Modal(space.Degree, space.Basis.Penalty);
        (size, lanes, eigenvalues) = (modes.Size, Simd.Padded(coefficients.Layout.FacetRows), modes.BlockDiagonal());
        facets = [Terms((i, j) => modes.FacetEntry(i, 0, j, 0)), Terms((i, j) => modes.FacetEntry(i, 1, j, 1))];
        dirichlet = [Terms((i, j) => modes.DirichletEntry(i, j, 0)), Terms((i, j) => modes.DirichletEntry(i, j, 1))];
        coupling = Terms((i, j) => -modes.FacetEntry(i, 0, j, 1));
        volume = Terms(modes.VolumeEntry);
        lineStarts = [.. Enumerable.Range(0, space.Mesh.Dimension).Select(axis => space.Functions.With(axis, 1))
            .Select(lines => Enumerable.Range(0, lines.Volume).Select(line => space.Functions.Flatten(lines.Unflatten(line))).ToArray())];

        var counts = finest.Survey.ThinCounts;
        stacks = workspace.Allocate<Stack>("stacks", space.Tiles, tile => counts[tile.Index] + 1);
        factors = workspace.Allocate<T>("stack factors", space.Tiles, tile => Bands<T>.LengthOf(counts[tile.Index], size, lanes));
        setup.AddEach(TaskKinds.Setup, space.Tiles, Factorise).Reads(coefficients.Values, finest.Survey.RoughCells).Writes(stacks, factors);
    }

    public Block[] InputsOf(Tile tile) => [stacks[tile], factors[tile]];

    /// <summary>Overwrites the output in the cells of the task's stacks. Both vectors are in the modal basis.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Invert(TaskContext task, T* input, T* output, T scale)
    {
        var box = space.Boxes[task.Tile.Index];
        int longest = Math.Max(Math.Max(box.Size.X, box.Size.Y), box.Size.Z);
        T* values = task.Temporary<T>(longest * size * lanes), entries = task.In(factors[task.Tile]);
        new Span<T>(values, longest * size * lanes).Clear();
        for (Stack* stack = task.In(stacks[task.Tile]); stack->Cells > 0; stack++)
        {
            var (starts, bands) = (lineStarts[stack->Axis], new Bands<T>(entries, stack->Cells, size, lanes));
            nint stride = box.Stride, rowStep = space.Functions.Step(stack->Axis) * stride, cellStep = box.Size.Step(stack->Axis);
            for (int row = 0; row < stack->Cells * size; row++)
            {
                T* source = input + stack->First + (row / size * cellStep) + (row % size * rowStep);
                for (int line = 0; line < starts.Length; line++)
                    values[(row * lanes) + line] = scale * source[starts[line] * stride];
            }

            kernels.Solve(bands, values);
            for (int row = 0; row < stack->Cells * size; row++)
            {
                T* target = output + stack->First + (row / size * cellStep) + (row % size * rowStep);
                for (int line = 0; line < starts.Length; line++)
                    target[starts[line] * stride] = values[(row * lanes) + line];
            }

            entries += bands.Length;
        }
    }

    private double[,] Terms(Func<int, int, double> entry) => Tables.Of(size, size, entry);

    private void Factorise(TaskContext task)
    {
        var box = space.Boxes[task.Tile.Index];
        var rough = task.Read(finest.Survey.RoughCells[task.Tile]);
        var axes = task.Scratch<int>(rough.Length);
        for (int cell = 0; cell < axes.Length; cell++)
            axes[cell] = rough[cell] ? -1 : ThinCells.AxisOf(space.Mesh, box.Unflatten(cell));

        Stack* stack = task.Out(stacks[task.Tile]);
        T* entries = task.Out(factors[task.Tile]);
        for (int first = 0; first < axes.Length; first++)
        {
            if (axes[first] is not (>= 0 and int axis))
                continue;
            int cells = 0, step = box.Size.Step(axis), room = box.End[axis] - box.Unflatten(first)[axis];
            for (; cells < room && axes[first + (cells * step)] == axis; cells++)
                axes[first + (cells * step)] = -1;
            var bands = new Bands<T>(entries, cells, size, lanes);
            for (int cell = 0; cell < cells; cell++)
                Assemble(bands, cell, axis, task.In(coefficients.Values[task.Tile]), box, first + (cell * step));
            kernels.Factorise(bands);
            *stack++ = new Stack(first, axis, cells);
            entries += bands.Length;
        }
    }

    /// <summary>Writes the rows of one cell, from its largest coefficients.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Assemble(Bands<T> bands, int block, int axis, T* rows, Box box, int cell)
    {
        var (layout, mesh, position) = (coefficients.Layout, space.Mesh, box.Unflatten(cell));
        Span<double> across = stackalloc double[3];
        for (int other = 0; other < mesh.Dimension; other++)
        {
            across[other] = other == axis ? 0 : mesh.Stiffness(other)
                * Math.Max(Largest(layout.Diffusion(other), layout.CellRows), Largest(layout.Facets(2 * other), 2 * layout.FacetRows));
        }

        double stiffness = mesh.Stiffness(axis), along = stiffness * Largest(layout.Diffusion(axis), layout.CellRows);
        double lower = stiffness * Largest(layout.Facets(2 * axis), layout.FacetRows);
        double upper = stiffness * Largest(layout.Facets((2 * axis) + 1), layout.FacetRows);
        double reaction = Largest(CoefficientLayout.BlockReaction, 1);

        // On a Neumann side H is zero, so every side may be taken for a Dirichlet side.
        double lowerSide = position[axis] == 0 ? lower : 0, upperSide = position[axis] == mesh.Cells[axis] - 1 ? upper : 0;
        for (int i = 0, first = block * size; i < size; i++)
        {
            for (int j = 0; j < size && block > 0; j++)
                new Span<T>(bands.At(first + i, first - size + j), lanes).Fill(T.CreateTruncating(lower * coupling[i, j]));
            for (int j = 0; j <= i; j++)
            {
                double entry = (along * volume[i, j]) + (lower * facets[0][i, j]) + (upper * facets[1][i, j])
                    + (lowerSide * dirichlet[0][i, j]) + (upperSide * dirichlet[1][i, j]);
                new Span<T>(bands.At(first + i, first + j), lanes).Fill(T.CreateTruncating(entry));
            }

            // Padding lanes repeat a mode.
            for (int lane = 0; lane < lanes; lane++)
            {
                var (x, y, z) = space.Functions.Unflatten(lineStarts[axis][lane % layout.FacetRows]);
                bands.At(first + i, first + i)[lane] += T.CreateTruncating(
                    reaction + (across[0] * eigenvalues[x]) + (across[1] * eigenvalues[y]) + (across[2] * eigenvalues[z]));
            }
        }

        double Largest(int row, int count)
        {
            T largest = T.Zero;
            for (T* value = rows + ((nint)row * box.Stride) + cell; count > 0; count--, value += box.Stride)
                largest = T.MaxNative(largest, *value);
            return double.CreateTruncating(largest);
        }
    }

    /// <param name="First">The number of its lowest cell in the tile.</param>
    private readonly record struct Stack(int First, int Axis, int Cells);
}
