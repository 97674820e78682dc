using System.Text.RegularExpressions;

namespace TaskSolver.Tests.Cli;

/// <summary>The tests of benchmarks, devices and clusters check their own JSON keys, since their runs are slow.</summary>
public class PromisedNamesTests
{
    [Fact]
    public void ThePromisedCommandsAndOptionsAreStillThere()
    {
        var present = new Tool(new Terminal(TextWriter.Null, TextWriter.Null)).Verbs
            .SelectMany(verb => verb.Topics.Select(topic => (verb.TakesFiles ? verb.Name : $"{verb.Name} {topic.Name}", NamesOf(topic))))
            .Concat([("schedulers", Schedulers.Names), ("patterns", TaskGraph.PatternNames)])
            .Append(("task kinds", TaskKinds.All.Select(kind => kind.Name)))
            .ToDictionary();
        var promised = PromisedNames.Options.Sections;

        PromisedNames.AssertNone(promised.Keys.Except(present.Keys), "These promised commands are gone");
        Assert.All(promised, section => PromisedNames.AssertNone(
            section.Value.SelectMany(Spell).Except(present[section.Key]), $"These promised names of [{section.Key}] are gone"));

        static IEnumerable<string> NamesOf(Topic topic) => topic.Settings.SelectMany(setting => Spell(
            Regex.IsMatch(setting.Placeholder ?? "", "^[a-z0-9|-]+$") ? $"--{setting.Name}={setting.Placeholder}" : $"--{setting.Name}"));

        // An option, and the option with each of its choices.
        static IEnumerable<string> Spell(string entry) =>
            entry.Split('=') is [var name, var choices] ? [name, .. choices.Split('|').Select(choice => $"{name}={choice}")] : [entry];
    }

    [Theory]
    [InlineData("solve transport", "--dim 2 --degree 1 --cells 2 --exact x --end-time 0.01 --map x;y --probe 0;0")]
    [InlineData("solve transport --steady", "--case step-12 --degree 1 --cells 2")]
    [InlineData("solve darcy", "--degree 1 --cells 2 --exact x --convergence --probe 0;0")]
    [InlineData("solve darcy --split two", "--diffusion 1e-6;1")]
    [InlineData("solve elasticity", "--degree 1 --cells 2 --exact x;y;z --convergence --probe 0;0;0")]
    [InlineData("solve atmosphere", "--cells 4 --levels 4 --probe 1.5;0;0")]
    [InlineData("solve atmosphere --case zonal-flow", "--refinements 1 --levels 4")]
    [InlineData("solve helmholtz", "--cells 9 --probe 0;0")]
    [InlineData("simulate", "stencil --width 2 --steps 2 --workers 2")]
    [InlineData("replay", "stencil --width 2 --steps 2 --repeat 1")]
    [InlineData("bench operator", "--dim 2 --degree 1 --cells 2 --repeat 1")]
    [InlineData("bench darcy", "--degree 1 --cells 2 --repeat 1")]
    [InlineData("bench elasticity", "--degree 1 --cells 1 --repeat 1")]
    public void ThePromisedJsonKeysAreStillThere(string command, string options) =>
        PromisedNames.AssertKeys(command, Outcome.Solved($"{command} {options}"));

    [Fact]
    public void SoAreThoseOfASolveWithFilesAndOfTheCommandsThatReadItsTrace()
    {
        using var folder = new ScratchFolder();
        const string Solve = "solve poisson --dim 2 --degree 1 --cells 4";
        string trace = folder["run.json"], plot = folder["run.svg"];
        PromisedNames.AssertKeys("solve poisson",
            Outcome.Solved($"{Solve} --exact x --convergence --execution auto --probe 0;0", "--trace", trace,
            "--checkpoint", folder["saved"], "--output", folder["u.vtu"], "--report", folder["run.html"], "--plot", plot));
        PromisedNames.AssertKeys("a failed solve", Outcome.Of($"{Solve} --max-iterations 1 --json"));
        PromisedNames.AssertKeys("report", Outcome.Solved("report", trace, "--plot", plot));
        PromisedNames.AssertKeys("export", Outcome.Solved("export --format otlp", trace));
    }
}
