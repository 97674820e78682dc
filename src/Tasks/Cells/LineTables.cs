namespace TaskSolver.Tasks.Cells;

/// <summary>A basis's traces and derivative, times a factor, in the even and odd components that the line kernels work on.</summary>
internal sealed class LineTables<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly LineBasis basis;

    public LineTables(LineBasis basis, double factor)
    {
        this.basis = basis;
        var components = Enumerable.Range(0, basis.Size);
        var (points, weights) = Legendre.Gauss(basis.Size);
        Shapes = Scaled([
            .. components.Select(component => Fold(component, function => basis.Value(function, 1))),
            .. components.Select(component => Fold(component, function => basis.PenaltyTrace(function, 1)))]);
        Derivative = Scaled(
            from row in basis.IsNodal ? components : []
            from column in components
            select Fold(row, point => Fold(column, function => Math.Sqrt(weights[point]) * basis.Slope(function, points[point]))));

        Table<T> Scaled(IEnumerable<double> values) => new(values.Select(value => T.CreateTruncating(factor * value)));
    }

    /// <inheritdoc cref="Sweep{T}.Shapes"/>
    public Table<T> Shapes { get; }

    /// <inheritdoc cref="Sweep{T}.Derivative"/>
    public Table<T> Derivative { get; }

    /// <summary>The weight of a component in the sum that gives each function the weight <paramref name="weight"/>.</summary>
    private double Fold(int component, Func<int, double> weight)
    {
        if (!basis.IsNodal)
            return weight(component);
        int node = component / 2, mirror = basis.Size - 1 - node;
        return (weight(mirror) + (component % 2 == 0 ? weight(node) : -weight(node))) / 2;
    }
}
