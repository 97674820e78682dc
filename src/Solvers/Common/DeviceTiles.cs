using System.Numerics;

namespace TaskSolver.Solvers.Common;

/// <summary>The default tile size of a solver whose runtime <see cref="TaskRuntime.OffloadsAll"/>.</summary>
/// <remarks>
/// Large tiles have fewer sides to exchange, and make fewer tasks to compile. But the set-up and the output stay on the workers, whose
/// work space grows with the tile, and several processes need tiles to share. Checkpoints depend on the tile size, so a solver that
/// uses this needs a <see cref="SolverState.Retile"/>.
/// </remarks>
internal static class DeviceTiles
{
    private const int TileUnknowns = 1 << 19;
    private const int LeastTiles = 8;

    /// <summary>The most cells in a tile: a power of two.</summary>
    public static int Cells(double meshCells, double cellUnknowns) =>
        1 << BitOperations.Log2((uint)Math.Max(Simd.MostLanes, Math.Min(TileUnknowns / cellUnknowns, meshCells / LeastTiles)));
}
