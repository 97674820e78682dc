namespace TaskSolver.Solvers.Meshes;

/// <summary>Chooses the cells of a box so that they follow the flat jumps and the steep layers of its coefficients.</summary>
internal static class GridLines
{
    /// <summary>Beside a thin cell, widths grow by this factor from one to the next.</summary>
    private const double Growth = 3;

    /// <summary>The cell at the mouth of a slit resists like a part of the slit, so it must be this much shorter than that.</summary>
    private const double SlitParts = 16;

    /// <summary>
    /// For each axis, the coordinates of the cells' ends. Null if the usual cells will do, or if too many would be needed.
    /// </summary>
    /// <param name="usual">The equal cells that smooth coefficients get. None of the new ones is wider.</param>
    /// <param name="times">A jump that moves within them is not followed.</param>
    /// <param name="degree">The least degree of the polynomials on the cells.</param>
    public static double[][]? Following(
        IEnumerable<ProblemFormula> coefficients, BoxMesh usual, double mostCells, Bounds times = default, int degree = 1)
    {
        Formula[] formulas = [.. coefficients.Where(input => input.VariesInSpace).Select(input => input.Steepest)];
        if (formulas.Length == 0)
            return null;
        var axes = Enumerable.Range(0, usual.Dimension);
        Bounds[] ranges = [.. usual.Domain.Select(axis => new Bounds(axis.Min, axis.Max))];
        double[] widths = [.. axes.Select(axis => ranges[axis].Width / usual.Cells[axis]), .. new double[3 - usual.Dimension], times.Width];
        double[][] planes = JumpPlanes.Find(formulas, [.. ranges, .. new Bounds[3 - usual.Dimension], times], widths);
        if (axes.All(axis => planes[axis].All(plane => IsWhole((plane - ranges[axis].Min) / widths[axis]))))
            return null;

        // A layer that ends, or a gap in one, bends the flow on the scale of its thickness.
        bool hasCorners = axes.Count(axis => planes[axis].Length > 0) > 1;
        double[][] ends = [.. axes.Select(double[] (axis) => [ranges[axis].Min, .. planes[axis], ranges[axis].Max])];
        double thinnest = ends.Where(axis => axis.Length > 2).Min(axis => axis.Zip(axis.Skip(1), (low, high) => high - low).Min());
        Func<double, double> asLayer = layer => layer, none = _ => double.PositiveInfinity;

        // A higher degree follows the flow into a narrower mouth by itself, and needless thin cells slow multigrid down in 3D.
        double shortEnough = Math.Max(Growth, Math.Pow(degree, 4)) * thinnest;
        Func<double, double> forSlits = layer => Math.Min(layer, Math.Max(shortEnough, layer / SlitParts));
        foreach (var grading in hasCorners ? [forSlits, asLayer, none] : (Func<double, double>[])[none])
        {
            double[][] lines = [.. axes.Select(axis => Fill(ends[axis], widths[axis], grading))];
            if (lines.Aggregate(1.0, (cells, axis) => cells * (axis.Length - 1)) <= mostCells)
                return lines;
        }

        return null;

        static bool IsWhole(double number) => Math.Abs(number - Math.Round(number)) < 1e-12 * Math.Max(1, number);
    }

    /// <param name="grading">For a layer's thickness, the width from which the cells beside it grow.</param>
    private static double[] Fill(double[] planes, double widest, Func<double, double> grading)
    {
        List<double> lines = [planes[0]];
        for (int at = 1; at < planes.Length; at++)
        {
            double start = planes[at - 1], end = planes[at];
            List<double> last = [end];
            for (double width = Growth * Beside(at - 1); width < widest && 3 * width < end - start; width *= Growth)
                lines.Add(start += width);
            for (double width = Growth * Beside(at + 1); width < widest && 2 * width < end - start; width *= Growth)
                last.Insert(0, end -= width);
            int count = Math.Max(1, (int)Math.Ceiling(((end - start) / widest) - 1e-6));
            lines.AddRange([.. Enumerable.Range(1, count - 1).Select(line => double.Lerp(start, end, (double)line / count)), .. last]);
        }

        return [.. lines];

        // For the layer that ends at this plane.
        double Beside(int plane) => plane > 0 && plane < planes.Length ? grading(planes[plane] - planes[plane - 1]) : widest;
    }
}
