namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The continuous multilinear functions on a grid whose axes need not be uniform. A tile is a box of nodes.</summary>
internal sealed class NodeSpace : IVectorSpace
{
    /// <summary>Rows along x are the SIMD direction, so a tile is at least this long where the grid is.</summary>
    private const int LeastRow = 80;

    /// <summary>With fewer tiles, a process would spend longer on a level's messages than on its work.</summary>
    private const int LeastTilesOfProcess = 8;

    public NodeSpace(TaskRuntime runtime, int dimension, NodeAxis[] axes, int tileNodes, int level)
    {
        Dimension = dimension;
        Axes = axes;
        Cells = Index3.From(axis => axes[axis].Cells);
        Nodes = Index3.From(axis => axes[axis].Nodes);
        TileShape = BoxTiling.Shape(Nodes, tileNodes, Index3.One with { X = LeastRow });
        Boxes = new BoxTiling(Nodes, TileShape);
        Tiles = CreateTiles(runtime, Boxes.Count, level);
    }

    public int Dimension { get; }

    /// <summary>Always three; see <see cref="NodeAxis.Absent"/>.</summary>
    public IReadOnlyList<NodeAxis> Axes { get; }

    public Index3 Cells { get; }

    public Index3 Nodes { get; }

    public Index3 TileShape { get; }

    public BoxTiling Boxes { get; }

    public Tiling Tiles { get; }

    /// <summary>Whether the level's tasks have device forms. They pay only where the whole cycle stays on the device.</summary>
    public bool IsOnDevice { get; init; }

    /// <summary>One step along each axis that the grid has.</summary>
    public Index3 Halo => Index3.Uniform(Dimension, 1, 0);

    /// <summary>The size of the box of neighbours that a node couples with.</summary>
    public Index3 Stencil => Index3.Uniform(Dimension, 3, 1);

    /// <summary>The tiles of a coarse level, gathered onto as few processes as are worth it.</summary>
    public static Tiling CreateTiles(TaskRuntime runtime, int count, int level) =>
        runtime.CreateTiles(count, level, count / LeastTilesOfProcess);

    public int Length(Tile tile) => Boxes[tile.Index].Stride;
}
