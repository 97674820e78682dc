using System.Numerics;
using TaskSolver.Runtime;
using TaskSolver.Solvers;
using TaskSolver.Solvers.Formulas;
using TaskSolver.Solvers.Helmholtz;
using HelmholtzSetting = TaskSolver.Cli.Setting<TaskSolver.Cli.HelmholtzRequest>;

namespace TaskSolver.Cli;

/// <summary>What the options of the Helmholtz problem ask for.</summary>
internal sealed class HelmholtzRequest
{
    public HelmholtzProblem Problem { get; set; } = new();

    public HelmholtzOptions Options { get; set; } = new();
}

/// <summary>The options of the Helmholtz problem.</summary>
internal static class HelmholtzSettings
{
    public static Choices<HelmholtzScheme> Schemes { get; } = new("scheme", ("jacobi", HelmholtzScheme.Jacobi),
        ("additive", HelmholtzScheme.Additive), ("hb", HelmholtzScheme.HierarchicalBasis), ("bpx", HelmholtzScheme.Bpx));

    public static Choices<HelmholtzDamping> Dampings { get; } = new("damping", ("none", HelmholtzDamping.None),
        ("l-grid", HelmholtzDamping.LGrid), ("exponential", HelmholtzDamping.Exponential), ("transition", HelmholtzDamping.Transition));

    public static Choices<KrylovMethod> Krylov { get; } =
        new("Krylov method", ("none", KrylovMethod.None), ("gmres", KrylovMethod.Gmres), ("bicgstab", KrylovMethod.BiCgStab));

    public static Choices<HelmholtzLayerProfile> Profiles { get; } =
        new("layer profile", ("graded", HelmholtzLayerProfile.Graded), ("abrupt", HelmholtzLayerProfile.Abrupt));

    public static Choices<HelmholtzSampling> Samplings { get; } =
        new("sampling", ("adaptive", HelmholtzSampling.Adaptive), ("vertices", HelmholtzSampling.Vertices));

    public static SettingGroup All { get; } = new("Helmholtz options",
    [
        OfProblem("dim", "2|3|4", "The dimension; the fourth coordinate is t", "what the other options imply, else 2",
            (problem, value) => problem with { Dimension = value.Integer() }),
        OfProblem("cells", "N", "Cells along each axis, a power of three; an adaptive grid starts with them",
            "243, 81 or 27 by dimension, or 9 if adaptive; more if the waves need them", ReadCells),
        OfProblem(
            "min-mesh-size", "H", "Adapt the grid, and refine cells that are wider than this, such as 0.005 or 1/729", "a regular grid",
            (problem, value) => problem with { MinMeshSize = Constant(value) }),
        OfMethod("max-vertices", "N", "Stop refining before all levels together have more vertices", "as many as take about 4 GB",
            (options, value) => options with { MaxVertices = value.Count() }),
        OfProblem("channels", "N", "Equations on the one grid, in SIMD lanes", "the number of sources, else of shifts",
            (problem, value) => problem with { Channels = value.Integer() }),
        OfProblem("shift", "FORMULA[;...]", "phi: one for all channels, one for each, or a matrix row by row that couples them", "0",
            (problem, value) => problem with { Shift = BoxValues.Components(value) }),
        OfProblem("source", "FORMULA[;...]", "chi: one for all channels, or one for each", "that of the product of sin(pi*x) at phi = 0",
            (problem, value) => problem with { Source = BoxValues.Components(value) }),
        OfProblem("sampling", $"{Samplings}", "Integrate what is finer than the cells, or see only the vertices, as the paper does",
            "adaptive, but vertices with both --cells and --rotation",
            (problem, value) => problem with { Sampling = Samplings.Read(value) }),
        OfProblem("rotation", "DEGREES", "Rotate the cells into the complex plane; with --krylov, only in the preconditioner",
            "the equation as it is stated", (problem, value) => problem with { Rotation = value.Number() }),
        OfProblem("layers", "SIDE,...", "Sides with an absorbing layer: xmin to tmax, all or none", "none", (problem, value) =>
            problem with { Layers = [.. value.Split(',').Select(side => side.Text()).Where(side => side != "none")] }),
        OfProblem("layer-width", "WIDTH", "The thickness of each layer", "1/3, or less to clear the data and probes",
            (problem, value) => problem with { LayerWidth = Constant(value) }),
        OfProblem("layer-rotation", "DEGREES", "The rotation of the cells in the layers", "30",
            (problem, value) => problem with { LayerRotation = value.Number() }),
        OfProblem("layer-profile", $"{Profiles}", "Perfectly matched layers, or the paper's, whose edges reflect",
            "graded, but abrupt in a rotated problem", (problem, value) => problem with { LayerProfile = Profiles.Read(value) }),
        OfMethod("scheme", $"{Schemes}", "Jacobi, additive multigrid, the hierarchical basis or BPX", "bpx",
            (options, value) => options with { Scheme = Schemes.Read(value) }),
        OfMethod("damping", $"{Dampings}", "How the coarser levels are damped", "transition for additive, else none",
            (options, value) => options with { Damping = Dampings.Read(value) }),
        OfMethod("grids", "N", "The levels that l-grid damping relaxes", "2; giving it selects that damping",
            (options, value) => options with { Grids = value.Integer() }),
        OfMethod(
            "omega", "NUMBER", "The relaxation factor, which may be complex, such as 0.017-0.01i",
                "0.35 to 0.8, by the shift and dimension",
            (options, value) => options with { Omega = ComplexNumber(value) }),
        OfMethod("two-phase", null, "Relax every second cycle with minus the conjugate of omega", "off",
            (options, value) => options with { TwoPhase = value.Flag() }),
        OfMethod("krylov", $"{Krylov}", "Solve the problem without its rotation, with cycles as the preconditioner",
            "gmres for waves, layers or coupled channels, unless --rotation is given",
            (options, value) => options with { Krylov = Krylov.Read(value) }),
        OfMethod("cycles", "N", "Cycles in one application of that preconditioner", "8 with a Krylov method",
            (options, value) => options with { Cycles = value.Integer() }),
    ]);

    private static HelmholtzSetting OfProblem(
        string name, string placeholder, string description, string usual, Func<HelmholtzProblem, Value, HelmholtzProblem> read) =>
        new(name, placeholder, description, usual, (request, value) => request.Problem = read(request.Problem, value));

    private static HelmholtzSetting OfMethod(
        string name, string? placeholder, string description, string usual, Func<HelmholtzOptions, Value, HelmholtzOptions> read) =>
        new(name, placeholder, description, usual, (request, value) => request.Options = read(request.Options, value));

    private static HelmholtzProblem ReadCells(HelmholtzProblem problem, Value value) => BoxValues.Cells(value) switch
    {
        [int count] => problem with { Cells = count },
        var counts when counts.Distinct().Count() > 1 => throw new InputException("the grid is a cube, so give one count, such as 81."),
        var counts when (problem.Dimension ?? counts.Length) != counts.Length =>
            throw new InputException($"there are {counts.Length} counts, but the dimension is {problem.Dimension}."),
        var counts => problem with { Cells = counts[0], Dimension = counts.Length },
    };

    /// <summary>Reads <c>0.005</c> or <c>1/729</c>.</summary>
    private static double Constant(Value value) => value.Text().Contains(',') ? value.Number()
        : Formula.Parse(value.Text()).ConstantValue ?? throw new InputException($"'{value.Text()}' is not a number.");

    /// <summary>Reads <c>0.8</c>, <c>0.017-0.01i</c> or <c>1e-2j</c>.</summary>
    private static Complex ComplexNumber(Value value)
    {
        string text = string.Concat(value.Text().Replace('\u2212', '-').Where(letter => !char.IsWhiteSpace(letter)));
        if (text is not [.. var sum, 'i' or 'j'])
            return value.Number();
        int sign = Enumerable.Range(0, sum.Length).LastOrDefault(at => at > 0 && sum[at] is '+' or '-' && sum[at - 1] is not ('e' or 'E'));
        string imaginary = sum[sign..].TrimEnd('*');
        return new Complex(
            sign == 0 ? 0 : value.WithText(sum[..sign]).Number(),
                value.WithText(imaginary is "" or "+" or "-" ? $"{imaginary}1" : imaginary).Number());
    }
}
