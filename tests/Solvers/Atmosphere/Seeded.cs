using CsCheck;

namespace TaskSolver.Tests.Solvers.Atmosphere;

/// <summary>Property tests that draw the same cases in every run. CsCheck's own seed fixes only the first.</summary>
internal static class Seeded
{
    public static void ForEach<T>(this Gen<T> cases, int count, Action<T> check)
    {
        var random = new PCG(9, 2024);
        Assert.All(Enumerable.Range(0, count).Select(number => cases.Generate(random, null, out _)).ToArray(), check);
    }
}
