using ConvergenceSetting = TaskSolver.Cli.Input.Setting<TaskSolver.Cli.Convergence.ConvergenceRequest>;

namespace TaskSolver.Cli.Convergence;

/// <summary>The options of a convergence study, for the problems that can have an exact solution.</summary>
internal sealed class ConvergenceRequest
{
    public const string PlotKey = "convergence-plot";

    private const int MostMeshes = 12;

    public static SettingGroup Group { get; } = new("Convergence options",
    [
        new ConvergenceSetting("convergence", null,
            "Also solve at lower degrees and on coarser meshes, and tabulate the errors against --exact",
            "off", (request, value) => request.Origin = value.Flag() ? value.Origin : null),
        new ConvergenceSetting("convergence-degrees", "N,...", "The degrees of that study", "from 1 to --degree", (request, value) =>
            request.Want(value).Degrees = value.Split(',') is [_, ..] items
                ? [.. items.Select(item => item.Integer()).Distinct().Order()]
                : throw new InputException("a value is missing.")),
        new ConvergenceSetting("convergence-meshes", "N", "Its meshes, each with half the spacing of the last", "3, or 2 if need be",
            (request, value) => request.Want(value).Meshes = value.IntegerIn(2, MostMeshes)),
        new ConvergenceSetting(PlotKey, "FILE.svg", "Draw its accuracy, digits of efficacy and unknowns a second", "none",
            (request, value) => request.Want(value).Plot = value.FilePath(".svg")),
    ]);

    /// <summary>Where a study was asked for, if one was.</summary>
    public Origin? Origin { get; private set; }

    public int[]? Degrees { get; private set; }

    public int? Meshes { get; private set; }

    public string? Plot { get; private set; }

    /// <summary>Null if no study is asked for.</summary>
    public static ConvergenceRequest? Read(Inputs inputs, RunRequest run)
    {
        var request = inputs.Read(new ConvergenceRequest());
        if (request.Origin is null)
            return null;
        Refusals.Require(inputs.Has("exact"), request.Origin.Key, "a convergence study measures errors, so it needs --exact.");
        if (request.Plot is { } path)
            run.Files[PlotKey] = path;
        return request;
    }

    /// <summary>Each of the other options asks for a study too.</summary>
    private ConvergenceRequest Want(OptionValue value)
    {
        Origin ??= value.Origin;
        return this;
    }
}
