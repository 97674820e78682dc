using System.Globalization;

namespace TaskSolver.Tests.Cli.Cluster;

/// <summary>A small solve of many iterations, with a checkpoint after each, so that a test can act in the middle of it.</summary>
internal static class LongSolve
{
    public const string Problem =
        "solve poisson --dim 2 --degree 2 --cells 24 --tile 32 --diffusion exp(9*sin(20*x)*sin(20*y)) --tolerance 1e-24 --workers 1";

    private static readonly Lazy<Outcome> Undisturbed = new(() => Outcome.Solved(Problem));

    public static int Iterations => (int)Undisturbed.Value.Number("iterations");

    public static string Arguments(Nodes nodes) => $"{Problem} --json --checkpoint {FolderOf(nodes)} --checkpoint-interval 0";

    /// <summary>Waits for the checkpoint of an iteration, or a later one.</summary>
    public static void AwaitCheckpoint(Nodes nodes, ChildProcess first, int number)
    {
        Assert.InRange(number, 1, Iterations / 2);
        ChildProcess.Await(() => first.HasExited || Newest(nodes) >= number);
        Assert.False(first.HasExited, first.HasExited ? first.Finish().Error : "");
    }

    public static int Newest(Nodes nodes) => !Directory.Exists(FolderOf(nodes)) ? 0 : Directory
        .GetDirectories(FolderOf(nodes), "checkpoint-*")
        .Select(path => int.Parse(path.Split('-')[^1], CultureInfo.InvariantCulture)).DefaultIfEmpty().Max();

    public static void AssertUnchanged(Outcome outcome)
    {
        Assert.True(outcome.Status == 0, outcome.Error);
        Assert.All(["checksum", "iterations", "history"], key => Assert.Equal(Undisturbed.Value.Text(key), outcome.Text(key)));
    }

    private static string FolderOf(Nodes nodes) => nodes.Folder["checkpoints"];
}
