using static TaskSolver.Generator.Code;

namespace TaskSolver.Generator;

/// <summary>
/// The source of the passes along one axis of a batch of cells with <paramref name="n"/> points; LinePasses says what they do.
/// </summary>
internal sealed class PassSource(int n)
{
    /// <summary>What 32 vector registers leave for a line and a matrix, after some for partial sums.</summary>
    private const int Registers = 26;

    private readonly Folding fold = new(n);

    public static string All(int mostPoints) => $$"""
        internal static class LinePasses
        {
            public static LinePasses<T> Create<T, V, S>(LineTables<T> tables, int points) {{Constraints}} => points switch
            {
                {{Each(mostPoints, i => $"{i + 1} => new Passes{i + 1}<T, V, S>(tables),")}}
                _ => throw new System.ArgumentOutOfRangeException(nameof(points)),
            };
        }

        {{Each(mostPoints, i => new PassSource(i + 1).Class())}}
        """;

    private string Class() => $$"""
        internal sealed unsafe class Passes{{n}}<T, V, S>(LineTables<T> tables) : LinePasses<T>(tables) {{Constraints}}
        {
            {{AlongAxis("Differentiate", transposed: false)}}
            {{AlongAxis("AddTransposed", transposed: true)}}
            {{Ends()}}
            {{Lift()}}
        }
        """;

    private string AlongAxis(string name, bool transposed)
    {
        // The JIT loads a matrix entry again for every line unless it is in a variable.
        int[] kept = [.. Enumerable.Range(0, n * n).Where(at => at / n % 2 != at % n % 2).Take(Math.Max(0, Registers - n))];
        string Entry(int at) => kept.Contains(at) ? $"m{at}" : $"S.Broadcast(matrix[{at}])";
        string Component(int row) =>
            $"V g{row} = {Dot(fold.OtherParity(row), i => $"c{i}", i => Entry(transposed ? (i * n) + row : (row * n) + i))};";
        string Store(int node) => transposed
            ? $"y[{node} * step] = S.Add(y[{node} * step], {fold.Unfolded("g", node)});"
            : $"y[{node} * step] = {fold.Unfolded("g", node)};";
        string Pair(int node) => node == n - 1 - node
            ? $"{Component(2 * node)} {Store(node)}"
            : $"{Component(2 * node)} {Component((2 * node) + 1)} {Store(node)} {Store(n - 1 - node)}";
        return $$"""
            {{Optimised}}
            public override void {{name}}(int axis, T* input, T* output, int count, ref Lookahead ahead)
            {
                if (axis == 0)
                    {{name}}<Numbers.Zero>(Derivative, (V*)input, (V*)output, count, ref ahead);
                else if (axis == 1)
                    {{name}}<Numbers.One>(Derivative, (V*)input, (V*)output, count, ref ahead);
                else
                    {{name}}<Numbers.Two>(Derivative, (V*)input, (V*)output, count, ref ahead);
            }

            {{Optimised}}
            private static void {{name}}<TAxis>(T* matrix, V* u, V* y, nint count, ref Lookahead ahead) where TAxis : struct, INumeral
            {
                nint step = TAxis.Value == 0 ? 1 : TAxis.Value == 1 ? {{n}} : {{n * n}};
                {{Each(kept.Length, i => $"V m{kept[i]} = S.Broadcast(matrix[{kept[i]}]);")}}
                var wanted = ahead;
                for (V* end = u + count; u < end; u += {{n - 1}} * step, y += {{n - 1}} * step)
                {
                    for (nint left = step; left > 0; left--, u++, y++)
                    {
                        {{Each(n, i => $"V u{i} = u[{i} * step];")}}
                        {{Each(n, i => $"V c{i} = {fold.Folded("u", i)};")}}
                        wanted.Fetch();
                        {{Each((n + 1) / 2, Pair)}}
                    }
                }

                ahead = wanted;
            }
            """;
    }

    /// <summary>The two loops over the lines along an axis, for rows that lie any distance apart.</summary>
    private string OverLines(string body, params string[] pointers) => $$"""
        {{Each(n, i => $"V v{i} = S.Broadcast(shapes[{i}]), w{i} = TSlopes.Value == 0 ? default : S.Broadcast(shapes[{n + i}]);")}}
        {{Each(pointers.Length, i => $"nint {pointers[i]}Step = inner * {pointers[i]}Stride;")}}
        for (V* face = (V*)faces, end = face + lines; face < end; {{Advance(pointers, pointer => $"{n - 1} * {pointer}Step")}})
        {
            for (nint left = inner; left > 0; left--, face++, {{Advance(pointers, pointer => $"{pointer}Stride")}})
            {
                {{body}}
            }
        }
        """;

    private static string Advance(string[] pointers, Func<string, string> distance) =>
        string.Join(", ", pointers.Select(pointer => $"{pointer} += {distance(pointer)}"));

    private string Ends() => $$"""
        {{Optimised}}
        public override void Ends(bool withSlopes, T* input, nint stride, T* faces, nint inner, nint lines, ref Lookahead ahead)
        {
            if (withSlopes)
                Ends<Numbers.One>(Shapes, input, stride, faces, inner, lines, ref ahead);
            else
                Ends<Numbers.Zero>(Shapes, input, stride, faces, inner, lines, ref ahead);
        }

        {{Optimised}}
        private static void Ends<TSlopes>(T* shapes, T* u, nint uStride, T* faces, nint inner, nint lines, ref Lookahead ahead)
            where TSlopes : struct, INumeral
        {
            var wanted = ahead;
            {{OverLines($$"""
                T* from = u;
                {{Each(n, i => $"V u{i} = S.Load(from); from += uStep;")}}
                {{Each(n, i => $"V c{i} = {fold.Folded("u", i)};")}}
                wanted.Fetch();
                {{fold.EvenAndOdd("v")}}
                face[0] = S.Subtract(vEven, vOdd);
                face[lines] = S.Add(vEven, vOdd);
                if (TSlopes.Value != 0)
                {
                    {{fold.EvenAndOdd("w")}}
                    face[2 * lines] = S.Subtract(wEven, wOdd);
                    face[3 * lines] = S.Add(wEven, wOdd);
                }
                """, "u")}}
            ahead = wanted;
        }
        """;

    private string Lift() => $$"""
        {{Optimised}}
        public override void Lift(
            bool withSlopes, T* faces, T* input, nint inputStride, T* output, nint outputStride, nint inner, nint lines)
        {
            if (withSlopes)
                Lift<Numbers.One>(Shapes, faces, input, inputStride, output, outputStride, inner, lines);
            else
                Lift<Numbers.Zero>(Shapes, faces, input, inputStride, output, outputStride, inner, lines);
        }

        {{Optimised}}
        private static void Lift<TSlopes>(T* shapes, T* faces, T* u, nint uStride, T* y, nint yStride, nint inner, nint lines)
            where TSlopes : struct, INumeral
        {
            {{OverLines($$"""
                V fv0 = S.Add(face[lines], face[0]), fv1 = S.Subtract(face[lines], face[0]);
                {{Each(n, i => $"V r{i} = S.Multiply(fv{i % 2}, v{i});")}}
                if (TSlopes.Value != 0)
                {
                    V fw0 = S.Add(face[3 * lines], face[2 * lines]), fw1 = S.Subtract(face[3 * lines], face[2 * lines]);
                    {{Each(n, i => $"r{i} = S.Fma(fw{i % 2}, w{i}, r{i});")}}
                }

                T* from = u, to = y;
                {{Each(n, i => $"S.Store(to, S.Add(S.Load(from), {fold.Unfolded("r", i)})); from += uStep; to += yStep;")}}
                """, "u", "y")}}
        }
        """;
}
