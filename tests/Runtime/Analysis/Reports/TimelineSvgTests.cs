using System.Xml.Linq;

namespace TaskSolver.Tests.Runtime.Analysis.Reports;

public sealed class TimelineSvgTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void SlicesLieWhereTheirTimesSay()
    {
        var trace = new TraceSketch(1).Task("flux", 0, 1000, 1250).Idle(0, 1500, 2000).Run("run", 1000, 2000).Trace;
        var strokes = Named(Draw(trace), "g").Last().Elements()
            .Select(path => (path.Attribute("stroke")!.Value, path.Attribute("d")!.Value));
        Assert.Equal(
            [(new KindPalette(trace)["flux"], "m0 0h628"), (KindPalette.Overhead, "m628 0h628"), (KindPalette.Idle, "m1256 0h1256")],
            strokes);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(64)]
    [InlineData(4096)]
    public void TheFileStaysSmall(int workers)
    {
        var picture = Draw(TraceSketch.Scattered(workers, 1, 100_000));
        Assert.InRange(new FileInfo(folder["plot.svg"]).Length, 10_000, 300_000);
        Assert.Equal(1 + Math.Min(workers, 64), Named(picture, "g").Count());
    }

    [Fact]
    public void NamesStayText()
    {
        var picture = Draw(TraceSketch.Scattered(2, 2, 40, kinds: TraceSketch.AwkwardNames));
        Assert.Equal(
            ["g", "path", "rect", "text", "title"], picture.Descendants().Select(element => element.Name.LocalName).Distinct().Order());
        Assert.Contains("Größe &amp; 格子", Named(picture, "text").Select(text => text.Value));
    }

    [Fact]
    public void ANameInCapitalsHasRoomInTheLegend()
    {
        // Its width in Helvetica, from the font's metrics.
        const double Width = 154.0;
        var picture = Draw(new TraceSketch(1).Task("GEMM ON DIAGONAL BLOCK", 0, 0, 50).Run("run", 0, 100).Trace);
        XElement name = Named(picture, "text").SkipLast(1).Last(), nextSwatch = Named(picture, "rect").Last();
        Assert.InRange((double)nextSwatch.Attribute("x")! - (double)name.Attribute("x")!, Width, Width + 20);
    }

    [Fact]
    public void AnEmptyTraceGivesAnAxis() =>
        Assert.Contains("time (ns)", Named(Draw(new RecordedTrace()), "text").Select(text => text.Value));

    private static IEnumerable<XElement> Named(XElement picture, string name) => picture.Descendants(picture.Name.Namespace + name);

    private XElement Draw(RecordedTrace trace)
    {
        TimelineSvg.Write(folder["plot.svg"], trace);
        return XElement.Load(folder["plot.svg"]);
    }
}
