using CsCheck;
using TaskSolver.Solvers.Elasticity;
using static System.FormattableString;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Elasticity.ElasticityFixture;

namespace TaskSolver.Tests.Solvers.Elasticity;

public sealed class ElasticityAccuracyTests(ElasticityFixture elasticity) : IClassFixture<ElasticityFixture>
{
    [Theory]
    [InlineData(1, BoxSplit.Six, 128)]
    [InlineData(2, BoxSplit.Five, 512)]
    [InlineData(3, BoxSplit.Six, 256)]
    [InlineData(6, BoxSplit.Five, 256)]
    public void APolynomialOfTheDegreeIsExactUnderTractions(int degree, BoxSplit split, int bits)
    {
        var errors = elasticity.Errors(new()
        {
            Mesh = UnstructuredMesh.Box([1], [new(0, 1), new(-1, 0.5), new(0, 0.7)], split),
            Degree = degree,
            Material = new(2, -1),
            Exact = [$"(x/2 - y/3 + z)^{degree}", $"(z - x)^{degree} + y", $"(y/2 + 0.3)^{degree} - 2*x"],
            Boundaries = HeldAtXmin(),
        }, new() { VectorBits = bits });
        AssertSmall(errors, 1e-8);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 1)]
    [InlineData(1, 1e6)]
    public void TheOrdersAreOneAndTwoAboveTheDegree(int degree, double lambda)
    {
        ElasticityErrors coarse = On(2), fine = On(4);
        Assert.InRange(Math.Log2(coarse.Displacement / fine.Displacement), degree + 0.8, degree + 1.5);
        Assert.InRange(Math.Log2(coarse.Gradient / fine.Gradient), degree + 0.75, degree + 1.5);
        Assert.InRange(Math.Log2(coarse.Pressure / fine.Pressure), degree + 0.7, degree + 1.6);
        Assert.InRange(Math.Log2(coarse.Postprocessed / fine.Postprocessed), degree + 1.7, degree + 2.5);

        ElasticityErrors On(int cubes) => elasticity.Errors(new()
        {
            Mesh = Cube(cubes),
            Degree = degree,
            Material = new(1, lambda),
            Exact = ["sin(x + y) + z^4", "-sin(x + y)", "exp(x - y)"],
            Boundaries = HeldAtXmin(),
        }, tolerance: 1e-10);
    }

    [Fact]
    public void ARigidMotionGivesNoStress() =>
        Gen.Select(Gen.Double[-1, 1].Array[6], Gen.Double[-0.9, 0.4999], Gen.Double[0.01, 100]).ForEach(5, sample =>
        {
            var (m, ratio, contrast) = sample;
            Formula[] motion = Rigid(m);
            using var solver = elasticity.Solved(new()
            {
                Mesh = Layers(2),
                Degree = 1,
                Material = ElasticMaterial.FromYoung(1, ratio),
                RegionMaterials = new Dictionary<string, ElasticMaterial> { ["top"] = new(contrast, contrast) },
                Dirichlet = motion,
                Boundaries = HeldAtXmin(),
            });
            var (xx, yy, zz, xy, yz, xz) = solver.StressAt(0.9, 0.2, 0.6);
            Assert.All([xx, yy, zz, xy, yz, xz], stress => Assert.Equal(0, stress, 1e-6));
            Assert.Equal(motion[1].Evaluate(0.9, 0.2, 0.4), solver.DisplacementAt(0.9, 0.2, 0.4).Y, 1e-7);
        });

    /// <summary>Both layers have σxz = 4 and σzz = 2, which the continuity of (μ∇u − pI)n would not give.</summary>
    [Theory]
    [InlineData(2)]
    [InlineData(2000)]
    public void TheTractionIsContinuousBetweenMaterials(double lambda)
    {
        double strain = (2 - lambda) / (8 + lambda);
        AssertSmall(elasticity.Errors(new()
        {
            Mesh = Layers(2),
            Degree = 1,
            Material = new(1, 2),
            RegionMaterials = new Dictionary<string, ElasticMaterial> { ["top"] = new(4, lambda) },
            Exact = ["x + if(z < 0.5, 3*(z - 0.5), 0)", 0, Invariant($"x + if(z < 0.5, 0, {strain}*(z - 0.5))")],
        }), 1e-8);
    }

    [Fact]
    public void ABarStretchesByHookesLaw()
    {
        var sides = HeldAtXmin();
        sides["xmax"] = new(BoundaryType.Neumann, [70e6, 0, 0]);
        using var solver = elasticity.Solved(new()
        {
            Mesh = Cube(1),
            Degree = 1,
            Material = ElasticMaterial.FromYoung(70e9, 0.33),
            Dirichlet = [0, "-0.33e-3*y", "-0.33e-3*z"],
            Boundaries = sides,
        });
        var end = solver.BoundaryMeans(TestToken)["xmax"];
        Assert.Equal(1e-3, end.X, 1e-12);
        Assert.Equal(-0.33e-3 / 2, end.Z, 1e-12);
        Assert.Equal(70e6, solver.StressAt(0.3, 0.4, 0.8).XX, 1.0);
    }

    [Fact]
    public void ASealedRubberBlockTakesThePressureOfItsCompression()
    {
        using var solver = elasticity.Solved(new() { Mesh = Cube(2), Degree = 1, Material = new(1, 1e9), Dirichlet = ["-x/1000", "z", 0] },
            tolerance: 1e-7);
        Assert.Equal(-1e6, solver.StressAt(0.3, 0.4, 0.8).YY, 1.0);
        Assert.Equal(0.8, solver.DisplacementAt(0.3, 0.4, 0.8).Y, 1e-5);
    }

    /// <summary>λ multiplies the error in the integral of the outflow. The true stress is σzz = 0.</summary>
    [Fact]
    public void OneThatKeepsItsVolumeTakesNone()
    {
        using var solver = elasticity.Solved(
            new() { Mesh = Cube(2), Degree = 1, Material = new(1, 1e12), Exact = ["exp(x + 2*y)/10", "-exp(x + 2*y)/20", 0] },
            tolerance: 1e-8);
        Assert.Equal(0, solver.StressAt(0.3, 0.4, 0.8).ZZ, 0.05);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void TheBeamBends(int degree) => Assert.Equal(-0.2410, Deflection(Beam(degree, [10, 2, 2]), 1e-5), 0.001 / degree);

    /// <summary>Euler and Bernoulli give FL³/3EI. Shear adds under 1%, and the clamped end takes about as much away.</summary>
    [Theory]
    [InlineData(1, 0.3)]
    [InlineData(2, 0.3)]
    [InlineData(2, 0.4999)]
    public void ACantileverOneCellThickFollowsBeamTheory(int degree, double ratio)
    {
        var sides = HeldAtXmin();
        sides["xmax"] = new(BoundaryType.Neumann, [0, 0, -1e6]);
        var problem = new ElasticityProblem
        {
            Mesh = UnstructuredMesh.Box([10, 1, 1], [new(0, 1), new(0, 0.1), new(0, 0.1)]),
            Degree = degree,
            Material = ElasticMaterial.FromYoung(210e9, ratio),
            Boundaries = sides,
        };
        Assert.Equal(1, Deflection(problem, 1e-6) / (-1e4 / (3 * 210e9 * 1e-4 / 12)), 0.01);
    }

    /// <summary>With τ = μ/L, these long cells would be about 12% too stiff.</summary>
    [Fact]
    public void TheUsualTauDoesNotStiffenASlenderBeam()
    {
        var sides = HeldAtXmin();
        sides["xmax"] = new(BoundaryType.Neumann, [0, 0, 1]);
        var mesh = UnstructuredMesh.Box([8, 1, 1], [new(0, 30), new(0, 1), new(0, 1)]);
        var material = ElasticMaterial.FromYoung(4 * 30 * 30 * 30, 0);
        Assert.Equal(1, Deflection(new() { Mesh = mesh, Degree = 1, Material = material, Boundaries = sides }, 1e-6), 0.02);
    }

    /// <summary>Pure bending, whose displacement is quadratic. Near ν = −1, μ is far above the E that resists it.</summary>
    [Fact]
    public void NorOneWithANegativePoissonRatio()
    {
        using var solver = elasticity.Solved(new()
        {
            Mesh = UnstructuredMesh.Box([6, 1, 1], [new(0, 6), new(-0.5, 0.5), new(-0.5, 0.5)]),
            Degree = 1,
            Material = ElasticMaterial.FromYoung(1, -0.99),
            Exact = ["-x*z", "-0.99*y*z", "(x^2 - 0.99*(z^2 - y^2))/2"],
            Boundaries = HeldAtXmin(),
        }, tolerance: 1e-6);
        Assert.Equal(18, solver.BoundaryMeans(TestToken)["xmax"].Z, 0.03 * 18);
    }

    [Fact]
    public void TheSupportCarriesAllLoads() =>
        Gen.Select(Gen.Double[-1, 1].Array[4], Gen.Int[0, 1].Select(stiff => 0.5 + (1e4 * stiff)), Gen.Double[0.1, 10]).ForEach(4, sample =>
        {
            var (a, lambda, contrast) = sample;
            var sides = HeldAtXmin();
            sides["ymax"] = new(BoundaryType.Neumann, [a[0], Invariant($"{a[1]}*x^3"), Invariant($"{a[2]}*z")]);
            using var solver = elasticity.Solved(new()
            {
                Mesh = Layers(2),
                Degree = 1,
                Material = new(1, lambda),
                RegionMaterials = new Dictionary<string, ElasticMaterial> { ["top"] = new(contrast, 1) },
                Source = [0, 0, Invariant($"{a[3]}*y^2")],
                Boundaries = sides,
            });
            var forces = solver.BoundaryForces(TestToken);
            AssertNear((a[0], a[1] / 4, a[2] / 2), forces["ymax"]);
            AssertNear((-a[0], -a[1] / 4, (-a[2] / 2) - (a[3] / 3)), forces["xmin"]);
            AssertNear((0, 0, 0), forces["zmax"]);
        });

    [Fact]
    public void TheForcesOnAClampedBodyAreThoseOfItsStress()
    {
        using var solver = elasticity.Solved(new() { Mesh = Cube(1), Material = new(2, 3), Dirichlet = ["x + 5*y", 0, 0] });
        AssertNear((7, 10, 0), solver.BoundaryForces(TestToken)["xmax"]);
        AssertNear((-10, -3, 0), solver.BoundaryForces(TestToken)["ymin"]);
    }

    /// <summary>Betti's theorem: each of two loads does the same work on the other's displacement.</summary>
    [Fact]
    public void LoadsAreReciprocal()
    {
        Assert.Equal(Means("xmax", [0, 0, 1])["zmax"].X, Means("zmax", [1, 0, 0])["xmax"].Z, 1e-9);

        IReadOnlyDictionary<string, (double X, double Y, double Z)> Means(string side, Formula[] traction)
        {
            var sides = HeldAtXmin();
            sides[side] = new(BoundaryType.Neumann, traction);
            using var solver = elasticity.Solved(new() { Mesh = Cube(1, BoxSplit.Five), Boundaries = sides });
            return solver.BoundaryMeans(TestToken);
        }
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(10)]
    [InlineData(100)]
    public void TheDefaultTauHasNoJump(double length)
    {
        Assert.Equal(1, Unit(1.001 * length) / Unit(0.999 * length), 0.01);

        static double Unit(double side) => new UsualTau(new(new() { Mesh = UnstructuredMesh.Box([1, 1, 1], [new(0, side)]) })).Unit;
    }

    /// <summary>A pressure all round gives σ = −PI, and so a strain of −P/(3λ + 2μ), on faces of any direction.</summary>
    [Fact]
    public void APressurePushesAlongEachNormal()
    {
        Point[] points = [new(0, 0, 0), new(1, 0.2, 0), new(0.3, 1, 0.1), new(0.2, 0.4, 1)];
        var mesh = new UnstructuredMesh(3, points, new Lists([0, 4], [0, 1, 2, 3]), [0])
        {
            Boundaries = [new MeshGroup("wall", 1, [0, 2, 3])],
        };
        AssertSmall(elasticity.Errors(new()
        {
            Mesh = mesh,
            Degree = 1,
            Material = new(2, 1),
            Exact = ["-3*x", "-3*y", "-3*z"],
            Boundaries = new Dictionary<string, ElasticBoundary> { ["unnamed"] = new(BoundaryType.Neumann) { Pressure = 21 } },
        }), 1e-9);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    public void ClampsAllRoundCarryTheWeight(int degree)
    {
        using var solver = elasticity.Solved(new() { Mesh = Cube(2), Degree = degree, Source = [0, 0, -1] });
        Assert.Equal(1, solver.BoundaryForces(TestToken).Values.Sum(force => force.Z), 1e-9);
    }

    [Theory]
    [InlineData(1000, 8e4)]
    [InlineData(7, 0.3)]
    [InlineData(1e-6, 8e10)]
    public void ItDoesSoAlikeInAllUnits(double length, double mu) =>
        Assert.Equal(Deflection(Beam(1, [5, 1, 1]), 1e-9), Deflection(Beam(1, [5, 1, 1], length, mu), 1e-9) / length, 1e-8);

    [Fact]
    public void TheMeanPressuresLeaveTheSolutionAsItIs()
    {
        var problem = Waves(1, 2) with { Material = new(1, 100) };
        var mixed = elasticity.Errors(problem);
        var plain = elasticity.Errors(problem, new() { Krylov = KrylovMethod.ConjugateGradient });
        Assert.Equal(plain.Gradient, mixed.Gradient, 1e-9);
        Assert.Equal(plain.Pressure, mixed.Pressure, 1e-9);
    }

    private static void AssertSmall(ElasticityErrors errors, double most) =>
        Assert.All([errors.Displacement, errors.Postprocessed, errors.Gradient, errors.Pressure], error => Assert.InRange(error, 0, most));

    private double Deflection(ElasticityProblem problem, double tolerance)
    {
        using var solver = elasticity.Solved(problem, tolerance: tolerance);
        return solver.BoundaryMeans(TestToken)["xmax"].Z;
    }
}
