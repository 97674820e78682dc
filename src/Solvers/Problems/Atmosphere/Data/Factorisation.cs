namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A profile as a vertical factor times a horizontal one, and how near that comes to it.</summary>
/// <remarks>
/// The vertical factor is the mean column. A column's horizontal factor is its least-squares multiple of that, with each layer scaled to
/// its mean size. Both are positive if the profile is, and exact if it factorises.
/// </remarks>
internal sealed class Factorisation
{
    /// <summary>Below this error, the difference is the rounding of the sums.</summary>
    private const double Rounding = 1e-12;

    /// <summary>Below this error, the difference may be the rounding of an array in single precision.</summary>
    private const double SingleRounding = 1e-6;

    private readonly double[] sizes, weights;

    private Factorisation(Profile profile, double[] vertical, double[] sizes)
    {
        (Profile, Vertical, this.sizes) = (profile, vertical, sizes);
        double norm = vertical.Zip(sizes, (value, size) => size > 0 ? Math.Pow(value / size, 2) : 0).Sum();
        weights = [.. vertical.Zip(sizes, (value, size) => size > 0 && norm > 0 ? value / size / size / norm : 0)];
    }

    public Profile Profile { get; }

    public double[] Vertical { get; }

    /// <summary>The largest error, relative to the value; or to the layer's mean size, for a smaller one that may change sign.</summary>
    public double Error { get; private set; }

    /// <summary>For a positive profile of the user's, the largest ratio of two values in one layer, or a bound on it. Else 1.</summary>
    public double Spread { get; private set; } = 1;

    /// <summary>The largest ratio of any two values, or a bound on it.</summary>
    public double Contrast => Profile.Given is null ? 1 : Spread * Vertical.Max() / Vertical.Min();

    public bool IsExact => Error <= Rounding;

    public bool IsNearlyExact => Error <= SingleRounding;

    /// <summary>Samples the profile on the whole grid, unless it is known to factorise.</summary>
    public static Factorisation Of(Profile profile, Workspace owner, ColumnSpace space, CancellationToken cancellation)
    {
        int count = profile.Heights.Length;
        var pass = new TilePass(owner.Runtime, "factorisation", TaskKinds.Setup, space.Tiles);
        double[] vertical = profile.Product?.Vertical ?? new double[count], sizes = Array.ConvertAll(vertical, Math.Abs);
        if (profile.Product is null)
        {
            double[] parts = pass.Gather<double>(_ => 2 * count, (task, sums) => AddColumns(task, space, profile, sums), cancellation);
            for (int at = 0; at < parts.Length; at++)
                (at / count % 2 == 0 ? vertical : sizes)[at % count] += parts[at];
        }

        var factorisation = new Factorisation(profile, vertical, sizes);
        if (profile.IsProduct)
        {
            // There is nothing to find, but a few columns show a vertical factor that is not allowed.
            var sampler = new Sampler(profile, new double[count], []);
            foreach (var tile in space.Tiles.Take(profile.Product!.IsOfHeight ? 1 : space.Tiles.Count))
                sampler.At(Site.CentreOf(space.Grid, space[tile].Cells[0]));
            return factorisation;
        }

        var found = pass.Gather<Extremes>(_ => 1, (task, own) => factorisation.FindExtremes(task, space, ref own[0]), cancellation);
        factorisation.Error = found.Max(extremes => extremes.Error);
        if (profile is { Given: not null, Role.MustBePositive: true })
            factorisation.Spread = found.Max(extremes => extremes.Above) * found.Max(extremes => extremes.Below);
        return factorisation;
    }

    /// <summary>The horizontal factor at a site of any grid.</summary>
    public double HorizontalAt(in Site site, Sampler sampler) => Profile.Product?.Horizontal(site.Place) ?? Project(sampler.At(site));

    /// <summary>Adds a tile's share of the mean column, and of the layers' mean sizes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddColumns(TaskContext task, ColumnSpace space, Profile profile, Span<double> sums)
    {
        var sampler = profile.SamplerFor(task);
        double share = 1.0 / space.Grid.Count;
        foreach (int cell in space[task.Tile].Cells)
        {
            task.ThrowIfStopping();
            var values = sampler.At(Site.CentreOf(space.Grid, cell));

            // Columns of opposite signs must not cancel, so each is turned to make its largest value positive.
            double largest = 0;
            foreach (double value in values)
                largest = Math.Abs(value) > (1 + 1e-9) * Math.Abs(largest) ? value : largest;
            for (int at = 0; at < values.Length; at++)
            {
                sums[at] += (largest < 0 ? -share : share) * values[at];
                sums[values.Length + at] += share * Math.Abs(values[at]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Project(ReadOnlySpan<double> values)
    {
        double sum = 0;
        for (int at = 0; at < values.Length; at++)
            sum += weights[at] * values[at];
        return sum;
    }

    private void FindExtremes(TaskContext task, ColumnSpace space, ref Extremes extremes)
    {
        extremes = new(Error: 0, Above: 1, Below: 1);
        var (grid, cells) = (space.Grid, space[task.Tile].Cells);
        var sampler = Profile.SamplerFor(task);
        Span<Point> corners = stackalloc Point[grid.Sides];
        foreach (int cell in cells)
        {
            task.ThrowIfStopping();
            var centre = Site.CentreOf(grid, cell);
            Include(centre, sampler, ref extremes);
            if (Profile.Role != Role.HorizontalDiffusion)
                continue;
            grid.Corners(cell, corners);
            for (int side = 0; side < grid.Sides; side++)
            {
                var edge = new Site((corners[side] + corners[(side + 1) % grid.Sides]).Unit, grid, cell, grid.Neighbour(cell, side));
                if (space.Stencil.IsWide ? Profile.Function.VariesWithin(centre) : edge.Other > cell)
                    Include(space.Stencil.IsWide ? centre with { Side = side } : edge, sampler, ref extremes);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Include(in Site site, Sampler sampler, ref Extremes extremes)
    {
        var values = sampler.At(site);
        double factor = Profile.Product?.Horizontal(site.Place) ?? Project(values), error = extremes.Error;
        bool isPositive = Profile.Role.MustBePositive;
        for (int at = 0; at < values.Length; at++)
        {
            double size = isPositive ? values[at] : Math.Max(Math.Abs(values[at]), sizes[at]);
            double difference = Math.Abs(values[at] - (factor * Vertical[at]));
            if (!(difference <= error * size))
                error = difference / size;
            if (isPositive && values[at] > extremes.Above * Vertical[at])
                extremes.Above = values[at] / Vertical[at];
            if (isPositive && Vertical[at] > extremes.Below * values[at])
                extremes.Below = Vertical[at] / values[at];
        }

        extremes.Error = error;
    }

    /// <summary>A tile's largest error, and the largest factors by which a value lies above and below the mean column.</summary>
    private record struct Extremes(double Error, double Above, double Below);
}
