namespace TaskSolver.Tasks.Cells;

/// <summary>A dimension as a type, so that it is a constant in a kernel.</summary>
internal interface IAxes
{
    static abstract int Count { get; }
}

internal readonly struct TwoAxes : IAxes
{
    public static int Count => 2;
}

internal readonly struct ThreeAxes : IAxes
{
    public static int Count => 3;
}

/// <summary>How a group of threads shares some neighbouring cells of a tile: in each sweep, a thread has one line of one cell.</summary>
/// <remarks>In shared memory, the cells are stored as in a tile, in rows of <see cref="Cells"/> values.</remarks>
internal static unsafe class CellGroup<T, TLine, TAxes>
    where T : unmanaged
    where TLine : struct, IUnrolledLine<T, TLine>
    where TAxes : struct, IAxes
{
    public static int Lines => TAxes.Count == 2 ? TLine.Nodes : TLine.Nodes * TLine.Nodes;

    /// <summary>Enough for a few hundred threads, and at least the 32 bytes that a GPU reads from memory at once.</summary>
    public static int Cells => (Lines <= 8 ? 256 : Lines <= 16 ? 128 : Lines <= 36 ? 64 : 32) / sizeof(T);

    public static int Threads => Lines * Cells;

    /// <summary>The length of one vector on the group's cells.</summary>
    public static int Values => TLine.Nodes * Threads;

    public static int GroupsFor(int cells) => ((cells - 1) / Cells) + 1;

    public static int LineOf(int thread) => Quotient(thread, Cells);

    public static int CellOf(int thread) => thread & (Cells - 1);

    /// <summary>The distance between the rows of a line.</summary>
    public static int RowStep(int axis) => axis == 0 ? 1 : axis == 1 ? TLine.Nodes : TLine.Nodes * TLine.Nodes;

    /// <summary>A line's index along the second of the two axes that it does not run along. In two dimensions it is 0.</summary>
    public static int SecondOf(int line) => Quotient(line, TLine.Nodes);

    public static int FirstRow(int line, int axis) => axis == 0 ? line * TLine.Nodes
        : axis == TAxes.Count - 1 ? line
        : line + (SecondOf(line) * TLine.Nodes * (TLine.Nodes - 1));

    /// <summary>Exact for numbers up to 1,024. Neither ILGPU nor the driver avoids the division by a constant.</summary>
    private static int Quotient(int dividend, int constant) => (dividend * ((((1 << 20) - 1) / constant) + 1)) >> 20;
}
