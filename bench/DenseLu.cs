using System.Diagnostics;
using System.Runtime.InteropServices;

namespace TaskSolver.Bench;

/// <summary>OpenBLAS's LU factorisation, with one matrix at a time on each worker.</summary>
internal static class DenseLu
{
    private const int Rounds = 10;
    private const double RoundSeconds = 0.15;

    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate void Factorise(in int rows, in int columns, ref double matrix, in int step, ref int pivots, out int status);

    /// <summary>The wall time for each matrix in the best round. The matrix is in cache, and filling it is not counted.</summary>
    public static double Seconds(int size)
    {
        if (!NativeLibrary.TryLoad("libopenblas.so.0", out nint library))
            throw new InputException("the dense LU needs OpenBLAS without threads of its own (Debian: libopenblas0-serial).");
        var factorise = Marshal.GetDelegateForFunctionPointer<Factorise>(NativeLibrary.GetExport(library, "dgetrf_"));
        double[] original = [.. Enumerable.Range(0, size * size).Select(entry => Math.Sin((double)entry * entry))];
        return 1 / Enumerable.Range(0, Rounds).Max(_ =>
            Enumerable.Range(0, Programs.Workers).Select(_ => Task.Run(Rate)).ToList().Sum(worker => worker.Result));

        double Rate()
        {
            var (matrix, pivots, watch, count) = (new double[original.Length], new int[size], new Stopwatch(), 0);
            for (; watch.Elapsed.TotalSeconds < RoundSeconds; count++)
            {
                original.CopyTo(matrix, 0);
                watch.Start();
                factorise(size, size, ref matrix[0], size, ref pivots[0], out _);
                watch.Stop();
            }

            return count / watch.Elapsed.TotalSeconds;
        }
    }
}
