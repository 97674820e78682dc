using TaskSolver.Solvers.Poisson;

namespace TaskSolver.Cli;

/// <summary><c>bench</c>: measurements of the kernels and the runtime.</summary>
internal static class BenchCommand
{
    private const int Applications = 20;

    private static readonly SettingGroup OperatorSettings = new("Operator options",
    [
        .. PoissonSettings.Operator,
        new Setting<RunRequest>("repeat", "N", "Apply the operator N times and report the best time", $"{Applications}",
            (run, value) => run.Repeats = value.Count()),
        DeviceSettings.Device,
        DeviceSettings.Offload,
    ]);

    public static Verb Verb { get; } = new("bench", "Measure the speed of a part of the solvers", "benchmark",
    [
        new Topic("operator", "The Poisson operator in double precision, facets included, through the runtime",
            [OperatorSettings, RunSettings.Running, ClusterSettings.Group],
            ["bench operator --dim 3 --degree 4 --cells 32"], RunOperator),
        DeviceBench.Topic,
        OverheadBench.Topic,
        RooflineBench.Topic,
        TracingBench.Topic,
        LinkBench.Topic,
        TransportBench.Topic,
        DarcyBench.Topic,
        ElasticityBench.Topic,
    ]);

    private static int RunOperator(Inputs inputs, Terminal terminal, CancellationToken cancellation)
    {
        var poisson = inputs.Read(new PoissonRequest());
        var request = inputs.Read(new RunRequest { Repeats = Applications });
        return Session.Run(request, inputs, terminal, session => MeasureOperator(poisson, session), cancellation);
    }

    private static void MeasureOperator(PoissonRequest poisson, Session session)
    {
        var (request, report) = (session.Request, session.Report);
        session.Progress.Update("Applying the operator");
        var options = poisson.Options with { TileCells = request.TileCells };
        var (outline, dofs, best) = OperatorBenchmark.Run(session.Runtime, poisson.Problem, options, request.Repeats, session.Cancellation);
        double rate = dofs / best.TotalMicroseconds;
        report.Fields["benchmark"] = "operator";
        PoissonReport.DescribeGrid(report, outline, dofs);
        PoissonReport.DescribeTiles(report, outline);
        report.Fields["apply_mdofs"] = rate;
        report.Fields["apply_seconds"] = best.TotalSeconds;
        report.Fields["repeat"] = request.Repeats;
        report.Line("Operator", $"{Wording.Rounded(rate)} million unknowns/s, {Wording.Time(best)} (best of {request.Repeats})");
    }
}
