namespace TaskSolver.Solvers.Meshes;

/// <summary>Peano's curve in any dimension. Its course through a box is a bit for each axis that it runs down.</summary>
internal static class PeanoCurve
{
    /// <summary>Which of the slices along an axis the curve reaches on its given visit.</summary>
    public static int Part(int backwards, int axis, int visit, int parts = 3) => (backwards >> axis & 1) == 0 ? visit : parts - 1 - visit;

    /// <summary>The course within that slice: in the middle third, it turns round along all other axes.</summary>
    public static int Turned(int backwards, int axis, int visit, int dimension) =>
        visit == 1 ? backwards ^ ((1 << dimension) - 1 - (1 << axis)) : backwards;

    /// <summary>The 3^d children of a cube in the curve's order, each with its number, x fastest, and its own course.</summary>
    public static (int Slot, int Backwards)[] Children(int backwards, int dimension)
    {
        (int Slot, int Backwards)[] pieces = [(0, backwards)];
        for (int axis = dimension - 1; axis >= 0; axis--)
        {
            pieces = [.. pieces.SelectMany(piece => Enumerable.Range(0, 3).Select(visit =>
                ((3 * piece.Slot) + Part(piece.Backwards, axis, visit), Turned(piece.Backwards, axis, visit, dimension))))];
        }

        return pieces;
    }
}
