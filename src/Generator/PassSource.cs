using static TaskSolver.Generator.Code;

namespace TaskSolver.Generator;

/// <summary>
/// The source of the passes along one axis of a batch of cells with <paramref name="n"/> points; LinePasses says what they do.
/// </summary>
internal sealed class PassSource(int n)
{
    /// <summary>The registers left for a line and its weights, out of 16, or out of 32 at 512 bits. The rest hold sums.</summary>
    private const int FewRegisters = 12, ManyRegisters = 26;

    private readonly Folding fold = new(n);

    public static string All(int mostPoints) => $$"""
        internal static class LinePasses
        {
            public static LinePasses<V> Create<V, S, TDimension, TCoupling>(int points) {{Generics}} => points switch
            {
                {{Each(mostPoints, i => $"{i + 1} => new Passes{i + 1}<V, S, TDimension, TCoupling>(),")}}
                _ => throw new System.ArgumentOutOfRangeException(nameof(points)),
            };
        }

        {{Each(mostPoints, i => new PassSource(i + 1).Class())}}
        """;

    private static string Generics =>
        "where V : unmanaged where S : struct, ISimd<double, V> where TDimension : struct, INumeral where TCoupling : struct, INumeral";

    /// <summary>Declares the first weights of a table, which stay in registers. The JIT would load them again for every line.</summary>
    private string WeightsInRegisters(int[] used) => Each(Math.Min(used.Length, ManyRegisters - n),
        i => $"V m{used[i]} = {(n + i < FewRegisters ? "" : "sizeof(V) < 64 ? default : ")}table[{used[i]}];");

    /// <summary>Adds a product to a sum, or declares the sum with it.</summary>
    private string Product(string sum, bool isFirst, string factor, int weight, int[] used)
    {
        string With(string entry) => isFirst ? $"{sum} = S.Multiply({factor}, {entry});" : $"{sum} = S.Fma({factor}, {entry}, {sum});";
        int room = n + Array.IndexOf(used, weight);
        return room < n ? With($"table[{weight}]")
            : room < FewRegisters ? With($"m{weight}")
            : room < ManyRegisters ? $"if (sizeof(V) == 64) {With($"m{weight}")} else {With($"table[{weight}]")}"
            : With($"table[{weight}]");
    }

    /// <summary>Declares weighted sums, each over the components of one parity.</summary>
    /// <remarks>The sums' terms alternate. The JIT would merge consecutive ones into a tree that needs extra moves and loads.</remarks>
    private string Sums(int[] used, params (string Name, int OtherThan, Func<int, int> Weight)[] sums) =>
        string.Concat(sums.Select(sum => $"V {sum.Name} = default; ")) + string.Concat(
            from sum in sums
            from i in fold.OtherParity(sum.OtherThan)
            orderby i / 2
            select Product(sum.Name, i < 2, $"c{i}", sum.Weight(i), used));

    private string Class() => $$"""
        internal sealed unsafe class Passes{{n}}<V, S, TDimension, TCoupling>() : LinePasses<V>({{n}}, S.Broadcast) {{Generics}}
        {
            {{AlongAxis("Differentiate", transposed: false)}}
            {{AlongAxis("AddTransposed", transposed: true)}}
            {{Resample()}}
            {{Ends()}}
            {{Lift()}}
        }
        """;

    private static string ByAxis(string name, string arguments, string more = "") => $"""
        if (axis == 0)
            {name}<Numeral.Zero{more}>({arguments});
        else if (axis == 1)
            {name}<Numeral.One{more}>({arguments});
        else
            {name}<Numeral.Two{more}>({arguments});
        """;

    /// <summary>The two loops over the lines of <c>count</c> vectors from <c>u</c>.</summary>
    /// <param name="next">Moves the other pointers to the next line.</param>
    /// <param name="skip">Moves them past the points that the inner loop has served.</param>
    private string OverLines(string body, string next, string skip = "") => $$"""
        nint step = TAxis.Value == 0 ? 1 : TAxis.Value == 1 ? {{n}} : {{n * n}};
        for (V* end = u + count; u < end; u += {{n - 1}} * step{{skip}})
        {
            V* last = u + step;
            do
            {
                {{body}}
                u++;
                {{next}}
            }
            while (TAxis.Value > 0 && u < last);
        }
        """;

    private string Folded => $"""
        {Each(n, i => $"V u{i} = u[{i} * step];")}
        {Each(n, i => $"V c{i} = {fold.Folded("u", i)};")}
        """;

    private string AlongAxis(string name, bool transposed)
    {
        int[] used = [.. Enumerable.Range(0, n * n).Where(at => at / n % 2 != at % n % 2)];
        (string, int, Func<int, int>) Component(int row) => ($"g{row}", row, i => transposed ? (i * n) + row : (row * n) + i);
        string Store(int node) => transposed
            ? $"y[{node} * step] = S.Add({fold.Unfolded("g", node)}, y[{node} * step]);"
            : $"y[{node} * step] = {fold.Unfolded("g", node)};";
        string Pair(int node) => node == n - 1 - node
            ? $"{Sums(used, Component(2 * node))} {Store(node)}"
            : $"{Sums(used, Component(2 * node), Component((2 * node) + 1))} {Store(node)} {Store(n - 1 - node)}";
        return $$"""
            {{Optimised}}
            public override void {{name}}(int axis, V* input, V* output, nint count)
            {
                {{ByAxis(name, "Derivative, input, output, count")}}
            }

            {{Optimised}}
            private static void {{name}}<TAxis>(V* table, V* u, V* y, nint count) where TAxis : struct, INumeral
            {
                {{WeightsInRegisters(used)}}
                {{OverLines($"{Folded}\n{Each((n + 1) / 2, Pair)}", "y++;", $", y += {n - 1} * step")}}
            }
            """;
    }

    private string Resample() => $$"""
        {{Optimised}}
        public override void Resample(V* first, nint rows, V* input, V* output, nint outer, nint inner)
        {
            nint step = inner * sizeof(V), across = (rows - 1) * step;
            for (; outer > 0; outer--, input += {{n - 1}} * inner, output = (V*)((byte*)output + across))
            {
                for (V* last = input + inner; input < last; input++, output++)
                {
                    byte* from = (byte*)input, low = (byte*)output, high = low + across;
                    {{Each(n, i => $"V u{i} = *(V*)from; from += step;")}}
                    {{Each(n, i => $"V c{i} = {fold.Folded("u", i)};")}}
                    V* table = first;
                    for (; low < high; low += step, high -= step, table += {{n}})
                    {
                        {{Sums([], ("even", 1, i => i), ("odd", 0, i => i))}}
                        *(V*)low = S.Subtract(even, odd);
                        *(V*)high = S.Add(even, odd);
                    }

                    if (low == high)
                    {
                        {{Sums([], ("middle", 1, i => i))}}
                        *(V*)low = middle;
                    }
                }
            }
        }
        """;

    /// <summary>Declares what the passes between a cell and its faces share.</summary>
    private string FaceConstants(int[] used) => $"""
        nint lines = TDimension.Value == 3 ? {n * n} : {n}, count = lines * {n};
        {WeightsInRegisters(used)}
        """;

    private string Ends()
    {
        int[] used = [.. Enumerable.Range(0, 2 * n)];
        string Trace(int kind) => $"""
            {Sums(used, ($"even{kind}", 1, i => (kind * n) + i), ($"odd{kind}", 0, i => (kind * n) + i))}
            face[{2 * kind} * lines] = S.Subtract(even{kind}, odd{kind});
            face[{(2 * kind) + 1} * lines] = S.Add(even{kind}, odd{kind});
            """;
        return $$"""
            {{Optimised}}
            public override void Ends(int axis, V* cells, V* faces)
            {
                {{ByAxis("Ends", "Shapes, cells, faces")}}
            }

            {{Optimised}}
            private static void Ends<TAxis>(V* table, V* u, V* face) where TAxis : struct, INumeral
            {
                {{FaceConstants(used)}}
                {{OverLines($"{Folded}\n{Trace(0)}\nif (TCoupling.Value > 0)\n{{\n{Trace(1)}\n}}", "face++;")}}
            }
            """;
    }

    private string Lift()
    {
        int[] used = [.. Enumerable.Range(0, 2 * n)];
        string Component(int i) => $$"""
            V r{{i}};
            {{Product($"r{i}", true, $"v{i % 2}", i, used)}}
            if (TCoupling.Value > 0) { {{Product($"r{i}", false, $"w{i % 2}", n + i, used)}} }
            """;
        string Store(int node, string row) => $"""
            V sum{node} = S.Add({fold.Unfolded("r", node)}, u[{node} * step]);
            if (TToOutput.Value == 0) u[{node} * step] = sum{node}; else *(V*){row} = sum{node};
            """;
        string Pair(int node) => node == n - 1 - node
            ? $"{Component(2 * node)} {Store(node, "low")}"
            : $"{Component(2 * node)} {Component((2 * node) + 1)} {Store(node, "low")} {Store(n - 1 - node, "high")} "
                + "low += far; high -= far;";
        return $$"""
            {{Optimised}}
            public override void Lift(int axis, V* faces, V* cells)
            {
                {{ByAxis("Lift", "Shapes, faces, cells, null, 0", ", Numeral.Zero")}}
            }

            {{Optimised}}
            public override void LiftLast(V* faces, V* cells, double* output, nint stride)
            {
                if (TDimension.Value == 2)
                    Lift<Numeral.One, Numeral.One>(Shapes, faces, cells, (byte*)output, stride * sizeof(double));
                else
                    Lift<Numeral.Two, Numeral.One>(Shapes, faces, cells, (byte*)output, stride * sizeof(double));
            }

            {{Optimised}}
            private static void Lift<TAxis, TToOutput>(V* table, V* face, V* u, byte* row, nint stride)
                where TAxis : struct, INumeral where TToOutput : struct, INumeral
            {
                {{FaceConstants(used)}}
                nint far = lines * stride, farthest = {{n - 1}} * far;
                {{OverLines($$"""
                    V v0 = S.Add(face[lines], face[0]), v1 = S.Subtract(face[lines], face[0]), w0 = default, w1 = default;
                    if (TCoupling.Value > 0)
                    {
                        w0 = S.Add(face[3 * lines], face[2 * lines]);
                        w1 = S.Subtract(face[3 * lines], face[2 * lines]);
                    }

                    byte* low = row, high = row + farthest;
                    {{Each((n + 1) / 2, Pair)}}
                    """, "face++; row += stride;")}}
            }
            """;
    }
}
