using static TaskSolver.Generator.Code;

namespace TaskSolver.Generator;

/// <summary>The source of the loops that take <see cref="LineAlgebra"/> over the lines of a tile.</summary>
internal sealed class LineSource(int n, bool nodal)
{
    private const string Parameters = "<TMode>(in Sweep<T> sweep, in SweepOperands<T> operands) where TMode : struct";
    private const string OwnTraces = "V vLower, wLower, vUpper, wUpper;";
    private const string NextTraces = "V vLowerNext = default, wLowerNext = default, vUpperNext = default, wUpperNext = default;";
    private const string TakeNext = "vLower = vLowerNext; wLower = wLowerNext; vUpper = vUpperNext; wUpper = wUpperNext;";

    private static readonly string[] Modes = ["FirstOverwriting", "FirstKeeping", "Later", "BeforeLoad", "WithLoad"];

    private static readonly LineInMemory Operands = new(IsMode);

    private readonly LineAlgebra algebra = new(n, nodal, Operands);

    private string Name => $"{(nodal ? "Nodal" : "Modal")}Lines{n}";

    private string Shapes => algebra.Weights("sweep.Shapes");

    /// <summary>Declares what is the same for every line of a sweep.</summary>
    private string SweepConstants => $"""
        nint step = sweep.NodeStep, stride = sweep.Stride, half = sweep.FacetHalf;
        V factor = S.Broadcast(operands.Factor), negativeFactor = S.Subtract(default, factor);
        {(nodal ? "nint upperFacets = sweep.Lines * stride;" : "nint upperFacets = stride;")}
        {Shapes}
        """;

    private string LinePointers => $"nint start = sweep.LineStarts[line];\n{Pointers(n, nodal)}";

    private string Result => $"""
        T* derivative = sweep.Derivative, scaled = operands.ScaledDerivative, reaction = operands.Reaction;
        {algebra.ResultOfFluxes}
        {Operands.Prefetches(n)}
        """;

    /// <summary>Declares the pointers of the line with the number <c>line</c>, whose first row begins at <c>start</c>.</summary>
    public static string Pointers(int n, bool nodal) => $"""
        T* u = operands.Input + start, y = operands.Output + start, b = operands.Load + start;
        T* lower = operands.LowerJumps + line * (nint)sweep.FacetCells, upper = operands.UpperJumps + line * (nint)sweep.FacetCells;
        T* diffusion = operands.Diffusion{(nodal ? " + start" : "")}, facets = operands.FacetDiffusion{(nodal ? " + line * stride" : "")};
        T* eigenvalues = operands.Eigenvalues + line * {n};
        """;

    public static string All(int mostNodes)
    {
        var sources =
            Enumerable.Range(2, mostNodes - 1).SelectMany(n => new[] { new LineSource(n, false), new LineSource(n, true) }).ToList();
        return $$"""
            internal static class SweepModes { {{Each(Modes, mode => $"public struct {mode};")}} public struct AfterDiagonal; }

            internal static class SideLanes { public struct InRuns; public struct Any; }

            internal static class LineKernels
            {
                public static ILineKernels<T> Create<T, V, S>(int nodes, bool nodal) {{Constraints}} => (nodes, nodal) switch
                {
                    {{Each(sources, source => source.Case())}}
                    _ => throw new System.ArgumentOutOfRangeException(nameof(nodes)),
                };
            }

            {{Each(sources, source => source.Class())}}
            """;
    }

    /// <summary>The JIT decides a comparison of types as it reads the code, so other modes' branches cost it nothing.</summary>
    private static string IsMode(string mode) => $"typeof(TMode) == typeof(SweepModes.{mode})";

    private string Case() => $"({n}, {(nodal ? "true" : "false")}) => new {Name}<T, V, S>(),";

    private string Class() => $$"""
        internal sealed unsafe class {{Name}}<T, V, S> : ILineKernels<T> {{Constraints}}
        {
            {{Optimised}}
            public void Project(in Sweep<T> sweep, T* input, T* lower, T* upper)
            {
                if (sweep.CellStep % S.Lanes == 0)
                    ProjectAligned(sweep, input, lower, upper);
                else
                    ProjectPacked(sweep, input, lower, upper);
            }

            {{Optimised}}
            public void Apply(in Sweep<T> sweep, in SweepOperands<T> operands, SweepMode mode)
            {
                // Aligns the stack to 64 bytes, since .NET gives only 16 and misaligned spills of vectors cost a tenth of a solve.
                // The first size must not be a constant, or the JIT turns it into a local that is not on top of the stack.
                byte* top = stackalloc byte[1 + (int)mode];
                byte* padding = stackalloc byte[64 + (int)((nuint)top % 64)];
                System.Threading.Volatile.Write(ref *padding, 0);
                switch (mode)
                {
                    {{Each(Modes, mode => $"case SweepMode.{mode}: Apply<SweepModes.{mode}>(sweep, operands); break;")}}
                }
            }

            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            private static void Apply{{Parameters}}
            {
                if (sweep.TakesTwoPasses)
                    ApplyInTwoPasses<TMode>(sweep, operands);
                else if (sweep.CellStep < S.Lanes)
                    ApplyShifted<TMode>(sweep, operands);
                else
                    ApplyAligned<TMode>(sweep, operands);
            }

            {{ProjectAligned()}}
            {{ProjectPacked()}}
            {{ApplyAligned()}}
            {{ApplyShifted()}}
            {{new TwoPassSource(n, nodal, algebra, Operands).Methods}}
        }
        """;

    /// <summary>The cells on a side fill whole vectors.</summary>
    private string ProjectAligned() => $$"""
        {{Optimised}}
        private static void ProjectAligned(in Sweep<T> sweep, T* input, T* lower, T* upper)
        {
            nint step = sweep.NodeStep, half = sweep.FacetHalf, next = sweep.CellStep, last = (sweep.Layers - 1) * next;
            {{Shapes}}
            {{OwnTraces}}
            for (int line = 0; line < sweep.Lines; line++)
            {
                T* u = input + sweep.LineStarts[line];
                for (T* end = lower + sweep.FacetCells; lower < end; u += last + next)
                {
                    for (nint at = 0; at < next; at += S.Lanes, lower += S.Lanes, upper += S.Lanes)
                    {
                        {{algebra.Traces("at")}}
                        S.Store(lower, vLower);
                        S.Store(lower + half, wLower);
                        {{algebra.Traces("at + last")}}
                        S.Store(upper, vUpper);
                        S.Store(upper + half, wUpper);
                    }
                }
            }
        }
        """;

    private string ProjectPacked() => $$"""
        {{Optimised}}
        private static void ProjectPacked(in Sweep<T> sweep, T* input, T* lower, T* upper)
        {
            nint step = sweep.NodeStep, half = sweep.FacetHalf;
            {{Shapes}}
            {{OwnTraces}}
            for (int line = 0; line < sweep.Lines; line++, lower += sweep.FacetCells, upper += sweep.FacetCells)
            {
                T* u = input + sweep.LineStarts[line];
                for (SurfaceBatch* batch = sweep.Packing, end = sweep.PackingEnd; batch < end; batch++)
                {
                    {{algebra.Traces("batch->Cell")}}
                    T* low = lower + batch->LowerOffset, high = upper + batch->UpperOffset;
                    S.Store(low, S.Permute(vLower, batch->Lower));
                    S.Store(low + half, S.Permute(wLower, batch->Lower));
                    S.Store(high, S.Permute(vUpper, batch->Upper));
                    S.Store(high + half, S.Permute(wUpper, batch->Upper));
                }
            }
        }
        """;

    /// <summary>Neighbours are in the same lane, so it walks along the axis and forms each facet's flux once.</summary>
    private string ApplyAligned() => $$"""
        {{Optimised}}
        private static void ApplyAligned{{Parameters}}
        {
            {{SweepConstants}}
            nint next = sweep.CellStep, last = (sweep.Layers - 1) * next;
            {{OwnTraces}}
            {{NextTraces}}
            for (int line = 0; line < sweep.Lines; line++)
            {
                {{LinePointers}}
                for (nint facet = 0, first = 0, slab = next; facet < sweep.FacetCells; facet += S.Lanes, first += S.Lanes)
                {
                    if (facet == slab)
                    {
                        first += last;
                        slab += next;
                    }

                    {{algebra.Traces("first")}}
                    V h = S.Multiply(factor, S.Load(facets + first));
                    V vLowerFlux = S.Multiply(h, S.Load(lower + facet)), wLowerFlux = S.Multiply(h, S.Load(lower + facet + half));
                    for (nint at = first, end = first + last; at <= end; at += next)
                    {
                        V vUpperFlux, wUpperFlux;
                        h = S.Multiply(factor, S.Load(facets + at + upperFacets));
                        if (at < end)
                        {
                            {{algebra.Traces("at + next", "Next")}}
                            vUpperFlux = S.Multiply(h, S.Subtract(vUpper, vLowerNext));
                            wUpperFlux = S.Multiply(h, S.Subtract(wUpper, wLowerNext));
                        }
                        else
                        {
                            vUpperFlux = S.Multiply(h, S.Load(upper + facet));
                            wUpperFlux = S.Multiply(h, S.Load(upper + facet + half));
                        }

                        {{Result}}
                        vLowerFlux = S.Subtract(default, vUpperFlux);
                        wLowerFlux = S.Subtract(default, wUpperFlux);
                        {{TakeNext}}
                    }
                }
            }
        }
        """;

    /// <summary>Neighbours are less than a vector apart, so their traces are shifted in from the batches before and after.</summary>
    private string ApplyShifted() => $$"""
        {{Optimised}}
        private static void ApplyShifted{{Parameters}}
        {
            {{SweepConstants}}
            int* below = sweep.Shifts, above = below + Simd.MostLanes;
            {{OwnTraces}}
            {{NextTraces}}
            for (int line = 0; line < sweep.Lines; line++)
            {
                {{LinePointers}}
                SurfaceBatch* batch = sweep.Unpacking;
                V vBefore = default, wBefore = default;
                {{algebra.Traces("0")}}
                for (nint at = 0; at < stride; at += S.Lanes, batch++)
                {
                    if (at + S.Lanes < stride)
                    {{algebra.Traces("at + S.Lanes", "Next")}}
                    {{Fluxes(trace => $"S.Select({trace}Before, {trace}Upper, below)",
                        trace => $"S.Select({trace}Lower, {trace}LowerNext, above)")}}
                    {{Result}}
                    vBefore = vUpper;
                    wBefore = wUpper;
                    {{TakeNext}}
                }
            }
        }
        """;

    /// <summary>The four fluxes of a batch, from the neighbours' traces inside the tile and the jumps on its sides.</summary>
    private static string Fluxes(Func<string, string> below, Func<string, string> above) => $"""
        V hLower = S.Multiply(factor, S.Load(facets + at)), hUpper = S.Multiply(factor, S.Load(facets + at + upperFacets));
        T* low = lower + batch->LowerOffset, high = upper + batch->UpperOffset;
        V vLowerFlux = S.Multiply(hLower, S.Merge(S.Subtract(vLower, {below("v")}), low, batch->Lower));
        V wLowerFlux = S.Multiply(hLower, S.Merge(S.Subtract(wLower, {below("w")}), low + half, batch->Lower));
        V vUpperFlux = S.Multiply(hUpper, S.Merge(S.Subtract(vUpper, {above("v")}), high, batch->Upper));
        V wUpperFlux = S.Multiply(hUpper, S.Merge(S.Subtract(wUpper, {above("w")}), high + half, batch->Upper));
        """;
}
