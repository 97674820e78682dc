using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The line preconditioner, alone or as the two fused kernels of interleaved conjugate gradients.</summary>
internal sealed unsafe class LineSweeps<T>(Workspace workspace, TileMatrices<T> matrices, RimCopies<T> rims) : IFusedSweeps<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Five fields of this size will not stay in any cache from one pass to the next.</summary>
    private const long UncachedBytes = 32 << 20;

    private readonly ColumnSpace space = matrices.Space;

    /// <summary>Whether the output goes straight to memory. That changes no bit.</summary>
    public bool BypassesCache { get; init; } = !matrices.Space.IsTransposed
        && (long)matrices.Space.Grid.Count * matrices.Space.Stride * sizeof(T) >= UncachedBytes * workspace.Runtime.Processes;

    public Field<T> Input { get; } = workspace.Allocate<T>("residual", matrices.Space);

    public Field<T> Output { get; } = workspace.Allocate<T>("preconditioned residual", matrices.Space);

    public bool HoldsResidual => true;

    public IEnumerable<IReadOnlyList<Block>> State => rims.State;

    public void AddApplication(GraphBuilder graph)
    {
        Kernel solve = task => Precondition(task, space.Read(task, Input[task.Tile]), null, 0, out _);
        var onDevice = space.IfForDevice(task => Precondition(task, space.Read(task, Input[task.Tile]), default, 0));
        graph.AddEach(TaskKinds.Inversion, space.Tiles, solve).Reads(Input).Reads(matrices.BlocksOf).Writes(Output)
            .Computes<T>(tile => Cells(tile) * matrices.Flops.Solve).OnDevice(onDevice, isFixed: true);
    }

    public void AddPreconditioning(GraphBuilder graph, Field<T> image, Factor step, Field<double> squares, Field<double> alignments)
    {
        Kernel solve = task =>
        {
            var tile = task.Tile;
            T* residual = space.Edit(task, Input[tile]);
            (*task.Out(squares[tile]), *task.Out(alignments[tile])) =
                Precondition(task, residual, space.Read(task, image[tile]), step.Read(task), out T* result);
            space.Commit(task, Input[tile], residual);
            rims.Publish(task, result, rims.All);
        };
        var onDevice = space.IfForDevice(task =>
        {
            var tile = task.Tile;
            var sums = Precondition(task, space.Edit(task, Input[tile]), space.Read(task, image[tile]), step);
            task.AddUp(task.Write(squares[tile]), sums.Squares, space[tile].Count);
            task.AddUp(task.Write(alignments[tile]), sums.Alignments, space[tile].Count);
            rims.Publish(task, space.Edit(task, Output[tile]), rims.All);
        });
        graph.AddEach(TaskKinds.Inversion, space.Tiles, solve).Reads(image).Reads(step.Blocks).Reads(matrices.BlocksOf)
            .Writes(Input, Output, squares, alignments).Writes(tile => rims.BlocksOf(tile, rims.All))
            .Computes<T>(tile => Cells(tile) * (matrices.Flops.Solve + 6)).OnDevice(onDevice, isFixed: true);
    }

    public void AddAdvance(
        GraphBuilder graph, Field<T> solution, Field<T> direction, Field<T> image, Factor step, Factor momentum, Field<double> curvatures)
    {
        Kernel advance = task =>
        {
            var tile = task.Tile;
            T* u = space.Edit(task, solution[tile]), p = space.Edit(task, direction[tile]), q = space.Edit(task, image[tile]);
            var z = matrices.Around(task, space.Read(task, Output[tile]), rims.GhostsOf(tile));
            *task.Out(curvatures[tile]) = matrices.Kernels.Products.Advance(matrices.Open(task), z, u, p, q, space[tile].Count,
                T.CreateTruncating(step.Read(task)), T.CreateTruncating(momentum.Read(task)));
            space.Commit(task, solution[tile], u);
            space.Commit(task, direction[tile], p);
            space.Commit(task, image[tile], q);
        };
        var onDevice = space.IfForDevice(task =>
        {
            var (tile, count) = (task.Tile, space[task.Tile].Count);
            int items = count * (space.Stride / AdvanceColumns<T>.Depth);
            var (z, sums) = (matrices.Around(task, space.Read(task, Output[tile]), rims.GhostsOf(tile)), task.Scratch<T>(items));
            var columns = new AdvanceColumns<T>(matrices.Open(task), z, space.Edit(task, solution[tile]), space.Edit(task, direction[tile]),
                space.Edit(task, image[tile]), sums, new(task, step), new(task, momentum), count);
            task.Launch(columns, items);
            task.AddUp(task.Write(curvatures[tile]), sums, items);
        });
        graph.AddEach(TaskKinds.Residual, space.Tiles, advance).Reads(Output).Reads(rims.GhostBlocksOf)
            .Reads([.. step.Blocks.Union(momentum.Blocks)]).Reads(matrices.BlocksOf).Writes(solution, direction, image, curvatures)
            .Computes<T>(tile => Cells(tile) * (matrices.Flops.Product + 8)).OnDevice(onDevice, isFixed: true);
    }

    private double Cells(Tile tile) => (double)space[tile].Count * space.Levels;

    private (double Square, double Alignment) Precondition(TaskContext task, T* residual, T* image, double step, out T* result)
    {
        var (matrix, solves) = (matrices.Open(task), matrices.Kernels.Solves);
        result = space.Edit(task, Output[task.Tile]);
        T* work = task.Temporary<T>(solves.WorkLength(matrix.Shape));
        var sums = solves.Precondition(
            matrix, residual, image, T.CreateTruncating(step), result, BypassesCache, space[task.Tile].Count, work);
        space.Commit(task, Output[task.Tile], result);
        return sums;
    }

    /// <summary>Gives the columns' parts of the two sums.</summary>
    private (DeviceArray<T> Squares, DeviceArray<T> Alignments) Precondition(
        DeviceTask task, ColumnArray<T> residual, ColumnArray<T> image, Factor step)
    {
        int count = space[task.Tile].Count;
        DeviceArray<T> squares = task.Scratch<T>(count), alignments = task.Scratch<T>(count);
        var load = new ResidualLoad<T>(residual, image, new(task, step), squares, alignments);
        task.SolveColumns(matrices.Open(task), load, space.Edit(task, Output[task.Tile]), 0, count);
        return (squares, alignments);
    }
}
