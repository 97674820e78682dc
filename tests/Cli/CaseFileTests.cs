using System.Text;

namespace TaskSolver.Tests.Cli;

public sealed class CaseFileTests : IDisposable
{
    // Three lines, so what a test adds starts on line 4.
    private const string Head = "problem = \"poisson\"\ndim = 2\ndegree = 2\n";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void TheSampleOfVersionOneStillReads()
    {
        File.Copy(Path.Combine(AppContext.BaseDirectory, "Cli", "Samples", "version-1.toml"), folder["case.toml"]);
        var outcome = Outcome.Of("solve", folder["case.toml"]);
        Assert.True(outcome.Status == 0, outcome.Error);
        Assert.InRange(outcome.Number("l2_error"), 0, 1e-9);
        Assert.Equal((384, "defer residual,flux"), (outcome.Number("dofs"), outcome.Text("execution")));
        Assert.True(File.Exists(folder["solution.vtu"]) && File.Exists(folder["run.json"]));
    }

    [Theory]
    [InlineData("cells = '5x3'", "--cells 5x3")]
    [InlineData("cells = [5, 3]", "--cells 5x3")]
    [InlineData("Cells = 4.0\nMAX_ITERATIONS = 1_000\nBlocks = 'DENSE'", "--cells 4 --blocks dense")]
    [InlineData("cells = 4\nsource = -2\nreaction = 2.5e-7", "--cells 4 --source -2 --reaction 0.00000025")]
    [InlineData("cells = 4\nsource = '''\n  1 +\n  x\n'''", "--cells 4 --source 1+x")]
    [InlineData("cells = 4\ndomain = '0,2; -1,1.5'", "--cells 4 --domain 0,2;-1,1.5")]
    [InlineData("cells = 4\ndomain = [[0, 2], [-1, 1.5]]", "--cells 4 --domain 0,2;-1,1.5")]
    [InlineData("cells = 4\ndomain = ['0,2', '-1,1.5']", "--cells 4 --domain 0,2;-1,1.5")]
    [InlineData("cells = 4\ndomain = [-1, 2]", "--cells 4 --domain -1,2")]
    [InlineData("cells = 4\nboundary = 'xmax=neumann:1'", "--cells 4 --boundary xmax=neumann:1")]
    [InlineData("cells = 4\nboundary = ['xmax = neumann', 'ymin=dirichlet:x']",
        "--cells 4 --boundary xmax=neumann --boundary ymin=dirichlet:x")]
    [InlineData("boundary.xmax = 'neumann'\ncells = 4\nboundary.ymin = 'neumann'",
        "--cells 4 --boundary xmax=neumann --boundary ymin=neumann")]
    [InlineData("cells = 4\n[Boundary]\nXMAX = 'Neumann: 1'", "--cells 4 --boundary xmax=neumann:1")]
    [InlineData("cells = 4\n[boundary.xmax]\ntype = 'neumann'\nvalue = 1", "--cells 4 --boundary xmax=neumann:1")]
    [InlineData("cells = 4\ndefer = ['flux', 'update']", "--cells 4 --defer flux,update")]
    [InlineData("cells = 4\ndefer = []", "--cells 4 --execution immediate")]
    public void AFileMeansWhatTheOptionsMean(string lines, string options) => AssertSame(options, Outcome.Solved("solve", Case(lines)));

    [Theory]
    [InlineData("cells = 9", "--cells 4", "--cells 4")]
    [InlineData("cells = 4\ndefer = 'flux'", "--execution deferred", "--cells 4 --execution deferred")]
    [InlineData("cells = 4\nexecution = 'immediate'", "--defer flux", "--cells 4 --defer flux")]
    [InlineData("cells = 4\nboundary = { xmax = 'neumann:1', ymin = 'neumann:2' }", "--boundary XMAX=dirichlet:3",
        "--cells 4 --boundary ymin=neumann:2 --boundary xmax=dirichlet:3")]
    public void OptionsOverrideTheFile(string lines, string options, string together) =>
        AssertSame(together, Outcome.Solved($"solve {options}", Case(lines)));

    [Fact]
    public void AFlagOfTheFileCanBeTurnedOff() =>
        Assert.StartsWith("Problem", Outcome.Of("solve --json false", Case("cells = 4\njson = true")).Output, StringComparison.Ordinal);

    [Fact]
    public void PathsAreRelativeToTheFileAndStayText()
    {
        Directory.CreateDirectory(folder["out"]);
        var outcome = Outcome.Solved("solve", Case("cells = 4\noutput = 'out\\[red]é.vtu'"));
        Assert.Equal(folder["out/[red]é.vtu"], outcome.Text("output"));
        Assert.True(File.Exists(outcome.Text("output")));
    }

    [Theory]
    [InlineData("utf-8", true, "\r\n")]
    [InlineData("utf-8", false, "\r")]
    [InlineData("utf-16", true, "\r\n")]
    [InlineData("utf-16", false, "\n")]
    [InlineData("utf-16BE", true, "\n")]
    [InlineData("utf-16BE", false, "\n")]
    [InlineData("utf-32", true, "\n")]
    [InlineData("latin1", false, "\r\n")]
    public void EveryCommonEncodingReads(string name, bool marked, string lineEnd)
    {
        var encoding = Encoding.GetEncoding(name);
        string text = $"# température\n{Head}cells = 4".ReplaceLineEndings(lineEnd);
        File.WriteAllBytes(folder["case.toml"], [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(text)]);
        AssertSame("--cells 4", Outcome.Solved("solve", folder["case.toml"]));
    }

    [Theory]
    [InlineData("cels = 2", ":4: unknown key 'cels'. Did you mean 'cells'?")]
    [InlineData("[run]\nworkers = 2", ":4: unknown key 'run'. Options stand at the top")]
    [InlineData("Degree = 3", ":4: Degree: the key is given twice; see line 3")]
    [InlineData("version = 2\nmesh = 'a.msh'", ":4: version 2 is newer")]
    [InlineData("cells = true", ":4: cells: 'true' is not a number")]
    [InlineData("cells = []", ":4: cells: expected counts")]
    [InlineData("cells = 0", ":4: cells")]
    [InlineData("cells = 60x220", ":4: not valid TOML")]
    [InlineData("tolerance = 0,001", ":4: not valid TOML")]
    [InlineData("Plate, second try", "put # before a title")]
    [InlineData("check = True", "in lower case")]
    [InlineData("cells = [4; 3]", "commas between the items")]
    [InlineData("source = “x”", "straight quotes")]
    [InlineData("source = 2024-01-01", ":4: source: no option takes a date")]
    [InlineData("source = nan", ":4: source: the number is not finite")]
    [InlineData("source = [1, 2]", ":4: source: expected a single value")]
    [InlineData("source = 'sinn(x)'", ":4: source: formula 'sinn(x)'")]
    [InlineData("domain = [0, 1, 2]", ":4: domain: expected MIN,MAX")]
    [InlineData("check = 'perhaps'", ":4: check: expected true or false")]
    [InlineData("trace = \"out\\run.json\"", ":4: trace: the path holds a control character")]
    [InlineData("workers = 0", ":4: workers must be")]
    [InlineData("cells = 4\n\ndiffusion = 'x - 0.5'", ":6: diffusion")]
    [InlineData("[boundary]\nxmaks = 'neumann'\nxmax = 'neumann'", ":5: boundary.xmaks")]
    [InlineData("[boundary]\nxmax = 'neumann'\ncells = 4", ":6: boundary.cells: every key below [boundary]")]
    [InlineData("boundary = [\n'xmax=neumann',\n'xmax=dirichlet']", ":6: boundary: 'xmax' is given twice")]
    [InlineData("boundary.xmax = { typ = 'neumann' }", "Did you mean 'type'?")]
    public void AFaultIsNamedWithItsLine(string lines, string cause) => Outcome.Of("solve", Case(lines)).AssertRefused("case.toml:", cause);

    [Fact]
    public void AFaultInAnOverrideIsNotBlamedOnTheFile() =>
        Outcome.Of("solve --diffusion -1", Case("cells = 4\ndiffusion = 1")).AssertRefused("error: --diffusion");

    [Theory]
    [InlineData("", "the key 'problem' is missing")]
    [InlineData("problme = 'poisson'", ":1: unknown key 'problme'. Did you mean 'problem'?")]
    [InlineData("problem = 'poison'", ":1: problem: unknown problem 'poison'. Did you mean 'poisson'?")]
    [InlineData("PK\u0003\u0004\0\0rest", "not a text file")]
    public void AFileWithoutAProblemIsRefused(string text, string cause) =>
        Outcome.Of("solve", folder.Write("case.toml", text)).AssertRefused(cause);

    [Fact]
    public void AValueInALegacyEncodingIsNotGuessed()
    {
        File.WriteAllText(folder["case.toml"], $"{Head}output = 'é.vtu'", Encoding.Latin1);
        Outcome.Of("solve", folder["case.toml"]).AssertRefused(":4: output", "UTF-8");
    }

    [Theory]
    [InlineData("cells = ", "[", "")]
    [InlineData("cells = ", "{a=", "")]
    [InlineData("", "a.", "a = 1")]
    [InlineData("[", "a.", "a]")]
    public void DeepNestingIsRefused(string start, string repeated, string end) =>
        Outcome.Of("solve", Case(start + string.Concat(Enumerable.Repeat(repeated, 100_000)) + end))
            .AssertRefused(":4:", "limit of 8");

    [Fact]
    public void AHugeFileIsRefused() => Outcome.Of("solve", Case(new string('#', TomlReader.MostBytes))).AssertRefused("limit of 1 MiB");

    private static void AssertSame(string options, Outcome actual)
    {
        var expected = Outcome.Solved($"solve poisson --dim 2 --degree 2 {options}");
        Assert.Equal((expected.Text("checksum"), expected.Text("execution")), (actual.Text("checksum"), actual.Text("execution")));
    }

    private string Case(string lines) => folder.Write("case.toml", Head + lines);
}
