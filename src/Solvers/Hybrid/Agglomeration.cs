namespace TaskSolver.Solvers.Hybrid;

/// <summary>Cells or unions of cells, and the facets between them.</summary>
/// <param name="Sides">The two cells of each facet. On the boundary, the second is −1.</param>
/// <param name="Surfaces">The measure of each cell's whole surface.</param>
internal sealed record Agglomeration((int First, int Second)[] Sides, double[] Measures, double[] Surfaces)
{
    /// <summary>Scores closer than this are a tie, which the order of the cells decides and not rounding.</summary>
    private const double Tie = 1e-6;

    public int CellCount => Surfaces.Length;

    /// <summary>Joins neighbours in pairs, so many times over.</summary>
    /// <returns>The unions; the union of each cell; and the new facet of each facet, or −1 if it lies within a union.</returns>
    public (Agglomeration Coarse, int[] UnionOfCell, int[] FacetOfFacet) Coarsen(int passes)
    {
        var (coarse, unions, facets) = Merge(Pairs());
        for (int pass = 1; pass < passes; pass++)
        {
            (coarse, int[] nextUnions, int[] nextFacets) = coarse.Merge(coarse.Pairs());
            unions = Array.ConvertAll(unions, union => nextUnions[union]);
            facets = Array.ConvertAll(facets, facet => facet < 0 ? -1 : nextFacets[facet]);
        }

        return (coarse, unions, facets);
    }

    private Lists FacetsOfCells() => Lists.Of(Sides.Length, (facet, cells) =>
    {
        if (Sides[facet].Second >= 0)
            cells.AddRange([Sides[facet].First, Sides[facet].Second]);
    }, 2 * Sides.Length).Transposed(CellCount);

    private int Across(int facet, int cell) => Sides[facet].First + Sides[facet].Second - cell;

    /// <summary>Each cell takes the free neighbour that it covers the most of. If none is free, it joins the one it touches most.</summary>
    private int[] Pairs()
    {
        var facets = FacetsOfCells();
        int[] unions = [.. Enumerable.Repeat(-1, CellCount)];
        for (int cell = 0, count = 0; cell < CellCount; cell++)
        {
            if (unions[cell] >= 0)
                continue;
            (int Cell, double Score) free = (-1, 0), taken = (-1, 0);
            foreach (int facet in facets[cell])
            {
                int other = Across(facet, cell);
                double score = Measures[facet] / (unions[other] < 0 ? Surfaces[other] : 1);
                ref var best = ref unions[other] < 0 ? ref free : ref taken;
                if (score > best.Score * (other < best.Cell ? 1 - Tie : 1 + Tie))
                    best = (other, score);
            }

            if (free.Cell >= 0)
                unions[cell] = unions[free.Cell] = count++;
            else
                unions[cell] = taken.Cell >= 0 ? unions[taken.Cell] : count++;
        }

        return unions;
    }

    private (Agglomeration Coarse, int[] UnionOfCell, int[] FacetOfFacet) Merge(int[] unions)
    {
        int count = unions.Max() + 1;
        double[] surfaces = new double[count];
        for (int cell = 0; cell < CellCount; cell++)
            surfaces[unions[cell]] += Surfaces[cell];
        int[] earlier = Array.ConvertAll(Sides, side => side.Second < 0 ? -1 : Math.Min(unions[side.First], unions[side.Second]));
        var byEarlier = Lists.Grouped(earlier, count);
        List<(int First, int Second)> sides = new(Sides.Length);
        List<double> measures = new(Sides.Length);
        int[] merged = [.. Enumerable.Repeat(-1, Sides.Length)], latest = [.. Enumerable.Repeat(-1, count)];
        for (int union = 0; union < count; union++)
        {
            foreach (int facet in byEarlier[union])
            {
                int other = Math.Max(unions[Sides[facet].First], unions[Sides[facet].Second]);
                if (other == union)
                {
                    surfaces[union] -= 2 * Measures[facet];
                    continue;
                }

                if (latest[other] < 0 || sides[latest[other]].First != union)
                {
                    latest[other] = sides.Count;
                    sides.Add((union, other));
                    measures.Add(0);
                }

                measures[merged[facet] = latest[other]] += Measures[facet];
            }
        }

        return (new Agglomeration([.. sides], [.. measures], surfaces), unions, merged);
    }
}
