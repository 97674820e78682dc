using MathNet.Numerics.LinearAlgebra;

namespace TaskSolver.Solvers.Meshes;

/// <summary>Formulas that move the vertices of a box. Between its vertices, a cell is multilinear.</summary>
internal sealed class MeshMap
{
    private const int NewtonSteps = 60, StartsPerAxis = 16;

    /// <summary>How far outside the mesh, in cells, a point may lie and still count as on its boundary.</summary>
    private const double Slack = 1e-7;

    private readonly BoxMesh mesh;

    public MeshMap(BoxMesh mesh, IReadOnlyList<ProblemFormula> components)
    {
        (this.mesh, Components) = (mesh, components);
        Orientation = Jacobian(default, [0.5, 0.5, 0.5]).Determinant() < 0 ? -1 : 1;
    }

    public IReadOnlyList<ProblemFormula> Components { get; }

    /// <summary>−1 if the map mirrors the box, else 1.</summary>
    public int Orientation { get; }

    private int Dimension => mesh.Dimension;

    /// <summary>For each coordinate, its values at a cell's corners, x fastest.</summary>
    public double[][] Corners(Index3 cell) => [.. Components.Select(component =>
        Index3.Uniform(Dimension, 2, 1).Positions.Select(corner => component.Formula.ValueAt(mesh.PointAt(cell + corner))).ToArray())];

    /// <summary>The value at a place in a cell, from 0 to 1 along each axis, of the multilinear function with these corners.</summary>
    public static double Interpolate(ReadOnlySpan<double> corners, ReadOnlySpan<double> place) => corners.Length == 1
        ? corners[0]
        : double.Lerp(Interpolate(corners[..(corners.Length / 2)], place), Interpolate(corners[(corners.Length / 2)..], place),
            place[int.Log2(corners.Length) - 1]);

    /// <summary>Where a point of the box goes, the gradient there of each of the box's coordinates, and how volumes grow.</summary>
    public (double[] Image, double[][] Gradients, double Volume) At(double[] point)
    {
        var found = point.Take(Dimension).Select((coordinate, axis) => mesh.Locate(axis, coordinate)).ToArray();
        var (cell, place) = (Index3.From(axis => found.ElementAtOrDefault(axis).Cell), Array.ConvertAll(found, each => each.Place));
        var jacobian = Jacobian(cell, place)
            .MapIndexed((_, axis, slope) => slope / (mesh.Width(axis) * mesh.RelativeWidth(axis, cell[axis])));
        return ([.. Corners(cell).Select(corners => Interpolate(corners, place)), .. point[Dimension..]],
            jacobian.Inverse().ToRowArrays(), Math.Abs(jacobian.Determinant()));
    }

    /// <summary>The point of the box that is mapped to <paramref name="point"/>, or null if that lies outside the mesh.</summary>
    public double[]? Invert(ReadOnlySpan<double> point)
    {
        var target = Vector<double>.Build.DenseOfArray(point[..Dimension].ToArray());
        var counts = Index3.Min(mesh.Cells, Index3.Uniform(Dimension, StartsPerAxis, 1));

        // A mesh that bends round can hold the point far from the nearest start, so all starts are tried in turn.
        return counts.Positions
            .Select(start => Vector<double>.Build.Dense(Dimension, axis => (start[axis] + 0.5) * mesh.Cells[axis] / counts[axis]))
            .OrderBy(position => (Image(position) - target).L2Norm()).Take(StartsPerAxis)
            .Select(position => Search(position, target)).FirstOrDefault(found => found is not null);
    }

    /// <summary>Newton's method on a position that is counted in cells, and kept within the box.</summary>
    private double[]? Search(Vector<double> position, Vector<double> target)
    {
        for (int step = 0; step < NewtonSteps; step++)
        {
            var (cell, place) = Locate(position);
            var change = Jacobian(cell, place).Solve(target - Image(position));
            if (!change.All(double.IsFinite))
                return null;
            position = (position + change).MapIndexed((axis, value) => Math.Clamp(value, 0, mesh.Cells[axis]), Zeros.Include);
            if (change.InfinityNorm() < Slack)
            {
                return [.. position.Select((value, axis) =>
                    Math.Clamp(mesh.Coordinate(axis, value), mesh.Domain[axis].Min, mesh.Domain[axis].Max))];
            }
        }

        return null;
    }

    private (Index3 Cell, double[] Place) Locate(Vector<double> position)
    {
        var cell = Index3.From(axis => axis < Dimension ? Math.Min((int)position[axis], mesh.Cells[axis] - 1) : 0);
        return (cell, [.. position.Select((value, axis) => value - cell[axis])]);
    }

    private Vector<double> Image(Vector<double> position)
    {
        var (cell, place) = Locate(position);
        return Vector<double>.Build.DenseOfEnumerable(Corners(cell).Select(corners => Interpolate(corners, place)));
    }

    private Matrix<double> Jacobian(Index3 cell, double[] place)
    {
        double[][] corners = Corners(cell);
        return Matrix<double>.Build.Dense(Dimension, Dimension, (coordinate, axis) =>
            Interpolate(corners[coordinate], [.. place[..axis], 1, .. place[(axis + 1)..]])
            - Interpolate(corners[coordinate], [.. place[..axis], 0, .. place[(axis + 1)..]]));
    }
}
