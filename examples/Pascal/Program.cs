//   add 0   add 1   add 2   add 3       sum[i] = row[i-1] + row[i]
//     |   /   |   /   |   /   |
//   copy 0  copy 1  copy 2  copy 3      row[i] = sum[i]
// Each run of the graph makes the next row of Pascal's triangle.
using TaskSolver.Runtime;

using var runtime = new TaskRuntime();
var tiles = runtime.CreateTiles(9);
var row = runtime.Allocate<long>("row", tiles, length: 1);
var sum = runtime.Allocate<long>("sum", tiles, length: 1);
TaskKind add = new("add"), copy = new("copy", isHeavy: false);

// List the tasks as a sequential program would run them. The edges follow from what they read and write.
var graph = new GraphBuilder();
foreach (var tile in tiles.Skip(1))
{
    Block<long> left = row[tile.Index - 1], own = row[tile], next = sum[tile];
    graph.Add(add, tile, task => task.Write(next)[0] = task.Read(left)[0] + task.Read(own)[0]).Reads(left, own).Writes(next);
}

foreach (var tile in tiles.Skip(1))
    graph.Add(copy, tile, task => task.Read(sum[tile]).CopyTo(task.Write(row[tile]))).Reads(sum[tile]).Writes(row[tile]);

var step = runtime.Compile(graph);
row[0].Values[0] = 1;
for (int power = 0; power < 8; power++)
    step.Run();
Console.WriteLine(string.Join(' ', tiles.Select(tile => row[tile].Values[0])));
