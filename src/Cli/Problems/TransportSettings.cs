using TaskSolver.Solvers;
using TaskSolver.Solvers.Transport;
using TransportSetting = TaskSolver.Cli.Setting<TaskSolver.Cli.TransportRequest>;

namespace TaskSolver.Cli;

/// <summary>What the options of the transport problem ask for.</summary>
internal sealed class TransportRequest
{
    /// <summary>The built-in case that was named.</summary>
    public TransportProblem? Case { get; set; }

    /// <summary>What the other options do to the case, in their order. A case on the command line comes after a file's options.</summary>
    public List<Func<TransportProblem, TransportProblem>> Changes { get; } = [];

    /// <summary>Whether an option gave a coefficient or data.</summary>
    public bool HasData { get; set; }

    public TransportOptions Options { get; set; } = new();

    /// <summary>With no data at all, u would stay 0, so a built-in case is solved.</summary>
    public TransportProblem Problem
    {
        get
        {
            var plain = Changed(new TransportProblem());
            bool isFlat = (plain.Dimension ?? Math.Max(Math.Max(plain.Cells.Count, plain.Domain.Count), plain.Map?.Count ?? 0)) == 2;
            return Case is null && HasData ? plain : Changed(Case ?? (isFlat ? TransportProblem.Step12 : TransportProblem.TaylorGreen));
        }
    }

    private TransportProblem Changed(TransportProblem start) => Changes.Aggregate(start, (problem, change) => change(problem));
}

/// <summary>The options of the transport problem.</summary>
internal static class TransportSettings
{
    private const string FromExact = "--exact, else 0";

    private static readonly Choices<TransportProblem> Cases =
        new("case", ("step-12", TransportProblem.Step12), ("taylor-green", TransportProblem.TaylorGreen));

    public static Choices<BoundaryType> BoundaryTypes { get; } = new("boundary type", ("dirichlet", BoundaryType.Dirichlet),
        ("neumann", BoundaryType.Neumann), ("outflow", BoundaryType.Outflow), ("periodic", BoundaryType.Periodic));

    public static Choices<Integrator> Integrators { get; } =
        new("integrator", ("euler", Integrator.Euler), ("heun", Integrator.Heun), ("rk3", Integrator.ThirdOrder));

    public static SettingGroup All { get; } = new("Transport options",
    [
        new TransportSetting("case", $"{Cases}", "A built-in problem, which the other options change",
            "none, but without any data taylor-green, or step-12 in 2D", (request, value) => request.Case = Cases.Read(value)),
        Choice("dim", "2|3", "The dimension", "what the other options imply, else 3",
            value => value.Integer(), (problem, dimension) => problem with { Dimension = dimension }),
        Choice("degree", "N", "The polynomial degree, 0 to 10", "4", value => value.Integer(),
            (problem, degree) => problem with { Degree = degree }),
        Choice("cells", "N|NxN|NxNxN", "Cells along all axes, or along each", "about 32, following flat jumps of the coefficients",
            BoxValues.Cells,
            (problem, cells) => problem with { Cells = cells }),
        Choice("domain", "MIN,MAX[;...]", "The box: one extent for all axes, or one for each", "0,1",
            BoxValues.Domain, (problem, domain) => problem with { Domain = domain }),
        Choice("map", "X;Y[;Z]", "Formulas that move the box's vertices", "none", BoxValues.Components,
            (problem, map) => problem with { Map = map }),
        Choice("over-integration", "N", "Gauss points along each axis beyond degree + 1, up to 7",
            "1 if anything varies within a cell, else 0",
            value => value.Integer(), (problem, points) => problem with { OverIntegration = points }),
        Data("velocity", "BX;BY[;BZ]", "b", "0", BoxValues.Components, (problem, velocity) => problem with { Velocity = velocity }),
        Data("diffusion", "FORMULA[;...]", "D: a scalar, a diagonal, or a symmetric tensor row by row", "0",
            BoxValues.Components, (problem, diffusion) => problem with { Diffusion = diffusion }),
        Data("reaction", "FORMULA", "c", "0", value => value.ToFormula(), (problem, reaction) => problem with { Reaction = reaction }),
        Data("source", "FORMULA", "f", $"derived from {FromExact}", value => value.ToFormula(),
            (problem, source) => problem with { Source = source }),
        Data("initial", "FORMULA", "u at t = 0", FromExact, value => value.ToFormula(),
            (problem, initial) => problem with { Initial = initial }),
        Data("exact", "FORMULA", "The exact solution: gives the L2 error, and all data that is not given", "none",
            value => value.ToFormula(), (problem, exact) => problem with { Exact = exact }),
        Data("boundary", "SIDE=TYPE[:FORMULA]",
            "One side, xmin to zmax, as dirichlet (u), neumann (the whole flux inward), outflow or periodic; can be repeated", "dirichlet",
            value => BoxValues.Boundary(value, BoundaryTypes.Read), (problem, item) => problem with
            {
                Boundaries = new Dictionary<string, BoundaryCondition>(problem.Boundaries) { [item.Side] = item.Condition },
            }) with { Repeats = true },
        Data("dirichlet", "FORMULA", "u on Dirichlet sides without a formula of their own", FromExact,
            value => value.ToFormula(), (problem, dirichlet) => problem with { Dirichlet = dirichlet }),
        Choice("periodic", null, "Join the opposite sides of every axis that --boundary does not name", "off",
            value => value.Flag(), (problem, isPeriodic) => problem with { Periodic = isPeriodic }),
        Choice("steady", null, "Solve for du/dt = 0 with GMRES", "off", value => value.Flag(),
            (problem, isSteady) => problem with { Steady = isSteady }),
        Choice("end-time", "T", "The time to reach, from 0", "1", value => value.Number(),
            (problem, time) => problem with { EndTime = time }),
        new TransportSetting("integrator", $"{Integrators}", "The strong-stability-preserving Runge-Kutta method", "rk3",
            (request, value) => request.Options = request.Options with { Integrator = Integrators.Read(value) }),
        new TransportSetting("time-step", "DT", "The longest time step, with which all steps are equal",
            "steps that follow stability, the data and the error",
            (request, value) => request.Options = request.Options with { TimeStep = value.Number() }),
        new TransportSetting("frames", "N", "The frames after the initial one, if --output names a .pvd",
            $"{new TransportOptions().Frames}",
            (request, value) => request.Options = request.Options with { Frames = value.Count() }),
    ]);

    private static TransportSetting Choice<T>(
        string name, string? placeholder, string description, string usual, Func<Value, T> read,
        Func<TransportProblem, T, TransportProblem> change) =>
        new(name, placeholder, description, usual, (request, value) =>
        {
            var given = read(value);
            request.Changes.Add(problem => change(problem, given));
        });

    private static TransportSetting Data<T>(
        string name, string placeholder, string description, string usual, Func<Value, T> read,
        Func<TransportProblem, T, TransportProblem> change)
    {
        var choice = Choice(name, placeholder, description, usual, read, change);
        return choice with { Read = choice.Read + ((request, _) => request.HasData = true) };
    }
}
