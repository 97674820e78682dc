using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Formulas;

/// <summary>
/// Sine, cosine, exponential and logarithm on a block. The runtime's vector sine and exponential are not used because
/// one large lane sends the whole vector down another path, and TensorPrimitives rounds differently on short spans. Here no lane
/// affects another: the rare arguments outside a kernel's range are recomputed one by one.
/// </summary>
internal static unsafe class TranscendentalKernels
{
    private const int Width = BlockOperations.Width;

    // Three doubles that add up to pi/2 within 1e-49, which keeps the reduced angle accurate up to LargestAngle.
    private const double HalfPiHigh = 1.5707963267948966, HalfPiMiddle = 6.123233995736766e-17, HalfPiLow = -1.4973849048591698e-33;
    private const double LargestAngle = 1e9;

    // Adding 1.5 * 2^52 rounds to an integer and leaves it in the lowest bits.
    private const double RoundingShift = 6755399441055744;

    private const double LogTwoHigh = 0.6931471805599453, LogTwoLow = 2.3190468138462996e-17, SquareRootOfTwo = 1.4142135623730951;
    private const int FractionBits = 52;
    private const long ExponentBias = 1023;

    // Up to the first in size, the exponential is a normal number. Below the second, it is 0.
    private const double LargestExponent = 708, VanishingExponent = -746;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void SinOrCos(bool isCosine, Operand source, double* target, nint count)
    {
        var phase = Vector512.Create(isCosine ? 1L : 0L);
        for (nint index = 0; index < count; index += Width)
        {
            var angle = source.Load(index);
            var shifted = Vector512.FusedMultiplyAdd(angle, Vector512.Create(2 / Math.PI), Vector512.Create(RoundingShift));
            var quarterTurns = shifted - Vector512.Create(RoundingShift);
            var reduced = Vector512.FusedMultiplyAdd(quarterTurns, Vector512.Create(-HalfPiHigh), angle);
            reduced = Vector512.FusedMultiplyAdd(quarterTurns, Vector512.Create(-HalfPiMiddle), reduced);
            reduced = Vector512.FusedMultiplyAdd(quarterTurns, Vector512.Create(-HalfPiLow), reduced);

            // The quadrant's first bit chooses between the two series, and its second is the sign.
            var quadrant = shifted.AsInt64() + phase;
            var isEven = Vector512.IsZero(quadrant & Vector512<long>.One).AsDouble();
            var sign = (quadrant << 62).AsDouble() & Vector512.Create(-0.0);
            (Vector512.ConditionalSelect(isEven, SineSeries(reduced), CosineSeries(reduced)) ^ sign).Store(target + index);

            ulong outliers = Vector512.GreaterThan(Vector512.Abs(angle), Vector512.Create(LargestAngle)).ExtractMostSignificantBits();
            if (outliers != 0)
                Recompute(isCosine ? Operation.Cos : Operation.Sin, angle, outliers, target + index);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Exp(Operand source, double* target, nint count)
    {
        for (nint index = 0; index < count; index += Width)
        {
            var argument = source.Load(index);
            var isModerate = Vector512.LessThanOrEqual(Vector512.Abs(argument), Vector512.Create(LargestExponent));
            var exponent = argument & isModerate;
            var shifted = Vector512.FusedMultiplyAdd(exponent, Vector512.Create(1 / LogTwoHigh), Vector512.Create(RoundingShift));
            var doublings = shifted - Vector512.Create(RoundingShift);
            var reduced = Vector512.FusedMultiplyAdd(doublings, Vector512.Create(-LogTwoHigh), exponent);
            reduced = Vector512.FusedMultiplyAdd(doublings, Vector512.Create(-LogTwoLow), reduced);
            var scaled = ExponentialSeries(reduced).AsInt64() + (shifted.AsInt64() << FractionBits);
            (scaled.AsDouble() & isModerate).Store(target + index);

            // The tail of a narrow Gaussian can be most of the domain, so it must not count as an outlier.
            var vanishes = Vector512.LessThan(argument, Vector512.Create(VanishingExponent));
            ulong outliers = (~(isModerate | vanishes)).ExtractMostSignificantBits();
            if (outliers != 0)
                Recompute(Operation.Exp, argument, outliers, target + index);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Log(Operand source, double* target, nint count)
    {
        for (nint index = 0; index < count; index += Width)
        {
            // The argument is 2^doublings * (1 + excess), with the second factor between sqrt(1/2) and sqrt(2).
            var argument = source.Load(index);
            var biased = (argument * Vector512.Create(SquareRootOfTwo)).AsInt64() >>> FractionBits;
            var exponent = biased - Vector512.Create(ExponentBias);
            var excess = (argument.AsInt64() - (exponent << FractionBits)).AsDouble() - Vector512<double>.One;
            var doublings = (Vector512.Create(RoundingShift).AsInt64() + exponent).AsDouble() - Vector512.Create(RoundingShift);
            var sum = Vector512.FusedMultiplyAdd(doublings, Vector512.Create(LogTwoLow), LogarithmSeries(excess));
            sum = Vector512.FusedMultiplyAdd(doublings, Vector512.Create(LogTwoHigh), sum);

            // All bits set is a NaN. Negative arguments are common in the branch of an if that is not taken.
            var isNegative = Vector512.LessThan(argument, Vector512<double>.Zero);
            (sum | isNegative).Store(target + index);

            var isModerate = Vector512.GreaterThan(argument, Vector512.Create(1e-300))
                & Vector512.LessThan(argument, Vector512.Create(1e300));
            ulong outliers = (~(isModerate | isNegative)).ExtractMostSignificantBits();
            if (outliers != 0)
                Recompute(Operation.Log, argument, outliers, target + index);
        }
    }

    // Taylor's series, for |exponent| <= log(2)/2.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<double> ExponentialSeries(Vector512<double> exponent)
    {
        var sum = Horner(Vector512.Create(1.0 / 6227020800), exponent, 1.0 / 479001600);
        sum = Horner(sum, exponent, 1.0 / 39916800);
        sum = Horner(sum, exponent, 1.0 / 3628800);
        sum = Horner(sum, exponent, 1.0 / 362880);
        sum = Horner(sum, exponent, 1.0 / 40320);
        sum = Horner(sum, exponent, 1.0 / 5040);
        sum = Horner(sum, exponent, 1.0 / 720);
        sum = Horner(sum, exponent, 1.0 / 120);
        sum = Horner(sum, exponent, 1.0 / 24);
        sum = Horner(sum, exponent, 1.0 / 6);
        sum = Horner(sum, exponent, 1.0 / 2);
        return Horner(Horner(sum, exponent, 1), exponent, 1);
    }

    // log(1 + excess) = 2 atanh(ratio). The leading term is written as excess - ratio*excess, of which the larger part is exact.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<double> LogarithmSeries(Vector512<double> excess)
    {
        var ratio = excess / (excess + Vector512.Create(2.0));
        var square = ratio * ratio;
        var sum = Horner(Vector512.Create(2.0 / 21), square, 2.0 / 19);
        sum = Horner(sum, square, 2.0 / 17);
        sum = Horner(sum, square, 2.0 / 15);
        sum = Horner(sum, square, 2.0 / 13);
        sum = Horner(sum, square, 2.0 / 11);
        sum = Horner(sum, square, 2.0 / 9);
        sum = Horner(sum, square, 2.0 / 7);
        sum = Horner(sum, square, 2.0 / 5);
        sum = Horner(sum, square, 2.0 / 3);
        return Vector512.FusedMultiplyAdd(ratio, Vector512.FusedMultiplyAdd(sum, square, -excess), excess);
    }

    // Both Taylor series are cut off where the next term is below 1e-17 on [-pi/4, pi/4].
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<double> SineSeries(Vector512<double> angle)
    {
        var square = angle * angle;
        var sum = Horner(Vector512.Create(1.0 / 355687428096000), square, -1.0 / 1307674368000);
        sum = Horner(sum, square, 1.0 / 6227020800);
        sum = Horner(sum, square, -1.0 / 39916800);
        sum = Horner(sum, square, 1.0 / 362880);
        sum = Horner(sum, square, -1.0 / 5040);
        sum = Horner(sum, square, 1.0 / 120);
        sum = Horner(sum, square, -1.0 / 6);
        return Vector512.FusedMultiplyAdd(sum, square * angle, angle);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<double> CosineSeries(Vector512<double> angle)
    {
        var square = angle * angle;
        var sum = Horner(Vector512.Create(1.0 / 20922789888000), square, -1.0 / 87178291200);
        sum = Horner(sum, square, 1.0 / 479001600);
        sum = Horner(sum, square, -1.0 / 3628800);
        sum = Horner(sum, square, 1.0 / 40320);
        sum = Horner(sum, square, -1.0 / 720);
        sum = Horner(sum, square, 1.0 / 24);
        sum = Horner(sum, square, -1.0 / 2);
        return Horner(sum, square, 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<double> Horner(Vector512<double> sum, Vector512<double> variable, double coefficient) =>
        Vector512.FusedMultiplyAdd(sum, variable, Vector512.Create(coefficient));

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Recompute(Operation operation, Vector512<double> arguments, ulong lanes, double* target)
    {
        for (int lane = 0; lane < Width; lane++)
        {
            if ((lanes & (1UL << lane)) != 0)
                target[lane] = ScalarKernels.Apply(operation, arguments[lane], 0, 0);
        }
    }
}
