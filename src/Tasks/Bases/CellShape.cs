namespace TaskSolver.Tasks.Bases;

/// <summary>A reference cell: the unit simplex or the unit square. Its integrals are means, so its measure counts as 1.</summary>
internal sealed class CellShape
{
    private CellShape(double[][] corners, int[][] sides, double[][] normals) => (Corners, Sides, Normals) = (corners, sides, normals);

    public static CellShape Segment { get; } = new([[0], [1]], [[1], [0]], [[1], [-1]]);

    public static CellShape Triangle { get; } = new([[0, 0], [1, 0], [0, 1]], [[1, 2], [0, 2], [0, 1]], [[2, 2], [-2, 0], [0, -2]]);

    public static CellShape Quadrilateral { get; } =
        new([[0, 0], [1, 0], [1, 1], [0, 1]], [[0, 1], [1, 2], [3, 2], [0, 3]], [[0, -1], [1, 0], [0, 1], [-1, 0]]);

    public static CellShape Tetrahedron { get; } = new([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
        [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]], [[3, 3, 3], [-3, 0, 0], [0, -3, 0], [0, 0, -3]]);

    public double[][] Corners { get; }

    /// <summary>The corners of each side. Those of a simplex ascend, so cells with ascending vertices agree on every facet.</summary>
    public int[][] Sides { get; }

    /// <summary>The outward normal of each side, times the side's measure over the cell's.</summary>
    public double[][] Normals { get; }

    public int Dimension => Corners[0].Length;

    public bool IsSimplex => this != Quadrilateral;

    public CellShape Facet => Dimension == 3 ? Triangle : Segment;

    /// <summary>Where a point of the reference facet lies on a side.</summary>
    public double[] OnSide(int side, double[] point)
    {
        double[] origin = Corners[Sides[side][0]], place = [.. origin];
        for (int along = 0; along < point.Length; along++)
        {
            for (int axis = 0; axis < Dimension; axis++)
                place[axis] += point[along] * (Corners[Sides[side][along + 1]][axis] - origin[axis]);
        }

        return place;
    }
}
