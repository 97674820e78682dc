using System.Text.Json;
using TaskSolver.Tests.Cli;

namespace TaskSolver.Tests.Runtime.Analysis.Reports;

/// <summary>The programs that .ci/install/viewers installs.</summary>
internal static class Viewers
{
    private static readonly string Folder = ChildProcess.Installed("viewers");

    public static string Package(string name)
    {
        string path = Path.Combine(Folder, "node_modules", name);
        ChildProcess.Require(Directory.Exists(path) && ChildProcess.Succeeds("node", "--version"), $"{name} (.ci/install/viewers)");
        return path;
    }

    /// <summary>Runs a program that must neither fail nor warn, and gives its output.</summary>
    public static string Run(string program, params string[] arguments)
    {
        var outcome = ChildProcess.Run(Find(program), arguments);
        Assert.True(outcome is { Status: 0, Error: "" }, outcome.Error + outcome.Output);
        return outcome.Output;
    }

    /// <summary>Opens pages in headless Chromium, and gives what browse.mjs saw on each. A console error fails the test.</summary>
    public static JsonElement[] Browse(string viewer, params string[] files)
    {
        string script = Path.Combine(AppContext.BaseDirectory, "Runtime", "Analysis", "Reports", "browse.mjs");
        string seen = Run("node", [script, Package("puppeteer-core"), Find("chromium"), viewer, .. files]);
        return [.. JsonElement.Parse(seen).EnumerateArray()];
    }

    private static string Find(string program)
    {
        string? path = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, program)).FirstOrDefault(File.Exists);
        ChildProcess.Require(path is not null, $"{program} (.ci/install/viewers)");
        return path!;
    }
}
