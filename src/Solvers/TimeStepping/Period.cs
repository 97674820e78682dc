namespace TaskSolver.Solvers.TimeStepping;

/// <summary>A stretch of time that is crossed in equal steps. A step ends where it ends.</summary>
/// <param name="Longest">The longest step. It may be infinite.</param>
/// <param name="EndsAtJump">Whether data jumps at its end, or has a kink there.</param>
internal readonly record struct Period(double Start, double End, double Longest, bool EndsAtJump = false)
{
    public double Length => End - Start;

    /// <summary>A step that divides the length, but for rounding, is taken as it is.</summary>
    public double Steps => Math.Max(1, Math.Ceiling(Length / Longest * (1 - 1e-12)));

    public Period AtMost(double step) => this with { Longest = Math.Min(Longest, step) };
}
