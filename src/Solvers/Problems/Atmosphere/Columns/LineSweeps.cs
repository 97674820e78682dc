using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The line preconditioner, alone or as the two fused kernels of interleaved conjugate gradients.</summary>
internal sealed unsafe class LineSweeps<T>(Workspace workspace, TileMatrices<T> matrices, RimCopies<T> rims) : IFusedSweeps<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ColumnSpace space = matrices.Space;

    public Field<T> Input { get; } = workspace.Allocate<T>("residual", matrices.Space);

    public Field<T> Output { get; } = workspace.Allocate<T>("preconditioned residual", matrices.Space);

    public bool HoldsResidual => true;

    public IEnumerable<IReadOnlyList<Block>> State => rims.State;

    public void AddApplication(GraphBuilder graph)
    {
        Kernel solve = task => Precondition(task, space.Read(task, Input[task.Tile]), null, 0, out _);
        var onDevice = space.IfForDevice(task => Precondition(task, task.Read(Input[task.Tile]), default, 0));
        graph.AddEach(TaskKinds.Inversion, space.Tiles, solve).Reads(Input).Reads(matrices.BlocksOf).Writes(Output)
            .Computes<T>(tile => Cells(tile) * matrices.Flops.Solve).OnDevice(onDevice);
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
            var sums = Precondition(task, task.Write(Input[tile]), task.Read(image[tile]), step.Read(task.OnHost(step.Blocks)));
            task.AddUp(task.Write(squares[tile]), sums, space[tile].Count);
            task.AddUp(task.Write(alignments[tile]), sums + space[tile].Columns, space[tile].Count);
            rims.Publish(task, task.Write(Output[tile]), rims.All);
        });
        graph.AddEach(TaskKinds.Inversion, space.Tiles, solve).Reads(image).Reads(step.Blocks).Reads(matrices.BlocksOf)
            .Writes(Input, Output, squares, alignments).Writes(tile => rims.BlocksOf(tile, rims.All))
            .Computes<T>(tile => Cells(tile) * (matrices.Flops.Solve + 6)).OnDevice(onDevice);
    }

    public void AddAdvance(
        GraphBuilder graph, Field<T> solution, Field<T> direction, Field<T> image, Factor step, Factor momentum, Field<double> curvatures)
    {
        Block[] scalars = [.. step.Blocks.Union(momentum.Blocks)];
        foreach (var tile in space.Tiles)
        {
            var (ghosts, count) = (rims.GhostsOf(tile), space[tile].Count);
            graph.Add(TaskKinds.Residual, tile, task =>
            {
                T* u = space.Edit(task, solution[tile]), p = space.Edit(task, direction[tile]), q = space.Edit(task, image[tile]);
                var z = matrices.Around(task, space.Read(task, Output[tile]), ghosts);
                *task.Out(curvatures[tile]) = matrices.Kernels.Products.Advance(
                    matrices.Open(task), z, u, p, q, count, T.CreateTruncating(step.Read(task)), T.CreateTruncating(momentum.Read(task)));
                space.Commit(task, solution[tile], u);
                space.Commit(task, direction[tile], p);
                space.Commit(task, image[tile], q);
            }).Reads(Output[tile]).Reads(ghosts.Blocks).Reads(scalars).Reads(matrices.BlocksOf(tile))
                .Writes(solution[tile], direction[tile], image[tile], curvatures[tile])
                .Computes<T>(Cells(tile) * (matrices.Flops.Product + 8))
                .OnDevice(space.IfForDevice(task =>
                {
                    var (host, sums) = (task.OnHost(scalars), task.Scratch<T>(count));
                    var advance = new AdvanceColumns<T>(matrices.Open(task), matrices.Around(task, task.Read(Output[tile]), ghosts),
                        task.Write(solution[tile]), task.Write(direction[tile]), task.Write(image[tile]), sums,
                        T.CreateTruncating(step.Read(host)), T.CreateTruncating(momentum.Read(host)));
                    task.Launch(advance, count);
                    task.AddUp(task.Write(curvatures[tile]), sums, count);
                }));
        }
    }

    private double Cells(Tile tile) => (double)space[tile].Count * space.Levels;

    private (double Square, double Alignment) Precondition(TaskContext task, T* residual, T* image, double step, out T* result)
    {
        var (matrix, solves) = (matrices.Open(task), matrices.Kernels.Solves);
        result = space.Edit(task, Output[task.Tile]);
        T* work = task.Temporary<T>(solves.WorkLength(matrix.Shape));
        var sums = solves.Precondition(matrix, residual, image, T.CreateTruncating(step), result, space[task.Tile].Count, work);
        space.Commit(task, Output[task.Tile], result);
        return sums;
    }

    /// <summary>Gives the columns' parts of the two sums.</summary>
    private DeviceArray<T> Precondition(DeviceTask task, DeviceArray<T> residual, DeviceArray<T> image, double step)
    {
        var tile = space[task.Tile];
        DeviceArray<T> ratios = task.Scratch<T>(tile.Columns * space.Levels), sums = task.Scratch<T>(2 * tile.Columns);
        var result = task.Write(Output[task.Tile]);
        task.Launch(
            new PreconditionColumns<T>(matrices.Open(task), residual, image, result, ratios, sums, T.CreateTruncating(step)), tile.Count);
        return sums;
    }
}
