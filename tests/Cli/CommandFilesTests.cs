using CsCheck;

namespace TaskSolver.Tests.Cli;

public sealed class CommandFilesTests : IDisposable
{
    private const string Mine = "a user's own file";
    private const string Series =
        "solve transport --velocity \"1; 0\" --initial x --cells 4 --degree 1 --end-time 0.2 --frames 2 --workers 1";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("solve darcy --mesh @ --trace @")]
    [InlineData("solve darcy --diffusion-file @ --report @")]
    [InlineData("solve darcy --mesh @ --exact x --convergence-plot @")]
    [InlineData("solve elasticity --mesh @ --plot @")]
    [InlineData("compare darcy --mesh @ --csv @")]
    [InlineData("bench darcy --mesh @ --trace @")]
    [InlineData("bench elasticity --mesh @ --trace @")]
    [InlineData("replay @ --report @")]
    [InlineData("report @ --plot @")]
    public void NoOutputReplacesAnInput(string command)
    {
        Run(command.Replace("@", folder.Write("input.svg", Mine), StringComparison.Ordinal)).AssertRefused("would overwrite");
        AssertOnly("input.svg");
    }

    [Theory]
    [InlineData("solve poisson", "")]
    [InlineData("compare poisson", ",serial")]
    [InlineData("simulate stencil", "")]
    public void NoOutputReplacesASchedulersAssembly(string command, string others)
    {
        File.Copy(typeof(Examples.NewestFirst).Assembly.Location, folder["mine.dll"]);
        Run($"{command} --scheduler ~mine.dll{others} --trace ~mine.dll").AssertRefused("the input of --scheduler");
    }

    [Fact]
    public void AnInputIsKnownThroughAnyChainOfLinks()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Hard links are recognised on Linux.");
        Directory.CreateDirectory(folder["real/inner"]);
        Directory.CreateSymbolicLink(folder["shortcut"], "real/inner");
        folder.Write("real/m.msh", Mine);
        folder.Write("m.msh", Mine);
        Assert.True(ChildProcess.Succeeds("ln", folder["real/m.msh"], folder["hard"]));
        string[] aliases = ["real/m.msh", "hard", "shortcut/../m.msh", "./real/inner/../m.msh"];
        var names = Gen.Int[0, aliases.Length - 1].Select(index => aliases[index]);
        int links = 0;
        Gen.Select(names, Gen.Int[1, 3], names, Gen.Int[1, 3]).ForEach(12, (input, inputLinks, output, outputLinks) =>
            Run($"solve darcy --mesh ~{Chain(input, inputLinks)} --trace ~{Chain(output, outputLinks)}").AssertRefused("input of --mesh"));

        // The system follows the linked folder before it goes up, and so must a writer.
        AtomicFile.Write(folder[Chain("shortcut/../m.msh", 1)], stream => stream.Write("new"u8));
        Assert.Equal((Mine, "new"), (File.ReadAllText(folder["m.msh"]), File.ReadAllText(folder["real/m.msh"])));

        string Chain(string target, int length) =>
            length == 0 ? target : Chain(File.CreateSymbolicLink(folder[$"link{links++}"], target).Name, length - 1);
    }

    [Theory]
    [InlineData($"{Series} --output ~u.pvd --trace ~u_0002.vtu", "would overwrite the file of --trace")]
    [InlineData($"{Series} --output ~u.pvd --processes 2 --report ~u_0001_p1.vtu", "would overwrite the file of --report")]
    [InlineData("solve poisson --output ~u.vtu --processes 2 --trace ~u.pvtu", "would overwrite the file of --trace")]
    [InlineData("solve poisson --output ~u.pvtu --trace ~u_p0.vtu", "would overwrite the file of --trace")]
    [InlineData("solve poisson --checkpoint ~saved --trace ~saved", "checkpoints in")]
    [InlineData("solve poisson --checkpoint ~saved/first --trace ~saved", "checkpoints in")]
    [InlineData("solve poisson --checkpoint ~ --trace ~checkpoint-000001", "checkpoints in")]
    public void OutputsDoNotClashWithEachOther(string command, string message)
    {
        Run(command).AssertRefused(message);
        Assert.Empty(folder.Names);
    }

    [Fact]
    public void AnOutputIsNotTheFileThatTakesTheSummary()
    {
        folder.Write("log", Mine);
        InShell("$0 simulate stencil --trace log >> log").AssertRefused("standard output");
        AssertOnly("log");
    }

    [Fact]
    public void TheRooflineDoesNotReplaceAUsersPicture()
    {
        folder.Write("roofline.svg", Mine);
        InShell("$0 bench roofline").AssertRefused("roofline.svg", "did not write it");
        AssertOnly("roofline.svg");
    }

    [Theory]
    [InlineData("report ~t.json", "t.html")]
    [InlineData("export ~t.json --format csv", "t.csv")]
    [InlineData("export ~t.json --format dot", "t.tasks.dot")]
    [InlineData("export ~t.json --format paje", "t.paje")]
    [InlineData("export ~t.json --format speedscope", "t.speedscope.json")]
    [InlineData("export ~t.json --format chrome", "t.chrome.json")]
    [InlineData("export ~t.json --format otlp", "t.otlp.jsonl")]
    public void AChosenNameReplacesOnlyTheToolsOwnFile(string command, string chosen)
    {
        Assert.Equal(0, Run("simulate stencil --width 2 --steps 2 --workers 2 --trace ~t.json").Status);
        folder.Write(chosen, Mine);
        Run(command).AssertRefused(chosen, "did not write it");
        Assert.Equal(Mine, File.ReadAllText(folder[chosen]));

        Assert.Equal(0, Run($"{command} --output ~{chosen}").Status);
        Assert.Equal(0, Run(command).Status);
    }

    [Theory]
    [InlineData($"{Series} --output ~u.pvd", "u_0002.vtu")]
    [InlineData($"{Series} --output ~u.pvd --processes 2", "u_0001.pvtu")]
    [InlineData($"{Series} --output ~u.pvd --processes 2", "u_0001_p1.vtu")]
    [InlineData("solve poisson --output ~u.vtu --processes 2", "u.pvtu")]
    [InlineData("compare poisson --output ~u.pvtu", "u_p0.vtu")]
    public void AFrameOrAPieceOfAnotherProgramIsRefusedBeforeTheSolve(string command, string name)
    {
        folder.Write(name, Mine);
        Run(command).AssertRefused(name, "did not write it");
        AssertOnly(name);
    }

    [Fact]
    public void TheFramesOfASeriesNeedRoomInTheirNames() =>
        Run($"{Series} --output ~{new string('n', 250)}.pvd").AssertRefused("_0002.vtu", "too long");

    [Theory]
    [InlineData("u.pvd")]
    [InlineData("u.pvtu")]
    public void ASolveReplacesItsOwnFramesAndPiecesAndIgnoresOtherNames(string output)
    {
        string[] others = ["u_0003.vtu", "u_001.vtu", "u_p1.vtu", "u_0001_p0.vtu"];
        Array.ForEach(others, name => folder.Write(name, Mine));
        Assert.All([Run($"{Series} --output ~{output}"), Run($"{Series} --output ~{output}")], outcome => Assert.Equal(0, outcome.Status));
        Assert.All(others, name => Assert.Equal(Mine, File.ReadAllText(folder[name])));
    }

    [Fact]
    public void AResumedSolveRemovesTheDraftsOfItsOwnOutputs()
    {
        string[] drafts = Array.ConvertAll(["u_0001.vtu", "u.pvd", "other.vtu"], name => FileDraft.HiddenNameBeside(folder[name]));
        Array.ForEach(drafts, draft => File.WriteAllText(draft, ""));
        Assert.Equal(0, Run($"{Series} --output ~u.pvd --checkpoint ~saved --resume").Status);
        Assert.Equal([false, false, true], drafts.Select(File.Exists));
    }

    [Fact]
    public void AReaderIsToldOfATraceThatACrashHasLeft()
    {
        folder.Write("t.json.partial", "");
        Assert.Contains($"Its trace so far is '{folder["t.json.partial"]}'", Run("report ~t.json").Error, StringComparison.Ordinal);
    }

    [Fact]
    public void TheLatestOfSeveralPartialTracesIsNamed()
    {
        string[] names = ["t.json.partial", "t.json", "t.json.2.partial", "t.json.4.partial", "t.json.gz.partial"];
        foreach (var (day, name) in names.Index())
            File.SetLastWriteTimeUtc(folder.Write(name, ""), DateTime.UnixEpoch.AddDays(day));
        File.CreateSymbolicLink(folder["link"], "t.json");
        Assert.All(["report ~t.json", "report ~link"],
            command => Assert.Contains("t.json.4.partial'", Run(command).Error, StringComparison.Ordinal));

        File.SetLastWriteTimeUtc(folder["t.json"], DateTime.UnixEpoch.AddDays(names.Length));
        Assert.DoesNotContain("partial", Run("report ~t.json").Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("echo first > log; $0 export t.json --format csv --output /dev/stdout >> log; echo last >> log")]
    [InlineData("echo first > log; $0 export t.json --format csv --output /dev/fd/3 3>> log; echo last >> log")]
    [InlineData("{ echo first; $0 export t.json --format csv --output /dev/stdout; echo last; } > log")]
    public void ADescriptorKeepsWhatItsFileHolds(string script)
    {
        Run("simulate stencil --width 2 --steps 2 --workers 2 --trace ~t.json");
        Run("export ~t.json --format csv");
        InShell(script);
        Assert.Equal($"first\n{File.ReadAllText(folder["t.csv"])}last\n", File.ReadAllText(folder["log"]));
    }

    [Fact]
    public void TheOutputOfAPipedTraceGoesToTheWorkingFolder()
    {
        Run("simulate stencil --width 2 --steps 2 --workers 2 --trace ~t.json");
        Assert.Equal(0, InShell("cat t.json | $0 export /dev/stdin --format csv").Status);
        Assert.Equal(["stdin.csv", "t.json"], folder.Names);
    }

    [Fact]
    public void ALimitOnTheSizeOfFilesCostsNeitherTheSummaryNorAnEarlierFile()
    {
        string[] earlier = [folder.Write("t.json", Mine), folder.Write("u.vtu", Mine)];

        // The runtime's double mapping of code needs a large file of its own.
        // The first run leaves a start-up profile that is over the limit too.
        var outcome = InShell("$0 solve poisson --dim 2 --cells 2 >/dev/null; trap '' XFSZ; ulimit -f 20; "
            + "DOTNET_EnableWriteXorExecute=0 $0 solve poisson --dim 2 --cells 8 --degree 2 --workers 1 --trace t.json --output u.vtu");

        Assert.Equal(1, outcome.Status);
        Assert.Contains("Checksum", outcome.Output, StringComparison.Ordinal);
        Assert.Contains("'u.vtu': The file has reached the largest size", outcome.Error, StringComparison.Ordinal);
        Assert.Contains("'t.json': The file has reached the largest size", outcome.Error, StringComparison.Ordinal);
        Assert.All(earlier, path => Assert.Equal(Mine, File.ReadAllText(path)));
        Assert.NotEmpty(TraceReader.Read(folder["t.json.partial"]).Tasks);
    }

    /// <param name="script">Runs in the test's folder, with the tool as $0.</param>
    private Outcome InShell(string script)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The test needs a shell.");
        return ChildProcess.Run("sh", "-c", $"cd \"$1\" || exit; {script.Replace("$0", "\"$0\"", StringComparison.Ordinal)}",
            ChildProcess.Built("tasksolver"), folder.Root);
    }

    /// <param name="command">A tilde stands for the test's folder.</param>
    private Outcome Run(string command) =>
        Outcome.Of(command.Replace("~", folder.Root + Path.DirectorySeparatorChar, StringComparison.Ordinal));

    private void AssertOnly(string name)
    {
        Assert.Equal([name], folder.Names);
        Assert.Equal(Mine, File.ReadAllText(folder[name]));
    }
}
