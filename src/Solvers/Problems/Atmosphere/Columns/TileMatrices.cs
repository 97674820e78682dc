using System.Numerics;
using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The finite-volume coefficients of one grid, in one precision and form, from which the kernels rebuild the matrix.</summary>
internal sealed unsafe class TileMatrices<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly AtmosphereCoefficients coefficients;
    private readonly StoredProfiles form;
    private readonly Table<T> vertical;
    private readonly Field<T> horizontal;
    private readonly Field<T>? stored;
    private Layers<T>[]? verticalLayers;

    /// <summary>Lists the tasks that sample the profiles.</summary>
    /// <param name="exact">The same coefficients in double precision, if they are at hand. The tasks then round those.</param>
    public TileMatrices(Workspace workspace, GraphBuilder setup, ColumnSpace space, AtmosphereCoefficients coefficients,
        StoredProfiles form, TileMatrices<double>? exact = null)
    {
        (Space, this.coefficients, this.form) = (space, coefficients, form);
        Kernels = ColumnKernels<T>.For(workspace.VectorBits, ShapeOf(space.Tiles[0]), coefficients.Advects);
        vertical = new(coefficients.VerticalFactors(ShapeOf(space.Tiles[0]).VerticalPitch).Select(T.CreateTruncating));
        horizontal = workspace.Allocate<T>("horizontal factors", space.Tiles, tile => ShapeOf(tile).HorizontalLength);
        stored = form == StoredProfiles.None
            ? null
            : workspace.Allocate<T>("profiles", space.Tiles, tile => ShapeOf(tile).Planes * space.Length(tile));
        if (exact is null)
            setup.AddEach(TaskKinds.Setup, space.Tiles, Assemble).Writes(BlocksOf);
        else
            setup.AddEach(TaskKinds.Setup, space.Tiles, task => Round(task, exact)).Reads(exact.BlocksOf).Writes(BlocksOf);
    }

    public ColumnSpace Space { get; }

    public ColumnKernels<T> Kernels { get; }

    /// <summary>The operations for each cell of a product, and of a solve.</summary>
    public (int Product, int Solve) Flops =>
        ((3 * Space.Stencil.Width) + (coefficients.Advects ? 16 : 11), coefficients.Advects ? 20 : 16);

    public ColumnShape ShapeOf(Tile tile) => new(Space.Levels, Space[tile].Columns, Space.Stencil.Width, form);

    public Block[] BlocksOf(Tile tile) => stored is null ? [horizontal[tile]] : [horizontal[tile], stored[tile]];

    public ColumnMatrix<T> Open(TaskContext task) => new(ShapeOf(task.Tile), vertical.Start, task.In(horizontal[task.Tile]),
        stored is null ? null : Space.Read(task, stored[task.Tile]));

    public MatrixOnDevice<T> Open(DeviceTask task) => new(ShapeOf(task.Tile),
        task.Constant(verticalLayers ??= MemoryMarshal.Cast<T, Layers<T>>(vertical.Values).ToArray()),
        task.Read(horizontal[task.Tile]), stored is null ? default : task.Read(stored[task.Tile]));

    /// <param name="known">The tile's columns from this one on count as zero; by default, none does.</param>
    public Neighbourhood<T> Around(TaskContext task, T* own, ColumnSelection<T> ghosts, int? known = null)
    {
        var tile = Space[task.Tile];
        T* zero = Space.Zero<T>(task), spare = Space.Stencil.IsWide ? task.Temporary<T>(Space.Stride) : null;
        return new(ShapeOf(task.Tile), own, tile.Neighbours, ghosts.Locate(task, zero), zero, known ?? tile.Count, spare);
    }

    /// <inheritdoc cref="Around(TaskContext, T*, ColumnSelection{T}, int?)"/>
    public NeighbourhoodOnDevice<T> Around(DeviceTask task, ColumnArray<T> own, ColumnSelection<T> ghosts, int? known = null)
    {
        var tile = Space[task.Tile];
        return new(own, task.Constant(tile.Neighbours), ghosts.Gather(task), known ?? tile.Count, ghosts.Known);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal static void Store(T* target, double factor, double[] weights, ReadOnlySpan<double> values)
    {
        for (int at = 0; at < weights.Length; at++)
            target[at] = T.CreateTruncating(factor * weights[at] * values[at]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Round(TaskContext task, Block<double> source, Block<T> target)
    {
        double* values = task.In(source);
        T* rounded = task.Out(target);
        for (nint at = 0, length = target.Length; at < length; at++)
            rounded[at] = T.CreateTruncating(values[at]);
    }

    private void Round(TaskContext task, TileMatrices<double> exact)
    {
        Round(task, exact.horizontal[task.Tile], horizontal[task.Tile]);
        if (stored is not null)
            Round(task, exact.stored![task.Tile], stored[task.Tile]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Assemble(TaskContext task)
    {
        var (grid, cells, shape) = (Space.Grid, Space[task.Tile].Cells, ShapeOf(task.Tile));
        T* planes = stored is null ? null : Space.Edit(task, stored[task.Tile]);
        var matrix = new ColumnMatrix<T>(shape, vertical.Start, task.Out(horizontal[task.Tile]), planes);
        new Span<T>(matrix.Horizontal(HorizontalRow.Mass), shape.HorizontalPitch).Fill(T.One);
        Sampler along = coefficients.VerticalDiffusion.Profile.SamplerFor(task);
        Sampler advection = coefficients.Advection.Profile.SamplerFor(task), reaction = coefficients.Reaction.Profile.SamplerFor(task);
        for (int column = 0; column < cells.Length; column++)
        {
            task.ThrowIfStopping();
            int cell = cells[column];
            var centre = Site.CentreOf(grid, cell);
            double area = grid.Area(cell);
            if (form == StoredProfiles.None)
                Set(HorizontalRow.Diffusion, column, area * coefficients.VerticalDiffusion.HorizontalAt(centre, along));
            else
                Store(matrix.Diffusion(column) + 1, area, coefficients.FaceWeights, along.At(centre));
            if (form == StoredProfiles.All)
            {
                Store(matrix.Advection(column) + 1, area, coefficients.FaceWeights, advection.At(centre));
                Store(matrix.Mass(column), area, coefficients.MassWeights, reaction.At(centre));
            }
            else
            {
                Set(HorizontalRow.Advection, column, area * coefficients.Advection.HorizontalAt(centre, advection));
                Set(HorizontalRow.Mass, column, area * coefficients.Reaction.HorizontalAt(centre, reaction));
            }
        }

        var couplings = new HorizontalCouplings<T>(Space, coefficients, matrix);
        if (!Space.Stencil.IsWide)
            couplings.AssembleTwoPoint(task);
        else if (Vector256.IsHardwareAccelerated)
            couplings.AssembleConsistent<Vector256<double>, Simd256<double>>(task);
        else
            couplings.AssembleConsistent<Vector128<double>, Simd128<double>>(task);
        if (stored is not null)
            Space.Commit(task, stored[task.Tile], planes);

        void Set(HorizontalRow row, int column, double value) => matrix.Horizontal(row)[column] = T.CreateTruncating(value);
    }
}
