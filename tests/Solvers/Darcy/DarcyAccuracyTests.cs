using CsCheck;
using TaskSolver.Solvers.Darcy;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Darcy.DarcyFixture;

namespace TaskSolver.Tests.Solvers.Darcy;

public sealed class DarcyAccuracyTests(DarcyFixture darcy) : IClassFixture<DarcyFixture>
{
    public static TheoryData<DarcyMethod> Methods => [.. Enum.GetValues<DarcyMethod>()];

    /// <summary>
    /// Table 1 of Fabien et al., where it is above rounding. It was computed with K = 1, and with p + 1 Gauss points for the load and for
    /// the errors of u and q, and p + 2 for u*. Its q is one component.
    /// </summary>
    [Theory]
    [InlineData(3, 2, 8.61e-5, 7.58e-6, 2.05e-4)]
    [InlineData(3, 4, 7.78e-6, 2.63e-7, 1.80e-5)]
    [InlineData(3, 8, 5.49e-7, 8.63e-9, 1.27e-6)]
    [InlineData(3, 16, 3.63e-8, 2.77e-10, 8.43e-8)]
    [InlineData(3, 32, 2.33e-9, 8.80e-12, 5.43e-9)]
    [InlineData(4, 2, 1.46e-5, 7.04e-7, 3.32e-5)]
    [InlineData(4, 4, 4.92e-7, 1.09e-8, 1.13e-6)]
    [InlineData(4, 8, 1.65e-8, 1.73e-10, 3.80e-8)]
    [InlineData(4, 16, 5.37e-10, 2.75e-12, 1.24e-9)]
    [InlineData(5, 2, 7.53e-7, 3.50e-8, 1.77e-6)]
    [InlineData(5, 4, 1.69e-8, 3.03e-10, 3.91e-8)]
    [InlineData(5, 8, 2.90e-10, 2.43e-12, 6.72e-10)]
    [InlineData(6, 2, 1.05e-7, 3.02e-9, 2.39e-7)]
    [InlineData(6, 4, 8.51e-10, 1.13e-11, 1.95e-9)]
    public void ThePublishedErrorsAreReproduced(int degree, int cells, double pressure, double postprocessed, double velocity)
    {
        using var solver = darcy.Solved(Bump(degree, cells) with { Diffusion = [1], Tau = "1" }, new() { LoadPoints = degree + 1 });
        var solution = solver.Recovered(TestToken);
        Assert.Equal(pressure, solution.Errors(degree + 1, TestToken).Pressure, 0.01 * pressure);
        Assert.Equal(postprocessed, solution.Errors(degree + 2, TestToken).Postprocessed, 0.01 * postprocessed);
        Assert.Equal(velocity, solution.Errors(degree + 1, TestToken).Flux / Math.Sqrt(2), 0.01 * velocity);
    }

    [Theory]
    [InlineData(1, 8, 9.0534e-4, 9.3186e-5, 4.8681e-3)]
    [InlineData(2, 8, 3.9474e-5, 8.5188e-7, 2.0664e-4)]
    [InlineData(4, 4, 1.0335e-6, 1.8926e-8, 5.4614e-6)]
    public void TheTrueNormsAreThoseOfAnIndependentCode(int degree, int cells, double pressure, double postprocessed, double velocity)
    {
        var errors = darcy.Errors(Bump(degree, cells) with { Tau = "1" });
        Assert.All([errors.Pressure / pressure, errors.Postprocessed / postprocessed, errors.Flux / velocity],
            ratio => Assert.Equal(1, ratio, 1e-3));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void EveryMethodKeepsAQuadraticOnEveryShape(DarcyMethod method)
    {
        var neumann = new Dictionary<string, BoundaryCondition>
        {
            ["inlet side"] = new(BoundaryType.Neumann),
            ["unnamed"] = new(BoundaryType.Neumann),
        };
        var plane = new DarcyProblem { Mesh = Plate, Method = method, Exact = "x^2 - 2*x*y + 3*y", Boundaries = neumann };
        var solid = plane with { Mesh = Cuboid, Exact = "x^2 - 2*x*z + 3*y" };
        DarcyProblem[] problems =
        [
            plane, plane with { Diffusion = [2, 0.5, 0.5, 1] }, plane with { Degree = 3, Diffusion = ["1 + x", "2 - y"] },
            solid, solid with { Diffusion = [2, 1, 0, 1, 3, 0.5, 0, 0.5, 1] }, solid with { Degree = 3, Diffusion = ["1 + x"] },
        ];
        Assert.All(problems, problem => AssertExact(darcy.Errors(problem, new() { TileCells = 7 })));
    }

    [Theory]
    [InlineData(BoxSplit.Default, DarcyMethod.Hdg, 10)]
    [InlineData(BoxSplit.Two, DarcyMethod.RtH, 10)]
    [InlineData(BoxSplit.Two, DarcyMethod.SipgH, 10)]
    [InlineData(BoxSplit.Five, DarcyMethod.Hdg, 6)]
    public void HighDegreesKeepTheirPolynomials(BoxSplit split, DarcyMethod method, int degree) => AssertExact(darcy.Errors(new()
    {
        Mesh = UnstructuredMesh.Box([split == BoxSplit.Five ? 1 : 2], split: split),
        Method = method,
        Degree = degree,
        Exact = $"(x - y/2)^{degree}",
    }));

    [Theory]
    [InlineData(DarcyMethod.Hdg, BoxSplit.Two, 0, null, 1, 1, 1)]
    [InlineData(DarcyMethod.Hdg, BoxSplit.Two, 2, "k", 3, 4, 3)]
    [InlineData(DarcyMethod.Hdg, BoxSplit.Default, 2, null, 3, 3, 2)]
    [InlineData(DarcyMethod.RtH, BoxSplit.Default, 0, null, 1, 2, 1)]
    [InlineData(DarcyMethod.RtH, BoxSplit.Six, 1, null, 2, 3, 2)]
    [InlineData(DarcyMethod.SipgH, BoxSplit.Two, 2, null, 3, 3, 2)]
    [InlineData(DarcyMethod.NipgH, BoxSplit.Default, 1, null, 2, 2, 1)]
    public void ErrorsFallAtTheirOrders(DarcyMethod method, BoxSplit split, int degree, string? tau, int pressure, int postprocessed,
        int velocity)
    {
        var mesh = UnstructuredMesh.Box([split == BoxSplit.Six ? 3 : 8], split: split);
        var problem =
            new DarcyProblem { Mesh = mesh, Method = method, Degree = degree, Tau = tau, Diffusion = ["2 + x*y"], Exact = "sin(2*x + y)" };
        var (coarse, fine) = (darcy.Errors(problem), darcy.Errors(problem with { Mesh = mesh.Refined() }));
        Assert.InRange(Math.Log2(coarse.Pressure / fine.Pressure), pressure - 0.25, 9);
        Assert.InRange(Math.Log2(coarse.Postprocessed / fine.Postprocessed), postprocessed - 0.25, 9);
        Assert.InRange(Math.Log2(coarse.Flux / fine.Flux), velocity - 0.25, 9);
    }

    [Fact]
    public void EveryCellConservesMassAndNeighboursAgree() =>
        Gen.Select(Gen.Enum<DarcyMethod>().Array[2], Gen.Int[1, 3], Gen.Double[-2, 2].Array[Plate.CellCount], Gen.Int[1, 40])
            .ForEach(15, (methods, degree, exponents, tile) =>
            {
                using var solver = darcy.Solved(new()
                {
                    Mesh = Plate.Refined(),
                    Degree = degree,
                    Method = methods[0],
                    RegionMethods = new Dictionary<string, DarcyMethod> { ["clay"] = methods[1] },
                    CellDiffusion = Array.ConvertAll(exponents, double.Exp10),
                    Source = 3,
                    Boundaries = new Dictionary<string, BoundaryCondition> { ["11"] = new(BoundaryType.Neumann, "4*y") },
                }, new() { TileCells = tile });
                var (solution, skeleton) = (solver.Recovered(TestToken), solver.Discretisation.Model.Skeleton);
                double[] jumps = new double[skeleton.FacetCount];
                for (int cell = 0; cell < skeleton.CellCount; cell++)
                {
                    var map = skeleton.MapOf(cell);
                    double[] flows = solution.Cells.Of(cell)[..skeleton.SidesOf(cell)].ToArray();
                    Assert.Equal(3 * map.Volume(map.Jacobian(map.ReferenceCentre)), flows.Sum(), 1e-9);
                    for (int side = 0; side < flows.Length; side++)
                        jumps[skeleton.FacetsOf(cell)[side]] += flows[side];
                }

                Assert.All(jumps.Where((_, facet) => skeleton.CellsOf(facet).Second >= 0), jump => Assert.Equal(0, jump, 1e-9));
                Assert.Equal(-2, solver.BoundaryFluxes(TestToken)["Inlet side"], 1e-9);
                Assert.Equal(6, solver.BoundaryFluxes(TestToken).Values.Sum(), 1e-8);
            });

    [Theory]
    [MemberData(nameof(Methods))]
    public void LayersInSeriesPassTheHarmonicMeanInAnyUnits(DarcyMethod method)
    {
        var problem = new DarcyProblem
        {
            Mesh = UnstructuredMesh.Box([2, 3], [new(5e5, 5e5 + 2000), new(0, 600)]),
            Degree = 1,
            Method = method,
            Source = 0,
            Boundaries = new Dictionary<string, BoundaryCondition>
            {
                ["xmin"] = new(BoundaryType.Dirichlet, 1e7),
                ["ymin"] = new(BoundaryType.Neumann),
                ["ymax"] = new(BoundaryType.Neumann),
            },
        };
        DarcyProblem[] forms =
        [
            problem with { CellDiffusion = [1e-15, 4e-15, 1e-15, 4e-15, 1e-15, 4e-15] },
            problem with { Diffusion = ["if(x < 501000, 1e-15, 4e-15)"] },
        ];
        Assert.All(forms, form =>
        {
            using var solver = darcy.Solved(form);
            Assert.Equal(4.8e-9, solver.BoundaryFluxes(TestToken)["xmax"], 1e-18);
            Assert.Equal(6e6, solver.PressureAt(500500, 250), 1e-3);
            Assert.Equal(8e-12, solver.VelocityAt(501500, 250).X, 1e-21);
        });
    }

    [Fact]
    public void TheSmallerRegionCountsAndDataIsDerivedInEach()
    {
        // The flow runs along the fault, so the normal flux is continuous whatever the two sides' K.
        var regions = new Dictionary<string, IReadOnlyList<Formula>> { ["sand"] = [5], ["23"] = [2] };
        var problem = new DarcyProblem { Mesh = Plate, Exact = "(x + 5*y)^2/100", RegionDiffusion = regions };
        using var solver = darcy.Solved(problem);
        AssertExact(solver.Errors(TestToken));
        Assert.Equal(-5 * 0.06, solver.VelocityAt(0.5, 0.5).X, 1e-10);
        Assert.Equal(-2 * 0.08, solver.VelocityAt(1.5, 0.5).X, 1e-10);
        double[] tensors = [.. Enumerable.Repeat<double[]>([2, 1, 1, 3], Plate.CellCount).SelectMany(tensor => tensor)];
        AssertExact(darcy.Errors(new() { Mesh = Plate, Exact = "x*y + x^2", CellDiffusion = tensors }));
    }

    private static void AssertExact(DarcyErrors errors) =>
        Assert.All([errors.Pressure, errors.Postprocessed, errors.Flux], error => Assert.InRange(error, 0, 1e-9));

    [Theory]
    [MemberData(nameof(Methods))]
    public void ALargeCommonPressureCostsTheFlowNoDigits(DarcyMethod method)
    {
        var problem = new DarcyProblem { Mesh = Plate, Method = method, Diffusion = [1e-13], Exact = "2e9 - x" };
        using var solver = darcy.SetUp(problem);
        Assert.True(solver.Solve(cancellation: TestToken).Converged);
        Assert.Equal(1, solver.VelocityAt(0.7, 0.4).X / 1e-13, 1e-4);
        Assert.Equal(2e9 - 0.7, solver.PressureAt(0.7, 0.4), 1e-4);
        Assert.InRange(solver.Errors(TestToken).Postprocessed, 0, 1e-4);
    }
}
