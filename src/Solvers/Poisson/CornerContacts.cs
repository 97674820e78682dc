using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Poisson;

/// <summary>Finds the vertices, or in 3D the edges, at which two good conductors touch diagonally between two bad ones.</summary>
/// <remarks>
/// Such a contact conducts as the geometric mean of the two materials (Keller), through a singularity that no cells resolve at a high
/// contrast. A square of that mean conducts the same whatever its size, so the four cells round the contact take it.
/// </remarks>
internal sealed class CornerContacts(PoissonModel model)
{
    /// <summary>Below this contrast the cells resolve a contact to about 1%.</summary>
    public const double LeastContrast = 8;

    /// <summary>The cells that each material must extend to, so that those round the contact are a small part of it.</summary>
    private const int LeastExtent = 4;

    private BoxMesh Mesh => model.Mesh;

    /// <summary>The conductance of a contact at one of a cell's corners, and whether the materials there are wide enough for it.</summary>
    public (double Conductance, bool IsWide)? At(Index3 cell)
    {
        for (int first = 0; first < Mesh.Dimension; first++)
        {
            for (int second = first + 1; second < Mesh.Dimension; second++)
            {
                for (int corner = 0; corner < 4; corner++)
                {
                    var vertex = cell.With(first, cell[first] + (corner % 2)).With(second, cell[second] + (corner / 2));
                    if (Conductance(vertex, first, second, Mesh.Nudge(first), Mesh.Nudge(second)) is { } conductance)
                        return (conductance, Enumerable.Range(0, LeastExtent).All(ring => IsContact(vertex, first, second, ring + 0.5)));
                }
            }
        }

        return null;
    }

    private bool IsContact(Index3 vertex, int first, int second, double distance) =>
        Conductance(vertex, first, second, distance, distance) is not null;

    /// <summary>From K at four points round a vertex, at these distances in cells. Null if they show no contact.</summary>
    private double? Conductance(Index3 vertex, int first, int second, double alongFirst, double alongSecond)
    {
        if (Math.Min(vertex[first], Mesh.Cells[first] - vertex[first]) < alongFirst
            || Math.Min(vertex[second], Mesh.Cells[second] - vertex[second]) < alongSecond)
            return null;
        double a = Sample(-1, -1), b = Sample(1, -1);
        if (Math.Max(a, b) < LeastContrast * Math.Min(a, b))
            return null;
        double c = Sample(1, 1), d = Sample(-1, 1);
        (a, b, c, d) = a > b ? (a, b, c, d) : (b, a, d, c);

        // The good conductors are in series, and the bad ones in parallel.
        return Math.Min(a, c) >= LeastContrast * Math.Max(b, d) && Math.Min(b, d) > 0
            ? Math.Sqrt(CellwiseCoefficients.HarmonicMean(a, c)) * Math.Sqrt((b + d) / 2)
            : null;

        double Sample(int firstSign, int secondSign)
        {
            return model.Diffusion.Formula.Evaluate(Along(0), Along(1), Along(2));

            double Along(int axis) => axis == Mesh.Dimension ? 0 : Mesh.Coordinate(
                axis, vertex[axis] + (axis == first ? firstSign * alongFirst : axis == second ? secondSign * alongSecond : 0.5));
        }
    }
}
