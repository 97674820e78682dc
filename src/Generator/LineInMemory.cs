using static TaskSolver.Generator.Code;

namespace TaskSolver.Generator;

/// <summary>The operands of a line in the SIMD kernels: rows that are <c>step</c> apart, behind pointers.</summary>
/// <param name="isMode">Writes the test for a SweepMode, given its name.</param>
internal sealed class LineInMemory(Func<string, string> isMode) : LineAlgebra.IOperands
{
    public string IsFirst => $"({isMode("FirstOverwriting")} || {isMode("FirstKeeping")})";

    public string Input(string at, int row) => $"S.Load(u + {at} + {row} * step)";

    public string Diffusion(int row) => $"S.Load(diffusion + at + {row} * step)";

    public string Start(int row) => $"""
        ({isMode("FirstOverwriting")} ? default
        : {isMode("FirstKeeping")} ? S.Multiply(S.Broadcast(operands.Keep), S.Load(y + at + {row} * step))
        : {isMode("WithLoad")}
            ? S.Fma(S.Broadcast(operands.LoadScale), S.Load(b + at + {row} * step), S.Load(y + at + {row} * step))
        : S.Load(y + at + {row} * step))
        """;

    /// <summary>
    /// The first sweep prefetches the next line's rows. Later ones find theirs in cache, and prefetch the load that the last will add.
    /// </summary>
    public string Prefetches(int n) => $$"""
        if ({{IsFirst}})
        {
            {{Each(n, i => $"Simd.Prefetch<T, V>(u + {n} * stride + {n} * at, {i});")}}
            {{Each(n, i => $"Simd.Prefetch<T, V>(y + {n} * stride + {n} * at, {i});")}}
        }
        else if ({{isMode("AfterDiagonal")}})
        {
            {{Each(n, i => $"Simd.PrefetchFar<T, V>(u + {n} * stride + {n} * at, {i});")}}
            {{Each(n, i => $"Simd.PrefetchFar<T, V>(y + {n} * stride + {n} * at, {i});")}}
        }
        else if ({{isMode("BeforeLoad")}})
        {
            {{Each(n, i => $"Simd.PrefetchFar<T, V>(operands.Load + {n} * (line * stride + at), {i});")}}
        }
        """;

    public string Store(int row, string value) => $"S.Store(y + at + {row} * step, {value});";
}
