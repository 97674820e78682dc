using System.Globalization;

namespace TaskSolver.Solvers.Transport;

/// <summary>The model problems of Müthing, Piatkowski and Bastian: periodic, in 3D, with a full tensor.</summary>
internal enum ModelProblem
{
    /// <summary>Axis-parallel cells and coefficients that are constant in each, with quadrature of order 2p.</summary>
    A,

    /// <summary>Affine cells and polynomial coefficients, with order 2p + 4.</summary>
    B,

    /// <summary>Multilinear cells and polynomial coefficients, with order 3p + 4.</summary>
    C,
}

/// <summary>Times the whole operator, facets included, through the runtime: one row of Table 1 of that paper.</summary>
internal sealed record TransportBenchmark() : Benchmark(
    "transport", "The transport operator against this machine's peak, and against its matrix", ["--degree 5 --assembled", "--model b"], 20)
{
    /// <summary>
    /// By default a problem has about this many quadrature points, and a matrix this many bytes: far more than any cache holds.
    /// </summary>
    private const double Points = 1e7, MatrixBytes = 6e8;
    private const double MostMatrixBytes = 2.5e9;
    private const int LeastCells = 4, LeastTiles = 8;

    [Option("Axis-parallel cells with constant coefficients, or affine or multilinear ones with polynomials")]
    public ModelProblem Model { get; init; }

    [Option("The polynomial degree", Least = 1, Most = TransportModel.HighestDegree)]
    public int Degree { get; init; } = 4;

    [Option("Cells along all axes, or along each", Placeholder = "N|NxNxN", Default = "about ten million quadrature points")]
    public IReadOnlyList<int>? Cells { get; init; }

    [Option("Also time the operator as a block-sparse matrix, on a mesh on which that fits")]
    public bool Assembled { get; init; }

    /// <param name="cells">The default grows with multiples of 8 along each axis.</param>
    public static TransportProblem Problem(ModelProblem kind, int degree, IReadOnlyList<int>? cells)
    {
        int more =
            kind switch { ModelProblem.A => 0, ModelProblem.B => 2, _ => Math.Min(2 + (degree / 2), TransportModel.MostOverIntegration) };
        string scale = kind == ModelProblem.A ? "if(x<0.5,1,10)" : "(1+x*y+z^2)";
        return new TransportProblem
        {
            Dimension = 3,
            Degree = degree,
            Cells = cells ?? [8 * Math.Max(1, (int)Math.Round(Math.Cbrt(Points) / Math.Max(2, degree + 1 + more) / 8))],
            Periodic = true,
            OverIntegration = more,
            Map = kind switch
            {
                ModelProblem.A => null,
                ModelProblem.B => ["x+y/4", "y+z/4", "z+x/8"],
                _ => ["x+sin(2*pi*y)*sin(2*pi*z)/20", "y+sin(2*pi*z)*sin(2*pi*x)/20", "z+sin(2*pi*x)*sin(2*pi*y)/20"],
            },
            Diffusion = [.. "4 1 0.5 1 3 -1 0.5 -1 2".Split(' ').Select(entry => Formula.Parse($"{entry}*{scale}/1000"))],
            Velocity = kind == ModelProblem.A ? [1, "if(x<0.5,2,-1)", 0.5] : ["1+y*z", "2-x*z", "x*y-0.5"],
            Reaction = scale,
            Initial = "exp(sin(2*pi*x))*cos(2*pi*(y+z))",
        };
    }

    public override void Run(SolverContext context, int repeats, Report report)
    {
        var problem = Problem(Model, Degree, Cells);
        using var workspace = new Workspace(context.Runtime, Simd.BestBits);
        var (level, product, _, _) = Prepare(workspace, problem, context.TileCells, _ => 0, context.Cancellation);
        var best = product.BestTime(repeats, context.Cancellation);
        double flops = level.Operator.Flops.Cell / level.Space.Rows, rate = level.Dofs / best.TotalSeconds, speed = rate * flops;
        double peak = MachineLimits.Peak<double>(context.Runtime, Simd.BestBits, context.Cancellation);
        report.Fields["model"] = Model.ChoiceName();
        TransportReport.DescribeGrid(report, level);
        TransportReport.DescribeTiles(report, level, Simd.BestBits);
        DescribeRate(report, level.Dofs, best, repeats);
        (report.Fields["flops_per_dof"], report.Fields["gflops"]) = (flops, speed / Giga);
        report.Fields["peak_double_gflops"] = peak / Giga;
        report.Line("Arithmetic", string.Create(CultureInfo.InvariantCulture,
            $"{flops:F0} operations for each unknown, {Wording.Rounded(speed / Giga)} GFLOP/s, {speed / peak:0%} of the peak"));
        if (Assembled)
            TimeMatrix(workspace, problem, level.Terms, rate, repeats, report, context.Cancellation);
    }

    /// <summary>The same operator on a mesh on which its matrix fits, and how far the two products differ.</summary>
    /// <param name="freeRate">The unknowns a second without a matrix.</param>
    private static void TimeMatrix(
        Workspace workspace, TransportProblem problem, TermLayout terms, double freeRate, int repeats, Report report,
        CancellationToken cancellation)
    {
        int fitting = 2 * (int)Math.Round(Math.Cbrt(MatrixBytes / AssembledOperator.Bytes(terms)) / 2);
        int cells = Math.Max(LeastCells, Math.Min(fitting, problem.Cells.Max())), count = cells * cells * cells;
        if (count * AssembledOperator.Bytes(terms) > MostMatrixBytes)
        {
            report.Line("Assembled", "too large to fit");
            return;
        }

        var (level, product, input, image) = Prepare(workspace, problem with { Cells = [cells] }, Math.Min(count / LeastTiles, 512),
            known => count * AssembledOperator.Bytes(known), cancellation);
        var matrix = new AssembledOperator(workspace, level, cancellation);
        product.Run(cancellation);
        double difference = matrix.Compare(input, image, cancellation), flops = 2.0 * (1 + level.Model.Mesh.Sides) * level.Space.Rows;
        var best = workspace.Compile("assembled operator", matrix.AddProduct, cancellation).BestTime(repeats, cancellation);
        double rate = level.Dofs / best.TotalSeconds;
        (report.Fields["assembled_dofs"], report.Fields["assembled_mdofs"]) = (level.Dofs, rate / Mega);
        (report.Fields["assembled_gflops"], report.Fields["assembled_difference"]) = (rate * flops / Giga, difference);
        report.Line("Assembled", $"{Wording.Rounded(rate / Mega)} million unknowns/s on {Wording.Count(level.Dofs)}, "
            + $"so matrix-free is {Wording.Rounded(freeRate / rate)} times as fast; they differ by {Wording.Scientific(difference, 0)}");
    }

    private static (TransportDiscretisation Level, CompiledGraph Product, Field<double> Input, Field<double> Image) Prepare(
        Workspace workspace, TransportProblem problem, int? tileCells, Func<TermLayout, double> moreBytes, CancellationToken cancellation)
    {
        var plan = new TransportPlan(new TransportModel(problem), tileCells);
        var level = new TransportDiscretisation(workspace, plan,
            terms => plan.Bytes(terms, 3, 1, workspace.Runtime.Workers) + new MemoryNeed { Fields = moreBytes(terms) }, 0, cancellation);
        Field<double> input = workspace.Allocate<double>("input", level.Space), image = workspace.Allocate<double>("image", level.Space);
        workspace.Run("input", graph => level.Mass.AddProjection(graph, level.Model.Initial, input), cancellation);
        return (level, workspace.Compile("operator", graph => level.Operator.AddProduct(graph, input, image), cancellation), input, image);
    }
}
