using System.Runtime.InteropServices;
using TaskSolver.Solvers.Elasticity;
using TaskSolver.Tests.Devices;
using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Elasticity.ElasticityFixture;

namespace TaskSolver.Tests.Solvers.Elasticity;

public sealed class ElasticityRunTests(ElasticityFixture elasticity) : IClassFixture<ElasticityFixture>
{
    [Fact]
    public void IterationsHardlyGrowWithTheMeshOrTheDegree()
    {
        int usual = elasticity.Iterations(Waves(1, 4));
        Assert.InRange(usual, 1, 17);
        Assert.InRange(elasticity.Iterations(Waves(1, 8), new() { CoarseDofs = 50 }), 1, 1.3 * usual);
        Assert.InRange(elasticity.Iterations(Waves(5, 2)), 1, 1.3 * usual);
    }

    [Theory]
    [InlineData(1e3)]
    [InlineData(1e11)]
    public void NorWithLambda(double lambda) => Assert.InRange(elasticity.Iterations(Swirl(1, 4, 1) with
    {
        Material = new(1, lambda),
        Exact = null,
        Source = ["y", "z*x", 0],
    }), 1, 50);

    [Fact]
    public void AggregatesOfAnyShapeBendABeam()
    {
        Assert.InRange(elasticity.Iterations(Beam(1, [15, 3, 3]), new() { CoarseDofs = 6 }), 1, 45);

        // The free vertices lie on one line, about which no aggregate can turn.
        var line = new ElasticityProblem { Mesh = UnstructuredMesh.Box([24, 2, 2], [new(0, 12), new(0, 1), new(0, 1)]), Degree = 1 };
        Assert.InRange(elasticity.Iterations(line with { Source = [1, "x", 0] }, new() { CoarseDofs = 6 }), 1, 20);
    }

    [Fact]
    public void TheOutputHasTheStrainAndTheStresses()
    {
        using var solver = elasticity.Solved(new() { Mesh = Cube(1), Material = new(2, 3), Exact = ["x + 2*y", "4*z - 2*y", "6*x"] });
        var arrays = solver.Recovered(TestToken).Grid().Data.ToDictionary(array => array.Name);
        AssertEverywhere("strain", 1, -2, 0, 1, 2, 3);
        AssertEverywhere("stress", 1, -11, -3, 4, 8, 12);
        AssertEverywhere("von_mises", Math.Sqrt(((144 + 64 + 16) / 2) + (3 * (16 + 64 + 144))));

        void AssertEverywhere(string name, params double[] expected)
        {
            double[] values = new double[10 * arrays[name].Components];
            arrays[name].Fill(4, MemoryMarshal.AsBytes(values.AsSpan()));
            Assert.All(values, (value, at) => Assert.Equal(expected[at % expected.Length], value, 1e-8));
        }
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(1e4, 2)]
    public void ASolveResumesWithTheSameBits(double lambda, int processes)
    {
        using var folder = new ScratchFolder();
        var (problem, options) = (Swirl(1, 2, lambda), new ElasticityOptions { TileCells = 10 });
        var saved = new CheckpointOptions(folder["saved"]);
        var resuming = new SolveOptions { Checkpoint = saved with { Resume = true } };
        using var straight = elasticity.SetUp(problem, options);
        straight.Solve(new SolveOptions { Checkpoint = saved, MaxIterations = 2 }, TestToken);
        straight.Solve(cancellation: TestToken);
        using var other = elasticity.SetUp(problem with { Material = new(2, lambda) }, options);
        Assert.Contains("mu", Assert.Throws<InputException>(() => other.Solve(resuming, TestToken)).Message);
        Assert.All(MemoryLinks.Run(processes, _ => new RuntimeOptions { Workers = 1 }, runtime =>
        {
            using var solver = new ElasticitySolver(runtime, problem, options, TestToken);
            return (solver.Solve(resuming, TestToken).Resumed, solver.Checksum(TestToken), solver.StressAt(0.9, 0.5, 0.1));
        }), ending => Assert.Equal((2, straight.Checksum(TestToken), straight.StressAt(0.9, 0.5, 0.1)), ending));
    }

    [Fact]
    public void TheBenchmarkCountsEveryBlock()
    {
        // Of a cube's five cells, the middle one has all four inner facets, each with 4 + 1 blocks.
        var timing = Cli.Outcome.Solved("bench elasticity --cells 1 --split five --degree 1 --repeat 2");
        Assert.Equal((36, (20 * ((81 * 8) + 4)) + (2 * 36 * 8)), (timing.Number("dofs"), timing.Number("bytes")));
    }

    [Fact]
    public void TheGradientOperatorIsRefusedForTwoMaterials() => Assert.Equal("boundary-operator", Assert.Throws<InputException>(() =>
        elasticity.SetUp(Waves(1, 2) with
        {
            Mesh = Layers(2),
            Material = new(1, 1),
            RegionMaterials = new Dictionary<string, ElasticMaterial> { ["top"] = new(4, 1) },
        })).Key);

    [Fact]
    public void ACellWithoutAMaterialIsRefused() => Assert.Contains("has no material", Assert.Throws<InputException>(() =>
        elasticity.SetUp(new()
        {
            Mesh = Layers(2),
            RegionMaterials = new Dictionary<string, ElasticMaterial> { ["top"] = new(4, 1) },
        })).Message);

    [Fact]
    public void APartThatHangsByAnEdgeIsRefused()
    {
        Point[] points = [new(0, 0, 0), new(1, 0, 0), new(0, 1, 0), new(0, 0, 1), new(0, -1, 0), new(0, 0, -1)];
        var mesh = new UnstructuredMesh(3, points, new Lists([0, 4, 8], [0, 1, 2, 3, 0, 1, 4, 5]), [0, 1])
        {
            Boundaries = [new MeshGroup("wall", 1, [0, 2, 3])],
        };
        var free = new Dictionary<string, ElasticBoundary> { ["unnamed"] = new(BoundaryType.Neumann) };
        Assert.Contains("nothing holds the part of the body at x = 0.25, y = -0.25",
            Assert.Throws<InputException>(() => elasticity.SetUp(new() { Mesh = mesh, Boundaries = free })).Message);
    }
}

internal static class ElasticitySamples
{
    public static IEnumerable<DeviceSample> Samples =>
    [
        new("elasticity, with mean pressures", 1e-9, runtime =>
        {
            var problem = Beam(1, [1]) with { Mesh = Cube(1, BoxSplit.Five), Material = new(1, 100) };
            using var solver = new ElasticitySolver(runtime, problem, new() { TileCells = 4, SmoothingSteps = 1 }, TestToken);
            solver.Solve(new SolveOptions { MaxIterations = 1 }, TestToken);
            return solver.Recovered(TestToken).Cells.Kept.Gather();
        }),
    ];
}
