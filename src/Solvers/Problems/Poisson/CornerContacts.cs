using System.Numerics;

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

    /// <summary>The contact at a cell's corners, if there is one.</summary>
    public Contact? At(Index3 cell)
    {
        Contact? found = null;
        for (int first = 0; first < Mesh.Dimension; first++)
        {
            for (int second = first + 1; second < Mesh.Dimension; second++)
            {
                for (int corner = 0; corner < 4; corner++)
                {
                    var vertex = cell.With(first, cell[first] + (corner % 2)).With(second, cell[second] + (corner / 2));
                    if (Examine(new Corner(vertex, first, second)) is { } own)
                        found = found?.Joined(own) ?? own;
                }
            }
        }

        return found;
    }

    private Contact? Examine(Corner corner)
    {
        if (Conductance(corner, Mesh.Nudge(corner.First), Mesh.Nudge(corner.Second)) is not { } conductance)
            return null;
        bool isWide = Enumerable.Range(0, LeastExtent).All(ring => Conductance(corner, ring + 0.5, ring + 0.5) is not null);

        // The mean would block a channel that is one cell wide and turns at the contact.
        bool blocksChannel = !isWide && (TurnsAt(1, 1) || TurnsAt(1, -1) || TurnsAt(-1, 1) || TurnsAt(-1, -1));
        return new Contact(conductance, 1u << (3 - corner.First - corner.Second), isWide, blocksChannel);

        bool TurnsAt(int i, int j) =>
            IsGood(0.5 * i, 0.5 * j) && IsGood(1.5 * i, 0.5 * j) && IsGood(0.5 * i, 1.5 * j) && !IsGood(1.5 * i, 1.5 * j);

        bool IsGood(double alongFirst, double alongSecond) => Sample(corner, alongFirst, alongSecond) > conductance;
    }

    /// <summary>From K at four points round a corner, at these distances in cells. Null if they show no contact.</summary>
    private double? Conductance(Corner corner, double alongFirst, double alongSecond)
    {
        double a = Sample(corner, -alongFirst, -alongSecond), b = Sample(corner, alongFirst, -alongSecond);
        if (!(Math.Max(a, b) >= LeastContrast * Math.Min(a, b)))
            return null;
        double c = Sample(corner, alongFirst, alongSecond), d = Sample(corner, -alongFirst, alongSecond);
        (a, b, c, d) = a > b ? (a, b, c, d) : (b, a, d, c);

        // The good conductors are in series, and the bad ones in parallel.
        return Math.Min(a, c) >= LeastContrast * Math.Max(b, d) && Math.Min(b, d) > 0
            ? Math.Sqrt(CellwiseCoefficients.HarmonicMean(a, c)) * Math.Sqrt((b + d) / 2)
            : null;
    }

    /// <summary>K at so many cells from a corner, or NaN outside the domain.</summary>
    private double Sample(Corner corner, double alongFirst, double alongSecond)
    {
        Span<double> point = [0, 0, 0];
        for (int axis = 0; axis < Mesh.Dimension; axis++)
        {
            double position = corner.Vertex[axis] + (axis == corner.First ? alongFirst : axis == corner.Second ? alongSecond : 0.5);
            if (position < 0 || position > Mesh.Cells[axis])
                return double.NaN;
            point[axis] = Mesh.Coordinate(axis, position);
        }

        return model.Diffusion.Formula.Evaluate(point[0], point[1], point[2]);
    }

    /// <param name="EdgeAxes">A bit for each axis along which the conductors touch.</param>
    /// <param name="IsWide">Whether the cells round the contact are a small part of each material.</param>
    /// <param name="BlocksChannel">Whether the conductance in those cells would cut a good conductor in two.</param>
    public readonly record struct Contact(double Conductance, uint EdgeAxes, bool IsWide, bool BlocksChannel)
    {
        /// <summary>The axis of the only edge, along which K stays as it is, or −1.</summary>
        public int EdgeAxis => BitOperations.IsPow2(EdgeAxes) ? BitOperations.Log2(EdgeAxes) : -1;

        /// <summary>The cell's K. Where three edges meet, the flow along each axis crosses two of them side by side.</summary>
        public double Diffusion => Conductance * (1 + BitOperations.PopCount(EdgeAxes)) / 2;

        /// <summary>For a cell that lies at both.</summary>
        public Contact Joined(Contact other) => new(
            Math.Max(Conductance, other.Conductance), EdgeAxes | other.EdgeAxes,
            IsWide && other.IsWide, BlocksChannel || other.BlocksChannel);
    }

    /// <summary>A vertex in the plane of two axes. In 3D, it stands for the edge that starts there.</summary>
    private readonly record struct Corner(Index3 Vertex, int First, int Second);
}
