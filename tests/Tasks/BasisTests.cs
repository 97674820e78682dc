namespace TaskSolver.Tests.Tasks;

public sealed class BasisTests
{
    public static TheoryData<int> Degrees => [.. Enumerable.Range(1, 8)];

    [Fact]
    public void GaussRulesIntegrateEveryPowerBelowTwiceTheirCount()
    {
        for (int count = 1; count <= 12; count++)
        {
            var (points, weights) = Legendre.Gauss(count);
            for (int power = 0; power < 2 * count; power++)
                Assert.Equal(1.0 / (power + 1), points.Zip(weights, (x, weight) => weight * Math.Pow(x, power)).Sum(), 1e-13);
        }
    }

    [Theory]
    [MemberData(nameof(Degrees))]
    public void BothBasesAreOrthonormalAndKnowTheirSlopes(int degree)
    {
        var (points, weights) = Legendre.Gauss(degree + 2);
        foreach (var basis in new[] { LineBasis.Modal(degree, Penalty(degree)), LineBasis.Nodal(degree, Penalty(degree)) })
        {
            foreach (var (i, j) in Pairs(degree))
            {
                double byParts = (basis.Value(i, 1) * basis.Value(j, 1)) - (basis.Value(i, 0) * basis.Value(j, 0));
                Assert.Equal(i == j ? 1 : 0, Integral(x => basis.Value(i, x) * basis.Value(j, x)), 1e-12);
                double product = Integral(x => (basis.Slope(i, x) * basis.Value(j, x)) + (basis.Value(i, x) * basis.Slope(j, x)));
                Assert.Equal(byParts, product, 1e-10);
            }
        }

        double Integral(Func<double, double> function) => points.Zip(weights, (x, weight) => weight * function(x)).Sum();
    }

    [Theory]
    [MemberData(nameof(Degrees))]
    public void TheModalBasisMakesACellsBlockDiagonal(int degree)
    {
        var basis = LineBasis.Modal(degree, Penalty(degree));
        foreach (var (i, j) in Pairs(degree))
            Assert.True(i == j ? basis.BlockEntry(i, j) > 1 : Math.Abs(basis.BlockEntry(i, j)) < 1e-9, $"Entry {i}, {j}");
    }

    private static double Penalty(int degree) => 2 * degree * (degree + 1);

    private static IEnumerable<(int, int)> Pairs(int degree) =>
        from i in Enumerable.Range(0, degree + 1) from j in Enumerable.Range(0, degree + 1) select (i, j);
}
