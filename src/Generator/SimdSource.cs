namespace TaskSolver.Generator;

/// <summary>The source of the ISimd struct for one vector width; the framework's vector classes share no interface.</summary>
internal static class SimdSource
{
    private const string Inlined = "[MethodImpl(MethodImplOptions.AggressiveInlining)] public static";

    public static string For(int bits)
    {
        string vector = $"Vector{bits}", type = $"Vector{bits}<T>";
        string Binary(string name, string body) => $"{Inlined} {type} {name}({type} left, {type} right) => {body};";
        string set = bits == 512 ? "X86.Avx512F" : "X86.Avx512F.VL";
        string twoSources = $"if ({set}.IsSupported) "
            + $"return {set}.PermuteVar{bits / 32}x32x2(first.AsSingle(), {vector}.Load(indices), second.AsSingle()).As<float, T>();";

        // AVX2 ignores an index's high bits when it permutes, and blends by the sign, to which the bit for "second" is shifted.
        string WithAvx2(string first) => bits != 256 ? "" : "if (X86.Avx2.IsSupported) { var at = Vector256.Load(indices); "
            + $"return X86.Avx.BlendVariable({first}, X86.Avx2.PermuteVar8x32(second.AsSingle(), at), (at << 28).AsSingle())"
            + ".As<float, T>(); }";
        return $$"""
            internal readonly unsafe struct Simd{{bits}}<T> : ISimd<T, {{type}}> where T : unmanaged
            {
                public static int Lanes { [MethodImpl(MethodImplOptions.AggressiveInlining)] get => {{type}}.Count; }

                {{Inlined}} {{type}} Load(T* source) => {{vector}}.Load(source);
                {{Inlined}} void Store(T* target, {{type}} value) => value.Store(target);
                {{Inlined}} {{type}} Broadcast(T value) => {{vector}}.Create(value);
                {{Binary("Add", "left + right")}}
                {{Binary("Subtract", "left - right")}}
                {{Binary("Multiply", "left * right")}}
                {{Binary("Divide", "left / right")}}
                {{Binary("Max", $"{vector}.MaxNative(left, right)")}}
                {{Inlined}} T Sum({{type}} value) => {{vector}}.Sum(value);

                {{Inlined}} {{type}} Fma({{type}} left, {{type}} right, {{type}} addend) => typeof(T) == typeof(float)
                    ? {{vector}}.MultiplyAddEstimate(left.AsSingle(), right.AsSingle(), addend.AsSingle()).As<float, T>()
                    : {{vector}}.MultiplyAddEstimate(left.AsDouble(), right.AsDouble(), addend.AsDouble()).As<double, T>();

                {{Inlined}} {{type}} LoadConverted<TOther>(TOther* source) where TOther : unmanaged
                {
                    if (typeof(TOther) == typeof(T))
                        return {{vector}}.Load((T*)source);
                    if (typeof(T) == typeof(double))
                        return {{vector}}.WidenLower({{vector}}.Load((float*)source)).As<double, T>();
                    double* wide = (double*)source;
                    return {{vector}}.Narrow({{vector}}.Load(wide), {{vector}}.Load(wide + {{bits / 64}})).As<float, T>();
                }

                {{Inlined}} void StoreConverted<TOther>(TOther* target, {{type}} value) where TOther : unmanaged
                {
                    if (typeof(TOther) == typeof(T))
                    {
                        value.Store((T*)target);
                    }
                    else if (typeof(T) == typeof(double))
                    {
                        {{vector}}.Narrow(value.AsDouble(), value.AsDouble()).GetLower().Store((float*)target);
                    }
                    else
                    {
                        {{vector}}.WidenLower(value.AsSingle()).Store((double*)target);
                        {{vector}}.WidenUpper(value.AsSingle()).Store((double*)target + {{bits / 64}});
                    }
                }

                {{Inlined}} {{type}} Permute({{type}} value, int* indices) =>
                    {{vector}}.ShuffleNative(value.AsSingle(), {{vector}}.Load(indices)).As<float, T>();

                {{Inlined}} {{type}} Select({{type}} first, {{type}} second, int* indices)
                {
                    {{twoSources}}
                    {{WithAvx2("X86.Avx2.PermuteVar8x32(first.AsSingle(), at)")}}
                    return Choose(Permuted(first, indices), Permuted(second, indices), indices);
                }

                {{Inlined}} {{type}} Merge({{type}} first, T* source, int* indices)
                {
                    var second = {{vector}}.Load(source);
                    {{twoSources}}
                    {{WithAvx2("first.AsSingle()")}}
                    return Choose(first, Permuted(second, indices), indices);
                }

                {{Inlined}} {{type}} Blend({{type}} first, T* source, int* indices)
                {
                    {{(bits != 256 ? "" : "if (X86.Avx2.IsSupported) return X86.Avx.BlendVariable(first.AsSingle(), "
                        + "Vector256.Load((float*)source), (Vector256.Load(indices) << 28).AsSingle()).As<float, T>();")}}
                    return Choose(first, {{vector}}.Load(source), indices);
                }

                {{Inlined}} {{type}} Permuted({{type}} value, int* indices) => {{vector}}.ShuffleNative(
                    value.AsSingle(), {{vector}}.Load(indices) & {{vector}}.Create({{(bits / 32) - 1}})).As<float, T>();

                {{Inlined}} {{type}} Choose({{type}} first, {{type}} second, int* indices) => {{vector}}.ConditionalSelect(
                    {{vector}}.LessThan({{vector}}.Load(indices), {{vector}}.Create({{bits / 32}})),
                    first.AsInt32(), second.AsInt32()).As<int, T>();
            }

            """;
    }
}
