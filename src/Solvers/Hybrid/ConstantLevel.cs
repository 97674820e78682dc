namespace TaskSolver.Solvers.Hybrid;

/// <summary>The multigrid level of degree 0, under one of degree 1 whose cell matrices are not added up.</summary>
/// <remarks>
/// Constants on the facets jump at the vertices, so their own energy is far too high. Instead, each cell takes the gradient that its
/// facets' constants imply, and gives every facet that slope. The cell's coarse matrix is the energy of those traces, and the
/// prolongation weighs the two cells' slopes by their stiffness. Both are exact for linear functions.
/// </remarks>
internal sealed unsafe class ConstantLevel(Workspace workspace, TraceSpace space, BlockMatrix linear)
{
    private readonly BlockMatrix prolongation = new(workspace, "slopes", linear.Sparsity, linear.Height, 1);
    private readonly BlockMatrix coarse = new(workspace, "degree 0", linear.Sparsity, 1, 1);
    private readonly double[,] functions = new TraceBasis(space.FacetShape, 1).CornerFunctions();
    private readonly int size = linear.Height;

    public static void Add(TraceMultigrid multigrid, int steps)
    {
        var (algebra, space) = (multigrid.Algebra, multigrid.Space);
        var level = new ConstantLevel(algebra.Workspace, space, multigrid.Current);
        var sources = algebra.RowsNamedBy(multigrid.Current.Sparsity, multigrid.Current);
        algebra.Steps.Add("degree 0", graph => graph.AddEach(TaskKinds.Setup, level.coarse.Tiles, level.Coarsen)
            .Reads(tile => sources(tile.Index)).Writes(level.prolongation.Values, level.coarse.Values));
        multigrid.LowerDegree(0, steps, new(level.prolongation, algebra.Transpose("restriction", level.prolongation)), level.coarse);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Coarsen(TaskContext task)
    {
        const int Sides = Skeleton.MostSides;
        int tile = task.Tile.Index, first = linear.Sparsity.Rows.First(tile), end = linear.Sparsity.Rows.End(tile);
        var (reader, starts) = (new RowReader(task, linear), space.Couplings.Lists.Starts);
        double* traces = task.Temporary<double>(Sides * Sides * size), fluxes = task.Temporary<double>(Sides * Sides * size);
        for (int item = first; item < end; item++)
        {
            var (earlier, later) = space.CellsOf(item);
            foreach (int cell in (ReadOnlySpan<int>)[earlier, later])
            {
                // Each cell is done at the first of its items that this tile has.
                var items = cell < 0 ? [] : space.ItemsOfCells.Lists[cell];
                if (cell < 0 || (item > first && items.ContainsAnyInRange(first, item - 1)))
                    continue;
                int count = items.Length, length = count * size;
                Reconstruct(cell, traces);
                new Span<double>(fluxes, count * length).Clear();
                for (int side = 0; side < count; side++)
                {
                    double* rows = reader.Panel(items[side]) + (Offset(items[side], cell) * size * size);
                    for (int column = 0; column < count; column++)
                        SmallMatrices.AddProduct(fluxes + (column * length) + (side * size), 1, rows, traces + (column * length), size,
                            length, 1);
                }

                for (int side = 0; side < count; side++)
                {
                    if (items[side] < first || items[side] >= end)
                        continue;
                    int entry = starts[items[side]] - starts[first] + Offset(items[side], cell);
                    double* row = task.Out(coarse.Values[tile]) + entry, blocks = task.Out(prolongation.Values[tile]) + (entry * size);
                    double share = Share(reader.Panel(items[side]), items[side], Offset(items[side], cell) + side);
                    SmallMatrices.AddProduct(row, 1, traces + (side * length), fluxes, 1, length, count);
                    for (int column = 0; column < count; column++)
                        DenseVectors.AddScaled(blocks + (column * size), share, traces + (column * length) + (side * size), size);
                }
            }
        }
    }

    /// <summary>Where a cell's blocks start in an item's row.</summary>
    private int Offset(int item, int cell) =>
        space.CellsOf(item).First is var first && first == cell ? 0 : space.ItemsOfCells.Lists[first].Length;

    /// <summary>One cell's share of an item's diagonal entry, from 0 to 1.</summary>
    private double Share(double* panel, int item, int entry)
    {
        var row = space.Couplings.Lists[item];
        int one = row.IndexOf(item), other = row.LastIndexOf(item), area = size * size;
        return one == other ? 1 : Math.Abs(panel[entry * area]) / (Math.Abs(panel[one * area]) + Math.Abs(panel[other * area]));
    }

    /// <summary>
    /// Writes a column for each of the cell's items: the traces on them all, if that one's constant is 1 and the others' 0.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Reconstruct(int cell, double* traces)
    {
        var (map, points) = (space.Skeleton.MapOf(cell), space.Skeleton.Mesh.Points);
        ReadOnlySpan<int> facets = space.Skeleton.FacetsOf(cell), items = space.ItemsOfCells.Lists[cell];
        double volume = map.Volume(map.Jacobian(map.ReferenceCentre));
        Span<double> values = stackalloc double[3];
        for (int side = 0; side < facets.Length; side++)
        {
            int own = space.ItemOf(facets[side]);
            var gradient = 1 / volume * map.Normal(side);
            foreach (int item in own < 0 ? [] : items)
            {
                var (a, b, c) = space.VerticesOf(item);
                (values[1], values[2]) = (gradient.Dot(points[b] - points[a]), c < 0 ? 0 : gradient.Dot(points[c] - points[a]));
                double shift = (item == own ? 1 : 0) - ((values[1] + values[2]) / size);
                for (int function = 0; function < size; function++, traces++)
                {
                    *traces = 0;
                    for (int corner = 0; corner < size; corner++)
                        *traces += functions[function, corner] * (values[corner] + shift);
                }
            }
        }
    }
}
