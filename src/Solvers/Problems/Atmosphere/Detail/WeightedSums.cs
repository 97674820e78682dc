namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The weighted sums of some values, from which their mean and their unevenness follow.</summary>
internal sealed class WeightedSums
{
    private double weights, sum, sizes, squares;

    public double Least { get; private set; } = double.PositiveInfinity;

    public double Mean => sum / weights;

    /// <summary>The share of the cell that the values fill, if they are the same wherever they are not 0.</summary>
    public double Share => squares > 0 ? sizes / weights * (sizes / squares) : 1;

    /// <summary>The share of the cell that their excess over the least value fills.</summary>
    public double ShareOfExcess => Math.Pow(Mean - Least, 2) is var excess && excess > 1e-8 * Mean * Mean
        ? Math.Min(1, excess / (excess + Math.Max(0, (squares / weights) - (Mean * Mean))))
        : 1;

    public void Add(double weight, double value)
    {
        (weights, sum, Least) = (weights + weight, sum + (weight * value), Math.Min(Least, value));
        (sizes, squares) = (sizes + (weight * Math.Abs(value)), squares + (weight * value * value));
    }
}
