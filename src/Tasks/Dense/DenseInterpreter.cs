namespace TaskSolver.Tasks.Dense;

/// <summary>Runs a <see cref="DenseProgram"/> on one batch of cells, a cell in each SIMD lane.</summary>
internal abstract unsafe class DenseInterpreter
{
    public abstract int Lanes { get; }

    public static DenseInterpreter ForBits(int bits) => bits switch
    {
        512 => new AtWidth<Vector512<double>, Simd512<double>>(),
        256 => new AtWidth<Vector256<double>, Simd256<double>>(),
        128 => new AtWidth<Vector128<double>, Simd128<double>>(),
        _ => throw new ArgumentOutOfRangeException(nameof(bits)),
    };

    public abstract void Run(DenseProgram program, double* inputs, double* work, double* outputs);

    /// <summary>A matrix in memory, with steps in doubles.</summary>
    private readonly struct View(double* start, nint rowStep, nint columnStep)
    {
        public readonly double* Start = start;
        public readonly nint RowStep = rowStep, ColumnStep = columnStep;
    }

    private sealed class AtWidth<TVector, TSimd> : DenseInterpreter
        where TVector : unmanaged
        where TSimd : struct, ISimd<double, TVector>
    {
        public override int Lanes => TSimd.Lanes;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override void Run(DenseProgram program, double* inputs, double* work, double* outputs)
        {
            double** stores = stackalloc double*[] { program.Constants.Start, inputs, work, outputs };
            foreach (ref readonly var step in program.Steps)
            {
                View target = Open(stores, step.Target), left = Open(stores, step.Left), right = Open(stores, step.Right);
                if (step.Operation == DenseOperation.Scale)
                    Scale(step, target, left, right);
                else if (step.Operation == DenseOperation.Invert)
                    Invert(target, step.Target.Rows, left.Start);
                else if (step.Left.IsShared)
                    Multiply<Numeral.One>(step, target, left, right);
                else
                    Multiply<Numeral.Zero>(step, target, left, right);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static View Open(double** stores, in LaneMatrix matrix)
        {
            nint lanes = matrix.IsShared ? 1 : TSimd.Lanes;
            return new View(stores[(int)matrix.Store] + (matrix.Offset * lanes), matrix.RowStep * lanes, matrix.ColumnStep * lanes);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static TVector Load(double* source, bool isShared) => isShared ? TSimd.Broadcast(*source) : TSimd.Load(source);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private static void Scale(in DenseStep step, in View target, in View weights, in View source)
        {
            var factor = TSimd.Broadcast(step.Factor);
            bool isShared = step.Right.IsShared, adds = step.Adds;
            nint targetStep = target.ColumnStep, sourceStep = source.ColumnStep;
            for (int row = 0; row < step.Target.Rows; row++)
            {
                var weight = TSimd.Multiply(factor, Load(weights.Start + (row * weights.RowStep), step.Left.IsShared));
                double* to = target.Start + (row * target.RowStep), from = source.Start + (row * source.RowStep);
                for (int left = step.Target.Columns; left > 0; left--, to += targetStep, from += sourceStep)
                    TSimd.Store(to, TSimd.Fma(weight, Load(from, isShared), adds ? TSimd.Load(to) : default));
            }
        }

        /// <summary>In blocks of three by three, which fill the registers. At an edge, a block repeats its last row or column.</summary>
        /// <typeparam name="TIsShared">One if the left matrix is a constant, which all cells share.</typeparam>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private static void Multiply<TIsShared>(in DenseStep step, in View target, in View left, in View right)
            where TIsShared : struct, INumeral
        {
            int rows = step.Target.Rows, columns = step.Target.Columns;
            nint leftStep = left.ColumnStep, rightStep = right.RowStep;
            for (int i = 0; i < rows; i += 3)
            {
                nint a1 = Math.Min(1, rows - 1 - i) * left.RowStep, a2 = Math.Min(2, rows - 1 - i) * left.RowStep;
                for (int j = 0; j < columns; j += 3)
                {
                    nint b1 = Math.Min(1, columns - 1 - j) * right.ColumnStep, b2 = Math.Min(2, columns - 1 - j) * right.ColumnStep;
                    double* a = left.Start + (i * left.RowStep), b = right.Start + (j * right.ColumnStep);
                    TVector s00 = default, s01 = default, s02 = default, s10 = default, s11 = default, s12 = default;
                    TVector s20 = default, s21 = default, s22 = default;
                    for (int k = step.Left.Columns; k > 0; k--, a += leftStep, b += rightStep)
                    {
                        TVector x = TSimd.Load(b), y = TSimd.Load(b + b1), z = TSimd.Load(b + b2);
                        Strip<TVector, TSimd>.AddTimes(Load(a, TIsShared.Value == 1), x, y, z, ref s00, ref s01, ref s02);
                        Strip<TVector, TSimd>.AddTimes(Load(a + a1, TIsShared.Value == 1), x, y, z, ref s10, ref s11, ref s12);
                        Strip<TVector, TSimd>.AddTimes(Load(a + a2, TIsShared.Value == 1), x, y, z, ref s20, ref s21, ref s22);
                    }

                    double* corner = target.Start + (i * target.RowStep) + (j * target.ColumnStep);
                    StoreRow(step, corner, target.ColumnStep, columns - j, s00, s01, s02);
                    if (i + 1 < rows)
                        StoreRow(step, corner + target.RowStep, target.ColumnStep, columns - j, s10, s11, s12);
                    if (i + 2 < rows)
                        StoreRow(step, corner + (2 * target.RowStep), target.ColumnStep, columns - j, s20, s21, s22);
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static void StoreRow(in DenseStep step, double* row, nint stride, int count, TVector first, TVector second, TVector third)
        {
            var factor = TSimd.Broadcast(step.Factor);
            TSimd.Store(row, TSimd.Fma(factor, first, step.Adds ? TSimd.Load(row) : default));
            if (count > 1)
                TSimd.Store(row + stride, TSimd.Fma(factor, second, step.Adds ? TSimd.Load(row + stride) : default));
            if (count > 2)
                TSimd.Store(row + (2 * stride), TSimd.Fma(factor, third, step.Adds ? TSimd.Load(row + (2 * stride)) : default));
        }

        /// <summary>Gauss-Jordan elimination.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private static void Invert(in View matrix, nint size, double* worst)
        {
            for (nint k = 0; k < size; k++)
            {
                var pivotRow = (TVector*)(matrix.Start + (k * matrix.RowStep));
                TSimd.Store(worst, TSimd.Max(TSimd.Load(worst), TSimd.Subtract(default, pivotRow[k])));
                var inverse = TSimd.Divide(TSimd.Broadcast(1), pivotRow[k]);
                pivotRow[k] = TSimd.Broadcast(1);
                for (nint j = 0; j < size; j++)
                    pivotRow[j] = TSimd.Multiply(pivotRow[j], inverse);
                for (nint i = 0; i < size; i++)
                {
                    if (i == k)
                        continue;
                    var row = (TVector*)(matrix.Start + (i * matrix.RowStep));
                    var factor = TSimd.Subtract(default, row[k]);
                    row[k] = default;
                    for (nint j = 0; j < size; j++)
                        row[j] = TSimd.Fma(factor, pivotRow[j], row[j]);
                }
            }
        }
    }
}
