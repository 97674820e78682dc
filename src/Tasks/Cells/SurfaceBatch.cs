namespace TaskSolver.Tasks.Cells;

/// <summary>How the lanes of one SIMD batch of cells map to the tile's two sides along one axis.</summary>
/// <remarks>A side holds its cells densely, in the tile's order, so a batch's share is one unaligned vector and one permutation.</remarks>
internal unsafe struct SurfaceBatch
{
    /// <summary>The indices for <see cref="ISimd{T, TVector}.Permute"/> or Merge, on the lower and on the upper side.</summary>
    public fixed int Lower[Simd.MostLanes], Upper[Simd.MostLanes];

    /// <summary>The batch's first cell.</summary>
    public int Cell;

    /// <summary>The number of cells of earlier batches on the lower side.</summary>
    public int LowerOffset;

    /// <summary>The number of cells of earlier batches on the upper side.</summary>
    public int UpperOffset;

    /// <summary>Whether any of its lanes lies on that side.</summary>
    public bool HasLower, HasUpper;

    /// <summary>Whether the lanes on each side are next to each other.</summary>
    public bool HasRuns;

    /// <summary>If so, where on the side a vector must start to have their values in those lanes. That may be before the side.</summary>
    public int LowerRun, UpperRun;

    /// <summary>The permutations that move the lanes on each side to the front, for the batches that have such lanes.</summary>
    public static IEnumerable<SurfaceBatch> Packing(Index3 size, int axis, int lanes, int intsPerLane) =>
        Describe(size, axis, lanes, intsPerLane, packs: true);

    /// <summary>For all batches, the selections that merge the values of a side into the lanes that lie on it.</summary>
    public static IEnumerable<SurfaceBatch> Unpacking(Index3 size, int axis, int lanes, int intsPerLane) =>
        Describe(size, axis, lanes, intsPerLane, packs: false);

    /// <summary>Two selections: those that give each lane its neighbour this many lanes below, and as many above.</summary>
    public static IEnumerable<int> Shifts(int distance, int lanes, int intsPerLane) =>
        Enumerable.Range((lanes - distance) * intsPerLane, Simd.MostLanes).Concat(Enumerable.Range(distance * intsPerLane, Simd.MostLanes));

    private static List<SurfaceBatch> Describe(Index3 size, int axis, int lanes, int intsPerLane, bool packs)
    {
        var batches = new List<SurfaceBatch>();
        int lowerCount = 0, upperCount = 0;
        for (int first = 0; first < Simd.Padded(size.Volume); first += lanes)
        {
            var batch = new SurfaceBatch { Cell = first, LowerOffset = lowerCount, UpperOffset = upperCount };
            Lanes lower = Permutation(batch.Lower, first, 0), upper = Permutation(batch.Upper, first, size[axis] - 1);
            (batch.HasLower, batch.HasUpper, batch.HasRuns) = (lower.Count > 0, upper.Count > 0, lower.IsRun && upper.IsRun);
            (batch.LowerRun, batch.UpperRun) = (lowerCount - lower.First, upperCount - upper.First);
            if (!packs || batch.HasLower || batch.HasUpper)
                batches.Add(batch);
            lowerCount += lower.Count;
            upperCount += upper.Count;
        }

        return batches;

        Lanes Permutation(int* indices, int first, int layer)
        {
            for (int index = 0; index < Simd.MostLanes; index++)
                indices[index] = packs ? 0 : index;
            int count = 0, firstLane = 0, lastLane = -1;
            for (int lane = 0; lane < lanes; lane++)
            {
                if (first + lane >= size.Volume || size.Unflatten(first + lane)[axis] != layer)
                    continue;
                for (int part = 0; part < intsPerLane; part++)
                    indices[((packs ? count : lane) * intsPerLane) + part] = ((packs ? lane : lanes + count) * intsPerLane) + part;
                (firstLane, lastLane) = (count++ == 0 ? lane : firstLane, lane);
            }

            return new Lanes(count, firstLane, IsRun: lastLane - firstLane + 1 == count);
        }
    }

    /// <summary>A batch's lanes on one side.</summary>
    private readonly record struct Lanes(int Count, int First, bool IsRun);
}
