using System.Numerics;
using CsCheck;
using MathNet.Numerics;
using TaskSolver.Solvers.Helmholtz;
using TaskSolver.Tests.Runtime;
using static System.FormattableString;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Helmholtz.Solving;

namespace TaskSolver.Tests.Solvers.Helmholtz;

/// <summary>Waves under default settings, against solutions in closed form.</summary>
public sealed class DefaultWaveTests
{
    private const string Sine = "sin(pi*x)*sin(pi*y)", InSlot = "sin(pi*y)*(0.4901 < x < 0.5346)";
    private const double Lowest = 2 * Math.PI * Math.PI;

    [Theory]
    [InlineData(0.5, 81, null)]
    [InlineData(6, 81, null)]
    [InlineData(50, null, null)]
    [InlineData(15, null, 1.0 / 243)]
    public void WavesLeaveThroughTheLayers(double waveNumber, int? cells, double? least)
    {
        using var runtime = OneWorker();
        var problem = new HelmholtzProblem { Shift = [waveNumber * waveNumber], Source = [Speck(0.45, 0.52, 1e-4)], Layers = ["all"] };
        using var solver = runtime.Solver(problem with { Cells = cells, MinMeshSize = least });
        solver.Reach(1e-8, most: 100);
        Assert.All<double[]>([[0.6, 0.5], [0.65, 0.35], [0.35, 0.65]], at =>
            AssertNear(Hankel(waveNumber * double.Hypot(at[0] - 0.45, at[1] - 0.52)), solver.ValueAt(at[0], at[1]), 0.01));
    }

    /// <summary>The second source, or the probe, lies where a layer a third wide would damp it.</summary>
    [Theory]
    [InlineData(0.2, 0.6)]
    [InlineData(0.4, 0.85)]
    public void TheDefaultLayersLeaveOutTheSourcesAndTheProbes(double second, double probe)
    {
        using var runtime = OneWorker();
        string source = $"{Speck(0.5, 0.5, 1e-4)}+{Speck(second, 0.5, 1e-4)}";
        using var solver = runtime.Solver(new() { Shift = [400], Source = [source], Layers = ["all"], Probes = [[probe, 0.5]] });
        solver.Reach(1e-6, most: 100);
        AssertNear(Hankel(20 * (probe - 0.5)) + Hankel(20 * (probe - second)), solver.ValueAt(probe, 0.5), 0.01);
    }

    [Theory]
    [InlineData("400+200*(hypot(x-0.5,y-0.5)<0.1)", 1.0 / 3)]
    [InlineData("400+200*(hypot(x-0.3,y-0.5)<0.05)", 2.0 / 9)]
    [InlineData("400+200*(y>0.8)", 5.0 / 27)]
    [InlineData("400+200*x", 1.0 / 3)]
    public void TheDefaultLayersLeaveOutTheScatterers(string shift, double width) =>
        Assert.Equal(width, new HelmholtzModel(new() { Shift = [shift], Layers = ["all"] }, new()).Layers.Width);

    [Fact]
    public void TheNarrowestLayersGetAFinerGrid() =>
        Assert.Equal(6, new HelmholtzModel(new() { Shift = [9], Layers = ["all"], Probes = [[0.95, 0.9]] }, new()).CoarsestLevel);

    /// <summary>The lowest mode of a wave guide along x. Where it only travels outwards, its modulus is constant.</summary>
    [Theory]
    [InlineData(1, 81, 1.0 / 3)]
    [InlineData(5, 81, 1.0 / 3)]
    [InlineData(30, 81, 1.0 / 3)]
    [InlineData(60, 243, 0.1)]
    public void AGradedLayerReflectsUnderOnePercent(double alongGuide, int cells, double width)
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(new()
        {
            Cells = cells,
            Shift = [(alongGuide * alongGuide) + (Math.PI * Math.PI)],
            Source = ["(0.05<x<0.08)*sin(pi*y)"],
            Layers = ["xmax"],
            LayerWidth = width,
        });
        solver.Reach(1e-7, most: 100);

        // Two values give the parts that run to the right and to the left.
        double near = 9.0 / 81, far = near + (Math.Min(36, Math.Round(120 / alongGuide)) / 81);
        Complex one = solver.ValueAt(near, 0.5), other = solver.ValueAt(far, 0.5), turn = Complex.Exp(new(0, alongGuide * (far - near)));
        Assert.InRange(((other - (one * turn)) / (other - (one / turn))).Magnitude, 0, 0.005);
    }

    [Theory]
    [InlineData(3, 27, 8, 0.03)]
    [InlineData(4, 9, 0, 0.1)]
    public void ASourceWithinOneCellHasGreensFunction(int dimension, int cells, double waveNumber, double tolerance)
    {
        string box = string.Join('*', "xyzt"[..dimension].Select(axis => $"(0.46<{axis}<0.461)*1000"));
        using var runtime = OneWorker();
        using var solver = runtime.Solver(
            new() { Cells = cells, Shift = [waveNumber * waveNumber], Source = [box], Layers = waveNumber > 0 ? ["all"] : [] });
        solver.Reach(1e-4, most: 100);
        if (dimension == 3)
        {
            double radius = Math.Sqrt(Math.Pow((2.0 / 3) - 0.4605, 2) + (2 * Math.Pow(0.5 - 0.4605, 2)));
            AssertNear(Complex.Exp(new(0, waveNumber * radius)) / (4 * Math.PI * radius), solver.ValueAt(2.0 / 3, 0.5, 0.5), tolerance);
            return;
        }

        // Tested with the lowest mode, the equation gives that mode's part of the solution.
        var plain = new PlainProblem(new() { Dimension = 4 });
        double[][] points = [.. plain.Box(2, 1, 8).Select(vertex => Enumerable.Range(0, 4).Select(vertex.Coordinate).ToArray())];
        double part = solver.Solution.ValuesAt(points, 0)
            .Zip(points, (found, at) => at.Aggregate(found.Real, (all, x) => all * Math.Sin(Math.PI * x) / cells)).Sum();
        AssertNear(Math.Pow(Math.Sin(Math.PI * 0.4605), 4) / (2 * Lowest), part, tolerance);
    }

    [Theory]
    [InlineData(30)]
    [InlineData(19.7392)]
    [InlineData(4000)]
    public void APositiveShiftIsSolvedAsStated(double shift)
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(new() { Shift = [shift], Source = [Sine] });
        solver.Reach(1e-8, most: 30);
        AssertNear(1 / (Lowest - shift), solver.ValueAt(0.5, 0.5), 2e-3);
    }

    [Theory]
    [InlineData(2500, 0, null, 243)]
    [InlineData(10000, 0, null, 729)]
    [InlineData(2500, 0, 1e-4, 243)]
    [InlineData(100, 0, 1e-4, 81)]
    [InlineData(-1000, 0, 1e-4, 9)]
    [InlineData(-20000, 0, null, 729)]
    [InlineData(0, 2467, null, 729)]
    [InlineData(0, 2500, null, 243)]
    public void TheDefaultGridFollowsTheWavesAndTheResonances(double open, double closed, double? least, int cells)
    {
        var problem = new HelmholtzProblem { Shift = [open + closed], Layers = open > 0 ? ["all"] : [], MinMeshSize = least };
        Assert.Equal(cells, HelmholtzModel.CellsAt[new HelmholtzModel(problem, new()).CoarsestLevel]);
    }

    /// <summary>u = sin(3πx) sin(2πy) nearly solves the equation without a source, which only a comparison of grids can show.</summary>
    [Theory]
    [InlineData(50, 27)]
    [InlineData(0.02, 81)]
    public void AVaryingShiftNearAResonanceRefinesTheFirstGrid(double gap, int leastCells)
    {
        string shift = Invariant($"13*pi^2+{gap}*(1+x*y)"), exact = "sin(3*pi*x)*sin(2*pi*y)";
        using var runtime = OneWorker();
        using var solver = runtime.Solver(new() { MinMeshSize = 1.0 / 243, Shift = [shift], Source = [$"(13*pi^2-({shift}))*{exact}"] });
        solver.Reach(1e-6);
        Assert.InRange(HelmholtzModel.CellsAt[solver.Model.CoarsestLevel], leastCells, 243);
        AssertNear(-1, solver.ValueAt(0.5, 0.25), 0.01);
    }

    [Theory]
    [InlineData(27, "3000", "wavelength")]
    [InlineData(27, "128.29", "resonance pi^2*(2^2+3^2)")]
    [InlineData(27, "128.29+0.001*x", "resonance")]
    [InlineData(null, "1e6", "wavelength")]
    public void AGridThatCannotGiveTheAnswerNamesTheCause(int? cells, string shift, string cause)
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(new() { Cells = cells, Shift = [shift], Source = [Speck(0.2, 0.3, 1e-3)] });
        string? failure = solver.Solve(null, TestToken).Failure;
        Assert.All([cause, "`cells"], part => Assert.Contains(part, failure, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("1", false)]
    [InlineData(Sine, true)]
    public void ADecayWithinOneCellIsRefusedIfTheSolutionHasIt(string source, bool isRight)
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(new() { Channels = 9, Shift = [-1e6], Source = [source] });
        var result = solver.Solve(new() { Tolerance = 1e-4 }, TestToken);
        Assert.Equal(isRight, result.Converged);
        if (isRight)
            AssertNear(1 / (1e6 + Lowest), solver.ValueAt(0.5, 0.5), 1e-3);
        else
            Assert.Contains("decays within 0.001", result.Failure, StringComparison.Ordinal);
    }

    /// <summary>Far from the corners, u = (1 − e^(−qx))/q² with q² = −φ.</summary>
    [Theory]
    [InlineData(100, 243)]
    [InlineData(316, 729)]
    public void AnAdaptiveGridSettlesOnABoundaryLayer(double decay, int cells)
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(new() { MinMeshSize = 1.0 / cells, Shift = [-decay * decay], Source = [1] });
        solver.Reach(1e-8, most: 250);
        Assert.All([2.0 / cells, 0.5], x => AssertNear((1 - Math.Exp(-decay * x)) / (decay * decay), solver.ValueAt(x, 0.5), 0.01));
    }

    [Theory]
    [InlineData(81, null, "-1e5")]
    [InlineData(9, 1.0 / 81, "-1e5")]
    [InlineData(27, null, "-1e6*(x>0.06)")]
    public void AGivenGridThatMissesALayerIsRefused(int cells, double? least, string shift)
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(new() { Cells = cells, MinMeshSize = least, Shift = [shift], Source = [1] });
        string? failure = solver.Solve(new() { Tolerance = 1e-4 }, TestToken).Failure;
        Assert.All(["decays within", "`min-mesh-size"], part => Assert.Contains(part, failure, StringComparison.Ordinal));
    }

    [Fact]
    public void ASmoothSolutionPassesOnIt()
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(new() { Cells = 81, Shift = [-1e5], Source = [Sine] });
        solver.Reach(1e-6);
        AssertNear(1 / (1e5 + Lowest), solver.ValueAt(0.5, 0.5), 1e-3);
    }

    /// <summary>Left of the jump, u = ((1 − cosh πx)/π² + B sinh πx) sin πy, and right of it u decays as exp(−qx).</summary>
    [Theory]
    [InlineData(null, 0.002)]
    [InlineData(27, 0.04)]
    public void AJumpThatActsAsAWallIsPlacedWithinItsCell(int? cells, double tolerance)
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(new() { Cells = cells, Shift = ["-1e6*(x>0.5)"], Source = ["sin(pi*y)"] });
        solver.Reach(1e-6);
        double pi = Math.PI, q = Math.Sqrt(1e6 + (pi * pi)), cosh = Math.Cosh(pi / 2), sinh = Math.Sinh(pi / 2);
        double b = ((sinh / pi) - (q * (1 - cosh) / (pi * pi)) + (1 / q)) / ((pi * cosh) + (q * sinh));
        AssertNear(((1 - Math.Cosh(0.48 * pi)) / (pi * pi)) + (b * Math.Sinh(0.48 * pi)), solver.ValueAt(0.48, 0.5), tolerance);
    }

    /// <summary>The grids of 81 and of 243 cells have the same first vertices in the slot, so they could agree on wrong walls.</summary>
    [Fact]
    public void TheWallsOfASlotKeepTheirPlace()
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(new() { Shift = ["-1e10*(x < 0.4901 or x > 0.5346)"], Source = [InSlot] });
        solver.Reach(1e-4, most: 50);
        AssertNear((1 - (1 / Math.Cosh(Math.PI * 0.0445 / 2))) / (Math.PI * Math.PI), solver.ValueAt(0.51235, 0.5), 0.005);
    }

    [Fact]
    public void OrAreRefusedIfTheyAreThinnerThanTheCells()
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(new() { Shift = ["-1e9*(0.49 < x < 0.4901 or 0.5346 < x < 0.5347)"], Source = [InSlot] });
        Assert.Matches(@"a wall near x = 0\.(494|531)", solver.Solve(new() { Tolerance = 1e-4 }, TestToken).Failure);
    }

    [Theory]
    [InlineData(0.01, 81, 0.01)]
    [InlineData(20, null, 0.002)]
    public void ARoundCavityHasBesselsSolution(double waveNumber, int? cells, double tolerance)
    {
        using var runtime = OneWorker();
        double shift = waveNumber * waveNumber;
        string cavity = Invariant($"if(hypot(x-0.5, y-0.5) < 0.2, {shift}, -1e9)");
        using var solver = runtime.Solver(new() { Cells = cells, Shift = [cavity], Source = [1] });
        solver.Reach(1e-6, most: 50);
        AssertNear(((1 / SpecialFunctions.BesselJ(0, 0.2 * waveNumber)) - 1) / shift, solver.ValueAt(0.5, 0.5), tolerance);
    }

    /// <summary>It lies between two vertices, and its ends are where halving the cube puts borders.</summary>
    [Fact]
    public void AStripBetweenPowersOfTwoIsSeen()
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(new() { Cells = 27, Source = ["64*(0.5<x<0.5+1/64)*sin(pi*y)"] });
        solver.Reach(1e-6);
        double green = Math.Sinh(Math.PI / 3) * Math.Sinh(Math.PI * (0.5 - (1.0 / 128))) / (Math.PI * Math.Sinh(Math.PI));
        AssertNear(green, solver.ValueAt(1.0 / 3, 0.5), 0.01);
    }

    /// <summary>A thin wall of a strong negative shift leaves two rectangles, and the cycle alone diverges on it.</summary>
    [Fact]
    public void AShiftFinerThanTheCellsIsSeen()
    {
        using var runtime = OneWorker(check: true);
        using var solver = runtime.Solver(new() { Cells = 81, Shift = ["-1e5*(0.5<x<0.5001)"], Source = ["sin(pi*y)"] });
        solver.Reach(1e-8, most: 50);

        // The wall acts as a spring of the strength 10 on the middle line.
        double free = (1 - (1 / Math.Cosh(Math.PI / 2))) / (Math.PI * Math.PI), green = Math.Tanh(Math.PI / 2) / (2 * Math.PI);
        double held = free / (1 + (10 * green)), pull = 10 * held * green * Math.Sinh(Math.PI / 3) / Math.Sinh(Math.PI / 2);
        double unheld = (1 - (Math.Cosh(Math.PI / 6) / Math.Cosh(Math.PI / 2))) / (Math.PI * Math.PI);
        AssertNear(unheld - pull, solver.ValueAt(1.0 / 3, 0.5), 0.01);
    }

    [Fact]
    public void CoupledChannelsAreTheWavesOfTheirEigenvalues()
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(
            new() { Cells = 81, Shift = [205, 195, 195, 205], Source = [Speck(0.5, 0.5, 1e-4), 0], Layers = ["all"] });
        solver.Reach(1e-8, most: 50);
        Complex fast = Hankel(20 * 0.15), slow = Hankel(Math.Sqrt(10) * 0.15);
        AssertNear((fast + slow) / 2, solver.ValueAt(0.65, 0.5), 0.02);
        AssertNear((fast - slow) / 2, solver.ValueAt(0.65, 0.5, channel: 1), 0.02);
    }

    /// <summary>The assembled matrix must be the sweep's operator for that.</summary>
    [Theory]
    [InlineData(2, 3, "60+30*x", HelmholtzLayerProfile.Abrupt)]
    [InlineData(2, 27, "300", HelmholtzLayerProfile.Graded)]
    [InlineData(2, 27, "260+30*x; 70*y", HelmholtzLayerProfile.Graded)]
    [InlineData(3, 9, "60; 9*z; -5; 70+x", HelmholtzLayerProfile.Graded)]
    public void ADirectSolveOfTheFinestLevelNeedsOneStep(int dimension, int cells, string shifts, HelmholtzLayerProfile profile)
    {
        using var runtime = OneWorker(check: true);
        using var solver = runtime.Solver(new()
        {
            Dimension = dimension,
            Cells = cells,
            Channels = 2,
            Shift = Formula.ParseComponents(shifts),
            Source = ["1", "x"],
            Layers = ["xmin", "ymax"],
            LayerProfile = profile,
        });
        Assert.InRange(solver.Cycle(1).Residual, 0, 1e-12);
    }

    [Fact]
    public void TheSearchAndTheDirectSolveGiveTheSameBitsOnTwoProcesses()
    {
        using var alone = OneWorker();
        string expected = Solve(alone);
        Assert.All(MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1, Subdomains = 4 }, Solve), sum => Assert.Equal(expected, sum));

        static string Solve(TaskRuntime runtime)
        {
            using var solver = runtime.Solver(
                new() { MinMeshSize = 1.0 / 81, Shift = ["50+40*(x+y<0.8)"], Source = [Speck(0.3, 0.4, 1e-3)], Layers = ["xmax"] },
                new() { TileCells = 500 });
            solver.Reach(1e-6);
            return solver.Checksum(TestToken);
        }
    }

    /// <summary>A narrow source in a guide with one open end and random layers, against the sum of the guide's modes.</summary>
    [Fact]
    public void RandomNarrowSourcesAreRightOrRefused()
    {
        using var runtime = OneWorker();
        int refused = 0;
        Gen.Select(Gen.Double[-8, 22], Gen.Double[0.1, 0.3], Gen.Double[0.1, 0.9], Gen.Double[-7, -3], Gen.Double[0.2, 0.4], Gen.Bool)
            .ForEach(12, (signed, x, y, exponent, width, isPeak) =>
            {
                double shift = signed * Math.Abs(signed), size = Math.Pow(10, exponent);
                string source = !isPeak ? Speck(x, y, size) : Invariant($"exp(-((x-{x})^2+(y-{y})^2)/{size}^2)/(pi*{size}^2)");
                using var solver = runtime.Solver(
                    new() { Cells = 81, Shift = [shift], Source = [source], Layers = ["xmax"], LayerWidth = width });
                if (!solver.Solve(null, TestToken).Converged)
                {
                    refused++;
                    return;
                }

                double[] heights = [0.1, 0.3, 0.5, 0.7, 0.9];
                Assert.InRange(PlainSystem.Distance(
                    [.. heights.Select(height => Enumerable.Range(1, 40).Aggregate(Complex.Zero, (sum, mode) => sum + Mode(mode, height)))],
                    [.. heights.Select(height => solver.ValueAt(0.55, height))]), 0, 0.03);

                Complex Mode(int number, double height)
                {
                    var along = Complex.Sqrt(shift - Math.Pow(number * Math.PI, 2));
                    return 2 * Math.Sin(number * Math.PI * y) * Math.Sin(number * Math.PI * height)
                        * Complex.Sin(along * x) / along * Complex.Exp(Complex.ImaginaryOne * along * 0.55);
                }
            });
        Assert.InRange(refused, 0, 1);
    }

    /// <summary>A disc with the integral 1.</summary>
    private static string Speck(double x, double y, double radius) => Invariant($"(hypot(x-{x},y-{y})<{radius})/(pi*{radius}^2)");

    /// <summary>The outgoing Green's function of the plane.</summary>
    private static Complex Hankel(double phase) => Complex.ImaginaryOne / 4 * SpecialFunctions.HankelH1(0, phase);

    private static void AssertNear(Complex expected, Complex actual, double share) =>
        Assert.InRange(((actual - expected) / expected).Magnitude, 0, share);
}
