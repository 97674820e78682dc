namespace TaskSolver.Runtime.Graphs;

/// <summary>The parts of a task's declaration that most tasks do without.</summary>
internal sealed record TaskDetails
{
    public string? Label { get; set; }

    public int Priority { get; set; }

    /// <summary>The numbers of earlier tasks that it waits for, whatever data they use.</summary>
    public List<int>? Follows { get; set; }

    /// <summary>For a move, the subdomain that the data leaves; else -1.</summary>
    public int Sender { get; set; } = -1;

    public float? Size { get; set; }

    public float Flops { get; set; }

    public bool IsSingle { get; set; }

    /// <summary>How a device does the work, if it can. Only the code for devices knows the type.</summary>
    public Delegate? DeviceForm { get; set; }

    /// <summary>Whether the device form launches the same in every run.</summary>
    public bool IsFixedOnDevice { get; set; }

    /// <summary>How many accesses fit where the task's accesses lie in its list, once they have had to move.</summary>
    public int AccessRoom { get; set; }
}
