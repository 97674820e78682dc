using System.Globalization;
using System.Text;

namespace TaskSolver.Cli.Commands;

/// <summary><c>init</c>: a case file in which every option of a problem stands as a comment.</summary>
internal static class InitCommand
{
    private static readonly SettingGroup Settings = new("Options",
    [
        new Setting<RunRequest>("output", "FILE.toml", "The file to write, which must not exist", "the problem's name with .toml",
            (run, value) => run.Files["output"] = value.FilePath()),
    ]);

    public static Verb Verb { get; } = new("init", "Write a commented case file to start from", "problem", [.. Problem.All.Select(TopicOf)])
    {
        TopicOf = TopicOf,
    };

    private static Topic TopicOf(Problem problem) => new(problem.Name, problem.Defaults.Summary, [Settings],
        problem == Problem.All[0] || !problem.IsBuiltIn ? [$"init {problem.Name}"] : [],
        (inputs, terminal, _) => Run(problem, inputs, terminal));

    private static int Run(Problem problem, Inputs inputs, Terminal terminal)
    {
        string path = inputs.Read(new RunRequest()).Output ?? $"{problem.Defaults.Name}.toml";
        AtomicFile.VerifyWritable(path, "output");
        if (File.Exists(path) && !FileTarget.IsSpecial(path))
            throw new InputException($"'{path}' exists already. Name another file with --output.");

        // The path of an assembly is relative to the case file.
        string name = problem.IsBuiltIn ? problem.Name
            : Path.GetRelativePath(Path.GetDirectoryName(Path.GetFullPath(path))!, problem.Name).Replace('\\', '/');
        AtomicFile.Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(string.Join('\n', [.. Lines(problem, name), ""]))));
        terminal.Tell($"Wrote {path}. Edit it, and run: {Tool.Name} solve {path}");
        return ExitStatus.Done;
    }

    private static IEnumerable<string> Lines(Problem problem, string name) =>
    [
        .. Comment($"{problem.Defaults.Summary}."),
        .. Comment(problem.Defaults.Starter is { } starter ? $"As it stands, this file solves {starter.Summary}." : ""),
        .. Comment("To set an option, remove the # before its key. Capitals stand for your own value, and a|b for one of the two. "
            + $"'{Tool.Name} solve {problem.Name} --help' lists more options, and each is a key here."),
        $"version = {CaseFile.Version}",
        $"problem = \"{name}\"",
        .. problem.Settings.Settings.Concat(RunSettings.Solving.Settings).SelectMany(IEnumerable<string> (setting) =>
            ["", .. Comment($"{setting.Description}. Default: {setting.Default}."), Entry(problem, setting)]),
    ];

    private static string Entry(Problem problem, Setting setting) =>
        problem.Defaults.Starter?.Options.FirstOrDefault(option => option.Name == setting.Name).Text is { } text
            ? $"{setting.Name} = \"{text}\""
            : $"# {setting.Name} = {Sample(setting)}";

    /// <summary>The default, if that is a value and not a description of one. For a flag, it is the other value.</summary>
    private static string Sample(Setting setting) =>
        setting.Placeholder is not { } placeholder ? (setting.Default == "on" ? "false" : "true")
        : setting.Repeats ? $"[\"{placeholder}\"]"
        : double.TryParse(setting.Default, NumberStyles.Float, CultureInfo.InvariantCulture, out _) ? setting.Default
        : $"\"{(placeholder.Split('|').Contains(setting.Default) ? setting.Default : placeholder)}\"";

    private static IEnumerable<string> Comment(string text) => Wording.Wrapped(text, 109).Select(line => $"# {line}");
}
