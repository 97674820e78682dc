using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using CsCheck;
using static TaskSolver.Tests.Runtime.RandomTraces;

namespace TaskSolver.Tests.Runtime;

public sealed class TraceReaderTests : IDisposable
{
    private static readonly string Sample =
        File.ReadAllText(Path.Join(AppContext.BaseDirectory, "Runtime", "Samples", "trace-version-1.json"));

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

        runtime.WriteTrace(folder[name]);
        var read = TraceReader.Read(folder[name]);

        Assert.Equal(8000, read.Tasks.Count);
        Assert.Equal(Describe(runtime.Recorded()), Describe(read));
        Assert.Empty(read.Warnings);
    }

    [Fact]
    public void EveryTraceIsReadBackAlsoIndentedAndShuffled() => Any.ForEach(60, trace =>
    {
        byte[] written = Written(trace);
        Assert.Equal(Describe(trace), Describe(Read(written)));

        var random = new Random(trace.Tasks.Count);
        string shuffled = Shuffle(JsonNode.Parse(written), "")!.ToJsonString(new JsonSerializerOptions { WriteIndented = true });
        Assert.Equal(Describe(trace), Describe(Read(shuffled)));

        JsonNode? Shuffle(JsonNode? node, string key) => node switch
        {
            JsonObject members => new JsonObject(members.OrderBy(_ => random.Next())
                .Select(member => KeyValuePair.Create(member.Key, Shuffle(member.Value, member.Key)))),
            JsonArray items when key == "traceEvents" =>
                new JsonArray([.. items.OrderBy(_ => random.Next()).Select(item => Shuffle(item, ""))]),
            _ => node?.DeepClone(),
        };
    });

    /// <summary>A key that is removed, renamed or retyped needs a new version and a new sample. An added key joins this sample.</summary>
    [Fact]
    public void TheVersionOneSampleIsWrittenBackWithItsKeysAndValues()
    {
        JsonObject sample = JsonNode.Parse(Sample)!.AsObject(), written = JsonNode.Parse(Written(Read(Sample)))!.AsObject();

        Assert.All(sample["traceEvents"]!.AsArray(),
            entry => Assert.Contains(written["traceEvents"]!.AsArray(), other => JsonNode.DeepEquals(entry, other)));
        Assert.True(sample.Remove("traceEvents") && written.Remove("traceEvents") && JsonNode.DeepEquals(sample, written));
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("utf-32")]
    public void ByteOrderMarksAndCompressionAreToldByContent(string name)
    {
        var encoding = Encoding.GetEncoding(name);
        byte[] bytes = [.. encoding.Preamble, .. encoding.GetBytes(Sample.ReplaceLineEndings("\r\n"))];
        Assert.Equal(Describe(Read(Sample)), Describe(Read(bytes)));
        Assert.Equal(Describe(Read(Sample)), Describe(Read(Gzip.Pack(bytes))));
    }

    [Fact]
    public void AFileCutAnywhereAfterItsHeaderGivesItsWholeTasksAndAWarning()
    {
        var whole = Read(Sample);
        int[] ends = [.. Regex.Matches(Sample, "\"id\".*}}").Select(task => task.Index + task.Length)];
        for (int length = Sample.IndexOf('\n', StringComparison.Ordinal); length < Sample.TrimEnd().Length; length += 3)
        {
            var cut = Read(Sample[..length] + new string('\0', length % 2 * 100));
            Assert.Equal(whole.Tasks.Take(ends.Count(end => end <= length)), cut.Tasks);
            Assert.True(cut.IsCutShort);
            Assert.Contains("cut off", Assert.Single(cut.Warnings), StringComparison.Ordinal);
        }
    }

    [Fact]
    public void ACompressedFileThatIsCutOpens()
    {
        var cut = Read(Gzip.Pack(Encoding.UTF8.GetBytes(Sample))[..^120]);
        Assert.InRange(cut.Tasks.Count, 1, 3);
        Assert.Single(cut.Warnings);
    }

    [Fact]
    public void ARecordMayBeLongerThanTheBuffer()
    {
        string label = new('x', 3_000_000);
        Assert.Equal(label, Read(Sample.Replace("block 1", label, StringComparison.Ordinal)).Tasks[2].Label);
    }

    [Fact]
    public void TasksThatWereFilteredOutLeaveAWarning()
    {
        var trace = Read(Regex.Replace(Sample, ".*\"id\":0.*\n", ""));
        Assert.Equal([0], trace.DependenciesOf(1).ToArray());
        Assert.Contains("lacks 1 of the tasks", Assert.Single(trace.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("\"version\":1", "\"version\":2", "has version 2")]
    [InlineData("tasksolver-trace", "other", "not a TaskSolver trace")]
    [InlineData("\"workers\":2", "\"workers\":2e9", "'metadata.workers' must be")]
    [InlineData("\"workers\":2", "\"workers\":1", "task 1 is on worker 1")]
    [InlineData("\"dur\":6,", "\"dur\":-6,", "line 7: 'dur' must be")]
    [InlineData("\"ts\":103", "\"ts\":1e999", "line 7: 'ts' must be")]
    [InlineData("\"ts\":103", "\"ts\":\"103\"", "line 7: 'ts' must be")]
    [InlineData("\"ts\":103", "\"ts\":1,03", "line 7 is not valid JSON")]
    [InlineData("\"ts\":103", "\"ts\":3", "task 1 lies outside its run")]
    [InlineData("\"id\":1", "\"id\":0", "two tasks have the id 0")]
    [InlineData("\"id\":1", "\"id\":1.5", "line 7: 'id' must be")]
    [InlineData("\"id\":3", "\"id\":9", "task 9 belongs to no run")]
    [InlineData("[0,1],\"label", "[2],\"label", "line 8: 'dependencies' must be")]
    [InlineData("\"ts\":120", "\"ts\":111", "task 2 starts before one of its dependencies ends")]
    [InlineData("\"tid\":3,\"ts\":103", "\"tid\":2,\"ts\":103", "task 1 overlaps another on worker 0")]
    [InlineData("\"dur\":50", "\"dur\":70", "overlap")]
    [InlineData("\"dur\":9,", "\"dur\":900,", "an idle stretch on worker 1")]
    [InlineData("block 1", "\\ud83d", "not valid Unicode")]
    [InlineData("\"columns\"", "\"\\ud83dcolumns\"", "not valid Unicode")]
    [InlineData("\"rows\":1", "\"rows\":2", "'picture.values' must be a list of 4")]
    public void AnUnsoundTraceIsRefusedWithItsCause(string sound, string unsound, string cause)
    {
        string message = Assert.Throws<InputException>(() => Read(Sample.Replace(sound, unsound, StringComparison.Ordinal))).Message;
        Assert.Contains(cause, message, StringComparison.Ordinal);
        Assert.Contains(folder["read"], message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("")]
    [InlineData("problem = 'poisson'")]
    [InlineData("[{\"ph\":\"X\"}]")]
    [InlineData("{\"traceEvents\":[{\"ph\":\"X\",\"cat\":\"gpu\",\"ts\":1,\"dur\":2}]}")]
    public void AForeignFileIsRefusedAsSuch(string text) =>
        Assert.Contains("not a TaskSolver trace", Assert.Throws<InputException>(() => Read(text)).Message, StringComparison.Ordinal);

    [Fact]
    public void WithAnyValueChangedATraceIsRefusedOrCanBeWrittenAndReadAgain()
    {
        var values = Regex.Matches(Sample, "(?<=[:,\\[])(-?[0-9.]+|\"[^\"]*\"(?!:))");
        string[] others = ["-1", "0", "7", "1e18", "1e400", "0.5", "null", "\"\"", "\" \"", "[]", "{}", "true"];
        Gen.Select(Gen.Int[0, values.Count - 1], Gen.Int[0, others.Length - 1]).ForEach(600, drawn =>
        {
            var (position, other) = drawn;
            RecordedTrace? trace = null;
            var error = Record.Exception(() =>
                trace = Read(Sample.Remove(values[position].Index, values[position].Length).Insert(values[position].Index, others[other])));
            if (trace is null)
                Assert.IsType<InputException>(error);
            else
                Assert.Equal(trace.Tasks, Read(Written(trace)).Tasks);
        });
    }

    private static byte[] Written(RecordedTrace trace)
    {
        using var stream = new MemoryStream();
        using var writer = new TraceWriter(stream, "trace.json");
        writer.Append(trace);
        writer.Finish();
        return stream.ToArray();
    }

    private RecordedTrace Read(string text) => Read(Encoding.UTF8.GetBytes(text));

    private RecordedTrace Read(byte[] bytes)
    {
        File.Delete(folder["read"]);
        File.WriteAllBytes(folder["read"], bytes);
        return TraceReader.Read(folder["read"]);
    }
}
