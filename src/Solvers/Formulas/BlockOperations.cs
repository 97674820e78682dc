using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Formulas;

/// <summary>
/// Operations on a block of points. The block is whole vectors, and the target may be one of the operands.
/// On narrower hardware the runtime splits each <see cref="Vector512{T}"/> into native vectors, so one version serves all.
/// </summary>
internal static unsafe class BlockOperations
{
    public const int Width = 8;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Broadcast(double value, double* target) => Vector512.Create(value).Store(target);

    /// <summary>Arithmetic is here. The rest has methods of its own, which are compiled only if a formula uses them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Apply(Operation operation, Operand first, Operand second, Operand third, double* target, nint count)
    {
        switch (operation)
        {
            case Operation.Negate:
                for (nint index = 0; index < count; index += Width)
                    (-first.Load(index)).Store(target + index);
                break;
            case Operation.Add:
                for (nint index = 0; index < count; index += Width)
                    (first.Load(index) + second.Load(index)).Store(target + index);
                break;
            case Operation.Subtract:
                for (nint index = 0; index < count; index += Width)
                    (first.Load(index) - second.Load(index)).Store(target + index);
                break;
            case Operation.Multiply:
                for (nint index = 0; index < count; index += Width)
                    (first.Load(index) * second.Load(index)).Store(target + index);
                break;
            case Operation.Divide:
                for (nint index = 0; index < count; index += Width)
                    (first.Load(index) / second.Load(index)).Store(target + index);
                break;
            case Operation.Sin or Operation.Cos:
                TranscendentalKernels.SinOrCos(operation == Operation.Cos, first, target, count);
                break;
            case Operation.Exp:
                TranscendentalKernels.Exp(first, target, count);
                break;
            case Operation.Log:
                TranscendentalKernels.Log(first, target, count);
                break;
            case Operation.Less or Operation.LessOrEqual or Operation.Equal or Operation.NotEqual or Operation.And or Operation.Or:
                Test(operation, first, second, target, count);
                break;
            case Operation.If:
                Select(first, second, third, target, count);
                break;
            case Operation.Sqrt or Operation.Abs or Operation.Floor or Operation.Ceil or Operation.Min or Operation.Max:
                Elementary(operation, first, second, target, count);
                break;
            default:
                PointByPoint(operation, first, second, target, count);
                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Test(Operation operation, Operand first, Operand second, double* target, nint count)
    {
        for (nint index = 0; index < count; index += Width)
        {
            Vector512<double> left = first.Load(index), right = second.Load(index);
            var holds = operation switch
            {
                Operation.Less => Vector512.LessThan(left, right),
                Operation.LessOrEqual => Vector512.LessThanOrEqual(left, right),
                Operation.Equal => Vector512.Equals(left, right),
                Operation.NotEqual => ~Vector512.Equals(left, right),
                Operation.And => ~(Vector512.IsZero(left) | Vector512.IsZero(right)),
                _ => ~(Vector512.IsZero(left) & Vector512.IsZero(right)),
            };
            (holds & Vector512<double>.One).Store(target + index);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Select(Operand condition, Operand then, Operand otherwise, double* target, nint count)
    {
        for (nint index = 0; index < count; index += Width)
        {
            var fails = Vector512.IsZero(condition.Load(index));
            Vector512.ConditionalSelect(fails, otherwise.Load(index), then.Load(index)).Store(target + index);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Elementary(Operation operation, Operand first, Operand second, double* target, nint count)
    {
        for (nint index = 0; index < count; index += Width)
        {
            var value = first.Load(index);
            var result = operation switch
            {
                Operation.Sqrt => Vector512.Sqrt(value),
                Operation.Abs => Vector512.Abs(value),
                Operation.Floor => Vector512.Floor(value),
                Operation.Ceil => Vector512.Ceiling(value),
                Operation.Min => Vector512.Min(value, second.Load(index)),
                _ => Vector512.Max(value, second.Load(index)),
            };
            result.Store(target + index);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void PointByPoint(Operation operation, Operand first, Operand second, double* target, nint count)
    {
        for (nint index = 0; index < count; index++)
            target[index] = ScalarKernels.Apply(operation, first[index], second[index], 0);
    }
}
