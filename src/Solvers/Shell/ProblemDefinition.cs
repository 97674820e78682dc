namespace TaskSolver.Solvers;

/// <summary>A problem as the tool sees it: a name, options, and the way to its <see cref="Solver"/>.</summary>
/// <remarks>
/// The tool makes one with the public constructor that takes nothing, sets the properties that have an <see cref="OptionAttribute"/>,
/// and calls <see cref="SetUp"/>: once for <c>solve</c>, and for each configuration and round of <c>compare</c>.
/// </remarks>
public abstract class ProblemDefinition
{
    /// <summary>The name in reports, in lower case.</summary>
    public abstract string Name { get; }

    /// <summary>One line for the help, without a full stop.</summary>
    public abstract string Summary { get; }

    /// <summary>Options that are worth trying. The help shows each entry as one command.</summary>
    public virtual IReadOnlyList<string> Examples => [""];

    /// <summary>The most frames after the initial one, for a problem whose output may be a series. Null for any other.</summary>
    internal virtual int? Frames => null;

    /// <summary>What <c>bench roofline</c> solves, where that is not the default.</summary>
    internal virtual IReadOnlyList<(string Name, string Text)> RooflineOptions => [];

    /// <summary>What <c>init</c> sets, where a file with no options would solve a built-in case with defaults of its own.</summary>
    internal virtual StarterCase? Starter => null;

    /// <summary>The problem's own entry under <c>bench</c>, if it has one.</summary>
    internal virtual Benchmark? NewBenchmark() => null;

    /// <summary>Makes a solver for the options as they are set. With several processes, each of them calls it.</summary>
    /// <exception cref="InputException">The options do not fit together.</exception>
    public abstract Solver SetUp(SolverContext context);

    /// <summary>Guesses the work of a solve with the options as they are set. With null, <c>--device auto</c> takes any GPU.</summary>
    public virtual SolveEffort? GuessEffort() => null;

    /// <summary>Writes a file after the solve. With several processes, each of them calls it.</summary>
    /// <param name="name">That of an option with <see cref="OptionAttribute.Writes"/>, or <c>output</c>, which gets a VTU file.</param>
    public virtual void Write(Solver solver, string name, string path, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(solver);
        solver.WriteVtu(path, cancellation);
    }

    /// <summary>Applies the rules that involve several options, once all have been read.</summary>
    internal virtual void Complete(IGivenOptions given)
    {
    }

    /// <summary>The options that have no effect on this problem, with the words that follow "has no effect".</summary>
    internal virtual IEnumerable<(string Reason, string[] Names)> Unused(SolverContext context) => [];
}
