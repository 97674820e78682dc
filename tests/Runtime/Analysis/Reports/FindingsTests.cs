namespace TaskSolver.Tests.Runtime.Analysis.Reports;

public sealed class FindingsTests
{
    private static IReadOnlyList<string> Of(TraceSketch sketch) => Findings.Of(new TraceStudy(sketch.Trace));

    private static TraceSketch Steps(params int[] lengths)
    {
        var sketch = new TraceSketch(1);
        long time = 0;
        foreach (int length in lengths)
            sketch.Task("a", 0, time, time + length).Run("step", time, time += length);
        return sketch;
    }

    [Fact]
    public void APerfectScheduleDrawsNoComplaint() => Assert.Equal(
        [
            "In 1 run, 100% of the workers' time is work, 0% overhead, 0% idle and 0% communication.",
            "The parallelism, work over critical path, is 2. No schedule of these tasks on 2 workers is shorter; the limit is the work.",
        ],
        Of(new TraceSketch(2).Task("a", 0, 0, 100).Task("a", 1, 0, 100).Run("run", 0, 100)));

    [Fact]
    public void IdleTimeIsTracedToTheCoarseLevels()
    {
        var sketch = new TraceSketch(2).Task("a", 0, 0, 500).Task("a", 1, 0, 438)
            .Task("a", 0, 500, 520, level: 1, 0, 1).Task("a", 0, 520, 538, level: 2, 2).Idle(1, 438, 538).Run("cycle", 0, 538);
        Assert.Contains("38% of idle time is on the two coarsest levels, which hold 4% of the work.", Of(sketch));
    }

    [Fact]
    public void ASerialKindIsNamedAndSoIsTheCriticalPath()
    {
        var findings = Of(new TraceSketch(2).Task("a", 0, 0, 100).Task("a", 1, 0, 100).Task("sum", 0, 100, 150, 0, 0, 1)
            .Idle(1, 100, 150).Run("run", 0, 150));
        Assert.Contains("100% of idle time passes while 'sum' tasks run, which are 20% of the work.", findings);
        Assert.Contains("'a' is the costliest kind: 80% of the work, in 2 tasks with a median of 100 ns.", findings);
        Assert.EndsWith("the limit is the critical path.", findings[1], StringComparison.Ordinal);
        Assert.DoesNotContain(findings, finding => finding.Contains("are ready", StringComparison.Ordinal));
    }

    [Fact]
    public void AWorkerLeftIdleBesideReadyTasksIsNoticed()
    {
        var findings = Of(new TraceSketch(2).Task("a", 0, 0, 100).Task("a", 0, 100, 200).Idle(1, 0, 200).Run("run", 0, 200));
        Assert.EndsWith("takes less than 50% of the time; the limit is the work.", findings[1], StringComparison.Ordinal);
        Assert.Contains("The load is uneven: worker 0 has 100% of a run's work, 2 times the mean, and 1 worker ran no task.", findings);
        Assert.Contains(findings, finding => finding.StartsWith("50% of idle time passes while tasks are ready", StringComparison.Ordinal));
    }

    [Fact]
    public void AHeavySubdomainIsFoundAlthoughItChangesWorkers()
    {
        var findings = Of(TraceSketch.Skewed());
        Assert.Contains("The load is uneven: the busiest worker has 96% of a run's work, 1.92 times the mean.", findings);
        Assert.Contains("The subdomains are uneven: subdomain 0 has 96% of a run's work, 1.92 times the mean.", findings);
    }

    [Fact]
    public void SendsBetweenProcessesLieOnTheCriticalPath() => Assert.Equal(
        "The parallelism, work over critical path, is 0.5. No schedule of these tasks on 2 workers is shorter; the limit is the "
            + "critical path. Sends and receives between processes are 75% of the critical path.",
        Of(TraceSketch.TwoProcesses())[1]);

    [Fact]
    public void ARunThatDidNotFinishIsLeftOut()
    {
        var sketch = Steps(100, 100).Task("a", 0, 200, 210).Run("step", 200, 5000);
        sketch.Trace.Runs[^1] = sketch.Trace.Runs[^1] with { Outcome = Outcome.Abandoned };
        Assert.Equal([.. Of(Steps(100, 100)), "Run 3, 'step', is incomplete and is not counted."], Of(sketch));
    }

    [Fact]
    public void OverheadMessagesAndSerialTimeAreToldApart()
    {
        var sketch = new TraceSketch(1).Task("a", 0, 0, 100).Run("one", 0, 500).Task("a", 0, 1500, 1600).Run("two", 1500, 2000);
        sketch.Trace.Messages.Add(new RecordedMessage(0, 1, 8, 0, 100, 300));
        string text = string.Join('\n', Of(sketch));
        Assert.Contains("20% of the workers' time is work, 60% overhead, 0% idle and 20% communication", text, StringComparison.Ordinal);
        Assert.Contains("Overhead is 300 ns for each task, and the mean task takes 100 ns.", text, StringComparison.Ordinal);
        Assert.Contains("Delivering messages takes 200 ns.", text, StringComparison.Ordinal);
        Assert.Contains("50% of the whole trace, 1 µs, lies between runs", text, StringComparison.Ordinal);
    }

    [Fact]
    public void ASlowFirstRunIsNoOutlierButALaterOneIs()
    {
        string text = string.Join('\n', Of(Steps(5000, 100, 100, 1700, 100)));
        Assert.StartsWith("In 4 runs of 'step'", text, StringComparison.Ordinal);
        Assert.Contains("The first run of 'step' takes 5 µs against a median of 100 ns", text, StringComparison.Ordinal);
        Assert.Contains("1 task took over ten times as long as in other runs, which makes 80%", text, StringComparison.Ordinal);
    }

    [Fact]
    public void TwoLoopsAreComparedByTheirMedianRuns() => Assert.StartsWith(
        "The median run of 'step' takes 150 ns in the second trace and 100 ns in the first: 1.5 times as long.",
        Findings.Compare(new TraceStudy(Steps(90, 100, 190).Trace), new TraceStudy(Steps(150, 150).Trace)), StringComparison.Ordinal);

    [Fact]
    public void TracesWithNothingToMeasureSaySo()
    {
        Assert.Equal(["The trace holds no tasks."], Of(new TraceSketch(0)));
        Assert.Equal(["The tasks took no measurable time."], Of(Steps(0, 0, 0)));
        Assert.Null(Findings.Compare(new TraceStudy(new RecordedTrace()), new TraceStudy(Steps(1).Trace)));
    }
}
