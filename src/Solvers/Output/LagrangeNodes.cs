namespace TaskSolver.Solvers.Output;

/// <summary>The order in which VTK lists the nodes of a Lagrange quadrilateral or hexahedron.</summary>
internal static class LagrangeNodes
{
    private const byte LagrangeQuadrilateral = 70, LagrangeHexahedron = 72;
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

    /// <summary>The kind of cell as a file of version 1.0 lists its nodes, and its points in the unit cell, x fastest.</summary>
    public static (VtuShape Shape, double[][] Points) Of(int dimension, int degree)
    {
        var counts = Index3.Uniform(dimension, degree + 1, 1);
        int[][] positions = [[0], [degree], [.. Enumerable.Range(1, degree - 1)]];
        var order = from part in dimension == 2 ? Quadrilateral : Hexahedron
                    from z in positions[part.Z]
                    from y in positions[part.Y]
                    from x in positions[part.X]
                    select counts.Flatten(new Index3(x, y, z));
        return (new VtuShape(dimension == 2 ? LagrangeQuadrilateral : LagrangeHexahedron, [.. order]),
            [.. counts.Positions.Select(node => Enumerable.Range(0, dimension).Select(axis => (double)node[axis] / degree).ToArray())]);
    }
}
