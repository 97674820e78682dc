using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>A banded matrix along one axis of a grid: each target draws on up to three consecutive sources.</summary>
internal sealed unsafe class AxisMap
{
    private const int Band = 3;

    private readonly int[] firsts, counts;
    private readonly double[] weights;

    /// <param name="entries">For each target, in the order of their sources.</param>
    public AxisMap(int targets, IEnumerable<Entry> entries)
    {
        firsts = new int[targets];
        counts = new int[targets];
        weights = new double[Band * targets];
        foreach (var (target, source, weight) in entries)
        {
            if (counts[target] == 0)
                firsts[target] = source;
            weights[(Band * target) + counts[target]++] = weight;
        }
    }

    /// <summary>The region whose values give those on <paramref name="targets"/> along this axis.</summary>
    public Box SourcesOf(Box targets, int axis)
    {
        int first = firsts[targets.Start[axis]], last = targets.End[axis] - 1;
        return new Box(targets.Start.With(axis, first), targets.Size.With(axis, firsts[last] + counts[last] - first));
    }

    /// <summary>Gives a device task the matrix, in its precision.</summary>
    public Func<DeviceTask, AxisBands<T>> OnDevice<T>()
        where T : unmanaged, INumber<T>
    {
        T[] rounded = Array.ConvertAll(weights, T.CreateTruncating);
        return task => new AxisBands<T>(task.Constant(firsts), task.Constant(rounded));
    }

    /// <summary>Maps values on one box to another that differs only along this axis. The result is padded work space.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T* Apply<T>(TaskContext task, int axis, T* input, Box from, Box to)
        where T : unmanaged, INumber<T>
    {
        T* result = task.Temporary<T>(to.Stride), output = result;
        new Span<T>(result, to.Stride).Clear();
        nint inner = to.Size.Step(axis), sources = from.Size[axis];
        int start = to.Start[axis], end = to.End[axis], offset = from.Start[axis];
        for (nint outer = to.Size.Volume / (inner * (end - start)); outer > 0; outer--, input += sources * inner)
        {
            for (int target = start; target < end; target++, output += inner)
            {
                T* source = input + ((firsts[target] - offset) * inner);
                for (int term = 0; term < counts[target]; term++, source += inner)
                    DenseVectors.AddScaled(output, T.CreateTruncating(weights[(Band * target) + term]), source, inner);
            }
        }

        return result;
    }

    public readonly record struct Entry(int Target, int Source, double Weight)
    {
        public Entry Transposed() => new(Source, Target, Weight);
    }
}
