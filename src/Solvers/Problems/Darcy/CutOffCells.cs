namespace TaskSolver.Solvers.Darcy;

/// <summary>Tells how much of a contrast can hide an error from the iteration. See <see cref="Iteration.Contrast"/>.</summary>
/// <remarks>
/// Only a region that conducts far better than every way from it to a Dirichlet boundary can. A field of cell values often has a wide
/// range, but its best cells lie in channels that reach the boundary.
/// </remarks>
internal static class CutOffCells
{
    /// <summary>A contrast up to this always counts, since the residual also shows little of the cells that conduct least.</summary>
    private const double LeastContrast = 1e4;

    /// <param name="contrast">The operator's contrast. All of it counts unless K is one number in each cell.</param>
    public static double Contrast(DarcyModel model, double contrast)
    {
        if (contrast <= LeastContrast || model.Permeabilities.Any(k => k.HasFormulas || !k.IsScalar))
            return contrast;
        var skeleton = model.Skeleton;
        double[] k = [.. Enumerable.Range(0, skeleton.CellCount)
            .Select(cell => model.MaterialOf(cell).Permeability.At(cell, skeleton.MapOf(cell).Centre).X.X)];

        // Floods the cells from the boundary, best first. The least K so far is then the narrowest place on the best way to a cell.
        var (front, isSeen) = (new PriorityQueue<int, double>(), new bool[k.Length]);
        foreach (int facet in skeleton.Boundaries.SelectMany(group => group.Members))
            Reach(model.ConditionAt(facet) is { IsDirichlet: true } ? skeleton.CellsOf(facet).First : -1);
        double least = double.PositiveInfinity, worst = 1;
        while (front.TryDequeue(out int cell, out _))
        {
            least = Math.Min(least, k[cell]);
            worst = Math.Max(worst, k[cell] / least);
            foreach (int facet in skeleton.FacetsOf(cell))
                Reach(skeleton.Neighbour(cell, facet));
        }

        // What the operator's contrast has beyond K's comes from the cells' shapes, and stays.
        return Math.Clamp(worst * Math.Max(1, contrast / (k.Max() / least)), LeastContrast, contrast);

        void Reach(int cell)
        {
            if (cell < 0 || isSeen[cell])
                return;
            isSeen[cell] = true;
            front.Enqueue(cell, -k[cell]);
        }
    }
}
