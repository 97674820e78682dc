namespace TaskSolver.Solvers.Shell;

/// <summary>A problem's entry under <c>bench</c>, which times its operator. It declares options as a problem does.</summary>
/// <param name="Repeats">How often the measurement is made by default.</param>
internal abstract record Benchmark(string Name, string Summary, IReadOnlyList<string> Examples, int Repeats)
{
    protected const double Mega = 1e6, Giga = 1e9;

    /// <summary>Whether it also runs on a device, and across processes.</summary>
    public virtual bool RunsAnywhere => false;

    /// <inheritdoc cref="ProblemDefinition.Complete"/>
    public virtual void Complete(IGivenOptions given)
    {
    }

    /// <summary>Reports the best of so many measurements.</summary>
    public abstract void Run(SolverContext context, int repeats, Report report);

    protected static void DescribeRate(Report report, long dofs, TimeSpan best, int repeats)
    {
        double rate = dofs / best.TotalMicroseconds;
        (report.Fields["apply_mdofs"], report.Fields["apply_seconds"], report.Fields["repeat"]) = (rate, best.TotalSeconds, repeats);
        report.Line("Operator", $"{Wording.Rounded(rate)} million unknowns/s, {Wording.Time(best)} (best of {repeats})");
    }

    /// <summary>Measures the memory's bandwidth, and sets an operator's beside it.</summary>
    protected static void CompareWithMemory(SolverContext context, Report report, long bytes, TimeSpan best)
    {
        context.ShowStatus("Measuring the bandwidth");
        double limit = MachineLimits.Measure(context.Runtime, Simd.BestBits, context.Cancellation).MemoryBandwidth / Giga;
        double rate = bytes / best.TotalSeconds / Giga;
        (report.Fields["bytes"], report.Fields["apply_seconds"]) = (bytes, best.TotalSeconds);
        (report.Fields["gb_per_second"], report.Fields["memory_gb_per_second"]) = (rate, limit);
        report.Line("Operator", $"{Wording.Time(best)} for {Wording.Bytes(bytes)}, which is {Wording.Rounded(rate)} GB/s");
        report.Line("Bandwidth", $"{Wording.Rounded(limit)} GB/s from memory. An operator that fits in cache can pass it");
    }
}
