//                         .--> factor --.
//   file names --> [ read ---> factor ---> write ] --> print
//                         '--> factor --'
// For each file NAME of whole numbers, one to a line, writes their prime factors to NAME.factors. Give the names as arguments.
using System.Globalization;
using System.Threading.Tasks.Dataflow;
using TaskSolver.Runtime;

using var runtime = new TaskRuntime();

// Each file gets a graph of its own. A task that waits for the disk holds no worker.
var factorise = runtime.CreateBlock<string, string>((path, graph) =>
{
    string[] lines = [];
    var read = graph.Add(async task => lines = await File.ReadAllLinesAsync(path, task.Cancellation));
    var factor = graph.Add(task =>
    {
        foreach (int line in Enumerable.Range(0, lines.Length))
            task.Spawn(_ => lines[line] = string.Join(' ', Factors(long.Parse(lines[line], CultureInfo.InvariantCulture))));
    }).After(read);
    graph.Add(async task => await File.WriteAllLinesAsync($"{path}.factors", lines, task.Cancellation)).After(factor);
    return () => $"{path}: {lines.Length} numbers";
}, capacity: 4);

var print = new ActionBlock<string>(Console.WriteLine, new() { BoundedCapacity = 1 });
factorise.LinkTo(print, new() { PropagateCompletion = true });

// Sending waits while the block is full, so no more than four files are in memory.
foreach (string path in args)
    await factorise.SendAsync(path);
factorise.Complete();
try
{
    await print.Completion;
    return 0;
}
catch (AggregateException error)
{
    Console.Error.WriteLine($"error: {error.GetBaseException().Message}");
    return 2;
}

static IEnumerable<long> Factors(long number)
{
    for (long divisor = 2; divisor <= number / divisor; divisor++)
    {
        for (; number % divisor == 0; number /= divisor)
            yield return divisor;
    }

    if (number > 1)
        yield return number;
}
