using System.Numerics;

namespace TaskSolver.Solvers.Poisson;

/// <summary>Assembles the operator of a continuous level from its cell means, with Nitsche's terms on the Dirichlet sides.</summary>
/// <remarks>The terms keep the penalty and the cell width of the last DG level, so for constant K and c the levels are Galerkin.</remarks>
internal sealed unsafe class StencilAssembler
{
    /// <summary>Along one axis, a node has a cell below and one above, and in each it couples with itself and the other node.</summary>
    private const int Couplings = 4;

    private readonly CoefficientSurvey survey;
    private readonly NodeSpace space;
    private readonly CellMeans means;

    /// <summary>For each axis and coupling, the one-dimensional stiffness and mass entry at each node.</summary>
    private readonly double[][][] stiffness = new double[3][][], mass = new double[3][][];

    public StencilAssembler(PoissonModel model, CoefficientSurvey survey, NodeSpace space, CellMeans means, double penalty)
    {
        (this.survey, this.space, this.means) = (survey, space, means);
        for (int axis = 0; axis < 3; axis++)
        {
            int nodes = space.Nodes[axis];
            stiffness[axis] = [.. Enumerable.Range(0, Couplings).Select(_ => new double[nodes])];
            mass[axis] = [.. Enumerable.Range(0, Couplings).Select(_ => new double[nodes])];
            if (space.Axes[axis].IsCollapsed)
                mass[axis][Coupling(above: true, other: false)][0] = space.Axes[axis].Width(0);
            else
                FillAxis(model, axis, penalty);
        }
    }

    /// <summary>Lists the assembly of the weights that a <see cref="StencilOperator{T}"/> takes.</summary>
    public Field<T> Add<T>(Workspace workspace, GraphBuilder graph)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var vectors = workspace.Kernels<double>().Vectors;
        var weights = workspace.Allocate<T>("stencils", space.Tiles, tile => (space.Stencil.Volume + 1) * space.Length(tile));
        foreach (var tile in space.Tiles)
        {
            var box = space.Boxes[tile.Index];
            var window = new Window(means.Boxes, box.Grown(Index3.One, default));
            graph.Add(TaskKinds.Setup, tile, task =>
            {
                var rows = task.Scratch<double>(weights[tile].Length);
                rows.Clear();
                fixed (double* start = rows)
                {
                    Assemble(box, window.Collect(task, means.Values, 0), window.Collect(task, means.Values, 1), start);
                    AppendDiagonal(box, start);
                    vectors.Convert(task.Out(weights[tile]), 1, start, rows.Length);
                }
            }).Reads(window.BlocksOf(means.Values)).Writes(weights[tile]);
        }

        return weights;
    }

    private static int Coupling(bool above, bool other) => (above ? 2 : 0) + (other ? 1 : 0);

    /// <summary>The position of a coupling's other node, relative to the node.</summary>
    private static int Offset(int coupling) => coupling % 2 == 0 ? 0 : coupling - 2;

    private void FillAxis(PoissonModel model, int axis, double penalty)
    {
        var line = space.Axes[axis];
        double factor = survey.DiffusionScale * model.Mesh.Stiffness(axis);
        for (int cell = 0; cell < line.Cells; cell++)
        {
            double width = line.Width(cell);
            int lowerSide = cell == 0 && model.Sides[2 * axis].IsDirichlet ? 1 : 0;
            int upperSide = cell == line.Cells - 1 && model.Sides[(2 * axis) + 1].IsDirichlet ? 1 : 0;
            foreach (var (node, above, onSide) in (ReadOnlySpan<(int, bool, int)>)[(cell, true, lowerSide), (cell + 1, false, upperSide)])
            {
                stiffness[axis][Coupling(above, other: false)][node] = factor * ((1 / width) + (onSide * (penalty - (2 / width))));
                stiffness[axis][Coupling(above, other: true)][node] = factor * (lowerSide + upperSide - 1) / width;
                mass[axis][Coupling(above, other: false)][node] = width / 3;
                mass[axis][Coupling(above, other: true)][node] = width / 6;
            }
        }
    }

    /// <param name="diffusion">On the cells round the box's nodes, and zero outside the grid; the reaction likewise.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Assemble(Box box, double* diffusion, double* reaction, double* rows)
    {
        var cells = box.Size + Index3.One;
        for (int line = 0; line < box.Size.Y * box.Size.Z; line++)
        {
            int y = line % box.Size.Y, z = line / box.Size.Y;
            for (int across = 0; across < Couplings * Couplings; across++)
            {
                int inY = across % Couplings, inZ = across / Couplings;
                double massY = mass[1][inY][box.Start.Y + y], massZ = mass[2][inZ][box.Start.Z + z], acrossMass = massY * massZ;
                double acrossStiffness = (stiffness[1][inY][box.Start.Y + y] * massZ) + (massY * stiffness[2][inZ][box.Start.Z + z]);
                for (int inX = 0; inX < Couplings && acrossMass > 0; inX++)
                {
                    int neighbour = space.Stencil.Flatten(new Index3(Offset(inX), Offset(inY), Offset(inZ)) + space.Halo);
                    int cell = cells.Flatten(new Index3(inX / 2, y + (inY / 2), z + (inZ / 2)));
                    double* weights = rows + (neighbour * box.Stride) + (line * box.Size.X);
                    var alongStiffness = stiffness[0][inX].AsSpan(box.Start.X, box.Size.X);
                    var alongMass = mass[0][inX].AsSpan(box.Start.X, box.Size.X);
                    double reactionMass = survey.Scale * acrossMass;
                    for (int x = 0; x < alongMass.Length; x++)
                    {
                        weights[x] += (diffusion[cell + x] * ((alongStiffness[x] * acrossMass) + (alongMass[x] * acrossStiffness)))
                            + (reaction[cell + x] * alongMass[x] * reactionMass);
                    }
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AppendDiagonal(Box box, double* rows)
    {
        double* diagonal = rows + (space.Stencil.Volume * box.Stride);
        for (int nodes = box.Size.Volume; rows < diagonal; rows += box.Stride)
        {
            for (int node = 0; node < nodes; node++)
                diagonal[node] += Math.Abs(rows[node]) / 2;
        }

        new Span<double>(diagonal, box.Stride)[box.Size.Volume..].Fill(1);
    }
}
