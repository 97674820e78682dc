using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Output;

/// <summary>Corrects <see cref="DgFunction.Distance"/> in the cells whose Gauss points do not resolve the formula.</summary>
internal sealed unsafe class FineDistance(Workspace owner, DgSpace space, Field<double> coefficients)
{
    /// <summary>The Gauss rule that the sampled distance has used.</summary>
    private readonly CubeRule gauss = new(space.Mesh.Dimension, space.Degree + 3);

    /// <param name="sampled">The distance by Gauss points alone.</param>
    public double Correct(double sampled, ProblemFormula other, double time, CancellationToken cancellation)
    {
        var detail = new BoxDetail(other, space.Mesh, gauss.Line.Length, times: (Bounds)time);
        if (detail.IsResolved)
            return sampled;
        double missed = new TilePass(owner.Runtime, "fine error", TaskKinds.Postprocessing, space.Tiles, coefficients.Blocks)
            .Sum(1, (task, part) => part[0] = Missed(task, other, detail, time), cancellation)[0];
        double square = (sampled * sampled) + (missed * space.Mesh.CellVolume);
        return missed != 0 && double.IsFinite(square) ? Math.Sqrt(Math.Max(0, square)) : sampled;
    }

    /// <summary>The true integral of the squared difference less the sampled one, over the mean volume of a cell.</summary>
    private double Missed(TaskContext task, ProblemFormula other, BoxDetail detail, double time)
    {
        var (box, integrator) = (space.Boxes[task.Tile.Index], new AdaptiveIntegrator(other, gauss.Line.Length));
        Index3[] cells = [.. detail.Suspects(box, time).Where(cell => !integrator.Resolves(detail.PatchOf(cell, time)))];
        if (cells.Length == 0)
            return 0;
        var grid = new CellGrid(task, space.Mesh, box, gauss.Grid);
        double* samples = other.Sample(task, grid, time);
        double missed = 0;
        foreach (var cell in cells)
        {
            task.ThrowIfStopping();
            var (patch, lane) = (detail.PatchOf(cell, time), box.Flatten(cell));
            integrator.Integrate(patch, (places, weights, values) =>
            {
                for (int point = 0; point < places.Length; point++)
                    missed += weights[point] * Square(places[point], values[point]);
            });
            for (int point = 0; point < grid.Counts.Volume; point++)
                missed -= gauss.Weights[point] * Square(gauss.Places[point], samples[((nint)point * box.Stride) + lane]);

            double Square(Vector256<double> place, double value) =>
                Math.Pow(space.ValueAt(task.Read(coefficients[task.Tile])[lane..], box.Stride, [place[0], place[1], place[2]]) - value, 2)
                * (space.Mesh.Map is null ? space.Mesh.RelativeVolume(cell) : VolumeAt(patch, place) / space.Mesh.CellVolume);
        }

        return missed;
    }

    /// <summary>|det J|. A cell is linear along each axis, so the edges through a place are the columns of J.</summary>
    private static double VolumeAt(Patch patch, Vector256<double> place)
    {
        return Math.Abs(new Tensor(Edge(0), Edge(1), patch.Dimension == 3 ? Edge(2) : new Point(0, 0, 1)).Determinant);

        Point Edge(int axis) => Point.Of(patch.At(place.WithElement(axis, 1)) - patch.At(place.WithElement(axis, 0)));
    }
}
