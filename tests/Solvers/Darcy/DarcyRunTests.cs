using TaskSolver.Solvers.Darcy;
using TaskSolver.Tests.Devices;
using TaskSolver.Tests.Runtime;
using TaskSolver.Tests.Solvers.Output;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Darcy.DarcyFixture;

namespace TaskSolver.Tests.Solvers.Darcy;

public sealed class DarcyRunTests(DarcyFixture darcy) : IClassFixture<DarcyFixture>
{
    [Fact]
    public void VtkInterpolatesThePressureExactly()
    {
        using var folder = new ScratchFolder();
        (UnstructuredMesh Mesh, int Degree)[] cases =
            [(Plate, 1), (Plate, 7), (Cuboid, 2), (UnstructuredMesh.Box([1], split: BoxSplit.Five), 7)];
        string[] files = [.. cases.Select((_, at) => folder[$"{at}.vtu"])];
        foreach (var ((mesh, degree), file) in cases.Zip(files))
        {
            using var solver = darcy.Solved(
                new() { Mesh = mesh, Degree = degree, Exact = $"(x/2 - y/3{(mesh.Dimension == 3 ? " + z/4" : "")})^{degree}" });
            solver.WriteVtu(file, TestToken);
        }

        Assert.All(PythonReader.Vtk(files), (probes, at) => Assert.All(probes.EnumerateArray(), probe =>
        {
            double[] place = probe.GetProperty("position").Numbers();
            Assert.Equal(Math.Pow((place[0] / 2) - (place[1] / 3) + (place[2] / 4), cases[at].Degree), probe.GetProperty("u").GetDouble(),
                1e-6);
        }));
    }

    [Theory]
    [InlineData(KrylovMethod.ConjugateGradient, 2)]
    [InlineData(KrylovMethod.Gmres, 1)]
    public void ASolveResumesWithTheSameBits(KrylovMethod krylov, int processes)
    {
        using var folder = new ScratchFolder();
        var (problem, options) = (new DarcyProblem { Mesh = Plate.Refined() }, new DarcyOptions { Krylov = krylov, TileCells = 16 });
        var saved = new CheckpointOptions(folder["saved"]);
        var resuming = new SolveOptions { Checkpoint = saved with { Resume = true } };
        using var straight = darcy.SetUp(problem, options);
        straight.Solve(new SolveOptions { Checkpoint = saved, MaxIterations = 2 }, TestToken);
        straight.Solve(cancellation: TestToken);
        using var other = darcy.SetUp(problem with { Tau = "1" }, options);
        Assert.Contains("tau", Assert.Throws<InputException>(() => other.Solve(resuming, TestToken)).Message);
        Assert.All(MemoryLinks.Run(processes, _ => new RuntimeOptions { Workers = 1 }, runtime =>
        {
            using var solver = new DarcySolver(runtime, problem, options, TestToken);
            return (solver.Solve(resuming, TestToken).Resumed, solver.Checksum(TestToken), solver.PressureAt(1.9, 0.5));
        }), ending => Assert.Equal((2, straight.Checksum(TestToken), straight.PressureAt(1.9, 0.5)), ending));
    }

    [Fact]
    public void TheBenchmarksTwoOperatorsAgree() =>
        Assert.InRange(Cli.Outcome.Solved("bench darcy --cells 7x5 --split two --degree 3 --tile 9 --repeat 1")
            .Number("csr_difference"), 0, 1e-13);
}

internal static class DarcySamples
{
    public static IEnumerable<DeviceSample> Samples =>
    [
        Sample("hdg and nested multigrid", new() { Mesh = Plate, Degree = 1, Diffusion = ["1 + x"] }, new() { Krylov = KrylovMethod.None }),
        Sample("nipg-h and unions", new() { Mesh = UnstructuredMesh.Box([2], split: BoxSplit.Two), Degree = 1, Method = DarcyMethod.NipgH },
            new() { Multigrid = DarcyMultigrid.DirichletToNeumann, Krylov = KrylovMethod.None, Damping = 0.5, SmoothingSteps = 1 }),
        Sample("three steps of GMRES", new() { Mesh = UnstructuredMesh.Box([4]), Degree = 1, Diffusion = ["1 + x"] },
            new() { Multigrid = DarcyMultigrid.Nested, Krylov = KrylovMethod.Gmres, SmoothingSteps = 1, Coarsest = 4 }, steps: 3),
    ];

    private static DeviceSample Sample(string name, DarcyProblem problem, DarcyOptions options, int steps = 1) =>
        new($"darcy, {name}", 1e-11, runtime =>
        {
            using var solver = new DarcySolver(runtime, problem, options with { TileCells = (problem.Mesh.CellCount + 1) / 2 }, TestToken);
            Assert.Equal(steps, solver.Solve(new SolveOptions { MaxIterations = steps, Tolerance = 1e-14 }, TestToken).Iterations);
            return solver.Recovered(TestToken).Cells.Kept.Gather();
        });
}
