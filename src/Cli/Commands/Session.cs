using TaskSolver.Runtime;

namespace TaskSolver.Cli;

/// <summary>What surrounds the work of every command that runs tasks: the runtime, the progress line, the trace and the report.</summary>
internal sealed record Session(
    RunRequest Request, TaskRuntime Runtime, Report Report, ProgressLine Progress, CancellationToken Cancellation)
{
    /// <summary>Runs <paramref name="work"/>, prints what it reports, and gives the exit status.</summary>
    public static int Run(RunRequest request, Inputs inputs, Terminal terminal, Action<Session> work, CancellationToken cancellation)
    {
        OutputFiles.Verify(request.Files, inputs.CaseFile);
        var report = new Report();
        ProgressLine.Show(terminal, wanted: !request.Json, progress =>
        {
            using var runtime = new TaskRuntime(request.Runtime with { Trace = request.Trace is not null, OnStall = progress.Warn });
            new Session(request, runtime, report, progress, cancellation).Perform(work);
        });

        if (request.Json)
            JsonReport.Write(report, terminal.Output);
        else
            Summary.Write(report, terminal);
        foreach (string warning in report.Warnings)
            terminal.Warn(warning);
        foreach (string failure in report.Failures)
            terminal.Fail(failure);
        return report.Failures.Count == 0 ? ExitStatus.Done : ExitStatus.Failed;
    }

    /// <summary>Writes the file that an option names, if it was given. A full disk fails the run but does not lose its figures.</summary>
    public void Save(string key, Action<string> write)
    {
        if (TrySave(key, write) is { } failure)
            Report.Failures.Add(failure);
    }

    private void Perform(Action<Session> work)
    {
        try
        {
            work(this);
        }
        catch (Exception error) when (error is not InputException)
        {
            // The trace of a run that went wrong is the one most wanted. Bad input leaves an earlier trace in place.
            if (TrySave("trace", Runtime.WriteTrace) is { } failure)
                Progress.Warn(failure);
            throw;
        }

        DescribeRuntime();

        // Last, so that it holds every task that the report counts.
        Save("trace", Runtime.WriteTrace);
    }

    private string? TrySave(string key, Action<string> write)
    {
        if (!Request.Files.TryGetValue(key, out string? path))
            return null;
        try
        {
            Progress.Update($"Writing the {key}");
            write(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InputException)
        {
            return $"the {key} was not written to '{path}': {error.Message}";
        }

        Report.Fields[key] = path;
        Report.Line(char.ToUpperInvariant(key[0]) + key[1..], path);
        return null;
    }

    private void DescribeRuntime()
    {
        var tasks = Runtime.ExecutedTasks;
        var fields = Report.Fields;
        fields["scheduler"] = Runtime.SchedulerName;
        fields["execution"] = Request.Runtime.Placement.ToString();
        fields["workers"] = Runtime.Workers;
        fields["subdomains"] = Runtime.Subdomains;
        fields["processes"] = 1;
        fields["tasks"] = tasks;
        Report.Line("Runtime", $"{Runtime.SchedulerName} scheduler, {Request.Runtime.Placement}, "
            + $"{Wording.Count(Runtime.Workers, "worker")}, {Wording.Count(Runtime.Subdomains, "subdomain")}"
            + (Request.Runtime.Check ? ", accesses checked" : ""));
        Report.Line("Tasks", $"{Wording.Count(tasks.Values.Sum())}: "
            + string.Join(", ", tasks.OrderByDescending(kind => kind.Value).Select(kind => $"{Wording.Count(kind.Value)} {kind.Key}")));
    }
}
