namespace TaskSolver.Solvers.Transport;

/// <summary>A strong-stability-preserving Runge-Kutta method.</summary>
public enum Integrator
{
    /// <summary>Shu and Osher's three stages.</summary>
    [Choice("rk3")]
    ThirdOrder,

    /// <summary>Two stages, of second order.</summary>
    Heun,

    /// <summary>One stage. Above degree 0, it lets waves grow at every step size.</summary>
    Euler,
}

/// <summary>The choices that a <see cref="TransportSolver"/> is set up for.</summary>
public sealed record TransportOptions : SetUpOptions
{
    /// <summary>The method of time stepping.</summary>
    [Option("The strong-stability-preserving Runge-Kutta method", InCheckpoints = false)]
    public Integrator Integrator { get; init; }

    /// <summary>The longest time step, with which all steps are equal. By default they follow stability, the data and the error.</summary>
    [Option("The longest time step, with which all steps are equal", Placeholder = "DT", Above = 0, InCheckpoints = false,
        Default = "steps that follow stability, the data and the error")]
    public double? TimeStep { get; init; }

    /// <summary>A .pvd file, to which a solve writes its frames as it goes. Each frame is a VTU file beside it.</summary>
    public string? Series { get; init; }

    /// <summary>The frames of a <see cref="Series"/> after the initial one, at most one for each step.</summary>
    [Option("The frames after the initial one, if --output names a .pvd", Least = 1, InCheckpoints = false)]
    public int Frames { get; init; } = 20;

    /// <summary>Called on the caller's thread now and then, with the number of steps done and the number expected in all.</summary>
    public Action<long, long>? OnProgress { get; init; }

    /// <summary>The most steps in one graph, if not as many as suit the problem.</summary>
    internal int? BatchSteps { get; init; }
}
