using CsCheck;

namespace TaskSolver.Tests.Solvers.Formulas;

public class ErrorTests
{
    [Theory]
    [InlineData("", 1, "empty")]
    [InlineData("  ", 1, "empty")]
    [InlineData("1 + sinn(x)", 5, "unknown function 'sinn'. Did you mean 'sin'?")]
    [InlineData("2*pii", 3, "unknown variable 'pii'. Did you mean 'pi'?")]
    [InlineData("r", 1, "Choose from: x, y, z, t, pi, e")]
    [InlineData("xy", 1, "Did you mean 'x*y'?")]
    [InlineData("sin x", 1, "needs brackets")]
    [InlineData("np.sin(x)", 1, "remove 'np.'")]
    [InlineData("atan2(x)", 1, "takes 2 arguments, not 1")]
    [InlineData("sin()", 1, "takes 1 argument, not 0")]
    [InlineData("max(x)", 1, "2 or more")]
    [InlineData("max(x,)", 7, "expected before ')'")]
    [InlineData("2*(x + sin(y)", 3, "never closed")]
    [InlineData("x)", 2, "closes nothing")]
    [InlineData("2x", 2, "'*' is missing")]
    [InlineData("2exp(x)", 2, "'*' is missing")]
    [InlineData("x(1 - x)", 2, "'*' is missing")]
    [InlineData("(x)(y)", 4, "'*' is missing")]
    [InlineData("1,5", 2, "decimal point is '.'")]
    [InlineData("sin(1,5*x)", 1, "decimal point is '.'")]
    [InlineData("x, y", 2, "separated by ';'")]
    [InlineData("x; y", 2, "one formula")]
    [InlineData("x +", 4, "ends where")]
    [InlineData("x + not y", 5, "before 'not'")]
    [InlineData("x = 1", 3, "'=='")]
    [InlineData("x < 0 == y < 0", 7, "chain")]
    [InlineData("x²", 2, "x^2")]
    [InlineData("1.2.3", 1, "not a number")]
    [InlineData("1e999", 1, "too large")]
    public void NamesTheFormulaTheColumnAndTheCause(string text, int column, string cause)
    {
        Assert.StartsWith($"formula '{text}', column {column}: ", Refusal(text));
        Assert.Contains(cause, Refusal(text));
    }

    [Fact]
    public void CountsLines() => Assert.Contains("line 2, column 3", Refusal("x +\n  q"));

    [Fact]
    public void DoesNotStopAtANullCharacter() => Assert.Contains("U+0000", Refusal("x\0 + 1"));

    [Theory]
    [InlineData("x;")]
    [InlineData("x;;y")]
    public void RefusesAnEmptyComponent(string text) =>
        Assert.Contains("component is empty", Assert.Throws<InputException>(() => Formula.ParseComponents(text)).Message);

    [Fact]
    public void QuotesOnlyTheNeighbourhoodOfTheError()
    {
        string padding = Repeat("x + ", 1000), message = Refusal($"{padding}oops + {padding}1");
        Assert.Contains("x + oops + x", message);
        Assert.InRange(message.Length, 0, 250);
        Assert.InRange(Refusal(Repeat("q", 100_000)).Length, 0, 250);
    }

    [Theory]
    [InlineData("(", ")")]
    [InlineData("sin(", ")")]
    [InlineData("-", "")]
    [InlineData("not ", "")]
    [InlineData("x^", "")]
    [InlineData("x or x and x < x + x*if(x, 1, ", ")")]
    public void NestsUpToTheLimitOnASmallStack(string opening, string closing) => OnSmallStack(() =>
    {
        string Nest(int depth) => Repeat(opening, depth) + "x" + Repeat(closing, depth);
        Assert.True(double.IsFinite(Formula.Parse(Nest(FormulaParser.MaximumNesting)).Derivative(0).Derivative(0).Evaluate(0.5)));
        Assert.Contains("limit of 256", Refusal(Nest(FormulaParser.MaximumNesting + 1)));
        Assert.Contains("limit of 256", Refusal(Nest(10_000)));
    });

    [Fact]
    public void RefusesTextPastTheLimit() => Assert.Contains("limit of 500000", Refusal(Repeat("x+", FormulaText.MaximumLength / 2) + "x"));

    [Fact]
    public void HandlesALongSumOnASmallStack() => OnSmallStack(() =>
    {
        var modes = Enumerable.Range(1, 5000).ToArray();
        var curvature = Formula.Parse(string.Join(" + ", modes.Select(mode => $"sin({mode}*x)/{mode}^2"))).Derivative(0).Derivative(0);
        double expected = -modes.Sum(mode => Math.Sin(mode * 0.3));
        Assert.Equal(expected, curvature.Evaluate(0.3), 1e-9);
        Assert.Equal(expected, EvaluationTests.InBulk(curvature, [0.3])[0], 1e-9);
        Assert.Equal(Renderer.MaximumLength, curvature.ToString().Length);
    });

    [Fact]
    public void MutatedTextParsesOrRaisesInputException()
    {
        var character = Gen.OneOf(Gen.Char["()+-*/^<>=!&|,;.e019 x\n\0π−²\ud83d"], Gen.Char);
        var edits = Gen.Select(Gen.Int[0, 1000], Gen.Int[0, 3], Gen.String[character, 0, 2]).Array[1, 3];
        Gen.Select(RandomFormulas.Any, edits).ForEach(5000, sample =>
        {
            string text = sample.Item1;
            foreach (var (place, removed, inserted) in sample.Item2)
            {
                int offset = place % (text.Length + 1);
                text = text[..offset] + inserted + text[Math.Min(text.Length, offset + removed)..];
            }

            var exception = Record.Exception(() => Formula.ParseComponents(text)[0].Derivative(0).Evaluate(0.5));
            Assert.True(exception is null or InputException, $"{text}: {exception}");
        });
    }

    private static string Refusal(string text) => Assert.Throws<InputException>(() => Formula.Parse(text)).Message;

    private static string Repeat(string text, int count) => string.Concat(Enumerable.Repeat(text, count));

    private static void OnSmallStack(Action action)
    {
        Exception? failure = null;
        var thread = new Thread(() => failure = Record.Exception(action), maxStackSize: 1 << 20);
        thread.Start();
        thread.Join();
        Assert.Null(failure);
    }
}
