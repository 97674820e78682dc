using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Fills in the couplings of one tile's columns to their neighbours, by either flux.</summary>
internal sealed unsafe class HorizontalCouplings<T>(ColumnSpace space, AtmosphereCoefficients coefficients, ColumnMatrix<T> matrix)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ShellGrid grid = space.Grid;
    private readonly Factorisation diffusion = coefficients.HorizontalDiffusion;
    private readonly bool isStored = matrix.Shape.Stored == StoredProfiles.All;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AssembleTwoPoint(TaskContext task)
    {
        var sampler = diffusion.Profile.SamplerFor(task);
        Span<Point> corners = stackalloc Point[grid.Sides];
        foreach (var (column, cell) in space[task.Tile].Cells.Index())
        {
            task.ThrowIfStopping();
            var centre = grid.Centre(cell);
            double sum = 0;
            grid.Corners(cell, corners);
            for (int side = 0; side < grid.Sides; side++)
            {
                if (grid.Neighbour(cell, side) is not (>= 0 and int other))
                    continue;
                Point from = corners[side], to = corners[(side + 1) % grid.Sides];
                var edge = new Site((from + to).Unit, grid, cell, other);
                double conductance = grid.Conductance(from, to, centre, grid.Centre(other));
                if (isStored)
                {
                    TileMatrices<T>.Store(matrix.Edge(column, side), conductance, coefficients.EdgeWeights, sampler.At(edge));
                    continue;
                }

                double coupling = conductance * diffusion.HorizontalAt(edge, sampler);
                matrix.Horizontal(HorizontalRow.Edge + side)[column] = T.CreateTruncating(coupling);
                sum += coupling;
            }

            matrix.Horizontal(HorizontalRow.EdgeSum)[column] = T.CreateTruncating(sum);
        }
    }

    /// <summary>Goes through the tile's vertices, each of which couples all the cells that meet there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AssembleConsistent<TVector, TSimd>(TaskContext task)
        where TVector : unmanaged
        where TSimd : struct, ISimd<double, TVector>
    {
        var (stencil, cells, fluxes) = (space.Stencil, space[task.Tile].Cells, new VertexFluxes<TVector, TSimd>());
        var sampler = diffusion.Profile.SamplerFor(task);
        Dictionary<int, CellData> known = [];
        var around = new CellData[Stencil.MostAtAVertex];
        Span<Corner> meeting = stackalloc Corner[Stencil.MostAtAVertex];
        Clear(cells.Length);
        foreach (int cell in cells)
        {
            task.ThrowIfStopping();
            for (int corner = 0; corner < grid.Sides; corner++)
            {
                var met = meeting[..stencil.Meeting(new(cell, corner), meeting, out bool isRing)];
                if (!IsFirstInTile(cell, met))
                    continue;

                // Every tile must start a ring at the same cell, to round alike.
                if (isRing)
                    stencil.Meeting(Lowest(met), meeting, out _);
                for (int at = 0; at < met.Length; at++)
                    around[at] = known.TryGetValue(met[at].Cell, out var data) ? data : known[met[at].Cell] = Sample(met[at].Cell, sampler);
                Couple(task.Tile, fluxes, met, around, isRing);
            }
        }

        for (int column = 0; column < cells.Length && !isStored; column++)
        {
            for (int side = 0; side < stencil.Width; side++)
                matrix.Horizontal(HorizontalRow.EdgeSum)[column] += matrix.Horizontal(HorizontalRow.Edge + side)[column];
        }
    }

    private static Corner Lowest(ReadOnlySpan<Corner> corners)
    {
        var lowest = corners[0];
        foreach (var corner in corners)
            lowest = corner.Cell < lowest.Cell ? corner : lowest;
        return lowest;
    }

    private void Clear(int columns)
    {
        new Span<T>(matrix.Horizontal(HorizontalRow.EdgeSum), (1 + matrix.Shape.Sides) * matrix.Shape.HorizontalPitch).Clear();
        for (int side = 0; side < matrix.Shape.Sides && isStored; side++)
            new Span<T>(matrix.Edge(0, side), columns * space.Stride).Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool IsFirstInTile(int cell, ReadOnlySpan<Corner> meeting)
    {
        foreach (var corner in meeting)
        {
            if (corner.Cell < cell && space.PlaceOf(corner.Cell).Tile == space.PlaceOf(cell).Tile)
                return false;
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Couple<TVector, TSimd>(
        Tile tile, VertexFluxes<TVector, TSimd> fluxes, ReadOnlySpan<Corner> meeting, CellData[] around, bool isRing)
        where TVector : unmanaged
        where TSimd : struct, ISimd<double, TVector>
    {
        int sides = grid.Sides, layers = isStored ? space.Levels : 1;
        for (int layer = 0; layer < layers; layer += TSimd.Lanes)
        {
            fluxes.Begin(meeting.Length, isRing);
            for (int at = 0; at < meeting.Length; at++)
            {
                var (index, ways) = (meeting[at].Index, around[at].Resistivities);
                fixed (double* before = &ways[index][layer], after = &ways[index == 0 ? sides - 1 : index - 1][layer])
                    fluxes.Add(at, around[at].Shapes[index], TSimd.Load(before), TSimd.Load(after));
            }

            fluxes.Solve();
            for (int at = 0; at < meeting.Length; at++)
            {
                var place = space.PlaceOf(meeting[at].Cell);
                for (int other = 0; other < meeting.Length && place.Tile == tile.Index; other++)
                {
                    if (other == at)
                        continue;
                    int side = space.Stencil.PlaceOf(meeting[at].Cell, meeting[other].Cell);
                    T* target = isStored
                        ? matrix.Edge(place.Position, side)
                        : matrix.Horizontal(HorizontalRow.Edge + side) + place.Position;
                    var coupling = fluxes.Coupling(at, other);
                    for (int lane = 0; lane < Math.Min(TSimd.Lanes, layers - layer); lane++)
                        target[layer + lane] += T.CreateTruncating(((double*)&coupling)[lane]);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private CellData Sample(int cell, Sampler sampler)
    {
        Span<Point> corners = stackalloc Point[grid.Sides];
        grid.Corners(cell, corners);
        var data = new CellData(new CornerShape[grid.Sides], new double[grid.Sides][]);
        var centre = Site.CentreOf(grid, cell);
        bool varies = diffusion.Profile.Function.VariesWithin(centre);
        for (int side = 0; side < grid.Sides; side++)
        {
            data.Shapes[side] = CornerShape.Of(corners, side);
            data.Resistivities[side] = varies ? Resistivity(centre with { Side = side }, sampler)
                : side == 0 ? Resistivity(centre, sampler)
                : data.Resistivities[0];
        }

        return data;
    }

    /// <summary>1/α in each layer, or its horizontal factor, padded to whole vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] Resistivity(in Site site, Sampler sampler)
    {
        double[] values = new double[isStored ? space.Stride : Simd.MostLanes];
        values.AsSpan().Fill(isStored ? 1 : 1 / diffusion.HorizontalAt(site, sampler));
        var given = isStored ? sampler.At(site) : [];
        for (int layer = 0; layer < given.Length; layer++)
            values[layer] = 1 / (coefficients.EdgeWeights[layer] * given[layer]);
        return values;
    }

    /// <param name="Shapes">For each corner.</param>
    /// <param name="Resistivities">For the way to each side.</param>
    private sealed record CellData(CornerShape[] Shapes, double[][] Resistivities);
}
