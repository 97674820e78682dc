namespace TaskSolver.Solvers.Poisson;

/// <summary>The degrees of the DG levels, and the smoother of every level.</summary>
internal sealed class Smoothing
{
    /// <summary>Stretched cells multiply the steps, up to this many tile sweeps in a cycle. Beyond it, the iterations grow.</summary>
    private const double MostTileSweeps = 200_000;

    /// <param name="isAlone">Whether the continuous levels follow the finest at once. Its smoother must then reach further down.</param>
    /// <param name="hasStacks">See <see cref="AspectRatio"/>.</param>
    public Smoothing(PoissonModel model, double tiles, bool isAlone, bool hasStacks, bool semiCoarsens)
    {
        (int Degree, int Steps, double Lowest)[] levels = model.Degree switch
        {
            1 => [(1, 2, 0.4)],
            2 => [(2, 4, 0.15)],
            3 => [(3, 5, 0.07)],
            int degree when isAlone => [(degree, (2 * degree) - 1, 0.64 / (degree * degree))],
            4 => [(4, 5, 0.1), (2, 4, 0.15)],
            5 => [(5, 5, 0.1), (3, 5, 0.07)],
            6 => [(6, 5, 0.1), (3, 5, 0.07)],
            7 => [(7, 6, 0.08), (4, 7, 0.04)],
            _ => [(8, 7, 0.06), (4, 7, 0.04)],
        };
        Grids = semiCoarsens ? SemiCoarsening.Of(model) : [model];
        Unstretched = new Chebyshev(levels[0].Steps, levels[0].Lowest);
        double needed = AspectRatio(Grids[^1], hasStacks), share = Grids[^1].Mesh.CellCount / model.Mesh.CellCount;
        double stretch = Math.Clamp(MostTileSweeps / (Math.Max(1, share * tiles) * levels.Sum(level => 2 * level.Steps)), 1, needed);
        Stretch = (SemiCoarsening.Work(Grids, needed), SemiCoarsening.Work(Grids, stretch));
        DgLevels = [.. levels.Select(level =>
            (level.Degree, new Chebyshev((int)Math.Round(level.Steps * stretch), level.Lowest / (stretch * stretch))))];
    }

    /// <summary>The smoother of the continuous levels, which semi-coarsening keeps near to isotropic.</summary>
    public static Chebyshev Continuous => new(Steps: 2, Lowest: 0.4);

    /// <summary>Those of <see cref="SemiCoarsening"/>. All but the last have one level, at the full degree.</summary>
    public IReadOnlyList<PoissonModel> Grids { get; }

    /// <summary>The smoother of those levels.</summary>
    public Chebyshev Unstretched { get; }

    /// <summary>The levels on the last of the <see cref="Grids"/>, finest first.</summary>
    public IReadOnlyList<(int Degree, Chebyshev Smoother)> DgLevels { get; }

    /// <summary>The factor on a cycle's work that the cells' shape calls for, and the one that it has.</summary>
    public (double Needed, double Given) Stretch { get; }

    /// <summary>The aspect ratio that the smoother feels.</summary>
    /// <remarks>
    /// An error that is rough along the widest axis and smooth along the others lies in no coarser level, and its eigenvalue
    /// falls with the square of the aspect ratio, until Dirichlet sides across the thin axes hold it up.
    /// </remarks>
    /// <param name="hasStacks">Whether the smoother solves along the thinnest axis, which then does not count.</param>
    public static double AspectRatio(PoissonModel model, bool hasStacks)
    {
        var mesh = model.Mesh;
        double held = Enumerable.Range(0, mesh.Dimension)
            .Max(axis => mesh.Stiffness(axis) * Math.Pow(0.25 * model.DirichletSides(axis) / mesh.Cells[axis], 2));
        double firmest = hasStacks ? Enumerable.Range(0, mesh.Dimension).Select(mesh.Stiffness).OrderDescending().ElementAt(1) : 1;
        return Math.Sqrt(firmest / Math.Clamp(held, mesh.Stiffness(mesh.WidestAxis), firmest));
    }
}
