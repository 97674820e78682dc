namespace TaskSolver.Solvers.Darcy;

/// <summary>Compares a solution with that of a higher degree, where an anisotropic K can spoil it on cells that look fine.</summary>
/// <param name="Cause">For the message.</param>
/// <param name="MostDifference">The share by which the two may differ.</param>
internal sealed record AnisotropyCheck(string Cause, double MostDifference)
{
    private const double LeastMisalignment = 500, LeastCrossing = 25;

    /// <summary>A small error in the flow along the strong axis can outweigh the whole flow along the weak one.</summary>
    private static readonly AnisotropyCheck Locking = new("the cells lie across the axes of a strongly anisotropic K", 0.05);

    /// <summary>The corners between such cells are so singular that the error is several times the difference.</summary>
    private static readonly AnisotropyCheck Crossing = new("the strong axis of K turns from cell to cell", 0.02);

    /// <summary>The check that a cell with an anisotropic K calls for, if any.</summary>
    public static AnisotropyCheck? For(DarcyModel model, int cell)
    {
        var (skeleton, map, k) = (model.Skeleton, model.Skeleton.MapOf(cell), ScaledAt(cell));
        foreach (int facet in skeleton.FacetsOf(cell))
        {
            if (skeleton.Neighbour(cell, facet) is >= 0 and int neighbour && ScaledAt(neighbour) is var other
                && Ratio(k, other) > LeastCrossing * Math.Max(Ratio(k, Tensor.Identity), Ratio(other, Tensor.Identity)))
            {
                return Crossing;
            }
        }

        // Walls and wells leave layers along the strong axis, about L/√ratio wide. Cells a third as wide resolve them.
        double ratio = HdgPenalty.Misalignment(map, k).Ratio;
        double width = skeleton.Mesh.WidestCell.Length / (skeleton.Mesh.Highest - skeleton.Mesh.Lowest).Length;
        return ratio > LeastMisalignment && 3 * width * Math.Sqrt(ratio) > 1 ? Locking : null;

        Tensor ScaledAt(int at) => model.MaterialOf(at).Permeability.At(at, model.Skeleton.MapOf(at).Centre).Normalised;

        // About the ratio of one tensor's extreme eigenvalues, in the coordinates that make the other isotropic.
        double Ratio(Tensor one, Tensor other) =>
            (one.Inverse * other).TraceIn(model.Dimension) * (other.Inverse * one).TraceIn(model.Dimension);
    }

    /// <returns>Why the solution cannot be trusted, or null.</returns>
    public string? Failure(TaskRuntime runtime, DarcySolution solution, double tolerance, CancellationToken cancellation)
    {
        // Degrees 0 and 1 can lock alike.
        int degree = Math.Max(2, solution.Model.Degree + 1);
        var higher = JumpCheck.Solve(runtime, solution.Model.With(DarcyMethod.Hdg, degree), cancellation);
        var (share, what) = solution.Rough(cancellation).DifferenceFrom(higher);
        return share <= Math.Max(MostDifference, Math.Sqrt(tolerance))
            ? null
            : $"{Cause}, and the {what} differs from that of degree {degree} by {Math.Round(100 * share)}%. "
                + "Use hdg of a higher degree, finer cells, or cells along K's axes.";
    }
}
