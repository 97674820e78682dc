// A task kind of one's own with a device kernel: each sweep replaces every value by the mean of its two neighbours.
// The argument names the device, as in `dotnet run -- cuda`. The program holds no copy.
using TaskSolver.Runtime;

const int Length = 64;
using var runtime = new TaskRuntime(new RuntimeOptions { Device = Enum.Parse<DeviceChoice>(args.FirstOrDefault("auto"), true) });
var tiles = runtime.CreateTiles(4);
Field<double> even = runtime.Allocate<double>("even", tiles, Length), odd = runtime.Allocate<double>("odd", tiles, Length);
var smooth = new TaskKind("smooth");

var graph = new GraphBuilder();
foreach (var (from, to) in new[] { (even, odd), (odd, even) })
{
    foreach (var tile in tiles)
    {
        Block<double> left = from[(tile.Index + tiles.Count - 1) % tiles.Count], right = from[(tile.Index + 1) % tiles.Count];
        Block<double> own = from[tile], next = to[tile];
        graph.Add(smooth, tile, task =>
        {
            double[] row = [task.Read(left)[^1], .. task.Read(own), task.Read(right)[0]];
            for (int at = 0; at < Length; at++)
                task.Write(next)[at] = (row[at] + row[at + 2]) / 2;
        }).Reads(left, own, right).Writes(next)
            .OnDevice(task => task.Launch(new Mean(task.Read(left), task.Read(own), task.Read(right), task.Write(next), Length), Length));
    }
}

var twoSweeps = runtime.Compile(graph);
even[1].Values[0] = 256;
for (int run = 0; run < 4; run++)
    twoSweeps.Run();
Console.WriteLine($"{even[0].Values[^2]} {even[1].Values[0]} {even[1].Values[2]}");
Console.WriteLine(runtime.DeviceUsage is { } usage ? $"{usage.Tasks["smooth"]} tasks ran on {usage.Device.Name}" : "no device was used");

/// <summary>The fields are the arguments of one task, and an item is one value.</summary>
internal readonly struct Mean(
    DeviceArray<double> left, DeviceArray<double> own, DeviceArray<double> right, DeviceArray<double> next, int length) : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item)
    {
        double before = item > 0 ? memory.Open(own)[item - 1] : memory.Open(left)[length - 1];
        double after = item < length - 1 ? memory.Open(own)[item + 1] : memory.Open(right)[0];
        memory.Open(next)[item] = (before + after) / 2;
    }
}
