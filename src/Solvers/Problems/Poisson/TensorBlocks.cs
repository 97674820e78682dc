using System.Numerics;

namespace TaskSolver.Solvers.Poisson;

/// <summary>Fast diagonalisation of the block that each cell would have inside the mesh, with its largest K and c.</summary>
internal sealed unsafe class TensorBlocks<T> : IBlockInverse<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DgSpace space;
    private readonly PoissonCoefficients<T> coefficients;
    private readonly Kernels<T> kernels;
    private readonly Table<T> eigenvalues;
    private readonly int diffusionRow, reactionRow;
    private readonly StackBlocks<T>? stacks;

    /// <summary>Null if the space's own basis is the eigenbasis.</summary>
    private readonly TensorProduct<T>? toModes, fromModes;

    /// <param name="stacks">If given, it serves the thin cells.</param>
    public TensorBlocks(Workspace workspace, DgSpace space, PoissonCoefficients<T> coefficients, StackBlocks<T>? stacks = null)
    {
        (this.space, this.coefficients, this.stacks) = (space, coefficients, stacks);
        kernels = workspace.Kernels<T>();
        var modes = space.Basis.IsNodal ? LineBasis.Modal(space.Degree, space.Basis.Penalty) : space.Basis;

        // Stored eigenvalues are, to the kernel, the reaction of one long row whose own eigenvalue is 0.
        (eigenvalues, diffusionRow, reactionRow) = coefficients.Layout is { IsDirectional: true, BlockEigenvalues: int stored }
            ? (new Table<T>([T.Zero]), stored, stored)
            : (Eigenvalues(space.Mesh, modes), CoefficientLayout.BlockDiffusion, CoefficientLayout.BlockReaction);
        toModes = space.Basis.IsNodal ? space.ProjectionOnto(kernels, modes) : null;
        fromModes = toModes?.Transposed();
    }

    public double CellFlops => (6 * space.Rows) + (2 * toModes?.Flops ?? 0);

    public bool HasDeviceKernels => stacks is null;

    /// <summary>The diagonal of an inner cell's block for K = 1, which in the modal basis is the whole block.</summary>
    public static Table<T> Eigenvalues(BoxMesh mesh, LineBasis basis)
    {
        double[] line = basis.BlockDiagonal();
        var functions = Index3.Uniform(mesh.Dimension, basis.Size, 1);
        return new Table<T>(functions.Positions.Select(function =>
            T.CreateTruncating(Enumerable.Range(0, mesh.Dimension).Sum(axis => mesh.Stiffness(axis) * line[function[axis]]))));
    }

    public Block[] InputsOf(Tile tile) => [coefficients.Values[tile.Index], .. stacks?.InputsOf(tile) ?? []];

    public void AddInversion(GraphBuilder graph, Field<T> input, Field<T> output, T keep, T scale)
    {
        Kernel invert = task => Invert(task, task.In(input[task.Tile]), task.Out(output[task.Tile]), keep, scale);
        DeviceLaunches? onDevice = !HasDeviceKernels ? null
            : task => Invert(task, task.Read(input[task.Tile]), task.Write(output[task.Tile]), keep, scale);
        graph.AddEach(TaskKinds.Inversion, space.Tiles, invert).Reads(input).Reads(InputsOf).Writes(output)
            .Computes<T>(tile => space.CellsOf(tile) * CellFlops).OnDevice(onDevice, isFixed: true);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Invert(TaskContext task, T* input, T* output, T keep, T scale)
    {
        int stride = space.Boxes[task.Tile.Index].Stride, length = space.Rows * stride;
        T* values = task.In(coefficients.Values[task.Tile.Index]);
        var diagonal = new Diagonal<T>
        {
            Rows = eigenvalues.Length,
            Stride = length / eigenvalues.Length,
            Eigenvalues = eigenvalues.Start,
            Diffusion = values + (diffusionRow * stride),
            Reaction = values + (reactionRow * stride),
        };
        if (toModes is null || fromModes is null)
        {
            kernels.Cells.InvertDiagonal(diagonal, input, output, keep, scale);
            return;
        }

        T* modes = task.Temporary<T>(length), steps = stacks is null ? modes : task.Temporary<T>(length);
        toModes.Apply(task, input, modes, stride);
        kernels.Cells.InvertDiagonal(diagonal, modes, steps, T.Zero, scale);
        stacks?.Invert(task, modes, steps, scale);
        fromModes.Apply(task, steps, steps, stride);
        kernels.Vectors.Combine(output, keep, T.One, steps, length);
    }

    public void Invert(DeviceTask task, DeviceArray<T> input, DeviceArray<T> output, T keep, T scale)
    {
        int stride = space.Boxes[task.Tile.Index].Stride, length = space.Rows * stride;
        var values = task.Read(coefficients.Values[task.Tile.Index]);
        task.LeavesUnread(keep == T.Zero ? (long)length * sizeof(T) : 0);
        var operands = new BlockOperands<T>
        {
            Input = input,
            Output = output,
            Eigenvalues = task.Constant(eigenvalues.Values),
            Diffusion = values + (diffusionRow * stride),
            Reaction = values + (reactionRow * stride),
            Stride = stride,
            Keep = keep,
            Scale = scale,
        };
        if (toModes is null || fromModes is null)
        {
            task.Launch(new InvertDiagonal<T>(operands, new Divisor(length / eigenvalues.Length), length / 4), length / 4);
            return;
        }

        operands.ToModes = task.Constant(toModes.Axes[0].Entries.Values);
        operands.FromModes = task.Constant(fromModes.Axes[0].Entries.Values);
        (operands.EigenvalueStep, operands.ReactionStep) = eigenvalues.Length == 1 ? (0, stride) : (1, 0);
        space.OnDevice<T>().Invert(task, operands);
    }
}
