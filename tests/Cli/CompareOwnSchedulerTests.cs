using Examples;

namespace TaskSolver.Tests.Cli;

public class CompareOwnSchedulerTests
{
    private static readonly string Example = typeof(NewestFirst).Assembly.Location;
    private static readonly string Several = typeof(Seeded).Assembly.Location;

    [Theory]
    [InlineData("")]
    [InlineData(":NewestFirst")]
    [InlineData(":Examples.NewestFirst")]
    public void TheExampleLoadsAndGivesTheSameSolution(string type)
    {
        var own = Outcome.Solved(Outcome.Small, "--scheduler", Example + type);
        Assert.Equal(("NewestFirst", Outcome.Solved(Outcome.Small).Text("checksum")), (own.Text("scheduler"), own.Text("checksum")));
    }

    [Fact]
    public void ACaseFileFindsTheAssemblyBesideItself()
    {
        using var folder = new ScratchFolder();
        Directory.CreateDirectory(folder["my build"]);
        File.Copy(Example, folder["my build/Mine.DLL"]);
        string file = folder.Write("case.toml", "problem = 'poisson'\ndim = 2\ncells = 4\nscheduler = 'my build\\Mine.DLL:NewestFirst'");
        Assert.Equal("NewestFirst", Outcome.Solved("solve", file).Text("scheduler"));
    }

    [Fact]
    public void TheSeedReachesASchedulerThatWasNamedBeforeIt()
    {
        using var folder = new ScratchFolder();
        string file = folder.Write("case.toml", $"problem = 'poisson'\ndim = 2\ncells = 4\nseed = 1\nscheduler = '{Several}:Seeded'");
        Assert.Equal("seeded 1", Outcome.Solved("solve", file).Text("scheduler"));
        Assert.Equal("seeded 7", Outcome.Solved("solve", file, "--seed", "7").Text("scheduler"));
    }

    [Fact]
    public void EachCallMakesANewScheduler()
    {
        var create = SchedulerChoice.Read(new(new("scheduler")) { Scalar = "Work-Stealing" });
        Assert.NotSame(create(0), create(0));
    }

    [Theory]
    [InlineData("{folder}/none.dll", "there is no file")]
    [InlineData("{folder}/text.dll", "is not a .NET assembly")]
    [InlineData("{folder}/empty.dll", "is not a .NET assembly")]
    [InlineData("Mine.csproj", "Build the project")]
    [InlineData("{none}", "no public class that implements")]
    [InlineData("{several}", "has several schedulers")]
    [InlineData("{several}:Seded", "has no scheduler 'Seded'")]
    [InlineData("{several}:Needy", "needs a public constructor")]
    [InlineData("{several}:Broken", "failed: no licence")]
    public void ABadAssemblyIsExplained(string choice, string reason)
    {
        using var folder = new ScratchFolder();
        folder.Write("text.dll", "class Mine;");
        folder.Write("empty.dll", "");
        choice = choice.Replace("{folder}", folder.Root).Replace("{several}", Several)
            .Replace("{none}", Path.Combine(AppContext.BaseDirectory, "Pascal.dll"));
        Outcome.Of(Outcome.Small, "--scheduler", choice).AssertRefused("--scheduler", reason);
    }

    [Theory]
    [InlineData(Outcome.Small)]
    [InlineData("simulate stencil")]
    public void ASchedulerThatThrowsIsNamed(string command)
    {
        var outcome = Outcome.Of(command, "--scheduler", $"{Several}:Careless");
        Assert.Equal(1, outcome.Status);
        Assert.Contains("the scheduler failed in Careless.TryTake (InvalidOperationException)", outcome.Error, StringComparison.Ordinal);
    }

    public sealed class Careless : IScheduler
    {
        public void Start(ISchedulingContext run) => run.WakeAny();

        public void Ready(int task, int worker, bool workerIsFree)
        {
        }

        public bool TryTake(int worker, out int task) => (task = new Stack<int>().Pop()) >= 0;
    }

    public class Seeded(int seed) : IScheduler
    {
        private readonly NewestFirst inner = new();

        public string Name => $"seeded {seed}";

        public void Start(ISchedulingContext run) => inner.Start(run);

        public void Ready(int task, int worker, bool workerIsFree) => inner.Ready(task, worker, workerIsFree);

        public bool TryTake(int worker, out int task) => inner.TryTake(worker, out task);
    }

    public sealed class Needy(string text) : Seeded(text.Length);

    public sealed class Broken() : Seeded(Environment.ProcessorCount > 0 ? throw new InvalidOperationException("no licence") : 0);
}
