using TaskSolver.Runtime;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class TraceReaderTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("trace.json")]
    [InlineData("trace.json.gz")]
    public void AMeasuredTraceIsReadBack(string name)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2, Trace = true });
        var graph = runtime.Stencil(tileCount: 100, sweeps: 40);
        graph.RunOrTimeOut();
        graph.RunOrTimeOut();
        RecordedTrace recorded = runtime.Recorded();

        TraceWriter.Write(recorded, folder[name]);
        var read = TraceReader.Read(folder[name]);

        Assert.Equal(8000, read.Tasks.Count);
        Assert.Equal(recorded.Tasks, read.Tasks);
        Assert.Equal(recorded.Dependencies, read.Dependencies);
        Assert.Equal(recorded.Runs, read.Runs);
        Assert.Equal(recorded.Idles.OrderBy(idle => idle.Start), read.Idles);
        Assert.Empty(read.Warnings);
    }
}
