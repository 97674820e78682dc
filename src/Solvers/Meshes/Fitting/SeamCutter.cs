namespace TaskSolver.Solvers.Meshes;

/// <summary>The cells that were cut to follow the jumps of a coefficient.</summary>
/// <remarks>A straight facet leaves a sliver of a curved interface on the wrong side, which no sample must see.</remarks>
/// <param name="Coefficient">The text of the coefficient, from <see cref="TextOf"/>.</param>
/// <param name="Samples">By origin: a point in the material that the cell stands for.</param>
/// <param name="Gaps">The gaps that the cells are far too coarse for.</param>
internal sealed record FittedCells(string Coefficient, IReadOnlyDictionary<int, Point> Samples, IReadOnlyList<Gap> Gaps)
{
    public static string TextOf(IEnumerable<Formula> components) => string.Join(';', components.Select(formula => formula.Compact));
}

/// <summary>Cuts the cells of a box along the curved and oblique jumps of a coefficient.</summary>
/// <remarks>
/// One seam after the other: cells are halved until it is nearly flat in each, and then every edge that crosses it is split there.
/// A thin layer thus gets cells of its own.
/// </remarks>
/// <param name="planes">For each axis, the coordinates of the sides and the flat jumps, which vertices must not leave.</param>
/// <param name="resolvesGaps">Whether cells are halved for <see cref="NarrowGaps"/> too. Otherwise those are only listed.</param>
internal sealed class SeamCutter(
    UnstructuredMesh box, IReadOnlyList<Formula> coefficient, double[][] planes, int mostCells, bool resolvesGaps = true)
{
    private const int Points = 4;

    /// <summary>Shares of an edge. A vertex that is near a seam is moved onto it, and one that is touching counts as lying on it.</summary>
    private const double Near = 0.3, Touching = 1e-7;

    /// <summary>Cells are not halved below this share of the box's.</summary>
    private const double Finest = 1e-5;

    /// <summary>A gap that stays is listed from this <see cref="Gap.Excess"/> on.</summary>
    private const double Bearable = 2;

    private readonly EditableBox mesh = new(box);
    private readonly Roughness roughness = new();
    private readonly HashSet<int> onSeams = [];
    private readonly List<double> crossings = [];
    private readonly List<Gap> unresolved = [];
    private bool hasHalvedForGap;

    /// <summary>
    /// How far a seam may stray from an edge, over the edge's length. A circle gets 40 edges or more, a sphere about 16 round.
    /// </summary>
    private double Bend => box.Dimension == 2 ? 0.02 : 0.09;

    /// <summary>The box itself if no seam crosses a cell, if too many cells would be needed, or if a layer is too thin.</summary>
    public UnstructuredMesh Cut() =>
        TryCut() ?? (hasHalvedForGap ? new SeamCutter(box, coefficient, planes, mostCells, resolvesGaps: false).Cut() : box);

    private UnstructuredMesh? TryCut()
    {
        List<Seam> followed = [];
        foreach (var formula in coefficient.DistinctBy(formula => formula.Compact))
        {
            var probe = new JumpProbe(formula, box.Dimension, box.Lowest.Length + box.Highest.Length);
            var gaps = new NarrowGaps(box, probe, Bend);
            if (formula.Bounded.Seams.Count() > 1)
                mesh.HalveWhile(cell => IsCrowded(formula, probe, gaps, cell), mostCells);
            foreach (var seam in formula.Bounded.Seams)
            {
                var crossed = Flatten(formula, probe, gaps, seam);
                if (mesh.CellCount > mostCells)
                    return null;
                if (crossed.Count == 0)
                    continue;
                if (!SplitAlong(seam, crossed))
                    return null;
                followed.Add(seam);
            }
        }

        if (mesh.CellCount > mostCells)
            return null;
        if (followed.Count == 0)
            return box;
        Dictionary<int, Point> samples = [];
        for (int cell = 0; cell < mesh.CellCount; cell++)
        {
            if (SampleOf(cell, followed) is { } sample)
                samples[cell] = sample;
        }

        return mesh.Finish(new FittedCells(FittedCells.TextOf(coefficient), samples, unresolved));
    }

    private static double Level(Seam seam, Point point) => seam.Level.ValueAt(point);

    private static double Side(Seam seam, double level) => seam.Repeats ? Math.Floor(level) : level > 0 ? 1 : 0;

    private static Point Between(Point a, Point b, double share) => a + (share * (b - a));

    /// <summary>Halves the cells that a seam may cross until it is flat in them, and lists those.</summary>
    private List<int> Flatten(Formula formula, JumpProbe probe, NarrowGaps gaps, Seam seam)
    {
        Dictionary<int[], bool> isCrossed = [];
        for (int before = -1; before < mesh.CellCount && mesh.CellCount <= mostCells;)
        {
            before = mesh.CellCount;
            for (int cell = 0; cell < mesh.CellCount && mesh.CellCount <= mostCells; cell++)
            {
                while (!isCrossed.ContainsKey(mesh.CornersOf(cell)))
                {
                    if (!MayCross(formula, seam, cell, out bool isIrregular))
                        isCrossed[mesh.CornersOf(cell)] = false;
                    else if (mesh.Triangulate(cell))
                        continue;
                    else if (IsTooCurved(probe, gaps, seam, cell, isIrregular))
                        mesh.Halve(cell);
                    else
                        isCrossed[mesh.CornersOf(cell)] = true;
                }
            }
        }

        return [.. Enumerable.Range(0, mesh.CellCount).Where(cell => isCrossed.GetValueOrDefault(mesh.CornersOf(cell)))];
    }

    /// <param name="isIrregular">Whether the level has detail that its values at a few points may miss.</param>
    private bool MayCross(Formula formula, Seam seam, int cell, out bool isIrregular)
    {
        var patch = Patch.OfCell(mesh.MapOf(cell));
        var level = patch.Enclose(seam.Level, patch.Whole, Points, roughness);
        double count = seam.Crossings(level.Value).Count;
        isIrregular = count > 1 || (level.Hidden > 0 && roughness.IsTooFine);
        if (count == 0)
            return false;
        var whole = patch.Enclose(formula, patch.Whole, Points, roughness);
        return whole.Hidden > 0 && roughness.Seams.Contains(seam)
            && (!whole.Slopes.AreFinite || whole.Value.Size > 2 * whole.Value.LeastSize);
    }

    private bool MayHalve(int cell) => mesh.Diameter(cell) >= Finest * box.WidestCell.Length;

    /// <summary>Whether a cell is too coarse for what lies between seams. Halving it after a cut would not follow that curve.</summary>
    private bool IsCrowded(Formula formula, JumpProbe probe, NarrowGaps gaps, int cell)
    {
        var (centre, size) = (mesh.MapOf(cell).Centre, mesh.Diameter(cell));
        var around = probe.Around(centre, 2 * size);
        var near = probe.SeamsIn(around);

        // In space a tip is a curve, along which this would take too many cells.
        return (box.Dimension == 2 && MayHalve(cell) && HasTip(around, near))
            || HalvesFor(gaps.AtCorner(near, centre, size), cell)
            || (near.Count(seam => seam.IsJump) > 1 && near.Any(NeedsHalving));

        // A level with a kink or a jump in the cell is never flat before that has been cut, so there only its curvature counts.
        bool NeedsHalving(Seam seam) => seam.IsJump && MayCross(formula, seam, cell, out bool isIrregular)
            && (probe.SeamsIn(Patch.OfCell(mesh.MapOf(cell)), seam.Level).Length > 0
                ? (probe.Turn(seam, centre, size) > 8 * Bend && MayHalve(cell)) || HalvesFor(gaps.Beside(seam, near, centre, size), cell)
                : IsTooCurved(probe, gaps, seam, cell, isIrregular));
    }

    private bool IsTooCurved(JumpProbe probe, NarrowGaps gaps, Seam seam, int cell, bool isIrregular)
    {
        var (centre, size) = (mesh.MapOf(cell).Centre, mesh.Diameter(cell));
        return !isIrregular && IsFlat(probe, seam, cell)
            ? HalvesFor(gaps.Beside(seam, probe.SeamsIn(probe.Around(centre, 2 * size)), centre, size), cell)
            : MayHalve(cell);
    }

    private bool HalvesFor(Gap? gap, int cell)
    {
        if (gap is not null && resolvesGaps && MayHalve(cell))
            return hasHalvedForGap = true;
        if (gap is { Excess: > Bearable })
            unresolved.Add(gap);
        return false;
    }

    /// <summary>Whether a layer ends, or meets another, obliquely. There the flow bends on the scale of its thickness.</summary>
    private static bool HasTip(Patch around, Seam[] near)
    {
        if (near.Length < 3)
            return false;
        var jumps = near.Select(seam => (seam.Family, seam.IsJump, around.Enclose(seam.Level, around.Whole, Points).Slopes))
            .Where(seam => seam is { IsJump: true, Slopes.AreFinite: true }).ToList();
        var families = jumps.CountBy(seam => seam.Family).ToList();
        return families.Count > 1 && families.Exists(family => family.Value > 1)
            && jumps.Exists(seam => !seam.Slopes[0].IsZero && !seam.Slopes[1].IsZero);
    }

    private bool IsFlat(JumpProbe probe, Seam seam, int cell)
    {
        var centre = mesh.MapOf(cell).Centre;
        Point[] normals = [.. mesh.CornersOf(cell).Select(corner => probe.Normal(seam, Inside(corner, centre)))];
        if (normals.All(one => normals.All(other => one.Dot(other) >= Math.Cos(8 * Bend))))
            return true;

        // The level may have a kink in the cell, and still be nearly linear.
        double allowed = Bend * probe.Gradient(seam, centre).Length * mesh.Diameter(cell);
        return mesh.EdgesOf(cell).Select(edge => (A: Inside(edge.A, centre), B: Inside(edge.B, centre))).All(edge =>
            Math.Abs(Level(seam, Between(edge.A, edge.B, 0.5)) - ((Level(seam, edge.A) + Level(seam, edge.B)) / 2)) <= allowed);
    }

    /// <summary>A vertex as its cell sees it. A level may itself jump at an earlier seam.</summary>
    private Point Inside(int vertex, Point centre) => Between(mesh[vertex], centre, 1e-6);

    /// <returns>False if the seam passes a vertex too closely for a cell between them, as a second face of a layer may.</returns>
    private bool SplitAlong(Seam seam, List<int> crossed)
    {
        (int A, int B)[] edges = [.. crossed.SelectMany(mesh.EdgesOf).Distinct()];
        HashSet<int> onThis = [.. edges.SelectMany(edge => new[] { edge, (A: edge.B, B: edge.A) })
            .Where(edge => Offset(mesh[edge.A]) < Touching * Math.Abs(Level(seam, mesh[edge.B]) - Level(seam, mesh[edge.A])))
            .Select(edge => edge.A)];
        if (onThis.Any(vertex => Offset(mesh[vertex]) > 1e-13 * mesh[vertex].Length * Steepness(vertex) && !IsFree(vertex)))
            return false;
        foreach (var (a, b) in edges)
        {
            if (Crossing(a, b) is not { } share || Math.Min(share, 1 - share) > Near)
                continue;
            var (vertex, place) = (share < 0.5 ? a : b, Between(mesh[a], mesh[b], share));
            if (MayMove(vertex, place) && mesh.TryMove(vertex, place))
                onThis.Add(vertex);
        }

        foreach (var (a, b) in edges)
        {
            if (Crossing(a, b) is { } share)
                onThis.Add(mesh.Split((a, b), Between(mesh[a], mesh[b], share)));
        }

        onSeams.UnionWith(onThis);
        return true;

        bool IsFree(int vertex) => MayMove(vertex, mesh[vertex] + box.WidestCell);

        double Steepness(int vertex) => edges.Where(edge => edge.A == vertex || edge.B == vertex)
            .Max(edge => Math.Abs(Level(seam, mesh[edge.B]) - Level(seam, mesh[edge.A])) / mesh.Length(edge));

        double Offset(Point point) => Math.Abs(JumpProbe.Offset(seam, point));

        double? Crossing(int a, int b)
        {
            if (onThis.Contains(a) || onThis.Contains(b))
                return null;
            crossings.Clear();
            Crossings.Add(crossings, Patch.Line(mesh[a], mesh[b]), seam, default, 0, Touching / 2, 1 - (Touching / 2));

            // Along an earlier seam at which the level jumps, rounding changes its sign at random.
            return crossings is [var share, ..] && Offset(Between(mesh[a], mesh[b], share)) <= 1e-6 * (Offset(mesh[a]) + Offset(mesh[b]))
                ? share
                : null;
        }
    }

    private bool MayMove(int vertex, Point place) => !onSeams.Contains(vertex) && Enumerable.Range(0, box.Dimension)
        .All(axis => place[axis] == mesh[vertex][axis]
            || !planes[axis].Any(plane => Math.Abs(plane - mesh[vertex][axis]) <= 1e-9 * box.WidestCell[axis]));

    /// <summary>For a cell that a seam may touch: a point that lies on the same side of each as the cell's corners do.</summary>
    private Point? SampleOf(int cell, List<Seam> followed)
    {
        var (map, corners) = (mesh.MapOf(cell), mesh.CornersOf(cell));
        if (!map.Shape.IsSimplex || !Array.Exists(corners, onSeams.Contains))
            return null;
        var centre = map.Centre;
        double[] sides = [.. followed.Select(seam => Side(seam, corners.Average(corner => Level(seam, Inside(corner, centre)))))];
        var middles = mesh.EdgesOf(cell).OrderBy(mesh.Length).Select(edge => Between(Inside(edge.A, centre), Inside(edge.B, centre), 0.5));
        return middles.Prepend(centre).Cast<Point?>()
            .FirstOrDefault(point => followed.Select(seam => Side(seam, Level(seam, point!.Value))).SequenceEqual(sides));
    }
}
