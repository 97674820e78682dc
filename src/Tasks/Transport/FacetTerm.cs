using static TaskSolver.Tasks.Transport.Addresses;

namespace TaskSolver.Tasks.Transport;

/// <summary>The upwind flux and the weighted interior penalty on the facets of one batch of cells.</summary>
/// <remarks>
/// A slot holds one batch's traces along one axis: the value v on the lower and the upper facet, then the one-sided flux s of
/// <see cref="TermLayout"/> on both. Without diffusion it holds s alone.
/// </remarks>
internal sealed unsafe class FacetTerm<TVector, TSimd, TDimension, TCoupling>(TermLayout terms, BatchBasis<TVector, TSimd> basis)
    where TVector : unmanaged
    where TSimd : struct, ISimd<double, TVector>
    where TDimension : struct, INumeral
    where TCoupling : struct, INumeral
{
    /// <summary>Where a batch's neighbours are: in the same lanes of one batch, all beyond the tile, or else (2) anywhere.</summary>
    private const int Aligned = 0, OnSide = 1;

    private readonly int points = terms.FacetPoints;

    public int SlotLength { get; } = 2 * terms.Traces * terms.FacetPoints;

    public int WorkLength => 4 * points;

    private static bool Diffuses => TCoupling.Value != (int)Coupling.None;

    private static bool IsFullTensor => TCoupling.Value == (int)Coupling.Full;

    /// <summary>Fills a slot, for the ends from <paramref name="first"/> to <paramref name="last"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Trace(
        int axis, int first, int last, TVector* cells, double* coefficients, TVector* slot, TVector* work, ref PrefetchQueue ahead)
    {
        nint count = points;
        ahead.Fetch();
        basis.Ends(axis, cells, slot, work, ref ahead);
        for (int along = 0; IsFullTensor && along < TDimension.Value - 1; along++)
            basis.OnPoints.Differentiate(along, slot + (first * count), work + (((2 * along) + first) * count), (last + 1 - first) * count);
        for (int end = first; end <= last; end++)
        {
            CoefficientGroup upwind = terms.Upwind((2 * axis) + end), conormal = terms.Conormal((2 * axis) + end);
            if (upwind.Step > 0)
                FormFlux<Numeral.One>(coefficients, upwind, conormal, slot + (end * count), work + (end * count), count);
            else
                FormFlux<Numeral.Zero>(coefficients, upwind, conormal, slot + (end * count), work + (end * count), count);
        }
    }

    /// <summary>Copies the lanes of a slot that lie on a side of the tile into that side's block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ToSide(TVector* slot, int end, BatchSide* batchSide, double* side, nint rowLength)
    {
        nint count = points;
        int* toFront = batchSide->Packing;
        side += batchSide->SideOffset;
        for (TVector* trace = slot + (end * count); trace < slot + SlotLength; trace += 2 * count)
        {
            for (nint at = 0; at < count; at++, side += rowLength)
                TSimd.Store(side, TSimd.Permute(trace[at], toFront));
        }
    }

    /// <summary>Writes the weighted jumps on both facets of a batch, for <see cref="BatchBasis{TVector, TSimd}.Lift"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FormJumps(
        int axis, BatchSide* ends, TVector* ring, double** sides, nint rowLength, double* coefficients, TVector* faces, TVector* work,
        ref PrefetchQueue ahead)
    {
        for (int end = 0; end < 2; end++)
        {
            BatchSide* batchSide = ends + end;
            var conormal = terms.Conormal((2 * axis) + end);
            var jumps = new Jumps
            {
                Own = ring + (batchSide->Own * (nint)SlotLength) + (end * points),
                First = ring + (batchSide->First * (nint)SlotLength) + ((1 - end) * points),
                Second = ring + (batchSide->Second * (nint)SlotLength) + ((1 - end) * points),
                Side = sides[end] + batchSide->SideOffset,
                RowLength = rowLength,
                Neighbours = batchSide,
                Conormal = coefficients + conormal.Offset,
                ConormalStep = conormal.Step,
            };
            TVector* face = faces + (end * points), along = work + (end * points);
            if (batchSide->OnSide == TSimd.Lanes)
                FormJumps<Numeral.One>(jumps, face, along, points);
            else if (batchSide->IsAligned)
                FormJumps<Numeral.Zero>(jumps, face, along, points);
            else
                FormJumps<Numeral.Two>(jumps, face, along, points);
        }

        ahead.Fetch();
        for (int along = 0; IsFullTensor && along < TDimension.Value - 1; along++)
            basis.OnPoints.AddTransposed(along, work + (2 * along * points), faces, 2 * points);
    }

    /// <summary>Forms s on one facet.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void FormFlux<TVaries>(
        double* coefficients, CoefficientGroup upwind, CoefficientGroup conormal, TVector* v, TVector* along, nint count)
        where TVaries : struct, INumeral
    {
        double* alpha = coefficients + upwind.Offset, k = coefficients + conormal.Offset;
        TVector* s = Diffuses ? v + (2 * count) : v, across = along + (2 * count);
        nint alphaStep = upwind.Step, kStep = conormal.Step;
        var a = TSimd.Load(alpha);
        Load(k, out var normal, out var first, out var second);
        for (nint at = 0, end = count * sizeof(TVector); at < end; at += sizeof(TVector))
        {
            if (TVaries.Value != 0)
            {
                a = TSimd.Load(alpha);
                Load(k, out normal, out first, out second);
                alpha += alphaStep;
                k += kStep;
            }

            var flux = TSimd.Multiply(a, At(v, at));
            if (Diffuses)
                flux = TSimd.Fma(normal, At(s, at), flux);
            if (IsFullTensor)
                flux = TSimd.Fma(first, At(along, at), flux);
            if (IsFullTensor && TDimension.Value == 3)
                flux = TSimd.Fma(second, At(across, at), flux);
            At(s, at) = flux;
        }
    }

    /// <summary>The components of k that the coupling has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Load(double* k, out TVector normal, out TVector first, out TVector second)
    {
        normal = Diffuses ? TSimd.Load(k) : default;
        first = IsFullTensor ? TSimd.Load(k + TSimd.Lanes) : default;
        second = IsFullTensor && TDimension.Value == 3 ? TSimd.Load(k + (2 * TSimd.Lanes)) : default;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void FormJumps<TCase>(in Jumps jumps, TVector* faces, TVector* along, nint count)
        where TCase : struct, INumeral
    {
        TVector* own = jumps.Own, first = jumps.First, second = jumps.Second;
        double* side = jumps.Side, k = jumps.Conormal;
        int* shift = jumps.Neighbours->Shift, merge = jumps.Neighbours->Merge;
        nint rowLength = jumps.RowLength, kStep = jumps.ConormalStep, half = count * rowLength;
        for (nint at = 0, end = count * sizeof(TVector), later = 2 * end; at < end; at += sizeof(TVector), later += sizeof(TVector))
        {
            var jump = Jump<TCase>(own, first, second, at, side, shift, merge);
            if (!Diffuses)
            {
                At(faces, at) = jump;
            }
            else
            {
                At(faces, at) = Jump<TCase>(own, first, second, later, side + half, shift, merge);
                At(faces, later) = TSimd.Multiply(jump, TSimd.Load(k));
            }

            if (IsFullTensor)
                At(along, at) = TSimd.Multiply(jump, TSimd.Load(k + TSimd.Lanes));
            if (IsFullTensor && TDimension.Value == 3)
                At(along, later) = TSimd.Multiply(jump, TSimd.Load(k + (2 * TSimd.Lanes)));
            side += rowLength;
            k += kStep;
        }
    }

    /// <summary>Own minus neighbour. For lanes on a side of the tile, the side's block holds it already.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Jump<TCase>(TVector* own, TVector* first, TVector* second, nint at, double* side, int* shift, int* merge)
        where TCase : struct, INumeral
    {
        if (TCase.Value == Aligned)
            return TSimd.Subtract(At(own, at), At(first, at));
        if (TCase.Value == OnSide)
            return TSimd.Load(side);
        return TSimd.Merge(TSimd.Subtract(At(own, at), TSimd.Select(At(first, at), At(second, at), shift)), side, merge);
    }

    private struct Jumps
    {
        public TVector* Own, First, Second;
        public double* Side, Conormal;
        public BatchSide* Neighbours;
        public nint RowLength, ConormalStep;
    }
}
