using System.Runtime.CompilerServices;

namespace TaskSolver.Tasks;

/// <summary>(D∇u − bu, ∇v) + (cu, v) on one batch of cells.</summary>
internal sealed unsafe class VolumeTerm<TVector, TSimd, TDimension, TCoupling>(TermLayout terms, BatchBasis<TVector, TSimd> basis)
    where TVector : unmanaged
    where TSimd : struct, ISimd<double, TVector>
    where TDimension : struct, INumeral
    where TCoupling : struct, INumeral
{
    private const int Pack = TermLayout.Pack;
    private const int MostSlabPoints = 64;

    private readonly int points = terms.CellPoints;

    /// <summary>Only the last axis needs the whole cell. The others go through it a few planes at a time.</summary>
    private readonly int slab = terms.FacetPoints * Math.Clamp(MostSlabPoints / terms.FacetPoints, 1, terms.Points);

    public int WorkLength => points + (2 * slab);

    /// <summary>The lines in the passes of the gradient, and again in those of its transpose.</summary>
    public int Lines { get; } = terms.Dimension * terms.FacetPoints;

    /// <summary>Replaces the batch that has just been gathered by its term.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(double* coefficients, TVector* values, TVector* work, ref Lookahead ahead, ref Lookahead later)
    {
        var passes = basis.OnPoints;
        int lastAxis = TDimension.Value - 1;
        TVector* last = work, alongX = work + points, alongY = alongX + slab;
        basis.Interpolate(values, work);
        if (TCoupling.Value > 0)
            passes.Differentiate(lastAxis, (double*)values, (double*)last, points, ref ahead);
        for (int first = 0; first < points; first += slab)
        {
            int count = Math.Min(slab, points - first);
            double* planes = (double*)(values + first);
            for (int axis = 0; TCoupling.Value > 0 && axis < lastAxis; axis++)
                passes.Differentiate(axis, planes, (double*)(axis == 0 ? alongX : alongY), count, ref ahead);
            Weigh(coefficients, first, count, values + first, alongX, TDimension.Value == 3 ? alongY : last + first, last + first);
            for (int axis = 0; axis < lastAxis; axis++)
                passes.AddTransposed(axis, (double*)(axis == 0 ? alongX : alongY), planes, count, ref later);
        }

        passes.AddTransposed(lastAxis, (double*)last, (double*)values, points, ref later);
        basis.Integrate(values, work);
    }

    /// <summary>Replaces u by cu, and its gradient by D∇u − bu.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Weigh(double* coefficients, nint first, nint count, TVector* values, TVector* x, TVector* y, TVector* z)
    {
        nint diffusionStep = terms.Diffusion.Step, driftStep = terms.Drift.Step, reactionStep = terms.Reaction.Step;
        double* d = coefficients + terms.Diffusion.Offset + (first * diffusionStep);
        double* b = coefficients + terms.Drift.Offset + (first * driftStep);
        double* c = coefficients + terms.Reaction.Offset + (first * reactionStep);
        for (nint at = 0; at < count; at++, d += diffusionStep, b += driftStep, c += reactionStep)
        {
            TVector u = values[at], fx = TSimd.Multiply(u, TSimd.Load(b)), fy = TSimd.Multiply(u, TSimd.Load(b + Pack));
            TVector fz = TDimension.Value == 3 ? TSimd.Multiply(u, TSimd.Load(b + (2 * Pack))) : default;
            if (TCoupling.Value > 0)
            {
                TVector gx = x[at], gy = y[at], gz = TDimension.Value == 3 ? z[at] : default;
                fx = TSimd.Fma(gx, TSimd.Load(d), fx);
                fy = TSimd.Fma(gy, TSimd.Load(d + Pack), fy);
                if (TDimension.Value == 3)
                    fz = TSimd.Fma(gz, TSimd.Load(d + (2 * Pack)), fz);
                if (TCoupling.Value == 2)
                {
                    var xy = TSimd.Load(d + (TDimension.Value * Pack));
                    fx = TSimd.Fma(gy, xy, fx);
                    fy = TSimd.Fma(gx, xy, fy);
                }

                if (TCoupling.Value == 2 && TDimension.Value == 3)
                {
                    TVector xz = TSimd.Load(d + (4 * Pack)), yz = TSimd.Load(d + (5 * Pack));
                    fx = TSimd.Fma(gz, xz, fx);
                    fy = TSimd.Fma(gz, yz, fy);
                    fz = TSimd.Fma(gy, yz, TSimd.Fma(gx, xz, fz));
                }
            }

            values[at] = TSimd.Multiply(u, TSimd.Load(c));
            x[at] = fx;
            y[at] = fy;
            if (TDimension.Value == 3)
                z[at] = fz;
        }
    }
}
