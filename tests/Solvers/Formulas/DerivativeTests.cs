using CsCheck;

namespace TaskSolver.Tests.Solvers.Formulas;

public class DerivativeTests
{
    [Fact]
    public void AgreesWithFiniteDifferences() =>
        Gen.Select(RandomFormulas.Smooth, RandomFormulas.Point, Gen.Int[0, 3], Gen.Int[0, 3]).ForEach(1500, sample =>
        {
            var (text, point, firstAxis, secondAxis) = sample;
            AssertSlope(text, point, firstAxis);
            AssertSlope(Formula.Parse(text).Derivative(firstAxis), point, secondAxis);
        });

    [Theory]
    [InlineData("x^2", 0, 0, 2)]
    [InlineData("x^2", -3, -6, 2)]
    [InlineData("x^(1 + 2)", -1, 3, -6)]
    [InlineData("x^(y + 1)", 0, 1, 0)]
    [InlineData("y^x", 2, 0, 0)]
    [InlineData("x + sqrt(y) + log(z)", 1, 1, 0)]
    [InlineData("abs(x)^3", -2, -12, 12)]
    [InlineData("if(x > 0, sqrt(x), x^2)", -1, -2, 2)]
    [InlineData("sqrt(max(x, 0))", -1, 0, 0)]
    [InlineData("max(0, 1 - x^2)^1.5", 2, 0, 0)]
    [InlineData("min(x^2, x)", 0.25, 0.5, 2)]
    [InlineData("max(x^2, x)", 0.25, 1, 0)]
    [InlineData("mod(3*x, 1) + mod(7, x)", 2.5, 1, 0)]
    [InlineData("floor(x) + ceil(x) + round(x) + sign(x) + (x > 0)", 0.3, 0, 0)]
    [InlineData("tanh(1000*x)", 1, 0, 0)]
    public void IsFiniteAndPiecewise(string text, double x, double slope, double curvature)
    {
        var derivative = Formula.Parse(text).Derivative(0);
        Assert.Equal(slope, derivative.Evaluate(x));
        Assert.Equal(curvature, derivative.Derivative(0).Evaluate(x));
    }

    [Theory]
    [InlineData("log(y)/z")]
    [InlineData("0/0")]
    [InlineData("x*(1/0)")]
    public void IsExactlyZeroAlongAnUnusedAxis(string text) => Assert.Equal(0, Formula.Parse(text).Derivative(3).ConstantValue);

    [Fact]
    public void GrowsLinearlyWithDepth()
    {
        const int Depth = 200;
        string text = string.Concat(Enumerable.Repeat("x*sin(", Depth)) + "x" + new string(')', Depth);
        Assert.InRange(Formula.Parse(text).Derivative(0).Derivative(0).Compile().StepCount, Depth, 25 * Depth);
    }

    private static void AssertSlope(Formula formula, double[] point, int axis)
    {
        const double Step = 1e-4;
        double At(Formula function, double shift)
        {
            double[] moved = [.. point];
            moved[axis] += shift;
            return function.Evaluate(moved[0], moved[1], moved[2], moved[3]);
        }

        double expected = ((8 * (At(formula, Step) - At(formula, -Step))) - (At(formula, 2 * Step) - At(formula, -2 * Step))) / (12 * Step);
        double actual = At(formula.Derivative(axis), 0);
        Assert.True(Math.Abs(expected - actual) <= 1e-7 * (1 + Math.Abs(expected)), $"{formula} along {axis}: {actual}, not {expected}");
    }
}
