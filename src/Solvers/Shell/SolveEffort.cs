namespace TaskSolver.Solvers;

/// <summary>A guess at a solve's work from the problem's size alone, by which <c>--device auto</c> chooses before any set-up.</summary>
/// <param name="Steps">The iterations or time steps.</param>
/// <param name="StepSeconds">What one of them takes on one core.</param>
public readonly record struct SolveEffort(double Steps, double StepSeconds)
{
    /// <summary>Opening a GPU and compiling the kernels.</summary>
    private const double StartSeconds = 2;

    /// <summary>What the launches of a step take, however small it is.</summary>
    private const double LeastStepSeconds = 5e-4;

    /// <summary>The cores that a GPU is taken to be worth.</summary>
    private const double GpuCores = 64;

    /// <summary>Whether a GPU should finish sooner than so many workers, its start included.</summary>
    public bool GainsFromGpu(int workers) =>
        StartSeconds + (Steps * (LeastStepSeconds + (StepSeconds / GpuCores))) < Steps * StepSeconds / workers;
}
