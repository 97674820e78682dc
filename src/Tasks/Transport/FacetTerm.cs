using System.Runtime.CompilerServices;

namespace TaskSolver.Tasks;

/// <summary>The upwind flux and the weighted interior penalty on the facets of one batch of cells.</summary>
/// <remarks>A slot holds v on the lower and the upper facet, then s on both. Without diffusion it holds s alone.</remarks>
internal sealed unsafe class FacetTerm<TVector, TSimd, TDimension, TCoupling>(TermLayout terms, BatchBasis<TVector, TSimd> basis)
    where TVector : unmanaged
    where TSimd : struct, ISimd<double, TVector>
    where TDimension : struct, INumeral
    where TCoupling : struct, INumeral
{
    private const int Pack = TermLayout.Pack;
    private const int Aligned = 0, OnSide = 1;

    private readonly int points = terms.FacetPoints;

    public int SlotLength { get; } = 2 * terms.Traces * terms.FacetPoints;

    public int WorkLength => 4 * points;

    /// <summary>Fills a slot, for the ends from <paramref name="first"/> to <paramref name="last"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Trace(
        int axis, int first, int last, double* input, nint stride, double* coefficients, TVector* slot, TVector* work, ref Lookahead ahead)
    {
        nint count = points;
        basis.Ends(TCoupling.Value > 0, axis, input, stride, slot, work, ref ahead);
        for (int along = 0; TCoupling.Value == 2 && along < TDimension.Value - 1; along++)
        {
            basis.OnPoints.Differentiate(
                along, (double*)(slot + (first * count)), (double*)(work + (((2 * along) + first) * count)), (last + 1 - first) * points,
                    ref ahead);
        }

        for (int end = first; end <= last; end++)
        {
            Run upwind = terms.Upwind((2 * axis) + end), conormal = terms.Conormal((2 * axis) + end);
            double* alpha = coefficients + upwind.Offset, k = coefficients + conormal.Offset;
            TVector* v = slot + (end * count), s = TCoupling.Value > 0 ? v + (2 * count) : v;
            TVector* along = work + (end * count), across = along + (2 * count);
            for (nint at = 0, alphaStep = upwind.Step, kStep = conormal.Step; at < count; at++, alpha += alphaStep, k += kStep)
            {
                var flux = TSimd.Multiply(v[at], TSimd.Load(alpha));
                if (TCoupling.Value > 0)
                    flux = TSimd.Fma(s[at], TSimd.Load(k), flux);
                if (TCoupling.Value == 2)
                    flux = TSimd.Fma(along[at], TSimd.Load(k + Pack), flux);
                if (TCoupling.Value == 2 && TDimension.Value == 3)
                    flux = TSimd.Fma(across[at], TSimd.Load(k + (2 * Pack)), flux);
                s[at] = flux;
            }
        }
    }

    /// <summary>Copies the lanes of a slot that lie on a side of the tile into that side's block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ToSide(TVector* slot, int end, Crossing* crossing, double* side, nint rowLength)
    {
        nint count = points;
        int* toFront = crossing->Packing;
        side += crossing->SideOffset;
        for (TVector* trace = slot + (end * count); trace < slot + SlotLength; trace += 2 * count)
        {
            for (nint at = 0; at < count; at++, side += rowLength)
                TSimd.Store(side, TSimd.Permute(trace[at], toFront));
        }
    }

    /// <summary>From the jumps on both of a batch's facets, the faces that <see cref="BatchBasis{TVector, TSimd}.Lift"/> takes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Weigh(
        int axis, Crossing* crossings, TVector* ring, double** sides, nint rowLength, double* coefficients, TVector* faces, TVector* work,
            ref Lookahead ahead)
    {
        for (int end = 0; end < 2; end++)
        {
            Crossing* crossing = crossings + end;
            var conormal = terms.Conormal((2 * axis) + end);
            var jumps = new Jumps
            {
                Own = ring + (crossing->Own * (nint)SlotLength) + (end * points),
                First = ring + (crossing->First * (nint)SlotLength) + ((1 - end) * points),
                Second = ring + (crossing->Second * (nint)SlotLength) + ((1 - end) * points),
                Side = sides[end] + crossing->SideOffset,
                RowLength = rowLength,
                Crossing = crossing,
                Conormal = coefficients + conormal.Offset,
                ConormalStep = conormal.Step,
            };
            if (end == 0)
                Weigh<Numbers.Zero>(jumps, faces, work);
            else
                Weigh<Numbers.One>(jumps, faces + points, work + points);
        }

        for (int along = 0; TCoupling.Value == 2 && along < TDimension.Value - 1; along++)
            basis.OnPoints.AddTransposed(along, (double*)(work + (2 * along * points)), (double*)faces, 2 * points, ref ahead);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Weigh<TEnd>(in Jumps jumps, TVector* faces, TVector* along)
        where TEnd : struct, INumeral
    {
        if (jumps.Crossing->OnSide == TSimd.Lanes)
            Weigh<TEnd, Numbers.One>(jumps, faces, along, points);
        else if (jumps.Crossing->IsAligned)
            Weigh<TEnd, Numbers.Zero>(jumps, faces, along, points);
        else
            Weigh<TEnd, Numbers.Two>(jumps, faces, along, points);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Weigh<TEnd, TCase>(in Jumps jumps, TVector* faces, TVector* along, nint count)
        where TEnd : struct, INumeral
        where TCase : struct, INumeral
    {
        TVector* own = jumps.Own, first = jumps.First, second = jumps.Second, across = along + (2 * count);
        double* side = jumps.Side, k = jumps.Conormal;
        int* shift = jumps.Crossing->Shift, merge = jumps.Crossing->Merge;
        nint rowLength = jumps.RowLength, kStep = jumps.ConormalStep, half = count * rowLength;
        for (nint at = 0, later = 2 * count; at < count; at++, later++, side += rowLength, k += kStep)
        {
            var jump = Jump<TEnd, TCase>(own + at, first + at, second + at, side, shift, merge);
            if (TCoupling.Value == 0)
            {
                faces[at] = jump;
                continue;
            }

            faces[at] = Jump<TEnd, TCase>(own + later, first + later, second + later, side + half, shift, merge);
            faces[later] = TSimd.Multiply(jump, TSimd.Load(k));
            if (TCoupling.Value == 2)
                along[at] = TSimd.Multiply(jump, TSimd.Load(k + Pack));
            if (TCoupling.Value == 2 && TDimension.Value == 3)
                across[at] = TSimd.Multiply(jump, TSimd.Load(k + (2 * Pack)));
        }
    }

    /// <summary>Own minus neighbour. An upper side's block holds it the other way round.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Jump<TEnd, TCase>(TVector* own, TVector* first, TVector* second, double* side, int* shift, int* merge)
        where TEnd : struct, INumeral
        where TCase : struct, INumeral
    {
        if (TCase.Value == Aligned)
            return TSimd.Subtract(*own, *first);
        if (TCase.Value == OnSide)
            return TEnd.Value == 0 ? TSimd.Load(side) : TSimd.Subtract(default, TSimd.Load(side));
        var across = TSimd.Select(*first, *second, shift);
        return TEnd.Value == 0
            ? TSimd.Merge(TSimd.Subtract(*own, across), side, merge)
            : TSimd.Subtract(default, TSimd.Merge(TSimd.Subtract(across, *own), side, merge));
    }

    private struct Jumps
    {
        public TVector* Own, First, Second;
        public double* Side, Conormal;
        public Crossing* Crossing;
        public nint RowLength, ConormalStep;
    }
}
