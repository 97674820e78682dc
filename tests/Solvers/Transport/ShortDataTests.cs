using CsCheck;
using TaskSolver.Solvers.Transport;
using static System.FormattableString;
using static TaskSolver.Tests.Solvers.Transport.Solving;

namespace TaskSolver.Tests.Solvers.Transport;

/// <summary>Data that is shorter than the default cells, against solutions in closed form.</summary>
public sealed class ShortDataTests(Solving solving) : IClassFixture<Solving>
{
    private const string Peak = "exp(-((x-0.3)/0.003)^2)";

    private static readonly TransportProblem Channel = new() { Velocity = [1, 0], EndTime = 0.02 };

    /// <summary>Each travels ten of its widths. The first two also diffuse.</summary>
    [Fact]
    public void RandomPeaksWavesAndPlumesAreRightOrRefused()
    {
        const int Runs = 20;
        int refused = 0;
        Gen.Select(Gen.Int[0, 4], Gen.Double[-3.5, -1.8], Gen.Double[0.3, 0.6], Gen.Double[-2, 2], Gen.Int[2, 6], Gen.Double[-3, -0.3])
            .ForEach(Runs, (kind, exponent, start, speedExponent, degree, spreadExponent) =>
        {
            double w = Math.Pow(10, exponent), b = Math.Pow(10, speedExponent), end = 10 * w / b, centre = start + (10 * w);
            double spread = Math.Pow(10, spreadExponent), k = Math.Tau * Math.Round(0.1 / Math.Max(w, 1e-3));
            var problem = new TransportProblem { Degree = degree, Velocity = [b, 0], EndTime = end };
            var diffusing = problem with { Periodic = true, Diffusion = [spread * w * w / (4 * end)] };
            (problem, double from, string exact) = kind switch
            {
                0 => (diffusing with { Initial = Invariant($"exp(-((x-{start})/{w})^2)") }, centre,
                    Invariant($"exp(-((x-{centre})/{w})^2/{1 + spread})/sqrt({1 + spread})")),
                1 => (diffusing with { Initial = Invariant($"sin({k}*x)") }, centre,
                    Invariant($"sin({k}*(x-{10 * w}))*exp(-{spread}*({k * w})^2/4)")),
                2 => (problem with { Dirichlet = Invariant($"sin({b / w}*t)") }, 4 * w, Invariant($"sin(10-x/{w})")),
                3 => (problem with { Source = Invariant($"{b / w}*exp(-((x-{start}+{b}*t)/{w})^2)") }, start - (10 * w),
                    Invariant($"sqrt(pi)/4*(erf((x-{start})/{w}+10) - erf((x-{start})/{w}-10))")),
                _ => (problem with { Steady = true, Velocity = [0, b], Dirichlet = Invariant($"exp(-((x-{centre})/{w})^2)") }, centre,
                    Invariant($"exp(-((x-{centre})/{w})^2)")),
            };
            try
            {
                Assert.InRange(LargestError(problem, exact, [from, 0.5], 0, 3 * w), 0, 0.03);
            }
            catch (InputException)
            {
                refused++;
            }
        });
        Assert.InRange(refused, 0, (Runs / 10) - 1);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void ARoundPeakKeepsItsShape(int axis) => Assert.InRange(LargestError(
        Channel with { Velocity = [1, -0.5], Initial = "exp(-((x-0.3)^2 + (y-0.5)^2)/0.003^2)", EndTime = 0.01 },
        "exp(-((x-0.31)^2 + (y-0.495)^2)/0.003^2)", [0.31, 0.495], axis, 0.01), 0, 0.02);

    [Fact]
    public void SoDoesALayerInThreeDimensions() => Assert.InRange(LargestError(
        Channel with { Velocity = [0, 0, -1], Initial = "exp(-((z-0.3)/0.003)^2)" }, "exp(-((z-0.28)/0.003)^2)", [0.4, 0.4, 0.28], 2, 0.01),
        0, 0.02);

    [Fact]
    public void AndOneUnderAMap() => Assert.InRange(LargestError(
        Channel with { Map = Components("2*y; x"), Initial = Peak, EndTime = 0.005 }, "exp(-((x-0.305)/0.003)^2)", [0.305, 0.5], 0, 0.01),
        0, 0.02);

    [Fact]
    public void AFlowThatSlowsDownShortensAPeak() => Assert.InRange(LargestError(
        new() { Velocity = ["0.8*(0.9 - x)", 0], Degree = 3, Initial = "exp(-((x-0.1)/0.02)^2)/5", EndTime = 2 },
        "exp(1.6 - ((0.8 - (0.9-x)*exp(1.6))/0.02)^2)/5", [0.9 - (0.8 * Math.Exp(-1.6)), 0.5], 0, 0.01), 0, 0.02);

    /// <summary>The bounds of this velocity are infinite at the origin.</summary>
    [Fact]
    public void AFlowRoundACornerCarriesANarrowRing() => Assert.InRange(LargestError(
        new() { Velocity = TransportProblem.Step12.Velocity, Initial = "exp(-((hypot(x, y) - 0.5)/0.01)^2)", Degree = 3, EndTime = 0.02 },
        "exp(-((hypot(x, y) - 0.5)/0.01)^2)", [0.3, 0.4], 1, 0.02), 0, 0.02);

    [Fact]
    public void ANarrowSourceMakesANarrowPlume() => Assert.InRange(LargestError(
        Channel with { Steady = true, Source = "exp(-((x-0.3)^2 + (y-0.4)^2)/0.003^2)/(0.003*sqrt(pi))" },
        "exp(-((y-0.4)/0.003)^2)", [0.8, 0.4], 1, 0.01), 0, 0.02);

    [Fact]
    public void ASourceThatOscillatesSendsWavesFromItsEdges() => Assert.InRange(LargestError(
        Channel with { Source = "250*(0.2 < x < 0.21)*sin(500*t)", EndTime = 0.1 },
        "(cos(500*(0.3-x)) - cos(500*(0.31-x)))/2", [0.25, 0.5], 0, 0.01), 0, 0.02);

    /// <summary>Each ends at x = 0.32, y = 0.4 with a height of 1 and a width of 0.008. Its edges ripple, as a step's do.</summary>
    [Theory]
    [InlineData("abs(x-0.3) < 0.004", "0")]
    [InlineData("hypot(x-0.3, y-0.4) < 0.004 or x > 0.9", "0")]
    [InlineData("0", "100*(0.305 < x < 0.315)*(abs(y-0.4) < 0.004)")]
    public void ANarrowSquarePulseKeepsItsHeight(string initial, string source)
    {
        using var solver = solving.Solved(Channel with { Initial = initial, Source = source });
        Assert.Equal(1, solver.ValueAt(0.32, 0.4), 0.1);
        Assert.Equal(0, solver.ValueAt(0.328, 0.408), 0.1);
    }

    [Fact]
    public void SoDoesOneThatFlowsIn()
    {
        using var solver = solving.Solved(Channel with { Dirichlet = "0.002 < t < 0.006" });
        Assert.Equal(1, solver.ValueAt(0.016, 0.5), 0.1);
        Assert.Equal(0, solver.ValueAt(0.012, 0.5), 0.1);
    }

    [Theory]
    [InlineData("exp(-((x-0.3)^2 + (y-0.4)^2)/0.03^2)", 0)]
    [InlineData("abs(x-0.4) + abs(y-0.5) < 0.2", 0)]
    [InlineData("y > 0.3 and y < 0.26 + x/5 and x < 0.8", 0)]
    [InlineData("0.3 < x < 0.303", 1e-3)]
    [InlineData("0.3 < x < 0.34", 0)]
    [InlineData("sin(pi*x)*(hypot(x-0.5, y-0.5) < 0.2)", 0)]
    [InlineData("tanh((x-0.3)/1e-7)", 0)]
    [InlineData("1/sqrt(hypot(x-0.31, y-0.51))", 0)]
    [InlineData($"sin(2*pi*x) + 1e-4*{Peak}", 0)]
    [InlineData(Peak, 1e-3)]
    [InlineData("1 + sin(2000*pi*x)", 1e-6)]
    public void SmoothDataStepsAndWhatDiffusesKeepTheUsualCells(string initial, double diffusion) => Assert.Equal(new Index3(32, 32, 1),
        new TransportModel(Channel with { Periodic = true, Initial = initial, Diffusion = [diffusion], EndTime = 0.5 }).Mesh.Cells);

    [Fact]
    public void WhatCannotBeComputedIsRefusedWithItsPlaceUnlessCellsAreGiven()
    {
        var problem = Channel with { Velocity = [1, 1], Initial = "exp(-((x-0.3)^2 + (y-0.6)^2)/1e-5^2)", EndTime = 0.3 };
        Assert.Contains("near x = 0.3, y = 0.6", Assert.Throws<InputException>(() => solving.SetUp(problem)).Message);
        Assert.Equal(8, new TransportModel(problem with { Cells = [8] }).Mesh.Cells.X);
    }

    [Fact]
    public void SoIsAGivenStepThatIsTooLongForTheCells()
    {
        var problem = Channel with { Initial = Peak };
        Assert.Contains("`time-step`", Assert.Throws<InputException>(() => solving.SetUp(problem, new() { TimeStep = 1e-3 })).Message);
        using var solver = solving.Solved(problem, new() { TimeStep = 1e-4 });
        Assert.Equal(1, solver.ValueAt(0.32, 0.5), 0.02);
    }

    /// <summary>On a line along an axis, to either side of a point.</summary>
    private double LargestError(TransportProblem problem, Formula exact, double[] middle, int axis, double reach)
    {
        using var solver = solving.Solved(problem);
        return Enumerable.Range(-20, 41).Max(sample =>
        {
            double[] point = [.. middle, 0];
            point[axis] += reach * sample / 20;
            return Math.Abs(solver.ValueAt(point[0], point[1], point[2]) - exact.Evaluate(point[0], point[1], point[2]));
        });
    }
}
