using static TaskSolver.Generator.Code;

namespace TaskSolver.Generator;

/// <summary>
/// The unrolled arithmetic on one SIMD batch of lines of <paramref name="n"/> values; ILineKernels gives the mathematics.
/// </summary>
/// <remarks>
/// The code works on components that are even and odd in turn, which halves the multiplications.
/// A modal line is stored that way; a nodal line is folded into sums and differences of mirrored nodes.
/// </remarks>
internal sealed class LineAlgebra(int n, bool nodal)
{
    private readonly Folding fold = new(n);

    /// <summary>Declares the weights of the components in the two traces.</summary>
    public string Shapes => Each(n, i => $"V v{i} = S.Broadcast(sweep.Shapes[{i}]), w{i} = S.Broadcast(sweep.Shapes[{n + i}]);");

    /// <summary>Declares what is the same for every line of a sweep.</summary>
    public string SweepConstants => $"""
        nint step = sweep.NodeStep, stride = sweep.Stride, half = sweep.FacetHalf;
        V factor = S.Broadcast(operands.Factor);
        {(nodal ? "nint upperFacets = sweep.Lines * stride;" : "nint upperFacets = stride;")}
        {Shapes}
        """;

    /// <summary>Declares the pointers of the line with the number <c>line</c>.</summary>
    public string LinePointers => $"""
        nint start = sweep.LineStarts[line];
        T* u = operands.Input + start, y = operands.Output + start, b = operands.Load + start;
        T* lower = operands.LowerJumps + line * (nint)sweep.FacetCells, upper = operands.UpperJumps + line * (nint)sweep.FacetCells;
        T* diffusion = operands.Diffusion{(nodal ? " + start" : "")}, facets = operands.FacetDiffusion{(nodal ? " + line * stride" : "")};
        T* eigenvalues = operands.Eigenvalues + line * {n};
        """;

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
            {{Prefetches}}
        }
        """;

    /// <summary>
    /// The first sweep asks for the next line's rows. Later ones find theirs in cache, and fetch what the last sweep will add.
    /// </summary>
    private string Prefetches => $$"""
        if (TMode.Mode < SweepMode.Later)
        {
            {{Each(n, i => $"Simd.Prefetch<T, V>(u + {n} * stride + {n} * at, {i});")}}
            {{Each(n, i => $"Simd.Prefetch<T, V>(y + {n} * stride + {n} * at, {i});")}}
        }
        else if (TMode.Mode == SweepMode.BeforeLoad)
        {
            {{Each(n, i => $"Simd.PrefetchFar<T, V>(operands.Load + {n} * (line * stride + at), {i});")}}
        }
        """;

    private string ModalResult => $$"""
        V signedK = default, signedC = default;
        if (TMode.Mode < SweepMode.Later)
        {
            signedK = S.Multiply(S.Broadcast(operands.Sign), S.Load(diffusion + at));
            signedC = S.Multiply(S.Broadcast(operands.Sign), S.Load(operands.Reaction + at));
        }

        {{Each(n, i => $$"""
            V y{{i}} = {{Start(i)}};
            if (TMode.Mode < SweepMode.Later)
                y{{i}} = S.Fma(S.Fma(signedK, S.Broadcast(eigenvalues[{{i}}]), signedC), S.Load(u + at + {{i}} * step), y{{i}});
            S.Store(y + at + {{i}} * step, S.Fma(fv{{i % 2}}, w{{i}}, S.Fma(fw{{i % 2}}, v{{i}}, y{{i}})));
            """)}}
        """;

    private string NodalResult => $$"""
        T* derivative = sweep.Derivative, scaled = operands.ScaledDerivative;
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
    private static string Start(int i) => $"""
        (TMode.Mode == SweepMode.FirstOverwriting ? default
        : TMode.Mode < SweepMode.Later ? S.Multiply(S.Broadcast(operands.Keep), S.Load(y + at + {i} * step))
        : TMode.Mode == SweepMode.WithLoad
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
