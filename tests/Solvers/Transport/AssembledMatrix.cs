using MathNet.Numerics.Integration;
using MathNet.Numerics.LinearAlgebra;
using TaskSolver.Solvers.Transport;
using Vector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace TaskSolver.Tests.Solvers.Transport;

/// <summary>The bilinear form on the unit box under a map, entry by entry as the manual states it. It shares no kernel.</summary>
/// <remarks>Unknowns go cell after cell, with x fastest among cells and functions. The velocity and the tensor are given whole.</remarks>
internal sealed class AssembledMatrix
{
    /// <summary>How far inside its cell a coefficient is taken, so that it may jump on a facet.</summary>
    private const double Inside = 1e-11;

    private readonly TransportProblem problem;
    private readonly int d;
    private readonly Index3 cells, functions;
    private readonly GaussLegendreRule nodes, rule;
    private readonly double[,] entries;

    private AssembledMatrix(TransportProblem problem)
    {
        (this.problem, d) = (problem, problem.Cells.Count);
        (cells, functions) = (Index3.From(axis => axis < d ? problem.Cells[axis] : 1), Index3.Uniform(d, problem.Degree + 1, 1));
        (nodes, rule) = (new(0, 1, problem.Degree + 1), new(0, 1, problem.Degree + 1 + problem.OverIntegration!.Value));
        entries = new double[cells.Volume * functions.Volume, cells.Volume * functions.Volume];
    }

    public static Matrix<double> Of(TransportProblem problem)
    {
        var matrix = new AssembledMatrix(problem);
        foreach (var cell in Enumerable.Range(0, matrix.cells.Volume).Select(matrix.cells.Unflatten))
        {
            matrix.AddCell(cell);
            for (int side = 0; side < 2 * matrix.d; side++)
                matrix.AddFacet(cell, side);
        }

        return Matrix<double>.Build.DenseOfArray(matrix.entries);
    }

    private void AddCell(Index3 cell)
    {
        foreach (var (place, weight) in Quadrature(normal: -1))
        {
            var at = Sample(cell, place);
            double volume = weight * at.Volume;
            Add(at, at.Values, at, at.Values, volume * at.Reaction);
            for (int i = 0; i < d; i++)
                Add(at, at.Gradients.Column(i), at, (at.Gradients * at.Diffusion.Row(i)) - (at.Velocity[i] * at.Values), volume);
        }
    }

    /// <summary>The rows of one cell, for the facet on one of its sides.</summary>
    private void AddFacet(Index3 cell, int side)
    {
        int axis = side / 2, end = side % 2, across = cell[axis] + (2 * end) - 1;
        var type = across >= 0 && across < cells[axis] ? BoundaryType.Periodic : problem.Boundaries[BoxMesh.SideNames[side]].Type;
        double factor = 2.0 * problem.Degree * (problem.Degree + d - 1);
        foreach (var (place, weight) in type == BoundaryType.Neumann ? [] : Quadrature(axis))
        {
            place[axis] = end;
            var own = Sample(cell, place);
            var scaled = ((2 * end) - 1) * own.Volume * own.Inverse.Row(axis);
            Vector n = scaled.Normalize(2), ownFlux = own.Gradients * (own.Diffusion * n);
            double area = scaled.L2Norm(), ds = weight * area, delta = n * own.Diffusion * n;
            Add(own, own.Values, own, own.Values, ds * Math.Max(own.Velocity * n, 0));
            if (type == BoundaryType.Outflow)
                continue;
            double share = 1, gamma = factor * delta * area / own.Volume;
            if (type == BoundaryType.Periodic)
            {
                place[axis] = 1 - end;
                var other = Sample(cell.With(axis, (across + cells[axis]) % cells[axis]), place);
                double otherDelta = n * other.Diffusion * n;
                share = delta + otherDelta > 0 ? otherDelta / (delta + otherDelta) : 0;
                gamma = factor * 2 * delta * share * area / Math.Min(own.Volume, other.Volume);
                Add(own, own.Values, other, other.Values, ds * (Math.Min(other.Velocity * n, 0) - gamma));
                Add(own, own.Values, other, other.Gradients * (other.Diffusion * n), -ds * (1 - share));
                Add(own, ownFlux, other, other.Values, ds * share);
            }

            Add(own, own.Values, own, (gamma * own.Values) - (share * ownFlux), ds);
            Add(own, ownFlux, own, own.Values, -ds * share);
        }
    }

    private void Add(Point rows, Vector tests, Point columns, Vector trials, double weight)
    {
        double[] left = tests.ToArray(), right = trials.ToArray();
        for (int i = 0; i < left.Length; i++)
        {
            for (int j = 0; j < right.Length; j++)
                entries[rows.First + i, columns.First + j] += weight * left[i] * right[j];
        }
    }

    private IEnumerable<(double[] Place, double Weight)> Quadrature(int normal)
    {
        var counts = Index3.From(axis => axis < d && axis != normal ? rule.Order : 1);
        return Enumerable.Range(0, counts.Volume).Select(counts.Unflatten).Select(point => (
            Enumerable.Range(0, d).Select(axis => rule.GetAbscissa(point[axis])).ToArray(),
            Product(axis => axis == normal ? 1 : rule.GetWeight(point[axis]))));
    }

    private Point Sample(Index3 cell, double[] place)
    {
        var (x, jacobian) = (Vector.Build.Dense(3), Matrix<double>.Build.Dense(d, d));
        var corners = Index3.Uniform(d, 2, 1);
        foreach (var corner in Enumerable.Range(0, corners.Volume).Select(corners.Unflatten))
        {
            double[] vertex = [.. Enumerable.Range(0, 3).Select(axis => (double)(cell[axis] + corner[axis]) / cells[axis])];
            double Hat(int axis, double inset) => double.Lerp(inset, 1 - inset, corner[axis] == 1 ? place[axis] : 1 - place[axis]);
            for (int i = 0; i < d; i++)
            {
                double image = problem.Map?[i].Evaluate(vertex[0], vertex[1], vertex[2]) ?? vertex[i];
                x[i] += image * Product(axis => Hat(axis, Inside));
                for (int j = 0; j < d; j++)
                    jacobian[i, j] += image * Product(axis => axis == j ? (2 * corner[axis]) - 1 : Hat(axis, 0));
            }
        }

        var lines = place.Select(at => Enumerable.Range(0, nodes.Order).Select(node => Lagrange(node, at)).ToArray()).ToArray();
        double Shape(int function, int along) => Product(axis =>
            lines[axis][functions.Unflatten(function)[axis]] is var (value, slope) && axis == along ? slope : value);
        var inverse = jacobian.Inverse();
        return new Point(cells.Flatten(cell) * functions.Volume, Math.Abs(jacobian.Determinant()), inverse,
            Vector.Build.Dense(functions.Volume, function => Shape(function, -1)),
            Matrix<double>.Build.Dense(functions.Volume, d, Shape) * inverse,
            Matrix<double>.Build.Dense(d, d, (i, j) => problem.Diffusion[(i * d) + j].Evaluate(x[0], x[1], x[2])),
            Vector.Build.Dense(d, i => problem.Velocity[i].Evaluate(x[0], x[1], x[2])), problem.Reaction.Evaluate(x[0], x[1], x[2]));
    }

    /// <summary>Scaled to a norm of 1.</summary>
    private (double Value, double Slope) Lagrange(int node, double x)
    {
        double value = 1 / Math.Sqrt(nodes.GetWeight(node)), slope = 0;
        foreach (double other in Enumerable.Range(0, nodes.Order).Where(other => other != node).Select(nodes.GetAbscissa))
        {
            double gap = nodes.GetAbscissa(node) - other;
            (value, slope) = (value * (x - other) / gap, ((slope * (x - other)) + value) / gap);
        }

        return (value, slope);
    }

    private double Product(Func<int, double> factor) => factor(0) * factor(1) * (d == 3 ? factor(2) : 1);

    private sealed record Point(
        int First, double Volume, Matrix<double> Inverse, Vector Values, Matrix<double> Gradients, Matrix<double> Diffusion,
        Vector Velocity, double Reaction);
}
