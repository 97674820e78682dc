using System.Runtime.Intrinsics.X86;

namespace TaskSolver.Tasks.Columns;

/// <summary>The Thomas algorithm with one column in each lane. Four vectors go together, to hide the latency of the division.</summary>
/// <remarks>
/// The work space has a row for each layer of the batch. Elimination does not carry the pivot but its excess: the pivot less the
/// coupling to the layer above. That is a sum of positive terms, so nothing cancels, however strong the couplings are.
/// </remarks>
internal sealed unsafe class ColumnSolves<T, TVector, TSimd, TForm> : IColumnSolves<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged
    where TSimd : struct, ISimd<T, TVector>
    where TForm : struct, IColumnForm
{
    private const int Chains = 4, Group = ColumnShape.SidesInOnePass;

    /// <summary>The parts of a row. Ratios first holds mass plus edges, if those are stored, and then coupling over pivot.</summary>
    private const int Values = 0, Ratios = 1, Diffusions = 2, Advections = 3;

    /// <summary>The horizontal factors of the batch: the first four of <see cref="HorizontalRow"/>.</summary>
    private const int Factors = 4;

    private static int Batch { [MethodImpl(MethodImplOptions.AggressiveInlining)] get => Chains * TSimd.Lanes; }

    private static int Pitch { [MethodImpl(MethodImplOptions.AggressiveInlining)] get => (2 + (int)TForm.Stored) * Batch; }

    /// <summary>The factors come first, and then a row whose values are the zeros below the ground.</summary>
    private static int FirstRow { [MethodImpl(MethodImplOptions.AggressiveInlining)] get => (Factors * Batch) + Pitch; }

    /// <summary>The factors, the rows, and room for as many whole columns as there are lanes.</summary>
    public int WorkLength(ColumnShape shape) => FirstRow + ((shape.Stride + 1) * Pitch) + (TSimd.Lanes * shape.Stride);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Relax(in ColumnMatrix<T> matrix, in Neighbourhood<T> solution, T* load, int first, int end, T* work)
    {
        nint stride = matrix.Stride;
        T* rows = work + FirstRow, staged = rows + ((stride + 1) * Pitch);
        for (; first < end; first += Batch)
        {
            for (int lane = 0; lane < Batch; lane += TSimd.Lanes)
            {
                int count = Math.Clamp(end - first - lane, 0, TSimd.Lanes);
                for (int column = 0; column < count; column++)
                {
                    T* target = staged + (column * stride);
                    GatherLoad(matrix, solution, load + ((first + lane + column) * stride), first + lane + column, 0, target);
                    for (int side = Group; TForm.IsWide && side < matrix.Shape.Sides; side += Group)
                        GatherLoad(matrix, solution, target, first + lane + column, side, target);
                }

                ToLanes(staged, count, stride, rows + lane, staged, T.Zero);
            }

            // On a rectangular panel of columns, side 1 leads to the next row, which is not in cache yet.
            nint next = (first + Batch) * stride;
            T* across = solution.Across(Math.Min(first + Batch, end - 1), 1);
            Solve(matrix, first, end, solution.Own, bypassesCache: false, work, load + next, solution.Own + next, across);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Square, double Alignment) Precondition(
        in ColumnMatrix<T> matrix, T* r, T* q, T step, T* z, bool bypassesCache, int count, T* work)
    {
        nint stride = matrix.Stride;
        T* rows = work + FirstRow, staged = rows + ((stride + 1) * Pitch);
        double square = 0, alignment = 0;
        for (int first = 0; first < count; first += Batch)
        {
            for (int lane = 0; lane < Batch; lane += TSimd.Lanes)
            {
                int columns = Math.Clamp(count - first - lane, 0, TSimd.Lanes);
                nint at = (first + lane) * stride;
                if (q != null)
                    square += double.CreateTruncating(UpdateResidual(r + at, q + at, step, columns * stride, (bypassesCache ? r : z) + at));
                ToLanes(r + at, columns, stride, rows + lane, staged, T.Zero);
            }

            nint next = (first + Batch) * stride;
            T* second = q != null ? q : bypassesCache ? r : z;
            alignment += double.CreateTruncating(Solve(matrix, first, count, z, bypassesCache, work, r + next, second + next, rows));
        }

        // Stores that bypass the cache are not ordered with the one that tells other workers of the task's end.
        if (Sse.IsSupported)
            Sse.StoreFence();
        return (square, alignment);
    }

    /// <summary>r −= step·q, while as many other values are prefetched. Returns r·r.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static T UpdateResidual(T* r, T* q, T step, nint length, T* upcoming)
    {
        TVector factor = TSimd.Broadcast(-step), even = default, odd = default;
        for (nint at = 0; at < length; at += TSimd.Lanes)
        {
            var value = TSimd.Fma(factor, TSimd.Load(q + at), TSimd.Load(r + at));
            TSimd.Store(r + at, value);
            Simd.PrefetchFar<T, TVector>(upcoming + at, 0);
            (even, odd) = (odd, TSimd.Fma(value, value, even));
        }

        return TSimd.Sum(TSimd.Add(even, odd));
    }

    /// <summary>A column's load, plus what a group of its neighbours gives it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void GatherLoad(in ColumnMatrix<T> matrix, in Neighbourhood<T> solution, T* load, nint column, int side, T* target)
    {
        nint stride = matrix.Stride;
        bool hasFourth = matrix.Shape.Sides >= 4;
        T* a = solution.Across(column, side), b = solution.Across(column, side + 1), c = solution.Across(column, side + 2);
        T* d = hasFourth ? solution.Across(column, side + 3) : solution.Zero;
        if (TForm.Stored == StoredProfiles.All)
        {
            T* toA = matrix.Edge(column, side), toB = matrix.Edge(column, side + 1), toC = matrix.Edge(column, side + 2);
            T* toD = hasFourth ? matrix.Edge(column, side + 3) : solution.Zero;
            for (nint at = 0; at < stride; at += TSimd.Lanes)
            {
                var sum = TSimd.Fma(TSimd.Load(toA + at), TSimd.Load(a + at), TSimd.Load(load + at));
                sum = TSimd.Fma(TSimd.Load(toC + at), TSimd.Load(c + at), TSimd.Fma(TSimd.Load(toB + at), TSimd.Load(b + at), sum));
                TSimd.Store(target + at, TSimd.Fma(TSimd.Load(toD + at), TSimd.Load(d + at), sum));
            }

            return;
        }

        T* edge = matrix.Vertical(VerticalRow.Edge);
        TVector ofA = TSimd.Broadcast(matrix.Horizontal(HorizontalRow.Edge + side)[column]);
        TVector ofB = TSimd.Broadcast(matrix.Horizontal(HorizontalRow.Edge + side + 1)[column]);
        TVector ofC = TSimd.Broadcast(matrix.Horizontal(HorizontalRow.Edge + side + 2)[column]);
        TVector ofD = hasFourth ? TSimd.Broadcast(matrix.Horizontal(HorizontalRow.Edge + side + 3)[column]) : default;
        for (nint at = 0; at < stride; at += TSimd.Lanes)
        {
            var sum = TSimd.Fma(ofB, TSimd.Load(b + at), TSimd.Multiply(ofA, TSimd.Load(a + at)));
            sum = TSimd.Fma(ofD, TSimd.Load(d + at), TSimd.Fma(ofC, TSimd.Load(c + at), sum));
            TSimd.Store(target + at, TSimd.Fma(sum, TSimd.Load(edge + at), TSimd.Load(load + at)));
        }
    }

    /// <summary>Puts some columns into the lanes of one vector in each row, and <paramref name="filler"/> into the other lanes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void ToLanes(T* columns, int count, nint stride, T* rows, T* staged, T filler)
    {
        if (count < TSimd.Lanes)
        {
            var room = new Span<T>(staged, TSimd.Lanes * (int)stride);
            new Span<T>(columns, count * (int)stride).CopyTo(room);
            room[(count * (int)stride)..].Fill(filler);
            columns = staged;
        }

        for (T* end = columns + stride; columns < end; columns += TSimd.Lanes, rows += TSimd.Lanes * Pitch)
            Transposition.Square<T, TVector>(columns, stride, rows, Pitch);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void FromLanes(T* rows, int count, nint stride, T* columns, bool bypassesCache, T* staged)
    {
        T* target = bypassesCache || count < TSimd.Lanes ? staged : columns;
        for (T* end = target + stride; target < end; target += TSimd.Lanes, rows += TSimd.Lanes * Pitch)
            Transposition.Square<T, TVector>(rows, Pitch, target, stride);
        for (nint at = 0; bypassesCache && at < count * stride; at += TSimd.Lanes)
        {
            if (sizeof(TVector) == sizeof(Vector256<T>))
                Vector256.Load(staged + at).StoreAlignedNonTemporal(columns + at);
            else
                Vector128.Load(staged + at).StoreAlignedNonTemporal(columns + at);
        }

        if (!bypassesCache && count < TSimd.Lanes)
            new Span<T>(staged, count * (int)stride).CopyTo(new Span<T>(columns, count * (int)stride));
    }

    /// <summary>Solves the batch whose loads are in the rows, and prefetches the next batch from three arrays meanwhile.</summary>
    /// <remarks>Two are fetched during the elimination, which takes longest, and the third during the substitution.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static T Solve(
        in ColumnMatrix<T> matrix, int first, int end, T* output, bool bypassesCache, T* work, T* nextA, T* nextB, T* nextC)
    {
        nint stride = matrix.Stride;
        T* rows = work + FirstRow, staged = rows + ((stride + 1) * Pitch);
        for (int lane = 0; lane < Batch; lane += TSimd.Lanes)
        {
            TSimd.Store(rows - Pitch + lane, default);
            for (int row = 0; row < Factors && TForm.Stored != StoredProfiles.All; row++)
                TSimd.Store(work + (row * Batch) + lane, TSimd.Load(matrix.Horizontal((HorizontalRow)row) + first + lane));
            if (TForm.Stored != StoredProfiles.None)
                StoredToLanes(matrix, first + lane, Math.Clamp(end - first - lane, 0, TSimd.Lanes), rows + lane, staged);
        }

        T alignment = Eliminate(matrix, work, nextA, nextB);
        Substitute(rows, matrix.Shape.Levels, nextC);
        for (int lane = 0; lane < Batch && first + lane < end; lane += TSimd.Lanes)
        {
            T* columns = output + ((first + lane) * stride);
            FromLanes(rows + lane, Math.Min(end - first - lane, TSimd.Lanes), stride, columns, bypassesCache, staged);
        }

        return alignment;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void StoredToLanes(in ColumnMatrix<T> matrix, int first, int count, T* rows, T* staged)
    {
        nint stride = matrix.Stride;
        ToLanes(matrix.Diffusion(first), count, stride, rows + (Diffusions * Batch), staged, T.Zero);
        TSimd.Store(rows + (stride * Pitch) + (Diffusions * Batch), default);
        if (TForm.Stored != StoredProfiles.All)
            return;
        if (TForm.Advects)
        {
            ToLanes(matrix.Advection(first), count, stride, rows + (Advections * Batch), staged, T.Zero);
            TSimd.Store(rows + (stride * Pitch) + (Advections * Batch), default);
        }

        bool hasFourth = matrix.Shape.Sides >= 4;
        T* mass = matrix.Mass(first), a = matrix.Edge(first, 0), b = matrix.Edge(first, 1), c = matrix.Edge(first, 2);
        T* d = matrix.Edge(first, 3), nextDiffusion = matrix.Diffusion(first + count), nextAdvection = matrix.Advection(first + count);
        for (nint at = 0; at < count * stride; at += TSimd.Lanes)
        {
            // The processor does not foresee the reads of a transposition.
            Simd.PrefetchFar<T, TVector>(nextDiffusion + at, 0);
            if (TForm.Advects)
                Simd.PrefetchFar<T, TVector>(nextAdvection + at, 0);
            var sum = TSimd.Add(TSimd.Add(TSimd.Load(mass + at), TSimd.Load(a + at)), TSimd.Add(TSimd.Load(b + at), TSimd.Load(c + at)));
            for (int side = Group; TForm.IsWide && side < matrix.Shape.Sides; side++)
                sum = TSimd.Add(sum, TSimd.Load(a + at + (side * matrix.PlanePitch)));
            TSimd.Store(staged + at, hasFourth ? TSimd.Add(sum, TSimd.Load(d + at)) : sum);
        }

        ToLanes(staged, count, stride, rows + (Ratios * Batch), staged, T.One);
    }

    /// <summary>Returns r·M⁻¹r for a symmetric M, which its factors LDLᵀ yield without the solution.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static T Eliminate(in ColumnMatrix<T> matrix, T* work, T* nextA, T* nextB)
    {
        Chain a = default, b = default, c = default, d = default;
        TVector alignment = default;
        T* row = work + FirstRow, vertical = matrix.Vertical(0);
        nint pitch = matrix.VerticalPitch, fetched = 0;
        for (T* end = vertical + matrix.Shape.Levels; vertical < end; vertical++, row += Pitch, fetched += Batch)
        {
            for (int vector = 0; vector < Chains; vector += 2)
            {
                Simd.PrefetchFar<T, TVector>(nextA + fetched, vector);
                Simd.PrefetchFar<T, TVector>(nextB + fetched, vector);
            }

            var layer = new Layer(vertical, pitch);
            alignment = a.Eliminate(layer, work, row, alignment);
            alignment = b.Eliminate(layer, work + TSimd.Lanes, row + TSimd.Lanes, alignment);
            alignment = c.Eliminate(layer, work + (2 * TSimd.Lanes), row + (2 * TSimd.Lanes), alignment);
            alignment = d.Eliminate(layer, work + (3 * TSimd.Lanes), row + (3 * TSimd.Lanes), alignment);
        }

        return TSimd.Sum(alignment);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Substitute(T* rows, nint levels, T* upcoming)
    {
        TVector a = default, b = default, c = default, d = default;
        for (T* row = rows + ((levels - 1) * Pitch); row >= rows; row -= Pitch, upcoming += Batch)
        {
            Simd.PrefetchFar<T, TVector>(upcoming, 0);
            Simd.PrefetchFar<T, TVector>(upcoming, 2);
            a = Substitute(row, a);
            b = Substitute(row + TSimd.Lanes, b);
            c = Substitute(row + (2 * TSimd.Lanes), c);
            d = Substitute(row + (3 * TSimd.Lanes), d);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Substitute(T* row, TVector above)
    {
        var value = TSimd.Fma(above, Part(row, Ratios), Part(row, Values));
        TSimd.Store(row, value);
        return value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Part(T* row, int part) => TSimd.Load(row + (part * Batch));

    /// <summary>The vertical factors of one layer. Those that a form does not use are never loaded.</summary>
    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly struct Layer(T* vertical, nint pitch)
    {
        public readonly TVector Mass = TSimd.Broadcast(*vertical), Edge = TSimd.Broadcast(vertical[(int)VerticalRow.Edge * pitch]);
        public readonly TVector Down = TSimd.Broadcast(vertical[(int)VerticalRow.Diffusion * pitch]);
        public readonly TVector Up = TSimd.Broadcast(vertical[((int)VerticalRow.Diffusion * pitch) + 1]);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TVector Of(VerticalRow row) => TSimd.Broadcast(vertical[(int)row * pitch]);
    }

    /// <summary>What the elimination of one vector of columns carries from layer to layer: the excess over the pivot.</summary>
    /// <remarks>The value below is read back from its row, or the JIT would spill a register that the divisions wait for.</remarks>
    private struct Chain
    {
        private TVector excessShare;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TVector Eliminate(in Layer layer, T* factors, T* row, TVector alignment)
        {
            TVector up, down, excess;
            if (TForm.Stored == StoredProfiles.None)
            {
                var factor = Part(factors, (int)HorizontalRow.Diffusion);
                up = TSimd.Multiply(layer.Up, factor);
                down = TSimd.Multiply(layer.Down, factor);
            }
            else
            {
                up = Part(row + Pitch, Diffusions);
                down = Part(row, Diffusions);
            }

            if (TForm.Stored == StoredProfiles.All)
            {
                excess = Part(row, Ratios);
                if (TForm.Advects)
                {
                    var half = layer.Of(VerticalRow.HalfThickness);
                    up = TSimd.Fma(half, Part(row + Pitch, Advections), up);
                    down = TSimd.Subtract(down, TSimd.Multiply(half, Part(row, Advections)));
                }
            }
            else
            {
                excess = TSimd.Fma(layer.Edge, Part(factors, (int)HorizontalRow.EdgeSum),
                    TSimd.Multiply(layer.Mass, Part(factors, (int)HorizontalRow.Mass)));
                if (TForm.Advects)
                {
                    var factor = Part(factors, (int)HorizontalRow.Advection);
                    up = TSimd.Fma(layer.Of(VerticalRow.AdvectionUp), factor, up);
                    down = TSimd.Fma(layer.Of(VerticalRow.AdvectionDown), factor, down);
                }
            }

            excess = TSimd.Fma(down, excessShare, excess);
            var load = TSimd.Fma(down, Part(row - Pitch, Values), Part(row, Values));
            var inverse = TSimd.Divide(TSimd.Broadcast(T.One), TSimd.Add(excess, up));
            excessShare = TSimd.Multiply(excess, inverse);
            var value = TSimd.Multiply(load, inverse);
            TSimd.Store(row, value);
            TSimd.Store(row + (Ratios * Batch), TSimd.Multiply(up, inverse));
            return TForm.Advects ? alignment : TSimd.Fma(load, value, alignment);
        }
    }
}
