namespace TaskSolver.Solvers.Output;

/// <summary>The order in which VTK lists the nodes of a Lagrange quadrilateral or hexahedron.</summary>
internal static class LagrangeNodes
{
    private const int Low = 0, High = 1, Inner = 2;

    // Corners, edges, faces and interior, each by where it lies along x, y and z. Within one, x runs fastest.
    private static readonly (int X, int Y, int Z)[] Quadrilateral =
    [
        (Low, Low, Low), (High, Low, Low), (High, High, Low), (Low, High, Low),
        (Inner, Low, Low), (High, Inner, Low), (Inner, High, Low), (Low, Inner, Low),
        (Inner, Inner, Low),
    ];

    private static readonly (int X, int Y, int Z)[] Hexahedron =
    [
        (Low, Low, Low), (High, Low, Low), (High, High, Low), (Low, High, Low),
        (Low, Low, High), (High, Low, High), (High, High, High), (Low, High, High),
        (Inner, Low, Low), (High, Inner, Low), (Inner, High, Low), (Low, Inner, Low),
        (Inner, Low, High), (High, Inner, High), (Inner, High, High), (Low, Inner, High),

        // The last two of these edges change places in files of version 2.1 and later.
        (Low, Low, Inner), (High, Low, Inner), (Low, High, Inner), (High, High, Inner),
        (Low, Inner, Inner), (High, Inner, Inner), (Inner, Low, Inner), (Inner, High, Inner), (Inner, Inner, Low), (Inner, Inner, High),
        (Inner, Inner, Inner),
    ];

    /// <summary>For each node as a file of version 1.0 lists it, its index among the cell's points with x fastest.</summary>
    public static int[] Order(int dimension, int degree)
    {
        int[][] positions = [[0], [degree], [.. Enumerable.Range(1, degree - 1)]];
        return
        [
            .. from part in dimension == 2 ? Quadrilateral : Hexahedron
               from z in positions[part.Z]
               from y in positions[part.Y]
               from x in positions[part.X]
               select x + ((degree + 1) * (y + ((degree + 1) * z))),
        ];
    }
}
