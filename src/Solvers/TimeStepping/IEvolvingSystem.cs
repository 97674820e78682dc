namespace TaskSolver.Solvers.TimeStepping;

/// <summary>M du/dt = source − loss(u), with a diagonal mass matrix M.</summary>
internal interface IEvolvingSystem
{
    DgSpace Space { get; }

    /// <summary>A tile's block has one row for each basis function, or one for all.</summary>
    Field<double> InverseMass { get; }

    /// <summary>Its blocks are empty if it is zero.</summary>
    Field<double> Source { get; }

    /// <summary>For each tile, numbers whose sum bounds the norm of what the data adds to the right-hand side.</summary>
    Field<double> DataSizes { get; }

    /// <summary>The fastest that the solution can grow by itself, as c in exp(ct).</summary>
    double Growth { get; }

    /// <summary>Lists u at t = 0.</summary>
    void AddStart(GraphBuilder graph, Field<double> solution);

    /// <summary>Lists the loss, and all that depends on the time, which <paramref name="clock"/> gives when the tasks run.</summary>
    /// <remarks>Tiles may read only traces of their neighbours' input, since a stage overwrites it in place.</remarks>
    void AddLoss(GraphBuilder graph, Field<double> input, Field<double> loss, Func<Instant> clock);
}
