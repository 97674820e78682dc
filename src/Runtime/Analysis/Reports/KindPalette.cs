using TaskSolver.Runtime.Cluster;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>The colours of every picture of a trace: Okabe and Ito's, then some of Tol's, all made for colour-blind readers.</summary>
internal sealed class KindPalette
{
    public const string Overhead = "#9aa0a8", Idle = "#e9ebee", Communication = "#1b1e23";

    /// <summary>Shared by the kinds for which no colour is left.</summary>
    public const string Other = "#882255";

    private static readonly (string Kind, string Colour)[] Usual =
    [
        ("residual", "#0072b2"), ("inversion", "#e69f00"), ("flux", "#009e73"), ("transfer", "#cc79a7"), ("projection", "#56b4e9"),
        ("reduction", "#d55e00"), ("update", "#f0e442"), ("setup", "#332288"), ("postprocessing", "#999933"),
    ];

    private readonly Dictionary<string, string> colours = [];

    /// <summary>The solvers' kinds always have the same colours. Other kinds take those left, the costliest first.</summary>
    public KindPalette(params IEnumerable<RecordedTrace> traces)
    {
        var work = traces.SelectMany(trace => trace.Tasks.AggregateBy(task => task.Kind, 0.0, (sum, task) => sum + task.End - task.Start)
            .Select(kind => (trace.Kinds[kind.Key].Name, Work: kind.Value)));
        string[] names = [.. work.OrderByDescending(kind => kind.Work).Select(kind => kind.Name).Distinct()];
        if (traces.Any(trace => trace.Processes.Length > 0))
            colours[Shipment.Send.Name] = colours[Shipment.Receive.Name] = Communication;
        foreach (var (kind, colour) in Usual.Where(usual => names.Contains(usual.Kind)))
            colours[kind] = colour;
        string[] free = [.. All.Except(colours.Values)];
        foreach (var (kind, colour) in names.Except([.. colours.Keys]).Zip(free))
            colours[kind] = colour;
    }

    public static IEnumerable<string> All => Usual.Select(usual => usual.Colour);

    public string this[string kind] => colours.GetValueOrDefault(kind, Other);

    public static (byte Red, byte Green, byte Blue) Channels(string colour)
    {
        byte[] channels = Convert.FromHexString(colour.AsSpan(1));
        return (channels[0], channels[1], channels[2]);
    }
}
