namespace TaskSolver.Tasks.Transport;

/// <summary>The data of one tile for <see cref="TransportKernel"/>.</summary>
internal unsafe ref struct TileOperands
{
    public TileFacets[] Facets;
    public int Cells;
    public double* Coefficients, Input, Output;

    /// <summary>For each side, its traces, or their jumps: own minus neighbour.</summary>
    public double** Sides;
}

/// <summary>Convection, diffusion and reaction on a tile, by sum factorisation; <see cref="TermLayout"/> has the terms.</summary>
internal abstract class TransportKernel
{
    public static TransportKernel Create(TermLayout terms) => terms.Lanes switch
    {
        8 => Create<Vector512<double>, Simd512<double>>(terms),
        4 => Create<Vector256<double>, Simd256<double>>(terms),
        _ => Create<Vector128<double>, Simd128<double>>(terms),
    };

    /// <summary>Writes the traces on the tile's sides.</summary>
    public abstract void Project(TaskContext task, in TileOperands tile);

    /// <summary>Writes the operator's result, given the jumps on the sides. Facets inside the tile are formed on the way.</summary>
    public abstract void Apply(TaskContext task, in TileOperands tile);

    private static TransportKernel Create<TVector, TSimd>(TermLayout terms)
        where TVector : unmanaged
        where TSimd : struct, ISimd<double, TVector>
    {
        return terms.Dimension == 2 ? In<Numeral.Two>() : In<Numeral.Three>();

        TransportKernel In<TDimension>()
            where TDimension : struct, INumeral => terms.Coupling switch
            {
                Coupling.None => new TransportKernel<TVector, TSimd, TDimension, Numeral.Zero>(terms),
                Coupling.Diagonal => new TransportKernel<TVector, TSimd, TDimension, Numeral.One>(terms),
                _ => new TransportKernel<TVector, TSimd, TDimension, Numeral.Two>(terms),
            };
    }
}

/// <summary>Takes one SIMD batch of cells through all passes at a time, in contiguous work space.</summary>
internal sealed unsafe class TransportKernel<TVector, TSimd, TDimension, TCoupling> : TransportKernel
    where TVector : unmanaged
    where TSimd : struct, ISimd<double, TVector>
    where TDimension : struct, INumeral
    where TCoupling : struct, INumeral
{
    private const int Pack = TermLayout.Pack;

    private readonly TermLayout terms;
    private readonly BatchBasis<TVector, TSimd> basis;
    private readonly VolumeTerm<TVector, TSimd, TDimension, TCoupling> volume;
    private readonly FacetTerm<TVector, TSimd, TDimension, TCoupling> facets;

    public TransportKernel(TermLayout terms)
    {
        this.terms = terms;
        basis = new(terms, LinePasses.Create<TVector, TSimd, TDimension, TCoupling>);
        volume = new(terms, basis);
        facets = new(terms, basis);
    }

    private static int PackBatches => Pack / TSimd.Lanes;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Project(TaskContext task, in TileOperands tile)
    {
        nint stride = Simd.Padded(tile.Cells);
        TVector* traces = task.Temporary<TVector>(facets.SlotLength), work = task.Temporary<TVector>(facets.WorkLength);
        TVector* copies = task.Temporary<TVector>(PackBatches * terms.CellFunctions);
        int gathered = -1;
        PrefetchQueue ahead = default;
        for (int batch = 0, cell = 0; cell < tile.Cells; batch++, cell += TSimd.Lanes)
        {
            QueueRows(ref ahead, tile, tile.Input, cell + Pack);
            QueueSides(ref ahead, tile, batch + 1);
            for (int side = 0; batch + 1 < tile.Facets[0].Batches && side < 2 * TDimension.Value; side++)
            {
                if (tile.Facets[side / 2][batch + 1][side % 2].OnSide > 0)
                    ahead.Add(Coefficients(tile, batch + 1) + terms.Upwind(side).Offset, terms.SideLength);
            }

            ahead.Spread();
            for (int axis = 0; axis < TDimension.Value; axis++)
            {
                BatchSide* ends = tile.Facets[axis][batch];
                int first = ends[0].OnSide > 0 ? 0 : 1, last = ends[1].OnSide > 0 ? 1 : 0;
                if (first > last)
                    continue;
                if (gathered != cell / Pack)
                    basis.GatherPack(tile.Input + ((gathered = cell / Pack) * Pack), stride, copies);
                TVector* copy = Copy(copies, PackBatches, batch);
                facets.Trace(axis, first, last, copy, Coefficients(tile, batch), traces, work, ref ahead);
                ahead.Fetch();
                for (int end = first; end <= last; end++)
                    facets.ToSide(traces, end, ends + end, tile.Sides[(2 * axis) + end], tile.Facets[axis].RowLength);
            }

            ahead.Finish();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Apply(TaskContext task, in TileOperands tile)
    {
        nint stride = Simd.Padded(tile.Cells);
        TVector* fluxes = task.Temporary<TVector>(facets.SlotLength);
        TVector* work = task.Temporary<TVector>(Math.Max(volume.WorkLength, facets.WorkLength));
        TVector** rings = stackalloc TVector*[3];
        int reach = 0, batches = tile.Facets[0].Batches;
        for (int axis = 0; axis < TDimension.Value; axis++)
        {
            rings[axis] = task.Temporary<TVector>((long)tile.Facets[axis].Slots * facets.SlotLength);
            reach = Math.Max(reach, tile.Facets[axis].Reach);
        }

        // A batch is copied when its first neighbour needs its traces, and the copy later turns into its result.
        int slots = (reach + (2 * PackBatches) - 1) / PackBatches * PackBatches;
        TVector* copies = task.Temporary<TVector>((long)slots * terms.CellFunctions);
        PrefetchQueue ahead = default;
        for (int batch = -reach; batch < batches; batch++)
        {
            task.ThrowIfStopping();
            int cell = batch * TSimd.Lanes, newest = (batch + reach) * TSimd.Lanes;
            QueueSides(ref ahead, tile, batch + 1);
            QueueRows(ref ahead, tile, tile.Output, cell + Pack);
            QueueRows(ref ahead, tile, tile.Input, newest + Pack);
            QueueCoefficients(ref ahead, tile, batch, reach);
            ahead.Spread();
            if (newest < tile.Cells && newest % Pack == 0)
                basis.GatherPack(tile.Input + newest, stride, Copy(copies, slots, batch + reach));
            for (int axis = TDimension.Value - 1; axis >= 0; axis--)
            {
                if (batch + tile.Facets[axis].Reach is >= 0 and int later && later < batches)
                    TraceInnerFacets(tile, axis, later, Copy(copies, slots, later), rings[axis], work, ref ahead);
            }

            if (batch >= 0)
            {
                double* coefficients = Coefficients(tile, batch);
                TVector* result = Copy(copies, slots, batch);
                volume.Apply(coefficients, result, work, ref ahead);
                for (int axis = 0; axis < TDimension.Value; axis++)
                {
                    var along = tile.Facets[axis];
                    facets.FormJumps(
                        axis, along[batch], rings[axis], tile.Sides + (2 * axis), along.RowLength, coefficients, fluxes, work, ref ahead);
                    basis.Lift(axis, fluxes, result, tile.Output + cell, stride, work, ref ahead);
                }
            }

            ahead.Finish();
        }

        // Padding lanes have taken in their neighbours' traces.
        for (int row = 0; tile.Cells < stride && row < terms.CellFunctions; row++)
            new Span<double>(tile.Output + (row * stride), (int)stride)[tile.Cells..].Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double* Coefficients(in TileOperands tile, nint batch) => tile.Coefficients + (batch * terms.BatchLength);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TVector* Copy(TVector* copies, int slots, int batch) => copies + (batch % slots * (nint)terms.CellFunctions);

    /// <summary>A batch's share of the rows of its pack. The hardware does not prefetch a single line from each of many rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void QueueRows(ref PrefetchQueue ahead, in TileOperands tile, double* block, int cell)
    {
        int lane = cell % Pack, stride = Simd.Padded(tile.Cells), rows = terms.CellFunctions, first = rows * lane / Pack;
        if (cell >= 0 && cell - lane < tile.Cells)
            ahead.Add(block + cell + (first * stride), stride, (rows * (lane + TSimd.Lanes) / Pack) - first);
    }

    /// <summary>The coefficients that the next batch of <see cref="Apply"/> is the first to read.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void QueueCoefficients(ref PrefetchQueue ahead, in TileOperands tile, int batch, int reach)
    {
        int batches = tile.Facets[0].Batches, volumeLength = terms.Upwind(0).Offset;
        if (terms.Upwind(0).Step + terms.Reaction.Step == 0)
        {
            if (batch + reach + 1 < batches)
                ahead.Add(Coefficients(tile, batch + reach + 1), terms.BatchLength);
            return;
        }

        for (int axis = 0; axis < TDimension.Value; axis++)
        {
            if (batch + tile.Facets[axis].Reach + 1 is >= 0 and int later && later < batches)
                ahead.Add(Coefficients(tile, later) + terms.Upwind(2 * axis).Offset, 2 * terms.SideLength);
        }

        if (batch + 1 >= 0 && batch + 1 < batches)
            ahead.Add(Coefficients(tile, batch + 1), volumeLength);
    }

    /// <summary>The lines of the sides that a batch is the first to touch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void QueueSides(ref PrefetchQueue ahead, in TileOperands tile, int batch)
    {
        for (int side = 0; batch >= 0 && batch < tile.Facets[0].Batches && side < 2 * TDimension.Value; side++)
        {
            var along = tile.Facets[side / 2];
            BatchSide* batchSide = along[batch] + (side % 2);
            int last = batchSide->SideOffset + TSimd.Lanes - 1;
            if (batchSide->OnSide > 0 && (last % Pack < batchSide->OnSide || batchSide->SideOffset == 0))
                ahead.Add(tile.Sides[side] + last, along.RowLength, facets.SlotLength / 2);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void TraceInnerFacets(
        in TileOperands tile, int axis, int batch, TVector* copy, TVector* ring, TVector* work, ref PrefetchQueue ahead)
    {
        BatchSide* ends = tile.Facets[axis][batch];
        int first = ends[0].OnSide < TSimd.Lanes ? 0 : 1, last = ends[1].OnSide < TSimd.Lanes ? 1 : 0;
        if (first <= last)
        {
            facets.Trace(axis, first, last, copy, Coefficients(tile, batch),
                ring + (ends->Own * (nint)facets.SlotLength), work, ref ahead);
        }
    }
}
