namespace TaskSolver.Solvers.Meshes;

/// <summary>A physical group, or a side of a box.</summary>
/// <param name="Name">Its name or, if it has none, its number as text.</param>
internal sealed record MeshGroup(string Name, int? Number, int[] Members)
{
    /// <summary>False for a group of which the file has only the name.</summary>
    public bool HasElements { get; init; } = true;

    /// <summary>Finds a group by its name, in any case, or by its number.</summary>
    /// <param name="noun">What a message calls a group.</param>
    public static int Find(IReadOnlyList<MeshGroup> groups, string name, string noun, string key)
    {
        List<MeshGroup> all = [.. groups];
        Predicate<MeshGroup>[] tests =
        [
            group => group.Name == name,
            group => group.Name.Equals(name, StringComparison.OrdinalIgnoreCase),
            group => group.Number is { } number && $"{number}" == name,
        ];
        if (tests.Select(all.FindIndex).FirstOrDefault(index => index >= 0, -1) is >= 0 and int found)
        {
            return all[found].HasElements ? found : throw Refusals.Refusal(key, $"the mesh names the {noun} '{name}', but has no elements "
                + "in it. Gmsh drops the groups when it saves version 2 with Mesh.SaveAll: turn that off, or save version 4.1.");
        }

        all.RemoveAll(group => !group.HasElements);
        var names = all.Select(group => group.Number is null || $"{group.Number}" == group.Name ? group.Name : group.Titled);
        string offer = all.Count == 0 ? "The mesh has none." : $"Choose from: {string.Join(", ", names)}.";
        throw new InputException($"unknown {noun} '{name}'. {offer}") { Key = key };
    }

    private string Titled => $"{Name} ({Number})";
}
