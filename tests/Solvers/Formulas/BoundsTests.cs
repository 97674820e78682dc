using System.Buffers;
using System.Runtime.Intrinsics;
using CsCheck;

namespace TaskSolver.Tests.Solvers.Formulas;

public class BoundsTests
{
    private static readonly SearchValues<char> BeforeName = SearchValues.Create("( ,-!^");
    private static readonly Gen<double> Widths = Gen.OneOf(1.7, 0.31, 0.011);
    private static readonly Gen<Vector256<double>[]> Places =
        Gen.Double[0.001, 0.999].Array[4].Select(place => Vector256.Create(place)).Array[8];

    [Fact]
    public void HoldEveryValueInTheBox() =>
        Gen.Select(RandomFormulas.Any, RandomFormulas.Point, Widths, Places).ForEach(3000, (text, corner, width, places) =>
        {
            var (formula, patch) = (Formula.Parse(text), BoxAt(corner, width));
            var bounds = patch.Enclose(formula, patch.Whole, 4).Value;
            foreach (var place in places.Select(Irregular).Where(place => IsOrdinary(text, patch, place)))
            {
                double value = patch.Evaluate(formula, place), slack = 1e-9 * (1 + Math.Abs(value));
                Assert.True(value >= bounds.Min - slack && value <= bounds.Max + slack, $"{text} is {value}, outside {bounds}");
            }
        });

    [Fact]
    public void HoldEverySlopeInTheBox() =>
        Gen.Select(RandomFormulas.Smooth, RandomFormulas.Point, Widths, Places).ForEach(1000, (text, corner, width, places) =>
        {
            var (formula, patch) = (Formula.Parse(text), BoxAt(corner, width));
            var slopes = patch.Enclose(formula, patch.Whole, 4).Slopes;
            for (int axis = 0; axis < 4; axis++)
            {
                double slope = width * patch.Evaluate(formula.Derivative(axis), places[axis]), slack = 1e-9 * (1 + Math.Abs(slope));
                Assert.True(slope >= slopes[axis].Min - slack && slope <= slopes[axis].Max + slack, $"{text}: {slope} along {axis}");
            }
        });

    [Theory]
    [InlineData("sin(pi*x)*sin(pi*y)", false)]
    [InlineData("x*y*exp(x^2*y^3)", false)]
    [InlineData("1/(1+x^2) + hypot(x+1, y) + atan2(y, x+1) + 2^x", false)]
    [InlineData("x < 0 or y > 1", false)]
    [InlineData("x == 0.5", false)]
    [InlineData("if(y < 2, 1, x < 0.5)", false)]
    [InlineData("exp(-((x-2)^2 + y^2)/1e-4)", false)]
    [InlineData("hypot(x-0.3, y-0.3) < 1e-6", true)]
    [InlineData("exp(-((x-0.3)^2 + (y-0.3)^2)/1e-8)", true)]
    [InlineData("1/(1e-8 + (x-0.3)^2)", true)]
    [InlineData("tanh(1000*(x-y))", true)]
    [InlineData("cos(100*x)", true)]
    [InlineData("abs(x-0.3)", true)]
    [InlineData("max(0, 1 - 1e6*(x-0.3)^2)", true)]
    public void TellWhatGaussPointsMiss(string text, bool isHidden)
    {
        var patch = Patch.Box(new(0, 1), new(0, 1));
        Assert.Equal(isHidden, patch.Enclose(text, patch.Whole, 6).Hidden > 0);
    }

    [Theory]
    [InlineData("0.5 < t")]
    [InlineData("t < 0.5")]
    public void HoldOverASpanOfTimeThatIsNoAxisOfTheCells(string text) => Assert.Equal(new Bounds(0, 1),
        Formula.Parse(text).Bounded.Enclose([default, default, default, Enclosure.Coordinate(3, new(0, 1), 0)], 4).Value);

    private static Patch BoxAt(double[] corner, double width) => Patch.Box([.. corner.Select(low => new Bounds(low, low + width))]);

    /// <summary>Off the surfaces on which two coordinates are equal, since bounds ignore those.</summary>
    private static Vector256<double> Irregular(Vector256<double> place) => place + (1e-5 * Vector256.Sqrt(Vector256.Create(2.0, 3, 5, 7)));

    /// <summary>Whether no part of the formula is infinite or NaN there.</summary>
    private static bool IsOrdinary(string text, Patch patch, Vector256<double> place)
    {
        Stack<int> opened = [];
        for (int at = 0; at < text.Length; at++)
        {
            if (text[at] == '(')
                opened.Push(text.AsSpan(0, at).LastIndexOfAny(BeforeName) + 1);
            else if (text[at] == ')' && !double.IsFinite(patch.Evaluate(text[opened.Pop()..(at + 1)], place)))
                return false;
        }

        return true;
    }
}
