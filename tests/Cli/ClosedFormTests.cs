using CsCheck;
using static System.FormattableString;

namespace TaskSolver.Tests.Cli;

/// <summary>Under default settings a run is right or refused, and few are refused. The problems are random, with known answers.</summary>
public sealed class ClosedFormTests
{
    private const string Walls = "--dim 2 --boundary ymin=neumann:0 --boundary ymax=neumann:0";
    private const int Count = 20, MostRefused = 1;

    /// <summary>Up to three, each within its own third of the unit interval.</summary>
    private static readonly Gen<Layer[]> Layers =
        Gen.Select(Gen.Double[0.02, 0.2], Logarithmic(1e-4, 0.1), Logarithmic(1e-6, 1e6)).Array[1, 3]
            .Select(layers => layers.Select((layer, third) => new Layer((third / 3.0) + layer.Item1, layer.Item2, layer.Item3)).ToArray());

    [Theory]
    [InlineData("darcy")]
    [InlineData("darcy --split two")]
    [InlineData("poisson")]
    public void LayersPassTheirFlow(string problem) => Assert.InRange(Refused(LayerTrials(Gen.Const(problem))), 0, MostRefused);

    /// <summary>These cells hide most of the layers, so many runs are refused, but not all.</summary>
    [Theory]
    [InlineData("darcy")]
    [InlineData("poisson")]
    public void SoTheyDoOnTheUsersCellsUnlessRefused(string problem) =>
        Assert.InRange(Refused(LayerTrials(Gen.Int[5, 24].Select(cells => $"{problem} --cells {cells}"))), 0, Count - 4);

    /// <summary>Between walls, a well's rate is shared in inverse proportion to the resistances towards the two open sides.</summary>
    [Theory]
    [InlineData("darcy")]
    [InlineData("poisson")]
    public void ANarrowSourceIsSharedByTheOpenSides(string problem) => Assert.InRange(Refused(
        Gen.Select(Layers, Gen.Double[0.31, 0.34], Gen.Double[0.1, 0.9], Logarithmic(1e-6, 2e-3), Gen.Bool, (layers, x, y, r, isDisc) =>
        {
            string distance = Invariant($"hypot(x-{x:R}, y-{y:R})/{r:R}");
            string source = Invariant($"{(isDisc ? $"({distance} < 1)" : $"exp(-({distance})^2)")}/(pi*{r:R}^2)");
            double share = Resistance(layers, x) / Resistance(layers, 1);
            return new Trial($"{problem} {Walls} --diffusion \"{Diffusion(layers, 'x')}\" --source \"{source}\"",
                Flow(share > 0.5 ? "xmax" : "xmin"), Math.Max(share, 1 - share));
        })), 0, MostRefused);

    /// <summary>A pulse of unit strength, as a source that decays afterwards or as a reaction.</summary>
    [Fact]
    public void APulseIsNeverSteppedOver() => Assert.InRange(Refused(
        Gen.Select(Gen.Double[0.1, 0.9], Logarithmic(1e-6, 1e-2), Gen.Bool, Gen.Bool, (time, length, isSquare, isSource) =>
        {
            string pulse = isSquare
                ? Invariant($"(abs(t-{time:R}) < {length:R})/(2*{length:R})")
                : Invariant($"exp(-((t-{time:R})/{length:R})^2)/(sqrt(pi)*{length:R})");
            string data = isSource ? $"--reaction 2 --source \"{pulse}\"" : $"--initial 1 --reaction \"{pulse}\"";
            return new Trial($"transport --dim 2 --cells 2 --periodic {data}", outcome => outcome.Number("integral"),
                Math.Exp(isSource ? -2 * (1 - time) : -1));
        })), 0, MostRefused);

    private static Gen<Trial> LayerTrials(Gen<string> problems) => Gen.Select(problems, Layers, Gen.Bool, (problem, layers, across) =>
        new Trial($"{problem} {Walls} --boundary xmin=dirichlet:1 --diffusion \"{Diffusion(layers, across ? 'x' : 'y')}\"", Flow("xmax"),
            across ? 1 / Resistance(layers, 1) : 1 + layers.Sum(layer => layer.Width * (layer.K - 1))));

    private static Gen<double> Logarithmic(double least, double most) =>
        Gen.Int[0, 100_000].Select(step => least * Math.Pow(most / least, step / 1e5));

    private static Func<Outcome, double> Flow(string side) => outcome =>
        outcome.Json.GetProperty("boundary_flux").GetProperty(side).GetDouble();

    private static string Diffusion(Layer[] layers, char axis) =>
        layers.Aggregate("1", (rest, layer) =>
            Invariant($"if({layer.Start:R} < {axis} < {layer.Start + layer.Width:R}, {layer.K:R}, {rest})"));

    /// <summary>The integral of 1/K from 0 to a place outside the layers.</summary>
    private static double Resistance(Layer[] layers, double end) =>
        end + layers.Where(layer => layer.Start < end).Sum(layer => layer.Width * ((1 / layer.K) - 1));

    /// <summary>Asserts that the other runs are right to a hundredth.</summary>
    private static int Refused(Gen<Trial> trials)
    {
        int refused = 0;
        trials.ForEach(Count, trial =>
        {
            var outcome = Outcome.Of($"solve {trial.Problem} --json --workers 1");
            if (outcome.Status == 0)
            {
                double found = trial.Read(outcome);
                Assert.True(Math.Abs((found / trial.Right) - 1) < 0.01, $"{trial.Problem}: {found}, not {trial.Right}");
                return;
            }

            Assert.Matches("do not resolve|rounding", outcome.Error);
            refused++;
        });
        return refused;
    }

    private sealed record Layer(double Start, double Width, double K);

    private sealed record Trial(string Problem, Func<Outcome, double> Read, double Right);
}
