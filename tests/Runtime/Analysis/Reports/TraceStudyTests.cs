using CsCheck;

namespace TaskSolver.Tests.Runtime.Analysis.Reports;

public sealed class TraceStudyTests
{
    [Fact]
    public void TheSplitAgreesWithTheRecordsAndFillsTheRuns() => TraceSketch.Any.ForEach(100, trace =>
    {
        var split = new TraceStudy(trace).Whole.Split;
        Assert.Equal(trace.Tasks.Sum(task => task.End - task.Start), 1e9 * split.Work, 1e-3);
        Assert.Equal(trace.Idles.Sum(idle => idle.End - idle.Start), 1e9 * split.Idle, 1e-3);
        Assert.Equal(trace.Messages.Sum(message => message.End - message.Start), 1e9 * split.Communication, 1e-3);
        Assert.Equal(trace.Workers * trace.Runs.Sum(run => run.End - run.Start), 1e9 * split.Total, 1e-3);
        Assert.True(split.Overhead >= 0);
    });

    [Fact]
    public void TheCriticalPathIsTheLongestChainOfEachRun() => TraceSketch.Any.ForEach(100, trace =>
    {
        long longest = trace.Runs.Sum(run => Enumerable.Range(run.FirstTask, run.TaskCount).Select(Chain).DefaultIfEmpty().Max());
        Assert.Equal(longest, new TraceStudy(trace).Whole.CriticalPath);

        long Chain(int task) =>
            trace.Tasks[task].End - trace.Tasks[task].Start + trace.DependenciesOf(task).ToArray().Select(Chain).DefaultIfEmpty().Max();
    });

    [Fact]
    public void IdleSharesAgreeWithACountOfEveryNanosecond() => TraceSketch.Any.ForEach(20, trace =>
    {
        var study = new TraceStudy(trace);
        double during = 0, needless = 0;
        for (long time = study.Start; time < study.End; time++)
        {
            int idle = trace.Idles.Count(stretch => stretch.Start <= time && time < stretch.End);
            var running = trace.Tasks.FindAll(task => task.Start <= time && time < task.End);
            during += running.Count == 0 ? 0 : (double)idle * running.Count(task => task.Level == 0) / running.Count;
            int ready = trace.Tasks.Where((task, at) => task.Start - study.Chains.Waits[at] <= time && time < task.Start).Count();
            needless += Math.Min(idle, ready);
        }

        Assert.Equal(during, study.Whole.Levels.FirstOrDefault()?.Idle ?? 0, 1e-6);
        Assert.Equal(needless, study.Whole.NeedlessIdle, 1e-6);
    });

    [Fact]
    public void IdleTimeGivesWayToWhatOverlapsIt()
    {
        var sketch = new TraceSketch(1).Idle(0, 0, 100).Task("a", 0, 20, 50).Task("a", 0, 40, 60).Run("run", 0, 100);
        var slices = TraceLanes.Of(sketch.Trace)[0].Select(slice => (slice.Start, slice.End, slice.Use));
        Assert.Equal([(0, 20, LaneUse.Idle), (20, 50, LaneUse.Task), (50, 60, LaneUse.Task), (60, 100, LaneUse.Idle)], slices);
    }

    [Fact]
    public void ASimulatedWorkerWithNothingToDoIsIdle()
    {
        var trace = new TraceSketch(2).Task("a", 0, 0, 1_000_000_000).Run("run", 0, 1_000_000_000).Trace;
        trace.IsSimulated = true;
        Assert.Equal(new TimeSplit(Work: 1, Overhead: 0, Idle: 1, Communication: 0), new TraceStudy(trace).Whole.Split);
    }

    [Fact]
    public void TheLoopIsTheRepeatedGraphWithoutItsWarmUp()
    {
        var sketch = new TraceSketch(1).Task("setup", 0, 0, 9000).Run("set-up", 0, 9000);
        foreach (var (start, length) in new[] { (10_000, 900), (11_000, 120), (12_000, 100), (13_000, 110) })
            sketch.Task("a", 0, start, start + length).Run("step", start, start + length);
        var study = new TraceStudy(sketch.Trace);
        Assert.Equal((330, 10_000, 13_000, 2880), (study.Loop!.Elapsed, study.WarmUp!.Start, study.Typical!.Start, study.BetweenRuns));
        Assert.Equal(new GroupCost(1, 3, 330, 110, 120, 120, 330, 0), Assert.Single(study.Loop.Kinds));
    }

    [Fact]
    public void KindsKeepTheirColoursAndShareNoneUntilTheyRunOut()
    {
        string[] names = ["flux", .. Enumerable.Range(0, 12).Select(number => $"kind {number}")];
        var palette = new KindPalette(TraceSketch.Scattered(2, 1, 50, kinds: names));
        Assert.Equal(new KindPalette(TraceSketch.Scattered(2, 1, 50))["flux"], palette["flux"]);
        Assert.Equal(KindPalette.All.Order(), names.Select(name => palette[name]).Where(colour => colour != KindPalette.Other).Order());
    }

    [Fact]
    public void ASingleRunWithMostOfTheTasksIsTheLoop()
    {
        var sketch = new TraceSketch(1).Task("a", 0, 0, 10).Run("sum", 0, 10);
        for (int start = 10; start < 40; start += 10)
            sketch.Task("b", 0, start, start + 10);
        sketch.Run("steps", 10, 40).Task("a", 0, 40, 50).Run("sum", 40, 50);
        Assert.Equal("steps", new TraceStudy(sketch.Trace).Typical!.Name);
    }
}
