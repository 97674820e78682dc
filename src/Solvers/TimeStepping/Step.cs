namespace TaskSolver.Solvers.TimeStepping;

/// <summary>One step in time.</summary>
/// <param name="Inside">The times at which its stages may look at data. They keep clear of a jump at either end.</param>
internal readonly record struct Step(double Start, double End, double Length, Bounds Inside)
{
    public Instant At(Scheme scheme, int stage) =>
        new(Math.Clamp(double.Lerp(Start, End, scheme.Stages[stage].Delay), Inside.Min, Inside.Max), Inside, scheme.Order - 1);
}

/// <summary>The time at which a stage takes its data.</summary>
/// <param name="Step">The times of the whole step. Data that is too fast for the stages must be integrated over them.</param>
/// <param name="Degree">That of the polynomials in t which the stages together integrate exactly.</param>
internal readonly record struct Instant(double Time, Bounds Step, int Degree);
