using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A square of pixels round a place, each of which a formula's bounds show to be a conductor, a barrier or a mixture.</summary>
/// <param name="half">Half of the square's side, on the plane that touches the sphere there.</param>
/// <param name="middle">The value that parts conductors from barriers.</param>
internal sealed class ConductorMap(TangentPlane chart, Point centre, double half, double height, double middle)
{
    /// <summary>The pixels along each side. The coarse map shows most barriers to be closed, at a small part of the cost.</summary>
    private const int Coarse = 16, Fine = 128;

    /// <summary>The pixels across a barrier from which, if it were closed, its own pixels would show that.</summary>
    private const int Thick = 4;

    private readonly Point alongX = centre.Cross(Math.Abs(centre.Z) < 0.9 ? new Point(0, 0, 1) : new Point(1, 0, 0)).Unit;
    private Filling[,] pixels = { };
    private int thickest;

    private enum Filling : byte { Mixture, Conductor, Barrier }

    private int Size => pixels.GetLength(0);

    /// <summary>Whether the conductor leads from the places of one body to those of another.</summary>
    public bool Joins(List<Point[]> bodies)
    {
        foreach (int size in (int[])[Coarse, Fine])
        {
            (pixels, thickest) = (new Filling[size, size], 0);
            Draw(0, 0, size);
            if (!Connects(bodies, passesMixtures: true))
                return false;
        }

        // Mixtures that cross a thick barrier hold a gap that is narrower than a pixel. Elsewhere, they hold a barrier that is.
        return thickest >= Thick || Connects(bodies, passesMixtures: false);
    }

    private void Draw(int left, int bottom, int width)
    {
        Point[] corners = [At(left, bottom), At(left + width, bottom), At(left + width, bottom + width), At(left, bottom + width)];
        var values = chart.PartsOf(corners).Select(part =>
        {
            var patch = new Patch([.. part.Corners.Select(corner => corner.WithElement(2, height))]);
            return patch.Enclose(part.Formula, patch.Whole, points: 1).Value;
        }).Aggregate((one, other) => one.With(other));
        if (values.Min > middle || values.Max < middle)
        {
            thickest = values.Max < middle ? Math.Max(thickest, width) : thickest;
            for (int at = 0; at < width * width; at++)
                pixels[left + (at % width), bottom + (at / width)] = values.Min > middle ? Filling.Conductor : Filling.Barrier;
        }
        else if (width > 1)
        {
            for (int quarter = 0; quarter < 4; quarter++)
                Draw(left + (quarter % 2 * width / 2), bottom + (quarter / 2 * width / 2), width / 2);
        }
    }

    private Point At(int x, int y) =>
        (centre + (half * ((2.0 * x / Size) - 1) * alongX) + (half * ((2.0 * y / Size) - 1) * centre.Cross(alongX))).Unit;

    private bool Connects(List<Point[]> bodies, bool passesMixtures)
    {
        // Each body floods the pixels with its number, from 1, until it meets another's.
        int[,] owners = new int[Size, Size];
        foreach (var (body, places) in bodies.Index())
        {
            Stack<(int X, int Y)> waiting = new(places.Select(place => (PixelOf(place, alongX), PixelOf(place, centre.Cross(alongX)))));
            while (waiting.TryPop(out var next))
            {
                var (x, y) = next;
                if (x < 0 || y < 0 || x >= Size || y >= Size || owners[x, y] == body + 1
                    || pixels[x, y] == Filling.Barrier || (pixels[x, y] == Filling.Mixture && !passesMixtures))
                {
                    continue;
                }

                if (owners[x, y] != 0)
                    return true;
                owners[x, y] = body + 1;
                foreach (var beside in (ReadOnlySpan<(int, int)>)[(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)])
                    waiting.Push(beside);
            }
        }

        return false;
    }

    private int PixelOf(Point place, Point axis) => (int)Math.Floor(((place.Dot(axis) / place.Dot(centre) / half) + 1) / 2 * Size);
}
