namespace TaskSolver.Runtime.Memory;

/// <summary>The bytes that a computation holds at its peak, by where they lie and by how processes share them.</summary>
internal readonly record struct MemoryNeed
{
    /// <summary>What a process holds for the smallest problem: code, compiled methods, actors and the collector's young objects.</summary>
    public const double Floor = 90e6;

    /// <summary>What each of several processes holds beside that, for its connections.</summary>
    private const double LinkBytes = 35e6;

    /// <summary>The part of a graph's memory that every process holds for the tiles and blocks of all.</summary>
    private const double ListedShare = 0.4;

    /// <summary>Native memory that is divided among the processes as the tiles are.</summary>
    public double Fields { get; init; }

    /// <summary>Native memory that every process holds, such as its workers' work space.</summary>
    public double Work { get; init; }

    /// <summary>Managed memory that every process holds, such as a mesh, with the garbage that has not been collected.</summary>
    public double Heap { get; init; }

    /// <summary>The part of the <see cref="Heap"/> that exists already, so that no free memory is needed for it.</summary>
    public double Held { get; init; }

    /// <summary>Managed memory that only the first process holds.</summary>
    public double FirstHeap { get; init; }

    /// <summary>Managed memory for listing and compiling the tasks of all processes.</summary>
    public double Graphs { get; init; }

    public static MemoryNeed operator +(MemoryNeed a, MemoryNeed b) => new()
    {
        Fields = a.Fields + b.Fields,
        Work = a.Work + b.Work,
        Heap = a.Heap + b.Heap,
        Held = a.Held + b.Held,
        FirstHeap = a.FirstHeap + b.FirstHeap,
        Graphs = a.Graphs + b.Graphs,
    };

    /// <summary>What each of so many processes holds without any problem.</summary>
    public static double FloorOf(int processes) => Floor + (processes > 1 ? LinkBytes : 0);

    /// <summary>The managed bytes of a process that owns this share of the tiles.</summary>
    public double Managed(double share, bool isFirst) =>
        Heap + (isFirst ? FirstHeap : 0) + (Graphs * (ListedShare + ((1 - ListedShare) * share)));

    /// <summary>The native bytes of such a process.</summary>
    public double Native(double share) => (Fields * share) + Work;

    /// <summary>The peak resident memory of so many processes together, each with its floor.</summary>
    public double Peak(int processes) =>
        FirstHeap + (processes * (FloorOf(processes) + Managed(1.0 / processes, isFirst: false) + Native(1.0 / processes)));
}
