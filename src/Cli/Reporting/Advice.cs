using System.Text.RegularExpressions;

namespace TaskSolver.Cli.Reporting;

/// <summary>The libraries know no command line. Their messages name an option as <c>`cells`</c> or <c>`cells = 81`</c>.</summary>
internal static partial class Advice
{
    /// <summary>
    /// The message with those options as they are typed: <c>--cells 81</c>. Other text in backticks is the user's, and stays.
    /// </summary>
    public static string ForCommandLine(string message) => !message.Contains('`') ? message : Option().Replace(message, match =>
        SolveCommand.Verb.Settings.Any(setting => setting.Name == match.Groups["name"].Value)
            ? $"--{match.Groups["name"]} {match.Groups["value"]}".TrimEnd()
            : match.Value);

    [GeneratedRegex("`(?<name>[a-z-]+)( = (?<value>[^`]+))?`")]
    private static partial Regex Option();
}
