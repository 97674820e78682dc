using CsCheck;
using TaskSolver.Solvers.Atmosphere;
using TaskSolver.Tests.Runtime;
using static System.FormattableString;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Atmosphere.Shells;

namespace TaskSolver.Tests.Solvers.Atmosphere;

/// <summary>Profiles and sources that jump or peak within the cells, against answers in closed form.</summary>
public sealed class RoughDataTests(Shells shells) : IClassFixture<Shells>
{
    private static readonly AtmosphereProblem Column = new() { Cells = 1, Omega = 0.1 };

    /// <summary>
    /// Two well-mixed bodies of depths a and b, with a source of 1 in the lower, exchange through a barrier of the conductance c. Then
    /// the upper has u = ac/(ab + c(a + b)).
    /// </summary>
    [Fact]
    public void RandomBarriersAreRightOrRefused()
    {
        int refused = 0;
        Gen.Select(Gen.Double[0.002, 0.008], Gen.Double[-7, -5.5], Gen.Double[-3.3, -2], Gen.Int[0, 200]).ForEach(40, drawn =>
        {
            var (height, width, conductance) = (drawn.Item1, Math.Pow(10, drawn.Item2), Math.Pow(10, drawn.Item3));
            var problem = Column with
            {
                Levels = drawn.Item4 < 100 ? null : drawn.Item4,
                VerticalDiffusion = Invariant($"if({height:R} < height < {height + width:R}, {conductance * width / 0.01:R}, 1)"),
                Source = Invariant($"height < {height:R}"),
            };
            try
            {
                using var solver = shells.Solved(problem, tolerance: 1e-8);
                double rest = 0.01 - height, upper = height * conductance / ((height * rest) + (conductance * 0.01));
                Assert.Equal(1, solver.ValueAt(1.5, 0, 0.0095) / upper, problem.Levels is null ? 0.02 : 0.1);
            }
            catch (InputException)
            {
                refused++;
            }
        });
        Assert.InRange(refused, 0, 3);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(20)]
    public void ALayerThatDoesNotMixKeepsTheSourceBelowIt(int? levels)
    {
        using var solver = shells.Solved(Column with
        {
            Levels = levels,
            Grading = 1,
            VerticalDiffusion = "if(0.00401<height<0.00449, 1e-8, 1)",
            Source = "height<0.004",
        }, tolerance: 1e-8);
        Assert.Equal(0.629, solver.Moments(TestToken).Rms, 0.005);
    }

    [Fact]
    public void AnArraysFaceHasTheHarmonicMean()
    {
        double[] diffusion = [1, 1, 1e-5, 1, 1], source = [1, 1, 0, 0, 0];
        double[] u = shells.Solution(Column with
        {
            Levels = 5,
            Grading = 1,
            Depth = 1e-3,
            Omega = 0.01,
            VerticalDiffusion = ShellData.FromArray(diffusion),
            Source = ShellData.FromArray(source),
        }, tolerance: 1e-8);

        // Half of the barrier lies between its middle and the upper body, whose depth is 4e-4.
        Assert.Equal(1, 1e-4 * 1e-5 / 1e-4 * (u[2] - u[3]) / (4e-4 * u[4]), 0.01);
    }

    /// <summary>A sheet of unit strength gives u = exp(−distance/δ)/2δ, where δ = ω√α_r.</summary>
    [Theory]
    [InlineData("(abs(height - 0.006) < 1e-7) / 2e-7")]
    [InlineData("exp(-((height - 0.006)/1e-7)^2) / (1e-7*sqrt(pi))")]
    public void TheLayersFollowASheetOfSource(string source)
    {
        using var solver = shells.Solved(Column with { VerticalDiffusion = 1e-8, Source = source }, tolerance: 1e-8);
        Assert.Equal(1, solver.ValueAt(1.5, 0, 0.00601) * 2e-5 * Math.E, 0.02);
    }

    [Fact]
    public void ASourceThatSharesALayerWithABarrierIsRefused()
    {
        using var solver = shells.SetUp(Column with
        {
            Levels = 20,
            Grading = 1,
            VerticalDiffusion = "if(0.0041<height<0.0042, 1e-10, 1)",
            Source = "0.004<height<0.0041",
        });
        string message = Assert.Throws<InputException>(() => solver.Solve(cancellation: TestToken)).Message;
        Assert.Matches(@"height = 0\.004.*more levels", message);
    }

    /// <summary>With β = 1 the mean of u is that of f. A cap of the angle a is sin²(a/2) of the sphere.</summary>
    [Fact]
    public void SourcesBetweenTheCentresKeepTheirTotal() =>
        Gen.Select(Gen.Double[-1.6, 1.6], Gen.Double[-3.2, 3.2], Gen.Double[0.002, 0.05], Gen.Int[0, 5]).ForEach(12, drawn =>
        {
            var (latitude, longitude, angle, kind) = drawn;
            string cosine = Invariant($"(sin(lat)*sin({latitude:R}) + cos(lat)*cos({latitude:R})*cos(lon - ({longitude:R})))");
            string cap = Invariant($"({cosine} > cos({angle:R})) / sin({angle:R}/2)^2");
            var problem = (kind % 2 == 0 ? On(HorizontalGrid.Icosahedral, 2, 3) : On(HorizontalGrid.CubedSphere, 7, 3)) with
            {
                Depth = 1e-4,
                Source = (kind / 2) switch
                {
                    0 => cap,
                    1 => $"{cap} * (5e-5 < height < 6e-5) * 10",
                    _ => Invariant($"exp(({cosine} - 1)/{angle:R}^2) * 2/{angle:R}^2"),
                },
            };
            using var solver = shells.Solved(problem, tolerance: 1e-6);
            Assert.Equal(1, solver.Moments(TestToken).Mean, 0.01);
        });

    /// <summary>As for the layers, with the areas of two caps, and the barrier's length over its width.</summary>
    [Theory]
    [InlineData(HorizontalGrid.Icosahedral, 4, HorizontalFlux.Consistent)]
    [InlineData(HorizontalGrid.CubedSphere, 24, HorizontalFlux.Consistent)]
    [InlineData(HorizontalGrid.Icosahedral, 4, HorizontalFlux.TwoPoint)]
    public void AThinBarrierAlongAParallelPassesItsFlux(HorizontalGrid grid, int size, HorizontalFlux flux)
    {
        var problem = On(grid, size, 1) with { Omega = 20, HorizontalDiffusion = "if(0.3<lat<0.301, 1e-7, 1)", Source = "lat>0.4" };
        using var solver = shells.Solved(problem, new() { Flux = flux }, 1e-8);
        double north = 1 - Math.Sin(0.3), south = 2 - north, conductance = 400 * 1e-7 * Math.Cos(0.3) / 0.001;
        double u = solver.ValueAt(0.8, 1, 0), v = solver.ValueAt(-0.8, 1, 0);
        Assert.Equal(1, v / ((1 - Math.Sin(0.4)) * conductance / ((north * south) + (2 * conductance))), 0.1);
        Assert.Equal(u, solver.ValueAt(0.302, 1, 0), 0.1);
        Assert.Equal(v, solver.ValueAt(0.299, 1, 0), 0.1);
    }

    /// <summary>The same for a source that shares its columns with the barrier, however little that passes.</summary>
    [Theory]
    [InlineData(HorizontalGrid.CubedSphere, 12, 1e-10, 0.300001, 1.6)]
    [InlineData(HorizontalGrid.Icosahedral, 3, 1e-12, 0.3000011, 1.6)]
    [InlineData(HorizontalGrid.CubedSphere, 12, 1e-12, 0.302, 0.305)]
    public void ASourceBesideABarrierStaysOnItsSide(HorizontalGrid grid, int size, double diffusion, double from, double to)
    {
        using var solver = shells.Solved(On(grid, size, 1) with
        {
            Omega = 20,
            HorizontalDiffusion = Invariant($"if(0.3 < lat < 0.300001, {diffusion:R}, 1)"),
            Source = Invariant($"{from:R} < lat < {to:R}"),
        }, tolerance: 1e-9);
        double north = 1 - Math.Sin(0.3), south = 2 - north, conductance = 400 * diffusion * Math.Cos(0.3) / 1e-6;
        double beyond = (Math.Sin(to) - Math.Sin(from)) * conductance / ((north * south) + (2 * conductance));
        Assert.Equal(1, solver.ValueAt(-0.8, 1, 0) / beyond, 0.15);
    }

    [Fact]
    public void ASourceInAPocketIsRefusedUnlessItEscapes()
    {
        const string Distance = "hypot(lat-0.26, lon-0.26)";
        var problem = On(HorizontalGrid.CubedSphere, 12, 1) with { Omega = 1, Source = $"({Distance} < 0.01) / 1e-4" };
        var closed = problem with { HorizontalDiffusion = $"if(0.01 < {Distance} < 0.011, 1e-12, 1)" };
        Assert.Matches(@"pocket at lat = 0\.2.*more cells", Assert.Throws<InputException>(() => shells.Solved(closed)).Message);
        using var conductor = shells.Solved(problem with { HorizontalDiffusion = $"if({Distance} < 0.01, 1e4, 1)" }, tolerance: 1e-6);
        Assert.Equal(Math.Cos(0.26) / 4, conductor.Moments(TestToken).Mean, 1e-3);
    }

    [Theory]
    [InlineData("2 + sin(lat)")]
    [InlineData("r^2 * exp(-height/0.002)")]
    [InlineData("1 + 0.5*sin(2*lat)*cos(3*lon)*cos(pi*height/0.01)")]
    [InlineData("1 + exp(-10*(lat - 0.5)^2)")]
    public void OneTestOfTheWholeShellShowsAFormulaToBeSmooth(string formula)
    {
        var model = new AtmosphereModel(new() { Grid = HorizontalGrid.CubedSphere, HorizontalDiffusion = formula, Source = formula });
        Assert.True(model.HorizontalDiffusion.Integrated!.IsSmooth && model.Source.Integrated!.IsSmooth);
    }

    [Theory]
    [InlineData("if(abs(lat - 0.3*sin(lon))<0.002, 1e4, 1)", "1", "cos(lat)*cos(lon)", "the horizontal diffusion")]
    [InlineData("1", "1 + 1e9*(hypot(lat-0.3, lon-1)<0.001)", "1", "the reaction")]
    [InlineData("1e-6", "1", "hypot(lat-0.3, lon-1)<0.001", "the source")]
    public void ColumnsThatLeaveTheAnswerOpenFailByName(string diffusion, string reaction, string source, string culprit)
    {
        using var solver = shells.SetUp(On(HorizontalGrid.CubedSphere, 8, 1) with
        {
            Omega = 2,
            HorizontalDiffusion = diffusion,
            Reaction = reaction,
            Source = source,
        });
        Assert.Matches($"^{culprit} jumps .* lat = .* more cells", solver.Solve(cancellation: TestToken).Failure);
    }

    [Theory]
    [InlineData("1e8")]
    [InlineData("1e-8")]
    public void AnOrdinaryInclusionSolvesAlikeOnTwoProcesses(string contrast)
    {
        string body = $"if(hypot(lat-0.2, lon-1)<0.6, {contrast}, 1)";
        var problem = On(HorizontalGrid.CubedSphere, 12, 2) with { Courant = 2, HorizontalDiffusion = body, Source = "2 + sin(lat)" };
        using var straight = shells.Solved(problem, tolerance: 1e-8);
        var found = MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1 }, runtime =>
        {
            using var solver = new AtmosphereSolver(runtime, problem, null, TestToken);
            return (solver.Solve(new SolveOptions(), TestToken).Failure, solver.Checksum(TestToken));
        });
        Assert.All(found, ending => Assert.Equal((null, straight.Checksum(TestToken)), ending));
        Assert.Equal(2, straight.Moments(TestToken).Mean, 1e-6);
    }

    /// <summary>A source that is β gives u = 1, though the residual of the weak half is far below any tolerance.</summary>
    [Theory]
    [InlineData(null)]
    [InlineData(AtmospherePreconditioner.Line)]
    public void AContrastDoesNotHideAnError(AtmospherePreconditioner? preconditioner)
    {
        const string Weak = "if(lat>0, 1e-12, 1)";
        var problem = On(HorizontalGrid.CubedSphere, 8, 2) with
        {
            HorizontalDiffusion = Weak,
            VerticalDiffusion = Weak,
            Reaction = Weak,
            Source = Weak,
        };
        Assert.All(shells.Solution(problem, new() { Preconditioner = preconditioner }, 1e-8), value => Assert.Equal(1, value, 1e-3));
    }
}
