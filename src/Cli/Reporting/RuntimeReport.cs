namespace TaskSolver.Cli.Reporting;

/// <summary>Says how the tasks were run, and how many there were.</summary>
internal static class RuntimeReport
{
    /// <param name="node">This process's, in a run of several.</param>
    public static void Describe(Report report, TaskRuntime runtime, ClusterNode? node)
    {
        var tasks = runtime.ExecutedTasks;
        var fields = report.Fields;
        fields["scheduler"] = runtime.SchedulerName;
        fields["execution"] = runtime.Options.Placement.ToString();
        fields["workers"] = runtime.Workers;
        fields["subdomains"] = runtime.Subdomains;
        fields["processes"] = node?.Processes ?? 1;
        fields["tasks"] = tasks;
        report.Line("Runtime", $"{runtime.SchedulerName} scheduler, {runtime.Options.Placement}, "
            + (node is null ? "" : $"{Wording.Count(node.Processes)} processes of ")
            + $"{Wording.Count(runtime.Workers, "worker")}, {Wording.Count(runtime.Subdomains, "subdomain")}"
            + (runtime.Options.Check ? ", accesses checked" : ""));
        LinkReport.Describe(report, runtime);
        if (node is { LostRanks: [_, ..] lost })
        {
            fields["lost_nodes"] = lost;
            report.Line("Recovered", $"from the loss of {string.Join(", ", lost.Select(rank => $"node {rank}"))}");
        }

        if (runtime.DeferredKinds is { } deferred)
        {
            fields["deferred"] = deferred;
            report.Line("Deferred", $"{(deferred.Count == 0 ? "no kind" : string.Join(", ", deferred))} (chosen from measured costs)");
        }

        DeviceReport.Describe(report, runtime);
        report.Line("Tasks", $"{Wording.Count(tasks.Values.Sum())}: "
            + string.Join(", ", tasks.OrderByDescending(kind => kind.Value).Select(kind => $"{Wording.Count(kind.Value)} {kind.Key}")));
    }
}
