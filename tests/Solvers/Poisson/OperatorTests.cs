using MathNet.Numerics;
using MathNet.Numerics.Integration;
using MathNet.Numerics.LinearAlgebra.Double;
using TaskSolver.Solvers.Poisson;
using static TaskSolver.Tests.Solvers.Poisson.Solving;

namespace TaskSolver.Tests.Solvers.Poisson;

public sealed class OperatorTests(Solving solving) : IClassFixture<Solving>
{
    /// <summary>On the cells of <see cref="OnStretchedCells"/>, the second pair jumps only on facets.</summary>
    private static readonly (string Diffusion, string Reaction)[] Coefficients =
    [
        ("2.5", "0"),
        ("if(x < 1, 1, 30) * if(y < 0, 0.2, 1)", "if(x < 1, 4, 0)"),
        ("2 + sin(x + y/2) / 2", "1 + x * y^2"),
    ];

    [Theory]
    [InlineData("7x5", 1, 12)]
    [InlineData("5x7", 2, 35)]
    [InlineData("5x3", 3, 1)]
    [InlineData("3x4", 4, 6)]
    [InlineData("3x3", 5, 4)]
    [InlineData("2x3", 6, 2)]
    [InlineData("3x2", 7, 3)]
    [InlineData("2x2", 8, 2)]
    [InlineData("5x3x4", 1, 40)]
    [InlineData("3x2x3", 2, 8)]
    [InlineData("2x2x2", 3, 4)]
    [InlineData("2x1x2", 4, 2)]
    public void TheOperatorIsTheAssembledMatrix(string cells, int degree, int tile)
    {
        foreach (var (diffusion, reaction) in Coefficients)
        {
            var problem = OnStretchedCells(Cells(cells)) with { Degree = degree, Diffusion = diffusion, Reaction = reaction };

            // Dense blocks bring the nodal basis. Tensor blocks bring the modal one, unless a coefficient varies within cells.
            foreach (var blocks in new[] { BlockInverse.Tensor, BlockInverse.Dense })
            {
                using var level = new FinestLevel(solving.Runtime, problem, new PoissonOptions { Blocks = blocks, TileCells = tile });
                var vector = level.RandomVector(degree);
                var expected = new AssembledMatrix(problem, level.Space.Basis).Entries * vector;

                double error = (level.Multiply(vector) - expected).InfinityNorm() / expected.InfinityNorm();

                Assert.True(error < 1e-9, $"The error is {error} for K = {diffusion} with {blocks} blocks.");
                FinestLevel.AssertSymmetricAndPositive(level.Multiply, vector, level.RandomVector(0));
            }
        }
    }

    [Theory]
    [InlineData(1, "if(x < 0.97, 1, 1e6)")]
    [InlineData(2, "if(abs(x - 1) < 0.02, 1e6, 1)")]
    [InlineData(4, "if((x - 1)^2 + y^2 < 0.9, 1e-5, 1)")]
    [InlineData(3, "exp(8 * sin(9*x) * cos(7*y))")]
    public void UnresolvedDiffusionLeavesTheOperatorPositiveDefinite(int degree, string diffusion)
    {
        var problem = OnStretchedCells([3, 3]) with { Degree = degree, Diffusion = diffusion };
        using var level = new FinestLevel(solving.Runtime, problem, new PoissonOptions());
        int size = level.RandomVector(0).Count;
        var identity = DenseMatrix.CreateIdentity(size);

        var matrix = DenseMatrix.OfColumnVectors(identity.EnumerateColumns().Select(level.Multiply));

        Assert.InRange((matrix - matrix.Transpose()).InfinityNorm(), 0, 1e-12 * matrix.InfinityNorm());
        Assert.All(matrix.Cholesky().Factor.Diagonal(), pivot => Assert.True(pivot > 0));
    }

    [Fact]
    public void WhatEachCellProducesLeavesThroughItsFacets()
    {
        const int Degree = 2, Count = 4;
        const double Inflow = 0.7;
        var problem = new PoissonProblem
        {
            Degree = Degree,
            Cells = [Count, Count],
            Domain = [new(0, Count)],
            Diffusion = "if(x < 2, 1, 20) * if(y < 1, 3, 1)",
            Source = "x * y",
            Boundaries = new Dictionary<string, BoundaryCondition> { ["ymax"] = new(BoundaryType.Neumann, Inflow) },
        };
        using var solver = solving.Solved(problem);

        for (int cell = 0; cell < Count * Count; cell++)
        {
            double x = (cell % Count) + 0.5, y = (cell / Count) + 0.5;
            double outflow = Outflow(x, y, -1, 0) + Outflow(x, y, 1, 0) + Outflow(x, y, 0, -1)
                + (y + 1 > Count ? -Inflow : Outflow(x, y, 0, 1));
            Assert.Equal(x * y, outflow, 1e-7);
        }

        // The numerical flux γ[u] − {K∂ₙu} from the cell with this centre, along a unit normal.
        double Outflow(double x, double y, int normalX, int normalY) => GaussLegendreRule.Integrate(along =>
        {
            double penalty = 2 * Degree * (Degree + 1), own = problem.Diffusion.Evaluate(x, y);
            var inner = Trace(-1);
            if (Math.Min(x + normalX, y + normalY) < 0 || x + normalX > Count)
                return own * ((penalty * inner.Value) - inner.Slope);
            var outer = Trace(1);
            double harmonic = 2 / ((1 / own) + (1 / problem.Diffusion.Evaluate(x + normalX, y + normalY)));
            return harmonic * ((penalty * (inner.Value - outer.Value)) - ((inner.Slope + outer.Slope) / 2));

            (double Value, double Slope) Trace(int side)
            {
                double[] offsets = [0.2 * side, 0.5 * side, 0.8 * side];
                var line = Interpolate.Polynomial(offsets, offsets.Select(offset => solver.ValueAt(
                    x + ((0.5 + offset) * normalX) + (along * normalY), y + ((0.5 + offset) * normalY) + (along * normalX))));
                return (line.Interpolate(0), line.Differentiate(0));
            }
        }, -0.5, 0.5, Degree + 1);
    }

    /// <summary>Cells of 1 by 0.5 by 0.75, with facets at x = 1 and y = 0.</summary>
    private static PoissonProblem OnStretchedCells(int[] cells) => new()
    {
        Cells = cells,
        Domain = [.. new (double Start, double Width)[] { (0, 1), (-0.5, 0.5), (2, 0.75) }.Zip(cells, (axis, count) =>
            new Interval(axis.Start, axis.Start + (count * axis.Width)))],
        Boundaries = cells.Length == 2 ? Neumann("ymax") : Neumann("xmin", "zmax"),
    };
}
