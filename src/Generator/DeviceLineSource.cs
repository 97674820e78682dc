using static TaskSolver.Generator.Code;

namespace TaskSolver.Generator;

/// <summary>The source of <see cref="LineAlgebra"/> for a device, where a line is a struct that a thread keeps in registers.</summary>
internal sealed class DeviceLineSource(int n, bool nodal) : LineAlgebra.IOperands
{
    private const string Constraints = "where V : unmanaged, System.Numerics.IFloatingPointIeee754<V>";

    public string IsFirst => "isFirst";

    private LineAlgebra Algebra => new(n, nodal, this);

    private string Shapes => Each(n, i => $"V v{i} = shapes.V.value{i}, w{i} = shapes.W.value{i};");

    private string Name => $"{(nodal ? "Nodal" : "Modal")}Line{n}";

    /// <summary>An alias cannot be generic, so <c>S</c> is a class nested beside the lines.</summary>
    public static string All(int mostNodes)
    {
        var sources = Enumerable.Range(2, mostNodes - 1).SelectMany(n => new DeviceLineSource[] { new(n, false), new(n, true) }).ToList();
        return $$"""
            internal static class UnrolledLines<V> {{Constraints}}
            {
                public static LinesOnDevice<V> Create(int nodes, bool nodal, int dimension) => (nodes, nodal) switch
                {
                    {{Each(sources, source => source.Case())}}
                    _ => throw new System.ArgumentOutOfRangeException(nameof(nodes)),
                };

                private sealed class S : OneLane<V>;

                {{Each(sources, source => source.Struct())}}
            }
            """;
    }

    public string Input(string at, int row) => $"value{row}";

    public string Diffusion(int row) => $"factor * diffusion[{row} * operands.Step]";

    public string Start(int row) => $"start.value{row}";

    public string Store(int row, string value) => $"result.value{row} = {value};";

    private string Case() => $"({n}, {(nodal ? "true" : "false")}) => LinesOnDevice<V>.Of<{Name}>(dimension),";

    /// <summary>The body of a method that makes a line.</summary>
    private string Line(Func<int, string> value) => $$"""
        {
            {{Name}} result;
            {{Each(n, i => Store(i, value(i)))}}
            return result;
        }
        """;

    private string Struct() => $$"""
        internal struct {{Name}} : IUnrolledLine<V, {{Name}}>
        {
            {{Each(n, i => $"private V value{i};")}}

            public static int Nodes => {{n}};

            public static bool IsNodal => {{(nodal ? "true" : "false")}};

            public static {{Name}} Read(DeviceSpan<V> from, int step)
            {{Line(i => $"from[{i} * step]")}}

            public static LineShapes<{{Name}}> ReadShapes(DeviceSpan<V> table) => new() { V = Read(table, 1), W = Read(table + {{n}}, 1) };

            public readonly void Write(DeviceSpan<V> to, int step)
            {
                {{Each(n, i => $"to[{i} * step] = value{i};")}}
            }

            public readonly {{Name}} Plus(V scale, {{Name}} other)
            {{Line(i => $"S.Fma(scale, other.value{i}, value{i})")}}

            public readonly {{Name}} Times({{Name}} other)
            {{Line(i => $"value{i} * other.value{i}")}}

            public readonly V Dot({{Name}} other) => {{Dot(Enumerable.Range(0, n), i => $"value{i}", i => $"other.value{i}")}};

            public readonly {{Name}} OverDiagonal({{Name}} eigenvalues, V diffusion, {{Name}} reaction)
            {{Line(i => $"value{i} / Diagonals.Entry(eigenvalues.value{i}, diffusion, reaction.value{i})")}}

            public readonly {{Name}} Transformed(DeviceSpan<V> matrix)
            {{Line(i => Dot(Enumerable.Range(0, n), column => $"matrix[{(i * n) + column}]", column => $"value{column}"))}}

            public readonly LineEnds<V> Traces(LineShapes<{{Name}}> shapes)
            {
                V vLower, wLower, vUpper, wUpper;
                {{Shapes}}
                {{Algebra.Traces("0")}}
                return new LineEnds<V> { VLower = vLower, WLower = wLower, VUpper = vUpper, WUpper = wUpper };
            }

            public readonly {{Name}} Apply({{Name}} start, LineShapes<{{Name}}> shapes, LineCoefficients<V> operands,
                LineEnds<V> traces, LineEnds<V> fluxes, bool isFirst)
            {
                {{Name}} result;
                {{(nodal ? "DeviceSpan<V> derivative = operands.Derivative, scaled = derivative;"
                    : "const int at = 0; DeviceSpan<V> eigenvalues = operands.Eigenvalues, reaction = operands.Reaction;")}}
                DeviceSpan<V> diffusion = operands.Diffusion;
                V factor = operands.Factor, negativeFactor = -factor;
                V vLower = traces.VLower, wLower = traces.WLower, vUpper = traces.VUpper, wUpper = traces.WUpper;
                V vLowerFlux = fluxes.VLower, wLowerFlux = fluxes.WLower, vUpperFlux = fluxes.VUpper, wUpperFlux = fluxes.WUpper;
                {{Shapes}}
                {{Algebra.ResultOfFluxes}}
                return result;
            }
        }
        """;
}
