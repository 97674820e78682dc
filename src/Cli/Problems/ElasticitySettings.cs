using TaskSolver.Runtime;
using TaskSolver.Solvers;
using TaskSolver.Solvers.Elasticity;
using static TaskSolver.Cli.GroupValues;
using ElasticitySetting = TaskSolver.Cli.Setting<TaskSolver.Cli.ElasticityRequest>;

namespace TaskSolver.Cli;

/// <summary>What the options of the elasticity problem ask for. Its mesh is made later.</summary>
internal sealed class ElasticityRequest
{
    public ElasticityProblem Problem { get; set; } = new() { Mesh = null! };

    public ElasticityOptions Options { get; set; } = new();
}

/// <summary>The options of the elasticity problem.</summary>
internal static class ElasticitySettings
{
    private static readonly Choices<Func<Value?, ElasticBoundary>> Boundaries = new("boundary type",
        ("dirichlet", data => new(BoundaryType.Dirichlet, data is null ? null : BoxValues.Components(data))),
        ("neumann", data => new(BoundaryType.Neumann, data is null ? null : BoxValues.Components(data))),
        ("pressure", data => new(BoundaryType.Neumann)
        {
            Pressure = data?.ToFormula() ?? throw new InputException("a pressure needs a value, as in pressure:1e6."),
        }));

    public static Choices<BoundaryOperator> Operators { get; } =
        new("boundary operator", ("stress", BoundaryOperator.Stress), ("gradient", BoundaryOperator.Gradient));

    public static Choices<KrylovMethod> Krylov { get; } =
        new("Krylov method", ("cg", KrylovMethod.ConjugateGradient), ("gmres", KrylovMethod.Gmres));

    public static SettingGroup All { get; } = new("Elasticity options",
    [
        .. ElasticityBox.Settings,
        new ElasticitySetting("degree", "N", "The polynomial degree, 0 to 6. Free faces, tractions and joints need at least 1", "2",
            (request, value) => request.Problem = request.Problem with { Degree = value.Integer() }),
        .. MaterialRequest.Settings,
        new ElasticitySetting("region-material", "REGION=MATERIAL",
            "The material in one physical group, as young:210e9,poisson:0.3 or mu:1,lambda:2; can be repeated", "none", (request, item) =>
                request.Problem = request.Problem with
                {
                    RegionMaterials = WithRegion(request.Problem.RegionMaterials, item, MaterialRequest.OfRegion),
                })
        { Repeats = true },
        new ElasticitySetting("source", "FX;FY;FZ", "The force on a unit of volume",
            "derived from --exact; else 0, or 0;0;-1 if all boundary values are 0",
            (request, value) => request.Problem = request.Problem with { Source = BoxValues.Components(value) }),
        new ElasticitySetting("exact", "UX;UY;UZ", "The exact displacement: gives the errors, and all data that is not given", "none",
            (request, value) => request.Problem = request.Problem with { Exact = BoxValues.Components(value) }),
        new ElasticitySetting("boundary", "SIDE=TYPE[:X;Y;Z]",
            "A side or a physical group, as dirichlet (a displacement), neumann (a traction; 0 is free) or pressure:P; can be repeated",
            "free beside a named dirichlet side, unless --dirichlet or --exact is given; else dirichlet",
            (request, item) => request.Problem = request.Problem with
            {
                Boundaries = WithSide(request.Problem.Boundaries, item, (type, data) => Boundaries.Read(type)(data)),
            })
        { Repeats = true },
        new ElasticitySetting("dirichlet", "UX;UY;UZ", "The displacement of Dirichlet sides without their own, and of unnamed sides",
            "--exact, else 0",
            (request, value) => request.Problem = request.Problem with { Dirichlet = BoxValues.Components(value) }),
        new ElasticitySetting("boundary-operator", $"{Operators}", "What neumann prescribes: the traction, or (mu grad u - p I) n",
            "stress", (request, value) => request.Problem = request.Problem with { BoundaryOperator = Operators.Read(value) }),
        new ElasticitySetting("tau", "FORMULA", "The stabilisation, in the cell's height h, the degree p and mu",
            "at most mu over the body's length, or mu as in the paper",
            (request, value) => request.Problem = request.Problem with { Tau = value.Text() }),
        new ElasticitySetting("coarse-dofs", "N", "The most unknowns on the coarsest level, which is solved directly", "1500",
            (request, value) => request.Options = request.Options with { CoarseDofs = value.Integer() }),
        new ElasticitySetting("smoothing-steps", "N", "Steps before and after each coarse correction", "3",
            (request, value) => request.Options = request.Options with { SmoothingSteps = value.Integer() }),
        new ElasticitySetting("krylov", $"{Krylov}", "The iteration around the cycle", "cg, or gmres if lambda > 25 mu",
            (request, value) => request.Options = request.Options with { Krylov = Krylov.Read(value) }),
    ]);
}
