namespace TaskSolver.Solvers.Transport;

/// <summary>Builds the steady solve's preconditioner: the same problem at falling degrees, then on ever coarser grids.</summary>
/// <remarks>
/// A coarser level helps only against diffusion, so the levels end where convection or reaction has taken over in every cell.
/// Sweeps of block Jacobi solve the last one: under convection, each carries the solution one cell downstream.
/// </remarks>
internal sealed class TransportMultigrid(Workspace workspace, int? tileCells, CancellationToken cancellation)
{
    /// <summary>The smoother's steps above a lower degree and above a coarser grid, and the lower end of what they damp.</summary>
    private const int DegreeSteps = 4, GridSteps = 3;
    private const double LowestDamped = 0.3;

    /// <summary>The penalty's share of a cell's rates below which no coarser level is made.</summary>
    private const double LeastDiffusion = 0.05;

    /// <summary>The last level's sweeps for each cell on a way from corner to corner, and their damping.</summary>
    private const double SweepsPerCell = 0.25, Damping = 0.9;
    private const int LeastSweeps = 8, MostSweeps = 32;

    /// <summary>A level has the cycle's three vectors.</summary>
    private const int Vectors = 3;

    private readonly GraphBuilder setup = new("multigrid set-up");
    private readonly List<Level<double>> levels = [];
    private readonly List<string> names = [];

    /// <summary>The names of the levels, finest first.</summary>
    public IReadOnlyList<string> Names => names;

    public static double VectorsOf(Tasks.Transport.TermLayout terms) => Vectors + SeparableBlocks.Vectors(terms);

    public VCycle<double> Build(TransportDiscretisation level, Rates rates)
    {
        while (true)
        {
            var mesh = level.Model.Mesh;
            names.Add($"DG{level.Model.Degree} {string.Join('x', Enumerable.Range(0, mesh.Dimension).Select(axis => mesh.Cells[axis]))}");
            if (rates.DiffusiveShare * level.Model.Penalty < LeastDiffusion || Coarsen(level) is not { } coarse)
                break;
            bool sharesCells = coarse.Model.Degree < level.Model.Degree;
            levels.Add(new Level<double>(level.Operator, new SeparableBlocks(workspace, level, setup),
                new Chebyshev(sharesCells ? DegreeSteps : GridSteps, LowestDamped),
                sharesCells ? new DegreeTransfer<double>(workspace, level.Space, coarse.Space)
                : new CellTransfer<double>(workspace, level.Space, coarse.Space)));
            (level, rates) = (coarse, Rates.Measure(workspace, coarse, cancellation));
        }

        var cells = level.Model.Mesh.Cells;
        int sweeps = (int)Math.Clamp(SweepsPerCell * ((double)cells.X + cells.Y + cells.Z), LeastSweeps, MostSweeps);
        names[^1] += $" in {sweeps} sweeps";
        var coarsest = new Sweeps(workspace, level, new SeparableBlocks(workspace, level, setup), sweeps);
        workspace.Run(setup, cancellation);
        return new VCycle<double>(workspace, levels, coarsest);
    }

    /// <summary>Halves the degree, or at degree 1 the cells along the axes on which they are narrowest.</summary>
    private TransportDiscretisation? Coarsen(TransportDiscretisation fine)
    {
        var (mesh, degree) = (fine.Model.Mesh, fine.Model.Degree);
        double[] widths =
            [.. Enumerable.Range(0, mesh.Dimension).Select(axis => mesh.Cells[axis] > 2 ? mesh.Width(axis) : double.PositiveInfinity)];
        if (degree == 1 && double.IsInfinity(widths.Min()))
            return null;
        int[] cells =
            [.. widths.Select((width, axis) => width < Math.Sqrt(2) * widths.Min() ? (mesh.Cells[axis] + 1) / 2 : mesh.Cells[axis])];
        try
        {
            var plan = degree > 1
                ? fine.Plan.At(fine.Model.AtDegree((degree + 1) / 2, fine.Model.CutMean))
                : new TransportPlan(fine.Model.Coarsened(cells), tileCells);
            return new TransportDiscretisation(workspace, plan,
                terms => plan.Bytes(terms, VectorsOf(terms), MostSweeps, workspace.Runtime.Workers), levels.Count + 1, cancellation);
        }
        catch (InputException error) when (error.Key is not null)
        {
            // A coarser grid may fold under the map, or have a point where a formula is singular. The cycle then ends above it.
            return null;
        }
    }

    private sealed class Sweeps(Workspace workspace, TransportDiscretisation level, SeparableBlocks blocks, int count)
        : ICoarseSolver<double>
    {
        private readonly Field<double> residual = workspace.Allocate<double>("residual of the last level", level.Space);

        public IVectorSpace Space => level.Space;

        public void AddSolve(GraphBuilder graph, Field<double> input, Field<double> output) =>
            new PolynomialSmoother<double>(level.Operator, blocks, Enumerable.Repeat(new SmoothingStep(0, Damping), count))
                .AddSmoothing(graph, input, output, residual, fromZero: true);
    }
}
