using TaskSolver.Solvers.Poisson;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Poisson.Solving;

namespace TaskSolver.Tests.Solvers.Poisson;

public sealed class RefusalTests(Solving solving) : IClassFixture<Solving>
{
    private static readonly PoissonProblem Valid = new() { Dimension = 2, Degree = 2, Cells = [4] };
    private static readonly PoissonProblem Insulated = Valid with { Boundaries = Neumann("xmin", "xmax", "ymin", "ymax") };

    /// <summary>By a part of the message.</summary>
    private static readonly Dictionary<string, (string? Key, PoissonProblem Problem)> Problems = new()
    {
        ["2 or 3, not 4"] = ("dim", Valid with { Dimension = 4 }),
        ["from 1 to 8, not 0"] = ("degree", Valid with { Degree = 0 }),
        ["from 1 to 8, not 9"] = ("degree", Valid with { Degree = 9 }),
        ["3 counts"] = ("cells", Valid with { Cells = [2, 2, 2] }),
        ["0 counts"] = ("cells", Valid with { Cells = [] }),
        ["along y must be at least 1"] = ("cells", Valid with { Cells = [2, 0] }),
        ["3 extents"] = ("domain", Valid with { Domain = [new(0, 1), new(0, 1), new(0, 1)] }),
        ["not from 1 to 1"] = ("domain", Valid with { Domain = [new(1, 1)] }),
        ["not from 0 to NaN"] = ("domain", Valid with { Domain = [new(0, double.NaN)] }),
        ["choose units"] = ("domain", Valid with { Domain = [new(0, 1e-70)] }),
        ["move the origin"] = ("domain", Valid with { Domain = [new(1e12, 1e12 + 1)] }),
        ["must be positive, but is 0"] = ("diffusion", Valid with { Diffusion = 0 }),
        ["must be positive, but is -"] = ("diffusion", Valid with { Diffusion = "0.8 - x" }),
        ["between 1e-100 and 1e100"] = ("diffusion", Valid with { Diffusion = 1e200 }),
        ["below 1e100"] = ("reaction", Valid with { Reaction = 1e200 }),
        ["reaction must be finite"] = ("reaction", Valid with { Reaction = double.NegativeInfinity }),
        ["not positive definite"] = ("reaction", Valid with { Reaction = -100 }),
        ["source must be finite, but is not a number at x ="] = ("source", Valid with { Source = "sqrt(0.5 - x)" }),
        ["uses z"] = ("source", Valid with { Source = "z" }),
        ["uses t"] = ("exact", Valid with { Exact = "x * t" }),
        ["derived from the exact solution must be finite"] = ("exact", Valid with { Exact = "sqrt(x - 0.5)" }),
        ["Dirichlet data on xmin must be finite"] = ("dirichlet", Valid with { Dirichlet = "1 / x" }),
        ["Neumann data on ymax must be finite"] = ("boundary", WithSide("ymax", new(BoundaryType.Neumann, "log(1 - y)"))),
        ["no known boundary type"] = ("boundary", WithSide("xmin", new((BoundaryType)7))),
        ["xmax is an outflow side"] = ("boundary", WithSide("xmax", new(BoundaryType.Outflow))),
        ["ymin is periodic"] = ("boundary", WithSide("ymin", new(BoundaryType.Periodic))),
        ["no side zmin"] = ("boundary", Valid with { Boundaries = Neumann("zmin") }),
        ["xmax"] = ("boundary", Valid with { Boundaries = Neumann("xmaks") }),
        ["not unique"] = ("boundary", Insulated),
        ["singular within rounding"] = (null, Insulated with { Cells = [1], Reaction = 1e-40 }),
        ["too large for double precision"] = (null, Valid with { Source = 1e300 }),
        ["too small for double precision"] = (null, Valid with { Source = 1e-300 }),
        ["of memory"] = (null, Valid with { Dimension = 3, Cells = [100_000] }),
        ["use fewer cells"] = (null, Valid with { Dimension = 3, Degree = 8, Cells = [int.MaxValue] }),
    };

    public static TheoryData<string> Causes => [.. Problems.Keys];

    [Theory]
    [MemberData(nameof(Causes))]
    public void ABadProblemIsRefusedAndTheRuntimeStaysUsable(string cause)
    {
        Refused(Problems[cause].Key, cause, () => solving.SetUp(Problems[cause].Problem));

        Assert.InRange(solving.Iterations(Valid), 1, 10);
    }

    [Fact]
    public void BadOptionsAreRefused()
    {
        Refused("tile", "at least 1 cell", () => solving.SetUp(Valid, new PoissonOptions { TileCells = 0 }));
        Refused("blocks", "tensor, dense or recompute, not 7", () => solving.SetUp(Valid, new PoissonOptions { Blocks = (BlockInverse)7 }));
        Refused("krylov", "cg or none", () => solving.SetUp(Valid, new PoissonOptions { Krylov = (KrylovMethod)7 }));

        using var solver = solving.SetUp(Valid);
        foreach (double tolerance in new[] { 0, -1, 1, double.NaN })
            Refused("tolerance", "above 0 and below 1", () => solver.Solve(new SolveOptions { Tolerance = tolerance }, TestToken));
        Refused("max-iterations", "at least 1", () => solver.Solve(new SolveOptions { MaxIterations = 0 }, TestToken));
    }

    [Fact]
    public void AMissingPartIsNamed()
    {
        Assert.Throws<ArgumentNullException>("problem.Cells", () => solving.SetUp(Valid with { Cells = null! }));
        Assert.Throws<ArgumentNullException>("problem.Diffusion", () => solving.SetUp(Valid with { Diffusion = null! }));
    }

    [Fact]
    public void AnErrorNeedsAFiniteExactSolution()
    {
        using var without = solving.Solved(Valid);
        using var undefined = solving.Solved(Valid with { Source = 1, Dirichlet = 0, Exact = "sqrt(x - 0.5)" });
        using var huge = solving.Solved(Valid with { Source = 1, Dirichlet = 0, Exact = 1e308, Domain = [new(0, 10)] });

        Assert.Throws<InvalidOperationException>(() => without.L2Error(TestToken));
        Refused("exact", "must be finite", () => undefined.L2Error(TestToken));
        Refused("exact", "does not fit in double precision", () => huge.L2Error(TestToken));
    }

    private static PoissonProblem WithSide(string side, BoundaryCondition condition) =>
        Valid with { Boundaries = new Dictionary<string, BoundaryCondition> { [side] = condition } };

    private static void Refused(string? key, string cause, Func<object> attempt)
    {
        var error = Assert.Throws<InputException>(attempt);
        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
        Assert.Equal(key, error.Key);
    }
}
