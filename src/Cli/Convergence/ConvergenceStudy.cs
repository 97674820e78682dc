namespace TaskSolver.Cli.Convergence;

/// <summary>Solves a problem at several degrees on a ladder of meshes. It knows a problem only by its options and its report.</summary>
internal sealed class ConvergenceStudy(Problem problem, Topic topic, Inputs inputs, ConvergenceRequest request)
{
    private const int UsualMeshes = 3;

    /// <param name="session">Whose report describes the problem as it was given.</param>
    public void Run(Session session)
    {
        var given = session.Report.Fields;
        int highest = (int)given["degree"]!;
        var meshes = Ladder(given);
        int[] degrees = request.Degrees ?? (highest == 0 ? [0] : [.. Enumerable.Range(1, highest)]);

        // A degree's first run compiles its kernels, which is no part of its cost.
        foreach (int degree in degrees)
            Solve(session, degree, meshes[0]);

        // The largest goes first, so that a study that will not fit is refused at once.
        var plan = (from degree in degrees from mesh in meshes select (degree, mesh)).Reverse();
        var runs = plan.Select(each => Solve(session, each.degree, each.mesh)).Reverse().ToList();
        for (int at = 0; at < runs.Count; at++)
            runs[at] = runs[at] with { Coarser = at % meshes.Count == 0 ? null : runs[at - 1] };

        given["convergence"] = runs.ConvertAll(run => run.Fields());
        session.Report.Tables.AddRange(ConvergenceTables.Of(runs));
        session.Report.Failures.AddRange(runs.Where(run => run.Failure is not null)
            .Select(run => $"at degree {run.Degree} on {Wording.Count(run.Cells, "cell")}, {run.Failure}"));
        session.Save(ConvergenceRequest.PlotKey, path => ConvergencePlots.Write(path, runs));
    }

    private static IEnumerable<int[]> Halvings(int[] cells)
    {
        while (cells.All(count => count > 1))
            yield return cells = Array.ConvertAll(cells, count => (count + 1) / 2);
    }

    /// <summary>Coarsest first. It ends with the given mesh, and goes beyond that only if there are too few below.</summary>
    private List<Rung> Ladder(OrderedDictionary<string, object?> given)
    {
        // A file of cell values fits only one box.
        int[] box = !inputs.Has("diffusion-file") && given["cells_per_axis"] is IReadOnlyList<int> cells ? [.. cells] : [];
        int refinements = given.GetValueOrDefault("refinements") as int? ?? 0;
        var below = box.Length > 0 ? Halvings(box).Select(halved => new Rung(halved, 0)) : [];
        var rungs = Enumerable.Range(0, refinements + 1).Reverse().Select(times => new Rung(box, times)).Concat(below)
            .Take(request.Meshes ?? UsualMeshes).Reverse().ToList();
        while (rungs.Count < (request.Meshes ?? 2))
        {
            var (counts, times) = rungs[^1];
            rungs.Add(box.Length > 0 && times == 0 ? new(Array.ConvertAll(counts, count => 2 * count), 0) : new(counts, times + 1));
        }

        return rungs;
    }

    private ConvergenceRun Solve(Session outer, int degree, Rung mesh)
    {
        var varied = inputs.With(topic, [.. mesh.Options().Append((Name: "degree", Text: $"{degree}"))
            .Where(option => topic.Settings.Any(setting => setting.Name == option.Name))
            .Select(option => new OptionValue(request.Origin!) { Name = option.Name, Scalar = option.Text })]);
        var run = new RunRequest
        {
            Runtime = outer.Request.Runtime,
            Solve = outer.Request.Solve with { Checkpoint = null },
            TileCells = outer.Request.TileCells,
            Repeats = outer.Request.Repeats,
        };
        var progress = new ProgressLine(text => outer.Progress.Update($"Convergence at degree {degree}: {text}"), _ => { });
        var session = outer with { Request = run, Report = new Report(), Progress = progress };
        try
        {
            SolveCommand.Solve(problem, problem.Read(varied), varied, session);
        }
        catch (InputException error) when (error.Key is "degree" or "cells" or "refinements")
        {
            throw new InputException(error.Message, error) { Key = error.Key == "degree" ? "convergence-degrees" : "convergence-meshes" };
        }

        return ConvergenceRun.Of(session.Report);
    }

    /// <param name="Cells">Along each axis of a box that the study may change, else none.</param>
    private sealed record Rung(int[] Cells, int Refinements)
    {
        public IEnumerable<(string Name, string Text)> Options() => Cells.Length > 0
            ? [("refinements", $"{Refinements}"), ("cells", string.Join('x', Cells))]
            : [("refinements", $"{Refinements}")];
    }
}
