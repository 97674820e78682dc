namespace TaskSolver.Cli.Convergence;

/// <summary>One solve of a convergence study.</summary>
/// <param name="Seconds">The time of the set-up and the solve together.</param>
/// <param name="Errors">By their JSON keys without the ending, the solution's own first.</param>
internal sealed record ConvergenceRun(
    int Dimension, int Degree, long Cells, long Dofs, int Iterations, double Seconds, OrderedDictionary<string, double> Errors,
    string? Failure)
{
    private const string Own = "l2", Ending = "_error";

    /// <summary>The run of the same degree on the mesh before.</summary>
    public ConvergenceRun? Coarser { get; init; }

    public double DigitsOfAccuracy => -Math.Log10(Errors[Own]);

    /// <summary>−log₁₀(error × time).</summary>
    public double DigitsOfEfficacy => DigitsOfAccuracy - Math.Log10(Seconds);

    public double Rate => Dofs / Seconds;

    public static ConvergenceRun Of(Report report)
    {
        var fields = report.Fields;

        // A run that has blown up reports no error.
        OrderedDictionary<string, double> errors = new() { [Own] = double.NaN };
        foreach (var (key, value) in fields.Where(field => field.Key.EndsWith(Ending, StringComparison.Ordinal)))
            errors[key[..^Ending.Length]] = (double)value!;
        long cells = fields.GetValueOrDefault("cells") as int?
            ?? ((IReadOnlyList<int>)fields["cells_per_axis"]!).Aggregate(1L, (product, count) => product * count);
        return new ConvergenceRun((int)fields["dim"]!, (int)fields["degree"]!, cells, (long)fields["dofs"]!, (int)fields["iterations"]!,
            (double)fields["setup_seconds"]! + (double)fields["solve_seconds"]!, errors, report.Failures.FirstOrDefault());
    }

    /// <summary>The power of the spacing at which an error has fallen. On the first mesh, it is not a number.</summary>
    public double Order(string error) => Coarser is null
        ? double.NaN
        : Dimension * Math.Log(Coarser.Errors[error] / Errors[error]) / Math.Log((double)Cells / Coarser.Cells);

    public OrderedDictionary<string, object?> Fields()
    {
        OrderedDictionary<string, object?> fields = new() { ["degree"] = Degree, ["cells"] = Cells, ["dofs"] = Dofs };
        foreach (var (name, error) in Errors)
            (fields[name + Ending], fields[$"{name}_order"]) = (error, Order(name));
        (fields["converged"], fields["iterations"], fields["seconds"]) = (Failure is null, Iterations, Seconds);
        (fields["digits_of_efficacy"], fields["dofs_per_second"]) = (DigitsOfEfficacy, Rate);
        return fields;
    }
}
