namespace TaskSolver.Solvers.Meshes;

/// <summary>Sorts a mesh's cells along Hilbert's curve through their centres (Skilling, "Programming the Hilbert curve").</summary>
internal static class HilbertCurve
{
    private const int Bits = 21;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int[] Order(UnstructuredMesh mesh)
    {
        var extent = mesh.Highest - mesh.Lowest;
        double scale = (1 << Bits) / Math.Max(extent.X, Math.Max(extent.Y, extent.Z));
        ulong[] keys = new ulong[mesh.CellCount];
        int[] order = new int[keys.Length];
        Span<uint> place = stackalloc uint[mesh.Dimension];
        for (int cell = 0; cell < keys.Length; cell++)
        {
            var centre = scale * (mesh.MapOf(cell).Centre - mesh.Lowest);
            for (int axis = 0; axis < place.Length; axis++)
                place[axis] = Math.Min((uint)centre[axis], (1 << Bits) - 1);
            (keys[cell], order[cell]) = (Key(place), cell);
        }

        Array.Sort(keys, order);
        return order;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static ulong Key(Span<uint> place)
    {
        ulong key = 0;
        for (int bit = Bits - 1; bit >= 0; bit--)
        {
            uint below = (1u << bit) - 1;
            for (int axis = 0; axis < place.Length; axis++)
            {
                uint set = (place[axis] >> bit) & 1, exchange = (place[0] ^ place[axis]) & below & (set - 1);
                key = (key << 1) | (set ^ (key & 1));
                place[0] ^= exchange | (below & (0 - set));
                place[axis] ^= exchange;
            }
        }

        return key;
    }
}
