using System.Globalization;

namespace TaskSolver.Cli.Commands;

/// <summary><c>bench roofline</c>: the machine's limits, and how near each kind of task comes to them.</summary>
internal static class RooflineBench
{
    private const double Giga = 1e9;
    private const string Picture = "output";

    private static readonly string[] PictureMarks = ["<svg viewBox=", "Operations for each byte declared"];

    private static readonly Choices<Problem> Problems = new("problem", [.. Problem.All.Select(problem => (problem.Name, problem))]);

    /// <summary>They go to the options of the same names of whichever problem is solved.</summary>
    private static readonly Setting[] Forwarded = Setting.DeclaredBy(typeof(TimedPoisson));

    private static readonly SettingGroup Settings = new("Roofline options",
    [
        new Setting<Request>("problem", $"{Problems}", "Whose tasks to time; the defaults below are those of poisson", "poisson",
            (request, value) => request.Problem = Problems.Read(value)),
        .. Forwarded,
        DeviceSettings.Device with { Description = "Measure this device, and the tasks that run on it" },
        new Setting<RunRequest>(Picture, "FILE.svg", "Where to draw the roofline", "roofline.svg",
            (run, value) => run.Files[Picture] = value.FilePath(".svg")),
    ]);

    public static Topic Topic { get; } = new("roofline", "This machine's bandwidth and peak rate, and each kind of task against them",
        [Settings, RunSettings.Running],
        ["bench roofline", "bench roofline --degree 6 --output p6.svg", "bench roofline --problem transport",
            "bench roofline --device cuda"], Run);

    private static int Run(Inputs inputs, Terminal terminal, CancellationToken cancellation)
    {
        var problem = inputs.Read(new Request()).Problem;
        var topic = SolveCommand.Verb.Find(problem.Name)!;
        var given = inputs.Take(Forwarded);
        var usual = problem.Defaults.RooflineOptions.Select(option =>
            new OptionValue(new(option.Name)) { Name = option.Name, Scalar = option.Text });
        inputs.Add(topic, [.. usual, .. given]);
        var definition = problem.Read(inputs);
        var request = inputs.Read(new RunRequest { Files = { [Picture] = "roofline.svg" }, OutputMarks = PictureMarks });
        return Session.Run(request, inputs, terminal, session => Measure(definition, inputs, session), cancellation);
    }

    private static void Measure(ProblemDefinition problem, Inputs inputs, Session session)
    {
        var (report, name) = (session.Report, problem.Name);
        (report.Fields["benchmark"], report.Fields["problem"]) = ("roofline", name);
        bool isFirst = true;
        var roofline = Roofline.Measure(session.Runtime, untimed =>
        {
            session.Progress.Update(isFirst ? "Solving once, to compile the kernels" : "Timing the tasks and the machine");
            using var solver = session.SetUp(problem, inputs);
            if (isFirst)
                solver.Describe(report);
            isFirst = false;
            untimed(() => solver.Solve(new SolveOptions(), session.Cancellation));
            solver.Solve(new SolveOptions(), session.Cancellation);
            solver.Measure(new Report(), session.Cancellation);
        }, session.Cancellation);

        DescribeLimits(report, roofline.Limits);
        DescribePoints(report, roofline);
        string?[] title =
        [
            Wording.Capitalised(name),
            report.Fields.TryGetValue("dim", out object? dimension) ? $"{dimension}D" : null,
            report.Fields.TryGetValue("degree", out object? degree) ? $"degree {degree}" : null,
            session.Runtime.DeviceUsage is { } usage
                ? $"on the device {usage.Device.Name}"
                : $"{Wording.Count(session.Runtime.Workers, "worker")}, {Simd.BestBits}-bit vectors",
        ];
        session.Save(Picture, path => roofline.WriteSvg(path, string.Join(", ", title.OfType<string>())));
    }

    private static void DescribeLimits(Report report, MachineLimits limits)
    {
        report.Fields["memory_gb_per_second"] = limits.MemoryBandwidth / Giga;
        report.Fields["cache_gb_per_second"] = limits.CacheBandwidth / Giga;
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
                ["gb_per_second"] = bytes / Giga,
                ["of_memory_roof"] = memory,
                ["of_cache_roof"] = cache,
            });
            report.Line("", string.Create(CultureInfo.InvariantCulture, $"{point.Name,-22} {point.Share,4:0%} {point.Intensity,6:F2} "
                + $"{point.Rate / Giga,7:F1} {bytes / Giga,5:F0} {memory,6:0%} {cache,5:0%}"));
        }

        report.Line("", "Times are shares of a set-up, a solve and its error. The rest is on coarser levels, or has no count.");
        report.Line("", "The last two columns are shares of each roof. Above 100% of the memory roof, the data was in cache.");
    }

    private sealed class Request
    {
        public Problem Problem { get; set; } = Problem.All[0];
    }
}
