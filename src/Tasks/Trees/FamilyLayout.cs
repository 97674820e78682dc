namespace TaskSolver.Tasks;

/// <summary>A family: the 3^d children of one cell, in slots, and their 4^d vertices, in places. Both run x fastest.</summary>
/// <remarks>A direction names a family's neighbour as a slot would, with the family itself in the middle.</remarks>
internal sealed class FamilyLayout
{
    private static readonly FamilyLayout[] All = [new(2), new(3), new(4)];

    private FamilyLayout(int dimension)
    {
        (Dimension, Corners, Places, Slots) = (dimension, 1 << dimension, 1 << (2 * dimension), (int)Power(dimension));
        Steps = new int[Corners];
        for (int corner = 0; corner < Corners; corner++)
        {
            for (int axis = 0; axis < dimension; axis++)
                Steps[corner] += (corner >> axis & 1) << (2 * axis);
        }

        (Digits, Lowest, Shared) = (new byte[4 * Slots], new int[Slots], new byte[Slots][]);
        for (int slot = 0; slot < Slots; slot++)
        {
            for (int axis = 0, rest = slot; axis < dimension; axis++, rest /= 3)
                Lowest[slot] += (Digits[(4 * slot) + axis] = (byte)(rest % 3)) << (2 * axis);
        }

        Adjacent = new byte[Places];
        foreach (int place in Lowest.SelectMany(lowest => Steps.Select(step => lowest + step)))
            Adjacent[place]++;
        Across = new byte[2 * Slots * Slots];
        for (int direction = 0; direction < Slots; direction++)
        {
            Shared[direction] = SharedWith(direction);
            for (int slot = 0; slot < Slots; slot++)
                FindAcross(slot, direction, Across.AsSpan(2 * ((slot * Slots) + direction), 2));
        }
    }

    public int Dimension { get; }

    public int Corners { get; }

    public int Places { get; }

    public int Slots { get; }

    /// <summary>From the place of a cell's lowest corner to that of each corner. Three times it is a corner of the family.</summary>
    public int[] Steps { get; }

    /// <summary>Each slot's position along four axes.</summary>
    public byte[] Digits { get; }

    /// <summary>The place of each slot's lowest corner.</summary>
    public int[] Lowest { get; }

    /// <summary>The family's cells at each place.</summary>
    public byte[] Adjacent { get; }

    /// <summary>For each direction, pairs of a place and the neighbour's place of the same vertex.</summary>
    public byte[][] Shared { get; }

    /// <summary>For each slot and direction, where the next cell lies: the direction of its family, and its slot in that.</summary>
    public byte[] Across { get; }

    public static FamilyLayout Of(int dimension) => All[dimension - 2];

    /// <summary>3 to a power.</summary>
    public static long Power(int exponent) => exponent == 0 ? 1 : 3 * Power(exponent - 1);

    private byte[] SharedWith(int direction)
    {
        List<byte> pairs = [];
        for (int place = 0; place < Places; place++)
        {
            int theirs = 0;
            for (int axis = 0; axis < Dimension && theirs >= 0; axis++)
            {
                int position = (place >> (2 * axis) & 3) - (3 * (Digits[(4 * direction) + axis] - 1));
                theirs = position is < 0 or > 3 ? -1 : theirs + (position << (2 * axis));
            }

            if (theirs >= 0)
                pairs.AddRange((byte)place, (byte)theirs);
        }

        return [.. pairs];
    }

    private void FindAcross(int slot, int direction, Span<byte> found)
    {
        for (int axis = Dimension - 1; axis >= 0; axis--)
        {
            int position = Digits[(4 * slot) + axis] + Digits[(4 * direction) + axis] + 2;
            (found[0], found[1]) = ((byte)((3 * found[0]) + (position / 3)), (byte)((3 * found[1]) + (position % 3)));
        }
    }
}
