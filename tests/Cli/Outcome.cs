using System.CommandLine.Parsing;
using System.Text.Json;

namespace TaskSolver.Tests.Cli;

/// <summary>What a run of a program gave.</summary>
internal sealed record Outcome(int Status, string Output, string Error)
{
    /// <summary>A problem that solves in a moment.</summary>
    public const string Small = "solve poisson --dim 2 --degree 2 --cells 6";

    /// <summary>Standard output, which must be one JSON value and nothing else.</summary>
    public JsonElement Json => JsonElement.Parse(Output);

    /// <summary>Runs the tool in this process.</summary>
    /// <param name="words">Arguments with spaces between them, and double quotes around those that hold spaces.</param>
    /// <param name="more">Further arguments, taken as they are.</param>
    public static Outcome Of(string words, params string[] more)
    {
        using StringWriter output = new(), error = new();
        int status = Tool.Run(
            [.. CommandLineParser.SplitCommandLine(words), .. more], output, error, TestContext.Current.CancellationToken);
        return new Outcome(status, output.ToString(), error.ToString());
    }

    /// <summary>Runs the tool with <c>--json</c> and expects success.</summary>
    public static Outcome Solved(string words, params string[] more)
    {
        var outcome = Of(words, [.. more, "--json"]);
        Assert.True(outcome.Status == 0, outcome.Error);
        return outcome;
    }

    /// <summary>The number of tasks of each kind in a trace file.</summary>
    public static Dictionary<string, long> TracedTasks(string path) =>
        JsonElement.Parse(File.ReadAllBytes(path)).GetProperty("traceEvents").EnumerateArray()
            .Where(item => item.GetProperty("ph").GetString() == "X" && item.TryGetProperty("cat", out _))
            .CountBy(item => item.GetProperty("cat").GetString()!)
            .ToDictionary(kind => kind.Key, kind => (long)kind.Value);

    public double Number(string key) => Json.GetProperty(key).GetDouble();

    public string Text(string key) => Json.GetProperty(key).ToString();

    public void AssertRefused(params string[] parts)
    {
        Assert.True(Status == 2, $"status {Status}: {Error}");
        Assert.Equal("", Output);
        Assert.StartsWith("error: ", Error, StringComparison.Ordinal);
        Assert.DoesNotContain("Exception", Error, StringComparison.Ordinal);
        Assert.All(parts, part => Assert.True(Error.Contains(part, StringComparison.Ordinal), $"'{part}' is not in: {Error}"));
    }
}
