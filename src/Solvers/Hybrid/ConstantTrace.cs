namespace TaskSolver.Solvers.Hybrid;

/// <summary>The constant function in the basis of a scalar trace. Its first coefficient is called its level.</summary>
internal sealed class ConstantTrace
{
    public ConstantTrace(CellShape facet, int degree)
    {
        var basis = new TraceBasis(facet, degree);
        double[,] coefficients = basis.Embedding(new TraceBasis(facet, 0)), values = basis.Values([facet.Corners[0]]);
        IsConstant = [.. Enumerable.Range(0, basis.Size).Select(function => coefficients[function, 0] > coefficients[0, 0] / 2)];
        Value = Enumerable.Range(0, basis.Size).Sum(function => IsConstant[function] ? values[0, function] : 0);
    }

    /// <summary>For each coefficient, whether it equals the level. The others are zero.</summary>
    public bool[] IsConstant { get; }

    /// <summary>The function's value at the level 1.</summary>
    public double Value { get; }
}
