using CsCheck;
using TaskSolver.Solvers.Darcy;
using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Darcy.DarcyFixture;

namespace TaskSolver.Tests.Solvers.Darcy;

public sealed class DarcyContrastTests(DarcyFixture darcy) : IClassFixture<DarcyFixture>
{
    [Fact]
    public void LayersOfAnyContrastPassTheirHarmonicMean() => Gen.Select(
            Gen.Double[-16, 0].Array[3, 9], Gen.Enum<BoxSplit>(), Gen.Enum<DarcyMethod>(), Gen.Int[0, 2].Select(at => at < 2 ? at : 1e7))
        .ForEach(20, (exponents, split, method, outlet) =>
        {
            double[] layers = Array.ConvertAll(exponents, double.Exp10);
            int[] cells = split >= BoxSplit.Five ? [layers.Length, 2, 1] : [layers.Length, 3];
            using var solver = darcy.SetUp(Across(UnstructuredMesh.Box(cells, split: split), outlet) with
            {
                Degree = 1,
                Method = method,
                CellDiffusion = [.. Enumerable.Range(0, cells.Aggregate((a, b) => a * b)).Select(cell => layers[cell % layers.Length])],
            });
            double flow = layers.Length / layers.Sum(k => 1 / k);
            AssertFlows(solver, flow);
            Assert.All(layers, (k, layer) =>
            {
                double x = (layer + 0.5) / layers.Length, drop = flow * (layers[..layer].Sum(k => 1 / k) + (0.5 / k)) / layers.Length;
                Assert.Equal(outlet + 1 - drop, solver.PressureAt(x, 0.4, 0.3), 1e-5);
                Assert.Equal(1, solver.VelocityAt(x, 0.4, 0.3).X / flow, 1e-3);
            });
        });

    [Fact]
    public void ARegionInsideATightRingTakesThePressureRoundIt()
    {
        // The ring carries nothing of the flow past it, so no balance can show the pressure within it.
        double[] values = [.. Enumerable.Range(0, 144)
            .Select(cell => Math.Max(Math.Abs((cell % 12) - 5.5), Math.Abs((cell / 12) - 5.5)) == 2.5 ? 1e-14 : 1)];
        using var solver = darcy.SetUp(Across(UnstructuredMesh.Box([12])) with { CellDiffusion = values });
        Assert.Null(solver.Solve(cancellation: TestToken).Failure);
        Assert.Equal(0.5, solver.PressureAt(0.45, 0.55), 1e-5);
    }

    /// <summary>Every layer reaches both ends, so none is cut off and the pressure falls evenly in all.</summary>
    [Fact]
    public void AWideRangeOfCellValuesCostsFewIterationsUnlessItCutsCellsOff()
    {
        using var solver = darcy.SetUp(Across(UnstructuredMesh.Box([48])) with
        {
            Degree = 1,
            CellDiffusion = [.. Enumerable.Range(0, 48 * 48).Select(cell => double.Exp10(-(cell / 48 / 5)))],
        });
        var result = solver.Solve(cancellation: TestToken);
        Assert.Null(result.Failure);
        Assert.InRange(result.History.Count(residual => residual < 1e-8), 1, 3);
        Assert.All([0.05, 0.5, 0.95], y => Assert.Equal(0.7, solver.PressureAt(0.3, y), 1e-5));
    }

    [Theory]
    [InlineData(BoxSplit.Two, 12, 1e-6, 1)]
    [InlineData(BoxSplit.Two, 12, 1, 1e-6)]
    [InlineData(BoxSplit.Six, 3, 1e-8, 1)]
    public void StrongAnisotropyOnSimplicesConverges(BoxSplit split, int cells, double along, double across)
    {
        var mesh = UnstructuredMesh.Box([cells], split: split);
        using var solver = darcy.SetUp(Across(mesh) with { Diffusion = mesh.Dimension == 2 ? [along, across] : [along, across, across] });
        AssertFlows(solver, along);
    }

    /// <summary>With τ = k/h on every side, the errors are 5.6e-3 and 2.8e-2.</summary>
    [Theory]
    [InlineData("sin(pi*x/2)", 1e-3)]
    [InlineData("sin(pi*x/2)*cos(pi*y)", 1.5e-2)]
    public void CellsAcrossTheAxesOfKKeepFlowsAlongBoth(string exact, double error)
    {
        using var solver = darcy.SetUp(new()
        {
            Mesh = Plate.Refined(2),
            Diffusion = [1e-6, 1],
            Exact = exact,
            Boundaries = new Dictionary<string, BoundaryCondition> { ["unnamed"] = new(BoundaryType.Neumann) },
        });
        Assert.Null(solver.Solve(cancellation: TestToken).Failure);
        Assert.InRange(solver.Errors(TestToken).Pressure, 0, error);
    }

    /// <summary>Their errors are 0.9, 0.9 and 6.</summary>
    [Theory]
    [InlineData(0, "sin(pi*x/2)")]
    [InlineData(1, "sin(pi*x/2)")]
    [InlineData(2, "sin(pi*x/2)*cos(pi*y)")]
    public void CellsThatLockFailByName(int degree, string exact)
    {
        using var solver = darcy.SetUp(new()
        {
            Mesh = Plate.Refined(),
            Degree = degree,
            Diffusion = [1e-8, 1],
            Exact = exact,
            Boundaries = new Dictionary<string, BoundaryCondition> { ["unnamed"] = new(BoundaryType.Neumann) },
        });
        Assert.Matches("across the axes.*higher degree", solver.Solve(cancellation: TestToken).Failure);
    }

    /// <summary>K's axes are the diagonals, so the flow is the root of its determinant, 316. These cells pass over 400.</summary>
    [Fact]
    public void SoDoCellsThatMissTheLayersAlongTheStrongAxis()
    {
        using var solver = darcy.SetUp(Across(UnstructuredMesh.Box([32])) with { Diffusion = [50000.5, 49999.5, 49999.5, 50000.5] });
        Assert.Contains("across the axes", solver.Solve(cancellation: TestToken).Failure);
    }

    /// <summary>The flow is 100 by Keller's duality, and these cells pass 12.</summary>
    [Fact]
    public void SoDoCrystalsWhoseStrongAxesCross()
    {
        using var solver = darcy.SetUp(Across(UnstructuredMesh.Box([8])) with
        {
            Diffusion = ["if((x < 0.5) == (y < 0.5), 1e4, 1)", "if((x < 0.5) == (y < 0.5), 1, 1e4)"],
        });
        Assert.Contains("turns from cell to cell", solver.Solve(cancellation: TestToken).Failure);
    }

    [Fact]
    public void AnisotropyBeyondThePrecisionFailsByName()
    {
        using var solver = darcy.SetUp(Across(UnstructuredMesh.Box([6])) with { Diffusion = [1e-14, 1] });
        Assert.Matches("rounding.*contrast", solver.Solve(cancellation: TestToken).Failure);
    }

    [Fact]
    public void TheFactorisationInvertsTheOperator() =>
        Gen.Select(Gen.Int[0, 3], Gen.Int[0, 3], Gen.Enum<DarcyMethod>(), Gen.Int[5, 200]).ForEach(12, (shape, degree, method, tile) =>
        {
            var model = new DarcyModel(new()
            {
                Mesh = shape == 0 ? Plate.Refined(2) : shape == 1 ? Cuboid.Refined() : UnstructuredMesh.Box(shape == 2 ? [1] : [40, 17]),
                Method = method,
                Degree = method is DarcyMethod.Hdg or DarcyMethod.RtH ? degree : Math.Max(1, degree),
                Diffusion = ["exp(3*x*y)"],
            });
            using var workspace = new Workspace(darcy.Runtime, Simd.BestBits);
            var (algebra, cells) = (new BlockAlgebra(workspace, TestToken), new DarcyDiscretisation(darcy.Runtime, model, new(), tile));
            var system = cells.Condense(algebra);
            var inverse = new DirectTraceSolver(algebra, new TraceFronts(cells.Space, cells.TraceSize),
                new DifferenceOperator(workspace, cells.Space, system.Matrix, cells.Constant));
            var iteration = new StationaryIteration<double>(workspace, system.Matrix, system.Load, inverse);
            iteration.Compile(TestToken);
            Assert.InRange(iteration.Solve(new SolveOptions { MaxIterations = 1 }, model.Identity, TestToken).Residual, 0, 1e-10);
        });

    [Fact]
    public void AFactorisedSolveHasTheSameBitsAgainResumedAndOnTwoProcesses()
    {
        using var folder = new ScratchFolder();
        var problem = Across(UnstructuredMesh.Box([14], split: BoxSplit.Two)) with { Degree = 1, Diffusion = [1e-9, 1] };
        var (options, saved) = (new DarcyOptions { TileCells = 100 }, new CheckpointOptions(folder["saved"]));
        using var straight = darcy.SetUp(problem, options);
        straight.Solve(new SolveOptions { Checkpoint = saved }, TestToken);
        string checksum = straight.Checksum(TestToken);
        Assert.NotNull(straight.FactorisedAfter);
        AssertFlows(straight, 1e-9);
        Assert.Equal(checksum, straight.Checksum(TestToken));
        Assert.All(MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1, Check = true }, runtime =>
        {
            using var solver = new DarcySolver(runtime, problem, options, TestToken);
            var result = solver.Solve(new SolveOptions { Checkpoint = saved with { Resume = true } }, TestToken);
            return (result.Resumed, solver.Checksum(TestToken));
        }), ending => Assert.Equal((straight.FactorisedAfter!.Value, checksum), ending));
    }

    /// <summary>A box whose pressure falls by 1 along x, between walls.</summary>
    private static DarcyProblem Across(UnstructuredMesh box, double outlet = 0)
    {
        string[] walls = box.Dimension == 2 ? ["ymin", "ymax"] : ["ymin", "ymax", "zmin", "zmax"];
        var sides = walls.ToDictionary(wall => wall, _ => new BoundaryCondition(BoundaryType.Neumann, 0));
        (sides["xmin"], sides["xmax"]) = (new(BoundaryType.Dirichlet, outlet + 1), new(BoundaryType.Dirichlet, outlet));
        return new DarcyProblem { Mesh = box, Source = 0, Boundaries = sides };
    }

    private static void AssertFlows(DarcySolver solver, double flow)
    {
        Assert.Null(solver.Solve(cancellation: TestToken).Failure);
        Assert.All(solver.BoundaryFluxes(TestToken),
            side => Assert.Equal(side.Key == "xmin" ? -1 : side.Key == "xmax" ? 1 : 0, side.Value / flow, 1e-4));
    }
}
