using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using TaskSolver.Runtime;

namespace TaskSolver.Tasks;

/// <summary>The data of one tile for <see cref="TransportKernel"/>.</summary>
internal unsafe ref struct TileOperands
{
    public TileFacets[] Facets;
    public int Cells;
    public double* Coefficients, Input, Output;

    /// <summary>The volume term, if another task has formed it. Else null.</summary>
    public double* Volume;

    /// <summary>For each side, its traces, or their jumps: the upper cell's minus the lower cell's.</summary>
    public double** Sides;
}

/// <summary>The operator of convection, diffusion and reaction on a tile, by sum factorisation; <see cref="TermLayout"/> has its terms.</summary>
internal abstract class TransportKernel
{
    public abstract int Lanes { get; }

    public static TransportKernel Create(TermLayout terms, int bits) => bits switch
    {
        512 => Create<Vector512<double>, Simd512<double>>(terms),
        256 => Create<Vector256<double>, Simd256<double>>(terms),
        _ => Create<Vector128<double>, Simd128<double>>(terms),
    };

    /// <summary>Writes the traces on the tile's sides.</summary>
    public abstract void Project(TaskContext task, in TileOperands tile);

    /// <summary>Writes the operator's result, given the jumps on the sides. Facets inside the tile are formed on the way.</summary>
    public abstract void Apply(TaskContext task, in TileOperands tile);

    /// <summary>Writes the volume term alone.</summary>
    public abstract void ApplyVolume(TaskContext task, in TileOperands tile);

    private static TransportKernel Create<TVector, TSimd>(TermLayout terms)
        where TVector : unmanaged
        where TSimd : struct, ISimd<double, TVector>
    {
        return terms.Dimension == 2 ? In<Numbers.Two>() : In<Numbers.Three>();

        TransportKernel In<TDimension>()
            where TDimension : struct, INumeral => terms.Coupling switch
            {
                Coupling.None => new TransportKernel<TVector, TSimd, TDimension, Numbers.Zero>(terms),
                Coupling.Diagonal => new TransportKernel<TVector, TSimd, TDimension, Numbers.One>(terms),
                _ => new TransportKernel<TVector, TSimd, TDimension, Numbers.Two>(terms),
            };
    }
}

/// <summary>It takes one SIMD batch of cells through all passes at a time, in work space that fits the first-level cache.</summary>
internal sealed unsafe class TransportKernel<TVector, TSimd, TDimension, TCoupling> : TransportKernel
    where TVector : unmanaged
    where TSimd : struct, ISimd<double, TVector>
    where TDimension : struct, INumeral
    where TCoupling : struct, INumeral
{
    /// <summary>The cache lines that can be on their way at one time.</summary>
    private const int MostAtOnce = 64;

    private readonly TermLayout terms;
    private readonly BatchBasis<TVector, TSimd> basis;
    private readonly VolumeTerm<TVector, TSimd, TDimension, TCoupling> volume;
    private readonly FacetTerm<TVector, TSimd, TDimension, TCoupling> facets;

    public TransportKernel(TermLayout terms)
    {
        this.terms = terms;
        basis = new(terms);
        volume = new(terms, basis);
        facets = new(terms, basis);
    }

    public override int Lanes => TSimd.Lanes;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Project(TaskContext task, in TileOperands tile)
    {
        nint stride = Simd.Padded(tile.Cells);
        TVector* traces = task.Temporary<TVector>(facets.SlotLength), work = task.Temporary<TVector>(facets.WorkLength);
        for (int batch = 0, cell = 0; cell < tile.Cells; batch++, cell += TSimd.Lanes)
        {
            var next = Rows(tile, tile.Input, cell + TermLayout.Pack, terms.FacetFunctions);
            FetchSmall(tile, batch);
            for (int axis = 0; axis < TDimension.Value; axis++)
            {
                Crossing* crossings = tile.Facets[axis][batch];
                int first = crossings[0].OnSide > 0 ? 0 : 1, last = crossings[1].OnSide > 0 ? 1 : 0;
                if (first > last)
                    continue;
                facets.Trace(axis, first, last, tile.Input + cell, stride, tile.Coefficients + terms.Start(cell), traces, work, ref next);
                for (int end = first; end <= last; end++)
                    facets.ToSide(traces, end, crossings + end, tile.Sides[(2 * axis) + end], tile.Facets[axis].RowLength);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void ApplyVolume(TaskContext task, in TileOperands tile)
    {
        nint stride = Simd.Padded(tile.Cells);
        TVector* result = task.Temporary<TVector>(terms.CellPoints), work = task.Temporary<TVector>(volume.WorkLength);
        Lookahead nothing = default;
        for (int cell = 0; cell < stride; cell += TSimd.Lanes)
        {
            basis.Gather(tile.Input + cell, stride, result, work);
            volume.Apply(tile.Coefficients + terms.Start(cell), result, work, ref nothing, ref nothing);
            for (int row = 0; row < terms.CellFunctions; row++)
                TSimd.Store(tile.Output + cell + (row * stride), result[row]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Apply(TaskContext task, in TileOperands tile)
    {
        bool hasVolume = tile.Volume != null;
        nint stride = Simd.Padded(tile.Cells), lanes = TSimd.Lanes;
        TVector* result = task.Temporary<TVector>(terms.CellPoints), fluxes = task.Temporary<TVector>(facets.SlotLength);
        TVector* work = task.Temporary<TVector>(Math.Max(volume.WorkLength, facets.WorkLength));
        int reach = (tile.Facets[^1].Reach * TSimd.Lanes) + TermLayout.Pack;
        TVector** rings = stackalloc TVector*[3];
        for (int axis = 0; axis < TDimension.Value; axis++)
            rings[axis] = task.Temporary<TVector>((long)tile.Facets[axis].Slots * facets.SlotLength);
        for (int batch = 0, cell = 0; cell < tile.Cells; batch++, cell += TSimd.Lanes)
        {
            task.ThrowIfStopping();
            double* coefficients = tile.Coefficients + terms.Start(cell), output = tile.Output + cell;
            Lookahead input = Rows(tile, tile.Input, cell + reach, volume.Lines), results = Rows(tile, tile.Output, cell, volume.Lines);
            var many = NextCoefficients(tile, cell);
            FetchSmall(tile, batch);

            // Along x, the neighbours usually lie in the batch itself, and its copy is nearer than the tile.
            bool tracesCopy = tile.Facets[0].Reach == 0 && !hasVolume && terms.Points == terms.Functions;
            TVector* copy = hasVolume ? null : basis.Gather(tile.Input + cell, stride, result, work);
            if (tracesCopy)
                facets.Trace(0, 0, 1, (double*)copy, lanes, coefficients, rings[0], work, ref input);
            if (!hasVolume)
                volume.Apply(coefficients, result, work, ref many.Burst > 0 ? ref many : ref input, ref many.Burst > 0 ? ref many : ref results);
            for (int axis = 0; axis < TDimension.Value; axis++)
            {
                var along = tile.Facets[axis];
                for (int ahead = batch == 0 ? 0 : batch + along.Reach; ahead <= batch + along.Reach && ahead < along.Batches && (axis > 0 || !tracesCopy); ahead++)
                    TraceInnerFacets(tile, axis, ahead, rings[axis], work, ref input);
                facets.Weigh(axis, along[batch], rings[axis], tile.Sides + (2 * axis), along.RowLength, coefficients, fluxes, work, ref results);
                bool fromTile = hasVolume && axis == 0, toTile = axis == TDimension.Value - 1;
                basis.Lift(TCoupling.Value > 0, axis, fluxes, fromTile ? tile.Volume + cell : (double*)result, fromTile ? stride : lanes,
                    toTile ? output : (double*)result, toTile ? stride : lanes, work);
            }
        }

        // Padding lanes have taken in their neighbours' traces.
        for (int row = 0; tile.Cells < stride && row < terms.CellFunctions; row++)
            new Span<double>(tile.Output + (row * stride), (int)stride)[tile.Cells..].Clear();
    }

    /// <summary>A pack takes one cache line from every row, which no processor foresees.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Lookahead Rows(in TileOperands tile, double* block, int cell, int calls) => cell < tile.Cells && cell % TermLayout.Pack == 0
        ? Lookahead.Strided(block + cell, Simd.Padded(tile.Cells), terms.CellFunctions, calls)
        : default;

    /// <summary>A batch's share of the next pack's coefficients, if they are too many to ask for at once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Lookahead NextCoefficients(in TileOperands tile, int cell)
    {
        nint share = terms.PackLength / TermLayout.Pack;
        return share <= MostAtOnce || cell + TermLayout.Pack >= tile.Cells
            ? default
            : Lookahead.Contiguous(tile.Coefficients + ((cell + TermLayout.Pack) * share), TSimd.Lanes * share * sizeof(double), 2 * volume.Lines);
    }

    /// <summary>Asks for the batch's lines of the sides, and for the coefficients of a later pack if they are few.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FetchSmall(in TileOperands tile, int batch)
    {
        for (int side = 0; side < 2 * TDimension.Value; side++)
        {
            var along = tile.Facets[side / 2];
            Crossing* crossing = along[batch] + (side % 2);
            if (crossing->OnSide > 0 && crossing->SideOffset % TermLayout.Pack < crossing->OnSide)
                Lookahead.Strided(tile.Sides[side] + crossing->SideOffset + (crossing->OnSide < TSimd.Lanes ? TermLayout.Pack - 1 : 0), along.RowLength, facets.SlotLength / 2, 1).Fetch();
        }

        int cell = (batch + tile.Facets[^1].Reach + 1) * TSimd.Lanes;
        if (terms.PackLength <= MostAtOnce * TermLayout.Pack)
        {
            nint from = batch == 0 ? 0 : terms.Start(cell), to = terms.Start(Math.Min(cell + TermLayout.Pack, Simd.Padded(tile.Cells)));
            Lookahead.Contiguous(tile.Coefficients + from, (to - from) * sizeof(double), 1).Fetch();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void TraceInnerFacets(in TileOperands tile, int axis, int batch, TVector* ring, TVector* work, ref Lookahead ahead)
    {
        Crossing* crossings = tile.Facets[axis][batch];
        int first = crossings[0].OnSide < TSimd.Lanes ? 0 : 1, last = crossings[1].OnSide < TSimd.Lanes ? 1 : 0, cell = batch * TSimd.Lanes;
        if (first <= last)
        {
            facets.Trace(axis, first, last, tile.Input + cell, Simd.Padded(tile.Cells), tile.Coefficients + terms.Start(cell),
                ring + (crossings->Own * (nint)facets.SlotLength), work, ref ahead);
        }
    }
}
