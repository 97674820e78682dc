using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class CheckTests : IDisposable
{
    private readonly TaskRuntime runtime = new(new RuntimeOptions { Workers = 2, Check = true });
    private readonly Block<int> input, output, other;

    public CheckTests()
    {
        var tiles = runtime.CreateTiles(4, level: 1);
        input = runtime.Allocate<int>("input", tiles, 3)[1];
        output = runtime.Allocate<int>("output", tiles, 3)[2];
        other = runtime.Allocate<int>("other", tiles, 3)[3];
    }

    public void Dispose() => runtime.Dispose();

    [Fact]
    public void AKernelThatKeepsToItsDeclarationPasses()
    {
        input.Values.Fill(7);
        Run(task => task.Write(output)[2] = task.Read(input)[2] + task.Read(output)[0]);
        Assert.Equal(7, output.Values[2]);
    }

    [Fact]
    public void AnUndeclaredReadFails() => Fails("it reads other[3], which it did not declare", task => task.Read(other));

    [Fact]
    public void AnUndeclaredWriteFails() => Fails("it writes other[3], which it did not declare", task => task.Write(other));

    [Fact]
    public void AnUndeclaredUseOfValuesFails() => Fails("it reads other[3], which it did not declare", _ => other.Values.Clear());

    [Fact]
    public void AWriteOfReadOnlyDataFails() => Fails("it writes input[1], which it declared only as read", task => task.Write(input));

    [Fact]
    public void AWriteThroughACastFails() =>
        Fails("input[1] changed, although the task declared it only as read", task => MemoryMarshal.GetReference(task.Read(input)) = 1);

    [Fact]
    public void AnOverrunFailsTheTaskThatMadeItAndNoOther()
    {
        Fails("it wrote past the end of output[2]", task => Unsafe.Add(ref task.Write(output)[0], 3) = 1);
        Run(task => task.Write(output).Clear());
    }

    private void Run(Kernel kernel) =>
        runtime.Build(graph => graph.Add(Heavy, output.Tile, kernel).Reads(input).Writes(output)).RunOrTimeOut();

    private void Fails(string reason, Kernel kernel) =>
        Assert.Equal($"The heavy task on tile 2 of level 1 failed: {reason}",
            Assert.Throws<TaskFailedException>(() => Run(kernel)).Message);
}
