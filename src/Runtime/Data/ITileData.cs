namespace TaskSolver.Runtime.Data;

/// <summary>What the tasks on all tiles can declare at once: a field gives each its own block, and a block is the same for all.</summary>
internal interface ITileData
{
    Block BlockFor(Tile tile);
}
