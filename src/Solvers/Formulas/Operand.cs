using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Formulas;

/// <summary>A register as a kernel reads it. A uniform one is a single vector, to which a zero mask sends every index.</summary>
internal readonly unsafe struct Operand(double* start, nint mask)
{
    public double this[nint index] => start[index & mask];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<double> Load(nint index) => Vector512.Load(start + (index & mask));
}
