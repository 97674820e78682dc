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

    /// <summary>For each side, its traces or its jumps.</summary>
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
    /// <param name="hasVolume">Whether the output holds the volume term already.</param>
    public abstract void Apply(TaskContext task, in TileOperands tile, bool hasVolume);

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
        Fetch(tile.Input, stride);
        for (int batch = 0, cell = 0; cell < tile.Cells; batch++, cell += TSimd.Lanes)
        {
            for (int axis = 0; axis < TDimension.Value; axis++)
            {
                Crossing* crossings = tile.Facets[axis][batch];
                int first = crossings[0].OnSide > 0 ? 0 : 1, last = crossings[1].OnSide > 0 ? 1 : 0;
                if (first > last)
                    continue;
                facets.Trace(axis, first, last, tile.Input + cell, stride, tile.Coefficients + terms.Start(cell), traces, work);
                for (int end = first; end <= last; end++)
                    facets.ToSide(traces, end, crossings + end, tile.Sides[(2 * axis) + end], tile.Facets[axis].RowLength);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Apply(TaskContext task, in TileOperands tile, bool hasVolume)
    {
        nint stride = Simd.Padded(tile.Cells), lanes = TSimd.Lanes;
        TVector* result = task.Temporary<TVector>(terms.CellPoints), fluxes = task.Temporary<TVector>(facets.SlotLength);
        TVector* work = task.Temporary<TVector>(Math.Max(volume.WorkLength, facets.WorkLength));
        TVector** rings = stackalloc TVector*[3];
        for (int axis = 0; axis < TDimension.Value; axis++)
            rings[axis] = task.Temporary<TVector>((long)tile.Facets[axis].Slots * facets.SlotLength);
        Fetch(tile.Input, stride);
        for (int batch = 0, cell = 0; cell < tile.Cells; batch++, cell += TSimd.Lanes)
        {
            task.ThrowIfStopping();
            double* coefficients = tile.Coefficients + terms.Start(cell), output = tile.Output + cell;
            if (!hasVolume)
                volume.Apply(tile.Input + cell, stride, coefficients, result, work, Ahead(tile, cell, stride));
            for (int axis = 0; axis < TDimension.Value; axis++)
            {
                var along = tile.Facets[axis];
                for (int ahead = batch == 0 ? 0 : batch + along.Reach; ahead <= batch + along.Reach && ahead < along.Batches; ahead++)
                    TraceInnerFacets(tile, axis, ahead, rings[axis], work);
                facets.Weigh(axis, along[batch], rings[axis], tile.Sides + (2 * axis), along.RowLength, coefficients, fluxes, work);
                bool fromTile = hasVolume && axis == 0, toTile = axis == TDimension.Value - 1;
                basis.Lift(TCoupling.Value > 0, axis, fluxes, fromTile ? output : (double*)result, fromTile ? stride : lanes,
                    toTile ? output : (double*)result, toTile ? stride : lanes, work);
            }
        }

        // Padding lanes have taken in their neighbours' traces.
        for (int row = 0; tile.Cells < stride && row < terms.CellFunctions; row++)
            new Span<double>(tile.Output + (row * stride), (int)stride)[tile.Cells..].Clear();
    }

    /// <summary>A batch takes one cache line from every row, which no processor foresees. In order, the tile comes at full speed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Fetch(double* input, nint stride)
    {
        var all = Lookahead.Contiguous(input, terms.CellFunctions * stride * sizeof(double), 1);
        all.Fetch();
    }

    /// <summary>The next pack's coefficients if they are many, else the lines that this batch will write.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Lookahead Ahead(in TileOperands tile, int cell, nint stride)
    {
        if (terms.PackLength > terms.CellFunctions * TermLayout.Pack)
        {
            nint share = terms.PackLength / TermLayout.Pack;
            return Lookahead.Contiguous(tile.Coefficients + terms.PackLength + (cell * share), TSimd.Lanes * share * sizeof(double), volume.Lines);
        }

        double* output = tile.Output + cell;
        return new Lookahead
        {
            Next = (byte*)output,
            End = (byte*)(output + (terms.CellFunctions * stride)),
            Step = stride * sizeof(double),
            Burst = (terms.CellFunctions / volume.Lines) + 1,
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void TraceInnerFacets(in TileOperands tile, int axis, int batch, TVector* ring, TVector* work)
    {
        Crossing* crossings = tile.Facets[axis][batch];
        int first = crossings[0].OnSide < TSimd.Lanes ? 0 : 1, last = crossings[1].OnSide < TSimd.Lanes ? 1 : 0, cell = batch * TSimd.Lanes;
        if (first <= last)
        {
            facets.Trace(axis, first, last, tile.Input + cell, Simd.Padded(tile.Cells), tile.Coefficients + terms.Start(cell),
                ring + (crossings->Own * (nint)facets.SlotLength), work);
        }
    }
}
