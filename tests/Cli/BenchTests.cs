using System.Xml.Linq;

namespace TaskSolver.Tests.Cli;

public sealed class BenchTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void TheRooflinePlacesEveryKindInTheTableAndThePicture()
    {
        var outcome = Outcome.Solved("bench roofline --dim 2 --degree 2 --cells 24 --execution immediate --output", folder["roof.svg"]);
        PromisedNames.AssertKeys("bench roofline", outcome);

        var kernels = outcome.Json.GetProperty("kernels").EnumerateArray().ToList();
        Assert.Equal(TaskSolver.Tasks.TaskKinds.All.Select(kind => kind.Name).Order(),
            kernels.Select(kernel => $"{kernel.GetProperty("kind")}").Distinct().Order());
        Assert.InRange(kernels.Sum(kernel => kernel.GetProperty("share").GetDouble()), 0, 1);

        // The machine's limits are measured apart from the job, whose options could hold them down.
        Assert.False(outcome.Json.GetProperty("tasks").TryGetProperty("limit", out _));
        string[] texts = [.. XDocument.Load(folder["roof.svg"]).Root!.Elements().Select(shape => shape.Value)];
        string[] legend = [.. texts.Where(text => text.EndsWith(", double", StringComparison.Ordinal)).Except(["peak, double"])];
        Assert.Equal(legend.Order(StringComparer.Ordinal), legend);
        Assert.All(kernels, kernel =>
        {
            Assert.Contains($"{kernel.GetProperty("kind")}, {kernel.GetProperty("precision")}", texts);
            double peak = outcome.Number($"peak_{kernel.GetProperty("precision")}_gflops");
            foreach (string level in (string[])["memory", "cache"])
            {
                double roof = Math.Min(peak, Number("flops_per_byte") * outcome.Number($"{level}_gb_per_second"));
                Assert.Equal(1, Number($"of_{level}_roof") * roof / Number("gflops"), 1e-9);
            }

            double Number(string key) => kernel.GetProperty(key).GetDouble();
        });
    }

    [Fact]
    public void TheRooflineOfADeviceHasItsTasksAndNoOthers()
    {
        const string Command = "bench roofline --device simulator --dim 2 --degree 1 --cells 4 --output";
        var kernels = Outcome.Solved(Command, folder["roof.svg"]).Json.GetProperty("kernels").EnumerateArray().ToList();

        Assert.DoesNotContain(kernels, kernel => $"{kernel.GetProperty("kind")}" is "setup" or "postprocessing");
        Assert.Contains("on the device ILGPU", File.ReadAllText(folder["roof.svg"]), StringComparison.Ordinal);

        // A product of two vectors, or of one with itself, has two operations for each 16 or 8 bytes.
        var products = kernels.Single(kernel => $"{kernel.GetProperty("kind")}, {kernel.GetProperty("precision")}" == "reduction, double");
        Assert.InRange(products.GetProperty("flops_per_byte").GetDouble(), 0.12, 0.25);
    }

    [Theory]
    [InlineData("roof.png", "must end in .svg")]
    [InlineData("missing/roof.svg", "missing")]
    public void APictureThatCannotBeWrittenIsRefused(string name, string cause) =>
        Outcome.Of("bench roofline --output", folder[name]).AssertRefused("--output", cause);

    [Fact]
    public void TheOverheadBenchmarkStopsAtHalfEfficiency()
    {
        var outcome = Outcome.Solved("bench overhead --scheduler serial");
        PromisedNames.AssertKeys("bench overhead", outcome);

        double[] efficiencies = [.. outcome.Json.GetProperty("efficiency").EnumerateArray().Select(point => point.GetDouble())];
        Assert.Equal(efficiencies.Length - 1, Array.FindIndex(efficiencies, efficiency => efficiency >= 0.5));
        Assert.Equal(efficiencies.Length, outcome.Json.GetProperty("granularity_ns").GetArrayLength());
        Assert.True(double.IsFinite(outcome.Number("metg_ns")));
        Assert.Equal(0, outcome.Json.GetProperty("tasks").GetProperty("stencil").GetInt64() % OverheadBenchmark.Tasks);
    }

    [Theory]
    [InlineData("--workers 32", "cannot be 50% efficient")]
    [InlineData("--workers 2 --subdomains 1 --execution immediate", "only 1 can work at a time")]
    [InlineData("--workers 2 --subdomains 1 --scheduler owner", "only 1 can work at a time")]
    [InlineData("--tile 16", "--tile")]
    [InlineData("--defer flux", "--defer")]
    public void AnOverheadBenchmarkThatCannotWorkIsRefused(string option, string cause) =>
        Outcome.Of($"bench overhead {option}").AssertRefused(cause);

    [Fact]
    public void TheSmallestEfficientTaskIsInterpolated()
    {
        Assert.Equal(150, OverheadBenchmark.Metg([new(0, 10, 0.1), new(64, 100, 0.4), new(96, 300, 0.8)])!.Value, 1e-9);
        Assert.Null(OverheadBenchmark.Metg([new(0, 10, 0.1), new(64, 100, 0.4)]));
    }
}
