namespace TaskSolver.Runtime;

/// <summary>A task in a <see cref="GraphBuilder"/>, with the data that it reads and writes.</summary>
public sealed class TaskDeclaration
{
    private readonly TaskList list;

    internal TaskDeclaration(TaskList list, int number) => (this.list, Number) = (list, number);

    internal int Number { get; }

    internal TaskKind Kind => list.At(Number).Kind;

    internal Tile Tile => list.At(Number).Tile;

    internal Delegate Kernel => list.At(Number).Kernel;

    internal TaskDetails? Details => list.At(Number).Details;

    /// <summary>The details, for a change.</summary>
    internal TaskDetails More => list.DetailsOf(Number);

    /// <summary>A copy of its accesses.</summary>
    internal Access[] Accesses =>
        Array.ConvertAll(list.AccessesOf(Number).ToArray(), use => new Access(list.Table.Resources[use.Number], use.Mode));

    /// <summary>A copy of those that are to blocks.</summary>
    internal BlockAccess[] BlockAccesses =>
        [.. Accesses.Where(use => use.Resource is Block).Select(use => new BlockAccess((Block)use.Resource, use.Mode != AccessMode.Read))];

    internal long Bytes
    {
        get
        {
            long bytes = 0;
            foreach (var use in list.AccessesOf(Number))
                bytes += list.Table.Resources[use.Number].Bytes;
            return bytes;
        }
    }

    /// <summary>Declares data that the kernel only reads.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TaskDeclaration Reads(params ReadOnlySpan<TaskResource> data) => Declare(data, AccessMode.Read);

    /// <summary>Declares data that the kernel changes. It may read it too.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TaskDeclaration Writes(params ReadOnlySpan<TaskResource> data) => Declare(data, AccessMode.Write);

    /// <summary>
    /// Declares data that the kernel changes, where the order does not matter. Consecutive tasks that commute on it run one at a time, in
    /// the order in which they become ready, so the result can depend on the schedule.
    /// </summary>
    public TaskDeclaration Commutes(params ReadOnlySpan<TaskResource> data) => Declare(data, AccessMode.Commute);

    /// <summary>Declares reductions to which the kernel gives values by <see cref="TaskContext.Contribute"/>.</summary>
    public TaskDeclaration Reduces(params ReadOnlySpan<Reduction> reductions) => Declare(reductions, AccessMode.Reduce);

    /// <summary>Makes the task wait for others, whatever data they use.</summary>
    /// <exception cref="ArgumentException">One of them was not added to the same graph before this one.</exception>
    public TaskDeclaration After(params ReadOnlySpan<TaskDeclaration> tasks)
    {
        foreach (var task in tasks)
        {
            ArgumentNullException.ThrowIfNull(task, nameof(tasks));
            if (task.list != list || task.Number >= Number)
                throw new ArgumentException("A task can only come after tasks that were added to the same graph before it.", nameof(tasks));
            (More.Follows ??= []).Add(task.Number);
        }

        return this;
    }

    /// <summary>Names the task in traces and messages.</summary>
    public TaskDeclaration Label(string label)
    {
        More.Label = label;
        return this;
    }

    /// <summary>Has the task start before ready tasks of its graph that have a lower priority. The default is 0.</summary>
    public TaskDeclaration Priority(int priority)
    {
        More.Priority = priority;
        list.HasPriorities |= priority != 0;
        return this;
    }

    /// <summary>Says how large the task is among those of its kind, in any unit. By default, costs are learned against its bytes.</summary>
    public TaskDeclaration Weighs(double size)
    {
        if (!(size >= 0))
            throw new ArgumentOutOfRangeException(nameof(size), size, "A size cannot be negative or NaN.");
        More.Size = (float)Math.Clamp(size, 1e-30, 1e30);
        return this;
    }

    /// <summary>Declares the floating-point operations that the method needs, and their precision, for the roofline.</summary>
    internal TaskDeclaration Computes<T>(double flops)
    {
        (More.Flops, More.IsSingle) = ((float)flops, typeof(T) == typeof(float));
        return this;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal TaskDeclaration Declare(ReadOnlySpan<TaskResource> data, AccessMode mode)
    {
        list.Declare(Number, data, mode);
        return this;
    }
}
