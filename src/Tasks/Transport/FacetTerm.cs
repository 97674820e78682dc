using System.Runtime.CompilerServices;
using static TaskSolver.Tasks.Addresses;

namespace TaskSolver.Tasks;

/// <summary>The upwind flux and the weighted interior penalty on the facets of one batch of cells.</summary>
/// <remarks>A slot holds v on the lower and the upper facet, then s on both. Without diffusion it holds s alone.</remarks>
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

    /// <summary>Fills a slot, for the ends from <paramref name="first"/> to <paramref name="last"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Trace(
        int axis, int first, int last, TVector* cells, double* coefficients, TVector* slot, TVector* work, ref Lookahead ahead)
    {
        nint count = points;
        ahead.Fetch();
        basis.Ends(axis, cells, slot, work, ref ahead);
        for (int along = 0; TCoupling.Value == 2 && along < TDimension.Value - 1; along++)
            basis.OnPoints.Differentiate(along, slot + (first * count), work + (((2 * along) + first) * count), (last + 1 - first) * count);
        for (int end = first; end <= last; end++)
        {
            Run upwind = terms.Upwind((2 * axis) + end), conormal = terms.Conormal((2 * axis) + end);
            if (upwind.Step > 0)
                Combine<Numeral.One>(coefficients, upwind, conormal, slot + (end * count), work + (end * count), count);
            else
                Combine<Numeral.Zero>(coefficients, upwind, conormal, slot + (end * count), work + (end * count), count);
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
            TVector* face = faces + (end * points), along = work + (end * points);
            if (crossing->OnSide == TSimd.Lanes)
                Weigh<Numeral.One>(jumps, face, along, points);
            else if (crossing->IsAligned)
                Weigh<Numeral.Zero>(jumps, face, along, points);
            else
                Weigh<Numeral.Two>(jumps, face, along, points);
        }

        ahead.Fetch();
        for (int along = 0; TCoupling.Value == 2 && along < TDimension.Value - 1; along++)
            basis.OnPoints.AddTransposed(along, work + (2 * along * points), faces, 2 * points);
    }

    /// <summary>Forms s on one facet.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Combine<TVaries>(double* coefficients, Run upwind, Run conormal, TVector* v, TVector* along, nint count)
        where TVaries : struct, INumeral
    {
        double* alpha = coefficients + upwind.Offset, k = coefficients + conormal.Offset;
        TVector* s = TCoupling.Value > 0 ? v + (2 * count) : v, across = along + (2 * count);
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
            if (TCoupling.Value > 0)
                flux = TSimd.Fma(normal, At(s, at), flux);
            if (TCoupling.Value == 2)
                flux = TSimd.Fma(first, At(along, at), flux);
            if (TCoupling.Value == 2 && TDimension.Value == 3)
                flux = TSimd.Fma(second, At(across, at), flux);
            At(s, at) = flux;
        }
    }

    /// <summary>The components of k that the coupling has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Load(double* k, out TVector normal, out TVector first, out TVector second)
    {
        normal = TCoupling.Value > 0 ? TSimd.Load(k) : default;
        first = TCoupling.Value == 2 ? TSimd.Load(k + TSimd.Lanes) : default;
        second = TCoupling.Value == 2 && TDimension.Value == 3 ? TSimd.Load(k + (2 * TSimd.Lanes)) : default;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Weigh<TCase>(in Jumps jumps, TVector* faces, TVector* along, nint count)
        where TCase : struct, INumeral
    {
        TVector* own = jumps.Own, first = jumps.First, second = jumps.Second;
        double* side = jumps.Side, k = jumps.Conormal;
        int* shift = jumps.Crossing->Shift, merge = jumps.Crossing->Merge;
        nint rowLength = jumps.RowLength, kStep = jumps.ConormalStep, half = count * rowLength;
        for (nint at = 0, end = count * sizeof(TVector), later = 2 * end; at < end; at += sizeof(TVector), later += sizeof(TVector))
        {
            var jump = Jump<TCase>(own, first, second, at, side, shift, merge);
            if (TCoupling.Value == 0)
            {
                At(faces, at) = jump;
            }
            else
            {
                At(faces, at) = Jump<TCase>(own, first, second, later, side + half, shift, merge);
                At(faces, later) = TSimd.Multiply(jump, TSimd.Load(k));
            }

            if (TCoupling.Value == 2)
                At(along, at) = TSimd.Multiply(jump, TSimd.Load(k + TSimd.Lanes));
            if (TCoupling.Value == 2 && TDimension.Value == 3)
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
        public Crossing* Crossing;
        public nint RowLength, ConormalStep;
    }
}
