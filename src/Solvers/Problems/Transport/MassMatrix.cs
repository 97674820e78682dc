using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Transport;

/// <summary>The mass matrix, which is diagonal in the nodal basis, and the integrals that go with it.</summary>
/// <remarks>
/// It is exact on affine cells and on bilinear ones. On trilinear cells the rows are summed, which keeps the order and the mass.
/// </remarks>
internal sealed unsafe class MassMatrix
{
    private const int Width = TermLayout.Pack;

    private readonly Workspace workspace;
    private readonly TransportDiscretisation level;
    private readonly double[][] grid;
    private readonly TensorProduct<double> moments;

    /// <summary>The integral of each basis function over the unit cell.</summary>
    private readonly double[] integrals;

    public MassMatrix(Workspace workspace, TransportDiscretisation level)
    {
        (this.workspace, this.level) = (workspace, level);
        var space = level.Space;
        grid = new CubeRule(space.Mesh.Dimension, level.DataPoints).Grid;
        moments = space.Moments(workspace.Kernels<double>(), level.DataPoints, space.Basis);
        integrals = Array.ConvertAll(new CubeRule(space.Mesh.Dimension, space.Basis.Size).Weights, Math.Sqrt);
        Inverse = workspace.Allocate<double>("inverse mass", space.Tiles, tile => Rows * level.BoxOf(tile).Stride);
    }

    /// <summary>One row for each basis function on multilinear cells, else one for all.</summary>
    public Field<double> Inverse { get; }

    public int Rows => level.Survey.Shape == CellDistortion.Multilinear ? level.Space.Rows : 1;

    /// <summary>The distance in <see cref="Inverse"/> from one basis function's row to the next.</summary>
    public int RowStep(Box box) => Rows > 1 ? box.Stride : 0;

    /// <summary>The operations of <see cref="Moments"/> on one cell.</summary>
    public double MomentFlops(ProblemFormula input) => moments.Flops + (moments.InputRows * input.Flops);

    public void AddSetUp(GraphBuilder graph) =>
        graph.AddEach(TaskKinds.Setup, Inverse.Tiles, task => Fill(task, level.BoxOf(task.Tile), task.Out(Inverse[task.Tile])))
            .Writes(Inverse);

    /// <summary>Writes the integrals of a formula times each basis function.</summary>
    /// <param name="fine">Of the formula, at <see cref="TransportDiscretisation.DataPoints"/>.</param>
    public void Moments(TaskContext task, ProblemFormula input, FineValues fine, Instant instant, double* target)
    {
        var cells = new CellGrid(task, level.Model.Mesh, level.BoxOf(task.Tile), grid);
        double* values = input.Sample(task, cells, instant.Time);
        fine.Correct(task, cells.Box, -1, instant, values);
        cells.Weigh(task, values);
        moments.Apply(task, values, target, cells.Stride);
    }

    /// <summary>Lists the L2 projection of a formula at t = 0.</summary>
    public void AddProjection(GraphBuilder graph, ProblemFormula input, Field<double> target)
    {
        var fine = new FineValues(input, level.Model.Mesh, level.DataPoints);
        graph.AddEach(TaskKinds.Setup, target.Tiles, task =>
        {
            Moments(task, input, fine, default, task.Out(target[task.Tile]));
            Divide(level.BoxOf(task.Tile), task.In(Inverse[task.Tile]), task.Out(target[task.Tile]));
        }).Reads(Inverse).Writes(target).Computes<double>(tile => level.Space.CellsOf(tile) * MomentFlops(input));
    }

    /// <summary>The integral of a function over the domain.</summary>
    public double Integral(Field<double> function, CancellationToken cancellation) =>
        new TilePass(workspace.Runtime, "integral", TaskKinds.Postprocessing, function.Tiles, function.Blocks, Inverse.Blocks).Sum(1,
            (task, sum) => sum[0] = Integrate(level.BoxOf(task.Tile), task.In(Inverse[task.Tile]), task.In(function[task.Tile])),
            cancellation)[0] * level.Model.Mesh.CellVolume;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Integrate(Box box, double* inverse, double* values)
    {
        double total = 0;
        for (int row = 0; row < integrals.Length; row++, values += box.Stride, inverse += RowStep(box))
        {
            Vector512<double> sum = default;
            for (int at = 0, stride = box.Stride; at < stride; at += Width)
                sum += Vector512.Load(values + at) / Vector512.Load(inverse + at);
            total += integrals[row] * Vector512.Sum(sum);
        }

        return total;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Divide(Box box, double* inverse, double* values)
    {
        for (int row = 0; row < integrals.Length; row++, values += box.Stride, inverse += RowStep(box))
        {
            for (int at = 0, stride = box.Stride; at < stride; at += Width)
                (Vector512.Load(values + at) * Vector512.Load(inverse + at)).Store(values + at);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fill(TaskContext task, Box box, double* inverse)
    {
        if (level.Model.Mesh.Map is null)
        {
            var mesh = level.Model.Mesh;
            for (int lane = 0; lane < box.Stride; lane++)
                inverse[lane] = mesh.IsGraded ? 1 / mesh.RelativeVolume(CellGrid.CellOf(mesh, box, lane)) : 1;
            return;
        }

        var cells = new CellGrid(task, level.Model.Mesh, box, grid);
        double* volumes = task.Temporary<double>(moments.InputRows * box.Stride);
        new Span<double>(volumes, moments.InputRows * box.Stride).Fill(1);
        cells.Weigh(task, volumes);
        moments.Apply(task, volumes, volumes, box.Stride);
        for (int at = 0, stride = box.Stride; at < Rows * stride; at++)
            inverse[at] = integrals[at / stride] / volumes[at];
    }
}
