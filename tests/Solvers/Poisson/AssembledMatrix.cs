using MathNet.Numerics.Integration;
using MathNet.Numerics.LinearAlgebra;
using TaskSolver.Solvers.Poisson;

namespace TaskSolver.Tests.Solvers.Poisson;

/// <summary>The interior-penalty matrix, entry by entry from its bilinear form. It shares only the basis with the solver.</summary>
/// <remarks>
/// a(u,v) = Σ_T (K∇u,∇v) + (cu,v) + Σ_F γ([u],[v]) − ({K∂ₙu},[v]) − ({K∂ₙv},[u]), with γ = 2Hp(p+d−1)/h, H the harmonic mean of
/// both sides' K, and p + 1 Gauss points along each axis.
/// </remarks>
internal sealed class AssembledMatrix
{
    private readonly PoissonProblem problem;
    private readonly LineBasis basis;
    private readonly GaussLegendreRule gauss;
    private readonly int[][] cells, functions;
    private readonly double[] widths;

    /// <param name="problem">With a count and an extent for each axis, and only Neumann sides among its boundaries.</param>
    public AssembledMatrix(PoissonProblem problem, LineBasis basis)
    {
        (this.problem, this.basis) = (problem, basis);
        gauss = new GaussLegendreRule(0, 1, problem.Degree + 1);
        cells = Grid(problem.Cells);
        functions = Grid(problem.Cells.Select(_ => problem.Degree + 1));
        widths = [.. problem.Domain.Zip(problem.Cells, (extent, count) => (extent.Max - extent.Min) / count)];
        Entries = Matrix<double>.Build.Dense(cells.Length * functions.Length, cells.Length * functions.Length);
        foreach (int[] cell in cells)
        {
            AddVolume(cell);
            for (int axis = 0; axis < Dimension; axis++)
            {
                if (cell[axis] == 0 && !problem.Boundaries.ContainsKey($"{"xyz"[axis]}min"))
                    AddFacet(axis, (cell, 0));
                if (cell[axis] + 1 < problem.Cells[axis])
                    AddFacet(axis, (cell, 1), (With(cell, axis, cell[axis] + 1), 0));
                else if (!problem.Boundaries.ContainsKey($"{"xyz"[axis]}max"))
                    AddFacet(axis, (cell, 1));
            }
        }
    }

    public Matrix<double> Entries { get; }

    private int Dimension => widths.Length;

    /// <summary>All positions in a box, with x fastest.</summary>
    private static int[][] Grid(IEnumerable<int> counts) => counts.Aggregate<int, int[][]>(
        [[]], (grid, count) => [.. Enumerable.Range(0, count).SelectMany(last => grid.Select(int[] (first) => [.. first, last]))]);

    private static T[] With<T>(T[] values, int axis, T value) => [.. values[..axis], value, .. values[(axis + 1)..]];

    private void AddVolume(int[] cell)
    {
        foreach (var (point, weight) in Quadrature(normal: -1))
        {
            var values = Shapes(cell, point);
            Add(weight * At(problem.Reaction, cell, point), values, values);
            for (int axis = 0; axis < Dimension; axis++)
            {
                var slopes = Shapes(cell, point, axis);
                Add(weight * At(problem.Diffusion, cell, point), slopes, slopes);
            }
        }
    }

    /// <param name="sides">The one or two cells of the facet, each with its end there: 0 or 1.</param>
    private void AddFacet(int axis, params (int[] Cell, int End)[] sides)
    {
        foreach (var (point, weight) in Quadrature(axis))
        {
            double harmonic = sides.Length
                / sides.Sum(side => 1 / At(problem.Diffusion, side.Cell, With(point, axis, Math.Abs(side.End - 1e-12))));
            double penalty = 2 * harmonic * problem.Degree * (problem.Degree + Dimension - 1) / widths[axis];
            (int, double)[] jump = [.. sides.SelectMany(side => Shapes(side.Cell, With(point, axis, side.End), -1, (2 * side.End) - 1))];
            (int, double)[] flux =
                [.. sides.SelectMany(side => Shapes(side.Cell, With(point, axis, side.End), axis, harmonic / sides.Length))];
            Add(weight * penalty, jump, jump);
            Add(-weight, flux, jump);
            Add(-weight, jump, flux);
        }
    }

    /// <summary>Points of the unit cell, with weights for a cell or, if an axis is <paramref name="normal"/>, for a facet.</summary>
    private IEnumerable<(double[] Point, double Weight)> Quadrature(int normal) =>
        Grid(widths.Select((_, axis) => axis == normal ? 1 : gauss.Order)).Select(index => (
            Array.ConvertAll(index, gauss.GetAbscissa),
            index.Select((at, axis) => axis == normal ? 1 : gauss.GetWeight(at) * widths[axis]).Aggregate((a, b) => a * b)));

    /// <summary>A cell's functions at a point, or their derivatives along an axis, with the numbers of their unknowns.</summary>
    private (int Unknown, double Value)[] Shapes(int[] cell, double[] point, int derivative = -1, double factor = 1)
    {
        int first = functions.Length * Array.FindIndex(cells, other => other.SequenceEqual(cell));
        return [.. functions.Select((function, number) => (first + number, function
            .Select((line, axis) => axis == derivative ? basis.Slope(line, point[axis]) / widths[axis] : basis.Value(line, point[axis]))
            .Aggregate(factor, (a, b) => a * b)))];
    }

    private double At(Formula formula, int[] cell, double[] point)
    {
        double[] place = [.. widths.Select((width, axis) => problem.Domain[axis].Min + (width * (cell[axis] + point[axis]))), 0];
        return formula.Evaluate(place[0], place[1], place[2]);
    }

    private void Add(double weight, (int Unknown, double Value)[] rows, (int Unknown, double Value)[] columns)
    {
        double[] entries = Entries.AsColumnMajorArray();
        int size = Entries.RowCount;
        foreach (var column in columns)
        {
            foreach (var row in rows)
                entries[(column.Unknown * size) + row.Unknown] += weight * row.Value * column.Value;
        }
    }
}
