namespace TaskSolver.Tasks.Trees;

/// <summary>The array of a patch with one side, in one dimension.</summary>
internal sealed unsafe class PatchLayout
{
    private static readonly PatchLayout?[] All = new PatchLayout?[5 * (TreePatch.WideSide + 1)];

    private PatchLayout(int dimension, int side)
    {
        int across = (side + 2) / 3;
        (Side, Step, Families) = (side, (int)Math.Pow(side, dimension - 1), (int)Math.Pow(across - 1, dimension));
        (Count, Places) = (Step * side, Lattice(TreePatch.NarrowSide, 1));
        Corners = Lattice(across, 2 * 3);

        int[] Lattice(int points, int spacing)
        {
            int[] positions = new int[(int)Math.Pow(points, dimension)];
            for (int point = 0; point < positions.Length; point++)
            {
                for (int rest = point, step = spacing; rest > 0; rest /= points, step *= side)
                    positions[point] += rest % points * step;
            }

            return positions;
        }
    }

    public int Side { get; }

    /// <summary>From one vertex to the next along the last axis.</summary>
    public int Step { get; }

    /// <summary>Its vertices.</summary>
    public int Count { get; }

    public int Families { get; }

    /// <summary>The position of each place of its lowest family.</summary>
    public int[] Places { get; }

    /// <summary>Twice the position of each corner.</summary>
    public int[] Corners { get; }

    public static PatchLayout Of(int dimension, int side) => All[(5 * side) + dimension] ??= new(dimension, side);

    /// <summary>The position of a family's lowest vertex.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int OriginOf(Family* family) => Families == 1 ? 0 : 3 * Places[family->ParentCorner & (Places.Length - 1)];
}
