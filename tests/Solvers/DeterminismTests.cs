using TaskSolver.Solvers.Atmosphere;
using TaskSolver.Solvers.Darcy;
using TaskSolver.Solvers.Elasticity;
using TaskSolver.Solvers.Helmholtz;
using TaskSolver.Solvers.Poisson;
using TaskSolver.Solvers.Transport;
using TaskSolver.Tests.Runtime;
using TaskSolver.Tests.Solvers.Elasticity;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers;

/// <summary>No option of the runtime changes a bit of any solver's result.</summary>
public sealed class DeterminismTests
{
    private const string Well = "(hypot(x-0.41, y-0.57) < 1e-3)";

    /// <summary>Each row solves a small problem of many tiles and returns its checksum. A new solver adds a row.</summary>
    private static readonly Dictionary<string, Func<TaskRuntime, string>> Solves = new()
    {
        ["poisson in 3D"] = runtime => Poisson(runtime, new() { Degree = 2, Cells = [7, 6, 7] }, new() { TileCells = 40 }),
        ["poisson with rough cells, by the cycle alone"] = runtime => Poisson(
            runtime,
            new() { Degree = 4, Cells = [7, 5], Diffusion = "if(x + y < 0.9, 1, 20)", Reaction = "x" },
            new() { TileCells = 6, Krylov = KrylovMethod.None }),
        ["poisson on semi-coarsened cells"] = runtime => Poisson(
            runtime, new() { Degree = 1, Cells = [5, 13], Domain = [new(0, 4), new(0, 1)] }, new() { TileCells = 16 }),
        ["poisson with recomputed blocks"] = runtime => Poisson(
            runtime, new() { Degree = 1, Cells = [45, 41] }, new() { TileCells = 200, Blocks = BlockInverse.Recompute }),
        ["transport in time"] = runtime => Transport(
            runtime, new() { Velocity = ["1+t", "x"], Exact = "sin(x+y-t)", Map = ["x+x*y/4", "y"], EndTime = 0.016 }),
        ["periodic transport"] = runtime =>
            Transport(runtime, new() { Velocity = [1, -1], Periodic = true, Initial = "sin(2*pi*(x+y))", EndTime = 0.004 }),
        ["steady transport"] = runtime => Transport(runtime, new() { Velocity = [1, "x"], Reaction = 1, Source = "y", Steady = true }),
        ["atmosphere by interleaved CG"] = runtime =>
            Atmosphere(runtime, new() { Cells = 9, Levels = 5, Courant = 0.7 }, KrylovMethod.ConjugateGradient),
        ["atmosphere by multigrid in BiCGStab"] = runtime =>
            Atmosphere(runtime, new() { Refinements = 1, Levels = 3, Courant = 2, Flow = new() }, KrylovMethod.BiCgStab),
        ["darcy by nested multigrid"] = runtime => Darcy(runtime, DarcyMethod.Hdg, new() { Coarsest = 5 }),
        ["darcy by unions of cells"] = runtime => Darcy(runtime, DarcyMethod.NipgH,
            new() { Multigrid = DarcyMultigrid.DirichletToNeumann, Smoother = TraceSmoother.GaussSeidel, SmoothingSteps = 1 }),
        ["helmholtz on a grid that changes"] = runtime =>
            Helmholtz(runtime, new() { Cells = 3, MinMeshSize = 1.0 / 27, Shift = ["-90*x"], Source = ["x+y<0.7"] }, new(), 0.2),
        ["helmholtz with coupled channels in GMRES"] = runtime => Helmholtz(runtime,
            new() { Cells = 9, Shift = [9, "x", 2, 5], Source = [1, "y"], Layers = ["xmax"] },
            new() { Krylov = KrylovMethod.Gmres, Cycles = 2 }, 0.02),
        ["elasticity of a nearly incompressible beam"] = Elasticity,
    };

    /// <summary>These choose their cells, steps or method as they go, and take longer. Each scheduler meets them once.</summary>
    private static readonly Func<TaskRuntime, Solver>[] Adapting =
    [
        runtime => new PoissonSolver(runtime,
            new() { Dimension = 2, Degree = 1, Diffusion = "if(0.3 < x < 0.301, 1e-9, 1)", Source = Well }, new() { TileCells = 300 }),
        runtime => new DarcySolver(runtime,
            new() { Mesh = UnstructuredMesh.Box([6]), Degree = 1, Diffusion = ["if(x + y < 0.3, 9, 1)"], Source = Well },
            new() { TileCells = 9 }),
        runtime => new DarcySolver(runtime,
            new() { Mesh = UnstructuredMesh.Box([12], split: BoxSplit.Two), Diffusion = [1e-8, 1] }, new() { TileCells = 64 }),
        runtime => new TransportSolver(runtime,
            new() { Degree = 1, Cells = [4, 4], Velocity = [1, 0], Reaction = 5, Source = $"{Well}*(0.1 < t < 0.101)", EndTime = 0.3 },
            new() { TileCells = 4 }),
        runtime => new AtmosphereSolver(runtime,
            new() { Refinements = 1, Levels = 3, Courant = 2, Source = "sin(lat)" }, new() { TileColumns = 16 }),
        runtime => new HelmholtzSolver(runtime, new() { Cells = 27, Shift = [30], Source = [Well] }, new() { TileCells = 243 }),
    ];

    private static readonly Lazy<string[]> AdaptingSequentially = new(() =>
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Scheduler = Schedulers.Create("serial"), Workers = 1 });
        return AdaptingChecksums(runtime);
    });

    private static readonly Lazy<Dictionary<string, string>> Sequential = new(() =>
        Checksums(new RuntimeOptions { Scheduler = Schedulers.Create("serial"), Workers = 1, Placement = Placement.Immediate }));

    private static readonly Placement[] Placements =
        [Placement.Immediate, Placement.Deferred, Placement.Hybrid, Placement.Auto, Placement.Defer("flux", "update")];

    private static readonly RuntimeOptions[] Teams =
    [
        new() { Workers = 1, Subdomains = 3 },
        new() { Workers = 2, Subdomains = 1 },
        new() { Workers = 3, Subdomains = 7, Skew = 0.5, Check = true },
    ];

    public static TheoryData<string> SchedulerNames => [.. Schedulers.Names];

    [Theory]
    [MemberData(nameof(SchedulerNames))]
    public void EveryScheduleGivesTheSequentialBits(string scheduler) =>
        Assert.All(Placements.SelectMany(placement => Teams.Select(team => team with { Placement = placement })), options =>
            Assert.Equal(Sequential.Value, Checksums(options with { Scheduler = Schedulers.Create(scheduler) })));

    [Theory]
    [MemberData(nameof(SchedulerNames))]
    public void SoDoesEveryNumberOfProcesses(string scheduler)
    {
        int turn = Schedulers.Names.ToList().IndexOf(scheduler), processes = 2 + (turn % 3);
        var options = new RuntimeOptions { Placement = Placements[turn % Placements.Length], Check = turn % 2 == 0 };
        var checksums = MemoryLinks.Run(
            processes, rank => options with { Scheduler = Schedulers.Create(scheduler), Workers = 1 + (rank % 2) }, Checksums);
        Assert.All(checksums, seen => Assert.Equal(Sequential.Value, seen));
    }

    [Theory]
    [MemberData(nameof(SchedulerNames))]
    public void NorDoesAScheduleChangeWhatASolverChooses(string scheduler)
    {
        int turn = Schedulers.Names.ToList().IndexOf(scheduler);
        var options = new RuntimeOptions { Placement = Placements[turn % Placements.Length], Check = turn % 2 == 0, Workers = 2 };
        var checksums = MemoryLinks.Run(2 + (turn % 2), _ => options with { Scheduler = Schedulers.Create(scheduler) }, AdaptingChecksums);
        Assert.All(checksums, seen => Assert.Equal(AdaptingSequentially.Value, seen));
    }

    private static string[] AdaptingChecksums(TaskRuntime runtime) => Array.ConvertAll(Adapting, setUp =>
    {
        var solver = setUp(runtime);
        using var owner = (IDisposable)solver;
        Assert.Null(solver.Solve(null, TestToken).Failure);
        return solver.Checksum(TestToken);
    });

    private static Dictionary<string, string> Checksums(RuntimeOptions options)
    {
        using var runtime = new TaskRuntime(options);
        return Checksums(runtime);
    }

    private static Dictionary<string, string> Checksums(TaskRuntime runtime) =>
        Solves.ToDictionary(row => row.Key, row => row.Value(runtime));

    private static string Atmosphere(TaskRuntime runtime, AtmosphereProblem problem, KrylovMethod krylov)
    {
        using var solver = new AtmosphereSolver(runtime, problem, new() { Krylov = krylov, TileColumns = 16 }, TestToken);
        Assert.InRange(solver.Solve(new SolveOptions { Tolerance = 1e-30, MaxIterations = 8 }, TestToken).Residual, 0, 1e-2);
        return solver.Checksum(TestToken);
    }

    private static string Helmholtz(TaskRuntime runtime, HelmholtzProblem problem, HelmholtzOptions options, double tolerance)
    {
        using var solver = new HelmholtzSolver(runtime, problem, options with { TileCells = 45 }, TestToken);
        Assert.True(solver.Solve(new SolveOptions { Tolerance = tolerance }, TestToken).Converged);
        return solver.Checksum(TestToken);
    }

    private static string Poisson(TaskRuntime runtime, PoissonProblem problem, PoissonOptions options)
    {
        using var solver = new PoissonSolver(runtime, problem, options, TestToken);

        // Enough runs of one graph for the schedulers and the placement that learn to change their minds.
        var result = solver.Solve(new SolveOptions { Tolerance = 1e-30, MaxIterations = 8 }, TestToken);
        Assert.InRange(result.Residual, 0, 1e-2);
        return solver.Checksum(TestToken);
    }

    private static string Darcy(TaskRuntime runtime, DarcyMethod method, DarcyOptions options)
    {
        var problem = new DarcyProblem { Mesh = UnstructuredMesh.Box([4, 3], split: BoxSplit.Two), Degree = 1, Method = method };
        using var solver = new DarcySolver(runtime, problem, options with { TileCells = 6 }, TestToken);
        Assert.InRange(solver.Solve(new SolveOptions { MaxIterations = 3 }, TestToken).Residual, 0, 0.1);
        return solver.Checksum(TestToken);
    }

    private static string Elasticity(TaskRuntime runtime)
    {
        var problem = ElasticityFixture.Beam(1, [2, 1, 1]) with { Material = new(1, 100) };
        using var solver = new ElasticitySolver(runtime, problem, new() { TileCells = 3, CoarseDofs = 10, SmoothingSteps = 1 }, TestToken);
        Assert.InRange(solver.Solve(new SolveOptions { MaxIterations = 2 }, TestToken).Residual, 0, 1);
        return solver.Checksum(TestToken);
    }

    private static string Transport(TaskRuntime runtime, TransportProblem problem)
    {
        using var solver = new TransportSolver(runtime, problem with { Degree = 1, Cells = [6, 4], Diffusion = [0.01] },
            new TransportOptions { TileCells = 4, TimeStep = 1e-3, BatchSteps = 2 }, TestToken);
        Assert.InRange(solver.Solve(new SolveOptions { MaxIterations = 2 }, TestToken).Residual, 0, 1e-2);
        return solver.Checksum(TestToken);
    }
}
