using System.Runtime.Intrinsics;
using Wide = System.Runtime.Intrinsics.Vector512<double>;

namespace TaskSolver.Solvers.Transport;

/// <summary>The values that a coefficient takes in each cell of a pack.</summary>
internal readonly record struct Spread(Wide Least, Wide Most, Wide Mean)
{
    public Wide Size => Vector512.Max(Most, -Least);
}

/// <summary>What the stored coefficients of one pack of cells come to, cell by cell.</summary>
internal readonly unsafe struct PackRates(TermLayout terms, double* pack)
{
    public Spread Reaction => Of(terms.Reaction, 0, terms.CellPoints);

    public Spread Drift(int axis) => Of(terms.Drift, axis, terms.CellPoints);

    public Spread Diffusion(int a, int b) => terms.Coupling == Coupling.None || (a != b && terms.Coupling == Coupling.Diagonal)
        ? default
        : Of(terms.Diffusion, terms.Entry(a, b), terms.CellPoints);

    /// <summary>The largest α on an axis's two facets.</summary>
    public Wide Upwind(int axis) =>
        Vector512.Max(Of(terms.Upwind(2 * axis), 0, terms.FacetPoints).Most, Of(terms.Upwind((2 * axis) + 1), 0, terms.FacetPoints).Most);

    /// <summary>The largest D̂ along an axis, or the D̂ that the penalties stand for if that is larger.</summary>
    public Wide Stiffness(int axis, double penalty) => terms.Coupling == Coupling.None
        ? default
        : Vector512.Max(Diffusion(axis, axis).Most, (Upwind(axis) - Drift(axis).Size) / penalty);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Spread Of(CoefficientGroup run, int component, int points)
    {
        double* next = pack + run.Offset + (component * terms.Lanes);
        Wide least = terms.Load(next), most = least, sum = least;
        int count = run.Step == 0 ? 1 : points;
        for (int point = 1; point < count; point++)
        {
            var value = terms.Load(next += run.Step);
            (least, most, sum) = (Vector512.MinNative(least, value), Vector512.MaxNative(most, value), sum + value);
        }

        return new Spread(least, most, sum / count);
    }
}
