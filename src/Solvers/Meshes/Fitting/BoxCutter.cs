namespace TaskSolver.Solvers.Meshes;

/// <summary>Lists the cells of a box one by one, x fastest.</summary>
internal sealed class BoxCutter(BoxMesh box, BoxSplit split)
{
    /// <summary>An axis is not coarsened while its cells are this much wider than another's.</summary>
    private const double MostStretch = 1.5;

    // A corner's number is 4·dx + 2·dy + dz.
    private static readonly int[][] Rectangle = [[0, 4, 6, 2]], Two = [[0, 4, 6], [0, 6, 2]];
    private static readonly int[][] Six = [[0, 1, 2, 4], [1, 2, 3, 5], [1, 2, 4, 5], [2, 3, 5, 6], [2, 4, 5, 6], [3, 5, 6, 7]];
    private static readonly int[][] Five = [[0, 3, 5, 6], [1, 0, 3, 5], [2, 0, 3, 6], [4, 0, 5, 6], [7, 3, 5, 6]];

    private readonly Index3 vertices = box.Cells + Index3.Uniform(box.Dimension, 1, 0);

    public UnstructuredMesh Cut()
    {
        int[][] pieces = (box.Dimension, split) switch
        {
            (2, BoxSplit.Default) => Rectangle,
            (2, BoxSplit.Two) => Two,
            (3, BoxSplit.Default or BoxSplit.Six) => Six,
            (3, BoxSplit.Five) => Five,
            _ => throw Refusals.Refusal("split",
                $"a box in {box.Dimension}D is split into {(box.Dimension == 2 ? "two" : "five or six")}."),
        };
        UnstructuredMesh.VerifyCount((double)box.Cells.X * box.Cells.Y * box.Cells.Z * pieces.Length, "cells");
        var points = new Point[vertices.Volume];
        for (int vertex = 0; vertex < points.Length; vertex++)
        {
            var (i, j, k) = vertices.Unflatten(vertex);
            points[vertex] = new Point(box.Coordinate(0, i), box.Coordinate(1, j), box.Dimension == 3 ? box.Coordinate(2, k) : 0);
        }

        int[] origins = new int[box.Cells.Volume * pieces.Length];
        List<int>[] sides = [.. Enumerable.Range(0, box.Sides).Select(_ => new List<int>())];
        var cells = Lists.Of(origins.Length, (cell, corners) =>
        {
            var place = box.Cells.Unflatten(origins[cell] = cell / pieces.Length);
            int[] piece = pieces[cell % pieces.Length];
            int mirror = pieces == Five ? (place.X + place.Y + place.Z) % 2 : 0;
            foreach (int corner in piece)
                corners.Add(vertices.Flatten(place + Offset(corner ^ mirror)));
            for (int side = 0; side < sides.Length; side++)
            {
                if (place[side / 2] == (side % 2 == 0 ? 0 : box.Cells[side / 2] - 1))
                    AddFacet(sides[side], side, place, piece, mirror);
            }
        }, origins.Length * pieces[0].Length);
        return new UnstructuredMesh(box.Dimension, points, cells, origins)
        {
            Grid = [.. Enumerable.Range(0, box.Dimension).Select(axis => box.Cells[axis])],
            Boundaries = [.. sides.Select((facets, side) => new MeshGroup(BoxMesh.SideNames[side], null, [.. facets]))],
            Coarsenings = [.. Coarsen()],
        };
    }

    private static Index3 Offset(int corner) => new(corner >> 2, (corner >> 1) & 1, corner & 1);

    /// <summary>Every other tick, and the last.</summary>
    private static double[] Halve(double[] ticks) => [.. ticks.Where((_, index) => index % 2 == 0 || index == ticks.Length - 1)];

    /// <summary>For each fine tick, the coarse one at or before it, and how far it is towards the next.</summary>
    private static (int Before, double Share)[] Between(double[] fine, double[] coarse) => Array.ConvertAll(fine, tick =>
    {
        int at = Array.BinarySearch(coarse, tick);
        return at >= 0 ? (at, 0.0) : (~at - 1, (tick - coarse[~at - 1]) / (coarse[~at] - coarse[~at - 1]));
    });

    private void AddFacet(List<int> facets, int side, Index3 place, int[] piece, int mirror)
    {
        int before = facets.Count;
        foreach (int corner in piece)
        {
            if (Offset(corner ^ mirror) is var offset && offset[side / 2] == side % 2)
                facets.Add(vertices.Flatten(place + offset));
        }

        if (facets.Count - before != box.Dimension)
            facets.RemoveRange(before, facets.Count - before);
    }

    private IEnumerable<Coarsening> Coarsen()
    {
        double[][] fine =
            [.. Enumerable.Range(0, 3).Select(axis => Enumerable.Range(0, vertices[axis]).Select(i => Tick(axis, i)).ToArray())];
        while (fine.Any(ticks => ticks.Length > 2))
        {
            double[] widths = [.. fine.Select((ticks, axis) => ticks.Length > 2 ? Step(ticks) * box.Width(axis) : double.PositiveInfinity)];
            double[][] coarse = [.. fine.Select((ticks, axis) => widths[axis] <= MostStretch * widths.Min() ? Halve(ticks) : ticks)];
            yield return Interpolate([.. fine.Zip(coarse, Between)], new Index3(coarse[0].Length, coarse[1].Length, coarse[2].Length));
            fine = coarse;
        }

        // Counted in cells of the mean width.
        double Tick(int axis, int line) =>
            box.IsGraded && axis < box.Dimension ? (box.Coordinate(axis, line) - box.Domain[axis].Min) / box.Width(axis) : line;

        double Step(double[] ticks) => box.IsGraded ? ticks[^1] / (ticks.Length - 1) : ticks[1];
    }

    private static Coarsening Interpolate((int Before, double Share)[][] axes, Index3 coarse)
    {
        var fine = new Index3(axes[0].Length, axes[1].Length, axes[2].Length);
        List<double> weights = [];
        var parents = Lists.Of(fine.Volume, (vertex, found) =>
        {
            var (i, j, k) = fine.Unflatten(vertex);
            var (x, y, z) = (axes[0][i], axes[1][j], axes[2][k]);
            for (int corner = 0; corner < 8; corner++)
            {
                var step = Offset(corner);
                double weight = Math.Abs((1 - step.X - x.Share) * (1 - step.Y - y.Share) * (1 - step.Z - z.Share));
                if (weight == 0)
                    continue;
                found.Add(coarse.Flatten(new Index3(x.Before, y.Before, z.Before) + step));
                weights.Add(weight);
            }
        });
        return new Coarsening(parents, [.. weights], coarse.Volume);
    }
}
