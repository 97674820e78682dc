using System.Globalization;
using CsCheck;

namespace TaskSolver.Tests.Solvers.Formulas;

public class SyntaxTests
{
    [Theory]
    [InlineData("1 + x*y", 7)]
    [InlineData("x - y - z", -6)]
    [InlineData("12/x/y", 2)]
    [InlineData("1/2", 0.5)]
    [InlineData("1/2*x", 1)]
    [InlineData("-x^2", -4)]
    [InlineData("(-x)^2", 4)]
    [InlineData("2^-x", 0.25)]
    [InlineData("2^-x*y", 0.75)]
    [InlineData("2^-x^2", 0.0625)]
    [InlineData("x^y^x", 512)]
    [InlineData("x**y**x", 512)]
    [InlineData("y*-x - -+t", 1)]
    [InlineData("1e-3", 0.001)]
    [InlineData(".5 + 5. + 1E+3 + 5.e1", 1055.5)]
    [InlineData("x + 1 <= y", 1)]
    [InlineData("(x > y) + 2*(y >= 3) + 4*(x == 2) + 8*(x != 2)", 6)]
    [InlineData("0 < x < 1", 0)]
    [InlineData("z > y >= x > 1", 1)]
    [InlineData("1 || x && 0", 1)]
    [InlineData("x < 1 or y > 1 and z > 1", 1)]
    [InlineData("!x + 1", 1)]
    [InlineData("not x < 1", 1)]
    [InlineData("not x and 0", 0)]
    [InlineData("if(x > 0, y, sqrt(-x))", 3)]
    [InlineData("max(x, z, y) - min(t, y, x)", 3)]
    [InlineData("−x × y\u00a0·\r\n\tz ÷ 2\u200b", -15)]
    [InlineData("(x ≤ 2) + (x ≥ 3) + (x ≠ 3)", 2)]
    [InlineData("COS(π) * Cos(PI) * Ln(E) * X AND T", 1)]
    public void MeansWhatItSays(string text, double expected) => Assert.Equal(expected, Formula.Parse(text).Evaluate(2, 3, 5, 7));

    [Fact]
    public void KeepsTheUsersText()
    {
        Assert.Equal(" 2 × X ", Formula.Parse(" 2 × X ").ToString());
        Assert.Equal(["max(x, y)", "−1", "T"], Formula.ParseComponents("max(x, y) ;−1; T").Select(component => component.ToString()));
    }

    [Fact]
    public void FoldsConstants()
    {
        Assert.Equal(2 * Math.PI, Formula.Parse("if(1 < 2, 2*pi, x) + 0*y").ConstantValue);
        Assert.Null(Formula.Parse("t").ConstantValue);
        Assert.Equal([false, true, false, true], Enumerable.Range(0, 4).Select(Formula.Parse("y*t + 0*x").DependsOn));
    }

    [Fact]
    public void IgnoresTheCulture()
    {
        var original = CultureInfo.CurrentCulture;
        var comma = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (comma.NumberFormat.NumberDecimalSeparator, comma.NumberFormat.NumberGroupSeparator) = (",", ".");
        CultureInfo.CurrentCulture = comma;
        try
        {
            Assert.Equal(1.5, Formula.Parse("1.500").Evaluate());
            Assert.Equal("1.5*x", Formula.Multiply(1.5, "x").ToString());
        }
        finally
        {
            CultureInfo.CurrentCulture = original;
        }
    }

    [Fact]
    public void RenderingParsesBack() => Gen.Select(RandomFormulas.Any, RandomFormulas.Point).ForEach(1000, sample =>
    {
        var (text, point) = sample;
        foreach (var formula in new[] { Formula.Negate(text), Formula.Parse(text).Derivative(0) })
        {
            double expected = formula.Evaluate(point[0], point[1], point[2], point[3]);
            double actual = Formula.Parse(formula.ToString()).Evaluate(point[0], point[1], point[2], point[3]);
            Assert.True(expected.Equals(actual), $"{text} rendered as {formula}");
        }
    });
}
