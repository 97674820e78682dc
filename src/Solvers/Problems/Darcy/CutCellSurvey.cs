namespace TaskSolver.Solvers.Darcy;

/// <summary>The cells in which K is finer than the Gauss points, and a constant tensor for each that conducts as the cell does.</summary>
internal sealed class CutCellSurvey
{
    /// <summary>Where the means are further apart, a laminate would lock, unless it follows the sides of a quadrilateral.</summary>
    private const double MostSpread = 100;

    private readonly DarcyModel model;
    private readonly Dictionary<int, Means> cut = [];

    public CutCellSurvey(TaskRuntime runtime, DarcyModel model, CancellationToken cancellation)
    {
        this.model = model;
        var (skeleton, points) = (model.Skeleton, model.Degree + 2);
        if (model.Permeabilities.All(k => k.Diagonal.All(entry => MeshDetail.Resolves(skeleton.Mesh, entry.Steepest, points))))
            return;

        var found = PerCell.Find<Means>(runtime, "cut cells", skeleton.CellCount, () =>
        {
            Dictionary<ProblemFormula, CutCells> integrators = [];
            return cell => Examine(cell,
                entry => integrators.TryGetValue(entry, out var known) ? known : integrators[entry] = new CutCells(entry, points));
        }, cancellation);
        cut = found.Index().Where(cell => cell.Item.Spread > 0).ToDictionary(cell => cell.Index, cell => cell.Item);
    }

    /// <summary>The cell whose means are furthest apart, and by how much. Null if no cell is cut.</summary>
    public (int Cell, double Spread)? Worst =>
        cut.Count == 0 ? null : cut.Select(cell => (cell.Key, cell.Value.Spread)).MaxBy(cell => cell.Spread);

    /// <summary>K for the cut cells, by cell, with one mean in all of them.</summary>
    public Dictionary<int, Tensor> Tensors(CellMean mean) => cut.Keys.ToDictionary(cell => cell, cell => WithMean(cell, mean));

    /// <summary>The best estimate of K for the cut cells, by cell.</summary>
    /// <param name="powers">Those of all cells in a rough solution. They are needed only if some means are far apart.</param>
    public Dictionary<int, Tensor> Tensors(CellPower[] powers) => cut.ToDictionary(cell => cell.Key, cell => cell.Value switch
    {
        { Conductor: not null } => WithMean(cell.Key, CellMean.Harmonic),
        { IsAlongAxis: false, Spread: > MostSpread } means => WithMean(cell.Key, InterfaceMean.Choose(
            means.MeanOfDiagonal, means.Values, UncutNear(cell.Key).Select(other => powers[other]))),
        { Laminate: var laminate } => model.MaterialOf(cell.Key).Permeability.IsScalar
            ? laminate
            : WithDiagonal(cell.Key, new Point(laminate.X.X, laminate.Y.Y, laminate.Z.Z)),
    });

    /// <summary>The links of the cells with a <see cref="LineConductor"/>. The best estimate gives those cells the harmonic mean.</summary>
    public Dictionary<int, double[]> Links() => cut.Where(cell => cell.Value.Conductor is not null)
        .ToDictionary(cell => cell.Key, cell => cell.Value.Conductor!.Value.Links);

    /// <summary>Within two or three cells' widths, which takes more steps across the facets of simplices.</summary>
    private IEnumerable<int> UncutNear(int cell)
    {
        var skeleton = model.Skeleton;
        List<int> near = [cell];
        for (int step = 0; step < (skeleton.ShapeOf(cell).IsSimplex ? 2 * skeleton.Dimension : 3); step++)
            near = [.. near.Union(near.SelectMany(Neighbours))];
        return near.Where(other => !cut.ContainsKey(other));

        IEnumerable<int> Neighbours(int of) =>
            skeleton.FacetsOf(of).ToArray().Select(facet => skeleton.Neighbour(of, facet)).Where(other => other >= 0);
    }

    private Means Examine(int cell, Func<ProblemFormula, CutCells> integratorOf)
    {
        var (map, diagonal) = (model.Skeleton.MapOf(cell), model.MaterialOf(cell).Permeability.Diagonal);
        if (diagonal.Length == 0)
            return default;
        var patch = Patch.OfCell(map);
        CutCell?[] entries = Array.ConvertAll(diagonal, entry => integratorOf(entry).Examine(patch));
        if (Array.TrueForAll(entries, entry => entry is null))
            return default;

        var centre = map.Centre;
        CutCell[] all = [.. Enumerable.Range(0, 3).Select(axis => axis % diagonal.Length).Select(axis => entries[axis] ?? Smooth(axis))];
        var own = all[..model.Dimension];
        return new Means(Point.Of([.. all.Select(entry => entry.Harmonic)]), Point.Of([.. all.Select(entry => entry.Arithmetic)]),
            new Tensor(all[0].Laminate.X, all[1].Laminate.Y, all[2].Laminate.Z), all.Max(entry => entry.Spread),
            !map.Shape.IsSimplex && entries.All(entry => entry is null or { LayerAxis: not null }),
            map.Shape.IsSimplex ? null : LineConductor.Find(map, diagonal, all, model.Degree + 2),
            own.Average(entry => entry.Arithmetic),
            new Bounds(own.Average(entry => entry.Values.Min), own.Average(entry => entry.Values.Max)));

        CutCell Smooth(int axis)
        {
            double k = diagonal[axis].Formula.ValueAt(centre);
            return new CutCell(k, k, k, Across: default);
        }
    }

    private Tensor WithMean(int cell, CellMean mean) =>
        WithDiagonal(cell, mean == CellMean.Harmonic ? cut[cell].Harmonic : cut[cell].Arithmetic);

    /// <summary>K at the cell's centre, scaled from both sides so that it stays definite.</summary>
    private Tensor WithDiagonal(int cell, Point diagonal)
    {
        var k = model.MaterialOf(cell).Permeability.At(cell, model.Skeleton.MapOf(cell).Centre);
        var scale = Tensor.Diagonal(Math.Sqrt(diagonal.X / k.X.X), Math.Sqrt(diagonal.Y / k.Y.Y), Math.Sqrt(diagonal.Z / k.Z.Z));
        return scale * k * scale;
    }

    /// <summary>The means of K's diagonal over a cell. The spread is 0 in a cell that is not cut.</summary>
    /// <param name="Laminate">Each row comes from the laminate of that row's diagonal entry.</param>
    /// <param name="Values">The range of the mean of K's diagonal.</param>
    private readonly record struct Means(Point Harmonic, Point Arithmetic, Tensor Laminate, double Spread, bool IsAlongAxis,
        LineConductor? Conductor, double MeanOfDiagonal, Bounds Values);
}
