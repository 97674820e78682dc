using static TaskSolver.Generator.Code;

namespace TaskSolver.Generator;

/// <summary>The source of the kernel that applies a small matrix along one axis of a tile.</summary>
internal static class ContractionSource
{
    public static string All(int mostColumns) => $$"""
        internal sealed unsafe class Contraction<T, V, S> : IContraction<T> {{Constraints}}
        {
            {{Optimised}}
            public void Apply(T* matrix, int rows, int columns, T* input, T* output, int outer, nint inner)
            {
                switch (columns)
                {
                    {{Each(mostColumns, i => $"case {i + 1}: Apply{i + 1}(matrix, rows, input, output, outer, inner); break;")}}
                    default: throw new System.ArgumentOutOfRangeException(nameof(columns));
                }
            }

            {{Each(mostColumns, i => Kernel(i + 1))}}
        }
        """;

    private static string Kernel(int columns) => $$"""
        {{Optimised}}
        private static void Apply{{columns}}(T* matrix, int rows, T* input, T* output, int outer, nint inner)
        {
            for (; outer > 0; outer--, input += {{columns}} * inner, output += rows * inner)
            {
                for (nint at = 0; at < inner; at += S.Lanes)
                {
                    {{Each(columns, i => $"V u{i} = S.Load(input + at + {i} * inner);")}}
                    T* row = matrix, target = output + at;
                    for (int left = rows; left > 0; left--, row += {{columns}}, target += inner)
                        S.Store(target, {{Dot(Enumerable.Range(0, columns), i => $"u{i}", i => $"S.Broadcast(row[{i}])")}});
                }
            }
        }
        """;
}
