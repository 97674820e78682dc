namespace TaskSolver.Solvers.Poisson;

/// <summary>The degrees of the DG levels, and the smoother of every level.</summary>
internal sealed class Smoothing
{
    /// <summary>The most that stretched cells multiply the steps by. Beyond it, the iterations grow instead.</summary>
    private const double MostStretch = 64;

    public Smoothing(PoissonModel model)
    {
        (int Degree, int Steps, double Lowest)[] levels = model.Degree switch
        {
            1 => [(1, 2, 0.4)],
            2 => [(2, 3, 0.25)],
            3 => [(3, 3, 0.2), (2, 3, 0.2)],
            4 => [(4, 3, 0.17), (3, 3, 0.17), (2, 3, 0.17)],
            5 => [(5, 4, 0.13), (3, 4, 0.13), (2, 4, 0.13)],
            6 => [(6, 5, 0.1), (3, 5, 0.1), (2, 5, 0.1)],
            _ => [(model.Degree, 5, 0.1), (4, 5, 0.1), (2, 5, 0.1)],
        };
        if (Environment.GetEnvironmentVariable("T_LEVELS") is { } text)
            levels = [.. text.Split(' ').Select(l => l.Split(':')).Select(l => ((int)D(l[0]), (int)D(l[1]), D(l[2])))];
        static double D(string s) => double.Parse(s, System.Globalization.CultureInfo.InvariantCulture);
        double stretch = Stretch(model);
        DgLevels = [.. levels.Select(level => (level.Degree, new Chebyshev(
            (int)Math.Round(level.Steps * Math.Pow(stretch, Tune.Get("KS", 1))), level.Lowest / Math.Pow(stretch, Tune.Get("LS", 2)))))];
    }

    /// <summary>The smoother of the continuous levels, which semi-coarsening keeps near to isotropic.</summary>
    public static Chebyshev Continuous => new((int)Tune.Get("QK", 3), Tune.Get("QL", 0.25));

    /// <summary>Finest first.</summary>
    public IReadOnlyList<(int Degree, Chebyshev Smoother)> DgLevels { get; }

    /// <summary>The aspect ratio that the smoother feels.</summary>
    /// <remarks>
    /// An error that is rough along the widest axis and smooth along the others lies in no coarser level, and its eigenvalue
    /// falls with the square of the aspect ratio, until Dirichlet sides across the thin axes hold it up.
    /// </remarks>
    private static double Stretch(PoissonModel model)
    {
        var mesh = model.Mesh;
        var axes = Enumerable.Range(0, mesh.Dimension);
        double held = axes.Max(axis => mesh.Stiffness(axis) * Math.Pow(Tune.Get("HOLD", 0.25) * model.DirichletSides(axis) / mesh.Cells[axis], 2));
        return Math.Min(MostStretch, 1 / Math.Sqrt(Math.Max(axes.Min(mesh.Stiffness), held)));
    }
}
