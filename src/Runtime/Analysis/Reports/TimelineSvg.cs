using System.Text;
using System.Xml.Linq;
using TaskSolver.Runtime.Files;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>A stretch of a trace to draw.</summary>
internal sealed record TimelinePanel(TraceStudy Study, string Caption, long Start, long End)
{
    /// <summary>One run, or with null the whole trace.</summary>
    public static TimelinePanel Of(TraceStudy study, RecordedRun? run) => run is null
        ? new(study, study.Title, study.Start, study.End)
        : new(study, $"{study.Title}: {run.Name} (run {study.Trace.Runs.IndexOf(run) + 1})", run.Start, run.End);

    public TimelinePanel Named(string name) => this with { Caption = $"{name}: {Caption}" };
}

/// <summary>Draws timelines for print. Slices are rounded to a grid and joined, so the file's size has a bound.</summary>
internal sealed class TimelineSvg
{
    private const int Width = 720, Left = 76, Plot = Width - Left - 16, MostRows = 64, MostCells = 32_000, FinestGrid = 4 * Plot;
    private const string Ink = "#1b1e23";

    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    private readonly XElement root = new(Svg + "svg");
    private readonly Dictionary<string, string> legend = [];
    private readonly KindPalette palette;
    private readonly double span;
    private double y;

    private TimelineSvg(IReadOnlyList<TimelinePanel> panels)
    {
        palette = new KindPalette(panels.Select(panel => panel.Study.Trace));
        span = Math.Max(1, panels.Max(panel => panel.End - panel.Start));
        root.Add(Element("title", "Timeline of tasks"), Element("rect", null, ("width", "100%"), ("height", "100%"), ("fill", "#fff")));
        foreach (var panel in panels)
            DrawPanel(panel);
        DrawAxis();
        DrawLegend();
        Set(root, ("width", Width), ("height", y), ("viewBox", FormattableString.Invariant($"0 0 {Width} {y:0.###}")),
            ("font-family", "Helvetica, Arial, sans-serif"), ("font-size", 11), ("fill", Ink));
    }

    /// <summary>Draws one run: by default the median run of the main loop, or the whole trace if no graph is repeated.</summary>
    public static void Write(string path, RecordedTrace trace, RecordedRun? run = null)
    {
        var study = new TraceStudy(trace);
        Write(path, [TimelinePanel.Of(study, run ?? study.Typical)]);
    }

    /// <summary>Draws the panels one below the other, on one time scale.</summary>
    public static void Write(string path, IReadOnlyList<TimelinePanel> panels) =>
        AtomicFile.Write(path, stream => stream.Write(Encoding.UTF8.GetBytes($"{new TimelineSvg(panels).root}\n")));

    private void DrawPanel(TimelinePanel panel)
    {
        var (trace, lanes) = (panel.Study.Trace, panel.Study.Lanes);
        int stride = Math.Max(1, (lanes.Length + MostRows - 1) / MostRows), rows = (lanes.Length + stride - 1) / stride;
        int columns = Math.Min(FinestGrid, MostCells / (rows + 1));
        double pitch = Math.Clamp(256 / Math.Max(1, rows), 4, 26), gap = pitch >= 8 ? 2 : 0;
        string[] colours = [.. trace.Kinds.Select(kind => palette[kind.Name])];
        string caption = Shorten(panel.Caption, 84) + (stride > 1 ? $", one worker in {stride}" : "");
        Text(Left, y += 16, caption).SetAttributeValue("font-weight", "bold");
        y += 8;

        string?[] cells = new string?[columns];
        foreach (int task in Enumerable.Range(0, trace.Tasks.Count).Where(panel.Study.Chains.IsCritical))
            PaintTask(task);
        Text(Left - 6, y + 8, "critical path", "end");
        DrawRow(cells, 8);
        y += 12;
        for (int row = 0; row < rows; row++, y += pitch)
        {
            Array.Clear(cells);
            foreach (var run in panel.Study.Whole.Runs)
                Paint(run.Start, run.End, KindPalette.Overhead);
            foreach (var slice in lanes[row * stride])
            {
                if (slice.Use == LaneUse.Task)
                    PaintTask(slice.Index);
                else
                    Paint(slice.Start, slice.End, slice.Use == LaneUse.Idle ? KindPalette.Idle : KindPalette.Communication);
            }

            if (row % (pitch >= 12 ? 1 : pitch >= 6 ? 4 : 8) == 0)
                Text(Left - 6, y + (pitch - gap) / 2 + 4, trace.NameOf(row * stride), "end");
            DrawRow(cells, pitch - gap);
        }

        void PaintTask(int index)
        {
            var task = trace.Tasks[index];
            if (Paint(task.Start, task.End, colours[task.Kind]))
                legend.TryAdd(colours[task.Kind], colours[task.Kind] == KindPalette.Other ? "other kinds" : trace.Kinds[task.Kind].Name);
        }

        bool Paint(long start, long end, string colour)
        {
            int first = Column(start), count = Math.Max(0, Column(end) - first);
            Array.Fill(cells, colour, first, count);
            return count > 0;
        }

        int Column(long time) => (int)Math.Round((Math.Clamp(time, panel.Start, panel.End) - panel.Start) / span * columns);
    }

    // A stroke for each stretch of one colour takes a third of the text of a rectangle.
    private void DrawRow(string?[] cells, double height)
    {
        var paths = new OrderedDictionary<string, (StringBuilder Text, int End)>();
        for (int start = 0, end = 0; start < cells.Length; start = end)
        {
            while (end < cells.Length && cells[end] == cells[start])
                end++;
            if (cells[start] is not { } colour)
                continue;
            var (text, reached) = paths.TryGetValue(colour, out var path) ? path : (new StringBuilder(), 0);
            paths[colour] = (text.Append(CultureInfo.InvariantCulture, $"m{start - reached} 0h{end - start}"), end);
        }

        double stretch = (double)Plot / cells.Length;
        string place = FormattableString.Invariant($"translate({Left} {y + height / 2:0.###}) scale({stretch:0.######} 1)");
        var strokes = paths.Select(path => Element("path", null, ("stroke", path.Key), ("d", path.Value.Text)));
        root.Add(Element("g", strokes, ("transform", place), ("stroke-width", height), ("shape-rendering", "crispEdges")));
    }

    private void DrawAxis()
    {
        var (unit, name) = Figures.Unit(span);
        double power = Math.Pow(10, Math.Floor(Math.Log10(span / 8))), step = power * (span / power) switch
        {
            <= 10 => 1,
            <= 20 => 2,
            <= 50 => 5,
            _ => 10,
        };
        y += 4;
        var line = new StringBuilder().Append(CultureInfo.InvariantCulture, $"M{Left} {y}h{Plot}");
        for (int tick = 0; tick * step <= span; tick++)
        {
            double x = Left + tick * step / span * Plot;
            line.Append(CultureInfo.InvariantCulture, $"M{x:0.##} {y}v4");
            Text(x, y + 16, (tick * step / unit).ToString("0.###", CultureInfo.InvariantCulture), "middle");
        }

        root.Add(Element("path", null, ("d", line), ("stroke", Ink), ("stroke-width", 0.75), ("fill", "none")));
        Text(Left + Plot / 2, y += 31, $"time ({name})", "middle");
    }

    private void DrawLegend()
    {
        var strokes = root.Descendants(Svg + "path").Select(path => path.Attribute("stroke")!.Value).SkipLast(1).ToHashSet();
        (string Colour, string Name)[] states =
            [(KindPalette.Overhead, "overhead"), (KindPalette.Idle, "idle"), (KindPalette.Communication, "communication")];
        double x = Left;
        y += 20;
        var kinds = KindPalette.All.Append(KindPalette.Other).Where(legend.ContainsKey);
        foreach (var (colour, name) in kinds.Select(colour => (colour, Shorten(legend[colour], 40))).Concat(states))
        {
            if (!strokes.Contains(colour))
                continue;
            double width = 22 + name.Sum(WidthOf);
            if (x + width > Width)
                (x, y) = (Left, y + 16);
            root.Add(Element("rect", null, ("x", x), ("y", y - 9), ("width", 10), ("height", 10), ("fill", colour)));
            Text(x + 14, y, name);
            x += width;
        }

        y += 10;
    }

    /// <summary>Roughly, in Helvetica of 11 pixels.</summary>
    private static double WidthOf(char letter) => letter switch
    {
        ' ' or 'f' or 'i' or 'j' or 'l' or 'r' or 't' or 'I' or '.' or ',' => 3,
        'm' or 'w' or 'M' or 'W' => 9.5,
        >= '\u2E80' => 11,
        _ => char.IsUpper(letter) ? 7.8 : 6,
    };

    private static string Shorten(string text, int most) => Figures.OneLine(text.Length <= most ? text : $"{text[..(most - 1)]}…");

    private XElement Text(double x, double baseline, string text, string anchor = "start")
    {
        var element = Element("text", text, ("x", x), ("y", baseline), ("text-anchor", anchor));
        root.Add(element);
        return element;
    }

    private static XElement Element(string name, object? content, params (string Name, object Value)[] attributes) =>
        Set(new XElement(Svg + name, content), attributes);

    private static XElement Set(XElement element, params (string Name, object Value)[] attributes)
    {
        foreach (var (name, value) in attributes)
            element.SetAttributeValue(name, value is double number ? Math.Round(number, 3) : value);
        return element;
    }
}
