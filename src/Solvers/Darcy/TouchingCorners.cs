using TaskSolver.Solvers.Formulas;
using TaskSolver.Solvers.Integration;

namespace TaskSolver.Solvers.Darcy;

/// <summary>Finds the places in a plane mesh at which two good conductors touch only at their corners, as on a checkerboard.</summary>
/// <remarks>
/// The pressure is so singular there that no cells resolve it. The contact conducts as the geometric mean of the two materials would,
/// whatever its size, so the cells round it get that mean.
/// </remarks>
internal static class TouchingCorners
{
    /// <summary>Below this contrast the singularity is mild.</summary>
    private const double LeastContrast = 5;

    /// <summary>K for the cells round the contacts of a scalar formula that jumps, by cell.</summary>
    public static Dictionary<int, Tensor> Find(DarcyModel model)
    {
        Dictionary<int, Tensor> found = [];
        var (skeleton, whole) = (model.Skeleton, model.Permeabilities.First());
        if (model.Dimension != 2 || model.Permeabilities.Count() > 1 || whole.Diagonal is not [{ VariesInSpace: true } k]
            || !k.Formula.Bounded.Seams.Any(seam => seam.IsJump))
        {
            return found;
        }

        double[][] values = [.. Enumerable.Range(0, skeleton.CellCount).Select(NearCorners)];
        var cellsAt = Lists.Of(skeleton.CellCount, (cell, corners) => corners.AddRange(skeleton.CornersOf(cell)))
            .Transposed(skeleton.Mesh.Points.Length);
        for (int cell = 0; cell < values.Length; cell++)
            Join([cell], values[cell]);
        for (int vertex = 0; vertex < cellsAt.Count; vertex++)
        {
            var point = skeleton.Mesh.Points[vertex];
            int[] round = [.. cellsAt[vertex].ToArray().OrderBy(cell => Angle(skeleton.MapOf(cell).Centre - point))];
            Join(round, [.. round.Select(cell => values[cell][skeleton.CornersOf(cell).IndexOf(vertex)])]);
        }

        return found;

        double[] NearCorners(int cell)
        {
            var centre = skeleton.MapOf(cell).Centre;
            return [.. skeleton.CornersOf(cell).ToArray().Select(corner => skeleton.Mesh.Points[corner])
                .Select(corner => corner + (1e-6 * (centre - corner))).Select(near => k.Formula.Evaluate(near.X, near.Y))];
        }

        void Join(int[] cells, double[] circle)
        {
            if (!Alternate(circle) || (cells is [var one] && !IsCrossed(one)))
                return;
            double mean = Math.Sqrt(circle.Max()) * Math.Sqrt(circle.Min());
            Array.ForEach(cells, cell => found[cell] = Tensor.Diagonal(mean, mean, mean));
        }

        // A layer that runs from corner to corner has the same values at those, but only parallel seams.
        bool IsCrossed(int cell)
        {
            var (patch, roughness) = (Patch.OfCell(skeleton.MapOf(cell)), new Roughness());
            patch.Enclose(k.Formula, patch.Whole, model.Degree + 2, roughness);
            return roughness.Seams is [var one, var other] && one.Family != other.Family;
        }

        static double Angle(Point way) => Math.Atan2(way.Y, way.X);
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
}
