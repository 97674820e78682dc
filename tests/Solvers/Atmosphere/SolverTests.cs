using CsCheck;
using TaskSolver.Solvers.Atmosphere;
using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Atmosphere.Shells;

namespace TaskSolver.Tests.Solvers.Atmosphere;

public sealed class SolverTests(Shells shells) : IClassFixture<Shells>
{
    private static readonly AtmosphereOptions[] Methods =
    [
        new(),
        LineCg,
        new() { Form = ConjugateGradientForm.Standard },
        new() { Preconditioner = AtmospherePreconditioner.Multigrid },
        new() { Krylov = KrylovMethod.None, Precision = AtmospherePrecision.Double },
        new() { Krylov = KrylovMethod.BiCgStab, Profiles = ProfileForm.Partial, SmoothingSteps = 1, Grids = 2, CoarseSteps = 3 },
        new() { Krylov = KrylovMethod.BiCgStab, Preconditioner = AtmospherePreconditioner.Line },
        new() { Form = ConjugateGradientForm.Interleaved, Flux = HorizontalFlux.Consistent },
        new() { Flux = HorizontalFlux.Consistent },
    ];

    private static readonly AtmosphereProblem Small = On(HorizontalGrid.CubedSphere, 5, 6) with { Courant = 2 };

    public static TheoryData<int> MethodNumbers => [.. Enumerable.Range(0, Methods.Length)];

    [Fact]
    public void EveryMethodFindsTheSameSolutionWithAnyTiles()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 1, Check = true });
        Gen.Select(Gen.Enum<HorizontalGrid>(), Gen.Int[1, 9], Gen.Int[1, 12], Gen.Int[1, 70], Gen.Int[1, Methods.Length - 1])
            .ForEach(25, drawn =>
            {
                var (grid, size, levels, tile, method) = drawn;
                var problem = On(grid, grid == HorizontalGrid.Icosahedral ? size % 3 : size, levels)
                    with
                { Courant = 2, VerticalDiffusion = "0.03 * (2 + sin(lat + 50*height))", Source = "lat + 100*height*cos(lon)" };
                using var solver = new AtmosphereSolver(runtime, problem, Methods[method] with { TileColumns = tile }, TestToken);
                Assert.Null(solver.Solve(new SolveOptions { Tolerance = 1e-10 }, TestToken).Failure);
                Assert.InRange(Difference(shells.Solution(problem), Values(solver)), 0, 1e-7);
            });
    }

    [Theory]
    [MemberData(nameof(MethodNumbers))]
    public void ASetUpServesManySourcesOfAnySize(int method)
    {
        using var solver = shells.Solved(Small, Methods[method], 1e-8);
        string own = solver.Checksum(TestToken);
        double[] expected = shells.Solution(Small with { Source = "sin(lat) + 90*height" });
        foreach (double scale in new[] { 1, 1e-200, 1e200 })
        {
            double[] source = Sampled(Small, (latitude, _, height) => scale * (Math.Sin(latitude) + (90 * height)));
            Assert.True(solver.Solve(ShellData.FromArray(source), cancellation: TestToken).Converged);
            Assert.InRange(Difference(expected, [.. Values(solver).Select(value => value / scale)]), 0, 1e-6);
        }

        Assert.Equal(0, solver.Solve(0, cancellation: TestToken).Iterations);
        Assert.All(Values(solver), value => Assert.Equal(0, value));
        Assert.Throws<InputException>(() => solver.Solve("log(lat)", cancellation: TestToken));
        solver.Solve(cancellation: TestToken);
        Assert.Equal(own, solver.Checksum(TestToken));
    }

    [Theory]
    [MemberData(nameof(MethodNumbers))]
    public void AResumedSolveHasTheSameBitsOnTwoProcesses(int method)
    {
        using var scratch = new ScratchFolder();
        var (options, saved) =
            (Methods[method] with { TileColumns = 16 }, new CheckpointOptions(scratch["saved"]) { Interval = TimeSpan.Zero });
        using var straight = shells.Solved(Small, options, 1e-8);
        using var stopped = shells.SetUp(Small, options);
        stopped.Solve(new SolveOptions { MaxIterations = 2, Checkpoint = saved }, TestToken);
        var resuming = new SolveOptions { Checkpoint = saved with { Resume = true } };
        Assert.Contains("source", Assert.Throws<InputException>(() => stopped.Solve("lat", resuming, TestToken)).Message);

        var endings = MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1 }, runtime =>
        {
            using var solver = new AtmosphereSolver(runtime, Small, options, TestToken);
            return (solver.Solve(resuming, TestToken).Resumed, Values: Values(solver));
        });

        Assert.All(endings, ending => Assert.Equal(2, ending.Resumed));
        Assert.All(endings, ending => Assert.Equal(Values(straight), ending.Values));
    }

    [Theory]
    [MemberData(nameof(MethodNumbers))]
    public void TheDefaultGoesOnFromTheSolutionOfAnyMethodWithOtherTilesOnTwoProcesses(int method)
    {
        using var scratch = new ScratchFolder();
        var saved = new CheckpointOptions(scratch["saved"]) { OnWarning = _ => { } };
        var options = new AtmosphereOptions { Flux = Methods[method].Flux, TileColumns = 30 };
        using var stopped = shells.SetUp(Small, Methods[method] with { TileColumns = 16 });
        int steps = stopped.Solve(new SolveOptions { Tolerance = 1e-6, Checkpoint = saved }, TestToken).Iterations;
        double[] expected = shells.Solution(Small, options);

        var endings = MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1, Check = true }, runtime =>
        {
            using var solver = new AtmosphereSolver(runtime, Small, options, TestToken);
            var resuming = new SolveOptions { Tolerance = 1e-10, Checkpoint = saved with { Resume = true } };
            return (Result: solver.Solve(resuming, TestToken), Values: Values(solver));
        });

        Assert.All(endings, ending => Assert.Equal(steps, ending.Result.Resumed));
        Assert.All(endings, ending => Assert.InRange(ending.Result.History[steps], 0, 1e-6));
        Assert.All(endings, ending => Assert.InRange(Difference(expected, ending.Values), 0, 1e-8));
    }

    [Fact]
    public void ArraysGiveWhatTheirFormulasGive()
    {
        var grid = On(HorizontalGrid.Icosahedral, 3, 10) with { Courant = 3 };
        var options = new AtmosphereOptions { Krylov = KrylovMethod.None };
        var formulas = grid with
        {
            HorizontalDiffusion = "2 + sin(lat + 50*height)",
            VerticalDiffusion = "1e-4 * (2 + lat + 50*height)",
            Advection = "lat * height",
            Reaction = "exp(-40*height)",
        };
        var places = new ShellCoordinates(grid);
        var arrays = grid with
        {
            HorizontalDiffusion = ShellData.FromArray(Sampled(grid, (latitude, _, height) => 2 + Math.Sin(latitude + (50 * height)))),
            VerticalDiffusion =
                ShellData.FromArray(Sampled(grid, (latitude, _, height) => 1e-4 * (2 + latitude + (50 * height))), 1280, 10),
            Advection = ShellData.FromArray(Enumerable.Range(0, 1280)
                .SelectMany(column => places.FaceHeights.Select(height => places.Centre(column).Latitude * height)).ToArray(), 1280, 11),
            Reaction = ShellData.FromArray(places.Heights.Select(height => Math.Exp(-40 * height)).ToArray()),
        };

        // They differ where an edge or a face takes the mean of two cells.
        Assert.InRange(Difference(shells.Solution(formulas, options), shells.Solution(arrays, options)), 1e-6, 3e-3);
        Assert.Equal(shells.Iterations(formulas, options), shells.Iterations(arrays, options));
    }

    [Fact]
    public void TheFactorisationFindsProductsAndMeasuresTheRest()
    {
        var problem = Small with
        {
            HorizontalDiffusion = "exp(sin(lat)/2 - 100*height)",
            VerticalDiffusion = "2 + sin(lat)",
            Advection = "(2 + sin(lat)) * cos(400*height)",
            Reaction = ShellData.FromArray(Sampled(Small, (latitude, _, height) => (2 + latitude) / (1 + (90 * height)))),
        };
        using var exact = shells.SetUp(problem);
        using var partly = shells.SetUp(
            problem with { Advection = 0, VerticalDiffusion = "1 + 0.1 * sign(lat + 0.01) * sign(height - 0.002)" });

        Assert.All(exact.Method.Coefficients.All, profile => Assert.InRange(profile.Error, 0, 1e-14));
        Assert.Equal((ProfileForm.Factorised, ProfileForm.Partial), (exact.Method.Profiles, partly.Method.Profiles));
        Assert.InRange(partly.FactorisationErrors.VerticalDiffusion, 0.1, 0.2);
    }

    [Fact]
    public void AStiffProblemGetsACycleInDoublePrecision()
    {
        var problem = new AtmosphereProblem { Cells = 8, Levels = 1000 };
        using var solver = shells.SetUp(problem, new() { Krylov = KrylovMethod.None });
        Assert.False(solver.Method.IsSingle);
        Assert.InRange(solver.Solve(new SolveOptions { Tolerance = 1e-5 }, TestToken).Iterations, 1, 6);
    }

    [Theory]
    [InlineData(ConjugateGradientForm.Interleaved)]
    [InlineData(ConjugateGradientForm.Standard)]
    public void LineCgStoresFiveFields(ConjugateGradientForm form)
    {
        using var solver = shells.SetUp(new() { Cells = 64, Levels = 64 }, new() { Form = form });
        Assert.InRange((double)solver.AllocatedBytes / solver.Dofs, 40, 44);
    }

    [Fact]
    public void BadProblemsAreRefusedByName()
    {
        double[] values = [.. Enumerable.Repeat(1.0, 900)];
        values[37] = -2;
        (AtmosphereProblem Problem, AtmosphereOptions? Options, string Message)[] cases =
        [
            (Small with { Reaction = "sin(lat)" }, null, "the reaction must be positive, but is -"),
            (Small with { Reaction = 0 }, null, "the reaction must be positive, but is 0 at lat = "),
            (Small with { VerticalDiffusion = "0.005 - height" }, null, "the vertical diffusion must be positive"),
            (Small with { HorizontalDiffusion = ShellData.FromArray(values, 6, 5, 5, 6) }, null,
                "diffusion must be positive, but is -2 at index [0, 1, 1, 1]"),
            (Small with { Advection = "sqrt(lat)" }, null, "the advection must be finite, but is not a number"),
            (Small with { Source = ShellData.FromArray(values, 6, 150) }, null,
                "the source has the shape (6, 150), but the grid needs (6, 5, 5, 6)"),
            (Small with { Source = ShellData.FromArray(Array.Empty<double>()) }, null, "the source has the shape (0,)"),
            (Small with { Levels = 0 }, null, "levels must be from 1 to 4096, not 0"),
            (Small with { Depth = double.NaN }, null, "depth must be"),
            (Small with { Omega = 1 }, null, "give only one"),
            (Small with { Refinements = 2 }, null, "from cells"),
            (Small with { Cells = 8192, Levels = 4096 }, null, "of memory"),
            (Small with { Flow = new() { Epsilon = -0.5 } }, null, "the pressure reaches zero"),
            (Small with { Advection = 1 }, new() { Krylov = KrylovMethod.ConjugateGradient }, "need a symmetric problem"),
            (Small, new() { Preconditioner = AtmospherePreconditioner.Line, SmoothingSteps = 2 }, "steps is an option of multigrid"),
            (Small, new() { Krylov = KrylovMethod.Gmres }, "must be cg, bicgstab or none"),
            (Small, new() { Krylov = (KrylovMethod)7 }, "not 7"),
        ];
        Assert.All(cases, bad =>
            Assert.Contains(bad.Message, Assert.Throws<InputException>(() => shells.SetUp(bad.Problem, bad.Options)).Message));
        Assert.Contains("Choose from: lat, lon, height", Assert.Throws<InputException>(() => ShellData.Parse("z")).Message);
    }
}
