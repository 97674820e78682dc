using TaskSolver.Solvers.Formulas;
using TaskSolver.Solvers.Integration;

namespace TaskSolver.Solvers.Darcy;

/// <summary>Finds where two good conductors touch only at a corner, or along an edge in 3D, as on a checkerboard.</summary>
/// <remarks>
/// The pressure is so singular there that no cells resolve it. The contact conducts as the geometric mean of the two materials would,
/// whatever its size, so the cells round it get that mean.
/// </remarks>
internal sealed class TouchingCorners(DarcyModel model)
{
    /// <summary>Below this contrast the singularity is mild.</summary>
    private const double LeastContrast = 5;

    private readonly Skeleton skeleton = model.Skeleton;
    private readonly Dictionary<int, Tensor> found = [];

    /// <summary>There all pieces of a rectangle or a cuboid go together, which keeps the contact symmetric.</summary>
    private bool IsSplitBox =>
        skeleton.Mesh.Grid.Count > 0 && skeleton.CellCount <= (model.Dimension == 2 ? 2L : 6L) * skeleton.Mesh.OriginCount;

    private ILookup<int, int> PiecesByOrigin => field ??= Enumerable.Range(0, skeleton.CellCount).ToLookup(skeleton.OriginOf);

    /// <summary>K for the cells round the contacts, by cell. Only scalar formulas count, for the whole mesh or for regions.</summary>
    public Dictionary<int, Tensor> Find()
    {
        Permeability[] given = [.. model.Permeabilities];
        bool jumps = given.Any(k => k.Diagonal is [{ VariesInSpace: true } entry] && entry.Formula.Bounded.Seams.Any(seam => seam.IsJump));
        if (!given.All(k => k is { IsScalar: true, HasFormulas: true }) || (!jumps && given.Length == 1))
            return found;

        double[] centres = [.. Enumerable.Range(0, skeleton.CellCount).Select(cell => ValueAt(cell, skeleton.MapOf(cell).Centre))];
        var cellsAt = Lists.Of(skeleton.CellCount, (cell, corners) => corners.AddRange(skeleton.CornersOf(cell)))
            .Transposed(skeleton.Mesh.Points.Length);
        for (int vertex = 0; vertex < cellsAt.Count; vertex++)
        {
            var values = new Bounds(double.MaxValue, 0);
            foreach (int cell in cellsAt[vertex])
                values = values.With(centres[cell]);
            if (values.Max >= LeastContrast * values.Min)
                LookRound(vertex, [.. cellsAt[vertex]]);
        }

        for (int cell = 0; cell < skeleton.CellCount && jumps; cell++)
        {
            if (!skeleton.ShapeOf(cell).IsSimplex)
                LookWithin(cell);
        }

        return found;
    }

    /// <summary>Whether values round a circle go up and down twice, each time over most of their range.</summary>
    private static bool Alternate(double[] circle)
    {
        if (circle.Length < 4 || !(circle.Min() > 0 && circle.Max() >= LeastContrast * circle.Min()))
            return false;
        double least = Math.Max(LeastContrast, circle.Max() / circle.Min() / 2);
        double[] steps = [.. circle.Zip([.. circle[1..], circle[0]], (value, next) => next / value)];
        return steps.Count(step => step >= least) == 2 && steps.Count(step => step <= 1 / least) == 2;
    }

    private void LookRound(int vertex, int[] cells)
    {
        var point = skeleton.Mesh.Points[vertex];
        if (model.Dimension == 2)
        {
            LookRound(point, new Point(0, 0, 1), cells);
            return;
        }

        var edges = from cell in cells from end in skeleton.CornersOf(cell).ToArray() where end > vertex group cell by end;
        foreach (var edge in edges)
            LookRound(0.5 * (point + skeleton.Mesh.Points[edge.Key]), skeleton.Mesh.Points[edge.Key] - point, [.. edge]);
    }

    private void LookRound(Point point, Point axis, int[] cells)
    {
        Point unit = 1 / axis.Length * axis, first = unit.Cross(skeleton.MapOf(cells[0]).Centre - point), second = unit.Cross(first);
        double[] circle = [.. cells.OrderBy(cell => Angle(skeleton.MapOf(cell).Centre - point)).Select(cell => ValueNear(cell, point))];
        if (Alternate(circle))
            Join(cells, circle);

        double Angle(Point way) => Math.Atan2(way.Dot(second), way.Dot(first));
    }

    /// <summary>A layer that runs from corner to corner has the same values at those, but its seams are parallel.</summary>
    private void LookWithin(int cell)
    {
        double[] circle = [.. skeleton.CornersOf(cell).ToArray().Select(corner => ValueNear(cell, skeleton.Mesh.Points[corner]))];
        if (!Alternate(circle) || model.MaterialOf(cell).Permeability.Diagonal is not [var k])
            return;
        var (patch, roughness) = (Patch.OfCell(skeleton.MapOf(cell)), new Roughness());
        patch.Enclose(k.Formula, patch.Whole, model.Degree + 2, roughness);
        if (roughness.Seams is [var one, var other] && one.Family != other.Family)
            Join([cell], circle);
    }

    private void Join(int[] cells, double[] circle)
    {
        double mean = Math.Sqrt(circle.Max()) * Math.Sqrt(circle.Min());
        foreach (int cell in IsSplitBox ? cells.SelectMany(cell => PiecesByOrigin[skeleton.OriginOf(cell)]) : cells)
            found[cell] = Tensor.Diagonal(mean, mean, mean);
    }

    private double ValueNear(int cell, Point point) => ValueAt(cell, point + (1e-6 * (skeleton.MapOf(cell).Centre - point)));

    private double ValueAt(int cell, Point point)
    {
        var permeability = model.MaterialOf(cell).Permeability;
        return permeability.Diagonal is [var k] ? k.Formula.Evaluate(point.X, point.Y, point.Z) : permeability.At(cell, point).X.X;
    }
}
