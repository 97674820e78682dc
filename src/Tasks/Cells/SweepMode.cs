namespace TaskSolver.Tasks.Cells;

/// <summary>What a sweep along one axis does with its output, besides adding its own part.</summary>
internal enum SweepMode
{
    /// <summary>Along x: starts from zero. A modal sweep includes the diagonal.</summary>
    FirstOverwriting,

    /// <summary>Along x: starts from a multiple of the output. A modal sweep includes the diagonal.</summary>
    FirstKeeping,

    /// <summary>Along y or z: nothing.</summary>
    Later,

    /// <summary>Along y: brings the load into cache, so that the wait for memory overlaps the arithmetic.</summary>
    BeforeLoad,

    /// <summary>Along the last axis: adds a multiple of the load.</summary>
    WithLoad,
}
