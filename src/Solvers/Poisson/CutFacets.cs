using System.Numerics;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Poisson;

/// <summary>Forms the jumps on the sides that face another process, to the same bits as a flux task.</summary>
/// <remarks>One task for both sides would need a message there and another back. With a copy of each side, the two cross.</remarks>
internal sealed class CutFacets<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly List<(Block<T> Own, Block<T> Copy, Block<T> Across)> sides = [];
    private readonly Updates<T> updates;

    /// <param name="traces">A field for each side.</param>
    public CutFacets(Workspace workspace, DgSpace space, Field<T>[] traces)
    {
        updates = new Updates<T>(workspace);
        if (workspace.Runtime.Processes == 1)
            return;
        Field<T>[] copies = [.. traces.Select((field, side) =>
            workspace.Allocate<T>($"sent {field.Name}", space.Tiles, tile => IsCut(space, tile.Index, side) ? field[tile].Length : 0))];
        foreach (var tile in space.Tiles)
        {
            for (int side = 0; side < traces.Length; side++)
            {
                if (IsCut(space, tile.Index, side))
                    sides.Add((traces[side][tile], copies[side][tile], copies[side ^ 1][space.Boxes.Neighbour(tile.Index, side)]));
            }
        }
    }

    public static bool IsCut(DgSpace space, int tile, int side) =>
        space.Boxes.Neighbour(tile, side) is >= 0 and int neighbour && space.Tiles[neighbour].Process != space.Tiles[tile].Process;

    /// <summary>Follows the projections.</summary>
    public void AddCopies(GraphBuilder graph) => sides.ForEach(side => updates.Add(graph, TaskKinds.Projection, side.Copy, 0, 1, side.Own));

    public void AddJumps(GraphBuilder graph) => sides.ForEach(side => updates.Add(graph, TaskKinds.Flux, side.Own, 1, -1, side.Across));
}
