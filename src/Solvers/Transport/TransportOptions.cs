namespace TaskSolver.Solvers.Transport;

/// <summary>A strong-stability-preserving Runge-Kutta method.</summary>
public enum Integrator
{
    /// <summary>Shu and Osher's three stages.</summary>
    ThirdOrder,

    /// <summary>Two stages, of second order.</summary>
    Heun,

    /// <summary>One stage. Above degree 0, it lets waves grow at every step size.</summary>
    Euler,
}

/// <summary>The choices that a <see cref="TransportSolver"/> is set up for.</summary>
public sealed record TransportOptions
{
    /// <summary>The method of time stepping.</summary>
    public Integrator Integrator { get; init; }

    /// <summary>The longest time step, with which all steps are equal. By default they follow stability, the data and the error.</summary>
    public double? TimeStep { get; init; }

    /// <summary>The most cells in a tile. The default depends on the problem alone.</summary>
    public int? TileCells { get; init; }

    /// <summary>A .pvd file, to which a solve writes its frames as it goes. Each frame is a VTU file beside it.</summary>
    public string? Series { get; init; }

    /// <summary>The frames of a <see cref="Series"/> after the initial one, at most one for each step.</summary>
    public int Frames { get; init; } = 20;

    /// <summary>Called on the caller's thread now and then, with the number of steps done and the number expected in all.</summary>
    public Action<long, long>? OnProgress { get; init; }

    /// <summary>The width of the kernels' vectors. Every width works on every machine, if slowly.</summary>
    internal int VectorBits { get; init; } = Tasks.Simd.BestBits;

    /// <summary>The most steps in one graph, if not as many as suit the problem.</summary>
    internal int? BatchSteps { get; init; }
}
