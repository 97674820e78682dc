using static TaskSolver.Generator.Code;

namespace TaskSolver.Generator;

/// <summary>
/// The unrolled arithmetic on a line of <paramref name="n"/> values, in SIMD lanes or in a device's thread. ILineKernels gives the
/// mathematics. The code around it declares the pointers that it names.
/// </summary>
/// <remarks>
/// The code works on components that are even and odd in turn, which halves the multiplications.
/// A modal line is stored that way; a nodal line is folded into sums and differences of mirrored nodes.
/// </remarks>
/// <param name="isMode">Writes the test for a SweepMode, given its name.</param>
internal sealed class LineAlgebra(int n, bool nodal, Func<string, string> isMode)
{
    private readonly Folding fold = new(n);

    /// <summary>Tests for the sweep along x, which starts the output.</summary>
    public string IsFirst => $"({isMode("FirstOverwriting")} || {isMode("FirstKeeping")})";

    /// <summary>Declares the weights of the components in the two traces.</summary>
    public string Shapes => Each(n, i => $"V v{i} = S.Broadcast(shapes[{i}]), w{i} = S.Broadcast(shapes[{n + i}]);");

    /// <summary>Sets the four traces, whose names end in <paramref name="suffix"/>, of the cells at <paramref name="at"/>.</summary>
    public string Traces(string at, string suffix = "") => $$"""
        {
            {{Components(at)}}
            {{fold.EvenAndOdd("v")}}
            {{fold.EvenAndOdd("w")}}
            vLower{{suffix}} = S.Subtract(vEven, vOdd); vUpper{{suffix}} = S.Add(vEven, vOdd);
            wLower{{suffix}} = S.Subtract(wEven, wOdd); wUpper{{suffix}} = S.Add(wEven, wOdd);
        }
        """;

    /// <summary>Updates the output at <c>at</c> from the cells' traces and the four fluxes, which hold H and the factor.</summary>
    public string Result => $$"""
        {
            {{(nodal ? "" : "V k = S.Multiply(factor, S.Load(diffusion + at));")}}
            V vLow = {{Lifted("vLower")}}, vHigh = {{Lifted("vUpper")}}, wLow = {{Lifted("wLower")}}, wHigh = {{Lifted("wUpper")}};
            V fv0 = S.Add(vHigh, vLow), fv1 = S.Subtract(vHigh, vLow), fw0 = S.Add(wHigh, wLow), fw1 = S.Subtract(wHigh, wLow);
            {{(nodal ? NodalResult : ModalResult)}}
        }
        """;

    private string ModalResult => $$"""
        V signedK = default, signedC = default;
        if ({{IsFirst}})
        {
            signedK = S.Multiply(S.Broadcast(operands.Sign), S.Load(diffusion + at));
            signedC = S.Multiply(S.Broadcast(operands.Sign), S.Load(reaction + at));
        }

        {{Each(n, i => $$"""
            V y{{i}} = {{Start(i)}};
            if ({{IsFirst}})
                y{{i}} = S.Fma(S.Fma(signedK, S.Broadcast(eigenvalues[{{i}}]), signedC), S.Load(u + at + {{i}} * step), y{{i}});
            S.Store(y + at + {{i}} * step, S.Fma(fv{{i % 2}}, w{{i}}, S.Fma(fw{{i % 2}}, v{{i}}, y{{i}})));
            """)}}
        """;

    private string NodalResult => $$"""
        {{Components("at")}}
        {{Each(n, q => $"V g{q} = {Dot(fold.OtherParity(q), i => $"c{i}", i => $"S.Broadcast(derivative[{(q * n) + i}])")};")}}
        {{Each(n, q => $"V f{q} = S.Multiply(S.Load(diffusion + at + {q} * step), {fold.Unfolded("g", q)});")}}
        {{Each(n, q => $"V t{q} = {fold.Folded("f", q)};")}}
        {{Each(n, i =>
            $"V r{i} = {Dot(fold.OtherParity(i), q => $"t{q}", q => $"S.Broadcast(scaled[{(q * n) + i}])", FacetPart(i))};")}}
        {{Each(n, i => $"S.Store(y + at + {i} * step, S.Add({fold.Unfolded("r", i)}, {Start(i)}));")}}
        """;

    private static string FacetPart(int i) => $"S.Fma(fv{i % 2}, w{i}, S.Multiply(fw{i % 2}, v{i}))";

    /// <summary>What row i of the output holds before this sweep's own part.</summary>
    private string Start(int i) => $"""
        ({isMode("FirstOverwriting")} ? default
        : {isMode("FirstKeeping")} ? S.Multiply(S.Broadcast(operands.Keep), S.Load(y + at + {i} * step))
        : {isMode("WithLoad")}
            ? S.Fma(S.Broadcast(operands.LoadScale), S.Load(b + at + {i} * step), S.Load(y + at + {i} * step))
        : S.Load(y + at + {i} * step))
        """;

    /// <summary>A modal line's diagonal already holds the cell's own part of each facet term, so that part is taken off here.</summary>
    private string Lifted(string trace) => nodal ? $"{trace}Flux" : $"S.Subtract({trace}Flux, S.Multiply(k, {trace}))";

    private string Components(string at) => $"""
        {Each(n, i => $"V u{i} = S.Load(u + {at} + {i} * step);")}
        {Each(n, i => $"V c{i} = {(nodal ? fold.Folded("u", i) : $"u{i}")};")}
        """;
}
