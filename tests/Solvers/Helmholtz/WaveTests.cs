using System.Numerics;
using TaskSolver.Solvers.Helmholtz;
using static TaskSolver.Tests.Solvers.Helmholtz.Solving;

namespace TaskSolver.Tests.Solvers.Helmholtz;

/// <summary>Problems without a rotation, absorbing layers, and channels.</summary>
public sealed class WaveTests
{
    [Theory]
    [InlineData(KrylovMethod.Gmres, 2, null)]
    [InlineData(KrylovMethod.BiCgStab, 2, null)]
    [InlineData(KrylovMethod.Gmres, 3, null)]
    [InlineData(KrylovMethod.Gmres, 2, 1.0 / 81)]
    [InlineData(KrylovMethod.BiCgStab, 2, 1.0 / 81)]
    public void AKrylovMethodGivesTheDirectSolutionWithoutTheRotation(KrylovMethod krylov, int dimension, double? least)
    {
        var problem = Papers with
        {
            Dimension = dimension,
            Cells = dimension == 2 && least is null ? 27 : 9,
            MinMeshSize = least,
            Shift = ["150+100*x*y"],
            Source = ["exp(-300*((x-0.3)^2+(y-0.4)^2))"],
            Layers = ["xmax", "ymax"],
        };
        using var runtime = OneWorker();
        using var solver = runtime.Solver(problem with { Rotation = 35 }, new() { Krylov = krylov });
        var result = solver.Reach(1e-10, most: 100);
        var system = new PlainSystem(new PlainProblem(problem), PlainSystem.CellsOf(solver.Adaptive.Grid.Tree));
        Assert.InRange(PlainSystem.Distance(system.Solve(), system.Read(solver)), 0, 1e-8);
        Assert.InRange(result.Residual, 0, 2e-10);
        Assert.Equal(least is not null, solver.Work.Rebuilds > 0);
    }

    /// <summary>With coefficients that are only real, it would need about twice as many steps as there are unknowns.</summary>
    [Fact]
    public void ComplexGmresEndsWithinTheDimensionOfItsSpace()
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(
            Papers with { Cells = 3, Shift = ["50+40*x+9*y"], Source = ["x+y^2"], Layers = ["xmax"], Rotation = 25 },
            new() { Krylov = KrylovMethod.Gmres, Cycles = 1 });
        Assert.Equal(4, solver.Reach(1e-12).Iterations);
    }

    /// <summary>The lowest mode of a wave guide along x. Where it only travels outwards, its modulus is constant.</summary>
    [Fact]
    public void ThePapersLayerReflectsAtItsEdge()
    {
        var guide = Papers with { Rotation = 25, Cells = 81, Shift = [900], Source = ["exp(-(60*(x-0.1))^2)*sin(pi*y)"] };
        Assert.InRange(Reflection(guide), 0.8, 1);
        Assert.InRange(Reflection(guide with { Layers = ["xmax"], LayerRotation = 15 }), 0.05, 0.15);

        // What is left comes from the jump of the wave number at the layer's edge.
        Assert.Equal(Math.Tan(double.DegreesToRadians(30 / 2)), Reflection(guide with { Layers = ["xmax"] }), 0.02);

        static double Reflection(HelmholtzProblem problem)
        {
            using var runtime = OneWorker();
            using var solver = runtime.Solver(problem, new() { Krylov = KrylovMethod.Gmres, TileCells = 4000 });
            solver.Reach(1e-5);
            double[] moduli = [.. Enumerable.Range(16, 38).Select(vertex => solver.ValueAt(vertex / 81.0, 0.5).Magnitude)];
            return (moduli.Max() - moduli.Min()) / (moduli.Max() + moduli.Min());
        }
    }

    [Theory]
    [InlineData(2, 256)]
    [InlineData(3, 128)]
    [InlineData(5, 256)]
    [InlineData(9, 512)]
    public void IndependentChannelsAreSeparateSolves(int channels, int bits)
    {
        Formula[] shifts =
            [.. Enumerable.Range(0, channels).Select(channel => Formula.Parse(channels == 5 ? $"{-9 * channel}" : $"{channel}*9*x"))];
        Formula[] sources = [.. Enumerable.Range(0, channels).Select(channel => Formula.Parse($"cos({channel}*x)+y"))];
        var problem = new HelmholtzProblem { Cells = 27, Rotation = 30 };
        var options = new HelmholtzOptions { Omega = 0.6, TileCells = 100 };
        using var runtime = OneWorker(check: true);
        using var all = runtime.Solver(problem with { Shift = shifts, Source = sources }, options with { VectorBits = bits });
        all.Cycle(5);
        for (int channel = 0; channel < channels; channel++)
        {
            using var one = runtime.Solver(problem with { Shift = [shifts[channel]], Source = [sources[channel]] }, options);
            one.Cycle(5);
            Assert.All([0.1, 1.0 / 3, 0.77], x =>
                Assert.InRange(Complex.Abs(one.ValueAt(x, 0.4) - all.ValueAt(x, 0.4, channel: channel)), 0, 1e-14));
        }
    }

    [Theory]
    [InlineData(2, 2, "7", 256, KrylovMethod.None)]
    [InlineData(2, 5, "9*x*y", 256, KrylovMethod.None)]
    [InlineData(2, 3, "9*x*y", 128, KrylovMethod.BiCgStab)]
    [InlineData(3, 2, "5*z", 256, KrylovMethod.None)]
    [InlineData(2, 2, "70", 256, KrylovMethod.Gmres)]
    public void CoupledChannelsGiveTheDirectSolution(int dimension, int channels, string coupling, int bits, KrylovMethod krylov)
    {
        var problem = Papers with
        {
            Dimension = dimension,
            Cells = 9,
            Channels = channels,
            Layers = ["ymin"],
            Source = [.. Enumerable.Range(0, channels).Select(channel => Formula.Parse($"x^{channel}"))],
            Shift = [.. from row in Enumerable.Range(1, channels)
                        from column in Enumerable.Range(1, channels)
                        select Formula.Parse(
                            row == column ? $"-20*{row}*(1+y)" : row == column + 2 ? "0" : $"{coupling}/({row}-2*{column}+0.5)/2")],
        };
        using var runtime = OneWorker(check: krylov != KrylovMethod.Gmres);
        using var solver = runtime.Solver(problem, new() { Krylov = krylov, VectorBits = bits, TileCells = 100 });
        solver.Reach(1e-11);
        var system = PlainSystem.Regular(new PlainProblem(problem), 2);
        Assert.InRange(PlainSystem.Distance(system.Solve(), system.Read(solver)), 0, 1e-9);
    }

    [Fact]
    public void AWeakChannelIsSolvedAndRefinedAsWellAsAStrongOne()
    {
        const string Weak = "1e-9*((x-0.75)^2+(y-0.75)^2<0.01)";
        var problem = new HelmholtzProblem { MinMeshSize = 1.0 / 81, Shift = [-1000] };
        using var runtime = OneWorker();
        using var both = runtime.Solver(problem with { Source = ["(x-0.25)^2+(y-0.25)^2<0.01", Weak] }, new());
        using var alone = runtime.Solver(problem with { Source = [Weak] }, new());
        both.Reach(1e-8, most: 200);
        alone.Reach(1e-8, most: 200);
        Assert.Equal(1, both.ValueAt(0.75, 0.75, channel: 1).Real / alone.ValueAt(0.75, 0.75).Real, 0.02);
    }

    [Theory]
    [InlineData(9, 1)]
    [InlineData(81, 0)]
    public void ADiscreteProblemWhoseCellsMissTheWavesGivesAWarning(int cells, int warnings)
    {
        using var runtime = OneWorker();
        using var solver = runtime.Solver(new() { Cells = cells, Rotation = 25, Shift = [4000] }, new() { Krylov = KrylovMethod.BiCgStab });
        Assert.Equal(warnings, solver.Warnings.Count);
    }
}
