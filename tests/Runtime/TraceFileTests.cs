using System.Runtime.CompilerServices;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class TraceFileTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("trace.json")]
    [InlineData("trace.json.gz")]
    public void AStreamedTraceOpensWhileItGrowsAndEndsAsTheKeptOne(string name)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2, Trace = true });
        using var file = new TraceFile(runtime, folder.Write(name, "earlier"));
        string partial = folder[$"{name}.partial"];
        var graph = runtime.Stencil(tileCount: 30, sweeps: 50);
        graph.RunOrTimeOut();
        Await(() => new FileInfo(partial) is { Exists: true, Length: > 100 }
            && TraceReader.Read(partial) is { Tasks.Count: 1500, Warnings.Count: 1 });
        Assert.Equal("earlier", File.ReadAllText(folder[name]));
        runtime.RecordSample("residual", 1, 0.5);
        graph.RunOrTimeOut();
        runtime.Dispose();

        file.Finish();

        Assert.Equal(RandomTraces.Describe(runtime.Recorded()), RandomTraces.Describe(TraceReader.Read(folder[name])));
        Assert.Equal([name], folder.Names);
    }

    [Theory]
    [InlineData("earlier")]
    [InlineData(null)]
    public void ADiscardedTraceLeavesWhatWasThere(string? earlier)
    {
        string path = folder["trace.json"];
        if (earlier is not null)
            File.WriteAllText(path, earlier);
        using var runtime = new TaskRuntime();
        using var file = new TraceFile(runtime, path);
        Await(() => new FileInfo($"{path}.partial") is { Exists: true, Length: > 100 });

        file.Discard();

        Assert.Equal(earlier is null ? [] : [earlier], folder.Names.Select(name => File.ReadAllText(folder[name])));
    }

    [Fact]
    public void ATraceThatCannotTakeItsNameIsKeptBesideThatOfAnEarlierCrash()
    {
        folder.Write("trace.json.partial", "earlier");
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 1 });
        using var file = new TraceFile(runtime, folder["trace.json"]);
        runtime.Stencil(tileCount: 4, sweeps: 2).RunOrTimeOut();
        Directory.CreateDirectory(folder["trace.json"]);

        Assert.Contains("trace.json.2.partial", Assert.Throws<IOException>(file.Finish).Message, StringComparison.Ordinal);

        Assert.Equal(8, TraceReader.Read(folder["trace.json.2.partial"]).Tasks.Count);
        Assert.Equal("earlier", File.ReadAllText(folder["trace.json.partial"]));
    }

    [Fact]
    public void AFullDiskFailsNoRunAndIsReportedAtTheEnd()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The test writes to /dev/full.");
        using var runtime = new TaskRuntime();
        using var file = new TraceFile(runtime, "/dev/full");
        runtime.Stencil(tileCount: 4, sweeps: 2).RunOrTimeOut();
        Assert.Throws<IOException>(file.Finish);
    }

    [Fact]
    public void RunsWaitForASinkThatFallsBehindAndCanStillBeCancelled()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 1 });
        using var sink = new HeldSink();
        var graph = runtime.Stencil(tileCount: 10, sweeps: 10);
        var feed = new TraceFeed(runtime, sink, mostRecords: 300);
        Await(sink.Entered);
        for (int run = 0; run < 3; run++)
            graph.RunOrTimeOut();

        using var impatience = new CancellationTokenSource(100);
        Assert.Throws<OperationCanceledException>(() => graph.Run(impatience.Token));
        sink.Released.Set();
        graph.RunOrTimeOut();
        feed.Finish();

        Assert.Equal(400, sink.Tasks);
    }

    [Fact]
    public void RecordsThatWereTakenAreFreed()
    {
        var buffer = new TraceBuffer();
        var first = FillAndTake(buffer);
        GC.Collect();
        Assert.False(first.IsAlive);
        Assert.Equal(0, buffer.Take().Count);

        [MethodImpl(MethodImplOptions.NoInlining)]
        static WeakReference FillAndTake(TraceBuffer buffer)
        {
            for (int node = 0; node < 10_000; node++)
                buffer.Append(new TaskRecord(node, 0, 0));
            var segments = buffer.Take().Segments().ToList();
            Assert.Equal(Enumerable.Range(0, 10_000), segments.SelectMany(records => records).Select(record => record.Node));
            return new WeakReference(segments[1].Array);
        }
    }

    private sealed class HeldSink : ITraceSink, IDisposable
    {
        public ManualResetEventSlim Entered { get; } = new();

        public ManualResetEventSlim Released { get; } = new();

        public int Tasks { get; private set; }

        public void Append(RecordedTrace part)
        {
            Entered.Set();
            Await(Released);
            Tasks += part.Tasks.Count;
        }

        public void Finish()
        {
        }

        public void Dispose()
        {
            Entered.Dispose();
            Released.Dispose();
        }
    }
}
