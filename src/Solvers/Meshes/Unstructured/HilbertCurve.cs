using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Meshes;

/// <summary>Sorts a mesh's cells along Hilbert's curve through their centres (Skilling, "Programming the Hilbert curve").</summary>
internal static class HilbertCurve
{
    private const int Bits = 21;

    public static int[] Order(UnstructuredMesh mesh, MeshLoops loops)
    {
        ulong[] keys = new ulong[mesh.CellCount];
        int pieces = keys.Length / MeshLoops.LightPiece, leading = int.Log2(keys.Length);
        int[] stretches = new int[keys.Length];
        loops.For("places on the curve", keys.Length, pieces, (first, end) =>
        {
            FindKeys(mesh, keys, first, end);
            for (int cell = first; cell < end; cell++)
                stretches[cell] = (int)(keys[cell] >> ((mesh.Dimension * Bits) - leading));
        });

        // The keys' leading bits deal the cells to short stretches of the curve, which are sorted apart.
        var cells = Lists.Grouped(stretches, 1 << leading);
        if (!loops.Find("order on the curve", cells.Count, pieces, (first, end) => SortHasTies(cells, keys, first, end)).Contains(true))
            return cells.Items;

        // Checkpoints hold cells with equal keys in the order that this sort gives them.
        int[] order = [.. Enumerable.Range(0, keys.Length)];
        Array.Sort(keys, order);
        return order;
    }

    /// <summary>Sorts the cells of some stretches, and tells whether two of them have the same key.</summary>
    private static bool SortHasTies(Lists cells, ulong[] keys, int first, int end)
    {
        int origin = cells.Starts[first];
        ulong[] own = new ulong[cells.Starts[end] - origin];
        for (int at = 0; at < own.Length; at++)
            own[at] = keys[cells.Items[origin + at]];
        for (int stretch = first; stretch < end; stretch++)
        {
            if (cells[stretch].Length is > 1 and int length)
                own.AsSpan(cells.Starts[stretch] - origin, length).Sort(cells.Items.AsSpan(cells.Starts[stretch], length));
        }

        for (int at = 1; at < own.Length; at++)
        {
            if (own[at] == own[at - 1])
                return true;
        }

        return false;
    }

    /// <summary>Each lane of a vector takes one cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void FindKeys(UnstructuredMesh mesh, ulong[] keys, int first, int end)
    {
        var extent = mesh.Highest - mesh.Lowest;
        double scale = (1 << Bits) / Math.Max(extent.X, Math.Max(extent.Y, extent.Z));
        var place = new Vector256<ulong>[mesh.Dimension];
        var lanes = MemoryMarshal.Cast<Vector256<ulong>, ulong>(place.AsSpan());
        for (int cell = first; cell < end; cell += Vector256<ulong>.Count)
        {
            int count = Math.Min(Vector256<ulong>.Count, end - cell);
            for (int lane = 0; lane < count; lane++)
            {
                var centre = scale * (mesh.MapOf(cell + lane).Centre - mesh.Lowest);
                for (int axis = 0; axis < place.Length; axis++)
                    lanes[(axis * Vector256<ulong>.Count) + lane] = Math.Min((uint)centre[axis], (1 << Bits) - 1);
            }

            var key = Key(place);
            for (int lane = 0; lane < count; lane++)
                keys[cell + lane] = key[lane];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<ulong> Key(Vector256<ulong>[] place)
    {
        Vector256<ulong> key = default, one = Vector256<ulong>.One, lead = place[0];
        for (int bit = Bits - 1; bit >= 0; bit--)
        {
            var below = (one << bit) - one;
            for (int axis = 0; axis < place.Length; axis++)
            {
                var own = axis == 0 ? lead : place[axis];
                Vector256<ulong> set = (own >> bit) & one, exchange = (lead ^ own) & below & (set - one);
                key = (key << 1) | (set ^ (key & one));
                lead ^= exchange | (below & -set);
                place[axis] = own ^ exchange;
            }
        }

        return key;
    }
}
