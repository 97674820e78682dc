namespace TaskSolver.Runtime.Data;

/// <summary>What tiles and fields need of the runtime that holds them.</summary>
internal interface IFieldHost
{
    /// <summary>The number of this process.</summary>
    int Process { get; }

    int ProcessOf(int subdomain);

    /// <summary>Gives every process the values of all, in the order of the processes. All must call it with the same purpose.</summary>
    T[] Share<T>(string purpose, T[] values)
        where T : unmanaged;

    void Free(IEnumerable<Block> blocks);
}
