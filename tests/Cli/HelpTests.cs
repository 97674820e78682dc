using System.CommandLine.Parsing;
using System.Text.RegularExpressions;

namespace TaskSolver.Tests.Cli;

public class HelpTests
{
    private static readonly IReadOnlyList<Verb> Verbs = new Tool(new Terminal(TextWriter.Null, TextWriter.Null)).Verbs;

    [Theory]
    [InlineData("", "Commands:")]
    [InlineData("--help", "Commands:")]
    [InlineData("help", "Commands:")]
    [InlineData("solve -h", "Problems:")]
    [InlineData("solve case.toml --help", "Case files:")]
    [InlineData("solve poisson --degre x --help", "Poisson options:")]
    [InlineData("help solve poisson", "Poisson options:")]
    [InlineData("bench --help", "Benchmarks:")]
    public void HelpGoesToStandardOutput(string arguments, string title)
    {
        var outcome = Outcome.Of(arguments);
        Assert.Equal((0, ""), (outcome.Status, outcome.Error));
        Assert.Contains(title, outcome.Output, StringComparison.Ordinal);
        Assert.Contains("Examples:", outcome.Output, StringComparison.Ordinal);
    }

    [Fact]
    public void TheVersionIsOneLine() => Assert.Matches(@"^tasksolver \d+\.\d+\.\d+\S*\s+$", Outcome.Of("--version").Output);

    [Fact]
    public void EveryOptionIsInTheHelpWithItsDefault()
    {
        foreach (var (verb, topic) in Verbs.SelectMany(verb => verb.Topics.Select(topic => (verb, topic))))
        {
            string help = Regex.Replace(Outcome.Of($"{verb.Name} {topic.Name} --help").Output, @"\s+", " ");
            Assert.Distinct(topic.Settings.Select(setting => setting.Name));
            Assert.All(topic.Settings, setting =>
                Assert.Matches($@"--{setting.Name} .*{Regex.Escape($"{setting.Description} [default: {setting.Default}]")}", help));
        }
    }

    [Fact]
    public void TheDefaultsInTheHelpAreTheLibrarys()
    {
        var plain = Outcome.Solved("solve poisson --dim 2 --repeat 1");
        var literal = Verbs[0].Find("poisson")!.Settings
            .Where(setting => setting is { Repeats: false, Placeholder: not null } && !setting.Default.Contains(' '))
            .Where(setting => setting.Default != "none");
        using var folder = new ScratchFolder();
        var spelt = Outcome.Solved($"solve poisson --dim 2 --checkpoint {folder["saved"]}",
            [.. literal.SelectMany(setting => new[] { $"--{setting.Name}", setting.Default })]);
        Assert.All(new[] { "checksum", "scheduler", "execution", "tolerance" }, key => Assert.Equal(plain.Text(key), spelt.Text(key)));
    }

    [Fact]
    public void EveryExampleParses()
    {
        foreach (string example in Verbs.SelectMany(verb => verb.Topics).SelectMany(topic => topic.Examples))
        {
            string[] words = [.. CommandLineParser.SplitCommandLine(example.Replace('\'', '"'))];
            var line = NodeCommand.Unwrap(words, Verbs) is { } command
                ? CommandLine.Parse(command, [.. Verbs.Select(NodeCommand.Extend)])
                : CommandLine.Parse(words, Verbs);
            var inputs = new Inputs();
            inputs.Add(line.Verb!.Find(line.Subject)!, line.Options);
            inputs.Read(new RunRequest());
            Problem.All[0].Read(inputs);
            inputs.Read(new ClusterRequest());
            inputs.Read(new CompareRequest()).Configurations();
        }
    }
}
