using TaskSolver.Solvers.Elasticity;
using static TaskSolver.Solvers.Elasticity.RecoveringSolver;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Elasticity.ElasticityFixture;

namespace TaskSolver.Tests.Solvers.Elasticity;

/// <summary>The tables of Fabien's paper, whose norms are sums over the components and whose rules are those below.</summary>
public sealed class PublishedErrorTests(ElasticityFixture elasticity) : IClassFixture<ElasticityFixture>
{
    private static readonly Quadrature SixOnTriangle =
        Symmetric(2, (0.445948490915965, 0.223381589678011), (0.091576213509771, 0.109951743655322));

    private static readonly Quadrature FourOnTetrahedron = Symmetric(3, ((5 - Math.Sqrt(5)) / 20, 0.25));

    [Theory]
    [InlineData(0, 2, 5.1033e-1, 6.9164e-2, 2.3024e-2, 1.2474e-1, 6.8904e-2)]
    [InlineData(0, 4, 3.7850e-1, 5.8414e-2, 1.5926e-2, 5.8279e-2, 5.4165e-2)]
    [InlineData(1, 4, 1.6024e-1, 2.5917e-2, 1.1606e-2, 2.2667e-2, 5.4598e-3)]
    [InlineData(2, 2, 2.2559e-1, 3.3473e-2, 1.2935e-2, 5.6346e-2, 1.3493e-2)]
    [InlineData(3, 2, 8.9438e-2, 1.4638e-2, 4.2630e-3, 2.4721e-2, 4.4644e-3)]
    [InlineData(4, 2, 3.3893e-2, 5.3837e-3, 1.8748e-3, 8.9508e-3, 1.2864e-3)]
    public void Table1(int degree, int cubes, params double[] row) =>
        AssertRow(row, 1e-4, Waves(degree, cubes), GrundmannMoeller(3, (3 * degree / 2) + 1), GrundmannMoeller(2, degree + 1));

    [Theory]
    [InlineData(0, 1, 6.87e-1, 1.27e-1, 1.45e-2, 4.05e-2, 1.24e-1)]
    [InlineData(0, 1e6, 6.86e-1, 1.27e-1, 4.40e-8, 4.05e-2, 1.24e-1)]
    [InlineData(1, 1, 1.26e-1, 2.55e-2, 6.15e-3, 1.50e-2, 2.54e-3)]
    [InlineData(1, 1e3, 1.26e-1, 2.55e-2, 1.76e-5, 1.50e-2, 2.64e-3)]
    [InlineData(1, 1e6, 1.26e-1, 2.55e-2, 1.76e-8, 1.50e-2, 2.64e-3)]
    public void Tables2And3(int degree, double lambda, params double[] row) =>
        AssertRow(row, 5e-3, Swirl(degree, 4, lambda), degree == 0 ? GrundmannMoeller(3, 2) : FourOnTetrahedron, SixOnTriangle);

    [Theory]
    [InlineData(0, 0, 1.3596e-1, 3.3911e-2, 3.8099e-2, 3.2086e-2)]
    [InlineData(2, 0, 1.3231e-2, 3.7476e-3, 2.7624e-3, 6.2684e-4)]
    [InlineData(1, 1, 7.9600e-2, 1.7161e-2, 1.1755e-2, 2.4838e-3)]
    [InlineData(1, 1e6, 7.9426e-2, 1.7124e-2, 1.7083e-2, 2.4602e-3)]
    public void TheTrueNormsDoNotLock(int degree, double lambda, params double[] row)
    {
        var errors = elasticity.Errors(lambda == 0 ? Waves(degree, 4) : Swirl(degree, 4, lambda), tolerance: 1e-8);
        AssertNear(row, [errors.Gradient, errors.Displacement, errors.Pressure, errors.Postprocessed], 1e-3);
    }

    private static void AssertNear(double[] expected, double[] values, double share) =>
        Assert.All(expected.Zip(values), pair => Assert.Equal(pair.First, pair.Second, share * pair.First));

    /// <summary>For each orbit, the points that have all barycentric coordinates equal but one.</summary>
    private static Quadrature Symmetric(int dimension, params (double Coordinate, double Weight)[] orbits) => new(
        [.. from orbit in orbits
            from odd in Enumerable.Range(0, dimension + 1)
            let rest = 1 - (dimension * orbit.Coordinate)
            select Enumerable.Range(0, dimension).Select(axis => axis == odd ? rest : orbit.Coordinate).ToArray()],
        [.. orbits.SelectMany(orbit => Enumerable.Repeat(orbit.Weight, dimension + 1))]);

    private static Quadrature GrundmannMoeller(int dimension, int index)
    {
        int degree = (2 * index) + 1;
        var points = (from i in Enumerable.Range(0, index + 1)
                      let divisor = (double)degree + dimension - (2 * i)
                      let weight = Math.Pow(-1, i) * Math.Pow(divisor, degree) / Factorial(i) / Factorial(degree + dimension - i)
                      from counts in UpTo(dimension, index - i)
                      select (Place: Array.ConvertAll(counts, count => ((2 * count) + 1) / divisor), Weight: weight)).ToList();
        double total = points.Sum(point => point.Weight);
        return new([.. points.Select(point => point.Place)], [.. points.Select(point => point.Weight / total)]);

        static double Factorial(int n) => n < 2 ? 1 : n * Factorial(n - 1);

        static IEnumerable<int[]> UpTo(int length, int sum) => length == 0
            ? [[]]
            : Enumerable.Range(0, sum + 1).SelectMany(first => UpTo(length - 1, sum - first).Select(int[] (rest) => [first, .. rest]));
    }

    /// <summary>Each facet's squared error counts times its area.</summary>
    private static double TraceError(ElasticitySolver solver, Quadrature rule)
    {
        var (model, space, size) = (solver.Discretisation.Model, solver.Discretisation.Space, solver.Discretisation.FacetSize);
        var (sampler, traces) = (new BoundarySampler(solver.Discretisation), solver.Recovered(TestToken).Traces);
        double[,] functions = new OrthonormalBasis(CellShape.Triangle, model.Degree).Values(rule.Points);
        double[] squares = new double[3];
        for (int facet = 0; facet < model.Skeleton.FacetCount; facet++)
        {
            int cell = model.Skeleton.CellsOf(facet).First, side = model.Skeleton.FacetsOf(cell).IndexOf(facet);
            int tile = cell / space.TileCells;
            double[] trace = space.ItemOf(facet) < 0
                ? [.. sampler.GivenTrace(cell, side)]
                : [.. traces[tile].Values.Slice((space.ItemOf(facet) - space.Items.First(tile)) * size, size)];
            var map = model.Skeleton.MapOf(cell);
            for (int at = 0; at < 3 * rule.Count; at++)
            {
                var (point, axis) = Math.DivRem(at, 3);
                var (x, y, z) = map.At(solver.Discretisation.Reference.SidePlaces[side][point]);
                double error = model.Exact![axis].Formula.Evaluate(x, y, z)
                    - Enumerable.Range(0, size / 3).Sum(function => functions[point, function] * trace[(3 * function) + axis]);
                squares[axis] += rule.Weights[point] * Math.Pow(map.Normal(side).Length * error, 2);
            }
        }

        return squares.Sum(Math.Sqrt);
    }

    private void AssertRow(double[] row, double share, ElasticityProblem problem, Quadrature cell, Quadrature facet)
    {
        using var solver = elasticity.Solved(problem, new() { DataRules = (cell, facet) }, 1e-9);
        double[] squares = solver.Recovered(TestToken).SquaredErrors(cell, TestToken);
        AssertNear(row,
            [Norm(Gradient, 9), Norm(Displacement, 3), Norm(Pressure, 1) / problem.Material.Resistance, TraceError(solver, facet),
                Norm(Postprocessed, 3)],
            share);

        double Norm(int first, int count) => squares.Skip(first).Take(count).Sum(Math.Sqrt);
    }
}
