using static TaskSolver.Generator.Code;

namespace TaskSolver.Generator;

/// <summary>The source of a sweep in which a line's traces go through memory, from where the neighbours' are loaded unaligned.</summary>
/// <remarks>It serves any shape of tile, and each of its loops needs few registers.</remarks>
internal sealed class TwoPassSource(int n, bool nodal, LineAlgebra algebra, LineInMemory operands)
{
    private const string Parameters = "in Sweep<T> sweep, in SweepOperands<T> operands, nint line";
    private const string Arguments = "sweep, operands, line";

    /// <summary>A modal line's first sweep has a further pass, for the diagonal, which the mode AfterDiagonal then leaves out.</summary>
    public string Methods => $$"""
        {{Optimised}}
        private static void ApplyInTwoPasses<TMode>(in Sweep<T> sweep, in SweepOperands<T> operands) where TMode : struct
        {
            for (nint line = 0; line < sweep.Lines; line++)
            {
                FindTraces({{Arguments}});
                {{(nodal ? "" : $"if ({operands.IsFirst}) {{ AddDiagonal<TMode>({Arguments}); {Lift("SweepModes.AfterDiagonal")} }} else")}}
                { {{Lift("TMode")}} }
            }
        }

        {{FindTraces}}
        {{(nodal ? "" : AddDiagonal)}}
        {{LiftTraces}}
        """;

    private string FindTraces => $$"""
        {{Optimised}}
        private static void FindTraces({{Parameters}})
        {
            nint step = sweep.NodeStep, stride = sweep.Stride, thrice = 3 * stride;
            T* u = operands.Input + sweep.LineStarts[line], traces = operands.Traces;
            {{algebra.Weights("sweep.Shapes")}}
            V vLower, wLower, vUpper, wUpper;
            for (T* end = u + stride; u < end; u += S.Lanes, traces += S.Lanes)
            {
                {{algebra.Traces("0")}}
                S.Store(traces, vLower); S.Store(traces + stride, wLower);
                S.Store(traces + 2 * stride, vUpper); S.Store(traces + thrice, wUpper);
            }
        }
        """;

    private string AddDiagonal => $$"""
        {{Optimised}}
        private static void AddDiagonal<TMode>({{Parameters}}) where TMode : struct
        {
            nint step = sweep.NodeStep, stride = sweep.Stride, start = sweep.LineStarts[line];
            T* u = operands.Input + start, y = operands.Output + start, b = null;
            T* diffusion = operands.Diffusion, reaction = operands.Reaction, eigenvalues = operands.Eigenvalues + line * {{n}};
            for (nint at = 0; at < stride; at += S.Lanes)
            {
                {{algebra.Diagonal}}
            }
        }
        """;

    private string LiftTraces => $$"""
        {{Optimised}}
        private static void Lift<TMode, TSides>({{Parameters}}) where TMode : struct where TSides : struct
        {
            nint step = sweep.NodeStep, stride = sweep.Stride, start = sweep.LineStarts[line], half = sweep.FacetHalf;
            nint across = 2 * stride, above = sweep.CellStep, below = across - above;
            {{LineSource.Pointers(n, nodal)}}
            T* derivative = sweep.Derivative, scaled = operands.ScaledDerivative, reaction = operands.Reaction;
            T* v = operands.Traces, w = v + stride, lowerFacets = facets, upperFacets = facets + {{(nodal ? "sweep.Lines * " : "")}}stride;
            SurfaceBatch* batch = sweep.Unpacking;
            {{algebra.Weights("operands.ScaledShapes")}}
            for (nint at = 0; at < stride; at += S.Lanes, v += S.Lanes, w += S.Lanes, batch++)
            {
                {{Jumps("Lower", own: "0", neighbour: "below")}}
                {{Jumps("Upper", own: "across", neighbour: "above")}}
                {{(nodal ? "" : "V negativeK = S.Subtract(default, S.Load(diffusion + at));")}}
                {{Lifts("v")}}
                {{Lifts("w")}}
                {{algebra.Result}}
                {{operands.Prefetches(n)}}
            }
        }
        """;

    private static string Lift(string mode) =>
        $"if (sweep.HasRuns) Lift<{mode}, SideLanes.InRuns>({Arguments}); else Lift<{mode}, SideLanes.Any>({Arguments});";

    /// <summary>A lane on the tile's side first reads some other cell's trace, and then takes the side's jump.</summary>
    private static string Jumps(string end, string own, string neighbour)
    {
        return $$"""
            V v{{end}}Jump = S.Subtract(S.Load(v + {{own}}), S.Load(v + {{neighbour}}));
            V w{{end}}Jump = S.Subtract(S.Load(w + {{own}}), S.Load(w + {{neighbour}}));
            if (batch->Has{{end}})
            {
                if (typeof(TSides) == typeof(SideLanes.InRuns))
                {{Take("Blend", $"{end}Run")}}
                else
                {{Take("Merge", $"{end}Offset")}}
            }
            """;

        string Take(string method, string offset) => $$"""
            {
                T* side = {{end.ToLowerInvariant()}} + batch->{{offset}};
                v{{end}}Jump = S.{{method}}(v{{end}}Jump, side, batch->{{end}});
                w{{end}}Jump = S.{{method}}(w{{end}}Jump, side + half, batch->{{end}});
            }
            """;
    }

    private string Lifts(string trace) => algebra.Lifts(trace, end => end == "Lower" ? $"S.Load({trace})" : $"S.Load({trace} + across)",
        end => $"S.Multiply({trace}{end}Jump, S.Load({end.ToLowerInvariant()}Facets + at))");
}
