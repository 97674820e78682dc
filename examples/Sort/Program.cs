//            sort
//          /      \          Each task splits its part of the array round a pivot,
//      sort        sort      and spawns a task for either side.
//      /  \        /  \
// Quicksort of a shuffled array, in place. A task does not end before those that it has spawned.
using TaskSolver.Runtime;

int[] numbers = [.. Enumerable.Range(0, 1_000_000)];
new Random(1).Shuffle(numbers);
var all = Region.Of(numbers);

using var runtime = new TaskRuntime();
var graph = new GraphBuilder();
graph.Add(task => Sort(task, all)).Writes(all);
runtime.Compile(graph).Run();
Console.WriteLine($"{numbers.Where((number, place) => number == place).Count()} numbers are in their places");

static void Sort(TaskContext task, Region<int> part)
{
    var values = task.Write(part);
    if (values.Length <= 2000)
    {
        values.Sort();
        return;
    }

    int split = Partition(values);
    task.Spawn(child => Sort(child, part[..split]));
    task.Spawn(child => Sort(child, part[split..]));
}

// Hoare's scheme. Afterwards, no value before the returned place is greater than any from there on.
static int Partition(Span<int> values)
{
    int pivot = values[(values.Length - 1) / 2];
    for (int low = 0, high = values.Length - 1; ; low++, high--)
    {
        while (values[low] < pivot)
            low++;
        while (values[high] > pivot)
            high--;
        if (low >= high)
            return high + 1;
        (values[low], values[high]) = (values[high], values[low]);
    }
}
