using System.Globalization;

namespace TaskSolver.Solvers.Meshes;

/// <summary>Refuses a mesh whose cells overlap, or touch without sharing a facet.</summary>
/// <remarks>
/// Once no cell is folded over its neighbour, either fault shows at a boundary facet: another boundary facet lies against it, or
/// another cell holds points just inside it. A tree of the boundary facets finds both.
/// </remarks>
internal sealed class Conformity
{
    /// <summary>A facet is moved this share of the way to its cell's centre. No other cell may reach it there.</summary>
    private const double Inset = 1e-4;

    /// <summary>A gap is closed if it is below this share of the mesh's extent, or if the digits of the coordinates explain it.</summary>
    private const double GapOfExtent = 1e-6;

    /// <summary>A gap is open, in any case, if it is above this share of the cells beside it.</summary>
    private const double GapOfCell = 1e-3;

    /// <summary>This share of a facet is left out along its rim, where its neighbours begin.</summary>
    private const double Rim = 1e-2;

    /// <summary>Facets face each other if the product of their normals is below this, which allows 25 degrees.</summary>
    private const double Facing = -0.9;

    private const int PieceCells = 1 << 10;

    private const string Remedy = "In Gmsh, join the parts with BooleanFragments or Coherence, and mesh them again.";

    private readonly string path;
    private readonly Skeleton skeleton;
    private readonly ConvexRegion region = new(), prism = new();
    private readonly List<(Facet Facet, Facet Twin)> slits = [];
    private readonly double extent, roundOff;

    // In the order of their cells.
    private readonly int[] numbers;
    private readonly Facet[] facets;
    private readonly BoxTree tree;

    // What the check of some cells has found, beside the slits.
    private InputException? overlap;
    private long visits;

    private Conformity(UnstructuredMesh mesh, string path, MeshLoops loops)
    {
        (this.path, skeleton) = (path, mesh.KnownSkeleton = new Skeleton(mesh, loops));
        (extent, roundOff) = ((mesh.Highest - mesh.Lowest).Length, mesh.RoundOff);
        numbers = [.. Enumerable.Range(0, skeleton.FacetCount).Where(facet => skeleton.CellsOf(facet).Second < 0)];
        int each = 2 * mesh.Dimension;
        var points = new Point[each * numbers.Length];
        facets = [.. numbers.Select((number, at) => FacetOf(number, new(points, each * at, each)))];

        // Only folded cells can close up without a boundary.
        tree = facets.Length > 0
            ? new BoxTree(points, each)
            : throw Refusal(0, skeleton.CellsOf(0).Second, "overlap", mesh.Points[0], "The mesh is folded.");
    }

    /// <summary>A check for one task, with work space of its own.</summary>
    private Conformity(Conformity whole) => (path, skeleton, extent, roundOff, numbers, facets, tree) =
        (whole.path, whole.skeleton, whole.extent, whole.roundOff, whole.numbers, whole.facets, whole.tree);

    /// <returns>The nodes of the tree that were looked at, which measures the work.</returns>
    /// <exception cref="InputException">The message names two elements and the place.</exception>
    public static long Verify(UnstructuredMesh mesh, string path, MeshLoops? loops = null)
    {
        var whole = new Conformity(mesh, path, loops ??= MeshLoops.OnCaller);
        var parts = loops.Find("conformity", mesh.CellCount, mesh.CellCount / PieceCells,
            (first, end) => new Conformity(whole).Check(first, end));
        foreach (var part in parts)
            whole.slits.AddRange(part.slits);
        if (whole.slits.Count > 0)
            whole.RefuseUndeclaredSlits();

        // A joint that rounding has pressed together overlaps too, so overlaps are reported last.
        return Array.Find(parts, part => part.overlap is not null) is { overlap: { } overlap }
            ? throw overlap
            : parts.Sum(part => part.visits);
    }

    private static Point Moved(Point point, Point towards, double share) => point + (share * (towards - point));

    /// <summary>About the gap that rounding can open between two facets: to the decimals shown, or to six digits or more.</summary>
    private static double Rounding(Facet facet, Facet other)
    {
        double[][] axes = [.. Enumerable.Range(0, 3).Select(axis => facet.Corners.Concat(other.Corners).Select(at => at[axis]).ToArray())];
        double share = axes.SelectMany(values => values).Select(value => LastPlace(value) / FirstPlace(value)).Append(1e-5).Min();
        return 0.9 * axes.Select((values, axis) => Math.Abs(facet.Normal[axis])
            * Math.Max(values.Min(LastPlace), share * values.Max(FirstPlace))).Sum();

        static double FirstPlace(double value) => Math.Pow(10, Math.Floor(Math.Log10(Math.Abs(value))));

        static double LastPlace(double value) => value == 0 ? 1e300
            : FirstPlace(value) / Math.Pow(10, Math.Abs(value).ToString("E14", CultureInfo.InvariantCulture)[2..16].TrimEnd('0').Length);
    }

    /// <param name="room">For its corners, and for the same moved into its cell.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Facet FacetOf(int number, ArraySegment<Point> room)
    {
        var (cell, (a, b, c)) = (skeleton.CellsOf(number).First, skeleton.VerticesOf(number));
        ArraySegment<Point> corners = room[..skeleton.Dimension], inside = room[skeleton.Dimension..];
        SetToCell(cell, 0, 0);
        for (int at = 0; at < corners.Count; at++)
        {
            corners[at] = skeleton.Mesh.Points[at == 0 ? a : at == 1 ? b : c];
            inside[at] = Moved(corners[at], region.Centre, Inset);
        }

        int side = skeleton.FacetsOf(cell).IndexOf(number);
        var (middle, depth) = (Point.Mean(corners), -region.HeightOf(region.Centre, side));
        double radius = depth;
        foreach (var corner in corners)
            radius = Math.Min(radius, (corner - middle).Length);
        return new Facet(number, cell, corners, inside, region.NormalOf(side), depth, 2 * radius);
    }

    private void SetToCell(int cell, double margin, double reach) =>
        region.SetToCell(skeleton.Mesh, skeleton.CornersOf(cell), skeleton.ShapeOf(cell).Sides, margin, reach);

    /// <summary>One search for each cell finds the boundary facets that lie in it or against it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Conformity Check(int firstCell, int endCell)
    {
        var (centres, near) = (new Point[endCell - firstCell], new List<int>());
        int end = skeleton.CountBefore(firstCell, numbers);
        for (int cell = firstCell, first = end; cell < endCell; cell++, first = end)
        {
            double reach = 0;
            for (; end < facets.Length && facets[end].Cell == cell; end++)
                reach = Math.Max(reach, (GapOfCell * facets[end].Size) + (2 * roundOff));
            SetToCell(cell, -roundOff, reach);
            centres[cell - firstCell] = region.Centre;
            visits += tree.Search(region, near);
            foreach (ref readonly var facet in facets.AsSpan(first..end))
            {
                if (Opposite(facet, near, reach) is { } opposite && TwinOf(facet, opposite) is { } twin)
                    slits.Add((facet, twin));
            }

            overlap ??= Fold(cell, centres, firstCell) ?? Overlap(cell, near);
        }

        return this;
    }

    /// <summary>Cells may come in either orientation, so a fold shows only as two cells on one side of their facet.</summary>
    /// <param name="centres">Those of the cells from <paramref name="firstCell"/> on.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private InputException? Fold(int cell, Point[] centres, int firstCell)
    {
        var own = skeleton.FacetsOf(cell);
        for (int side = 0; side < own.Length; side++)
        {
            int other = skeleton.CellsOf(own[side]).First;
            if (other != cell && region.HeightOf(other < firstCell ? skeleton.MapOf(other).Centre : centres[other - firstCell], side) < 0)
                return Refusal(cell, other, "overlap", region.Centre, "The mesh is folded there. Move the node back, or mesh again.");
        }

        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private InputException? Overlap(int cell, List<int> near)
    {
        foreach (int other in near)
        {
            if (facets[other].Cell != cell && region.Clip(facets[other].Inside) is [_, ..] shared)
            {
                return Refusal(cell, facets[other].Cell, "overlap", Point.Mean(shared), "A part is folded, is there twice, "
                    + $"lies over another, or does not conform to it along a curved joint. {Remedy}");
            }
        }

        return null;
    }

    /// <summary>Those of the near facets that face this one and come close to its plane, or null for none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private List<Facet>? Opposite(in Facet facet, List<int> near, double reach)
    {
        List<Facet>? opposite = null;
        foreach (int number in near)
        {
            ref readonly var other = ref facets[number];
            if (other.Normal.Dot(facet.Normal) > Facing)
                continue;
            var (lowest, highest) = facet.HeightsOf(other.Corners);
            if (lowest <= reach && highest >= -reach - (Inset * facet.Depth))
                (opposite ??= []).Add(other);
        }

        return opposite;
    }

    /// <summary>The opposite facet that has the same corners, or null. Any other contact is refused.</summary>
    private Facet? TwinOf(Facet facet, List<Facet> opposite)
    {
        int twin = opposite.FindIndex(other => facet.Corners.All(corner => other.HasCorner(corner, ClosedGap(facet, other, 0))));
        if (twin >= 0)
            return opposite[twin];
        prism.SetToPrism([.. facet.Corners.Select(corner => Moved(corner, Point.Mean(facet.Corners), Rim))], facet.Normal);
        HashSet<Point> pinned = [];
        foreach (var other in opposite)
        {
            var part = prism.Clip(other.Corners);
            var (lowest, highest) = facet.HeightsOf(part);
            if (part.IsEmpty || lowest < -(Inset * facet.Depth) - roundOff)
                continue;

            // On a curved joint, the hanging nodes stand off the facet, and only its corners touch the other side.
            double gap = ClosedGap(facet, other, Rounding(facet, other));
            pinned.UnionWith(facet.Corners.Where(corner => other.HasCorner(corner, gap)));
            if (highest <= gap || pinned.Count == facet.Corners.Count)
            {
                throw Refusal(facet.Cell, other.Cell, "touch", Point.Mean(part), "They share no facet, so the joint would be a "
                    + $"boundary: the mesh has hanging nodes there, or parts that do not conform. {Remedy}");
            }
        }

        return null;
    }

    private double ClosedGap(Facet facet, Facet other, double rounding) =>
        roundOff + Math.Min(GapOfCell * Math.Min(facet.Size, other.Size), Math.Max(GapOfExtent * extent, rounding));

    /// <summary>
    /// A slit is meant if each side is in a group that holds only slits. Two bodies may each have a group for every face, so between
    /// them it must be the same group.
    /// </summary>
    private void RefuseUndeclaredSlits()
    {
        int[] bodies = skeleton.ConnectedParts();
        HashSet<int> doubled = [.. slits.Select(slit => slit.Facet.Number)];
        var groups = skeleton.Boundaries.Where(group => group.Number is not null && group.Members.All(doubled.Contains))
            .SelectMany(group => group.Members, (group, facet) => (Facet: facet, group.Number))
            .ToLookup(member => member.Facet, member => member.Number);
        foreach (var (facet, twin) in slits)
        {
            bool isMeant = bodies[facet.Cell] == bodies[twin.Cell]
                ? groups.Contains(facet.Number) && groups.Contains(twin.Number)
                : groups[facet.Number].Intersect(groups[twin.Number]).Any();
            if (!isMeant)
            {
                throw Refusal(facet.Cell, twin.Cell, "touch", Point.Mean(facet.Corners), "Their nodes there are not merged, so the joint "
                    + $"would be a boundary. {Remedy} If the cut is meant, put both its sides, and nothing else, in one physical group.");
            }
        }
    }

    private InputException Refusal(int cell, int other, string fault, Point place, string advice)
    {
        long first = skeleton.Mesh.Tags[skeleton.OriginOf(cell)], second = skeleton.Mesh.Tags[skeleton.OriginOf(other)];
        int digits = 6 + (int)Math.Clamp(Math.Log10(place.Length / extent), 0, 11);
        return Refusals.Refusal("mesh", $"{path}: elements {Math.Min(first, second)} and {Math.Max(first, second)} {fault} "
            + $"at {place.Describe(skeleton.Dimension, digits)}. {advice}");
    }

    /// <summary>A facet on the boundary.</summary>
    /// <param name="Inside">Its corners, moved into the cell.</param>
    /// <param name="Depth">How far the cell's centre lies behind it.</param>
    /// <param name="Size">About the smaller of its own width and its cell's thickness.</param>
    private readonly record struct Facet(
        int Number, int Cell, ArraySegment<Point> Corners, ArraySegment<Point> Inside, Point Normal, double Depth, double Size)
    {
        public bool HasCorner(Point point, double distance) => Corners.Any(corner => (corner - point).Length <= distance);

        /// <summary>How far the points lie in front of it.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public (double Lowest, double Highest) HeightsOf(ReadOnlySpan<Point> points)
        {
            var (lowest, highest) = (double.MaxValue, double.MinValue);
            foreach (var point in points)
            {
                double height = Normal.Dot(point - Corners[0]);
                (lowest, highest) = (double.MinNative(lowest, height), double.MaxNative(highest, height));
            }

            return (lowest, highest);
        }
    }
}
