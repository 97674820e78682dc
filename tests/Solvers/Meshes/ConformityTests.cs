using System.Globalization;
using System.Text;
using CsCheck;

namespace TaskSolver.Tests.Solvers.Meshes;

public sealed class ConformityTests
{
    /// <summary>A dimension's cells, and a way to turn, scale, move and round them.</summary>
    private static readonly Gen<(BoxSplit Split, Func<Point, string> Write)> Placements = Gen.Select(
        Gen.Enum<BoxSplit>(), Gen.OneOf(Gen.Const(0.0), Gen.Double[0.1, 3]), Gen.Int[-9, 9],
        Gen.Int[0, 2].Select(at => at < 2 ? at : 1e6), Gen.Bool,
        (split, angle, power, offset, isRounded) => (split, (Func<Point, string>)(point =>
        {
            var (sin, cos) = Math.SinCos(angle);
            point = new((cos * point.X) - (sin * point.Y), (sin * point.X) + (cos * point.Y), point.Z);
            point = split >= BoxSplit.Five ? new(point.X, (cos * point.Y) - (sin * point.Z), (sin * point.Y) + (cos * point.Z)) : point;
            return Text(Math.Pow(10, power) * (point + new Point(offset, offset, 0)), !isRounded ? "R" : offset > 1 ? "G12" : "G6");
        })));

    [Theory]
    [InlineData(0.5, 1, 2, "overlap")] // Their facets cross only at nodes.
    [InlineData(0.98, 1, 3, "overlap")]
    [InlineData(0, 1, 2, "overlap")]
    [InlineData(0.3, 0.1, 1, "overlap")]
    [InlineData(1, 1, 2, "not merged|hanging")]
    [InlineData(1, 1, 3, "not conform")]
    [InlineData(1, 0.1, 1, "not conform")]
    public void ASecondBoxThatOverlapsOrTouchesIsRefused(double start, double size, int cells, string message) =>
        Placements.ForEach(25, (split, write) => Assert.Matches(message, Assert.Throws<InputException>(() =>
            Read([Box(split, 2), Box(split, cells, size, new(start, size < 1 ? 0.3 : 0, size < 1 ? 0.3 : 0))], write)).Message));

    [Theory]
    [InlineData(1.001, 0)]
    [InlineData(1, 1)]
    public void BoxesThatANarrowGapPartsOrThatMeetAtACornerAreRead(double x, double y) => Placements.ForEach(25, (split, write) =>
        Assert.Equal(Box(split, 2).Count + Box(split, 3).Count, Read([Box(split, 2), Box(split, 3, 1, new(x, y, 0))], write).CellCount));

    [Fact]
    public void ABodyInAHoleIsRead() => Placements.ForEach(10, (split, write) =>
    {
        var frame = Box(split, 3, 3).FindAll(cell => cell.Any(point => point.X % 3 == 0 || point.Y % 3 == 0));
        Assert.Equal(frame.Count + Box(split, 1).Count, Read([frame, Box(split, 1, 0.8, new(1.1, 1.1, 1.1))], write).CellCount);
    });

    [Theory]
    [InlineData(16, 8, false)]
    [InlineData(16, 8, true)]
    [InlineData(8, 16, true)]
    [InlineData(12, 17, false)]
    public void ACurvedJointMustConform(int outer, int inner, bool sharesNodes)
    {
        List<Point[]> ring = [.. Enumerable.Range(0, outer).Select(at => Ends(at, outer))
            .Select(edge => new[] { edge[0], edge[1], 2 * edge[1], 2 * edge[0] })];
        Assert.Contains("not conform", Assert.Throws<InputException>(() =>
            Read(sharesNodes ? [[.. ring, .. Disc(inner)]] : [ring, Disc(inner)])).Message);
        Assert.Empty(Read([[.. ring, .. Disc(outer)]]).Warnings);

        static Point[] Ends(int edge, int count) => [.. new[] { edge, (edge + 1) % count }
            .Select(at => new Point(double.CosPi(2.0 * at / count), double.SinPi(2.0 * at / count), 0))];

        static List<Point[]> Disc(int count) => [.. Enumerable.Range(0, count).Select(at => Ends(at, count).Append(default).ToArray())];
    }

    [Fact]
    public void AJointThatIsMergedOnlyInPartIsRefused() => Placements.ForEach(20, (split, write) =>
    {
        // The cells above y = 1/2 get nodes of their own where x < 1/2.
        var cells = Box(split, 4).ConvertAll(cell => cell.Any(point => point.Y > 0.5)
            ? Array.ConvertAll(cell, point => point is { Y: 0.5, X: < 0.5 } ? point with { Y = Math.BitIncrement(0.5) } : point)
            : cell);
        Assert.Contains("not merged", Assert.Throws<InputException>(() =>
            Read([cells], point => write(point with { Y = Math.Round(point.Y, 9) }))).Message);
    });

    [Fact]
    public void ACrackIsReadIfBothItsSidesAreNamed()
    {
        // Four squares. The edges 3-4 and 7-3 part the two on the left.
        Point a = new(0, 0, 0), b = new(1, 0, 0), c = new(1, 1, 0), up = new(0, 1, 0), twin = new(0, Math.BitIncrement(1), 0);
        List<Point[]>[] body = [[[a, b, c, up], [b, 2 * b, b + c, c], [twin, c, c + up, 2 * up], [c, b + c, 2 * c, c + up]]];
        Assert.Equal([2, 8], Sizes("7 3 4", "7 7 3"));
        Assert.Equal([1, 1, 8], Sizes("7 3 4", "8 7 3"));
        Assert.Contains("elements 1 and 3 touch at x = 0.5, y = 1", Assert.Throws<InputException>(() => Sizes("7 3 4")).Message);
        Assert.Throws<InputException>(() => Sizes("7 3 4", "7 7 3", "7 1 2"));

        int[] Sizes(params string[] edges) => [.. new Skeleton(Read(body, edges: edges)).Boundaries.Select(side => side.Members.Length)];
    }

    [Fact]
    public void ACutThroughABodyNeedsAGroupOfItsOwn()
    {
        // Each square has its nodes anticlockwise from the lower left.
        List<Point[]>[] squares = [Box(BoxSplit.Default, 1), Box(BoxSplit.Default, 1, 1, new(1, 0, 0))];
        Assert.Equal(["7"], Read(squares, edges: ["7 2 3", "7 5 8"]).BoundaryNames);
        Assert.Contains("elements 1 and 2 touch at x = 1, y = 0.5",
            Assert.Throws<InputException>(() => Read(squares, edges: ["7 2 3"])).Message);
        Assert.Throws<InputException>(() => Read(squares, edges: ["7 2 3", "7 5 8", "7 1 2"]));
        Assert.Throws<InputException>(() => Read(squares, edges: ["7 2 3", "8 5 8"]));
    }

    [Fact]
    public void AFoldAwayFromTheBoundaryIsRefused() => Assert.Contains("folded there", Assert.Throws<InputException>(() =>
        Read([Box(BoxSplit.Two, 8, 8)], point => Text(point is { X: 4, Y: 4 } ? new(5.5, 4.2, 0) : point, "R"))).Message);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TheSearchTakesNearlyLinearWork(bool isGraded)
    {
        Assert.InRange((double)Work(8000) / Work(1000), 6, 14);

        // Thin oblique layers, each of whose boxes holds much of the boundary, or columns whose widths span ten powers of ten.
        long Work(int cells)
        {
            var strip = UnstructuredMesh.Box([cells, 1]);
            var points = Array.ConvertAll(strip.Points, point => isGraded
                ? Math.Pow(1e-10, point.X) * new Point(1, point.Y, 0)
                : new Point(point.X - point.Y, point.X + point.Y, 0));
            return Conformity.Verify(new UnstructuredMesh(2, points, strip.Cells, strip.Origins), "strip");
        }
    }

    [Theory]
    [InlineData(BoxSplit.Default)]
    [InlineData(BoxSplit.Six)]
    public void LongObliqueFacetsSideBySideAreSearchedInNearlyLinearWork(BoxSplit split)
    {
        Assert.InRange((double)Conformity.Verify(Read(Slats(400), Turned), "") / Conformity.Verify(Read(Slats(50), Turned), ""), 6, 16);
        Assert.Contains("overlap", Assert.Throws<InputException>(() => Read([.. Slats(50), Slat(31.3, 50)], Turned)).Message);
        Assert.Contains("touch", Assert.Throws<InputException>(() => Read([.. Slats(50), Slat(31.5, 50)], Turned)).Message);

        List<Point[]>[] Slats(int count) => [.. Enumerable.Range(0, count).Select(at => Slat(at, count))];

        List<Point[]> Slat(double place, int count) => Box(split, 1)
            .ConvertAll(cell => Array.ConvertAll(cell, point => point with { X = (place + (point.X / 2)) / count }));

        string Turned(Point at) => Text(new(at.X - at.Y + at.Z, at.X + at.Y, split == BoxSplit.Six ? at.Z + (at.Y / 2) : 0), "R");
    }

    [Fact]
    public void TasksFindTheSameFacetsAndTheSameFaultAsTheCaller()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 3 });
        var (box, loops) = (UnstructuredMesh.Box([370]), new MeshLoops(runtime, TestContext.Current.CancellationToken));
        Skeleton alone = new(box), shared = new(box, loops);
        Assert.Equal(2 * 370 * 371, shared.FacetCount);
        Assert.True(Enumerable.Range(0, alone.FacetCount).All(facet =>
            alone.CellsOf(facet) == shared.CellsOf(facet) && alone.VerticesOf(facet) == shared.VerticesOf(facet)));
        var steps = Enumerable.Range(1, box.CellCount - 1).Select(cell => shared.MapOf(cell).Centre - shared.MapOf(cell - 1).Centre);
        Assert.InRange(370 * steps.Average(step => step.Length), 1, 1.5);
        Assert.NotEmpty(runtime.ExecutedTasks);

        var square = UnstructuredMesh.Box([96], split: BoxSplit.Two);
        Point[] points = [.. square.Points];
        foreach (int vertex in (int[])[2000, 7000])
            points[vertex] += new Point(0.02, 0, 0);
        Assert.Equal(Fault(MeshLoops.OnCaller), Fault(loops));
        Assert.Contains("folded", Fault(loops));

        string Fault(MeshLoops used) => Assert.Throws<InputException>(() => Conformity.Verify(
            new UnstructuredMesh(2, points, square.Cells, square.Origins) { Tags = new long[square.CellCount] }, "", used)).Message;
    }

    private static List<Point[]> Box(BoxSplit split, int cells, double size = 1, Point corner = default)
    {
        var box = UnstructuredMesh.Box([cells], [new(0, size)], split);
        corner = box.Dimension == 2 ? corner with { Z = 0 } : corner;
        return [.. Enumerable.Range(0, box.CellCount)
            .Select(cell => Array.ConvertAll([.. box.Cells[cell]], at => corner + box.Points[at]))];
    }

    private static string Text(Point point, string format) =>
        string.Join(' ', new[] { point.X, point.Y, point.Z }.Select(value => value.ToString(format, CultureInfo.InvariantCulture)));

    /// <param name="parts">Only the cells of one part share nodes.</param>
    /// <param name="edges">Each has a physical group and two nodes.</param>
    private static UnstructuredMesh Read(List<Point[]>[] parts, Func<Point, string>? write = null, string[]? edges = null)
    {
        var nodes = parts.SelectMany((cells, part) => cells.SelectMany(cell => cell).Select(point => (Part: part, Point: point))).Distinct()
            .Index().ToDictionary(node => node.Item, node => node.Index + 1);
        bool isSolid = nodes.Keys.Any(node => node.Point.Z != 0);
        string[] elements =
        [
            .. parts.SelectMany((cells, part) => cells.Select(cell =>
                $"{(isSolid ? 4 : cell.Length - 1)} 0 {string.Join(' ', cell.Select(point => nodes[(part, point)]))}")),
            .. (edges ?? []).Select(edge => $"1 1 {edge}"),
        ];
        return GmshTests.Read(Encoding.UTF8.GetBytes($"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{nodes.Count}\n"
            + string.Concat(nodes.Select(node => $"{node.Value} {write?.Invoke(node.Key.Point) ?? Text(node.Key.Point, "R")}\n"))
            + $"$EndNodes\n$Elements\n{elements.Length}\n"
            + string.Concat(elements.Select((text, at) => $"{at + 1} {text}\n")) + "$EndElements\n"));
    }
}
