namespace TaskSolver.Solvers.Common;

/// <summary>Release 1.0 solved on the cells that were asked for. A solver now replaces those if they miss a problem's detail.</summary>
internal static class ReplacedCells
{
    /// <summary>In a problem's identity, the cells that were asked for, if the solver has replaced them.</summary>
    public const string RequestedKey = "requested cells";

    /// <summary>In a problem's identity, that thin cells are solved in stacks. Release 1.0 had other tiles and another basis.</summary>
    public const string StacksKey = "treatment of thin cells";

    /// <summary>In the atmosphere's identity, the usual number of layers, if the solver has added some to follow a formula.</summary>
    public const string UsualLevelsKey = "usual levels";

    private static readonly string[] FollowFromCells = ["cells", "tile", "blocks", "time-step"];

    private static readonly string[] FollowFromLayers = ["levels", "tile", "preconditioner", "profiles", "precision", "device"];

    /// <summary>The warning for a checkpoint of release 1.0 that holds this problem in an earlier form. Null for any other.</summary>
    public static string? WhyOutdated(IReadOnlyDictionary<string, string> stored, IReadOnlyDictionary<string, string> own) =>
        own.TryGetValue(RequestedKey, out string? requested) && stored.GetValueOrDefault("cells") == requested
        && stored.All(entry => FollowFromCells.Contains(entry.Key) || own.GetValueOrDefault(entry.Key) == entry.Value)
            ? "is from release 1.0, whose cells did not resolve this problem. The solve starts from zero on cells that do."
        : own.ContainsKey(StacksKey) && stored.All(entry => own.GetValueOrDefault(entry.Key) == entry.Value)
            ? "is from release 1.0, whose method for thin cells has been replaced. The solve starts from zero."
        : own.TryGetValue(UsualLevelsKey, out string? usual) && stored.GetValueOrDefault("levels") == usual
        && stored.All(entry => FollowFromLayers.Contains(entry.Key) || own.GetValueOrDefault(entry.Key) == entry.Value)
            ? "is from release 1.0, whose layers did not resolve this problem. The solve starts from zero on layers that do."
        : null;
}
