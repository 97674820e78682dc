namespace TaskSolver.Runtime.Scheduling;

/// <summary>
/// The mean of the latest samples without their top and bottom fifth, so that a pause or a first compilation hardly counts.
/// </summary>
internal sealed class CostEstimate
{
    private const int Window = 40;

    private readonly double[] samples = new double[Window];
    private long count;

    /// <summary>Null before the first sample.</summary>
    public double? Value
    {
        get
        {
            if (count == 0)
                return null;
            Span<double> sorted = stackalloc double[(int)Math.Min(count, Window)];
            samples.AsSpan(0, sorted.Length).CopyTo(sorted);
            sorted.Sort();

            // Too few to trim. Disturbances only add time, so the lower median is the safer one.
            if (sorted.Length < 5)
                return sorted[(sorted.Length - 1) / 2];
            var kept = sorted[(sorted.Length / 5)..^(sorted.Length / 5)];
            double sum = 0;
            foreach (double sample in kept)
                sum += sample;
            return sum / kept.Length;
        }
    }

    public void Add(double sample) => samples[count++ % Window] = sample;
}
