using System.Globalization;
using TaskSolver.Runtime;
using TaskSolver.Solvers;
using TaskSolver.Solvers.Poisson;

namespace TaskSolver.Cli;

/// <summary><c>bench roofline</c>: the machine's limits, and how near each kind of task comes to them.</summary>
internal static class RooflineBench
{
    private const double Giga = 1e9;
    private const string Picture = "svg";

    private static readonly SettingGroup Settings = new("Roofline options",
    [
        .. PoissonSettings.Operator,
        PoissonSettings.BlockSolve,
        new Setting<RunRequest>(Picture, "FILE.svg", "Where to draw the roofline", "roofline.svg",
            (run, value) => run.Files[Picture] = value.Text().EndsWith(".svg", StringComparison.OrdinalIgnoreCase)
                ? value.FilePath()
                : throw new InputException($"'{value.Text()}' must end in .svg, the format that is written.")),
    ]);

    public static Topic Topic { get; } = new("roofline", "This machine's bandwidth and peak rate, and each kind of task against them",
        [Settings, RunSettings.Running], ["bench roofline", "bench roofline --degree 6 --cells 24 --svg degree-6.svg"], Run);

    private static int Run(Inputs inputs, Terminal terminal, CancellationToken cancellation)
    {
        var poisson = inputs.Read(new PoissonRequest { Problem = new PoissonProblem { Exact = "sin(pi*x)*sin(pi*y)" } });
        var request = inputs.Read(new RunRequest { Files = { [Picture] = "roofline.svg" } });
        return Session.Run(request, inputs, terminal, session => Measure(poisson, session), cancellation);
    }

    private static void Measure(PoissonRequest poisson, Session session)
    {
        var report = session.Report;
        report.Fields["benchmark"] = "roofline";
        (PoissonOutline Outline, long Dofs)? solved = null;
        var roofline = Roofline.Measure(session.Runtime, untimed =>
        {
            session.Progress.Update(solved is null ? "Solving once, to compile the kernels" : "Timing the tasks and the machine");
            var options = poisson.Options with { TileCells = session.Request.TileCells };
            using var solver = new PoissonSolver(session.Runtime, poisson.Problem, options, session.Cancellation);
            if (solved is null && PoissonReport.StretchWarning(solver.Outline) is { } warning)
                session.Progress.Warn(warning);
            untimed(() => solver.Solve(null, session.Cancellation));
            solver.Solve(null, session.Cancellation);
            solver.L2Error(session.Cancellation);
            solved = (solver.Outline, solver.Dofs);
        }, session.Cancellation);

        var (outline, dofs) = solved!.Value;
        PoissonReport.DescribeGrid(report, outline, dofs);
        PoissonReport.DescribeTiles(report, outline);
        DescribeLimits(report, roofline.Limits);
        DescribePoints(report, roofline);
        string title = $"Poisson, {outline.Dimension}D, degree {outline.Degree}, {Wording.Count(session.Runtime.Workers, "worker")}, "
            + $"{outline.VectorBits}-bit vectors";
        session.Save(Picture, path => roofline.WriteSvg(path, title));
    }

    private static void DescribeLimits(Report report, MachineLimits limits)
    {
        report.Fields["memory_gb_per_s"] = limits.MemoryBandwidth / Giga;
        report.Fields["cache_gb_per_s"] = limits.CacheBandwidth / Giga;
        report.Fields["peak_single_gflops"] = limits.SinglePeak / Giga;
        report.Fields["peak_double_gflops"] = limits.DoublePeak / Giga;
        report.Line("Bandwidth", $"{Wording.Rounded(limits.MemoryBandwidth / Giga)} GB/s from memory, "
            + $"{Wording.Rounded(limits.CacheBandwidth / Giga)} GB/s from cache");
        report.Line("Peak", $"{Wording.Rounded(limits.SinglePeak / Giga)} GFLOP/s in single precision, "
            + $"{Wording.Rounded(limits.DoublePeak / Giga)} in double");
    }

    private static void DescribePoints(Report report, Roofline roofline)
    {
        var kernels = new List<OrderedDictionary<string, object?>>();
        report.Fields["kernels"] = kernels;
        report.Line("Kernels", $"{"",-22} {"time",4} {"flop/B",6} {"GFLOP/s",7} {"GB/s",5} {"memory",6} {"cache",5}");
        foreach (var point in roofline.Points)
        {
            double memory = point.Rate / roofline.Roof(point, roofline.Limits.MemoryBandwidth);
            double cache = point.Rate / roofline.Roof(point, roofline.Limits.CacheBandwidth), bytes = point.Rate / point.Intensity;
            kernels.Add(new()
            {
                ["kind"] = point.Kind.Name,
                ["precision"] = point.Precision,
                ["share"] = point.Share,
                ["flops_per_byte"] = point.Intensity,
                ["gflops"] = point.Rate / Giga,
                ["gb_per_s"] = bytes / Giga,
                ["of_memory_roof"] = memory,
                ["of_cache_roof"] = cache,
            });
            report.Line("", string.Create(CultureInfo.InvariantCulture, $"{point.Name,-22} {point.Share,4:0%} {point.Intensity,6:F2} "
                + $"{point.Rate / Giga,7:F1} {bytes / Giga,5:F0} {memory,6:0%} {cache,5:0%}"));
        }

        report.Line("", "Times are shares of a set-up, a solve and its error. The rest is mostly on coarser levels.");
        report.Line("", "The last two columns are shares of each roof. Above 100% of the memory roof, the data was in cache.");
    }
}
