using static TaskSolver.Solvers.Elasticity.RecoveringSolver;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>The forces on a body from outside: the loads as they were given, and the supports' reactions.</summary>
/// <param name="meanPressure">Where the mean pressure stands among the values that a cell keeps.</param>
internal sealed class OuterForces(ElasticityModel model, CellSolution cells, int meanPressure)
{
    /// <summary>Below this contrast, rounding is too small to upset the balance of any part.</summary>
    private const double HighContrast = 1e6;

    private readonly Skeleton skeleton = model.Skeleton;

    /// <summary>How well they balance the source: on the whole body and, if it has a high contrast, on each of its parts.</summary>
    /// <remarks>Rounding can spoil the stress in a small, stiff inclusion without showing in the sum over the body.</remarks>
    /// <param name="leastTotal">A lower bound of the sum of the sizes of the forces on the body.</param>
    public Balance Balance(double leastTotal, CancellationToken cancellation)
    {
        var parts = model.Contrast >= HighContrast ? model.Parts : null;
        double[] found = cells.Sum("balance of the forces", ForceSums.Length * (1 + (parts?.Count ?? 0)), () => (sums, cell, kept) =>
        {
            AddTo(sums, cell, Point.Of(kept[BodyForce..]), 0, isOuter: true);
            for (int side = 0; side < ReferenceTetrahedron.Sides; side++)
            {
                // On a joint, the softer cell knows the force better.
                int other = skeleton.Neighbour(cell, skeleton.FacetsOf(cell)[side]);
                if (other >= 0 && (parts is null || model.MaterialOf(other).Mu <= model.MaterialOf(cell).Mu))
                    continue;
                var (force, area) = (OnSide(cell, side, kept), skeleton.MapOf(cell).Normal(side).Length);
                AddTo(sums, cell, force, area, isOuter: other < 0);
                if (other >= 0)
                    AddTo(sums, other, -1 * force, area, isOuter: false);
            }
        }, cancellation);
        var bodies = MemoryMarshal.Cast<double, ForceSums>(found.AsSpan()).ToArray();

        // A part that carries next to nothing is judged by the mean traction on the body.
        double total = Math.Max(bodies[0].Total, leastTotal), traction = total / bodies[0].Area;
        double worst = bodies.Max(body => body.Net.Length / Math.Max(body.Total, traction * body.Area));
        return new("forces", total == 0 ? 0 : total * worst, total);

        void AddTo(Span<double> sums, int cell, Point force, double area, bool isOuter)
        {
            var ofBodies = MemoryMarshal.Cast<double, ForceSums>(sums);
            if (isOuter)
                ofBodies[0].Add(force, area);
            if (parts is not null)
                ofBodies[1 + parts.Of(cell)].Add(force, area);
        }
    }

    public IEnumerable<(string Name, Point Force)> OnGroups(CancellationToken cancellation)
    {
        var groups = cells.SumOverBoundaries("boundary forces", 3, (sums, cell, side, kept) => Add(sums, OnSide(cell, side, kept)),
            cancellation).Select(group => (group.Name, Force: Point.Of(group.Sums)));
        return model.BalancesStress ? groups : groups.Zip(AlongRims(cancellation), (group, rim) => (group.Name, group.Force + rim));
    }

    private static void Add(Span<double> sums, Point force) => (sums[0], sums[1], sums[2]) = Point.Of(sums) + force;

    private Point OnSide(int cell, int side, ReadOnlySpan<double> kept) =>
        model.ConditionAt(skeleton.FacetsOf(cell)[side]) is { IsDirichlet: false }
            ? Point.Of(kept[(Loads + (3 * side))..])
            : Point.Of(kept[(Forces + (3 * side))..]) - (kept[meanPressure] * skeleton.MapOf(cell).Normal(side));

    private bool IsSupport(int facet) => model.ConditionAt(facet)!.IsDirichlet;

    /// <summary>What each group's traction has besides the paper's flux: μ(∇uᵀ − (∇·u)I)n, whose integral is μ∮dl × u by Stokes.</summary>
    /// <remarks>The facets round an edge share one mean of u there, so these forces cancel over the whole boundary.</remarks>
    private IEnumerable<Point> AlongRims(CancellationToken cancellation)
    {
        var groups = skeleton.Boundaries.Where(group => group.Members.Length > 0).ToList();
        var facets = FacetsAtRims(groups);
        var edges = facets.SelectMany(members => members).Distinct().SelectMany(EdgesOf).ToLookup(edge => edge.Vertices);
        var groupsOf = facets.SelectMany((members, at) => members.Select(facet => (facet, at)))
            .ToLookup(member => member.facet, member => member.at);

        // A prescribed displacement is better known than a computed one.
        var terms = (from meeting in edges
                     where meeting.Any(edge => !groupsOf[edge.Facet].SequenceEqual(groupsOf[meeting.First().Facet]))
                     let givers = meeting.Where(edge => IsSupport(edge.Facet) || !meeting.Any(other => IsSupport(other.Facet))).ToList()
                     from giver in givers
                     from taker in meeting
                     from at in groupsOf[taker.Facet]
                     select (giver.Cell, giver.Place, Group: at, Step: model.MaterialOf(taker.Cell).Mu / givers.Count * taker.Step))
            .ToLookup(term => term.Cell);
        return cells.Sum("forces along the rims", 3 * groups.Count, () => (sums, cell, kept) =>
        {
            foreach (var (_, place, group, step) in terms[cell])
                Add(sums[(3 * group)..], step.Cross(Point.Of(kept[place..])));
        }, cancellation).Chunk(3).Select(sum => Point.Of(sum));
    }

    /// <summary>For each group, those of its facets that may have an edge on a rim: two of their vertices lie in several groups.</summary>
    private List<int[]> FacetsAtRims(List<MeshGroup> groups)
    {
        const int Several = -1;
        int[] holders = new int[skeleton.Mesh.Points.Length];
        for (int number = 1; number <= groups.Count; number++)
        {
            foreach (int facet in groups[number - 1].Members)
            {
                var (a, b, c) = skeleton.VerticesOf(facet);
                foreach (int vertex in (ReadOnlySpan<int>)[a, b, c])
                    holders[vertex] = holders[vertex] == 0 || holders[vertex] == number ? number : Several;
            }
        }

        return groups.ConvertAll(group => Array.FindAll(group.Members, facet => skeleton.VerticesOf(facet) is var (a, b, c)
            && ((ReadOnlySpan<int>)[holders[a], holders[b], holders[c]]).Count(Several) >= 2));
    }

    private Edge[] EdgesOf(int facet)
    {
        int cell = skeleton.CellsOf(facet).First, side = skeleton.FacetsOf(cell).IndexOf(facet);
        int[] vertices = Array.ConvertAll(CellShape.Tetrahedron.Sides[side], corner => skeleton.CornersOf(cell)[corner]);
        Point[] steps = [.. vertices.Select((vertex, at) => skeleton.Mesh.Points[vertices[(at + 1) % 3]] - skeleton.Mesh.Points[vertex])];
        int sense = Math.Sign(steps[0].Cross(steps[1]).Dot(skeleton.MapOf(cell).Normal(side)));
        return [.. vertices.Select((vertex, at) => new Edge(
            (Math.Min(vertex, vertices[(at + 1) % 3]), Math.Max(vertex, vertices[(at + 1) % 3])),
            facet, cell, EdgeMeans + (9 * side) + (3 * at), sense * steps[at]))];
    }

    /// <summary>The sum of the forces on the body or a part, the sum of their sizes, and the area that they act on.</summary>
    private record struct ForceSums(Point Net, double Total, double Area)
    {
        public const int Length = 5;

        public void Add(Point force, double area) => (Net, Total, Area) = (Net + force, Total + force.Length, Area + area);
    }

    /// <summary>A boundary facet's view of one of its edges.</summary>
    /// <param name="Place">Where the trace's mean on the edge stands among the values that the cell keeps.</param>
    /// <param name="Step">From end to end, anticlockwise as seen from outside.</param>
    private sealed record Edge((int Lower, int Higher) Vertices, int Facet, int Cell, int Place, Point Step);
}
