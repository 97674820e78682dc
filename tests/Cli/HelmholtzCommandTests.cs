using TaskSolver.Tests.Solvers.Output;

namespace TaskSolver.Tests.Cli;

public sealed class HelmholtzCommandTests
{
    private const string Disc = "solve helmholtz --source (x-0.5)^2+(y-0.5)^2<0.01";

    [Theory]
    [InlineData("--cells 100", "--cells", "81 or 243")]
    [InlineData("--cells 9x27", "--cells", "one count")]
    [InlineData("--dim 5", "--dim", "from 2 to 4")]
    [InlineData("--dim 2 --shift z", "--shift", "uses z")]
    [InlineData("--cells 9 --shift 1/x", "--shift", "x = 0")]
    [InlineData("--channels 3 --shift 1;2", "--shift", "1, 3 or 9")]
    [InlineData("--channels 0", "--channels", "1 to 256")]
    [InlineData("--min-mesh-size 0", "--min-mesh-size", "3^-19")]
    [InlineData("--rotation 120", "--rotation", "0 to 90")]
    [InlineData("--layers xmx", "--layers", "xmax")]
    [InlineData("--layers all --layer-width 0.5 --shift 100", "--layer-width", "no room")]
    [InlineData("--layers all --layer-rotation 0 --shift 100", "--layer-rotation", "absorb nothing")]
    [InlineData("--layers all --shift 2500 --source hypot(x-0.01,y-0.5)<0.005", "--layer-width", "the source lies within a layer")]
    [InlineData("--layers all --shift 2500 --layer-width 0.3 --source hypot(x-0.1,y-0.5)<0.01", "--layer-width", "within a layer")]
    [InlineData("--layers all --shift 2500 --probe 0.99;0.5", "--layer-width", "a probe lies within a layer")]
    [InlineData("--layers all", "--layers", "too near 0")]
    [InlineData("--layers xmax --shift 4*pi^2", "--layers", "resonance")]
    [InlineData("--shift 5*pi^2", "--shift", "resonance pi^2*(1^2+2^2)")]
    [InlineData("--channels 2 --shift pi^2;pi^2;pi^2;pi^2", "--shift", "resonance")]
    [InlineData("--omega 0", "--omega", "not zero")]
    [InlineData("--omega 1+xi", "--omega", "not a number")]
    [InlineData("--grids 2 --damping none", "--grids", "l-grid")]
    [InlineData("--cycles 2", "--cycles", "Krylov")]
    [InlineData("--cells 27 --max-vertices 100", "--max-vertices", "819")]
    [InlineData("--dim 4 --cells 729", "memory", "fewer cells")]
    public void BadInputNamesItsCause(string options, string key, string cause) =>
        Outcome.Of($"solve helmholtz {options}").AssertRefused(key, cause);

    [Theory]
    [InlineData("--shift -4000 --scheme additive", "--scheme bpx")]
    [InlineData("--shift 2000 --krylov none", "--rotation 35")]
    public void DivergenceStopsEarlyWithAdvice(string options, string advice)
    {
        var outcome = Outcome.Of($"{Disc} --cells 27 {options} --json");
        Assert.Equal(1, outcome.Status);
        Assert.InRange(outcome.Number("iterations"), 1, 100);
        Assert.All(["diverges", advice], part => Assert.Contains(part, outcome.Error, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("0.7-1e-1i", 0.7, -0.1)]
    [InlineData("7e-1+0.1j", 0.7, 0.1)]
    public void OmegaMayBeComplex(string text, double real, double imaginary) =>
        Assert.Equal([real, imaginary], Outcome.Solved($"solve helmholtz --cells 9 --omega {text}").Json.GetProperty("omega").Numbers());

    [Fact]
    public void ProbesGiveBothPartsOfEachChannel()
    {
        var probe = Outcome.Solved("solve helmholtz --cells 81 --shift 30;0 --source sin(pi*x)*sin(pi*y) --probe 0.5;0.5")
            .Json.GetProperty("probes")[0];
        Assert.Equal(1 / ((2 * Math.PI * Math.PI) - 30), probe.GetProperty("real_1").GetDouble(), 1e-4);
        Assert.Equal(1 / (2 * Math.PI * Math.PI), probe.GetProperty("real_2").GetDouble(), 1e-4);
        Assert.Equal(0, probe.GetProperty("imaginary_2").GetDouble());
    }

    [Fact]
    public void ARepeatedSolveBuildsTheSameGridAgain()
    {
        const string Adaptive = $"{Disc} --shift -1000 --min-mesh-size 1/81 --channels 2";
        Outcome once = Outcome.Solved(Adaptive), twice = Outcome.Solved($"{Adaptive} --repeat 2");
        Assert.All(["checksum", "sweeps", "vertices", "rebuilds"], key => Assert.Equal(once.Text(key), twice.Text(key)));
        Assert.Equal(once.Number("sweeps"), once.Number("iterations") + once.Number("rebuilds") + 1);
        Assert.Equal(2 * once.Number("vertices"), once.Number("dofs"));
        Assert.InRange(once.Number("regular_sweeps"), 1, once.Number("sweeps") / 3);
    }

    [Theory]
    [InlineData(2, 81)]
    [InlineData(3, 27)]
    [InlineData(4, 9)]
    public void TheOutputHasBothPartsAndTheLevels(int dimension, int finest)
    {
        using var folder = new ScratchFolder();
        Outcome.Solved(
            $"solve helmholtz --dim {dimension} --cells 3 --min-mesh-size 1/{finest} --rotation 30", "--output", folder["u.vtu"]);
        var found = PythonReader.Waves(folder["u.vtu"]);
        Assert.Equal(1, found.GetProperty("volume").GetDouble(), 1e-12);
        Assert.InRange(found.GetProperty("width_error").GetDouble(), 0, 1e-12);
        Assert.Equal(Math.Log(finest, 3), found.GetProperty("finest").GetDouble(), 1e-9);

        // Without a shift, a rotation by 30 degrees multiplies the solution by exp(iπ/3).
        Assert.Equal(0.5, found.GetProperty("real").GetDouble(), 0.1);
        Assert.Equal(Math.Sqrt(3), found.GetProperty("imaginary").GetDouble() / found.GetProperty("real").GetDouble(), 1e-6);
    }
}
