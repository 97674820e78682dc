using TaskSolver.Runtime;
using TaskSolver.Solvers;
using TaskSolver.Solvers.Atmosphere;
using AtmosphereSetting = TaskSolver.Cli.Setting<TaskSolver.Cli.AtmosphereRequest>;

namespace TaskSolver.Cli;

/// <summary>What the options of the atmosphere problem ask for.</summary>
internal sealed class AtmosphereRequest
{
    public AtmosphereProblem Problem { get; set; } = new();

    public AtmosphereOptions Options { get; set; } = new();

    public double Stretch { get; set; } = 1;
}

/// <summary>The options of the atmosphere problem.</summary>
internal static class AtmosphereSettings
{
    public const string SolutionFile = "solution", CoordinatesFile = "coordinates";

    private const string Data = "FORMULA|FILE.npy";

    /// <summary>The options that name arrays to write.</summary>
    public static IReadOnlyList<string> Arrays { get; } = [SolutionFile, CoordinatesFile];

    public static Choices<AtmosphereCase> Cases { get; } =
        new("case", ("panel", AtmosphereCase.Panel), ("zonal-flow", AtmosphereCase.ZonalFlow));

    public static Choices<HorizontalGrid> Grids { get; } = new("grid",
        ("panel", HorizontalGrid.Panel), ("cubed-sphere", HorizontalGrid.CubedSphere), ("icosahedral", HorizontalGrid.Icosahedral));

    public static Choices<HorizontalFlux> Fluxes { get; } =
        new("flux", ("consistent", HorizontalFlux.Consistent), ("two-point", HorizontalFlux.TwoPoint));

    public static Choices<KrylovMethod> Krylov { get; } = new("Krylov method",
        ("cg", KrylovMethod.ConjugateGradient), ("none", KrylovMethod.None), ("bicgstab", KrylovMethod.BiCgStab));

    public static Choices<AtmospherePreconditioner> Preconditioners { get; } =
        new("preconditioner", ("line", AtmospherePreconditioner.Line), ("multigrid", AtmospherePreconditioner.Multigrid));

    public static Choices<ConjugateGradientForm> Forms { get; } = new("form",
        ("interleaved", ConjugateGradientForm.Interleaved), ("standard", ConjugateGradientForm.Standard),
        ("csr", ConjugateGradientForm.Csr));

    public static Choices<ProfileForm> Profiles { get; } =
        new("form of the profiles", ("full", ProfileForm.Full), ("partial", ProfileForm.Partial), ("factorised", ProfileForm.Factorised));

    public static Choices<AtmospherePrecision> Precisions { get; } =
        new("precision", ("single", AtmospherePrecision.Single), ("double", AtmospherePrecision.Double));

    public static SettingGroup All { get; } = new("Atmosphere options",
    [
        OfProblem("case", $"{Cases}", "The built-in profiles and source", "panel, or zonal-flow if one of its parameters is given",
            (problem, value) => problem with { Case = Cases.Read(value) }),
        OfProblem("grid", $"{Grids}", "The horizontal grid", "what --cells or --refinements implies, else the case's",
            (problem, value) => problem with { Grid = Grids.Read(value) }),
        OfProblem("cells", "N", "Cells along a panel's side", "256 for one panel, 64 for six",
            (problem, value) => problem with { Cells = Side(value) }),
        OfProblem("refinements", "N", "Refinements of the icosahedron, which give 20*4^N columns", "5; giving it selects that grid",
            (problem, value) => problem with { Refinements = value.Integer() }),
        OfProblem("levels", "N", "Layers in a column", "128 for panel, 32 for zonal-flow, and more where a formula jumps",
            (problem, value) => problem with { Levels = value.Integer() }),
        OfProblem("depth", "NUMBER", "The depth of the atmosphere, in radii", "0.01",
            (problem, value) => problem with { Depth = value.Number() }),
        OfProblem("grading", "POWER", "Face k lies at the height depth*(k/levels)^POWER", "2",
            (problem, value) => problem with { Grading = value.Number() }),
        OfProblem("courant", "NUMBER", "Omega over the root of a column's mean area", "4.58 for panel, 10 for zonal-flow",
            (problem, value) => problem with { Courant = value.Number() }),
        OfProblem("omega", "NUMBER", "Omega itself, which is proportional to the time step", "from --courant",
            (problem, value) => problem with { Omega = value.Number() }),
        OfProblem("lambda-squared", "NUMBER", "Panel case: the vertical diffusion", "0.0332",
            (problem, value) => problem with { LambdaSquared = value.Number() }),
        OfFlow("epsilon", "the excess of the squared buoyancy frequency; at 0 the profiles factorise", "0.14",
            (flow, value) => flow with { Epsilon = value }),
        OfFlow("gravity", "g, in m/s^2", "9.81", (flow, value) => flow with { Gravity = value }),
        OfFlow("heat-capacity", "c_p, in J/(kg K)", "1005", (flow, value) => flow with { HeatCapacity = value }),
        OfFlow("gas-constant", "R_d, in J/(kg K)", "287", (flow, value) => flow with { GasConstant = value }),
        OfFlow("temperature", "T_0, in K", "273", (flow, value) => flow with { Temperature = value }),
        OfFlow("radius", "the planet's radius, in m", "6.371e6", (flow, value) => flow with { Radius = value }),
        OfFlow("rotation-rate", "the planet's angular velocity, in 1/s", "one turn a day",
            (flow, value) => flow with { RotationRate = value }),
        OfFlow("jet-speed", "the wind of the jets, in m/s", "100", (flow, value) => flow with { JetSpeed = value }),
        OfFlow("jet-latitude", "the latitude of the jets, in radians", "pi/4", (flow, value) => flow with { JetLatitude = value }),
        OfFlow("jet-width", "the jets' width in the cosine of the latitude", "0.1", (flow, value) => flow with { JetWidth = value }),
        OfData("horizontal-diffusion", "alpha_S, positive; a formula is in lat, lon (radians) and height (radii)",
            (problem, data) => problem with { HorizontalDiffusion = data }),
        OfData("vertical-diffusion", "alpha_r, positive", (problem, data) => problem with { VerticalDiffusion = data }),
        OfData("advection", "xi, the vertical advection; 0 makes the problem symmetric",
            (problem, data) => problem with { Advection = data }),
        OfData("reaction", "beta, positive", (problem, data) => problem with { Reaction = data }),
        OfData("source", "f", (problem, data) => problem with { Source = data }),
        OfMethod("flux", $"{Fluxes}", "The horizontal flux; with two-point, an error of a few per cent stays on any grid",
            "two-point for a built-in case as it stands, else consistent", (options, value) => options with { Flux = Fluxes.Read(value) }),
        OfMethod("krylov", $"{Krylov}", "The iteration round the preconditioner", "cg, or bicgstab if there is advection",
            (options, value) => options with { Krylov = Krylov.Read(value) }),
        OfMethod("preconditioner", $"{Preconditioners}", "The solve in each column, or a V-cycle that smooths with it",
            "multigrid; but line for cg with the two-point flux, --form or --precision single",
            (options, value) => options with { Preconditioner = Preconditioners.Read(value) }),
        OfMethod("form", $"{Forms}", "Line CG in two fused kernels, operation by operation, or with a stored matrix", "interleaved",
            (options, value) => options with { Form = Forms.Read(value) }),
        OfMethod("precision", $"{Precisions}", "That of all of line CG, or of the multigrid cycle within a double iteration",
            "double for line CG; single for the cycle, if that suffices",
            (options, value) => options with { Precision = Precisions.Read(value) }),
        OfMethod("profiles", $"{Profiles}", "Multigrid: store all profiles, only the vertical diffusion, or none",
            "the least that is exact", (options, value) => options with { Profiles = Profiles.Read(value) }),
        OfMethod("smoothing-steps", "N", "Multigrid: steps before and after each coarse correction", "2; giving it selects multigrid",
            (options, value) => options with { SmoothingSteps = value.Integer() }),
        OfMethod("coarse-steps", "N", "Multigrid: smoothing steps on the coarsest grid", "1, or more for a large omega",
            (options, value) => options with { CoarseSteps = value.Integer() }),
        OfMethod("grids", "N", "Multigrid: the most grids", "all", (options, value) => options with { Grids = value.Integer() }),
        new AtmosphereSetting("stretch", "FACTOR", "Multiply the heights in --output, so that the layers can be seen", "1",
            (request, value) => request.Stretch = value.Number() is > 0 and <= 1e12 and var factor
                ? factor
                : throw new InputException($"must be above 0 and at most 1e12, not {value.Text()}.")),
        ToFile(SolutionFile, "Write the solution as a NumPy array"),
        ToFile(CoordinatesFile, "Write each column's latitude, longitude and area as a NumPy array"),
    ]);

    private static AtmosphereSetting OfProblem(
        string name, string placeholder, string description, string usual, Func<AtmosphereProblem, Value, AtmosphereProblem> read) =>
        new(name, placeholder, description, usual, (request, value) => request.Problem = read(request.Problem, value));

    private static AtmosphereSetting OfMethod(
        string name, string placeholder, string description, string usual, Func<AtmosphereOptions, Value, AtmosphereOptions> read) =>
        new(name, placeholder, description, usual, (request, value) => request.Options = read(request.Options, value));

    private static AtmosphereSetting OfFlow(string name, string description, string usual, Func<ZonalFlow, double, ZonalFlow> set) =>
        OfProblem(name, "NUMBER", $"Zonal flow: {description}", $"{usual}; giving it selects zonal-flow",
            (problem, value) => problem.Case == AtmosphereCase.Panel
                ? throw new InputException("this is a parameter of the case zonal-flow, not of panel.")
                : problem with { Flow = set(problem.Flow ?? new ZonalFlow(), value.Number()) });

    private static AtmosphereSetting OfData(string name, string description, Func<AtmosphereProblem, ShellData, AtmosphereProblem> set) =>
        new(name, Data, description, "the case's",
            (request, value) =>
            {
                // An archive is taken for a file too, so that the message can say what to do with it.
                bool isFile = Path.GetExtension(value.Text()).ToLowerInvariant() is ".npy" or ".npz";
                request.Problem = set(request.Problem, isFile ? ShellData.Read(value.FilePath()) : ShellData.Parse(value.Text()));
            });

    private static Setting<RunRequest> ToFile(string name, string description) => new(name, "FILE.npy", description, "none",
        (run, value) => run.Files[name] = value.FilePath(".npy"));

    private static int Side(Value value) => BoxValues.Cells(value) switch
    {
        [int side] => side,
        [int side, int other] when side == other => side,
        _ => throw new InputException("a panel is square, so give one count, such as 256. The layers are counted by levels."),
    };
}
