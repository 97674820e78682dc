using static TaskSolver.Generator.Code;

namespace TaskSolver.Generator;

/// <summary>
/// The unrolled arithmetic on a line of <paramref name="n"/> values, in SIMD lanes or in a device's thread. ILineKernels gives the
/// mathematics. The code around it declares the pointers that it names, and each component's weights in the two traces, v0, w0 and so on.
/// </summary>
/// <remarks>
/// The code works on components that are even and odd in turn, which halves the multiplications.
/// A modal line is stored that way; a nodal line is folded into sums and differences of mirrored nodes.
/// </remarks>
/// <param name="operands">How the code gets at the line's values.</param>
internal sealed class LineAlgebra(int n, bool nodal, LineAlgebra.IOperands operands)
{
    private readonly Folding fold = new(n);

    /// <summary>Expressions for the values of one line, which lie in memory on the CPU and in registers on a device.</summary>
    public interface IOperands
    {
        /// <summary>Tests for the sweep along x, which adds a modal line's diagonal.</summary>
        string IsFirst { get; }

        string Input(string at, int row);

        /// <summary>K at a node, if the line is nodal.</summary>
        string Diffusion(int row);

        /// <summary>What a row of the output holds before this sweep's own part.</summary>
        string Start(int row);

        /// <summary>A statement that sets a row of the output.</summary>
        string Store(int row, string value);
    }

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

    /// <summary>Declares what a trace adds to the even and to the odd components, such as fv0 and fv1.</summary>
    /// <remarks>
    /// A modal line's diagonal already holds the cell's own part of each facet term, so <c>negativeK</c> times that is added here.
    /// </remarks>
    /// <param name="value">The trace at the Lower or the Upper end.</param>
    /// <param name="flux">Its jump there, times H. The axis's factor lies either in this and in K, or in the weights.</param>
    public string Lifts(string trace, Func<string, string> value, Func<string, string> flux)
    {
        return $"""
            V {trace}Low = {Lifted("Lower")}, {trace}High = {Lifted("Upper")};
            V f{trace}0 = S.Add({trace}High, {trace}Low), f{trace}1 = S.Subtract({trace}High, {trace}Low);
            """;

        string Lifted(string end) => nodal ? flux(end) : $"S.Fma(negativeK, {value(end)}, {flux(end)})";
    }

    /// <summary>Declares the weights, from a table in memory.</summary>
    public string Weights(string table) =>
        $"T* shapes = {table};\n" + Each(n, i => $"V v{i} = S.Broadcast(shapes[{i}]), w{i} = S.Broadcast(shapes[{n + i}]);");

    /// <summary>Updates the output at <c>at</c> from the four traces and the four fluxes, which hold the factor.</summary>
    public string ResultOfFluxes => $$"""
        {
            {{(nodal ? "" : "V negativeK = S.Multiply(negativeFactor, S.Load(diffusion + at));")}}
            {{Each(["v", "w"], trace => Lifts(trace, end => trace + end, end => $"{trace}{end}Flux"))}}
            {{Result}}
        }
        """;

    /// <summary>Updates the output at <c>at</c> from the <see cref="Lifts"/> of both traces.</summary>
    public string Result => nodal ? NodalResult : WithDiagonal(i => $"S.Fma(fv{i % 2}, w{i}, S.Fma(fw{i % 2}, v{i}, y{i}))");

    /// <summary>The part of a modal <see cref="Result"/> that needs no traces.</summary>
    public string Diagonal => WithDiagonal(i => $"y{i}");

    private string NodalResult => $$"""
        {{Components("at")}}
        {{Each(n, q => $"V g{q} = {Dot(fold.OtherParity(q), i => $"c{i}", i => $"S.Broadcast(derivative[{(q * n) + i}])")};")}}
        {{Each(n, q => $"V f{q} = S.Multiply({operands.Diffusion(q)}, {fold.Unfolded("g", q)});")}}
        {{Each(n, q => $"V t{q} = {fold.Folded("f", q)};")}}
        {{Each(n, i =>
            $"V r{i} = {Dot(fold.OtherParity(i), q => $"t{q}", q => $"S.Broadcast(scaled[{(q * n) + i}])", FacetPart(i))};")}}
        {{Each(n, i => operands.Store(i, $"S.Add({fold.Unfolded("r", i)}, {operands.Start(i)})"))}}
        """;

    private string WithDiagonal(Func<int, string> result) => $$"""
        V signedK = default, signedC = default;
        if ({{operands.IsFirst}})
        {
            signedK = S.Multiply(S.Broadcast(operands.Sign), S.Load(diffusion + at));
            signedC = S.Multiply(S.Broadcast(operands.Sign), S.Load(reaction + at));
        }

        {{Each(n, i => $$"""
            V y{{i}} = {{operands.Start(i)}};
            if ({{operands.IsFirst}})
                y{{i}} = S.Fma(S.Fma(signedK, S.Broadcast(eigenvalues[{{i}}]), signedC), {{operands.Input("at", i)}}, y{{i}});
            {{operands.Store(i, result(i))}}
            """)}}
        """;

    private static string FacetPart(int i) => $"S.Fma(fv{i % 2}, w{i}, S.Multiply(fw{i % 2}, v{i}))";

    private string Components(string at) => $"""
        {Each(n, i => $"V u{i} = {operands.Input(at, i)};")}
        {Each(n, i => $"V c{i} = {(nodal ? fold.Folded("u", i) : $"u{i}")};")}
        """;
}
