using TaskSolver.Solvers.Atmosphere;
using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Atmosphere.Shells;

namespace TaskSolver.Tests.Solvers.Atmosphere;

/// <summary>The consistent flux, the fitted advection and the values at points, against exact solutions.</summary>
public sealed class ConsistencyTests(Shells shells) : IClassFixture<Shells>
{
    private const string Harmonic = "(1 + 0.25*6) * sin(2*lat) * cos(lon)";

    [Theory]
    [InlineData(HorizontalGrid.Icosahedral, 3, 4)]
    [InlineData(HorizontalGrid.CubedSphere, 12, 24)]
    public void ASphericalHarmonicConvergesAtSecondOrder(HorizontalGrid grid, int coarse, int fine)
    {
        double[] errors = Array.ConvertAll([coarse, fine], size => Error(size, null));
        Assert.InRange(errors[0] / errors[1], 3.4, 4.6);
        Assert.InRange(errors[1], 0, 3e-3);
        Assert.InRange(Error(fine, HorizontalFlux.TwoPoint), 0.02, 0.06);

        double Error(int size, HorizontalFlux? flux)
        {
            var problem = On(grid, size, 1) with { Omega = 0.5, Source = Harmonic };
            double[] exact = Sampled(problem, (latitude, longitude, _) => Math.Sin(2 * latitude) * Math.Cos(longitude));
            return Difference(exact, shells.Solution(problem, new() { Flux = flux }, 1e-8));
        }
    }

    /// <summary>x²y² + y²z² + z²x² − 1/5 is a harmonic of degree 4 with the cube's symmetry, so nothing flows out of a panel.</summary>
    [Fact]
    public void ThePanelConvergesAtSecondOrder()
    {
        double[] errors = Array.ConvertAll([16, 32], cells =>
        {
            var problem = On(HorizontalGrid.Panel, cells, 1) with
            {
                Omega = 0.2,
                Source = "(1 + 0.04*20) * (cos(lat)^4*sin(2*lon)^2/4 + sin(2*lat)^2/4 - 0.2)",
            };
            return Difference(Sampled(problem, Exact), shells.Solution(problem, tolerance: 1e-8));
        });
        Assert.InRange(errors[0] / errors[1], 3.4, 4.6);

        static double Exact(double latitude, double longitude, double height) =>
            (Math.Pow(Math.Pow(Math.Cos(latitude), 2) * Math.Sin(2 * longitude), 2) / 4) + (Math.Pow(Math.Sin(2 * latitude), 2) / 4) - 0.2;
    }

    /// <summary>With s = sin(lat), u = s and α_S = 2 + s·g(height), the divergence of the flux is g(1 − 3s²) − 4s.</summary>
    [Theory]
    [InlineData(HorizontalGrid.Icosahedral, 3, 4)]
    [InlineData(HorizontalGrid.CubedSphere, 12, 24)]
    public void ADiffusionThatDoesNotFactoriseKeepsTheOrder(HorizontalGrid grid, int coarse, int fine)
    {
        double[] errors = Array.ConvertAll([coarse, fine], size =>
        {
            var problem = On(grid, size, 3) with
            {
                Omega = 1,
                HorizontalDiffusion = "r^2 * (2 + sin(lat)*150*height)",
                VerticalDiffusion = 1e-6,
                Source = "5*sin(lat) - 150*height*(1 - 3*sin(lat)^2)",
            };
            return Difference(Sampled(problem, (latitude, _, _) => Math.Sin(latitude)), shells.Solution(problem, tolerance: 1e-8));
        });
        Assert.InRange(errors[0] / errors[1], 3.2, 4.8);
    }

    /// <summary>Both sources have the mean 0, and are some 10⁵ times their solutions.</summary>
    [Fact]
    public void StrongDiffusionDoesNotLiftTheSamplesError()
    {
        // u = cos(π·height/depth) has the root mean square √½.
        using var upwards = shells.Solved(new()
        {
            Cells = 1,
            Omega = 1,
            VerticalDiffusion = 1,
            Source = "(1 + (100*pi)^2) * cos(100*pi*height) + 200*pi*sin(100*pi*height)/r",
        }, tolerance: 1e-8);
        Assert.Equal(Math.Sqrt(0.5), upwards.Moments(TestToken).Rms, 1e-3);

        // Legendre's polynomial of degree 6, which neither grid's symmetry sums to 0, has 1/√13.
        const string Sixth = "(1 + 42*30^2) * (231*sin(lat)^6 - 315*sin(lat)^4 + 105*sin(lat)^2 - 5)/16";
        foreach (var grid in new[] { On(HorizontalGrid.CubedSphere, 32, 1), On(HorizontalGrid.Icosahedral, 4, 1) })
        {
            using var sideways = shells.Solved(grid with { Omega = 30, Source = Sixth }, tolerance: 1e-8);
            Assert.Equal(1, sideways.Moments(TestToken).Rms * Math.Sqrt(13), 0.02);
        }
    }

    [Fact]
    public void ASourceGivenToASolveGetsTheConsistentFlux()
    {
        var problem = On(HorizontalGrid.CubedSphere, 8, 2) with { Omega = 0.5 };
        using var solver = shells.SetUp(problem);
        Assert.Equal(HorizontalFlux.TwoPoint, solver.Flux);
        solver.Solve(Harmonic, cancellation: TestToken);
        Assert.Equal(HorizontalFlux.Consistent, solver.Flux);
        Assert.Equal(shells.Solution(problem with { Source = Harmonic }, tolerance: 1e-8), Values(solver));
    }

    [Theory]
    [InlineData("1", 1)]
    [InlineData("-1", 2)]
    [InlineData("sin(3*lat + 500*height)", 0.5)]
    public void StrongAdvectionDoesNotOvershoot(string advection, double grading)
    {
        var problem = On(HorizontalGrid.Panel, 4, 32) with
        {
            Omega = 0.1,
            Grading = grading,
            HorizontalDiffusion = 1e-6,
            VerticalDiffusion = 1e-7,
            Advection = advection,
            Source = "height/0.01",
        };
        Assert.All(shells.Solution(problem, tolerance: 1e-8), value => Assert.InRange(value, 0, 1));
    }

    /// <summary>With s = height/depth and next to no diffusion, u − du/ds = s gives u = s + 1 − exp(s − 1).</summary>
    [Fact]
    public void StrongAdvectionHasItsLimit()
    {
        using var solver = shells.Solved(
            new() { Cells = 2, Omega = 0.1, VerticalDiffusion = 1e-9, Advection = 1, Source = "height/0.01" }, tolerance: 1e-8);
        Assert.Equal(0.5 + Math.Exp(-1), solver.Moments(TestToken).Mean, 0.008);
    }

    [Theory]
    [InlineData(HorizontalGrid.Icosahedral, 4)]
    [InlineData(HorizontalGrid.CubedSphere, 28)]
    public void PointsAreAsAccurateAsTheCellsOnAnyProcess(HorizontalGrid grid, int size)
    {
        var problem = On(grid, size, 12) with
        {
            Omega = 0.5,
            Grading = 1,
            VerticalDiffusion = 1e-12,
            Source = $"{Harmonic} * (1 + 100*height)",
        };
        var random = new Random(1);
        (double Latitude, double Longitude, double Height)[] points =
        [
            (Math.PI / 2, 0, 0.005), (0, Math.PI, 0.005), (Math.Atan(Math.Sqrt(0.5)), Math.PI / 4, 0.005),
            .. Enumerable.Range(0, 30).Select(
                _ => ((3 * random.NextDouble()) - 1.5, 7 * random.NextDouble(), 0.001 + (0.008 * random.NextDouble()))),
        ];
        var found = MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1 }, runtime =>
        {
            using var solver = new AtmosphereSolver(runtime, problem, null, TestToken);
            solver.Solve(new SolveOptions { Tolerance = 1e-6 }, TestToken);
            Assert.Throws<ArgumentOutOfRangeException>(() => solver.ValueAt(0, 0, 0.011));
            return Array.ConvertAll(points, point => solver.ValueAt(point.Latitude, point.Longitude, point.Height));
        });

        Assert.Equal(found[0], found[1]);
        double[] exact = Array.ConvertAll(points, at => Math.Sin(2 * at.Latitude) * Math.Cos(at.Longitude) * (1 + (100 * at.Height)));
        Assert.InRange(Difference(exact, found[0]), 0, 5e-3);
    }
}
