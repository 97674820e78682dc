namespace TaskSolver.Runtime;

/// <summary>What a task can declare: a block of a field, a region of your own memory, a reduction or a token.</summary>
public abstract class TaskResource
{
    private protected TaskResource() => Id = IdNumbers.NewId();

    private protected TaskResource(long id, int place) => (Id, Place) = (id, (byte)place);

    /// <summary>Only the blocks of one <see cref="BlockPage"/> share it.</summary>
    internal long Id { get; }

    /// <summary>Its place among the resources that have its id.</summary>
    internal byte Place { get; }

    /// <summary>The size that traces and cost estimates use.</summary>
    internal long Bytes { get; private protected init; }

    /// <summary>Saves a test of the type on the path of every submitted task.</summary>
    internal bool IsBlock { get; private protected init; }

    /// <summary>Where it lies. Only a region has a place that others can overlap.</summary>
    internal virtual Extent? Extent => null;

    /// <summary>A hash of the contents, by which a checked run sees a change. It is 0 if they cannot be seen.</summary>
    internal virtual ulong Hash() => 0;

    /// <summary>In a checked kernel, throws unless the task has declared this.</summary>
    private protected void VerifyDeclared(bool writes) => Worker.Current?.Checker?.VerifyDeclared(this, writes);
}

/// <summary>Stands for anything that tasks share and the runtime cannot see, such as a variable, a file or a part of a matrix.</summary>
/// <param name="name">What messages call it.</param>
public sealed class Token(string name = "a token") : TaskResource
{
    /// <inheritdoc/>
    public override string ToString() => name;
}
