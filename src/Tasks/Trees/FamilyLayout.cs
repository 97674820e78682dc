namespace TaskSolver.Tasks.Trees;

/// <summary>A vertex that two neighbouring families share, by its place in each.</summary>
internal readonly record struct SharedPlace(byte Own, byte Theirs);

/// <summary>A cell near a family: the direction of its own family, and its slot in that.</summary>
internal readonly record struct NearbyCell(byte Direction, byte Slot);

/// <summary>The numbering within a family, which is the 3^d children of one cell.</summary>
/// <remarks>
/// A slot is the number of a child, and a place that of one of their 4^d vertices. A direction is the number of one of the 3^d families
/// around this one, which is in the middle. All three count with x fastest.
/// </remarks>
internal sealed class FamilyLayout
{
    private static readonly FamilyLayout[] All = [new(2), new(3), new(4)];

    /// <summary>Each slot's position along four axes.</summary>
    private readonly byte[] digits;

    private FamilyLayout(int dimension)
    {
        (Dimension, Corners, Places, Slots) = (dimension, 1 << dimension, 1 << (2 * dimension), (int)Power(dimension));
        Steps = new int[Corners];
        for (int corner = 0; corner < Corners; corner++)
        {
            for (int axis = 0; axis < dimension; axis++)
                Steps[corner] += (corner >> axis & 1) << (2 * axis);
        }

        (digits, Lowest, Shared) = (new byte[4 * Slots], new int[Slots], new SharedPlace[Slots][]);
        for (int slot = 0; slot < Slots; slot++)
        {
            for (int axis = 0, rest = slot; axis < dimension; axis++, rest /= 3)
                Lowest[slot] += (digits[(4 * slot) + axis] = (byte)(rest % 3)) << (2 * axis);
        }

        Adjacent = new byte[Places];
        foreach (int place in Lowest.SelectMany(lowest => Steps.Select(step => lowest + step)))
            Adjacent[place]++;
        Shares = new double[Corners * Places];
        for (int at = 0; at < Shares.Length; at++)
            Shares[at] = ShareOf(at / Places, at % Places);
        Across = new NearbyCell[Slots * Slots];
        for (int direction = 0; direction < Slots; direction++)
        {
            Shared[direction] = SharedWith(direction);
            for (int slot = 0; slot < Slots; slot++)
                Across[(slot * Slots) + direction] = FindAcross(slot, direction);
        }
    }

    public int Dimension { get; }

    public int Corners { get; }

    public int Places { get; }

    public int Slots { get; }

    /// <summary>From the place of a cell's lowest corner to that of each corner. Three times it is a corner of the family.</summary>
    public int[] Steps { get; }

    /// <summary>The place of each slot's lowest corner.</summary>
    public int[] Lowest { get; }

    /// <summary>How many of the family's cells touch each place.</summary>
    public byte[] Adjacent { get; }

    /// <summary>For each corner of the family and each place, the corner's weight in the interpolation.</summary>
    public double[] Shares { get; }

    /// <summary>For each direction, the vertices shared with that neighbour.</summary>
    public SharedPlace[][] Shared { get; }

    /// <summary>For each slot and direction, the next cell that way.</summary>
    public NearbyCell[] Across { get; }

    public static FamilyLayout Of(int dimension) => All[dimension - 2];

    /// <summary>3 to a power.</summary>
    public static long Power(int exponent) => exponent == 0 ? 1 : 3 * Power(exponent - 1);

    /// <summary>A slot's position along an axis: 0, 1 or 2.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Digit(int slot, int axis) => digits[(4 * slot) + axis];

    private double ShareOf(int corner, int place)
    {
        int thirds = 1;
        for (int axis = 0; axis < Dimension; axis++)
            thirds *= (corner >> axis & 1) == 1 ? place >> (2 * axis) & 3 : 3 - (place >> (2 * axis) & 3);
        return (double)thirds / Slots;
    }

    private SharedPlace[] SharedWith(int direction)
    {
        List<SharedPlace> pairs = [];
        for (int place = 0; place < Places; place++)
        {
            int theirs = 0;
            for (int axis = 0; axis < Dimension && theirs >= 0; axis++)
            {
                int position = (place >> (2 * axis) & 3) - (3 * (Digit(direction, axis) - 1));
                theirs = position is < 0 or > 3 ? -1 : theirs + (position << (2 * axis));
            }

            if (theirs >= 0)
                pairs.Add(new((byte)place, (byte)theirs));
        }

        return [.. pairs];
    }

    private NearbyCell FindAcross(int slot, int direction)
    {
        NearbyCell found = default;
        for (int axis = Dimension - 1; axis >= 0; axis--)
        {
            int position = Digit(slot, axis) + Digit(direction, axis) + 2;
            found = new((byte)((3 * found.Direction) + (position / 3)), (byte)((3 * found.Slot) + (position % 3)));
        }

        return found;
    }
}
