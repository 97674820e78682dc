using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.Loader;
using System.Text.Json;
using TaskSolver.Tests.Cli;
using Outcome = TaskSolver.Tests.Cli.Outcome;

namespace TaskSolver.Tests.Devices;

public sealed class DeviceCommandTests
{
    private const string Problem = "solve poisson --dim 2 --degree 2 --cells 8 --tile 16 --exact sin(pi*x)*sin(pi*y)";

    [Fact]
    public void EachProcessHasDeviceTracksAndTheSummaryAddsThemUp()
    {
        using var folder = new ScratchFolder();
        var outcome = Outcome.Solved($"{Problem} --device simulator --processes 2 --trace {folder["run.json"]}");
        PromisedNames.AssertKeys("a solve on devices and processes", outcome);

        var trace = TraceReader.Read(folder["run.json"]);
        var (_, owners) = trace.Owners();
        var offloaded = trace.Tasks.Where(task => trace.IsDevice(task.Worker)).ToList();
        Assert.Equal(outcome.Json.GetProperty("device_tasks").EnumerateObject().Sum(kind => kind.Value.GetInt64()), offloaded.Count);
        Assert.All(offloaded, task => Assert.Equal($"device {owners[task.Subdomain]}", trace.NameOf(task.Worker)));
        Assert.Equal([trace.Workers, trace.Workers + 1],
            trace.Messages.Where(message => message.IsCopy).Select(copy => copy.Worker).Distinct().Order());
    }

    [Fact]
    public void CompareSaysThatItChecksNoBitsUnderHeft()
    {
        var outcome = Outcome.Of("compare poisson --dim 2 --degree 1 --cells 4 --device simulator --repeat 1 --scheduler heft "
            + "--execution hybrid");

        Assert.Contains("not checked under heft", outcome.Output, StringComparison.Ordinal);
        Assert.DoesNotContain("agree", outcome.Output, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--offload residual,inversion --check", "inversion residual")]
    [InlineData("--offload projection --execution immediate", "projection")]
    [InlineData("--offload residual --scheduler heft", "residual")]
    public void OffloadPicksTheKinds(string options, string kinds)
    {
        var outcome = Outcome.Solved($"{Problem} --device simulator {options}");

        Assert.Equal(Outcome.Solved(Problem).Number("l2_error"), outcome.Number("l2_error"), 1e-10);
        Assert.Equal(kinds.Split(' '), outcome.Json.GetProperty("device_tasks").EnumerateObject().Select(kind => kind.Name).Order());
    }

    [Fact]
    public void ATraceHasTracksForKernelsAndCopiesAndEveryCommandTakesIt()
    {
        using var folder = new ScratchFolder();
        string trace = folder["trace.json"];
        var outcome = Outcome.Solved($"{Problem} --device simulator --trace", trace);
        var tracks = JsonElement.Parse(File.ReadAllBytes(trace)).GetProperty("traceEvents").EnumerateArray()
            .Where(slice => slice.GetProperty("ph").GetString() == "X").ToLookup(slice => slice.GetProperty("tid").GetInt32());

        Assert.Equal(outcome.Json.GetProperty("device_tasks").EnumerateObject().Sum(kind => kind.Value.GetInt32()),
            tracks[2_000_000].Count());
        Assert.Equal(outcome.Number("device_uploaded_bytes"), Bytes("upload"));
        Assert.InRange(Bytes("download"), 1, outcome.Number("device_downloaded_bytes"));
        Assert.All(["compile", "copy", "kernel"], part => Assert.True(outcome.Number($"device_{part}_seconds") > 0));

        var stored = StoredTrace.Read(trace);
        Assert.Contains(Findings.Of(new TraceStudy(stored.Recorded)), finding =>
            finding.StartsWith("The device", StringComparison.Ordinal));
        Assert.All(new Action<string>[] { stored.WritePlot, stored.WritePaje, stored.WriteSpeedscope, stored.WriteChrome }, write =>
        {
            write(folder["export"]);
            Assert.Matches("[>\"]device[<\"]", File.ReadAllText(folder["export"]));
        });
        Assert.Equal(stored.Recorded.Messages, StoredTrace.Read(folder["export"]).Recorded.Messages);
        Assert.Equal(stored.Recorded.Tasks.Count, Outcome.Solved("simulate --workers 4", trace).Number("tasks"));

        long Bytes(string name) => tracks[2_000_001].Where(copy => copy.GetProperty("name").GetString() == name)
            .Sum(copy => copy.GetProperty("args").GetProperty("bytes").GetInt64());
    }

    [Fact]
    public void TheListAndTheChoicesAgree()
    {
        var list = Outcome.Solved("devices");
        PromisedNames.AssertKeys("devices", list);
        string[] usable = [.. list.Json.GetProperty("devices").EnumerateArray().Where(device => device.GetProperty("usable").GetBoolean())
            .Select(device => device.GetProperty("device").GetString()!)];

        Assert.Contains("simulator", usable);
        Assert.NotEqual("simulator", list.Text("auto"));
        Assert.Equal(list.Text("auto"), Outcome.Solved("bench operator --cells 2 --degree 1 --repeat 1 --device auto").Text("device"));
        foreach (string missing in new[] { "cuda", "opencl" }.Except(usable))
            Outcome.Of($"{Problem} --device {missing}").AssertRefused($"no usable {missing} device");
    }

    [Fact]
    public void TheListSaysWhyADeviceIsUnusable()
    {
        var report = DevicesCommand.Describe(
            [new DeviceInfo(DeviceChoice.OpenCL, "Built-in", 2_000_000_000) { IsGpu = true, Obstacle = "has no double precision" }]);

        Assert.Contains(("opencl", "Built-in, 2.00 GB: unusable, since it has no double precision"), report.Lines);
        Assert.Contains(("auto", "takes the cpu"), report.Lines);
    }

    [Theory]
    [InlineData("solve poisson --device cudo", "cuda")]
    [InlineData("solve poisson --device simulator --offload residul", "residual")]
    [InlineData("bench device --device cpu", "other than the cpu")]
    public void BadChoicesAreRefused(string arguments, string cause) => Outcome.Of(arguments).AssertRefused(cause);

    [Fact]
    public void OffloadWithoutADeviceWarns() => Assert.Contains("no effect", Outcome.Solved($"{Problem} --offload residual").Error);

    [Fact]
    public void TheOwnersBenchmarkChecksAndTimes()
    {
        var outcome = Outcome.Solved("bench device --device simulator --dim 2 --degree 2 --cells 4 --repeat 1");
        PromisedNames.AssertKeys("bench device", outcome);

        Assert.True(outcome.Json.GetProperty("checks_passed").GetBoolean());
        Assert.Equal(DeviceChecks.All.Count, outcome.Json.GetProperty("checks").GetPropertyCount());
        Assert.Equal(outcome.Number("cpu_solve_seconds") / outcome.Number("solve_seconds"), outcome.Number("speedup"), 1e-6);
    }

    /// <summary>Only ILGPU loads a driver.</summary>
    [Theory]
    [InlineData("cpu", false)]
    [InlineData("auto", false)]
    [InlineData("simulator", true)]
    public void OnlyARunThatAsksForADeviceLoadsIlgpu(string device, bool loads)
    {
        var fresh = new FreshAssemblies();
        var run = fresh.LoadFromAssemblyName(typeof(Tool).Assembly.GetName()).GetType(typeof(Tool).FullName!)!
            .GetMethod(nameof(Tool.Run), BindingFlags.Public | BindingFlags.Static)!;
        string[] arguments = $"{Problem} --blocks dense --device {device}".Split(' ');

        Assert.Equal(0, run.Invoke(null, [arguments, TextWriter.Null, TextWriter.Null, TestContext.Current.CancellationToken]));
        Assert.Equal(loads, fresh.Asked.Contains("ILGPU"));
    }

    [Theory]
    [InlineData("simulator", "32 tasks ran on ILGPU CPU accelerator")]
    [InlineData("cpu", "no device was used")]
    public void TheExampleSpreadsASpikeIntoBinomialCoefficients(string device, string place)
    {
        var outcome = ChildProcess.Run(ChildProcess.Built("Smoother"), device);
        Assert.Equal((0, $"56 70 56\n{place}"), (outcome.Status, outcome.Output.Trim().ReplaceLineEndings("\n")));
    }

    /// <summary>A second copy of the product, which has loaded nothing for other tests. Akka finds the runtime's types by name.</summary>
    private sealed class FreshAssemblies : AssemblyLoadContext
    {
        public ConcurrentBag<string> Asked { get; } = [];

        protected override Assembly? Load(AssemblyName name)
        {
            Asked.Add(name.Name!);
            return name.Name!.Split('.')[0] is "tasksolver" or "TaskSolver" or "Akka"
                ? LoadFromAssemblyPath(Path.Combine(AppContext.BaseDirectory, $"{name.Name}.dll"))
                : null;
        }
    }
}
