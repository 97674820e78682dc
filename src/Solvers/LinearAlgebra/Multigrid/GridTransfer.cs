using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The transfer between two nested continuous levels.</summary>
internal sealed class GridTransfer<T> : ITransfer<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly GridMap restriction, prolongation;
    private readonly bool isOnDevice;

    public GridTransfer(NodeSpace fine, NodeSpace coarse)
    {
        AxisMap[] down = new AxisMap[3], up = new AxisMap[3];
        for (int axis = 0; axis < 3; axis++)
        {
            var entries = fine.Axes[axis].Interpolation(coarse.Axes[axis]);
            up[axis] = new AxisMap(fine.Nodes[axis], entries);
            down[axis] = new AxisMap(coarse.Nodes[axis], entries.Select(entry => entry.Transposed()));
        }

        isOnDevice = fine.IsOnDevice;
        restriction = new GridMap(down, fine.Boxes, coarse.Boxes);
        prolongation = new GridMap(up, coarse.Boxes, fine.Boxes);
    }

    public void AddRestriction(GraphBuilder graph, Field<T> fine, Field<T> coarse) => Add(graph, restriction, fine, coarse);

    public void AddProlongation(GraphBuilder graph, Field<T> coarse, Field<T> fine) => Add(graph, prolongation, coarse, fine);

    private void Add(GraphBuilder graph, GridMap map, Field<T> source, Field<T> target) =>
        map.Add(graph, TaskKinds.Transfer, source, target).OnDevice(isOnDevice ? map.OnDevice(source, target) : null, isFixed: true);
}
