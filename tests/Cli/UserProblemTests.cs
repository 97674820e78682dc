namespace TaskSolver.Tests.Cli;

public sealed class UserProblemTests : IDisposable
{
    private static readonly string Heat = Path.Join(AppContext.BaseDirectory, "Heat.dll"), Own = typeof(RootProblem).Assembly.Location;
    private static readonly string Root = $"{Own}:{nameof(RootProblem)}";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("--scheduler heft --workers 3")]
    [InlineData("--execution deferred --check --tile 7")]
    [InlineData("--processes 2")]
    public void HeatTakesTheRunOptionsAndItsOwn(string options)
    {
        string[] command = ["solve", Heat, .. $"--points 300 --ratio 1/2 --runs 4 --json {options}".Split(' ')];
        var outcome = ChildProcess.Run(ChildProcess.Built("tasksolver"), command);

        Assert.Equal((0, "heat", 300), (outcome.Status, outcome.Text("problem"), outcome.Number("dofs")));
        Assert.Equal(Math.Pow(Math.Cos(2 * Math.PI / 300), 40), outcome.Number("peak"), 1e-14);
    }

    [Fact]
    public void TheAssemblyMayFollowOptions()
    {
        Assert.Equal(64, Outcome.Solved("solve --check --points 64 --workers 1", Heat).Number("dofs"));
        Assert.Equal(Math.Sqrt(2), Outcome.Solved("solve --forgets-start", Root).Number("root"), 1e-8);
    }

    [Fact]
    public void ItsHelpFollowsFromTheDeclarations() => Assert.Matches(
        @"Heat options:\s+--points N\s+The points on the ring, from 4 to 1e8\s+\[default: 1024\]", Outcome.Of("solve --help", Heat).Output);

    [Fact]
    public void ItIsTracedAndCompared()
    {
        Outcome.Solved("solve --runs 2 --trace", folder["run.json"], Heat);
        Assert.Equal(2 * 10 * 16, Outcome.TracedTasks(folder["run.json"])["update"]);

        var comparison = Outcome.Solved("compare --runs 1 --repeat 1 --scheduler serial,planned", Heat);
        Assert.Equal((2, "True"), (comparison.Json.GetProperty("configurations").GetArrayLength(), comparison.Text("checksums_agree")));
    }

    [Fact]
    public void ACheckpointResumesWithMoreStepsButNotWithAnotherOption()
    {
        Outcome.Solved("solve --runs 3 --checkpoint", folder["saved"], Heat);
        Outcome.Of("solve --ratio 0.1 --resume --checkpoint", folder["saved"], Heat).AssertRefused("another problem", "ratio");
        Outcome.Of("solve --runs 2 --resume --checkpoint", folder["saved"], Heat).AssertRefused("after step 3");

        var resumed = Outcome.Solved("solve --runs 5 --resume --checkpoint", folder["saved"], Heat);
        Assert.Equal((3, Outcome.Solved("solve --runs 5", Heat).Text("checksum")), (resumed.Number("resumed"), resumed.Text("checksum")));
    }

    [Fact]
    public void InitWritesACaseFileThatTheCommandLineOverrides()
    {
        Assert.Equal(0, Outcome.Of("init --output", folder["heat.toml"], Heat).Status);
        File.WriteAllText(folder["heat.toml"], File.ReadAllText(folder["heat.toml"])
            .Replace("# points = 1024", "points = 32", StringComparison.Ordinal));

        Assert.Equal(32, Outcome.Solved("solve", folder["heat.toml"]).Number("dofs"));
        Assert.Equal(16, Outcome.Solved("solve --points 16", folder["heat.toml"]).Number("dofs"));
    }

    [Fact]
    public void AnIterationStopsAtTheToleranceAndResumes()
    {
        var stopped = Outcome.Of("solve --square 2+7 --max-iterations 2 --checkpoint", folder["saved"], Root);
        Assert.Equal(1, stopped.Status);
        Assert.Contains("did not converge", stopped.Error, StringComparison.Ordinal);

        var outcome = Outcome.Solved("solve --square 2+7 --resume --checkpoint", folder["saved"], Root, "--note", folder["root.txt"]);
        Assert.Equal(
            (2, Outcome.Solved("solve --square 9", Root).Number("iterations")), (outcome.Number("resumed"), outcome.Number("iterations")));
        Assert.Equal(3, outcome.Number("root"), 1e-8);
        Assert.Equal(outcome.Text("checksum"), File.ReadAllText(folder["root.txt"]));
    }

    [Fact]
    public void ACheckpointKnowsAnInputFileByWhatItHolds()
    {
        Outcome.Of("solve --factor", folder["a.txt"], Root).AssertRefused("--factor", "there is no file");
        File.WriteAllText(folder["a.txt"], "8");
        Assert.Equal(1, Outcome.Of("solve --max-iterations 2 --checkpoint", folder["saved"], Root, "--factor", folder["a.txt"]).Status);

        File.Copy(folder["a.txt"], folder["b.txt"]);
        File.WriteAllText(folder["a.txt"], "9");
        Outcome.Of("solve --resume --checkpoint", folder["saved"], Root, "--factor", folder["a.txt"]).AssertRefused("its factor is a file");
        var outcome = Outcome.Solved("solve --resume --checkpoint", folder["saved"], Root, "--factor", folder["b.txt"]);
        Assert.Equal(2, outcome.Number("resumed"));
        Assert.Equal(4, outcome.Number("root"), 1e-8);
    }

    [Theory]
    [InlineData("solve --repeat 2")]
    [InlineData("compare --scheduler serial")]
    public void ASolverThatForgetsItsInitialValueIsNotTimed(string command) =>
        Outcome.Of(command, Root, "--forgets-start").AssertRefused("must set the initial value");

    [Fact]
    public void AFaultAfterTheSolveLosesNoResult()
    {
        var outcome = Outcome.Of("solve --json --fails-to-measure --note", folder["root.txt"], Root);

        Assert.Equal(1, outcome.Status);
        Assert.Matches(@"failed in Heron.Measure \(InvalidOperationException\).*UserProblemTests.cs, line \d+", outcome.Error);
        Assert.Equal(outcome.Text("checksum"), File.ReadAllText(folder["root.txt"]));
    }

    [Fact]
    public void ALongOptionAndAnyValueReachTheJson()
    {
        var outcome = Outcome.Solved("solve --label 9007199254740993", Root);
        Assert.Equal((9007199254740993, "monday"), (outcome.Json.GetProperty("label").GetInt64(), outcome.Text("day")));
    }

    [Theory]
    [InlineData("--ratio 0.6", "--ratio must be above 0 and at most 0.5, not 0.6")]
    [InlineData("--pionts 8", "Did you mean '--points'?")]
    [InlineData("--output u.vtu", "writes no VTU file")]
    [InlineData("--probe 0.5", "no coordinates")]
    public void BadOptionsAreRefused(string options, string cause) => Outcome.Of($"solve {options}", Heat).AssertRefused(cause);

    [Theory]
    [InlineData("", "several problems")]
    [InlineData(":Nothing", "has no problem 'Nothing'")]
    [InlineData(":ClashingProblem", "the option 'workers'")]
    [InlineData(":UnreadableProblem", "UnreadableProblem.Address cannot have the type Uri")]
    [InlineData(":GetOnlyProblem", "GetOnlyProblem.Size needs both accessors")]
    [InlineData(":UnwrittenProblem", "UnwrittenProblem.Table names a file that nothing writes")]
    public void BadClassesAreRefused(string type, string cause) => Outcome.Of("solve", Own + type).AssertRefused(cause);

    [Fact]
    public void AnAssemblyWithoutAProblemIsRefused() =>
        Outcome.Of("solve", Path.Join(AppContext.BaseDirectory, "Pascal.dll")).AssertRefused("no public class that derives from");

    [Fact]
    public void TheLibraryChecksTheSameRanges()
    {
        using var runtime = new TaskRuntime();
        var error = Assert.Throws<InputException>(() => new Examples.HeatProblem { Points = 3 }.SetUp(new SolverContext(runtime)));
        Assert.Equal("points must be from 4 to 1e8, not 3.", error.Message);
    }
}

/// <summary>Heron's iteration for a square root.</summary>
public class RootProblem : ProblemDefinition
{
    public override string Name => "root";

    public override string Summary => "A square root";

    [Option("The number whose root is wanted")]
    public Formula Square { get; init; } = 2;

    [Option("Write the checksum", Writes = ".txt")]
    public string? Note { get; init; }

    [Option("A file with a number that multiplies the square", IsInput = true)]
    public string? Factor { get; init; }

    [Option("A number for the report")]
    public long Label { get; init; }

    [Option("Set the initial value only in the set-up")]
    public bool ForgetsStart { get; init; }

    [Option("Throw after the solve")]
    public bool FailsToMeasure { get; init; }

    public override Solver SetUp(SolverContext context) => new Heron(context.Runtime, this);

    public override void Write(Solver solver, string name, string path, CancellationToken cancellation) =>
        File.WriteAllText(path, solver.Checksum(cancellation));

    private sealed class Heron : Solver
    {
        private readonly RootProblem problem;
        private readonly double square;
        private readonly Field<double> root;
        private readonly CompiledGraph step;

        public Heron(TaskRuntime runtime, RootProblem problem)
            : base(runtime, problem)
        {
            this.problem = problem;
            square = problem.Square.Evaluate() * (problem.Factor is { } path ? Formula.Parse(File.ReadAllText(path)).Evaluate() : 1);
            root = Allocate<double>("root", runtime.CreateTiles(1), _ => 1);
            root[0].Values[0] = square;
            var graph = new GraphBuilder("iteration");
            graph.Add(new TaskKind("update"), root.Tiles[0], task => task.Write(root[0])[0] = (Value + (square / Value)) / 2)
                .Writes(root[0]);
            step = runtime.Compile(graph);
        }

        public override long Dofs => 1;

        private double Value => root[0].Values[0];

        public override void Measure(Report report, CancellationToken cancellation)
        {
            report.Add("root", problem.FailsToMeasure ? throw new InvalidOperationException("As asked.") : Value);
            report.Add("label", (ulong)problem.Label);
            report.Add("day", DayOfWeek.Monday);
        }

        protected override SolveResult SolveFromStart(SolveOptions options, CancellationToken cancellation)
        {
            if (!problem.ForgetsStart)
                root[0].Values[0] = square;
            return Iterate([root], token =>
            {
                step.Run(token);
                return Math.Abs((Value * Value / square) - 1);
            }, options, cancellation);
        }

        protected override string HashSolution(CancellationToken cancellation) => Hash(root, cancellation);
    }
}

public sealed class ClashingProblem : RootProblem
{
    [Option("The same name as a run option")]
    public int Workers { get; init; }
}

public sealed class GetOnlyProblem : RootProblem
{
    [Option("Without a way to set it")]
    public int Size { get; }
}

public sealed class UnwrittenProblem : ProblemDefinition
{
    public override string Name => "unwritten";

    public override string Summary => "Does not override Write";

    [Option("Write a table", Writes = ".csv")]
    public string? Table { get; init; }

    public override Solver SetUp(SolverContext context) => new RootProblem().SetUp(context);
}

public sealed class UnreadableProblem : RootProblem
{
    [Option("Of a type that no option can have")]
    public Uri? Address { get; init; }
}
