namespace TaskSolver.Tests.Solvers.Formulas;

public class EvaluationTests
{
    private static readonly Dictionary<string, Func<double, double>> References = new()
    {
        ["sin(x)"] = Math.Sin,
        ["cos(x)"] = Math.Cos,
        ["tan(x)"] = Math.Tan,
        ["asin(x)"] = Math.Asin,
        ["acos(x)"] = Math.Acos,
        ["atan(x)"] = Math.Atan,
        ["atan2(x, -2)"] = x => Math.Atan2(x, -2),
        ["sinh(x)"] = Math.Sinh,
        ["cosh(x)"] = Math.Cosh,
        ["tanh(x)"] = Math.Tanh,
        ["asinh(x)"] = Math.Asinh,
        ["acosh(x)"] = Math.Acosh,
        ["atanh(x)"] = Math.Atanh,
        ["arcsin(x)"] = Math.Asin,
        ["arccos(x)"] = Math.Acos,
        ["arctan(x)"] = Math.Atan,
        ["arctan2(2, x)"] = x => Math.Atan2(2, x),
        ["arcsinh(x)"] = Math.Asinh,
        ["arccosh(x)"] = Math.Acosh,
        ["arctanh(x)"] = Math.Atanh,
        ["exp(x)"] = Math.Exp,
        ["e^x"] = Math.Exp,
        ["log(x)"] = Math.Log,
        ["ln(x)"] = Math.Log,
        ["log10(x)"] = Math.Log10,
        ["log2(x)"] = Math.Log2,
        ["sqrt(x)"] = Math.Sqrt,
        ["cbrt(x)"] = Math.Cbrt,
        ["abs(x)"] = Math.Abs,
        ["sign(x)"] = x => double.IsNaN(x) ? x : Math.Sign(x),
        ["floor(x)"] = Math.Floor,
        ["ceil(x)"] = Math.Ceiling,
        ["round(x)"] = x => Math.Round(x, MidpointRounding.AwayFromZero),
        ["min(x, 1)"] = x => Math.Min(x, 1),
        ["max(x, 1)"] = x => Math.Max(x, 1),
        ["hypot(x, 3)"] = x => double.Hypot(x, 3),
        ["pow(x, 0.3)"] = x => Math.Pow(x, 0.3),
        ["x^3"] = x => Math.Pow(x, 3),
        ["abs(x)^2.5"] = x => Math.Pow(Math.Abs(x), 2.5),
        ["x^-1"] = x => 1 / x,
    };

    private static readonly double[] Arguments = MakeArguments();

    public static TheoryData<string> Functions => [.. References.Keys];

    [Theory]
    [MemberData(nameof(Functions))]
    public void IsWithinTwoUlpOfSystemMath(string text)
    {
        Formula formula = text;
        double[] bulk = InBulk(formula, Arguments);
        for (int index = 0; index < Arguments.Length; index++)
        {
            double x = Arguments[index], expected = References[text](x);
            if (!IsClose(expected, bulk[index]) || !IsClose(expected, formula.Evaluate(x)))
                Assert.Fail($"At {x}: {bulk[index]} and {formula.Evaluate(x)}, not {expected}");
        }
    }

    [Theory]
    [InlineData("erf(x)", 0.5, 0.5204998778130465)]
    [InlineData("erf(x)", -2, -0.9953222650189527)]
    [InlineData("mod(x, 1)", -0.25, 0.75)]
    [InlineData("mod(x, -2)", 5, -1)]
    [InlineData("mod(x, 2)", -4, 0)]
    [InlineData("x^-13", -2, -1.0 / 8192)]
    public void MatchesKnownValues(string text, double x, double expected) =>
        Assert.Equal(expected, Formula.Parse(text).Evaluate(x), 1e-15);

    [Fact]
    public void BulkAgreesWithScalar()
    {
        RandomFormulas.Smooth.ForEach(300, text => AssertBulkAgrees(text, 1e-12));
        RandomFormulas.Rough.ForEach(500, text => AssertBulkAgrees(text, 0));
    }

    [Theory]
    [InlineData("sin(x)")]
    [InlineData("cos(x)")]
    [InlineData("exp(x)")]
    [InlineData("log(x)")]
    public void BitsDependOnThePointAlone(string text)
    {
        var compiled = Formula.Parse(text).Compile();
        double[] together = InBulk(text, Arguments), apart = new double[Arguments.Length];
        double[] scratch = new double[compiled.ScratchLength + 8];
        Array.Fill(scratch, double.NaN);
        Parallel.For(0, 2, half =>
        {
            double[] own = [.. scratch];
            for (int index = half; index < Arguments.Length; index += 2)
                compiled.Evaluate(Arguments.AsSpan(index, 1), [], [], 0, apart.AsSpan(index, 1), own.AsSpan(index % 8));
        });
        Assert.Equal(together.Select(BitConverter.DoubleToInt64Bits), apart.Select(BitConverter.DoubleToInt64Bits));
    }

    [Fact]
    public void BulkDoesNotAllocate()
    {
        var compiled = Formula.Parse("sin(x)*exp(-t) + tanh(y)").Compile();
        double[] result = new double[Arguments.Length], scratch = new double[compiled.ScratchLength];
        compiled.Evaluate(Arguments, Arguments, [], 1, result, scratch);
        long before = GC.GetAllocatedBytesForCurrentThread();
        compiled.Evaluate(Arguments, Arguments, [], 1, result, scratch);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void RefusesShortSpans()
    {
        var compiled = Formula.Parse("x + 1").Compile();
        Assert.ThrowsAny<ArgumentException>(() => compiled.Evaluate([1], [], [], 0, new double[1], new double[compiled.ScratchLength - 1]));
        Assert.ThrowsAny<ArgumentException>(() => compiled.Evaluate([1], [], [], 0, new double[2], new double[compiled.ScratchLength]));
    }

    [Fact]
    public void ComputesRepeatedWorkOnce()
    {
        Formula formula = "sin(pi*x) + sin(x*pi)*exp(-t^2)";
        Assert.Equal(4, formula.Compile().StepCount);
        Assert.Same(formula.Compile(), formula.Compile());
    }

    internal static double[] InBulk(Formula formula, double[] x, double[]? y = null, double[]? z = null, double t = 0)
    {
        double[] result = new double[x.Length];
        formula.Compile().Evaluate(x, y, z, t, result, new double[formula.Compile().ScratchLength]);
        return result;
    }

    private static void AssertBulkAgrees(string text, double tolerance)
    {
        Formula formula = text;
        var random = new Random(text.Length);
        int count = random.Next(600);
        double[] Coordinates() => [.. Enumerable.Range(0, count).Select(_ => random.Next(-8, 9) / 4.0)];
        double[] x = Coordinates(), y = Coordinates(), z = Coordinates(), bulk = InBulk(formula, x, y, z, 0.75);
        for (int index = 0; index < count; index++)
        {
            double expected = formula.Evaluate(x[index], y[index], z[index], 0.75);
            Assert.True(expected.Equals(bulk[index]) || Math.Abs(expected - bulk[index]) <= tolerance * (1 + Math.Abs(expected)), text);
        }
    }

    private static bool IsClose(double expected, double actual) =>
        expected.Equals(actual) || Math.Abs(expected - actual) <= 2 * (Math.BitIncrement(Math.Abs(expected)) - Math.Abs(expected));

    private static double[] MakeArguments()
    {
        var random = new Random(1);
        List<double> arguments =
            [0, -0.0, 1, -1, 0.5, -2.5, double.NaN, double.PositiveInfinity, double.NegativeInfinity, double.Epsilon, double.MaxValue];
        for (int round = 0; round < 1000; round++)
        {
            foreach (double range in new[] { 1, 10, 760, 1e6, 2e9, 1e18 })
                arguments.Add(((2 * random.NextDouble()) - 1) * range);
            arguments.Add(Math.ScaleB(1 + random.NextDouble(), random.Next(-1074, 1023)));

            // Next to the zeros of sine, cosine and logarithm, where a careless reduction loses every digit.
            arguments.Add(random.NextInt64(1L << random.Next(1, 31)) * (Math.PI / 2));
            arguments.Add(1 + Math.ScaleB(random.NextDouble() - 0.5, -random.Next(52)));
        }

        return [.. arguments];
    }
}
