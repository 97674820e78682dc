using System.Numerics;
using static TaskSolver.Tests.Devices.TestKernels;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Devices;

public sealed class VectorsOnDeviceTests : IDisposable
{
    /// <summary>Round the ends of a warp, of its strips and of a group's terms.</summary>
    private static readonly int[] Lengths = [1, 31, 33, 255, 256, 257, 300, 2048, 2049, 8192, 8193];

    private readonly TaskRuntime runtime = new(OnSimulator);
    private readonly Workspace workspace;

    public VectorsOnDeviceTests() => workspace = new Workspace(runtime, 128);

    public void Dispose()
    {
        workspace.Dispose();
        runtime.Dispose();
    }

    [Fact]
    public void UpdatesReachEveryValueInEachPairOfPrecisions()
    {
        Check<double, double>();
        Check<double, float>();
        Check<float, double>();
        Check<float, float>();

        void Check<T, TSource>()
            where T : unmanaged, IFloatingPointIeee754<T>
            where TSource : unmanaged, INumber<TSource>
        {
            var tiles = runtime.CreateTiles(Lengths.Length);
            var (y, x) = (Fill<T>(tiles, _ => double.NaN), Fill<TSource>(tiles, at => at));
            workspace.Run("updates", graph =>
            {
                new Updates<T>(workspace).Add(graph, y, 0, 2, x);
                new Updates<T>(workspace).Add(graph, y, 3, -1, x);
            }, TestToken);

            Assert.Equal(Lengths.SelectMany(length => Enumerable.Range(0, length)).Select(at => T.CreateChecked(5 * at)), y.Gather());
        }
    }

    [Fact]
    public void DotProductsTakeEveryTermOnce()
    {
        Check<double>();
        Check<float>();

        void Check<T>()
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            var tiles = runtime.CreateTiles(Lengths.Length);
            var (sum, x) = (new Sum(workspace, "sum", tiles), Fill<T>(tiles, at => at + 1));
            workspace.Run("dot", graph => sum.AddDot(graph, x, x, -2), TestToken);

            double[] expected = [.. Lengths.Select(n => n * (n + 1.0) * ((2 * n) + 1) / 6)];
            Assert.Equal(expected, sum.Parts.Gather());
            Assert.Equal(-2 * expected.Sum(), sum.Value);
        }
    }

    [Fact]
    public void ATotalHasTheBitsOfTheCpuForAnyNumberOfParts()
    {
        var random = new Random(1);
        foreach (int count in Enumerable.Range(1, 20).Append(700))
        {
            var sum = new Sum(workspace, "sum", runtime.CreateTiles(count));
            foreach (var tile in sum.Parts.Tiles)
                sum.Parts[tile].Values[0] = Math.ScaleB(random.NextDouble() - 0.5, random.Next(20));
            long before = runtime.DeviceUsage!.Launches;

            workspace.Run("on the host", graph => sum.AddTotal(graph), TestToken);
            Assert.Equal(before, runtime.DeviceUsage.Launches);
            workspace.Run("on the device", graph => sum.AddOffloadedTotal(graph, 1), TestToken);

            Assert.NotEqual(before, runtime.DeviceUsage.Launches);
            Assert.Equal(sum.Totals.Values[1], sum.Value);
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void FactorsAreGuardedQuotientsOnEitherSide(bool offloads)
    {
        var tiles = runtime.CreateTiles(1);
        var numbers = workspace.Allocate<double>("numbers", tiles, _ => 4)[0];
        ((double[])[9, 4, 0, -2]).CopyTo(numbers.Values);
        Total nine = new(numbers, 0), four = new(numbers, 1), zero = new(numbers, 2), negative = new(numbers, 3);
        Quotient signed = new(QuotientForm.Signed, nine, negative);
        (Factor Factor, double Value)[] cases =
        [
            (negative, -2), (-(nine / four), -2.25), (nine / zero, 0), (nine / negative, 0), (Factor.Root(nine), 3),
            (Factor.InverseRoot(four), 0.5), (Factor.InverseRoot(zero), 0), (new(2, signed, signed), 40.5),
            (new(1, signed with { Below = zero }), 0),
        ];
        var one = workspace.Allocate<double>("one", tiles, _ => 16);
        var result = workspace.Allocate<double>("result", tiles, _ => 16);
        one[0].Values.Fill(1);

        foreach (var (factor, value) in cases)
        {
            workspace.Run("scale", graph => new Updates<double>(workspace, offloads).Add(graph, result, 0, factor, one), TestToken);
            Assert.Equal(value, result[0].Values[0]);
        }
    }

    private Field<T> Fill<T>(Tiling tiles, Func<int, double> value)
        where T : unmanaged, INumber<T>
    {
        var field = workspace.Allocate<T>("vector", tiles, tile => Lengths[tile.Index]);
        foreach (var tile in tiles)
        {
            for (int at = 0; at < field[tile].Length; at++)
                field[tile].Values[at] = T.CreateTruncating(value(at));
        }

        return field;
    }
}
