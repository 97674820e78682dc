namespace TaskSolver.Solvers.Limits;

/// <summary>Each kind of task, timed inside a real job, against the machine's limits.</summary>
/// <remarks>A solver takes part by declaring its tasks' arithmetic with <c>Computes</c>. Their bytes come from their accesses.</remarks>
internal sealed record Roofline(MachineLimits Limits, IReadOnlyList<Roofline.Point> Points)
{
    private const double Giga = 1e9;

    /// <summary>Runs the job twice, and times the second: the first compiles the kernels.</summary>
    /// <param name="job">Gets a way to do some of its work untimed, such as a first solve that waits for fresh pages.</param>
    public static Roofline Measure(TaskRuntime runtime, Action<Action<Action>> job, CancellationToken cancellation)
    {
        Refusals.Require(runtime.DeviceUsage is null || runtime.OffloadsAll, "device",
            "the roofline of a device needs all tasks there, so the scheduler cannot share them with the workers.");
        job(_ => { });
        var profile = runtime.Profile = new KernelProfile();
        try
        {
            job(untimed =>
            {
                runtime.Profile = null;
                untimed();
                runtime.Profile = profile;
            });
        }
        finally
        {
            runtime.Profile = null;
        }

        if (runtime.DeviceUsage is not null)
        {
            var (limits, points) = (new DeviceLimits(runtime, cancellation).Measure(), PointsOf(profile, 1));
            double[] roofs = [limits.MemoryBandwidth, limits.CacheBandwidth, limits.SinglePeak, limits.DoublePeak];
            Refusals.Require(roofs.Concat(points.Select(point => point.Rate)).All(double.IsFinite), "device",
                "the device's clock is too coarse, and gave some of the work no time.");
            return new(limits, points);
        }

        // A runtime of its own, since the job's placement, skew or scheduler may leave cores idle.
        int cores = Math.Min(runtime.Workers, Environment.ProcessorCount);
        using var machine = new TaskRuntime(new() { Workers = cores, Pin = runtime.Options.Pin, OnStall = runtime.Options.OnStall });
        return new(MachineLimits.Measure(machine, Simd.BestBits, cancellation), PointsOf(profile, cores));
    }

    /// <summary>The most operations a second at a point's intensity and precision, if its data comes at this bandwidth.</summary>
    public double Roof(Point point, double bandwidth) =>
        Math.Min(point.Intensity * bandwidth, point.IsSingle ? Limits.SinglePeak : Limits.DoublePeak);

    public void WriteSvg(string path, string title)
    {
        var across = ChartAxis.Logarithmic("Operations for each byte declared", 10,
            [.. Points.Select(point => point.Intensity), 1.5 * Limits.SinglePeak / Limits.MemoryBandwidth]);
        double left = across.Ticks[0], right = across.Ticks[^1], peak = Limits.SinglePeak;
        var chart = new Chart(title, across, ChartAxis.Logarithmic("GFLOP/s", 10,
            [.. Points.Select(point => point.Rate / Giga), left * Limits.MemoryBandwidth / Giga, 1.1 * peak / Giga]));
        const int Black = 6, Grey = 8;
        chart.Lines.Add(Line("memory", Black, false, (left, left * Limits.MemoryBandwidth), (peak / Limits.MemoryBandwidth, peak)));
        chart.Lines.Add(Line("cache", Black, true, (left, left * Limits.CacheBandwidth), (peak / Limits.CacheBandwidth, peak)));
        chart.Lines.Add(Line("peak, single", Grey, false, (peak / Limits.CacheBandwidth, peak), (right, peak)));
        chart.Lines.Add(Line("peak, double", Grey, true, (Limits.DoublePeak / Limits.CacheBandwidth, Limits.DoublePeak),
            (right, Limits.DoublePeak)));

        // By name, so that a kind has the same colour in every run.
        foreach (var (colour, kind) in Points.GroupBy(point => point.Kind.Name).OrderBy(kind => kind.Key, StringComparer.Ordinal).Index())
        {
            chart.Lines.AddRange(kind.OrderBy(point => !point.IsSingle).Select(point =>
                new Chart.Series(point.Name, colour, [(point.Intensity, point.Rate / Giga)], IsSecondary: !point.IsSingle)));
        }

        chart.Write(path);

        static Chart.Series Line(string name, int colour, bool isDashed, params (double X, double Y)[] ends) =>
            new(name, colour, [.. ends.Select(end => (end.X, end.Y / Giga))], isDashed, HasMarkers: false);
    }

    private static Point[] PointsOf(KernelProfile profile, int cores) =>
    [
        .. profile.Rows.OrderByDescending(row => row.Totals.Seconds).Select(row => new Point(row.Kind, row.IsSingle,
            row.Totals.Seconds / profile.Seconds, row.Totals.Flops / row.Totals.Bytes, cores * row.Totals.Flops / row.Totals.Seconds)),
    ];

    /// <param name="Share">Of the time of all the job's tasks.</param>
    /// <param name="Intensity">Operations for each byte.</param>
    /// <param name="Rate">Operations a second, on the device or if all cores in use ran such tasks.</param>
    public sealed record Point(TaskKind Kind, bool IsSingle, double Share, double Intensity, double Rate)
    {
        public string Precision => IsSingle ? "single" : "double";

        public string Name => $"{Kind}, {Precision}";
    }
}
