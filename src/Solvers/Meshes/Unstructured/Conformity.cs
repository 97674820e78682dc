using System.Globalization;
using System.Runtime.CompilerServices;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers;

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

    private const string Remedy = "In Gmsh, join the parts with BooleanFragments or Coherence, and mesh them again.";

    private readonly string path;
    private readonly Skeleton skeleton;
    private readonly ConvexRegion region = new();
    private readonly List<int> found = [];
    private readonly Facet[] facets;
    private readonly BoxTree tree;
    private readonly double extent, roundOff;

    private Conformity(UnstructuredMesh mesh, string path)
    {
        (this.path, skeleton) = (path, mesh.KnownSkeleton = new Skeleton(mesh));
        (extent, roundOff) = ((mesh.Highest - mesh.Lowest).Length, mesh.RoundOff);
        facets = [.. Enumerable.Range(0, skeleton.FacetCount).Where(facet => skeleton.CellsOf(facet).Second < 0).Select(FacetOf)];

        // Only folded cells can close up without a boundary.
        tree = facets.Length > 0
            ? new BoxTree(Array.ConvertAll(facets, facet => BoundingBox.Of([.. facet.Corners, .. facet.Inside])))
            : throw Refusal(0, skeleton.CellsOf(0).Second, "overlap", mesh.Points[0], "The mesh is folded.");
    }

    private long Visits { get; set; }

    /// <returns>The nodes of the tree that were looked at, which measures the work.</returns>
    /// <exception cref="InputException">The message names two elements and the place.</exception>
    public static long Verify(UnstructuredMesh mesh, string path)
    {
        var check = new Conformity(mesh, path);
        check.RefuseJoints();
        check.RefuseOverlaps();
        return check.Visits;
    }

    private static Point[] Shrunk(Point[] corners, Point towards, double share) =>
        Array.ConvertAll(corners, corner => corner + (share * (towards - corner)));

    /// <summary>A little less than rounding could have parted them: to the decimals that they show, or to six digits or more.</summary>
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

    private Facet FacetOf(int number)
    {
        var (cell, (a, b, c), points) = (skeleton.CellsOf(number).First, skeleton.VerticesOf(number), skeleton.Mesh.Points);
        Point[] corners = c < 0 ? [points[a], points[b]] : [points[a], points[b], points[c]];
        SetToCell(cell, 0);
        Point centre = region.Centre, middle = Point.Mean(corners);
        int side = skeleton.FacetsOf(cell).IndexOf(number);
        double depth = -region.HeightOf(centre, side), size = 2 * Math.Min(depth, corners.Min(corner => (corner - middle).Length));
        return new Facet(number, cell, corners, Shrunk(corners, centre, Inset), region.NormalOf(side), depth, size);
    }

    private void SetToCell(int cell, double margin) =>
        region.SetToCell(skeleton.Mesh, skeleton.CornersOf(cell), skeleton.ShapeOf(cell).Sides, margin);

    /// <summary>Facets that match corner for corner make a slit if they belong to one body, or are in a group of slits alone.</summary>
    private void RefuseJoints()
    {
        List<(Facet Facet, Facet Twin)> slits = [];
        foreach (var facet in facets)
        {
            region.SetToPrism(facet.Corners, facet.Normal, (GapOfCell * facet.Size) + roundOff);
            Visits += tree.Search(region, found);
            found.RemoveAll(other => facets[other].Normal.Dot(facet.Normal) > Facing);
            if (found.Count > 0 && TwinOf(facet) is { } twin)
                slits.Add((facet, twin));
        }

        if (slits.Count == 0)
            return;
        int[] bodies = Bodies();
        HashSet<int> doubled = [.. slits.Select(slit => slit.Facet.Number)];
        var declared = skeleton.Boundaries.Where(group => group.Number is not null && group.Members.All(doubled.Contains))
            .SelectMany(group => group.Members, (group, facet) => (Facet: facet, group.Number))
            .ToLookup(member => member.Facet, member => member.Number);
        foreach (var (facet, twin) in slits)
        {
            if (bodies[facet.Cell] != bodies[twin.Cell] && !declared[facet.Number].Intersect(declared[twin.Number]).Any())
            {
                throw Refusal(facet.Cell, twin.Cell, "touch", Point.Mean(facet.Corners), "Their parts share no nodes there, so the joint "
                    + $"would be a boundary. {Remedy} If the cut is meant, put both its sides, and nothing else, in one physical group.");
            }
        }
    }

    /// <summary>That of the facets just found which has the same corners, or null. Any other contact is refused.</summary>
    private Facet? TwinOf(Facet facet)
    {
        var facing = found.ConvertAll(other => facets[other]);
        if (facing.Find(other => facet.Corners.All(corner => other.HasCorner(corner, ClosedGap(facet, other, 0)))) is { } twin)
            return twin;
        region.SetToPrism(Shrunk(facet.Corners, Point.Mean(facet.Corners), Rim), facet.Normal, 0);
        HashSet<Point> pinned = [];
        foreach (var other in facing)
        {
            var opposite = region.Clip(other.Corners);
            var heights = opposite.ConvertAll(point => facet.Normal.Dot(point - facet.Corners[0]));
            if (opposite.Count == 0 || heights.Min() < -(Inset * facet.Depth) - roundOff)
                continue;

            // On a curved joint, the hanging nodes stand off the facet, and only its corners touch the other side.
            double gap = ClosedGap(facet, other, Rounding(facet, other));
            pinned.UnionWith(facet.Corners.Where(corner => other.HasCorner(corner, gap)));
            if (heights.Max() <= gap || pinned.Count == facet.Corners.Length)
            {
                throw Refusal(facet.Cell, other.Cell, "touch", Point.Mean([.. opposite]), "They share no facet, so the joint would be a "
                    + $"boundary: the mesh has hanging nodes there, or parts that do not conform. {Remedy}");
            }
        }

        return null;
    }

    private double ClosedGap(Facet facet, Facet other, double rounding) =>
        roundOff + Math.Min(GapOfCell * Math.Min(facet.Size, other.Size), Math.Max(GapOfExtent * extent, rounding));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RefuseOverlaps()
    {
        var centres = new Point[skeleton.CellCount];
        for (int cell = 0; cell < centres.Length; cell++)
        {
            // Cells may come in either orientation, so a fold shows only as two cells on one side of their facet.
            SetToCell(cell, -roundOff);
            centres[cell] = region.Centre;
            for (int side = 0; side < skeleton.SidesOf(cell); side++)
            {
                int other = skeleton.CellsOf(skeleton.FacetsOf(cell)[side]).First;
                if (other != cell && region.HeightOf(centres[other], side) < 0)
                    throw Refusal(cell, other, "overlap", centres[cell], "The mesh is folded there. Move the node back, or mesh again.");
            }

            Visits += tree.Search(region, found);
            foreach (int near in found)
            {
                if (facets[near].Cell != cell && region.Clip(facets[near].Inside) is [_, ..] shared)
                {
                    throw Refusal(cell, facets[near].Cell, "overlap", Point.Mean([.. shared]), "A part is folded, is there twice, "
                        + $"lies over another, or does not conform to it along a curved joint. {Remedy}");
                }
            }
        }
    }

    /// <summary>For each cell, the first cell to which shared facets lead from it.</summary>
    private int[] Bodies()
    {
        int[] bodies = new int[skeleton.CellCount];
        bodies.AsSpan().Fill(-1);
        Stack<int> reached = [];
        for (int seed = 0; seed < bodies.Length; seed++)
        {
            for (reached.Push(seed); reached.TryPop(out int cell);)
            {
                if (cell < 0 || bodies[cell] >= 0)
                    continue;
                bodies[cell] = seed;
                foreach (int facet in skeleton.FacetsOf(cell))
                    reached.Push(skeleton.CellsOf(facet).First + skeleton.CellsOf(facet).Second - cell);
            }
        }

        return bodies;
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
    private sealed record Facet(int Number, int Cell, Point[] Corners, Point[] Inside, Point Normal, double Depth, double Size)
    {
        public bool HasCorner(Point point, double distance) => Array.Exists(Corners, corner => (corner - point).Length <= distance);
    }
}
