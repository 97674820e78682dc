using static TaskSolver.Generator.Code;

namespace TaskSolver.Generator;

/// <summary>The even and odd components of a line of <paramref name="n"/> values at points that mirror each other.</summary>
internal sealed class Folding(int n)
{
    public IEnumerable<int> OtherParity(int index) => Enumerable.Range(0, n).Where(other => other % 2 != index % 2);

    /// <summary>Declares the even and the odd part of a trace of the components <c>c</c>, from the weights with its name.</summary>
    public string EvenAndOdd(string trace) => $"""
        V {trace}Even = {Dot(OtherParity(1), i => $"c{i}", i => $"{trace}{i}")};
        V {trace}Odd = {Dot(OtherParity(0), i => $"c{i}", i => $"{trace}{i}")};
        """;

    /// <summary>Component 2i is the sum of node i and its mirror image, component 2i + 1 their difference.</summary>
    public string Folded(string name, int component)
    {
        int node = component / 2, mirror = n - 1 - node;
        return node == mirror ? $"{name}{node}" : $"S.{(component % 2 == 0 ? "Add" : "Subtract")}({name}{mirror}, {name}{node})";
    }

    /// <summary>The transpose of <see cref="Folded"/>.</summary>
    public string Unfolded(string name, int node)
    {
        int mirror = n - 1 - node, even = 2 * Math.Min(node, mirror);
        return node == mirror ? $"{name}{even}" : $"S.{(node > mirror ? "Add" : "Subtract")}({name}{even}, {name}{even + 1})";
    }
}
