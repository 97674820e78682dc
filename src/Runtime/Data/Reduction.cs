namespace TaskSolver.Runtime;

/// <summary>A value to which many tasks contribute at the same time.</summary>
public abstract class Reduction : TaskResource
{
    private protected Reduction()
    {
    }

    internal abstract PartialResults NewGroup();
}

/// <summary>A value to which many tasks contribute at the same time, with the same bits under every schedule.</summary>
/// <param name="initial">The value before any contribution.</param>
/// <param name="combine">
/// Joins an earlier and a later value, and may change and return the earlier one. It must be associative, up to rounding.
/// </param>
/// <param name="name">What messages call it.</param>
public sealed class Reduction<T>(T initial, Func<T, T, T> combine, string name = "a reduction") : Reduction
{
    private readonly Func<T, T, T> combine = combine ?? throw new ArgumentNullException(nameof(combine));
    private T total = initial;

    /// <summary>The initial value and all contributions so far. Use it between runs, or in a task that reads or writes it.</summary>
    public T Value
    {
        get
        {
            VerifyDeclared(writes: false);
            return total;
        }

        set
        {
            VerifyDeclared(writes: true);
            total = value;
        }
    }

    /// <inheritdoc/>
    public override string ToString() => name;

    internal override PartialResults NewGroup() => new Group(this);

    internal sealed class Group(Reduction<T> reduction) : PartialResults(reduction)
    {
        private readonly (bool IsSet, T Value)[] parts = new (bool, T)[Size];

        public void Add(int part, T value) => parts[part] = (true, parts[part].IsSet ? reduction.combine(parts[part].Value, value) : value);

        public override void Clear(int part) => parts[part] = default;

        public override void CombineParts()
        {
            for (int part = 1; part < Count; Clear(part++))
            {
                if (parts[part].IsSet)
                    Add(0, parts[part].Value);
            }
        }

        public override void AddToTotal()
        {
            if (parts[0].IsSet)
                reduction.total = reduction.combine(reduction.total, parts[0].Value);
            Clear(0);
        }
    }
}
