using TaskSolver.Runtime;
using TaskSolver.Solvers;
using TaskSolver.Solvers.Atmosphere;

namespace TaskSolver.Cli;

/// <summary>The atmosphere solver, as the commands see it.</summary>
internal sealed class PreparedAtmosphere(AtmosphereRequest request, Session session) : IPreparedProblem
{
    private readonly AtmosphereSolver solver =
        new(session.Runtime, request.Problem, request.Options with { TileColumns = session.Request.TileCells }, session.Cancellation);

    public ISolver Solver => solver;

    public IReadOnlyList<string> Coordinates => ["latitude", "longitude", "height"];

    public static Func<Session, IPreparedProblem> Read(Inputs inputs)
    {
        var request = inputs.Read(new AtmosphereRequest());
        if (!inputs.Subject.StartsWith("solve", StringComparison.Ordinal)
            && inputs.Read(new RunRequest()).Files.Keys.FirstOrDefault(AtmosphereSettings.Arrays.Contains) is { } key)
        {
            throw new InputException("only solve writes arrays.") { Key = key };
        }

        return session => new PreparedAtmosphere(request, session);
    }

    public void Describe(Report report) => AtmosphereReport.Describe(report, solver);

    public void Measure(Report report, CancellationToken cancellation)
    {
        var moments = solver.Moments(cancellation);
        (report.Fields["mean"], report.Fields["rms"]) = (moments.Mean, moments.Rms);
        report.Line("Moments", $"mean {Wording.Scientific(moments.Mean, 9)}, rms {Wording.Scientific(moments.Rms, 9)}");
        var (grid, places) = (solver.Model.Grid, solver.Coordinates);
        Save(AtmosphereSettings.SolutionFile, [.. grid.Shape, places.Levels], solver.CopySolution);
        Save(AtmosphereSettings.CoordinatesFile, [.. grid.Shape, 3], values =>
        {
            for (int column = 0; column < places.Columns; column++)
                ((values[3 * column], values[(3 * column) + 1]), values[(3 * column) + 2]) = (places.Centre(column), places.Area(column));
        });
    }

    public void WriteVtu(string path, CancellationToken cancellation) => solver.WriteVtu(path, request.Stretch, cancellation);

    public bool Contains(double[] point) => solver.Model.Contains(point[0], point[1], point[2]);

    public IEnumerable<(string Name, double[] Values)> Probe(double[] point) => [("u", [solver.ValueAt(point[0], point[1], point[2])])];

    public void Dispose() => solver.Dispose();

    /// <summary>All processes take part in filling an array, and the first writes it.</summary>
    private void Save(string key, int[] shape, Action<Span<double>> fill) => session.Save(key, path =>
    {
        long length = shape.Aggregate(1L, (product, extent) => product * extent);
        double[] values = length <= Array.MaxLength
            ? new double[length]
            : throw new InputException($"it has more values than the limit of {Wording.Count(Array.MaxLength)}.");
        fill(values);
        if (session.Runtime.Process == 0)
            NpyFile.Write(path, values, shape);
    });
}
