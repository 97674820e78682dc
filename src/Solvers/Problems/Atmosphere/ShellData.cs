using System.IO.Hashing;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A profile or a right-hand side: a formula in latitude, longitude and height, or an array.</summary>
public sealed class ShellData
{
    private ShellData(Formula formula) => Formula = formula;

    private ShellData(ReadOnlyMemory<double> values, int[] shape, string? path) => (Values, Shape, Path) = (values, shape, path);

    /// <summary>Its x, y and z are the latitude, longitude and height. Null for an array.</summary>
    internal Formula? Formula { get; }

    internal ReadOnlyMemory<double> Values { get; }

    internal int[] Shape { get; } = [];

    internal string? Path { get; }

    internal bool IsZero => Formula is null ? !Values.Span.ContainsAnyExcept(0) : Formula.ConstantValue == 0;

    /// <summary>What a checkpoint knows it by.</summary>
    internal string Identity => Formula?.Compact ?? $"an array with the hash {Hash():x16}";

    /// <summary>Reads a formula, as <see cref="Parse(string)"/> does.</summary>
    public static implicit operator ShellData(string formula) => Parse(formula);

    /// <summary>The same value everywhere.</summary>
    public static implicit operator ShellData(double value) => Constant(value);

    /// <summary>Reads a formula in <c>lat</c> and <c>lon</c>, in radians, and <c>height</c> or <c>r</c> = 1 + height, in radii.</summary>
    /// <exception cref="InputException">The text is no such formula.</exception>
    public static ShellData Parse(string formula) => Parse(formula, "x", "y");

    /// <summary>The same value everywhere.</summary>
    public static ShellData Constant(double value) => new(Formula.Constant(value));

    /// <summary>A value for each cell, column by column from the ground up; or one for each layer.</summary>
    /// <remarks>The values are not copied, so leave them alone while a set-up or a solve uses them.</remarks>
    /// <param name="shape">The dimensions, the last fastest, if the solver is to check more than the length.</param>
    /// <exception cref="ArgumentException">The shape does not have as many values.</exception>
    public static ShellData FromArray(ReadOnlyMemory<double> values, params int[] shape)
    {
        ArgumentNullException.ThrowIfNull(shape);
        return shape.Length == 0 || shape.Aggregate(1.0, (product, extent) => product * Math.Max(0, extent)) == values.Length
            ? new(values, shape.Length == 0 ? [values.Length] : [.. shape], null)
            : throw new ArgumentException($"The shape {NpyFile.Text(shape)} does not fit {values.Length} values.", nameof(shape));
    }

    /// <summary>Reads an array from a NumPy .npy file.</summary>
    /// <exception cref="InputException">The file cannot be read, or holds no array of real numbers.</exception>
    public static ShellData Read(string path)
    {
        var (values, shape) = NpyFile.Read(path);
        return new(values, shape, path);
    }

    /// <summary>The formula, the file's path or the array's shape.</summary>
    public override string ToString() => Formula?.ToString() ?? Path ?? $"an array of shape {NpyFile.Text(Shape)}";

    /// <summary>An archive is taken for a file too, so that the message can say what to do with it.</summary>
    internal static ShellData FromOption(OptionValue value) =>
        System.IO.Path.GetExtension(value.Text()).ToLowerInvariant() is ".npy" or ".npz" ? Read(value.FilePath()) : Parse(value.Text());

    /// <summary>The formula with something else in place of the latitude and the longitude.</summary>
    internal ShellData At(Formula latitude, Formula longitude) => Parse($"{Formula}", latitude, longitude);

    /// <summary>A column of an array that has a value for each cell or each layer. Empty for any other data.</summary>
    internal ReadOnlySpan<double> CellValues(int column, int levels, int columns) =>
        Values.Length == (long)columns * levels ? Values.Span.Slice(column * levels, levels) : Values.Length == levels ? Values.Span : [];

    private static ShellData Parse(string formula, Formula latitude, Formula longitude) => new(Formula.ParseIn(formula,
        ("lat", latitude), ("lon", longitude), ("height", "z"), ("r", "1+z"), ("latitude", latitude), ("longitude", longitude)));

    private ulong Hash()
    {
        const int Piece = 1 << 24;
        var hash = new XxHash3();
        for (var rest = Values.Span; !rest.IsEmpty; rest = rest[Math.Min(Piece, rest.Length)..])
            hash.Append(MemoryMarshal.AsBytes(rest[..Math.Min(Piece, rest.Length)]));
        return hash.GetCurrentHashAsUInt64();
    }
}
