using static System.FormattableString;

namespace TaskSolver.Cli.Convergence;

/// <summary>Lays a convergence study out for people.</summary>
internal static class ConvergenceTables
{
    /// <summary>One table of the errors with their orders, and one of the costs.</summary>
    public static string[] Of(List<ConvergenceRun> runs)
    {
        TableColumn degrees = Column("degree", run => $"{run.Degree}"), cells = Column("cells", run => Wording.Count(run.Cells));
        var errors = runs[0].Errors.Keys.Select((name, at) => Column(at == 0 ? "L2 error (order)" : name, run =>
            Wording.Scientific(run.Errors[name], 2)
            + (double.IsFinite(run.Order(name)) ? Invariant($" ({run.Order(name):F2})") : "       ")));
        TableColumn[] costs =
        [
            Column("unknowns", run => Wording.Count(run.Dofs)),
            .. runs.Exists(run => run.Iterations > 0) ? [Column("iterations", run => $"{run.Iterations}")] : Array.Empty<TableColumn>(),
            Column("time", run => Wording.Time(TimeSpan.FromSeconds(run.Seconds))),
            Column("unknowns/s", run => Wording.Count((long)run.Rate)),
            Column("digits of efficacy", run => double.IsFinite(run.DigitsOfEfficacy) ? Invariant($"{run.DigitsOfEfficacy:F2}") : "-"),
        ];
        return [TableColumn.Join([degrees, cells, .. errors]), TableColumn.Join([degrees, cells, .. costs])];

        TableColumn Column(string title, Func<ConvergenceRun, string> text) => new(title, [.. runs.Select(text)]);
    }
}
