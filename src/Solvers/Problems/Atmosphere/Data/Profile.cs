namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The part that a function plays in the equation.</summary>
/// <param name="Key">The name of the option that gives it.</param>
/// <param name="Name">What a message calls it.</param>
internal sealed record Role(string Key, string Name, bool MustBePositive, bool IsOnFaces)
{
    private readonly ProblemFormula rules = new(0, Key, Name, MustBePositive);

    public static Role HorizontalDiffusion { get; } = new("horizontal-diffusion", "the horizontal diffusion", true, false);

    public static Role VerticalDiffusion { get; } = new("vertical-diffusion", "the vertical diffusion", true, true);

    public static Role Advection { get; } = new("advection", "the advection", false, true);

    public static Role Reaction { get; } = new("reaction", "the reaction", true, false);

    public static Role Source { get; } = new("source", "the source", false, false);

    public bool IsDiffusion => this == HorizontalDiffusion || this == VerticalDiffusion;

    public double[] HeightsIn(VerticalGrid layers) => IsOnFaces ? layers.InnerFaces : layers.Middles;

    /// <summary>The heights that each value stands for: a layer, or the way between two layers' middles.</summary>
    public Bounds[] SpansIn(VerticalGrid layers)
    {
        double[] ends = IsOnFaces ? layers.Middles : layers.Faces;
        return [.. ends.Zip(ends[1..], (bottom, top) => new Bounds(bottom, top))];
    }

    /// <summary>The index of the first value that is not allowed, or −1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int FirstForbidden(ReadOnlySpan<double> values) => rules.FirstForbidden(values);

    public InputException Forbidden(double value, string place) => rules.Forbidden(value, place);

    public InputException Refusal(string reason) => rules.Refusal(reason);
}

/// <summary>A function in its role. Sampling it refuses the values that the role forbids.</summary>
internal sealed record Profile(Role Role, double[] Heights, ShellFunction Function)
{
    /// <summary>What the user gave, unless the function is the case's own.</summary>
    public ShellData? Given { get; private init; }

    /// <summary>The user's formula on the finest grid, unless it is constant.</summary>
    public IntegratedFunction? Integrated { get; private init; }

    /// <summary>The factorisation that the case prescribes or that is exact, if there is one.</summary>
    public ProductFunction? Product { get; init; } = Function as ProductFunction;

    public bool IsProduct => Function is ProductFunction;

    public static Profile From(ShellData data, Role role, ShellGrid grid, VerticalGrid layers)
    {
        double[] heights = role.HeightsIn(layers);
        if (data.Formula is not { ConstantValue: null })
        {
            return new(role, heights, data.Formula?.ConstantValue is { } constant
                ? ProductFunction.OfHeight(heights.Select(_ => constant))
                : FromArray(data, role, grid, layers))
            { Given = data };
        }

        var function = new IntegratedFunction(data, role, grid, layers);
        var profile = new Profile(role, heights, function) { Given = data, Integrated = function };
        if (function.VariesSideways)
            return profile.With(function, grid);
        var product = ProductFunction.OfHeight(function.At(Site.CentreOf(grid, 0), heights.Length));
        return profile with { Function = product, Product = product };
    }

    /// <summary>The profile with other values on the finest grid, from which those of coarser grids follow.</summary>
    public Profile With(ShellFunction values, ShellGrid finest) => this with
    {
        Function = new AveragedFunction(values, finest, Heights.Length, takesAll: !Role.IsOnFaces && Integrated!.IsRoughSideways),
    };

    /// <summary>The values above one site, unchecked and outside a task.</summary>
    public double[] At(in Site site) => Function.At(site, Heights.Length);

    /// <summary>Takes the work space for a task's samples.</summary>
    public Sampler SamplerFor(TaskContext task) =>
        new(this, task.Scratch<double>(Heights.Length), task.Scratch<double>(Function.ScratchLength));

    private static ShellFunction FromArray(ShellData data, Role role, ShellGrid grid, VerticalGrid layers)
    {
        int levels = layers.Levels, count = role.HeightsIn(layers).Length;
        int[] lengths = role.IsOnFaces ? [levels, levels + 1] : [levels];
        int length = Array.Find(lengths, length => data.Shape.SequenceEqual([.. grid.Shape, length])
            || data.Shape.SequenceEqual([grid.Count, length])
            || (data.Shape is [int all] && (all == length || all == (long)grid.Count * length)));
        bool isOneNumber = data.Values.Length == 1;
        if (length == 0 && !isOneNumber)
        {
            string whole = grid.Shape.Length > 1 ? $"{NpyFile.Text([.. grid.Shape, levels])} or " : "";
            throw role.Refusal($"has the shape {NpyFile.Text(data.Shape)}{In(data)}, but the grid needs {whole}"
                + $"{NpyFile.Text([grid.Count, levels])} for its cells, or ({levels},) for its layers"
                + (role.IsOnFaces ? $"; or {levels + 1} in place of {levels} for the faces" : ""));
        }

        var values = data.Values.Span;

        // The ground and the top carry no flux, so their values are never read.
        int unread = length > levels ? 1 : 0, pitch = Math.Max(1, length);
        for (int start = unread; start < values.Length; start += pitch)
        {
            if (role.FirstForbidden(values.Slice(start, pitch - (2 * unread))) is >= 0 and int at)
                throw role.Forbidden(values[start + at], $"index [{string.Join(", ", Unflatten(start + at, data.Shape))}]{In(data)}");
        }

        if (isOneNumber)
            return ProductFunction.OfHeight(Enumerable.Repeat(values[0], count));
        var function = new ArrayFunction(data.Values, length, role, grid, layers);
        return values.Length > length ? function : ProductFunction.OfHeight(function.At(Site.CentreOf(grid, 0), count));
    }

    private static string In(ShellData data) => data.Path is null ? "" : $" in '{data.Path}'";

    private static int[] Unflatten(int index, int[] shape)
    {
        int[] indices = new int[shape.Length];
        for (int axis = shape.Length - 1; axis >= 0; axis--)
            (index, indices[axis]) = Math.DivRem(index, shape[axis]);
        return indices;
    }
}

/// <summary>Samples one profile within one task.</summary>
internal readonly ref struct Sampler(Profile profile, Span<double> values, Span<double> scratch)
{
    private readonly Span<double> values = values, scratch = scratch;

    /// <summary>The values above a site, which last until the next call.</summary>
    public ReadOnlySpan<double> At(in Site site)
    {
        profile.Function.Fill(site, values, scratch);
        return profile.Role.FirstForbidden(values) is >= 0 and int at
            ? throw profile.Role.Forbidden(values[at],
                Site.Describe(site.Place, profile.Heights[at])
                + (profile.Given is null ? ". The case's parameters make it too large or small for double precision" : ""))
            : values;
    }
}
