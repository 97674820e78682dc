namespace TaskSolver.Cli.Commands;

/// <summary><c>solve</c>: the steps that are the same for every problem.</summary>
internal static class SolveCommand
{
    public static Verb Verb { get; } =
        new("solve", "Solve a problem, given by name and options or by a case file", "problem", [.. Problem.All.Select(TopicOf)])
        {
            TakesCaseFile = true,
            TopicOf = TopicOf,
        };

    /// <summary>Sets a problem up, solves it, and reports on it.</summary>
    public static void Solve(Problem problem, ProblemDefinition definition, Inputs inputs, Session session)
    {
        var (report, request) = (session.Report, session.Request);
        report.Fields["problem"] = definition.Name;
        request.Solve = request.Solve with { Checkpoint = CheckpointSettings.For(session) };
        session.Progress.Update("Setting up");
        using var solver = session.SetUp(definition, inputs);
        Probes.Verify(solver, request);
        session.Describe(definition, solver);

        var result = SolveRepeatedly(solver, session);
        DescribeResult(result, solver.TimeSteps is null, session);
        session.Progress.Update("Measuring the solution");
        session.Attempt(() => solver.Measure(report, session.Cancellation));
        if (request.Probes.Count > 0)
            session.Attempt(() => Probes.Describe(solver, request, report));
        session.Progress.WarnOf(solver.Warnings);
        DescribeTimes(solver, result, session);
        report.Add("checksum", solver.Checksum(session.Cancellation));
        foreach (string name in problem.Outputs.Append("output"))
            session.Attempt(() => session.Save(name, path => definition.Write(solver, name, path, session.Cancellation)));
    }

    private static Topic TopicOf(Problem problem)
    {
        bool hasStudy = problem.IsBuiltIn && problem.Settings.Settings.Any(setting => setting.Name == "exact");
        SettingGroup[] studies = hasStudy ? [ConvergenceRequest.Group] : [];
        return new(problem.Name, problem.Defaults.Summary,
            [problem.Settings, RunSettings.Solving, .. studies, RunSettings.Running, ClusterSettings.Group, CheckpointSettings.Group,
                TraceSettings.Group],
            [.. problem.Defaults.Examples.Select(options => $"solve {problem.Name} {options}".TrimEnd())],
            (inputs, terminal, cancellation) => Run(problem, inputs, terminal, cancellation));
    }

    private static int Run(Problem problem, Inputs inputs, Terminal terminal, CancellationToken cancellation)
    {
        var definition = problem.Read(inputs);
        var request = CheckpointSettings.AddTo(inputs.Read(new RunRequest()), inputs);
        var study = ConvergenceRequest.Read(inputs, request);
        if (definition.Frames is not { } frames)
            PvdSeries.Refuse(request.Output);
        else if (PvdSeries.IsNamedBy(request.Output))
            request.Frames = frames;

        // A solve that is resumed must find the device that it began on, whatever its workers are now.
        bool staysOnCpu = request is { Runtime.Device: DeviceChoice.Auto, Solve.Checkpoint: null } && definition.GuessEffort() is { } work
            && !(work with { Steps = work.Steps * request.Repeats }).GainsFromGpu(request.Runtime.Workers ?? Environment.ProcessorCount);
        if (staysOnCpu)
            request.Runtime = request.Runtime with { Device = DeviceChoice.Cpu, Offload = null };
        return Session.Run(request, inputs, terminal, session =>
        {
            Solve(problem, definition, inputs, session);
            if (staysOnCpu)
                session.Report.Line("Device", "cpu, since a GPU should not be faster for a problem of this size");
            if (study is not null && session.Report.Failures.Count == 0)
                new ConvergenceStudy(problem, Verb.Find(problem.Name)!, inputs, study).Run(session);
        }, cancellation);
    }

    private static SolveResult SolveRepeatedly(Solver solver, Session session)
    {
        var request = session.Request;
        if (request.Repeats > 1)
            UserMistakes.VerifyRestart(solver, request.Solve, session.Cancellation);
        SolveResult? best = null;
        for (int done = 0; done < request.Repeats && best is not { Converged: false }; done++)
        {
            string stage = $"Solving for {Wording.Count(solver.Dofs, "unknown")}"
                + (request.Repeats > 1 ? $" ({done + 1}/{request.Repeats})" : "");
            session.Progress.Update(stage);
            var options = request.Solve with
            {
                OnIteration = (iteration, residual) =>
                    session.Progress.Update($"{stage}: iteration {iteration}, residual {Wording.Scientific(residual, 1)}"),
                OnProgress = new ProgressBar(session.Progress, "step").Advance,
            };
            var before = session.Runtime.DeviceUsage;
            var result = solver.Solve(options, session.Cancellation);
            if (before is not null)
                session.Report.Fields["device_host_seconds"] = (session.Runtime.DeviceUsage!.HostTime - before.HostTime).TotalSeconds;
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
            report.Fields["failure"] = Advice.ForCommandLine(failure);
            report.Failures.Add(
                !iterates || failure.Contains("converge", StringComparison.Ordinal) ? failure : $"the solve did not converge: {failure}");
        }
    }

    private static void DescribeTimes(Solver solver, SolveResult result, Session session)
    {
        int repeats = result.Converged ? session.Request.Repeats : 1;
        string rate = Wording.Rounded((double)solver.Dofs * (solver.TimeSteps ?? 1) / result.Time.TotalMicroseconds);
        session.Report.Fields["setup_seconds"] = solver.SetupTime.TotalSeconds;
        session.Report.Fields["solve_seconds"] = result.Time.TotalSeconds;
        session.Report.Fields["repeat"] = repeats;
        session.Report.Line("Time", $"set-up {Wording.Time(solver.SetupTime)}, solve {Wording.Time(result.Time)}"
            + (repeats > 1 ? $" (best of {repeats})" : "")
            + (result is { Converged: true, Resumed: 0 } ? $", {rate} million unknown{(solver.TimeSteps is null ? "" : "-step")}s/s" : ""));
    }
}
