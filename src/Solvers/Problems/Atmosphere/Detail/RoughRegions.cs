namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A layer, or the way between two layers' middles, in which one sample may not stand for a formula.</summary>
/// <param name="VariesUpwards">Whether the formula has a jump or a peak along the vertical there.</param>
/// <param name="PeaksSideways">Whether it has a peak or a wave that is too fine for the columns.</param>
/// <param name="Seams">Its jumps and kinks there.</param>
internal sealed record RoughLayer(int Index, bool VariesUpwards, bool PeaksSideways, Seam[] Seams);

/// <param name="IsLayered">
/// Whether all that is too fine lies in sheets that span the column, so that the line through a centre meets it.
/// </param>
/// <param name="HasWays">Whether it is α_S and can jump or peak on a way, which is the line from a column's centre to a side.</param>
internal sealed record RoughColumn(RoughLayer[] Layers, bool IsLayered, bool HasWays)
{
    public bool IsRoughSideways => !IsLayered || HasWays;
}

/// <summary>Finds from a formula's bounds where it is finer than the cells. Thread-safe.</summary>
/// <remarks>
/// Boxes of latitude and longitude are halved when first asked for, until they are smooth or as small as a few columns. So a smooth
/// formula costs a few bounds, however many cells there are.
/// </remarks>
internal sealed class RoughRegions
{
    /// <summary>A formula is smooth if two Gauss points resolve it. Its inverse gets more, so only its poles count as rough.</summary>
    private const int Points = 2, PointsOfInverse = 8;

    /// <summary>
    /// In units of the columns' mean spacing: how far a column reaches from its centre, and the largest box that is not halved.
    /// </summary>
    private const double Reach = 1, LeafWidth = 2;

    private readonly (Formula Formula, int Points)[] tests;
    private readonly Bounds[] spans;
    private readonly double spacing;
    private readonly bool needsWays;
    private readonly Box root;
    private bool? isRoughSideways;

    /// <param name="spans">The heights that each value stands for.</param>
    public RoughRegions(Formula formula, Role role, Bounds[] spans, ShellGrid grid)
    {
        tests = role.IsDiffusion ? [(formula, Points), (formula.Inverse, PointsOfInverse)] : [(formula, Points)];
        (this.spans, spacing, needsWays) = (spans, grid.Spacing, role == Role.HorizontalDiffusion);
        root = NewBox(grid.Latitudes, new(-Math.PI, Math.PI), [.. Enumerable.Range(0, spans.Length)]);
    }

    /// <summary>Whether the whole shell is sure to be smooth.</summary>
    public bool IsSmooth => root.Suspects.Length == 0;

    /// <summary>Whether the formula jumps or peaks along the sphere within any column.</summary>
    public bool IsRoughSideways => isRoughSideways ??= IsRoughSidewaysIn(root);

    private Bounds AllHeights => spans[0].With(spans[^1]);

    /// <summary>Null if the column round a centre is smooth.</summary>
    public RoughColumn? At(Point centre)
    {
        double latitude = centre.Latitude, longitude = centre.Longitude;
        var box = root;
        while (box.Suspects.Length > 0 && box.Axis is { } axis)
            box = HalfOf(box, axis == 0 ? latitude >= box.Latitudes.Middle : longitude >= box.Longitudes.Middle);
        return box.Suspects.Length == 0 ? null : box.Column ??= Classify(box);
    }

    private bool IsRoughSidewaysIn(Box box) => box.Suspects.Length > 0 && (box.Axis is null
        ? (box.Column ??= Classify(box)).IsRoughSideways
        : IsRoughSidewaysIn(HalfOf(box, isUpper: true)) || IsRoughSidewaysIn(HalfOf(box, isUpper: false)));

    private Box HalfOf(Box box, bool isUpper)
    {
        var whole = box.Axis == 0 ? box.Latitudes : box.Longitudes;
        var half = isUpper ? whole with { Min = whole.Middle } : whole with { Max = whole.Middle };
        return box.Halves[isUpper ? 1 : 0] ??=
            NewBox(box.Axis == 0 ? half : box.Latitudes, box.Axis == 0 ? box.Longitudes : half, box.Suspects);
    }

    private Box NewBox(Bounds latitudes, Bounds longitudes, int[] candidates)
    {
        var reached = new Bounds(latitudes.Min - (Reach * spacing), latitudes.Max + (Reach * spacing)).Within(-Math.PI / 2, Math.PI / 2);
        double margin = Reach * spacing / Math.Cos(reached.Size);
        Bounds around = new(longitudes.Min - margin, longitudes.Max + margin);
        var box = new Box(latitudes, longitudes, reached, around.Size > Math.PI ? new(-Math.PI, Math.PI) : around);
        List<int> suspects = [];
        Search(candidates);
        box.Suspects = [.. suspects];
        double alongLatitude = tests[0].Formula.DependsOn(0) ? latitudes.Width : 0;
        double alongLongitude = tests[0].Formula.DependsOn(1) ? longitudes.Width * Math.Cos(latitudes.LeastSize) : 0;

        // The length of a parallel needs the latitude, even if the formula does not.
        box.Axis = Math.Max(alongLatitude, alongLongitude) <= LeafWidth * spacing ? null : latitudes.Width >= alongLongitude ? 0 : 1;
        return box;

        void Search(ReadOnlySpan<int> layers)
        {
            double thickest = 0;
            foreach (int layer in layers)
                thickest = Math.Max(thickest, spans[layer].Width);
            if (layers.IsEmpty || !Hides(box, spans[layers[0]].With(spans[layers[^1]]), spacing, thickest))
                return;
            if (layers.Length == 1 || !tests[0].Formula.DependsOn(2))
            {
                suspects.AddRange(layers);
                return;
            }

            Search(layers[..(layers.Length / 2)]);
            Search(layers[(layers.Length / 2)..]);
        }
    }

    private RoughColumn Classify(Box box)
    {
        if (!tests[0].Formula.DependsOn(2) && Classify(box, 0) is var same)
            return new(Array.ConvertAll(box.Suspects, index => same with { Index = index }), IsLayered: false, needsWays);
        var layers = Array.ConvertAll(box.Suspects, index => Classify(box, index));
        if ((!tests[0].Formula.DependsOn(0) && !tests[0].Formula.DependsOn(1))
            || layers.All(layer => !layer.PeaksSideways && layer.Seams.All(seam => IsLevel(box, seam, layer.Index))))
        {
            return new(layers, IsLayered: true, HasWays: false);
        }

        var heights = spans[box.Suspects[0]].With(spans[box.Suspects[^1]]);
        bool arePeaksSheets = !layers.Any(layer => layer.PeaksSideways) || tests.All(test => ArePeaksSheets(box, test, heights));
        return new(layers, arePeaksSheets && layers.SelectMany(layer => layer.Seams).Distinct().All(seam => IsSheet(box, seam)), needsWays);
    }

    private RoughLayer Classify(Box box, int index)
    {
        List<Seam> seams = [];
        bool peaksUpwards = Peaks(0, spans[index].Width), peaksSideways = Peaks(spacing, 0);
        Seam[] distinct = [.. seams.Distinct()];

        // A peak that shows along neither direction alone is too fine for both.
        bool isOblique = !peaksUpwards && !peaksSideways && distinct.Length == 0;
        return new(index, peaksUpwards || isOblique || distinct.Any(seam => seam.Level.DependsOn(2)), peaksSideways, distinct);

        bool Peaks(double width, double thickness)
        {
            bool peaks = false;
            foreach (var (formula, points) in tests)
            {
                var roughness = new Roughness();
                Enclose(formula, points, box, spans[index], width, thickness, roughness);
                seams.AddRange(roughness.Seams);

                // The inverse is steep at every jump.
                peaks |= roughness.IsTooFine && (points == Points || roughness.Seams.Count == 0);
            }

            return peaks;
        }
    }

    /// <summary>Whether a seam's level changes less across the box than it does on either side of the seam, up and down a column.</summary>
    private bool IsLevel(Box box, Seam seam, int index)
    {
        var (across, along) = (Levels(spans[index].Middle), Levels(AllHeights));
        return across.Width <= (seam.Repeats ? Math.Min(0.5, along.Width / 4) : Math.Max(0, Math.Min(-along.Min, along.Max)));

        Bounds Levels(Bounds heights) => Enclose(seam.Level, Points, box, heights, 0, 0).Value;
    }

    /// <summary>Whether the vertical lines through a box's corners and its middle all cross a seam, however it slopes.</summary>
    private bool IsSheet(Box box, Seam seam) =>
        LinesOf(box).All(line => seam.Crossings(Enclose(seam.Level, Points, line, AllHeights, 0, 0).Value).Count > 0);

    /// <summary>Whether those lines all meet a peak, of about the height that the whole box has.</summary>
    private static bool ArePeaksSheets(Box box, (Formula Formula, int Points) test, Bounds heights)
    {
        double whole = Enclose(test.Formula, test.Points, box, heights, 0, 0).Value.Width;
        return LinesOf(box).All(line => Enclose(test.Formula, test.Points, line, heights, 0, heights.Width).Hidden > whole / 2);
    }

    private static IEnumerable<Box> LinesOf(Box box) =>
        from share in (IEnumerable<(double Up, double Across)>)[(0.5, 0.5), (0, 0), (0, 1), (1, 0), (1, 1)]
        select box with
        {
            ReachedLatitudes = double.Lerp(box.ReachedLatitudes.Min, box.ReachedLatitudes.Max, share.Up),
            ReachedLongitudes = double.Lerp(box.ReachedLongitudes.Min, box.ReachedLongitudes.Max, share.Across),
        };

    private bool Hides(Box box, Bounds heights, double width, double thickness)
    {
        foreach (var (formula, points) in tests)
        {
            if (Enclose(formula, points, box, heights, width, thickness).Hidden > 0)
                return true;
        }

        return false;
    }

    /// <remarks>Near a pole a column spans many longitudes. Counting them all would make every wave in the longitude look rough.</remarks>
    private static Enclosure Enclose(
        Formula formula, int points, Box box, Bounds heights, double width, double thickness, Roughness? roughness = null)
    {
        // A jump on a layer's face lies outside it, in spite of rounding.
        double skin = Math.Min(1e-14 * heights.Max, heights.Width / 4);
        return formula.Bounded.Enclose(
        [
            Enclosure.Coordinate(0, box.ReachedLatitudes, width),
            Enclosure.Coordinate(1, box.ReachedLongitudes, width / Math.Max(0.25, Math.Cos(box.Latitudes.LeastSize))),
            Enclosure.Coordinate(2, new(heights.Min + skin, heights.Max - skin), thickness), Enclosure.Constant(0),
        ], points, roughness);
    }

    /// <summary>The centres in a range of latitudes and longitudes, and the wider range that their columns reach.</summary>
    /// <remarks>Tasks may fill in the same part at once, with the same result.</remarks>
    private sealed record Box(Bounds Latitudes, Bounds Longitudes, Bounds ReachedLatitudes, Bounds ReachedLongitudes)
    {
        public int[] Suspects { get; set; } = [];

        /// <summary>The one to halve: 0 the latitudes, 1 the longitudes. Null for a box that is small enough.</summary>
        public int? Axis { get; set; }

        public Box?[] Halves { get; } = new Box?[2];

        public RoughColumn? Column { get; set; }
    }
}
