using TaskSolver.Solvers;
using TaskSolver.Solvers.Helmholtz;

namespace TaskSolver.Cli;

/// <summary>The Helmholtz solver, as the commands see it.</summary>
internal sealed class PreparedHelmholtz(HelmholtzRequest request, IEnumerable<string> ignored, Session session) : IPreparedProblem
{
    private readonly HelmholtzSolver solver = new(
        session.Runtime,
        request.Problem with { Probes = [.. session.Request.Probes.Select(probe => probe.Point).Where(IsInCube)] },
        request.Options with { TileCells = session.Request.TileCells },
        session.Cancellation);

    /// <summary>That of the fastest solve, which is the one whose time is reported.</summary>
    private (TimeSpan Time, HelmholtzWork Work)? best;

    private bool probesLayer;

    public ISolver Solver => solver;

    public IReadOnlyList<string> Coordinates => ProblemReport.Axes(solver.Model.Dimension);

    public IEnumerable<string> Warnings => best is null ? ignored : ignored.Concat(solver.Warnings).Concat(ProbeWarnings);

    private string[] ProbeWarnings =>
        probesLayer ? ["a probe lies in an absorbing layer, where the waves are damped. A smaller --layer-width leaves it outside."] : [];

    public static Func<Session, IPreparedProblem> Read(Inputs inputs)
    {
        var request = inputs.Read(new HelmholtzRequest());
        var ignored =
            request.Problem.Layers.Count == 0 ? inputs.Ignored("without --layers", "layer-width", "layer-rotation", "layer-profile") : [];
        return session => new PreparedHelmholtz(request, ignored, session);
    }

    public void Describe(Report report) => HelmholtzReport.Describe(report, solver);

    public SolveResult Solve(SolveOptions options, CancellationToken cancellation)
    {
        var result = solver.Solve(options, cancellation);
        best = best?.Time <= result.Time ? best : (result.Time, solver.Work);
        return result;
    }

    public void Measure(Report report, CancellationToken cancellation) =>
        HelmholtzReport.DescribeWork(report, solver, best?.Work ?? solver.Work);

    public void WriteVtu(string path, CancellationToken cancellation) => solver.WriteVtu(path, cancellation);

    public bool Contains(double[] point) => IsInCube(point);

    public IEnumerable<(string Name, double[] Values)> Probe(double[] point)
    {
        probesLayer |= !solver.Model.Layers.AreGraded && solver.Model.Layers.Contains(point);
        for (int channel = 0; channel < solver.Model.Channels; channel++)
        {
            var value = solver.ValueAt(point[0], point[1], point.ElementAtOrDefault(2), point.ElementAtOrDefault(3), channel);
            string suffix = solver.Model.Channels == 1 ? "" : $"_{channel + 1}";
            yield return ("real" + suffix, [value.Real]);
            yield return ("imaginary" + suffix, [value.Imaginary]);
        }
    }

    public void Dispose() => solver.Dispose();

    private static bool IsInCube(double[] point) => point.All(coordinate => coordinate is >= 0 and <= 1);
}
