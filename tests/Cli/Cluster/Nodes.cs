namespace TaskSolver.Tests.Cli.Cluster;

/// <summary>Real processes of the tool, which end with the test.</summary>
internal sealed class Nodes : IDisposable
{
    public const string Endless = "solve poisson --dim 2 --degree 2 --cells 16 --tile 32 --workers 1 --repeat 2000000000";

    public static readonly string Executable = ChildProcess.Built("tasksolver");

    private readonly List<ChildProcess> started = [];

    public Nodes() => Assert.SkipUnless(OperatingSystem.IsLinux(), "The test watches and signals processes as Linux does.");

    public ScratchFolder Folder { get; } = new();

    public ChildProcess this[int index] => started[index];

    /// <summary>The processes that one has started, in the order of their ranks.</summary>
    public static int[] ChildrenOf(ChildProcess parent) =>
        [.. Directory.GetDirectories("/proc").Select(folder => int.TryParse(Path.GetFileName(folder), out int id) ? id : 0)
            .Where(id => Status(id).ElementAtOrDefault(1) == $"{parent.Id}").Order()];

    /// <summary>A process whose parent has died may stay a zombie.</summary>
    public static bool IsGone(int process) => Status(process) is [] or ["Z", ..];

    /// <summary>Waits until a parent's children all run tasks.</summary>
    public static int[] AwaitChildren(ChildProcess parent, int count)
    {
        int[] children = [];
        ChildProcess.Await(() => parent.HasExited
            || ((children = ChildrenOf(parent)).Length == count && children.All(ChildProcess.HasWorkers)));
        Assert.False(parent.HasExited, parent.HasExited ? parent.Finish().Error : "");
        return children;
    }

    /// <summary>Starts the tool, with its loopback key in the test's folder.</summary>
    /// <param name="launcher">Variables, and then any program that is to start the tool.</param>
    public ChildProcess Start(string arguments, string launcher = "") =>
        StartProgram("env", ["--default-signal=INT", $"XDG_DATA_HOME={Folder.Root}", .. Words(launcher), Executable, .. Words(arguments)]);

    public ChildProcess StartProgram(string program, params string[] arguments)
    {
        started.Add(new ChildProcess(program, arguments));
        return started[^1];
    }

    /// <summary>Starts a first node on a free port, and gives its address.</summary>
    public string StartFirst(string arguments, string host = "127.0.0.1", string launcher = "") =>
        Start($"node {arguments} --rank 0 --first {host}:0", launcher).AwaitError(@"waits at (\S+) for").Groups[1].Value;

    /// <summary>Starts all the nodes of a cluster on loopback.</summary>
    public void StartAll(string arguments, int processes)
    {
        string first = StartFirst($"{arguments} --processes {processes}");
        for (int rank = 1; rank < processes; rank++)
            Start($"node {arguments} --processes {processes} --rank {rank} --first {first}");
    }

    public void AwaitWorkers() => ChildProcess.Await(() => started.All(node => node.HasExited || ChildProcess.HasWorkers(node.Id)));

    public void Dispose()
    {
        started.ForEach(process => process.Dispose());
        Folder.Dispose();
    }

    private static string[] Words(string text) => text.Split(' ', StringSplitOptions.RemoveEmptyEntries);

    /// <summary>The state, the parent and so on, or nothing if the process is gone.</summary>
    private static string[] Status(int process)
    {
        try
        {
            return Words(File.ReadAllText($"/proc/{process}/stat").Split(')')[^1]);
        }
        catch (IOException)
        {
            return [];
        }
    }
}
