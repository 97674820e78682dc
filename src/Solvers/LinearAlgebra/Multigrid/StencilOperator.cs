using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>An assembled operator on a continuous level, and the inverse of its ℓ1 diagonal.</summary>
/// <param name="weights">For each tile, one row for each neighbour, then one with half the sum of their sizes, and 1 as padding.</param>
internal sealed unsafe class StencilOperator<T>(Workspace workspace, NodeSpace space, Field<T> weights) : IOperator<T>, IBlockInverse<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Kernels<T> kernels = workspace.Kernels<T>();
    private readonly Window[] surroundings =
        [.. space.Tiles.Select(tile => new Window(space.Boxes, space.Boxes[tile.Index].Grown(space.Halo, space.Halo)))];

    public IVectorSpace Space => space;

    public void AddInversion(GraphBuilder graph, Field<T> input, Field<T> output, T keep, T scale)
    {
        Kernel invert = task =>
        {
            int stride = space.Length(task.Tile);
            T zero = T.Zero;
            T* entries = task.In(weights[task.Tile]) + (space.Stencil.Volume * stride);
            var diagonal = new Diagonal<T> { Rows = 1, Stride = stride, Eigenvalues = &zero, Diffusion = entries, Reaction = entries };
            kernels.Cells.InvertDiagonal(diagonal, task.In(input[task.Tile]), task.Out(output[task.Tile]), keep, scale);
        };
        DeviceLaunches onDevice = task =>
        {
            int stride = space.Length(task.Tile);
            var diagonal = task.Read(weights[task.Tile]) + (space.Stencil.Volume * stride);
            task.Launch(new DivideByDiagonal<T>(task.Read(input[task.Tile]), diagonal, task.Write(output[task.Tile]), keep, scale), stride);
        };
        graph.AddEach(TaskKinds.Inversion, space.Tiles, invert).Reads(input, weights).Writes(output)
            .OnDevice(space.IsOnDevice ? onDevice : null, isFixed: true);
    }

    public void AddResidual(GraphBuilder graph, Field<T> input, Field<T>? load, Field<T> output, T keep, T loadScale)
    {
        Kernel apply = task =>
        {
            var box = space.Boxes[task.Tile.Index];
            T* surrounded = surroundings[task.Tile.Index].Collect(task, input), image = task.Temporary<T>(box.Stride);
            kernels.Stencil.Apply(space.Dimension, box.Size, task.In(weights[task.Tile]), surrounded, image);
            new Span<T>(image, box.Stride)[box.Size.Volume..].Clear();
            if (load is not null)
                kernels.Vectors.Combine(image, -T.One, loadScale, task.In(load[task.Tile]), box.Stride);
            kernels.Vectors.Combine(task.Out(output[task.Tile]), keep, T.One, image, box.Stride);
        };
        DeviceLaunches onDevice = task =>
        {
            var (box, surrounded) = (space.Boxes[task.Tile.Index], surroundings[task.Tile.Index].Collect(task, input));
            var (given, sign) = load is null ? (default, T.One) : (task.Read(load[task.Tile]), -T.One);
            task.Launch(new ApplyStencil<T>(task.Read(weights[task.Tile]), surrounded, given, task.Write(output[task.Tile]),
                box.Start, box.Size, box.Stride, space.Dimension, keep, loadScale, sign), box.Size.Volume);
        };
        graph.AddEach(TaskKinds.Residual, space.Tiles, apply).Reads(tile => surroundings[tile.Index].BlocksOf(input)).Reads(weights)
            .Writes(output).Reads(load is null ? [] : [load]).OnDevice(space.IsOnDevice ? onDevice : null, isFixed: true);
    }
}
