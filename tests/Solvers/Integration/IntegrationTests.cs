using CsCheck;
using static System.FormattableString;

namespace TaskSolver.Tests.Solvers.Integration;

public class IntegrationTests
{
    private const double Pi = Math.PI;

    [Theory]
    [InlineData(1, "0.3 < x < 0.3000001", 1e-7, 1e-8)]
    [InlineData(1, "mod(x, 0.1) < 0.002", 0.02, 1e-10)]
    [InlineData(1, "floor(37*x)", 18, 1e-12)]
    [InlineData(1, "cos(100*x)", -0.005063656411097588, 1e-6)]
    [InlineData(1, "1/sqrt(x)", 2, 1e-3)]
    [InlineData(1, "log(abs(x-0.5))", -1.6931471805599454, 1e-3)]
    [InlineData(2, "0.505 < x < 0.525 and y < 0.7", 0.014, 1e-12)]
    [InlineData(2, "max(abs(x-0.3), abs(y-0.6)) < 0.001", 4e-6, 1e-3)]
    [InlineData(2, "abs(x-0.3) + abs(y-0.6) < 0.001", 2e-6, 1e-9)]
    [InlineData(2, "abs(x+y-0.7) < 0.001 and abs(x-y) < 0.001", 2e-6, 1e-3)]
    [InlineData(2, "hypot(x-0.3, y-0.6) < 1e-6", Pi * 1e-12, 3e-4)]
    [InlineData(2, "x^2 - 0.6*x + 0.09 + (y-0.6)^2 < 1e-6", Pi * 1e-6, 3e-4)]
    [InlineData(2, "sqrt((x-0.5)^2 + (y-0.5)^2) < 0.002", Pi * 4e-6, 3e-4)]
    [InlineData(2, "0.4 < hypot(x-0.5, y-0.5) < 0.4001", Pi * 0.8001e-4, 1e-3)]
    [InlineData(2, "0.5 < x + y < 0.5001", 0.50005e-4, 1e-8)]
    [InlineData(2, "mod(floor(7*x) + floor(7*y), 2)", 24.0 / 49, 1e-12)]
    [InlineData(2, "(x-0.3)*(0.6-y)*2 <= 0", 0.46, 1e-12)]
    [InlineData(2, "max(0, 0.3 < y < 0.31) + min(1, 0.7 < x < 0.71)", 0.02, 1e-12)]
    [InlineData(2, "cos(y - 0.3) > cos(1e-3)", 2e-3, 1e-9)]
    [InlineData(2, "mod(x + y, 0.25) < 0.05", 0.2, 1e-3)]
    [InlineData(2, "exp(-((x-0.3)^2 + (y-0.6)^2)/1e-10)", Pi * 1e-10, 3e-4)]
    [InlineData(2, "1 + 1e6*(hypot(x-0.3, y-0.6) < 1e-3)", 1 + Pi, 3e-4)]
    [InlineData(2, "max(0, 1 - 1000*hypot(x-0.3, y-0.6))", Pi / 3e6, 1e-3)]
    [InlineData(2, "sqrt(max(0, 0.01 - (x-0.3)^2 - (y-0.6)^2))", 2 * Pi / 3e3, 1e-3)]
    [InlineData(2, "1 + tanh((x-y)/1e-4)", 1, 1e-3)]
    [InlineData(2, "abs(atan2(y-0.5, x-0.5))", Pi / 2, 1e-3)]
    [InlineData(3, "hypot(x-0.3, y-0.6, z-0.2) < 1e-4", 4 * Pi / 3e12, 1e-3)]
    [InlineData(3, "hypot(x-0.3, y-0.6) < 1e-4 and z > 0.25", 0.75 * Pi * 1e-8, 3e-4)]
    [InlineData(3, "hypot(x, y, z) < 0.9", Pi * 0.729 / 6, 3e-4)]
    [InlineData(3, "x + y + z < 0.9", 0.729 / 6, 1e-10)]
    [InlineData(3, "exp(-((x-0.3)^2 + (y-0.6)^2 + (z-0.2)^2)/1e-6)", 5.568327996831708e-9, 1e-3)]
    [InlineData(4, "hypot(x-0.3, y-0.6, z-0.2, t-0.7) < 0.01", Pi * Pi / 2e8, 2e-3)]
    public void FindsWhatLiesBetweenThePoints(int dimension, string formula, double integral, double accuracy) =>
        Assert.Equal(1, Integral(formula, Cube(dimension)) / integral, accuracy);

    [Fact]
    public void ALongSumOfWellsLosesNone()
    {
        var wells =
            Enumerable.Range(1, 40).Select(well => Invariant($"(hypot(x - {well * 0.05}, y - {well * 0.37 % 1 * 0.9 + 0.05}) < 1e-3)"));
        Assert.Equal(19.5, Integral(string.Join('+', wells), Cube(2)) / (Pi * 1e-6), 0.01);
    }

    [Theory]
    [InlineData("1/x", "singularity")]
    [InlineData("1/((x-0.3)^2 + (y-0.3)^2)", "singularity")]
    [InlineData("sin(1e9*x*y)", "too finely")]
    [InlineData("if(0.3 < x < 0.3001, log(-x), 0)", "finite")]
    public void RefusesWhatHasNoIntegral(string formula, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Integral(formula, Cube(2))).Message);

    [Theory]
    [InlineData(2, BoxSplit.Default)]
    [InlineData(2, BoxSplit.Two)]
    [InlineData(3, BoxSplit.Five)]
    public void GaussValuesGiveTheMassAndTheCentreOfABall(int dimension, BoxSplit split) =>
        Gen.Select(Gen.Double[0.21, 0.79].Array[3], Gen.Double[-5, -0.7]).ForEach(dimension == 2 ? 30 : 6, (centre, exponent) =>
        {
            var mesh = UnstructuredMesh.Box([2], split: split, dimension: dimension);
            double radius = Math.Pow(10, exponent), mass = 0, moment = 0;
            string offsets = string.Join(", ", centre.Take(dimension).Select((at, axis) => Invariant($"{"xyz"[axis]} - {at:R}")));
            var (input, detail) = (Source(Invariant($"hypot({offsets}) < {radius:R}")), new MeshDetail(mesh, 3));
            for (int cell = 0; cell < mesh.CellCount; cell++)
            {
                var (map, rule) = (mesh.MapOf(cell), Quadrature.Gauss(mesh.ShapeOf(cell), 3));
                var places = Array.ConvertAll(rule.Points, point => map.At(Point.Of(point)));
                double[] values = Array.ConvertAll(places, place => input.Formula.Evaluate(place.X, place.Y, place.Z));
                detail.CorrectCell(input, map, values);
                for (int point = 0; point < values.Length; point++)
                {
                    double part = map.Volume(map.Jacobian(default)) * rule.Weights[point] * values[point];
                    (mass, moment) = (mass + part, moment + (part * places[point].Y));
                }
            }

            Assert.Equal(1, mass / (Pi * radius * radius * (dimension == 2 ? 1 : 4 * radius / 3)), 1e-3);
            Assert.Equal(centre[1], moment / mass, 1e-3 * radius);
        });

    [Theory]
    [InlineData("if(0.505 < x < 0.525, 1e-6, 1)", new[] { 0.505, 0.525 }, new double[0])]
    [InlineData("if(abs(y-0.3) < 1e-4, 5, 1+x)", new double[0], new[] { 0.2999, 0.3001 })]
    [InlineData("if(max(abs(x-0.5), abs(y-0.4)) < 0.1, 5, 1)", new[] { 0.4, 0.6 }, new[] { 0.3, 0.5 })]
    [InlineData("1 + floor(3*x) + (y > 2 and x < 0.1)", new[] { 1.0 / 3, 2.0 / 3 }, new double[0])]
    [InlineData("if(sin(3*pi*x)*cos(2*pi*y) > 0, 1, 1e4)", new[] { 1.0 / 3, 2.0 / 3 }, new[] { 0.25, 0.75 })]
    [InlineData("2 + sign((x-0.56)*(y-0.3))", new[] { 0.56 }, new[] { 0.3 })]
    [InlineData("1 + (hypot(x-0.5, y-0.5) < 0.25)", new double[0], new double[0])]
    public void FindsFlatJumps(string formula, double[] alongX, double[] alongY)
    {
        double[][] planes = JumpPlanes.Find([formula], [new(0, 1), new(0, 1)]);
        Assert.Equal(alongX, planes[0], (a, b) => Math.Abs(a - b) < 1e-14);
        Assert.Equal(alongY, planes[1], (a, b) => Math.Abs(a - b) < 1e-14);
    }

    [Theory]
    [InlineData("1 + x*y", false)]
    [InlineData("exp(2*sin(10*x))", false)]
    [InlineData("if(x < 0.25, 1, 1e6)", false)]
    [InlineData("if(x < 0.3, 1, 1e6)", true)]
    [InlineData("1 - 0.999*exp(-((x-0.3)/1e-4)^2)", true)]
    public void ChangesTheGridOnlyWhereItHasTo(string formula, bool changes) =>
        Assert.Equal(changes, GridLines.Following([Coefficient(formula)], new BoxMesh(2, [32], [new(0, 1)]), 1e5) is not null);

    /// <summary>The wall ends at x = 0.44, and is 0.02 thick.</summary>
    [Theory]
    [InlineData("1e-4", 1, true)]
    [InlineData("1e-4", 4, false)]
    [InlineData("1e-6", 4, true)]
    public void GradesTheMouthOfASlitOnlyIfTheDegreeNeedsIt(string gap, int degree, bool isGraded)
    {
        var wall = Coefficient($"if(abs(x - 0.43) < 0.01 and abs(y - 0.5) > {gap}, 1e-12, 1)");
        double[] lines = GridLines.Following([wall], new BoxMesh(2, [32], [new(0, 1)]), 1e5, degree: degree)![0];
        Assert.Equal(isGraded, lines.Any(line => line is > 0.4401 and < 0.45));
    }

    [Fact]
    public void GivesTheMeansOfALayer()
    {
        var cell = new CutCells(Coefficient("if(0.3 < y < 0.31, 1e-6, 1)"), 4).Examine(Cube(2))!;
        Assert.Equal(1 / (0.99 + 1e4), cell.Harmonic, 1e-15);
        Assert.Equal(0.99 + 1e-8, cell.Arithmetic, 1e-12);
        Assert.Equal(1, cell.LayerAxis);
    }

    [Theory]
    [InlineData("if(x < 1, 1, 1e6)")]
    [InlineData("x")]
    [InlineData("1 + sqrt(x)")]
    [InlineData("exp(3*x)")]
    public void LeavesAResolvedCoefficientToItsSamples(string formula) =>
        Assert.Null(new CutCells(Coefficient(formula), 4).Examine(Cube(2)));

    private static ProblemFormula Source(string formula) => new(formula, "source", "the source");

    private static ProblemFormula Coefficient(string formula) => new(formula, "diffusion", "the diffusion", MustBePositive: true);

    private static Patch Cube(int dimension) => Patch.Box([.. Enumerable.Repeat(new Bounds(0, 1), dimension)]);

    private static double Integral(string formula, Patch patch)
    {
        double sum = 0;
        new AdaptiveIntegrator(Source(formula), 4).Integrate(patch, (_, weights, values) =>
        {
            for (int point = 0; point < values.Length; point++)
                sum += weights[point] * values[point];
        });
        return sum;
    }
}
