using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Gauss-Seidel on whole columns, colour by colour. Columns of one colour do not touch, so no order among them matters.</summary>
/// <remarks>It keeps the rims equal to the vector that it smooths.</remarks>
/// <param name="isSymmetric">Whether the sweeps after a correction take the colours backwards, for a symmetric cycle.</param>
internal sealed unsafe class LineSmoother<T>(Workspace workspace, TileMatrices<T> matrices, int sweeps, bool isSymmetric = false)
    : ICoarseSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ColumnSpace space = matrices.Space;

    public TileMatrices<T> Matrices => matrices;

    public RimCopies<T> Rims { get; } = new(workspace, matrices.Space);

    public IVectorSpace Space => space;

    /// <summary>Lists the sweeps from zero.</summary>
    public void AddSolve(GraphBuilder graph, Field<T> input, Field<T> output)
    {
        AddSweeps(graph, input, output, fromZero: true);
        if (isSymmetric)
            AddSweeps(graph, input, output, fromZero: false);
    }

    public void AddSweeps(GraphBuilder graph, Field<T> load, Field<T> solution, bool fromZero)
    {
        for (int sweep = 0; sweep < sweeps; sweep++)
        {
            for (int turn = 0; turn < space.Colours; turn++)
                AddRelaxation(graph, load, solution, isSymmetric && !fromZero ? space.Colours - 1 - turn : turn, fromZero && sweep == 0);
        }
    }

    /// <param name="isFirst">The later colours have no values yet, and count as zero.</param>
    private void AddRelaxation(GraphBuilder graph, Field<T> load, Field<T> solution, int colour, bool isFirst)
    {
        var (solves, own) = (matrices.Kernels.Solves, colour..(colour + 1));
        Kernel relax = task =>
        {
            var (matrix, (first, end)) = (matrices.Open(task), ColumnsOf(task.Tile));
            T* values = space.Edit(task, solution[task.Tile]), work = task.Temporary<T>(solves.WorkLength(matrix.Shape));
            var around = matrices.Around(task, values, GhostsOf(task.Tile), isFirst ? first : null);
            solves.Relax(matrix, around, space.Read(task, load[task.Tile]), first, end, work);
            space.Commit(task, solution[task.Tile], values);
            Rims.Publish(task, values, own);
        };
        var onDevice = space.IfForDevice(task =>
        {
            var (values, (first, end)) = (space.Edit(task, solution[task.Tile]), ColumnsOf(task.Tile));
            var around = matrices.Around(task, values, GhostsOf(task.Tile), isFirst ? first : null);
            task.SolveColumns(matrices.Open(task), new RelaxationLoad<T>(around, space.Read(task, load[task.Tile])), values, first, end);
            Rims.Publish(task, values, own);
        });
        int flops = matrices.Flops.Solve + (2 * space.Stencil.Width) + 1;
        graph.AddEach(TaskKinds.Inversion, space.Tiles.Where(tile => CellsOf(tile) > 0), relax)
            .Reads(load).Reads(tile => GhostsOf(tile).Blocks).Reads(matrices.BlocksOf)
            .Writes(solution).Writes(tile => Rims.BlocksOf(tile, own)).Each(task => task.Weighs(CellsOf(task.Tile)))
            .Computes<T>(tile => CellsOf(tile) * flops).OnDevice(onDevice, isFixed: true);

        double CellsOf(Tile tile) => (double)(ColumnsOf(tile).End - ColumnsOf(tile).First) * space.Levels;

        (int First, int End) ColumnsOf(Tile tile) => (space[tile].Starts[colour], space[tile].Starts[colour + 1]);

        ColumnSelection<T> GhostsOf(Tile tile) => Rims.GhostsOf(tile).Without(colour, isFirst ? space.Colours : colour + 1);
    }
}
