using TaskSolver.Runtime;
using TaskSolver.Solvers.Formulas;
using TaskSolver.Tasks;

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

/// <summary>Times the whole operator, facets included, through the runtime.</summary>
internal static class TransportBenchmark
{
    /// <summary>
    /// By default a problem has about this many quadrature points, and a matrix this many bytes: far more than any cache holds.
    /// </summary>
    private const double Points = 1e7, MatrixBytes = 6e8;
    private const double MostMatrixBytes = 2.5e9;
    private const int LeastCells = 4, LeastTiles = 8;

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

    public static Measurement MatrixFree(
        Workspace workspace, TransportProblem problem, int? tileCells, int repeats, CancellationToken cancellation)
    {
        var (level, product, _, _) = Prepare(workspace, problem, tileCells, _ => 0, cancellation);
        return new Measurement(level, level.Operator.Flops.Cell / level.Space.Rows, product.BestTime(repeats, cancellation));
    }

    /// <summary>The same operator on a mesh on which its matrix fits, and how far the two products differ. Null if there is none.</summary>
    public static (Measurement Product, double Difference)? Assembled(
        Workspace workspace, TransportProblem problem, TermLayout terms, int repeats, CancellationToken cancellation)
    {
        int fitting = 2 * (int)Math.Round(Math.Cbrt(MatrixBytes / AssembledOperator.Bytes(terms)) / 2);
        int cells = Math.Max(LeastCells, Math.Min(fitting, problem.Cells.Max())), count = cells * cells * cells;
        if (count * AssembledOperator.Bytes(terms) > MostMatrixBytes)
            return null;
        var (level, product, input, image) = Prepare(workspace, problem with { Cells = [cells] }, Math.Min(count / LeastTiles, 512),
            known => count * AssembledOperator.Bytes(known), cancellation);
        var matrix = new AssembledOperator(workspace, level, cancellation);
        product.Run(cancellation);
        double difference = matrix.Compare(input, image, cancellation);
        var best = workspace.Compile("assembled operator", matrix.AddProduct, cancellation).BestTime(repeats, cancellation);
        return (new Measurement(level, 2.0 * (1 + level.Model.Mesh.Sides) * level.Space.Rows, best), difference);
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

    /// <param name="Flops">For each unknown.</param>
    public sealed record Measurement(TransportDiscretisation Level, double Flops, TimeSpan Best)
    {
        /// <summary>Unknowns a second.</summary>
        public double Rate => Level.Dofs / Best.TotalSeconds;
    }
}
