using CsCheck;

namespace TaskSolver.Tests.Runtime.Scheduling;

public sealed class QueueTests
{
    [Theory]
    [InlineData(2)]
    [InlineData(5000)]
    public void ADequeGivesEachTaskToExactlyOneOfItsOwnerAndThreeThieves(int burst)
    {
        int[] takings = new int[1_000_000];
        var deque = new TaskDeque<int>();
        bool done = false;
        Thread[] thieves = [.. Enumerable.Range(0, 3).Select(_ => new Thread(() =>
        {
            while (!Volatile.Read(ref done))
            {
                if (deque.TrySteal(out int task))
                    Interlocked.Increment(ref takings[task]);
            }
        }) { IsBackground = true })];
        Array.ForEach(thieves, thief => thief.Start());

        // Short bursts fight over the last task, and long ones make the deque grow under the thieves.
        foreach (int[] tasks in Enumerable.Range(0, takings.Length).Chunk(burst))
        {
            Array.ForEach(tasks, deque.Add);
            while (deque.TryTake(out int task))
                Interlocked.Increment(ref takings[task]);
        }

        Volatile.Write(ref done, true);
        Array.ForEach(thieves, thief => thief.Join());
        Assert.Equal(-1, takings.AsSpan().IndexOfAnyExcept(1));
    }

    [Fact]
    public void AHeapGivesTasksByKeyAndThenByNumber()
    {
        var random = new PCG(5, 2024);
        for (int sample = 0; sample < 100; sample++)
        {
            var entries = Gen.Select(Gen.Int[-5, 5], Gen.Int[0, 50]).Array[0, 100].Generate(random, null, out _);
            var heap = new TaskHeap();
            foreach (var (key, task) in entries)
                heap.Add(task, key);
            Assert.All(entries.Order(), entry => Assert.Equal((true, entry.Item2), (heap.TryRemove(out int task), task)));
            Assert.False(heap.TryRemove(out _));
        }
    }
}
