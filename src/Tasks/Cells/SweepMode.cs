namespace TaskSolver.Tasks;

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

/// <summary>A <see cref="SweepMode"/> that is fixed when a generic kernel is compiled.</summary>
internal interface ISweepMode
{
    static abstract SweepMode Mode { get; }
}

internal static class SweepModes
{
    public readonly struct FirstOverwriting : ISweepMode
    {
        public static SweepMode Mode => SweepMode.FirstOverwriting;
    }

    public readonly struct FirstKeeping : ISweepMode
    {
        public static SweepMode Mode => SweepMode.FirstKeeping;
    }

    public readonly struct Later : ISweepMode
    {
        public static SweepMode Mode => SweepMode.Later;
    }

    public readonly struct BeforeLoad : ISweepMode
    {
        public static SweepMode Mode => SweepMode.BeforeLoad;
    }

    public readonly struct WithLoad : ISweepMode
    {
        public static SweepMode Mode => SweepMode.WithLoad;
    }
}
