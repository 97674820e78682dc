namespace TaskSolver.Solvers.Output;

/// <summary>The Lagrange cells of VTK for the shapes of an unstructured mesh.</summary>
internal static class SimplexNodes
{
    private const byte LagrangeTriangle = 69, LagrangeTetrahedron = 71;

    private static readonly int[][] Edges = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];
    private static readonly int[][] Faces = [[0, 1, 3], [2, 3, 1], [0, 3, 2], [0, 2, 1]];

    /// <summary>A cell's kind, and its points in the reference cell.</summary>
    /// <param name="isMirrored">Whether the cell's map reverses the orientation, which VTK's order must then undo.</param>
    public static (VtuShape Shape, double[][] Points) Of(CellShape shape, int degree, bool isMirrored)
    {
        if (!shape.IsSimplex)
            return LagrangeNodes.Of(2, degree);
        int[] corners = [.. Enumerable.Range(0, shape.Corners.Length)];
        (corners[1], corners[2]) = isMirrored ? (2, 1) : (1, 2);
        double[][] points =
            [.. Nodes(corners, new int[corners.Length], degree).Select(node => node[1..].Select(x => (double)x / degree).ToArray())];
        return (new(shape.Dimension == 2 ? LagrangeTriangle : LagrangeTetrahedron, [.. Enumerable.Range(0, points.Length)]), points);
    }

    /// <summary>Barycentric indices: corners, edges, faces, and then the interior as a smaller simplex.</summary>
    private static IEnumerable<int[]> Nodes(int[] corners, int[] offset, int degree)
    {
        if (degree <= 0)
            return degree == 0 ? [offset] : [];
        var edges = from edge in Edges.Take(corners.Length == 3 ? 3 : 6)
                    from step in Enumerable.Range(1, degree - 1)
                    select Plus(Plus(offset, degree - step, corners[edge[0]]), step, corners[edge[1]]);
        var faces = Faces.Take(corners.Length == 3 ? 0 : 4).Select(face => Array.ConvertAll(face, corner => corners[corner]));
        return corners.Select(corner => Plus(offset, degree, corner)).Concat(edges)
            .Concat(faces.Append(corners).SelectMany(part => Nodes(part, Plus(offset, 1, part), degree - part.Length)));
    }

    private static int[] Plus(int[] node, int amount, params int[] corners) =>
        [.. node.Select((index, corner) => corners.Contains(corner) ? index + amount : index)];
}
