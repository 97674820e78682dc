using static TaskSolver.Generator.Code;

namespace TaskSolver.Generator;

/// <summary>The interior-penalty kernels for lines of <paramref name="n"/> values; ILineKernels gives the mathematics.</summary>
/// <remarks>
/// The code works on components that are even and odd in turn, which halves the multiplications.
/// A modal line is stored that way; a nodal line is folded into sums and differences of mirrored nodes.
/// </remarks>
internal sealed class LineSource(int n, bool nodal)
{
    private string Name => $"{(nodal ? "Nodal" : "Modal")}Lines{n}";

    public static string All(int mostNodes)
    {
        var sources = Enumerable.Range(2, mostNodes - 1)
            .SelectMany(n => new[] { new LineSource(n, false), new LineSource(n, true) }).ToList();
        return $$"""
            internal static class LineKernels
            {
                public static ILineKernels<T> Create<T, V, S>(int nodes, bool nodal) {{Constraints}} => (nodes, nodal) switch
                {
                    {{Each(sources.Count, i => sources[i].Case())}}
                    _ => throw new System.ArgumentOutOfRangeException(nameof(nodes)),
                };
            }

            {{Each(sources.Count, i => sources[i].Class())}}
            """;
    }

    private string Case() => $"({n}, {(nodal ? "true" : "false")}) => new {Name}<T, V, S>(),";

    private string Class() => $$"""
        internal sealed unsafe class {{Name}}<T, V, S> : ILineKernels<T> {{Constraints}}
        {
            {{Project()}}

            {{Optimised}}
            public void Apply(in Sweep<T> sweep, in SweepOperands<T> operands, SweepMode mode)
            {
                if (mode == SweepMode.Later)
                    Apply<No, No>(sweep, operands);
                else if (mode == SweepMode.FirstAdding)
                    Apply<Yes, No>(sweep, operands);
                else
                    Apply<Yes, Yes>(sweep, operands);
            }

            {{Apply()}}
        }
        """;

    private string Project() => $$"""
        {{Optimised}}
        public void Project(in Sweep<T> sweep, T* input, T* lower, T* upper)
        {
            nint step = sweep.NodeStep, half = sweep.FacetHalf;
            {{Shapes("sweep.Shapes")}}
            for (int line = 0; line < sweep.Lines; line++, lower += sweep.FacetCells, upper += sweep.FacetCells)
            {
                T* u = input + sweep.LineStarts[line];
                for (SurfaceBatch* batch = sweep.Packing, end = sweep.PackingEnd; batch < end; batch++)
                {
                    nint at = batch->Cell;
                    {{Traces()}}
                    T* low = lower + batch->LowerOffset, high = upper + batch->UpperOffset;
                    S.Store(low, S.Permute(vLower, batch->Lower));
                    S.Store(low + half, S.Permute(wLower, batch->Lower));
                    S.Store(high, S.Permute(vUpper, batch->Upper));
                    S.Store(high + half, S.Permute(wUpper, batch->Upper));
                }
            }
        }
        """;

    private string Apply() => $$"""
        {{Optimised}}
        private static void Apply<TFirst, TOverwrite>(in Sweep<T> sweep, in SweepOperands<T> operands)
            where TFirst : struct, IFlag where TOverwrite : struct, IFlag
        {
            for (int line = 0; line < sweep.Lines; line++)
            {
                nint start = sweep.LineStarts[line];
                Trace<TFirst>(sweep, operands.Input + start, operands.Output + start, operands.Traces);
                Lift<TFirst, TOverwrite>(sweep, operands, line, start);
            }
        }

        {{Optimised}}
        private static void Trace<TFirst>(in Sweep<T> sweep, T* u, T* y, T* traces) where TFirst : struct, IFlag
        {
            nint step = sweep.NodeStep, stride = sweep.Stride;
            {{Shapes("sweep.Shapes")}}
            for (nint at = 0; at < stride; at += S.Lanes)
            {
                {{Traces()}}
                if (TFirst.IsSet)
                {
                    {{Each(n, i => $"Simd.Prefetch(u + {n} * stride + {n} * at + {i} * S.Lanes);")}}
                    {{Each(n, i => $"Simd.Prefetch(y + {n} * stride + {n} * at + {i} * S.Lanes);")}}
                }

                S.Store(traces + at, vLower);
                S.Store(traces + at + stride, wLower);
                S.Store(traces + at + 2 * stride, vUpper);
                S.Store(traces + at + 3 * stride, wUpper);
            }
        }

        {{Optimised}}
        private static void Lift<TFirst, TOverwrite>(in Sweep<T> sweep, in SweepOperands<T> operands, int line, nint start)
            where TFirst : struct, IFlag where TOverwrite : struct, IFlag
        {
            nint step = sweep.NodeStep, stride = sweep.Stride, half = sweep.FacetHalf, next = sweep.CellStep;
            T* u = operands.Input + start, y = operands.Output + start, traces = operands.Traces;
            T* lower = operands.Jumps + line * (nint)sweep.FacetCells, upper = lower + 2 * half;
            {{(nodal ? NodalCoefficients : ModalCoefficients())}}
            {{Shapes("operands.ScaledShapes")}}
            SurfaceBatch* batch = sweep.Unpacking;
            for (nint at = 0; at < stride; at += S.Lanes, batch++)
            {
                T* own = traces + at, low = lower + batch->LowerOffset, high = upper + batch->UpperOffset;
                V vLower = S.Load(own), wLower = S.Load(own + stride), vUpper = S.Load(own + 2 * stride), wUpper = S.Load(own + 3 * stride);
                V hLower = S.Load(facets + at), hUpper = S.Load(facets + at + upperFacets);
                {{(nodal ? "" : "V k = S.Load(diffusion + at);")}}
                {{Flux("v", "Lower", "own + 2 * stride - next", "low")}}
                {{Flux("w", "Lower", "own + 3 * stride - next", "low + half")}}
                {{Flux("v", "Upper", "own + next", "high")}}
                {{Flux("w", "Upper", "own + stride + next", "high + half")}}
                V fv0 = S.Add(vUpperFlux, vLowerFlux), fv1 = S.Subtract(vUpperFlux, vLowerFlux);
                V fw0 = S.Add(wUpperFlux, wLowerFlux), fw1 = S.Subtract(wUpperFlux, wLowerFlux);
                {{(nodal ? NodalResult() : ModalResult())}}
            }
        }
        """;

    private static string NodalCoefficients => """
        T* diffusion = operands.Diffusion + start, facets = operands.FacetDiffusion + line * stride;
        T* derivative = sweep.Derivative, scaledDerivative = operands.ScaledDerivative;
        nint upperFacets = sweep.Lines * stride;
        """;

    private string ModalCoefficients() => $"""
        T* diffusion = operands.Diffusion, reaction = operands.Reaction, facets = operands.FacetDiffusion;
        T* eigenvalues = operands.Eigenvalues + line * {n};
        V sign = S.Broadcast(operands.Sign);
        nint upperFacets = stride;
        """;

    /// <summary>A modal line's diagonal already holds the cell's own part of each facet term, so that part is taken off here.</summary>
    private string Flux(string trace, string side, string neighbour, string surface)
    {
        string jump = $"S.Merge(S.Subtract({trace}{side}, S.Load({neighbour})), {surface}, batch->{side})";
        return nodal
            ? $"V {trace}{side}Flux = S.Multiply(h{side}, {jump});"
            : $"V {trace}{side}Flux = S.Subtract(S.Multiply(h{side}, {jump}), S.Multiply(k, {trace}{side}));";
    }

    private string ModalResult() => $$"""
        V signedK = S.Multiply(sign, k), signedC = TFirst.IsSet ? S.Multiply(sign, S.Load(reaction + at)) : default;
        {{Each(n, i => $$"""
            V y{{i}} = TOverwrite.IsSet ? default : S.Load(y + at + {{i}} * step);
            if (TFirst.IsSet)
                y{{i}} = S.Fma(S.Fma(signedK, S.Broadcast(eigenvalues[{{i}}]), signedC), S.Load(u + at + {{i}} * step), y{{i}});
            S.Store(y + at + {{i}} * step, S.Fma(fv{{i % 2}}, w{{i}}, S.Fma(fw{{i % 2}}, v{{i}}, y{{i}})));
            """)}}
        """;

    private string NodalResult() => $$"""
        {{Components()}}
        {{Each(n, q => $"V g{q} = {Dot(OtherParity(q), i => $"c{i}", i => $"S.Broadcast(derivative[{(q * n) + i}])")};")}}
        {{Each(n, q => $"V f{q} = S.Multiply(S.Load(diffusion + at + {q} * step), {Unfolded("g", q)});")}}
        {{Each(n, q => $"V t{q} = {Folded("f", q)};")}}
        {{Each(n, i => $"V r{i} = {Dot(OtherParity(i), q => $"t{q}", q => $"S.Broadcast(scaledDerivative[{(q * n) + i}])", Lifted(i))};")}}
        {{Each(n, i => $"V y{i} = {Unfolded("r", i)};")}}
        {{Each(n, i => $"S.Store(y + at + {i} * step, TOverwrite.IsSet ? y{i} : S.Add(y{i}, S.Load(y + at + {i} * step)));")}}
        """;

    private static string Lifted(int i) => $"S.Fma(fv{i % 2}, w{i}, S.Multiply(fw{i % 2}, v{i}))";

    private string Shapes(string table) => Each(n, i => $"V v{i} = S.Broadcast({table}[{i}]), w{i} = S.Broadcast({table}[{n + i}]);");

    private string Components() => $"""
        {Each(n, i => $"V u{i} = S.Load(u + at + {i} * step);")}
        {Each(n, i => $"V c{i} = {(nodal ? Folded("u", i) : $"u{i}")};")}
        """;

    private string Traces() => $"""
        {Components()}
        V vEven = {Dot(OtherParity(1), i => $"c{i}", i => $"v{i}")}, vOdd = {Dot(OtherParity(0), i => $"c{i}", i => $"v{i}")};
        V wEven = {Dot(OtherParity(1), i => $"c{i}", i => $"w{i}")}, wOdd = {Dot(OtherParity(0), i => $"c{i}", i => $"w{i}")};
        V vLower = S.Subtract(vEven, vOdd), vUpper = S.Add(vEven, vOdd), wLower = S.Subtract(wEven, wOdd), wUpper = S.Add(wEven, wOdd);
        """;

    private IEnumerable<int> OtherParity(int index) => Enumerable.Range(0, n).Where(other => other % 2 != index % 2);

    /// <summary>Component 2i is the sum of node i and its mirror image, component 2i + 1 their difference.</summary>
    private string Folded(string name, int component)
    {
        int node = component / 2, mirror = n - 1 - node;
        return node == mirror ? $"{name}{node}" : $"S.{(component % 2 == 0 ? "Add" : "Subtract")}({name}{mirror}, {name}{node})";
    }

    /// <summary>The transpose of <see cref="Folded"/>.</summary>
    private string Unfolded(string name, int node)
    {
        int mirror = n - 1 - node, even = 2 * Math.Min(node, mirror);
        return node == mirror ? $"{name}{even}" : $"S.{(node > mirror ? "Add" : "Subtract")}({name}{even}, {name}{even + 1})";
    }
}
