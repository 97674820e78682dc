using TaskSolver.Solvers;

namespace TaskSolver.Cli;

/// <summary><c>solve</c>: the steps that are the same for every problem.</summary>
internal static class SolveCommand
{
    public static Verb Verb { get; } =
        new("solve", "Solve a problem, given by name and options or by a case file", "problem", [.. Problem.All.Select(TopicOf)])
        {
            TakesCaseFile = true,
        };

    /// <summary>Sets a problem up, solves it, and reports on it.</summary>
    public static void Solve(Problem problem, Func<Session, IPreparedProblem> setUp, Session session)
    {
        var report = session.Report;
        report.Fields["problem"] = problem.Name;
        session.Request.Solve = session.Request.Solve with { Checkpoint = CheckpointSettings.For(session) };
        session.Progress.Update("Setting up");
        using var prepared = setUp(session);
        session.Progress.WarnOf(prepared.Warnings);
        bool hasProbes = session.Request.Probes.Count > 0;
        if (hasProbes)
            Probes.Verify(prepared, session.Request);
        prepared.Describe(report);

        var result = SolveRepeatedly(prepared, session);
        DescribeResult(result, prepared.Steps is null, session);
        session.Progress.Update("Measuring the solution");
        prepared.Measure(report, session.Cancellation);
        if (hasProbes)
            Probes.Describe(prepared, session.Request, report);
        session.Progress.WarnOf(prepared.Warnings);
        DescribeTimes(prepared, result, session);
        string checksum = prepared.Solver.Checksum(session.Cancellation);
        report.Fields["checksum"] = checksum;
        report.Line("Checksum", checksum);
        session.Save("output", path => prepared.WriteVtu(path, session.Cancellation));
    }

    private static Topic TopicOf(Problem problem)
    {
        SettingGroup[] studies = problem.Settings.Settings.Any(setting => setting.Name == "exact") ? [ConvergenceRequest.Group] : [];
        return new(problem.Name, problem.Summary,
            [problem.Settings, RunSettings.Solving, .. studies, RunSettings.Running, ClusterSettings.Group, CheckpointSettings.Group,
                TraceSettings.Group],
            problem.Examples, (inputs, terminal, cancellation) => Run(problem, inputs, terminal, cancellation));
    }

    private static int Run(Problem problem, Inputs inputs, Terminal terminal, CancellationToken cancellation)
    {
        var setUp = problem.Read(inputs);
        var request = CheckpointSettings.AddTo(inputs.Read(new RunRequest()), inputs);
        var study = ConvergenceRequest.Read(inputs, request);
        if (problem.ReadFrames is null)
            PvdSeries.Refuse(request.Output);
        else if (PvdSeries.IsNamedBy(request.Output))
            request.Frames = problem.ReadFrames(inputs);
        return Session.Run(request, inputs, terminal, session =>
        {
            Solve(problem, setUp, session);
            if (study is not null && session.Report.Failures.Count == 0)
                new ConvergenceStudy(problem, Verb.Find(problem.Name)!, inputs, study).Run(session);
        }, cancellation);
    }

    private static SolveResult SolveRepeatedly(IPreparedProblem prepared, Session session)
    {
        var request = session.Request;
        SolveResult? best = null;
        for (int done = 0; done < request.Repeats && best is not { Converged: false }; done++)
        {
            string stage = $"Solving for {Wording.Count(prepared.Solver.Dofs, "unknown")}"
                + (request.Repeats > 1 ? $" ({done + 1}/{request.Repeats})" : "");
            session.Progress.Update(stage);
            var options = request.Solve with
            {
                OnIteration = (iteration, residual) =>
                    session.Progress.Update($"{stage}: iteration {iteration}, residual {Wording.Scientific(residual, 1)}"),
            };
            var result = prepared.Solve(options, session.Cancellation);
            best = best is null || result.Time < best.Time ? result : best;
        }

        return best!;
    }

    private static void DescribeResult(SolveResult result, bool iterates, Session session)
    {
        var report = session.Report;
        string residual = Wording.Scientific(result.Residual, 1);
        report.Fields["converged"] = result.Converged;
        report.Fields["iterations"] = result.Iterations;
        report.Fields["residual"] = result.Residual;
        report.Fields["tolerance"] = session.Request.Solve.Tolerance;
        report.Fields["history"] = result.History;
        string verdict = result.Converged ? "converged in" : "NOT converged after";
        if (iterates)
            report.Line("Result", $"{verdict} {Wording.Count(result.Iterations, "iteration")}, residual {residual}");
        if (session.Request.Solve.Checkpoint is { } checkpoint)
        {
            (report.Fields["checkpoint"], report.Fields["resumed"]) = (checkpoint.Folder, result.Resumed);
            report.Line("Checkpoint", checkpoint.Folder + (result.Resumed > 0 ? $", resumed after step {result.Resumed}" : ""));
        }

        if (result.Failure is { } failure)
        {
            report.Fields["failure"] = failure;
            report.Failures.Add(
                !iterates || failure.Contains("converge", StringComparison.Ordinal) ? failure : $"the solve did not converge: {failure}");
        }
    }

    private static void DescribeTimes(IPreparedProblem prepared, SolveResult result, Session session)
    {
        int repeats = result.Converged ? session.Request.Repeats : 1;
        string rate = Wording.Rounded((double)prepared.Solver.Dofs * (prepared.Steps ?? 1) / result.Time.TotalMicroseconds);
        session.Report.Fields["setup_seconds"] = prepared.Solver.SetupTime.TotalSeconds;
        session.Report.Fields["solve_seconds"] = result.Time.TotalSeconds;
        session.Report.Fields["repeat"] = repeats;
        session.Report.Line("Time", $"set-up {Wording.Time(prepared.Solver.SetupTime)}, solve {Wording.Time(result.Time)}"
            + (repeats > 1 ? $" (best of {repeats})" : "")
            + (result is { Converged: true, Resumed: 0 } ? $", {rate} million unknown{(prepared.Steps is null ? "" : "-step")}s/s" : ""));
    }
}
