using System.Numerics;

namespace TaskSolver.Solvers.Poisson;

/// <summary>Solves with the exact blocks of a nodal level, whose factors are stored or made anew in every sweep.</summary>
/// <param name="otherCells">If given, only the rough cells get exact blocks, and it serves the others.</param>
internal sealed unsafe class DenseBlocks<T>(
    Workspace workspace, PoissonDiscretisation finest, PoissonCoefficients<T> coefficients, TensorBlocks<T>? otherCells)
    : IBlockInverse<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DgSpace space = finest.Space;
    private readonly Kernels<T> kernels = workspace.Kernels<T>();
    private readonly BlockFactoriser<T> blocks = new(workspace.Kernels<T>(), finest.Model, finest.Space, coefficients);
    private readonly CoefficientSurvey? roughOnly = otherCells is null ? null : finest.Survey;

    /// <summary>Null if the blocks are factorised anew in every sweep.</summary>
    private Field<T>? stored;

    /// <summary>For each tile that a device has met, its cells with exact blocks.</summary>
    private int[]?[]? deviceCells;

    private int Entries => blocks.Entries;

    private int Lanes => kernels.Lanes;

    private int WorkLength => Math.Max(2 * space.Rows, coefficients.Layout.Rows + 1) * Lanes;

    /// <summary>Lists the factorisation of the blocks, which every later sweep then uses.</summary>
    public void AddFactorisation(Workspace workspace, GraphBuilder graph)
    {
        var factors = stored = workspace.Allocate<T>("block factors", space.Tiles, tile => Entries * Simd.Padded(CountIn(tile)));
        graph.AddEach(TaskKinds.Setup, space.Tiles, task =>
        {
            var cells = CellsOf(task);
            T* work = task.Temporary<T>(WorkLength);
            for (int first = 0; first < cells.Length; first += Lanes)
                blocks.Factorise(task, Batch(cells, first), task.Out(factors[task.Tile]) + ((nint)first * Entries), work);
        }).Reads(InputsOf).Writes(factors).Computes<T>(tile => CountIn(tile) * Math.Pow(space.Rows, 3) / 3);
    }

    public void AddInversion(GraphBuilder graph, Field<T> input, Field<T> output, T keep, T scale)
    {
        Kernel invert = task => Invert(task, task.In(input[task.Tile]), task.Out(output[task.Tile]), keep, scale);
        DeviceLaunches? onDevice = otherCells is { HasDeviceKernels: false } ? null
            : task => Invert(task, input[task.Tile], output[task.Tile], keep, scale);
        graph.AddEach(TaskKinds.Inversion, space.Tiles, invert).Reads(input).Reads(InputsOf).Writes(output)
            .Reads(stored is null ? [] : [stored]).OnDevice(onDevice, isFixed: true)
            .Computes<T>(tile => (CountIn(tile) * Math.Pow(space.Rows, 2) * (2 + (stored is null ? space.Rows / 3.0 : 0)))
                + (space.CellsOf(tile) * otherCells?.CellFlops ?? 0));
    }

    private int CountIn(Tile tile) => roughOnly?.RoughCounts[tile.Index] ?? space.Boxes[tile.Index].Size.Volume;

    private Block[] InputsOf(Tile tile) =>
        roughOnly is null ? [coefficients.Values[tile]] : [.. otherCells!.InputsOf(tile), roughOnly.RoughCells[tile]];

    private ReadOnlySpan<int> Batch(ReadOnlySpan<int> cells, int first) => cells.Slice(first, Math.Min(Lanes, cells.Length - first));

    /// <summary>The cells of the task's tile that have exact blocks.</summary>
    private Span<int> CellsOf(TaskContext task)
    {
        var cells = task.Scratch<int>(CountIn(task.Tile));
        Select(roughOnly is null ? [] : task.Read(roughOnly.RoughCells[task.Tile]), cells);
        return cells;
    }

    private int[] CellsOf(DeviceTask task)
    {
        ref int[]? cells = ref (deviceCells ??= new int[space.Tiles.Count][])[task.Tile.Index];
        if (cells is null)
            Select(roughOnly is null ? [] : task.ReadOnHost(roughOnly.RoughCells[task.Tile]), cells = new int[CountIn(task.Tile)]);
        return cells;
    }

    /// <param name="rough">Empty to take every cell.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Select(ReadOnlySpan<bool> rough, Span<int> cells)
    {
        for (int cell = 0, count = 0; count < cells.Length; cell++)
        {
            if (rough.IsEmpty || rough[cell])
                cells[count++] = cell;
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
                blocks.Factorise(task, batch, factors, work);
            else
                factors = task.In(stored[task.Tile]) + ((nint)first * Entries);
            blocks.Gather(input, space.Rows, stride, batch, values);
            kernels.Dense.Solve(factors, space.Rows, values, values, lanes, work);
            for (int row = 0; row < space.Rows; row++)
            {
                for (int lane = 0; lane < batch.Length; lane++)
                    solution[(row * stride) + batch[lane]] = values[(row * lanes) + lane];
            }
        }

        kernels.Vectors.Combine(output, keep, scale, solution, length);
    }

    private void Invert(DeviceTask task, Block<T> input, Block<T> output, T keep, T scale)
    {
        int stride = space.Boxes[task.Tile.Index].Stride;
        int[] cells = CellsOf(task);
        DeviceArray<T> load = task.Read(input), solution = task.Scratch<T>(input.Length);
        if (otherCells is null)
            task.Combine(solution, 0, 0, load, input.Length);
        else
            otherCells.Invert(task, load, solution, T.Zero, T.One);

        var columns = task.Constant(cells);
        var factors = stored is null
            ? blocks.Factorise(task, columns, cells.Length)
            : new Triangles<T>(task.Read(stored[task.Tile]), space.Rows, Lanes);
        task.Launch(new SolveTriangles<T>(factors, columns, load, solution, stride), cells.Length);
        task.Combine(task.Write(output), double.CreateTruncating(keep), double.CreateTruncating(scale), solution, input.Length);
    }
}
