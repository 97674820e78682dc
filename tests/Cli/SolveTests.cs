using System.Globalization;
using TaskSolver.Tests.Solvers.Output;

namespace TaskSolver.Tests.Cli;

public sealed class SolveTests : IDisposable
{
    private const string Small = Outcome.Small;

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void JsonHasTheKeysThatScriptsRelyOn()
    {
        var outcome = Outcome.Solved("solve poisson --dim 2 --degree 2 --cells 8 --exact sin(pi*x)*sin(pi*y) --workers 3");
        Assert.Equal("", outcome.Error);
        Assert.True(outcome.Json.GetProperty("converged").GetBoolean());
        Assert.InRange(outcome.Number("iterations"), 1, 10);
        Assert.InRange(outcome.Number("residual"), 0, 2e-8);
        Assert.Equal((576, 3, 1), (outcome.Number("dofs"), outcome.Number("workers"), outcome.Number("processes")));
        Assert.Equal(1.67274e-4, outcome.Number("l2_error"), 1e-7);
        Assert.NotEmpty(outcome.Text("checksum"));
        Assert.True(double.IsFinite(outcome.Number("setup_seconds") + outcome.Number("solve_seconds")));
        Assert.True(outcome.Json.GetProperty("tasks").GetProperty("residual").GetInt64() > 0);
        Assert.False(Outcome.Solved(Small).Json.TryGetProperty("l2_error", out _));
    }

    [Fact]
    public void TheSummaryIsPlainTextInEveryLocale()
    {
        var before = CultureInfo.CurrentCulture;
        var comma = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (comma.NumberFormat.NumberDecimalSeparator, comma.NumberFormat.NumberGroupSeparator) = (",", ".");
        CultureInfo.CurrentCulture = comma;
        try
        {
            string path = folder.Write("case.toml", "problem = 'poisson'\ndim = 2\ndegree = 3\ncells = 8\ndiffusion = 2.5");
            var outcome = Outcome.Of("solve --domain 0,1.5", path);
            Assert.Equal((0, ""), (outcome.Status, outcome.Error));
            Assert.Matches(
                @"(?s)2D, degree 3, 8x8 cells, 1,024 unknowns.*\[0, 1\.5\].*diffusion 2\.5.*converged in \d+ iter", outcome.Output);
            Assert.DoesNotContain('\e', outcome.Output);
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Theory]
    [InlineData("--source -1", "source", "-1")]
    [InlineData("--source=-1", "source", "-1")]
    [InlineData("--exact -x^2", "exact", "-x^2")]
    [InlineData("--domain -1,1", "domain", "[[-1,1],[-1,1]]")]
    [InlineData("--domain \"-2, -1; 0,2.5\"", "domain", "[[-2,-1],[0,2.5]]")]
    [InlineData("--cells 5X3", "cells_per_axis", "[5,3]")]
    [InlineData("--degree 1", "degree", "1")]
    [InlineData("--blocks Dense", "blocks", "dense")]
    [InlineData("--krylov none", "krylov", "none")]
    [InlineData("--scheduler serial", "workers", "1")]
    [InlineData("--subdomains 5", "subdomains", "5")]
    [InlineData("--tile 16", "tile", "16")]
    [InlineData("--execution immediate", "execution", "immediate")]
    [InlineData("--defer flux,Update", "execution", "defer flux,update")]
    [InlineData("--defer flux --execution hybrid", "execution", "defer flux")]
    public void AnOptionReachesTheRun(string option, string key, string expected) =>
        Assert.Equal(expected, Outcome.Solved($"{Small} {option}").Text(key));

    [Fact]
    public void BoundaryDataReachesItsSides()
    {
        // With all data given, --exact only measures. A side that took it from there would hide a lost option, hence the offset of 1.
        var outcome = Outcome.Solved($"{Small} --tolerance 1e-12 --source -2 --exact x^2+y+1 --dirichlet x^2+y "
            + "--boundary xmax=neumann:2 --boundary=YMIN=dirichlet:if(y==0,x^2,x^2)");
        Assert.Equal(1, outcome.Number("l2_error"), 1e-9);
    }

    [Fact]
    public void RepeatsGiveTheSameSolutionFromMoreTasks()
    {
        Outcome once = Outcome.Solved(Small), thrice = Outcome.Solved($"{Small} --repeat 3");
        Assert.Equal(once.Text("checksum"), thrice.Text("checksum"));
        Assert.True(Inversions(thrice) > 2 * Inversions(once));

        static long Inversions(Outcome outcome) => outcome.Json.GetProperty("tasks").GetProperty("inversion").GetInt64();
    }

    [Theory]
    [InlineData($"{Small} --exact x*y^3 --repeat 2")]
    [InlineData("solve helmholtz --source (x-0.5)^2+(y-0.5)^2<0.01 --min-mesh-size 1/81")]
    public void TheTraceHoldsEveryTaskThatIsCounted(string command)
    {
        var outcome = Outcome.Solved($"{command} --output", folder["u.vtu"], "--trace", folder["run.json"]);
        var traced = Outcome.TracedTasks(folder["run.json"]);
        Assert.All(outcome.Json.GetProperty("tasks").EnumerateObject(), kind => Assert.Equal(kind.Value.GetInt64(), traced[kind.Name]));
    }

    [Theory]
    [InlineData("5x3", "x^2*y - y^2")]
    [InlineData("3x2x5", "x^2*y - y^2 + x*z^2")]
    public void MeshioFindsTheSolutionInTheOutput(string cells, string exact)
    {
        var outcome = Outcome.Solved($"solve poisson --degree 2 --cells {cells} --domain -1,2 --tolerance 1e-12 --tile 8",
            "--exact", exact, "--output", folder["u.vtu"]);
        var mesh = PythonReader.Meshio(folder["u.vtu"])[0];
        double[] values = mesh.GetProperty("u").Numbers();
        Assert.Equal(outcome.Number("dofs"), values.Length);
        Assert.Equal(outcome.Number("tiles"), mesh.GetProperty("tile").Numbers().Distinct().Count());
        var formula = TaskSolver.Solvers.Formulas.Formula.Parse(exact);
        Assert.All(mesh.GetProperty("points").EnumerateArray().Select(point => point.Numbers()),
            (point, index) => Assert.Equal(formula.Evaluate(point[0], point[1], point[2]), values[index], 1e-8));
    }

    [Fact]
    public void NoConvergenceFailsButStillReports()
    {
        var outcome = Outcome.Of($"{Small} --max-iterations 1 --tolerance 1e-12 --json --trace", folder["run.json"]);
        Assert.Equal(1, outcome.Status);
        Assert.Contains("converge", outcome.Error, StringComparison.Ordinal);
        Assert.False(outcome.Json.GetProperty("converged").GetBoolean());
        Assert.NotEmpty(Outcome.TracedTasks(folder["run.json"]));
    }

    [Fact]
    public void AToleranceBelowRoundingGivesTheAnswerAndTheTrueResidual()
    {
        var outcome = Outcome.Solved($"{Small} --tolerance 1e-19");
        Assert.Empty(outcome.Error);
        Assert.InRange(outcome.Number("residual"), 1e-17, 1e-12);
    }

    [Theory]
    [InlineData("solve poisson --cells 60x3 --diffusion exp(6*y)", "about 20 times the usual work.")]
    [InlineData("compare poisson --cells 60x3 --diffusion exp(6*y) --workers 1,2 --repeat 2", "about 20 times the usual work.")]
    [InlineData("solve poisson --cells 60x3", null)]
    [InlineData("solve poisson --cells 24x3 --diffusion exp(6*y)", null)]
    [InlineData("solve poisson --cells 60x3 --domain 0,20;0,1", null)]
    public void StretchedCellsWarnOnce(string command, string? warning)
    {
        var outcome = Outcome.Of($"{command} --degree 1");
        string[] lines = [.. outcome.Error.Split('\n').Where(line => line.Contains("stretched", StringComparison.Ordinal))];
        Assert.Equal((0, warning is null ? 0 : 1), (outcome.Status, lines.Length));
        Assert.All(lines, line => Assert.Contains(warning!, line, StringComparison.Ordinal));
    }

    [Fact]
    public void TheOperatorBenchmarkGivesARate()
    {
        var outcome = Outcome.Solved("bench operator --dim 2 --degree 2 --cells 6 --diffusion 1+x --workers 2 --trace", folder["run.json"]);
        Assert.True(outcome.Number("apply_mdofs") > 0);
        Assert.Equal((324, 20), (outcome.Number("dofs"), outcome.Number("repeat")));
        Assert.Equal(outcome.Json.GetProperty("tasks").GetProperty("residual").GetInt64(),
            Outcome.TracedTasks(folder["run.json"])["residual"]);
    }
}
