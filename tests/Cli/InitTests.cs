using System.Text.RegularExpressions;

namespace TaskSolver.Tests.Cli;

public sealed class InitTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public static TheoryData<string> Problems => [.. Problem.All.Select(problem => problem.Name)];

    public void Dispose() => folder.Dispose();

    [Theory]
    [MemberData(nameof(Problems))]
    public void WithItsKeysUncommentedTheFileIsACaseWithEveryOption(string problem)
    {
        var inputs = new Inputs { CaseText = Regex.Replace(Written(problem), @"^# ([a-z-]+ = )", "$1", RegexOptions.Multiline) };
        var topic = CaseFile.Read("case.toml", SolveCommand.Verb, inputs);
        Assert.Equal(problem, topic.Name);
        Assert.All(topic.Groups[0].Settings, setting => Assert.NotEmpty(inputs.Take([setting])));
    }

    [Theory]
    [InlineData("poisson", "--cells 2")]
    [InlineData("transport", "--cells 2")]
    [InlineData("atmosphere", "--cells 4 --levels 4")]
    [InlineData("darcy", "--cells 4")]
    [InlineData("helmholtz", "--cells 9")]
    [InlineData("elasticity", "--cells 2")]
    public void UncommentingTheStatedDefaultsChangesNothing(string problem, string size)
    {
        // A flag's line turns it on, and capitals and bars stand for the user's own value.
        string text = Written(problem);
        string stated = Regex.Replace(text, @"^# ([a-z-]+ = (?!true)[^A-Z|\n]+)$", "$1", RegexOptions.Multiline);
        Assert.NotEqual(text, stated);
        var plain = Outcome.Solved($"solve {size}", folder["case.toml"]);
        Assert.Equal("[]", plain.Text("warnings"));
        Assert.Equal(plain.Text("checksum"), Outcome.Solved($"solve {size}", folder.Write("stated.toml", stated)).Text("checksum"));
    }

    [Fact]
    public void AnEditedFileSolvesAndIsNotOverwritten()
    {
        string text = Written("poisson").Replace("# degree = 4", "degree = 2", StringComparison.Ordinal)
            .Replace("# cells = \"N|NxN|NxNxN\"", "cells = 3", StringComparison.Ordinal);
        string path = folder.Write("case.toml", text);
        Assert.Equal(27 * 27, Outcome.Solved("solve", path).Number("dofs"));
        Outcome.Of("init poisson --output", path).AssertRefused("exists already");
        Assert.Equal(text, File.ReadAllText(path));
    }

    private string Written(string problem)
    {
        Assert.Equal(0, Outcome.Of($"init {problem} --output", folder["case.toml"]).Status);
        return File.ReadAllText(folder["case.toml"]);
    }
}
