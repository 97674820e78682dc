namespace TaskSolver.Cli.Cluster;

/// <summary>Says what the processes of a run have sent to each other.</summary>
internal static class LinkReport
{
    private const int MostListed = 12;

    public static void Describe(Report report, TaskRuntime runtime)
    {
        if (runtime.Processes == 1)
            return;
        var links = runtime.Links;
        report.Fields["links"] = links.Select(link => new OrderedDictionary<string, object?>
        {
            ["sender"] = link.Sender,
            ["receiver"] = link.Receiver,
            ["messages"] = link.Messages,
            ["bytes"] = link.Bytes,
        }).ToArray();
        var listed = links.Count <= MostListed ? links : [.. links.OrderByDescending(link => link.Bytes).Take(MostListed)];
        foreach (var link in listed)
            report.Line($"Link {link.Sender}>{link.Receiver}", Amount([link]));
        if (listed.Count < links.Count)
            report.Line("Other links", $"{Amount([.. links.Except(listed)])}, which --json lists");
    }

    private static string Amount(LinkUsage[] links) =>
        $"{Wording.Bytes(links.Sum(link => link.Bytes))} in {Wording.Count(links.Sum(link => link.Messages), "message")}";
}
