using System.Xml.Linq;
using TaskSolver.Runtime.Files;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Lines and points on two axes, as an SVG picture with a legend at its right.</summary>
internal sealed class Chart(string title, ChartAxis x, ChartAxis y)
{
    private const int Width = 760, Height = 420, Left = 64, Top = 40, Right = 560, Bottom = 368, LegendPitch = 19;

    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    /// <summary>The colours of Okabe and Ito, which people with any common colour blindness can tell apart.</summary>
    private static readonly string[] Colours =
        ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#000000", "#b8a800", "#777777"];

    public List<Series> Lines { get; } = [];

    /// <summary>Writes several charts as one picture, row by row.</summary>
    public static void Write(string path, int columns, params Chart[] charts) => AtomicFile.Write(path, stream =>
        Picture(Math.Min(columns, charts.Length) * Width, (charts.Length + columns - 1) / columns * Height,
            charts.Select((chart, at) => new XElement(Svg + "g",
                Attributes(("transform", $"translate({at % columns * Width} {at / columns * Height})")), chart.Contents()))).Save(stream));

    public void Write(string path) => AtomicFile.Write(path, stream => Picture(Width, Height, Contents()).Save(stream));

    private static XElement Picture(int width, int height, IEnumerable<XElement> contents) => new(Svg + "svg",
        Attributes(("viewBox", $"0 0 {width} {height}"), ("width", width), ("height", height), ("font-family", "sans-serif"),
            ("font-size", 12)),
        contents);

    private static IEnumerable<XAttribute> Attributes(params (string Name, object Value)[] attributes) =>
        attributes.Select(pair => new XAttribute(pair.Name, pair.Value is double number ? Math.Round(number, 1) : pair.Value));

    private static XElement Shape(string name, params (string, object)[] attributes) => new(Svg + name, Attributes(attributes));

    private static XElement Text(string text, double left, double top, string anchor, params (string, object)[] more) =>
        new(Svg + "text", Attributes([("x", left), ("y", top), ("text-anchor", anchor), .. more]), text);

    private static XElement Path(IEnumerable<(double X, double Y)> points, string colour, double width, bool isDashed = false) => Shape(
        "polyline", ("points",
            string.Join(' ', points.Select(point => string.Create(CultureInfo.InvariantCulture, $"{point.X:0.#},{point.Y:0.#}")))),
        ("fill", "none"), ("stroke", colour), ("stroke-width", width), ("stroke-dasharray", isDashed ? "6 4" : "none"));

    private IEnumerable<XElement> Contents() =>
    [
        new XElement(Svg + "title", title),
        Shape("rect", ("width", Width), ("height", Height), ("fill", "white")),
        Text(title, Left, 24, "start", ("font-size", 14), ("font-weight", "bold")),
        .. Grid(),
        .. Lines.SelectMany(Draw),
    ];

    private double X(double value) => double.Lerp(Left, Right, x.Position(value));

    private double Y(double value) => double.Lerp(Bottom, Top, y.Position(value));

    private IEnumerable<XElement> Grid() =>
    [
        .. x.Ticks.Select(tick => Path([(X(tick), Top), (X(tick), Bottom)], "#e4e4e4", 1)),
        .. y.Ticks.Select(tick => Path([(Left, Y(tick)), (Right, Y(tick))], "#e4e4e4", 1)),
        Path([(Left, Top), (Left, Bottom), (Right, Bottom)], "#444444", 1),
        .. x.Ticks.Select(tick => Text(ChartAxis.Label(tick), X(tick), Bottom + 17, "middle")),
        .. y.Ticks.Select(tick => Text(ChartAxis.Label(tick), Left - 7, Y(tick) + 4, "end")),
        Text(x.Title, (Left + Right) / 2, Height - 12, "middle"),
        Text(y.Title, -(Top + Bottom) / 2, 16, "middle", ("transform", "rotate(-90)")),
    ];

    private IEnumerable<XElement> Draw(Series series, int index)
    {
        string colour = Colours[series.Colour % Colours.Length];
        double legend = Top + 6 + (index * LegendPitch);
        (double X, double Y)[] points = [.. series.Points.Select(point => (X(point.X), Y(point.Y)))];
        if (points.Length > 1)
        {
            yield return Path(points, colour, 1.8, series.IsSecondary);
            yield return Path([(Right + 14, legend), (Right + 40, legend)], colour, 1.8, series.IsSecondary);
        }

        foreach (var (left, top) in series.HasMarkers ? points.Append((Right + 27, legend)) : [])
        {
            yield return Shape("circle", ("cx", left), ("cy", top), ("r", points.Length > 1 ? 3 : 5), ("stroke", colour),
                ("stroke-width", 1.8),
                ("fill", series.IsSecondary ? "white" : colour));
        }

        yield return Text(series.Name, Right + 47, legend + 4, "start");
    }

    /// <param name="Colour">A number from 0. Series that belong together share one.</param>
    /// <param name="IsSecondary">Whether it is dashed, with hollow markers.</param>
    public sealed record Series(
        string Name, int Colour, IReadOnlyList<(double X, double Y)> Points, bool IsSecondary = false, bool HasMarkers = true);
}
