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
            {
                int colour = isSymmetric && !fromZero ? space.Colours - 1 - turn : turn;
                foreach (var tile in space.Tiles)
                    AddRelaxation(graph, tile, load[tile], solution[tile], colour, fromZero && sweep == 0);
            }
        }
    }

    /// <param name="isFirst">The later colours have no values yet, and count as zero.</param>
    private void AddRelaxation(GraphBuilder graph, Tile tile, Block<T> load, Block<T> solution, int colour, bool isFirst)
    {
        int first = space[tile].Starts[colour], end = space[tile].Starts[colour + 1];
        if (first == end)
            return;
        var ghosts = Rims.GhostsOf(tile, other => isFirst ? other < colour : other != colour);
        int? known = isFirst ? first : null;
        var (solves, own) = (matrices.Kernels.Solves, colour..(colour + 1));
        graph.Add(TaskKinds.Inversion, tile, task =>
        {
            var matrix = matrices.Open(task);
            T* values = space.Edit(task, solution), work = task.Temporary<T>(solves.WorkLength(matrix.Shape));
            solves.Relax(matrix, matrices.Around(task, values, ghosts, known), space.Read(task, load), first, end, work);
            space.Commit(task, solution, values);
            Rims.Publish(task, values, own);
        }).Reads(load).Reads(ghosts.Blocks).Reads(matrices.BlocksOf(tile)).Writes(solution).Writes(Rims.BlocksOf(tile, own))
            .Weighs((double)(end - first) * space.Levels)
            .Computes<T>((double)(end - first) * space.Levels * (matrices.Flops.Solve + (2 * space.Stencil.Width) + 1))
            .OnDevice(space.IfForDevice(task =>
            {
                var values = space.Edit(task, solution);
                var given = new RelaxationLoad<T>(matrices.Around(task, values, ghosts, known), space.Read(task, load));
                task.SolveColumns(matrices.Open(task), given, values, first, end);
                Rims.Publish(task, values, own);
            }), isFixed: true);
    }
}
