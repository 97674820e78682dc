using System.Text;

namespace TaskSolver.Tests.Solvers.Output;

public sealed class VtuWriterTests : IDisposable
{
    private static readonly PolynomialGrid[] EveryShape =
        [.. from dimension in new[] { 2, 3 } from degree in Enumerable.Range(1, 8) select new PolynomialGrid(dimension, degree, 5)];

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void VtkInterpolatesThePolynomialInsideEveryCell()
    {
        foreach (var (grid, probes) in EveryShape.Zip(PythonReader.Vtk([.. EveryShape.Select(Write)])))
        {
            Assert.Equal(3 * grid.CellCount, probes.GetArrayLength());
            foreach (var probe in probes.EnumerateArray())
            {
                // Nodes in a wrong order would bend the cell, so the position is checked as well as the value.
                int cell = probe.GetProperty("cell").GetInt32();
                double[] expected = grid.Position(cell, probe.GetProperty("place").Numbers());
                Assert.Equal(expected, probe.GetProperty("position").Numbers(), (left, right) => Math.Abs(left - right) < 1e-11);
                Assert.Equal(grid.Value(cell, expected), probe.GetProperty("u").GetDouble(), 1e-10);
            }
        }
    }

    [Fact]
    public void MeshioReadsEveryArrayBack()
    {
        // Few cells give arrays whose offsets stand in small ratios, which is what confuses meshio.
        PolynomialGrid[] grids = [.. EveryShape, .. Enumerable.Range(1, 12).Select(cells => new PolynomialGrid(2, 1, cells))];
        foreach (var (grid, mesh) in grids.Zip(PythonReader.Meshio([.. grids.Select(Write)])))
        {
            Assert.Equal(grid.Dimension == 2 ? "VTK_LAGRANGE_QUADRILATERAL" : "VTK_LAGRANGE_HEXAHEDRON",
                mesh.GetProperty("type").GetString());
            double[][] cells = [.. mesh.GetProperty("cells").EnumerateArray().Select(cell => cell.Numbers())];
            double[][] points = [.. mesh.GetProperty("points").EnumerateArray().Select(point => point.Numbers())];
            double[] values = mesh.GetProperty("u").Numbers();
            Assert.Equal(grid.CellCount, cells.Length);
            Assert.Equal(Enumerable.Range(0, cells.Length * grid.Nodes),
                cells.SelectMany(nodes => nodes).Select(node => (int)node).Order());
            Assert.All(cells, (nodes, cell) =>
                Assert.All(nodes, node => Assert.Equal(grid.Value(cell, points[(int)node]), values[(int)node], 1e-12)));
            Assert.Equal(cells.Select((_, cell) => (double)(cell / 2)), mesh.GetProperty("tile").Numbers());
            Assert.Equal(cells.Select((_, cell) => (double)(cell / 3)), mesh.GetProperty("subdomain").Numbers());
        }
    }

    [Fact]
    public void AGridBeyond32BitsIsStreamedAndCanBeCancelled()
    {
        using var source = new CancellationTokenSource();
        using var stream = new CancellingStream(source);
        Assert.Throws<OperationCanceledException>(
            () => WriteAlone(stream, new PolynomialGrid(3, 4, 5_000_000_000).Grid(), source.Token));

        string start = Encoding.Latin1.GetString(stream.ToArray());
        Assert.Contains("NumberOfPoints=\"625000000000\" NumberOfCells=\"5000000000\"", start, StringComparison.Ordinal);
        Assert.Equal(5_000_000_000, BitConverter.ToInt64(stream.ToArray(), start.IndexOf("\n_", StringComparison.Ordinal) + 2));
        Assert.InRange(stream.Length, CancellingStream.Limit, 2 * CancellingStream.Limit);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void TasksWriteTheSameBytesAsOneThread(int workers)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = workers, Check = true });
        using var source = runtime.Allocate<double>("source", runtime.CreateTiles(2), 1);
        var grid = new PolynomialGrid(2, 2, 20_000).Grid();
        using MemoryStream alone = new(), shared = new();
        WriteAlone(alone, grid, TestContext.Current.CancellationToken);
        VtuWriter.Write(shared, grid with { Sources = source.Blocks }, runtime, TestContext.Current.CancellationToken);

        Assert.True(alone.ToArray().AsSpan().SequenceEqual(shared.ToArray()));
        Assert.InRange(runtime.ExecutedTasks["postprocessing"], alone.Length >> 16, alone.Length >> 14);
    }

    /// <summary>A grid without sources needs no tasks.</summary>
    private static void WriteAlone(Stream stream, VtuGrid grid, CancellationToken cancellation)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 1 });
        VtuWriter.Write(stream, grid, runtime, cancellation);
    }

    private string Write(PolynomialGrid grid)
    {
        string path = folder[$"{grid.Dimension}-{grid.Degree}-{grid.CellCount}.vtu"];
        using var stream = File.Create(path);
        WriteAlone(stream, grid.Grid(), TestContext.Current.CancellationToken);
        return path;
    }

    private sealed class CancellingStream(CancellationTokenSource source) : MemoryStream
    {
        public const int Limit = 1 << 20;

        public override void Write(byte[] buffer, int offset, int count)
        {
            base.Write(buffer, offset, count);
            if (Length >= Limit)
                source.Cancel();
        }
    }
}
