namespace TaskSolver.Solvers.Poisson;

/// <summary>Makes the continuous level on the finest cells as a <see cref="Network"/>, from directional coefficients.</summary>
/// <remarks>
/// It is the form of <see cref="StencilAssembler"/> under the trapezoid rule. Only the ends of an edge are then linked, and never with a
/// negative conductance, however thin a cell is. A negative reaction is left out.
/// </remarks>
internal sealed unsafe class NetworkAssembler(PoissonDiscretisation finest)
{
    private readonly DgSpace space = finest.Space;

    private int Dimension => space.Mesh.Dimension;

    public void Add<T>(Workspace workspace, GraphBuilder graph, AlgebraicSolver<T> solver)
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        var means = workspace.Allocate<double>("conductances", space.Tiles, tile => (Dimension + 1) * space.Boxes[tile.Index].Stride);
        Kernel average = task => Average(task.In(finest.Coefficients.Values[task.Tile]), task.Out(means[task.Tile]), task.Tile);
        graph.AddEach(TaskKinds.Setup, space.Tiles, average).Reads(finest.Coefficients.Values).Writes(means);
        var all = new Window(space.Boxes, new Box(default, space.Mesh.Cells));
        solver.AddSetUp(graph, task => Assemble(task, all, means), all.BlocksOf(means));
    }

    /// <summary>Writes a row with the cells' mean K for each axis, and one with their mean c.</summary>
    private void Average(double* coefficients, double* means, Tile tile)
    {
        var layout = finest.Coefficients.Layout;
        nint stride = space.Boxes[tile.Index].Stride;
        double[] roots = space.Means();
        for (int node = 0; node < roots.Length; node++)
        {
            double weight = roots[node] * roots[node];
            for (int axis = 0; axis < Dimension; axis++)
            {
                double* diffusion = coefficients + ((layout.Diffusion(axis) + node) * stride);
                DenseVectors.AddScaled(means + (axis * stride), weight * space.Mesh.Stiffness(axis), diffusion, stride);
            }

            if (layout.ReactionRows > 0)
                DenseVectors.AddScaled(means + (Dimension * stride), weight, coefficients + ((layout.Reaction + node) * stride), stride);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Network Assemble(TaskContext task, Window all, Field<double> means)
    {
        nint stride = all.Region.Stride;
        double* rows = task.Temporary<double>((Dimension + 1) * stride);
        for (int row = 0; row <= Dimension; row++)
            all.CollectInto(task, means, row, rows + (row * stride));

        Index3 cells = space.Mesh.Cells, nodes = cells + Index3.Uniform(Dimension, 1, 0), corners = Index3.Uniform(Dimension, 2, 1);
        var links = new SparseRows(nodes.Volume);
        double[] ground = new double[nodes.Volume];
        for (int node = 0; node < ground.Length; node++, links.EndRow())
        {
            for (int corner = 0; corner < corners.Volume; corner++)
            {
                Index3 end = corners.Unflatten(corner), cell = nodes.Unflatten(node) - end;
                if (Index3.Min(Index3.Max(cell, default), cells - Index3.One) != cell)
                    continue;
                double* own = rows + cells.Flatten(cell);
                ground[node] += Math.Max(0, own[Dimension * stride]) / corners.Volume;
                for (int axis = 0; axis < Dimension; axis++)
                {
                    // Nitsche's terms cancel the link across a cell on a Dirichlet side, and tie both its ends to the ground.
                    double conductance = 2 * own[axis * stride] / corners.Volume;
                    if (IsOnDirichletSide(cell, axis, end[axis]))
                        ground[node] += (space.Basis.Penalty - 1) * conductance;
                    else if (IsOnDirichletSide(cell, axis, 1 - end[axis]))
                        ground[node] += conductance;
                    else
                        links.Add(node + ((1 - (2 * end[axis])) * nodes.Step(axis)), conductance);
                }
            }
        }

        return new Network(links, ground);
    }

    private bool IsOnDirichletSide(Index3 cell, int axis, int end) =>
        cell[axis] == end * (space.Mesh.Cells[axis] - 1) && finest.Model.Sides[(2 * axis) + end].IsDirichlet;
}
