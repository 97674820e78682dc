using System.Numerics;
using TaskSolver.Solvers.Helmholtz;

namespace TaskSolver.Tests.Solvers.Helmholtz;

/// <summary>A cell or a vertex, by its level and its position in widths of that level.</summary>
internal readonly record struct Spot(int Level, int X, int Y, int Z, int T)
{
    public int Cells => (int)Math.Pow(3, Level);

    public int this[int axis] => axis switch { 0 => X, 1 => Y, 2 => Z, _ => T };

    public static Spot Of(int level, int dimension, Func<int, int> position) =>
        new(level, position(0), position(1), dimension > 2 ? position(2) : 0, dimension > 3 ? position(3) : 0);

    public Spot Plus(int corner, int sign = 1) => new(
        Level, X + (sign * (corner & 1)), Y + (sign * (corner >> 1 & 1)), Z + (sign * (corner >> 2 & 1)), T + (sign * (corner >> 3 & 1)));

    public double Coordinate(int axis) => (double)this[axis] / Cells;
}

/// <summary>The discretisation, written out cell by cell with nothing of the solver's.</summary>
internal sealed class PlainProblem(HelmholtzProblem problem)
{
    public int Dimension { get; } = problem.Dimension ?? 2;

    public int Channels { get; } = problem.Channels ?? 1;

    public int Corners => 1 << Dimension;

    public IEnumerable<Spot> Box(int level, int first, int count) => Enumerable.Range(0, (int)Math.Pow(count, Dimension))
        .Select(index => Spot.Of(level, Dimension, axis => first + (index / (int)Math.Pow(count, axis) % count)));

    public bool IsInner(Spot vertex) => Enumerable.Range(0, Dimension).All(axis => vertex[axis] > 0 && vertex[axis] < vertex.Cells);

    /// <summary>The vertices of the next coarser level that a vertex is interpolated from.</summary>
    public IEnumerable<(Spot Vertex, double Weight)> Parents(Spot vertex) => Enumerable.Range(0, Corners)
        .Select(corner => (Spot.Of(vertex.Level - 1, Dimension, axis => vertex[axis] / 3).Plus(corner),
            Product(axis => (corner >> axis & 1) == 0 ? 1 - (vertex[axis] % 3 / 3.0) : vertex[axis] % 3 / 3.0)))
        .Where(parent => parent.Item2 > 0);

    public Complex Load(Spot cell, int corner, int channel) =>
        Volume(cell) / Corners * At(problem.Source![problem.Source.Count == 1 ? 0 : channel], cell.Plus(corner));

    /// <summary>What a cell gives to the equations of one channel from the unknowns of another.</summary>
    public Complex[,] Matrix(Spot cell, int row, int column)
    {
        var shift = problem.Shift.Count > Channels ? problem.Shift[(row * Channels) + column]
            : row == column ? problem.Shift[problem.Shift.Count == 1 ? 0 : row] : 0;
        var mass = Volume(cell) * Enumerable.Range(0, Corners).Average(corner => At(shift, cell.Plus(corner)));
        double stiffness = row == column ? Math.Pow(cell.Cells, 2 - Dimension) : 0;
        var matrix = new Complex[Corners, Corners];
        for (int entry = 0; entry < Corners * Corners; entry++)
        {
            // Along an axis, the mass matrix is (1/3, 1/6) and the stiffness matrix (1, -1).
            int apart = BitOperations.PopCount((uint)((entry / Corners) ^ (entry % Corners))), alike = Dimension - apart;
            double product = Math.Pow(3, -alike) * Math.Pow(6, -apart);
            matrix[entry / Corners, entry % Corners] = product * ((stiffness * ((3 * alike) - (6 * apart))) - mass);
        }

        return matrix;
    }

    private static double At(TaskSolver.Solvers.Formulas.Formula formula, Spot vertex) =>
        formula.Evaluate(vertex.Coordinate(0), vertex.Coordinate(1), vertex.Coordinate(2), vertex.Coordinate(3));

    private double Product(Func<int, double> factor) => Enumerable.Range(0, Dimension).Aggregate(1.0, (all, axis) => all * factor(axis));

    private Complex Volume(Spot cell)
    {
        bool isInLayer = problem.Layers.Any(side => (cell["xyzt".IndexOf(side[0])] + 0.5) / cell.Cells is var centre
            && (side.EndsWith("min", StringComparison.Ordinal) ? centre : 1 - centre) < problem.LayerWidth);
        double degrees = isInLayer ? problem.LayerRotation : problem.Rotation ?? 0;
        return Math.Pow(cell.Cells, -Dimension) * Complex.Exp(new Complex(0, 2 * double.DegreesToRadians(degrees)));
    }
}
