namespace TaskSolver.Cli.Commands;

/// <summary><c>--probe</c>: the solution at points that the user names.</summary>
internal static class Probes
{
    private const string Key = "probe";

    public static Setting Setting { get; } = new Setting<RunRequest>(Key, "X; Y; Z", "Report the solution at a point; can be repeated",
        "none", (run, value) => run.Probes.Add((Read(value), value.Origin)))
    { Repeats = true, IsOneItem = IsOnePoint };

    /// <summary>Refuses a point that the problem does not have, before any time goes into the solve.</summary>
    public static void Verify(Solver solver, RunRequest request)
    {
        var names = solver.Axes;
        foreach (var (point, origin) in request.Probes)
        {
            string? fault = names.Count == 0 ? "cannot be probed, since this problem has no coordinates"
                : point.Length != names.Count ? $"needs {names.Count} coordinates, {string.Join("; ", names)}"
                : solver.Contains(point) ? null
                : "lies outside the domain";
            if (fault is not null)
                throw new InputException(origin.Annotate($"the point {Text(point)} {fault}."));
        }
    }

    public static void Describe(Solver solver, RunRequest request, Report report)
    {
        List<OrderedDictionary<string, object?>> entries = [];
        foreach (var (point, _) in request.Probes)
        {
            OrderedDictionary<string, object?> entry = new() { ["point"] = point };
            foreach (var (name, values) in solver.Probe(point))
            {
                report.Line(entry.Count == 1 ? "Probe" : "", $"{name} {string.Join("; ", values.Select(v => Wording.Scientific(v, 5)))}"
                    + (entry.Count == 1 ? $" at {Text(point)}" : ""));
                entry[name] = values is [double scalar] ? scalar : values;
            }

            entries.Add(entry);
        }

        report.Fields["probes"] = entries;
    }

    /// <summary>In a case file, <c>[0.5, 0.5]</c> is one point, and <c>["0.5; 0.5", [0, 1]]</c> two.</summary>
    private static bool IsOnePoint(OptionValue list) => list.Items.Count > 0 && list.Items.All(item => item.Scalar?.Contains(';') == false);

    private static double[] Read(OptionValue value) => value.Scalar is { } text && text.Contains(',') && !text.Contains('(')
        ? throw new InputException($"expected coordinates with a decimal point and ';' between them, such as \"0.5; 0.25\", not '{text}'.")
        : [.. value.Formulas().Select(coordinate => coordinate.ConstantValue is { } number && double.IsFinite(number)
            ? number
            : throw new InputException($"the coordinate '{coordinate}' is not a finite number."))];

    private static string Text(double[] point) => $"({string.Join("; ", point.Select(Wording.Shortest))})";
}
