namespace TaskSolver.Solvers.Hybrid;

/// <summary>A condition for each boundary facet: that of the smallest of the named groups that holds it.</summary>
internal sealed class BoundaryMap<TCondition>
    where TCondition : class
{
    private readonly Skeleton skeleton;
    private readonly Dictionary<int, TCondition> conditions = [];
    private readonly TCondition otherwise;

    /// <param name="otherwise">For the facets in none of those groups.</param>
    public BoundaryMap(Skeleton skeleton, IEnumerable<(string Name, TCondition Condition)> named, TCondition otherwise)
    {
        (this.skeleton, this.otherwise) = (skeleton, otherwise);
        foreach (var (facets, condition) in named.Select(side => (Facets: FacetsOf(side.Name), side.Condition))
            .OrderByDescending(side => side.Facets.Length))
        {
            foreach (int facet in facets)
                conditions[facet] = condition;
        }

        if (skeleton.Mesh.IsPeriodic && HasOthers)
        {
            throw Refusals.Refusal("mesh", "the mesh's $Periodic section ties sides to each other, but periodic conditions are not "
                + "supported. To solve with ordinary boundaries, remove that section, or give a condition by name to each of: "
                + $"{string.Join(", ", Others.Select(group => group.Name))}.");
        }
    }

    /// <summary>Whether any boundary facet has no condition of its own.</summary>
    public bool HasOthers => Others.Any();

    private IEnumerable<MeshGroup> Others => skeleton.Boundaries.Where(group => !Array.TrueForAll(group.Members, conditions.ContainsKey));

    /// <summary>Null for a facet between two cells.</summary>
    public TCondition? At(int facet) => skeleton.CellsOf(facet).Second >= 0 ? null : conditions.GetValueOrDefault(facet, otherwise);

    /// <summary>A hash of a group's facets.</summary>
    public string FingerprintOf(string name) => Checksums.Of<int>(FacetsOf(name));

    private int[] FacetsOf(string name) =>
        skeleton.Boundaries[MeshGroup.Find(skeleton.Boundaries, name, "boundary", "boundary")].Members is [_, ..] facets
            ? facets
            : throw new InputException($"the group '{name}' has no facet on the boundary.") { Key = "boundary" };
}
