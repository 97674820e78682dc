namespace TaskSolver.Cli.Commands;

/// <summary>The options for checkpoints, and what they ask for.</summary>
internal sealed class CheckpointSettings
{
    private const double LongestInterval = 1e9;

    private string? folder;
    private TimeSpan? interval;
    private bool resumes;

    public static SettingGroup Group { get; } = new("Checkpoint options",
    [
        new Setting<CheckpointSettings>("checkpoint", "DIR",
            "Save the solve's state in this folder: now and then, on Ctrl-C, and at its end",
            "none", (settings, value) => settings.folder = value.FilePath()),
        new Setting<CheckpointSettings>("checkpoint-interval", "SECONDS", "The time between checkpoints; 0 saves after every step",
            $"{new CheckpointOptions("").Interval.TotalSeconds}", ReadInterval),
        new Setting<CheckpointSettings>("resume", null, "Go on from the folder's newest sound checkpoint, on any number of processes",
            "off",
            (settings, value) => settings.resumes = value.Flag()),
    ]);

    /// <summary>Adds the checkpoints to a request, if any are asked for.</summary>
    public static RunRequest AddTo(RunRequest request, Inputs inputs)
    {
        var settings = inputs.Read(new CheckpointSettings());
        if (settings.folder is null)
        {
            string? needless = settings.resumes ? "resume" : settings.interval is null ? null : "checkpoint-interval";
            return needless is null ? request : throw new InputException("needs --checkpoint DIR.") { Key = needless };
        }

        Refusals.Require(request.Repeats == 1, "repeat", "a solve with checkpoints cannot be repeated.");
        var options = new CheckpointOptions(settings.folder) { Resume = settings.resumes };
        request.Solve = request.Solve with { Checkpoint = options with { Interval = settings.interval ?? options.Interval } };
        return request;
    }

    /// <summary>Checks the folder before the set-up, and gives the options with the session's way to warn.</summary>
    public static CheckpointOptions? For(Session session)
    {
        if (session.Request.Solve.Checkpoint is not { } options)
            return null;
        Checkpoints.Verify(options, session.Runtime.Peers);
        return options with { OnWarning = session.Progress.Warn };
    }

    private static void ReadInterval(CheckpointSettings settings, OptionValue value) =>
        settings.interval = value.Number() is >= 0 and <= LongestInterval and double seconds
            ? TimeSpan.FromSeconds(seconds)
            : throw new InputException($"must be from 0 to 1e9 seconds, not {value.Text()}.");
}
