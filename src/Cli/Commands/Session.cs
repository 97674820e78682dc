namespace TaskSolver.Cli.Commands;

/// <summary>What surrounds the work of every command that runs tasks: the runtime, the progress line, the trace and the report.</summary>
internal sealed record Session(
    RunRequest Request, TaskRuntime Runtime, Report Report, ProgressLine Progress, CancellationToken Cancellation)
{
    /// <summary>This process's node, in a run of several.</summary>
    private ClusterNode? Node { get; init; }

    /// <summary>What a problem needs to know of the session.</summary>
    public SolverContext Context => new(Runtime, Cancellation)
    {
        TileCells = Request.TileCells,
        Output = Request.Output,
        Probes = [.. Request.Probes.Select(probe => probe.Point)],
        ShowStatus = Progress.Update,
        Warn = Progress.Warn,
    };

    /// <summary>Runs <paramref name="work"/>, prints what it reports, and gives the exit status.</summary>
    public static int Run(RunRequest request, Inputs inputs, Terminal terminal, Action<Session> work, CancellationToken cancellation)
    {
        var cluster = ClusterSession.Plan(inputs);
        var files = CommandFiles.Of(inputs, request, cluster?.Processes ?? 1, cluster?.Rank ?? 0);

        // A node checks its files only after it has joined, so that the others hear of a refusal and do not wait in vain.
        if (cluster is null || inputs is { IsNode: false, LaunchRequest: null })
            files.Verify();
        var otlp = cluster is { Rank: > 0 } ? null : inputs.Read(new OtlpRequest()).PlanForRun(terminal);
        return cluster is null
            ? Lead(null)
            : ClusterSession.Run(cluster, inputs, terminal, cluster.Rank == 0 ? Lead : Follow, cancellation);

        // The first process, or the only one.
        int Lead(ClusterSession? joined)
        {
            Report? report = null;
            ProgressLine.Show(terminal, wanted: !request.Json, progress =>
            {
                bool keeps = request.Files.ContainsKey("report") || request.Files.ContainsKey("plot");
                joined?.Warn = progress.Warn;
                WithRuntime(joined, request.Runtime with { Trace = keeps, OnStall = progress.Warn }, runtime =>
                {
                    runtime.Recorder.RecordsToKeep = TraceFeed.MostRecords;
                    new Session(request, runtime, report = new Report(), progress, cancellation) { Node = joined?.Node }
                        .Perform(work, files, otlp);
                });
            });
            return report!.Conclude(request.Json, terminal, request.Files.Values);
        }

        // Every process but the first. It must make the same calls, but prints no report and writes no trace.
        int Follow(ClusterSession joined)
        {
            var quiet = new ProgressLine(_ => { }, _ => { });
            var report = new Report();
            WithRuntime(joined, request.Runtime with { OnStall = joined.Warn }, runtime =>
            {
                work(new Session(request, runtime, report = new Report(), quiet, cancellation) { Node = joined.Node });
                DeviceUsage.OfAll(runtime.Peers, runtime.DeviceUsage);
            });
            if (!inputs.IsNode)
                return ExitStatus.Done;
            report.Failures.ForEach(terminal.Fail);
            return report.Failures.Count == 0 ? ExitStatus.Done : ExitStatus.Failed;
        }

        void WithRuntime(ClusterSession? joined, RuntimeOptions options, Action<TaskRuntime> use)
        {
            if (joined is null)
            {
                using var runtime = new TaskRuntime(options);
                use(runtime);
                return;
            }

            joined.Node.Run(joined.Share(options), runtime =>
            {
                joined.EndLost();
                if (inputs.IsNode)
                {
                    files.Verify();
                    OutputFiles.WarnIfScattered(request.Output, runtime.Peers, joined.Warn);
                }

                use(runtime);
            }, recovers: request.Solve.Checkpoint is not null);
        }
    }

    /// <summary>Sets a problem up, and warns of the options that it does not use.</summary>
    public Solver SetUp(ProblemDefinition problem, Inputs inputs)
    {
        var solver = problem.SetUp(Context);
        solver.Definition = problem;
        Progress.WarnOf(problem.Unused(Context).SelectMany(unused => inputs.Ignored(unused.Reason, unused.Names)).Concat(solver.Warnings));
        return solver;
    }

    /// <summary>Reports what is solved. The first line names the problem, also if its solver says nothing.</summary>
    public void Describe(ProblemDefinition problem, Solver solver)
    {
        solver.Describe(Report);
        Report.Fields.TryAdd("dofs", solver.Dofs);
        if (Report.Lines is not [("Problem", _), ..])
            Report.Lines.Insert(0, ("Problem", $"{problem.Name}, {Wording.Count(solver.Dofs, "unknown")}"));
        Refusals.Require(Request.Output is null || solver.WritesVtu, "output", $"{problem.Name} writes no VTU file.");
    }

    /// <summary>Writes the file that an option names, if it was given.</summary>
    public void Save(string key, Action<string> write) => Report.Failures.AddRange(TrySave(key, write));

    /// <summary>Calls what may be a user's code after the solve. Its fault fails the run, but the other results are not lost.</summary>
    public void Attempt(Action work)
    {
        try
        {
            work();
        }
        catch (Exception error) when (error is not OperationCanceledException && Runtime.Processes == 1
            && UserAssembly.Blame(error) is { } fault)
        {
            // One of several processes could not go on like this, since it has missed calls that the others make.
            Report.Failures.Add(fault);
        }
    }

    private void Perform(Action<Session> work, CommandFiles files, OtlpPlan? otlp)
    {
        var checkpoints = Request.Solve.Checkpoint is { } options ? new CheckpointFolder(options.Folder) : null;
        using var claim = checkpoints?.Claim();
        if (Request.Solve.Checkpoint is { Resume: true })
            files.RemoveAbandonedDrafts();
        using var export = otlp is null ? null : new OtlpExport(Runtime, otlp);
        using var trace = Request.Trace is { } path ? new TraceFile(Runtime, path) : null;
        try
        {
            work(this);
            RuntimeReport.Describe(Report, Runtime, Node);
        }
        catch (Exception error) when (error is InputException or ClusterException { IsRecovered: true })
        {
            trace?.Discard();
            throw;
        }
        catch (Exception error)
        {
            Node?.Fail(error);

            // The records of a run that went wrong are the ones most wanted.
            foreach (string message in SaveRecords(trace).Append(FinishExport(export, otlp)).OfType<string>())
                Progress.Warn(message);
            if (checkpoints?.Newest is { } newest && error is OperationCanceledException or ClusterException)
                Progress.Warn($"the solve has stopped. With --resume, it goes on from '{newest}'.");
            throw;
        }

        // Last, so that they hold every task that the report counts.
        Report.Failures.AddRange(SaveRecords(trace));
        if (FinishExport(export, otlp) is { } loss)
            Report.Warnings.Add(loss);
    }

    /// <summary>Returns what could not be written.</summary>
    private List<string> SaveRecords(TraceFile? trace)
    {
        var recorded = new Lazy<StoredTrace>(() => new StoredTrace(Runtime.Recorded()));
        List<string> failures =
        [
            .. TrySave("trace", _ => trace!.Finish()),
            .. TrySave("report", path => recorded.Value.WriteReport(path)),
            .. TrySave("plot", path => recorded.Value.WritePlot(path)),
        ];
        if (recorded.IsValueCreated)
            Report.Warnings.AddRange(recorded.Value.Warnings);
        return failures;
    }

    /// <summary>Returns a warning if something was lost.</summary>
    private string? FinishExport(OtlpExport? export, OtlpPlan? plan)
    {
        if (export is null)
            return null;
        Progress.Update("Sending spans");
        var result = export.Finish(Cancellation);
        OtlpReport.Describe(Report, result);
        return OtlpReport.Loss(result, plan!);
    }

    private string[] TrySave(string key, Action<string> write) => OutputFiles.TryWrite(key, Request, Report, Progress, write, Runtime);
}
