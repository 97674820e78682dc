namespace TaskSolver.Tasks.Columns;

/// <inheritdoc cref="IColumnProducts{T}"/>
internal sealed unsafe class ColumnProducts<T, TVector, TSimd, TForm> : IColumnProducts<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged
    where TSimd : struct, ISimd<T, TVector>
    where TForm : struct, IColumnForm
{
    private const int VectorsAhead = 32;

    /// <summary>Moves each lane up by one and keeps the lowest, so that nothing is read below a column.</summary>
    private readonly Table<int> shift =
        new(Enumerable.Range(0, sizeof(TVector) / 4).Select(word => word < sizeof(T) / 4 ? word : word - (sizeof(T) / 4)));

    /// <summary>What is done with a column's product. Its three columns mean what the implementation's constructor calls them.</summary>
    /// <remarks>
    /// The kernel builds it from its parts. A struct passed in would be read back in other widths than it was just stored in, which
    /// stalls the processor once for each column.
    /// </remarks>
    private interface ISink<TSelf>
    {
        static abstract TSelf Create(T* first, T* second, T* third, in Factors factors);

        /// <summary>Takes one vector of the input and of the product. Returns the sum, plus its own term if it has one.</summary>
        TVector Take(nint at, TVector input, TVector product, TVector sum);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(in ColumnMatrix<T> matrix, in Neighbourhood<T> input, T* load, T* output, int count, T keep, T loadScale, T sign)
    {
        var factors = new Factors { Keep = keep, LoadScale = loadScale, Sign = sign };
        for (nint column = 0, at = 0; column < count; column++, at += matrix.Stride)
        {
            T* kept = keep == T.Zero ? input.Zero : output + at, loaded = loadScale == T.Zero ? input.Zero : load + at;
            Multiply<Combination>(matrix, input, column, output + at, kept, loaded, factors);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Restrict(in ColumnMatrix<T> matrix, in Neighbourhood<T> input, T* load, ColumnLists families, T* sums)
    {
        var (starts, members) = families;
        var factors = new Factors { Keep = T.One, LoadScale = T.One, Sign = -T.One };
        for (int family = 0; family < families.Count; family++, sums += matrix.Stride)
        {
            for (int at = starts[family]; at < starts[family + 1]; at++)
            {
                T* kept = at == starts[family] ? input.Zero : sums;
                Multiply<Combination>(matrix, input, members[at], sums, kept, load + (members[at] * matrix.Stride), factors);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Advance(in ColumnMatrix<T> matrix, in Neighbourhood<T> z, T* u, T* p, T* q, int count, T step, T momentum)
    {
        var factors = new Factors { Step = step, Momentum = momentum };
        double curvature = 0;
        for (nint column = 0, at = 0; column < count; column++, at += matrix.Stride)
            curvature += double.CreateTruncating(Multiply<GradientStep>(matrix, z, column, u + at, p + at, q + at, factors));
        return curvature;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Mix(T* targets, nint stride, bool adds, ColumnLists terms, T[] weights, T** sources, T* zero)
    {
        var (starts, members) = terms;
        for (int target = 0; target < terms.Count; target++, targets += stride)
        {
            int term = starts[target], end = starts[target + 1];
            T* kept = adds ? targets : zero;
            if (term == end && !adds)
                new Span<T>(targets, (int)stride).Clear();
            for (; term < end; term += 4, kept = targets)
            {
                T* a = sources[members[term]], b = term + 1 < end ? sources[members[term + 1]] : zero;
                T* c = term + 2 < end ? sources[members[term + 2]] : zero, d = term + 3 < end ? sources[members[term + 3]] : zero;
                TVector ofA = TSimd.Broadcast(weights[term]), ofB = TSimd.Broadcast(weights[Math.Min(term + 1, end - 1)]);
                TVector ofC = TSimd.Broadcast(weights[Math.Min(term + 2, end - 1)]);
                TVector ofD = TSimd.Broadcast(weights[Math.Min(term + 3, end - 1)]);
                for (nint at = 0; at < stride; at += TSimd.Lanes)
                {
                    var sum = TSimd.Fma(ofB, TSimd.Load(b + at), TSimd.Fma(ofA, TSimd.Load(a + at), TSimd.Load(kept + at)));
                    TSimd.Store(targets + at, TSimd.Fma(ofD, TSimd.Load(d + at), TSimd.Fma(ofC, TSimd.Load(c + at), sum)));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Factor(in ColumnMatrix<T> matrix, HorizontalRow row, nint column) =>
        TSimd.Broadcast(matrix.Horizontal(row)[column]);

    /// <summary>Leaves in the spare column what the neighbours after the first four add to a column's product.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void SumFurtherSides(in ColumnMatrix<T> matrix, in Neighbourhood<T> input, nint column)
    {
        bool isFull = TForm.Stored == StoredProfiles.All;
        nint stride = matrix.Stride, plane = matrix.PlanePitch;
        T* own = input.Own + (column * stride), kept = input.Zero, sums = input.Spare;
        for (int side = ColumnShape.SidesInOnePass; side < matrix.Shape.Sides; side += ColumnShape.SidesInOnePass, kept = sums)
        {
            T* a = input.Across(column, side), b = input.Across(column, side + 1);
            T* c = input.Across(column, side + 2), d = input.Across(column, side + 3);
            T* edge = isFull ? matrix.Edge(column, side) : matrix.Vertical(VerticalRow.Edge);
            var row = HorizontalRow.Edge + side;
            TVector ofA = Factor(matrix, row, column), ofB = Factor(matrix, row + 1, column);
            TVector ofC = Factor(matrix, row + 2, column), ofD = Factor(matrix, row + 3, column);
            for (nint at = 0; at < stride; at += TSimd.Lanes)
            {
                if (isFull)
                {
                    (ofA, ofB) = (TSimd.Load(edge + at), TSimd.Load(edge + at + plane));
                    (ofC, ofD) = (TSimd.Load(edge + at + (2 * plane)), TSimd.Load(edge + at + (3 * plane)));
                }

                TVector u = TSimd.Load(own + at), before = TSimd.Load(kept + at);
                var across = TSimd.Multiply(ofA, TSimd.Subtract(u, TSimd.Load(a + at)));
                across = TSimd.Fma(ofB, TSimd.Subtract(u, TSimd.Load(b + at)), across);
                across = TSimd.Fma(ofC, TSimd.Subtract(u, TSimd.Load(c + at)), across);
                across = TSimd.Fma(ofD, TSimd.Subtract(u, TSimd.Load(d + at)), across);
                TSimd.Store(sums + at, isFull ? TSimd.Add(across, before) : TSimd.Fma(across, TSimd.Load(edge + at), before));
            }
        }
    }

    /// <summary>The neighbours are looked up once for the column, and every layer then has a fixed offset.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private T Multiply<TSink>(in ColumnMatrix<T> matrix, in Neighbourhood<T> input, nint column, T* x, T* y, T* z, in Factors factors)
        where TSink : struct, ISink<TSink>
    {
        if (TForm.IsWide)
            SumFurtherSides(matrix, input, column);
        var sink = TSink.Create(x, y, z, factors);
        bool isFull = TForm.Stored == StoredProfiles.All, hasFourth = matrix.Shape.Sides >= 4;
        nint stride = matrix.Stride;
        T* own = input.Own + (column * stride), a = input.Across(column, 0), b = input.Across(column, 1), c = input.Across(column, 2);
        T* d = hasFourth ? input.Across(column, 3) : own;
        T* mass = isFull ? matrix.Mass(column) : matrix.Vertical(VerticalRow.Mass);
        T* edge = isFull ? matrix.Edge(column, 0) : matrix.Vertical(VerticalRow.Edge);
        T* diffusion = TForm.Stored == StoredProfiles.None ? matrix.Vertical(VerticalRow.Diffusion) : matrix.Diffusion(column);
        T* advection = isFull ? matrix.Advection(column) : matrix.Vertical(VerticalRow.AdvectionUp);
        T* second = matrix.Vertical(isFull ? VerticalRow.HalfThickness : VerticalRow.AdvectionDown);
        nint plane = matrix.PlanePitch;
        TVector ofMass = default, ofDiffusion = default, ofAdvection = default, ofA = default, ofB = default, ofC = default, ofD = default;
        if (!isFull)
        {
            (ofMass, ofDiffusion) = (Factor(matrix, HorizontalRow.Mass, column), Factor(matrix, HorizontalRow.Diffusion, column));
            (ofAdvection, ofA) = (Factor(matrix, HorizontalRow.Advection, column), Factor(matrix, HorizontalRow.Edge, column));
            (ofB, ofC) = (Factor(matrix, HorizontalRow.Edge + 1, column), Factor(matrix, HorizontalRow.Edge + 2, column));
            ofD = hasFourth ? Factor(matrix, HorizontalRow.Edge + 3, column) : default;
        }

        TVector sum = default, below = TSimd.Permute(TSimd.Load(own), shift.Start);
        for (nint at = 0; at < stride; at += TSimd.Lanes)
        {
            // On a rectangular panel of columns, side 1 leads to the next row, which is not in cache yet.
            Simd.Prefetch<T, TVector>(b + at, VectorsAhead);
            TVector u = TSimd.Load(own + at), product;
            TVector rise = TSimd.Subtract(u, TSimd.Load(own + at + 1)), fall = TSimd.Subtract(u, below);
            below = TSimd.Load(own + at + TSimd.Lanes - 1);
            var flux = TSimd.Fma(rise, TSimd.Load(diffusion + at + 1), TSimd.Multiply(fall, TSimd.Load(diffusion + at)));
            if (isFull)
            {
                product = TSimd.Fma(u, TSimd.Load(mass + at), flux);
                product = TSimd.Fma(TSimd.Subtract(u, TSimd.Load(a + at)), TSimd.Load(edge + at), product);
                product = TSimd.Fma(TSimd.Subtract(u, TSimd.Load(b + at)), TSimd.Load(edge + at + plane), product);
                product = TSimd.Fma(TSimd.Subtract(u, TSimd.Load(c + at)), TSimd.Load(edge + at + (2 * plane)), product);
                if (hasFourth)
                    product = TSimd.Fma(TSimd.Subtract(u, TSimd.Load(d + at)), TSimd.Load(edge + at + (3 * plane)), product);
                if (TForm.Advects)
                {
                    var drift = TSimd.Subtract(
                        TSimd.Multiply(rise, TSimd.Load(advection + at + 1)), TSimd.Multiply(fall, TSimd.Load(advection + at)));
                    product = TSimd.Fma(drift, TSimd.Load(second + at), product);
                }
            }
            else
            {
                var across = TSimd.Multiply(ofA, TSimd.Subtract(u, TSimd.Load(a + at)));
                across = TSimd.Fma(ofB, TSimd.Subtract(u, TSimd.Load(b + at)), across);
                across = TSimd.Fma(ofC, TSimd.Subtract(u, TSimd.Load(c + at)), across);
                across = TSimd.Fma(ofD, TSimd.Subtract(u, TSimd.Load(d + at)), across);
                product = TSimd.Multiply(TSimd.Multiply(ofMass, u), TSimd.Load(mass + at));
                product = TForm.Stored == StoredProfiles.None ? TSimd.Fma(ofDiffusion, flux, product) : TSimd.Add(flux, product);
                if (TForm.Advects)
                {
                    var drift = TSimd.Fma(rise, TSimd.Load(advection + at), TSimd.Multiply(fall, TSimd.Load(second + at)));
                    product = TSimd.Fma(ofAdvection, drift, product);
                }

                product = TSimd.Fma(across, TSimd.Load(edge + at), product);
            }

            if (TForm.IsWide)
                product = TSimd.Add(product, TSimd.Load(input.Spare + at));
            sum = sink.Take(at, u, product, sum);
        }

        return TSimd.Sum(sum);
    }

    private struct Factors
    {
        public T Keep, LoadScale, Sign, Step, Momentum;
    }

    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly struct Combination(T* output, T* kept, T* load, T keep, T loadScale, T sign) : ISink<Combination>
    {
        private readonly TVector ofKept = TSimd.Broadcast(keep), ofLoad = TSimd.Broadcast(loadScale), ofProduct = TSimd.Broadcast(sign);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Combination Create(T* first, T* second, T* third, in Factors factors) =>
            new(first, second, third, factors.Keep, factors.LoadScale, factors.Sign);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TVector Take(nint at, TVector input, TVector product, TVector sum)
        {
            Simd.Prefetch<T, TVector>(load + at, VectorsAhead);
            Simd.Prefetch<T, TVector>(output + at, VectorsAhead);
            var residual = TSimd.Fma(ofProduct, product, TSimd.Multiply(ofLoad, TSimd.Load(load + at)));
            TSimd.Store(output + at, TSimd.Fma(ofKept, TSimd.Load(kept + at), residual));
            return sum;
        }
    }

    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly struct GradientStep(T* u, T* p, T* q, T step, T momentum) : ISink<GradientStep>
    {
        private readonly TVector length = TSimd.Broadcast(step), kept = TSimd.Broadcast(momentum);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static GradientStep Create(T* first, T* second, T* third, in Factors factors) =>
            new(first, second, third, factors.Step, factors.Momentum);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TVector Take(nint at, TVector input, TVector product, TVector sum)
        {
            Simd.Prefetch<T, TVector>(u + at, VectorsAhead);
            Simd.Prefetch<T, TVector>(p + at, VectorsAhead);
            Simd.Prefetch<T, TVector>(q + at, VectorsAhead);
            TVector old = TSimd.Load(p + at), direction = TSimd.Fma(kept, old, input);
            var image = TSimd.Fma(kept, TSimd.Load(q + at), product);
            TSimd.Store(u + at, TSimd.Fma(length, old, TSimd.Load(u + at)));
            TSimd.Store(p + at, direction);
            TSimd.Store(q + at, image);
            return TSimd.Fma(direction, image, sum);
        }
    }
}
