using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class RegionTests : IDisposable
{
    private readonly TaskRuntime runtime = new(new RuntimeOptions { Workers = 2, Check = true });
    private readonly int[] values = new int[100];

    public void Dispose() => runtime.Dispose();

    [Fact]
    public void DependenciesOrderExactlyTheTasksWhoseRegionsConflict()
    {
        var random = new Random(5);
        for (int sample = 0; sample < 60; sample++)
        {
            int longest = 1 << random.Next(1, 7);
            (int Start, int End, bool Writes)[] uses = [.. Enumerable.Range(0, 50).Select(_ => random.Next(sample % 2 == 0 ? 100 : 6))
                .Select(start => (start, Math.Min(100, start + random.Next(longest)), random.Next(3) == 0))];
            var graph = runtime.Build(graph =>
            {
                foreach (var (start, end, writes) in uses)
                {
                    var region = start % 2 == 0 ? Region.Of(values)[start..end] : Region.Of(values.AsMemory(start..end));
                    graph.Add(_ => { }).Reads(writes ? [] : [region]).Writes(writes ? [region] : []);
                }
            });
            List<HashSet<int>> ancestors = [];
            foreach (var (task, use) in uses.Index())
            {
                List<int> direct = [];
                graph.FindDependencies(task, direct);
                HashSet<int> conflicts = [.. Enumerable.Range(0, task).Where(earlier => (use.Writes || uses[earlier].Writes)
                    && Math.Max(use.Start, uses[earlier].Start) < Math.Min(use.End, uses[earlier].End))];
                ancestors.Add([.. direct, .. direct.SelectMany(earlier => ancestors[earlier])]);
                Assert.Subset(conflicts, direct.ToHashSet());
                Assert.Superset(conflicts, ancestors[task]);
            }
        }
    }

    [Fact]
    public void ASliceThatIsMadeAnewForEachTaskCostsNoMoreEachTime()
    {
        var region = Region.Of(values);
        Assert.InRange(BytesToList(4000), 0, 8 * BytesToList(1000));

        long BytesToList(int tasks)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            var graph = new GraphBuilder();
            for (int task = 0; task < tasks; task++)
                graph.Add(static _ => { }).Writes(region.Slice(task % 4, 10));
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }
    }

    /// <summary>If each moved all the earlier ones in a sorted list, this would take minutes.</summary>
    [Fact]
    public void SlicesMayComeInDescendingOrder()
    {
        var (whole, table) = (Region.Of(new byte[400_000]), new ResourceTable());
        for (int start = whole.Length - 1; start >= 0; start--)
            table.NumberOf(whole.Slice(start, 1));
        Assert.False(table.HasOverlaps);
        Assert.Equal([0, 1, 2], table.OverlapsOf(table.NumberOf(whole[^3..])).ToArray().Order());
    }

    [Fact]
    public void TheSplitPartsAreTheArrayItselfAndRunAtOnce()
    {
        var (whole, meet, sum) = (Region.Of(values), Meeting(2), 0);
        runtime.Build(graph =>
        {
            foreach (var part in whole.Split(7))
                graph.Add(meet + (task => task.Write(part).Fill(part.Length))).Writes(part);
            graph.Add(task => sum = task.Read(whole).ToArray().Sum()).Reads(whole);
        }).RunOrTimeOut();
        Assert.Equal((5 * 14 * 14) + (2 * 15 * 15), sum);
        Assert.Equal(sum, values.Sum());
    }

    [Fact]
    public void CheckAllowsSlicesOfWhatIsDeclared()
    {
        var whole = Region.Of(values);
        runtime.Build(graph => graph.Add(task => task.Write(whole[12..14])[1] = task.Read(whole[50..]).Length)
            .Reads(whole).Writes(whole[10..20])).RunOrTimeOut();
        Assert.Equal(50, values[13]);
    }

    [Fact]
    public void CheckNamesAUseThatWasNotDeclared()
    {
        var whole = Region.Of(values);
        Fails("it reads values[5..11], which it did not declare", task => task.Read(whole[5..11]));
        Fails("it writes values[2..4], which it declared only as read", task => task.Write(whole[2..4]));
        Fails("values[0..10] changed, although the task declared it only as read", _ => values[3]++);

        void Fails(string reason, Kernel kernel)
        {
            Assert.Equal(reason, CauseOf(runtime.Build(graph => graph.Add(kernel).Reads(whole[..10])).RunOrTimeOut).Message);
            using var stream = runtime.Stream();
            stream.Submit(task => task.Spawn(kernel), reads: [whole[..10]]);
            Assert.Equal(reason, CauseOf(stream.Wait).Message);
            stream.Submit(async task =>
            {
                await Task.Yield();
                kernel(task);
            }, reads: [whole[..10]]);
            Assert.Equal(reason, CauseOf(stream.Wait).Message);
        }
    }

    [Fact]
    public void TokensAndAfterGiveJustTheirEdges()
    {
        var token = new Token();
        var graph = runtime.Build(graph =>
        {
            var free = graph.Add(_ => { });
            graph.Add(_ => { }).Writes(token);
            graph.Add(_ => { }).Reads(token);
            graph.Add(_ => { }).Reads(token).After(free);
            graph.Add(_ => { }).Writes(token);
        });
        Assert.Equal<int[]>([[], [], [1], [0, 1], [2, 3]],
            Enumerable.Range(0, 5).Select(task => graph.Predecessors[task].ToArray().Order().ToArray()));
    }

    [Fact]
    public void AfterTakesOnlyEarlierTasksOfTheSameGraph()
    {
        var graph = new GraphBuilder();
        TaskDeclaration first = graph.Add(_ => { }), second = graph.Add(_ => { });
        Assert.Throws<ArgumentException>(() => first.After(second));
        Assert.Throws<ArgumentException>(() => first.After(first));
        Assert.Throws<ArgumentException>(() => second.After(new GraphBuilder().Add(_ => { })));
    }
}
