using TaskSolver.Solvers.Atmosphere;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Atmosphere.Shells;

namespace TaskSolver.Tests.Solvers.Atmosphere;

/// <summary>The built-in cases against an independent implementation in NumPy, and the discretisation against exact solutions.</summary>
public sealed class ReferenceTests(Shells shells) : IClassFixture<Shells>
{
    private static readonly AtmosphereProblem Panel = new() { Cells = 32, Levels = 32 };

    [Theory]
    [InlineData(ConjugateGradientForm.Interleaved)]
    [InlineData(ConjugateGradientForm.Standard)]
    [InlineData(ConjugateGradientForm.Csr)]
    public void EveryFormOfLineCgHasTheReferenceIterationsAndSolution(ConjugateGradientForm form)
    {
        Assert.Equal(72, shells.Iterations(Panel, new() { Form = form }));
        using var solver = shells.Solved(Panel, new() { Form = form });
        Assert.Equal(5.9330996141e-2, solver.Moments(TestToken).Mean, 1e-11);
        Assert.Equal(9.2897617426e-2, solver.Moments(TestToken).Rms, 1e-11);
    }

    [Theory]
    [InlineData(ConjugateGradientForm.Interleaved)]
    [InlineData(ConjugateGradientForm.Standard)]
    public void SinglePrecisionGivesFiveDigits(ConjugateGradientForm form) => Assert.InRange(
        Difference(shells.Solution(Panel), shells.Solution(Panel, new() { Form = form, Precision = AtmospherePrecision.Single }, 1e-8)),
            1e-9, 1e-5);

    [Theory]
    [InlineData(0, ProfileForm.Factorised, 4, 2, 6.9610826275e-1)]
    [InlineData(0.14, ProfileForm.Full, 4, 2, 5.8868956451e-1)]
    [InlineData(1.23, ProfileForm.Full, 10, 3, 5.7321086646e-1)]
    [InlineData(0.14, ProfileForm.Factorised, 6, 3, 5.8868956451e-1)]
    [InlineData(1.23, ProfileForm.Factorised, 35, 5, 5.7321086646e-1)]
    public void TheZonalFlowHasTheReferenceIterationsAndSolution(
        double epsilon, ProfileForm profiles, int alone, int inBiCgStab, double rms)
    {
        var (problem, options) = (Zonal(3, 2.5, epsilon), new AtmosphereOptions { Profiles = profiles });
        Assert.InRange(
            shells.Iterations(problem, options with { Krylov = KrylovMethod.None }), alone - (alone / 30), alone + (alone / 30));
        Assert.Equal(inBiCgStab, shells.Iterations(problem, options));
        using var solver = shells.Solved(problem, options);
        Assert.Equal(rms, solver.Moments(TestToken).Rms, 1e-10);
    }

    [Fact]
    public void TheJetFunctionHasItsValueAtBothPoles()
    {
        var flow = new ZonalFlowCase(new VerticalGrid(4, 0.01, 2), new ZonalFlow(), 0.1);
        Assert.Equal(25676.1226519, flow.JetFunction(Math.PI / 2), 1e-6);
        Assert.Equal(25676.1226519, flow.JetFunction(-Math.PI / 2), 1e-6);
    }

    [Theory]
    [InlineData(HorizontalGrid.Panel, new[] { 16, 25, 37, 64 })]
    [InlineData(HorizontalGrid.CubedSphere, new[] { 8, 13, 32 })]
    [InlineData(HorizontalGrid.Icosahedral, new[] { 2, 3, 4 })]
    public void IterationsDoNotGrowWithTheGridAtAFixedCourantNumber(HorizontalGrid grid, int[] sizes)
    {
        var problems = Array.ConvertAll(sizes, size => On(grid, size, 8) with { Courant = 2.5 });
        Assert.All(problems, problem => Assert.InRange(shells.Iterations(problem, new() { Krylov = KrylovMethod.None }), 2, 5));
        Assert.InRange(shells.Iterations(problems[^1]), 2, 4);
        Assert.InRange(shells.Iterations(problems[^1], LineCg), 10, shells.Iterations(problems[^2], LineCg) + 2);
    }

    [Fact]
    public void TheVerticalSchemeIsOfSecondOrderWithAdvection()
    {
        const string Slope = "(-pi*sin(pi*height))", Curvature = "(-pi^2*cos(pi*height))";
        double[] errors = Array.ConvertAll([32, 64], levels =>
        {
            var problem = On(HorizontalGrid.Icosahedral, 0, levels) with
            {
                Depth = 1,
                Omega = 0.5,
                VerticalDiffusion = "r",
                Advection = 3,
                Source = $"cos(pi*height) - 0.25*(r*{Curvature} + 3*{Slope} + 3*{Slope})",
            };
            return Difference(Sampled(problem, (_, _, height) => Math.Cos(Math.PI * height)), shells.Solution(problem));
        });
        Assert.InRange(errors[0] / errors[1], 3.8, 4.2);
    }

    [Theory]
    [InlineData(HorizontalGrid.Panel, 32, "cos(lat)^2", 4.58)]
    [InlineData(HorizontalGrid.Panel, 32, "0.05+cos(lat)^2", 20)]
    [InlineData(HorizontalGrid.CubedSphere, 16, "sin(lat)^2", 4.58)]
    [InlineData(HorizontalGrid.Icosahedral, 3, "2+sin(lat)", 30)]
    [InlineData(HorizontalGrid.CubedSphere, 8, "1", 100)]
    public void MultigridCopesWithAWeakReaction(HorizontalGrid grid, int size, string reaction, double courant) => Assert.InRange(
        shells.Iterations(On(grid, size, 8) with { Reaction = reaction, Courant = courant }, new() { Krylov = KrylovMethod.None }),
        2, 10);

    [Fact]
    public void AProductInSinglePrecisionIsFactorisedInTheCycle()
    {
        var problem = On(HorizontalGrid.Icosahedral, 1, 5);
        double[] reaction = Sampled(problem, (latitude, _, height) => (float)((2 + Math.Sin(latitude)) * Math.Exp(-100 * height)));
        double[] faces = [0, 1, 2, 2, 1, 0];
        using var solver = shells.Solved(
            problem with { Reaction = ShellData.FromArray(reaction), VerticalDiffusion = ShellData.FromArray(faces) },
            new() { Krylov = KrylovMethod.None }, 1e-8);
        Assert.Equal(ProfileForm.Factorised, solver.Method.Profiles);
    }
}
