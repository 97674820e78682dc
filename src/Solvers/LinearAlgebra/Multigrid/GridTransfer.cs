using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The transfer between two nested continuous levels.</summary>
internal sealed class GridTransfer<T> : ITransfer<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly GridMap restriction, prolongation;

    public GridTransfer(NodeSpace fine, NodeSpace coarse)
    {
        AxisMap[] down = new AxisMap[3], up = new AxisMap[3];
        for (int axis = 0; axis < 3; axis++)
        {
            var entries = fine.Axes[axis].Interpolation(coarse.Axes[axis]);
            up[axis] = new AxisMap(fine.Nodes[axis], entries);
            down[axis] = new AxisMap(coarse.Nodes[axis], entries.Select(entry => entry.Transposed()));
        }

        restriction = new GridMap(down, fine.Boxes, coarse.Boxes);
        prolongation = new GridMap(up, coarse.Boxes, fine.Boxes);
    }

    public void AddRestriction(GraphBuilder graph, Field<T> fine, Field<T> coarse) =>
        restriction.Add(graph, TaskKinds.Transfer, fine, coarse);

    public void AddProlongation(GraphBuilder graph, Field<T> coarse, Field<T> fine) =>
        prolongation.Add(graph, TaskKinds.Transfer, coarse, fine);
}
