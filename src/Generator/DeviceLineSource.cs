using static TaskSolver.Generator.Code;

namespace TaskSolver.Generator;

/// <summary>The source of <see cref="LineAlgebra"/> for a device, where a vector is one value and a pointer is a DeviceSpan.</summary>
internal sealed class DeviceLineSource(int n, bool nodal)
{
    private const string Constraints = "where V : unmanaged, System.Numerics.IFloatingPointIeee754<V>";

    private readonly LineAlgebra algebra = new(n, nodal, mode => $"operands.Mode == SweepMode.{mode}");

    private string Name => $"{(nodal ? "Nodal" : "Modal")}Line{n}";

    /// <summary>An alias cannot be generic, so <c>S</c> is a class nested beside the lines.</summary>
    public static string All(int mostNodes)
    {
        var sources = Enumerable.Range(2, mostNodes - 1).SelectMany(n => new DeviceLineSource[] { new(n, false), new(n, true) }).ToList();
        return $$"""
            internal static class UnrolledLines<V> {{Constraints}}
            {
                public static LinesOnDevice<V> Create(int nodes, bool nodal) => (nodes, nodal) switch
                {
                    {{Each(sources, source => source.Case())}}
                    _ => throw new System.ArgumentOutOfRangeException(nameof(nodes)),
                };

                private sealed class S : OneLane<V>;

                {{Each(sources, source => source.Struct())}}
            }
            """;
    }

    private string Case() => $"({n}, {(nodal ? "true" : "false")}) => new LinesOnDevice<V>.With<{Name}>(),";

    private string Struct() => $$"""
        internal readonly struct {{Name}} : IUnrolledLine<V>
        {
            public static int Nodes => {{n}};

            public static bool IsNodal => {{(nodal ? "true" : "false")}};

            {{Optimised}}
            public static LineEnds<V> Traces(DeviceSpan<V> shapes, DeviceSpan<V> u, int step)
            {
                V vLower, wLower, vUpper, wUpper;
                {{algebra.Shapes}}
                {{algebra.Traces("0")}}
                return new LineEnds<V> { VLower = vLower, WLower = wLower, VUpper = vUpper, WUpper = wUpper };
            }

            {{Optimised}}
            public static void Update(DeviceMemory memory, LineGrid<V> grid, LineOperands<V> operands, int line, int start, int at,
                LineEnds<V> traces, LineEnds<V> fluxes)
            {
                int step = grid.NodeStep;
                V factor = operands.Factor;
                V vLower = traces.VLower, wLower = traces.WLower, vUpper = traces.VUpper, wUpper = traces.WUpper;
                V vLowerFlux = fluxes.VLower, wLowerFlux = fluxes.WLower, vUpperFlux = fluxes.VUpper, wUpperFlux = fluxes.WUpper;
                DeviceSpan<V> shapes = memory.Open(grid.Shapes), u = memory.Open(operands.Input) + start;
                DeviceSpan<V> y = memory.Open(operands.Output) + start, b = memory.Open(operands.Load) + start;
                DeviceSpan<V> diffusion = memory.Open(operands.Diffusion){{(nodal ? " + start" : "")}};
                DeviceSpan<V> eigenvalues = memory.Open(operands.Eigenvalues) + line * {{n}}, reaction = memory.Open(operands.Reaction);
                DeviceSpan<V> derivative = memory.Open(operands.Derivative), scaled = memory.Open(operands.ScaledDerivative);
                {{algebra.Shapes}}
                {{algebra.Result}}
            }
        }
        """;
}
