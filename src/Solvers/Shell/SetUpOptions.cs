namespace TaskSolver.Solvers;

/// <summary>What the options of the solvers on cells have in common.</summary>
public abstract record SetUpOptions
{
    /// <summary>The most cells in a tile. The default depends on the problem and on any device, but not on the workers.</summary>
    public int? TileCells { get; init; }

    /// <summary>The width of the kernels' vectors. Every width works on every machine, if slowly.</summary>
    internal int VectorBits { get; init; } = Simd.BestBits;
}
