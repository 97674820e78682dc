namespace TaskSolver.Solvers.Hybrid;

/// <summary>The length or area of a piece of a mesh, its centre, and the covariance of its points.</summary>
internal readonly record struct ShapeMoments(double Measure, Point Centre, Tensor Covariance);

/// <summary>The orthonormal linear functions on a union of facets: 1, and one along each principal axis on which it extends.</summary>
/// <remarks>A bent union keeps an axis more than a flat one, so every linear function is exact on it and it needs no parameter.</remarks>
/// <param name="Axes">As rows, longest first. Each is as long as the standard deviation along it; one that is dropped is zero.</param>
internal readonly record struct FacetFrame(double Measure, Point Centre, Tensor Axes)
{
    /// <summary>An axis is dropped if its variance is below this share of the largest.</summary>
    private const double Thinnest = 1e-8;
    private const int Sweeps = 6;

    /// <summary>The number of functions.</summary>
    public int Size => Axes.X == default ? 1 : Axes.Y == default ? 2 : Axes.Z == default ? 3 : 4;

    public ShapeMoments Moments => new(Measure, Centre, Axes.Transposed * Axes);

    private static FacetFrame Of(double measure, Point centre, Tensor covariance)
    {
        var (rotated, axes) = (covariance, Tensor.Identity);
        double small = 1e-14 * covariance.Trace;

        // Jacobi's method, with the largest entry off the diagonal first.
        for (int step = 0; step < 3 * Sweeps; step++)
        {
            double xy = Math.Abs(rotated.X.Y), xz = Math.Abs(rotated.X.Z), yz = Math.Abs(rotated.Y.Z);
            var (i, j) = xy >= xz && xy >= yz ? (0, 1) : xz >= yz ? (0, 2) : (1, 2);
            if (Math.Abs(rotated[i][j]) <= small)
                break;
            var (sine, cosine) = Math.SinCos(Math.Atan2(2 * rotated[i][j], rotated[i][i] - rotated[j][j]) / 2);
            Point first = (cosine * axes[i]) + (sine * axes[j]), second = (cosine * axes[j]) - (sine * axes[i]);
            axes = new Tensor(first, second, axes[3 - i - j]);
            rotated = axes * covariance * axes.Transposed;
        }

        Span<double> variances = [-rotated.X.X, -rotated.Y.Y, -rotated.Z.Z];
        Span<Point> sorted = [axes.X, axes.Y, axes.Z];
        variances.Sort(sorted);
        for (int axis = 0; axis < sorted.Length; axis++)
        {
            bool isKept = -variances[axis] > -Thinnest * variances[0];
            sorted[axis] = isKept ? Math.Sqrt(-variances[axis]) * sorted[axis] : default;
        }

        return new FacetFrame(measure, centre, new Tensor(sorted[0], sorted[1], sorted[2]));
    }

    public static FacetFrame Union(ReadOnlySpan<int> members, Func<int, ShapeMoments> moments)
    {
        // Offsets from the first centre keep a single point's spread exactly zero.
        var origin = moments(members[0]).Centre;
        (double measure, Point mean, Tensor spread) = (0, default, default);
        foreach (int member in members)
        {
            var (weight, centre, covariance) = moments(member);
            measure += weight;
            mean += weight * (centre - origin);
            spread += weight * (covariance + Tensor.Outer(centre - origin));
        }

        mean = 1 / measure * mean;
        return Of(measure, origin + mean, (1 / measure * spread) - Tensor.Outer(mean));
    }

    /// <summary>The gradient of a function after the first.</summary>
    public Point Slope(int function) => Axes[function - 1] is var axis && axis == default ? default : 1 / axis.Dot(axis) * axis;

    public double ValueAt(int function, Point point) => function == 0 ? 1 : Slope(function).Dot(point - Centre);
}
