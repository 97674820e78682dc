using static TaskSolver.Tasks.Transport.Addresses;

namespace TaskSolver.Tasks.Transport;

/// <summary>(D∇u − bu, ∇v) + (cu, v) on one batch of cells.</summary>
internal sealed unsafe class VolumeTerm<TVector, TSimd, TDimension, TCoupling>(TermLayout terms, BatchBasis<TVector, TSimd> basis)
    where TVector : unmanaged
    where TSimd : struct, ISimd<double, TVector>
    where TDimension : struct, INumeral
    where TCoupling : struct, INumeral
{
    private const int MostSlabPoints = 64, MostWholePoints = 125;

    private readonly int points = terms.CellPoints;
    private readonly bool varies = terms.Diffusion.Step + terms.Drift.Step + terms.Reaction.Step > 0;

    /// <summary>Only the last axis needs the whole cell. The others take a large cell in slabs that stay in cache.</summary>
    private readonly int slab =
        terms.CellPoints <= MostWholePoints ? terms.CellPoints : terms.FacetPoints * Math.Max(1, MostSlabPoints / terms.FacetPoints);

    public int WorkLength => (terms.Points > terms.Functions ? 2 * points : points) + (2 * slab);

    private static bool Diffuses => TCoupling.Value != (int)Coupling.None;

    private static bool IsFullTensor => TCoupling.Value == (int)Coupling.Full;

    /// <summary>Replaces a gathered batch by its term.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(double* coefficients, TVector* cells, TVector* work, ref PrefetchQueue ahead)
    {
        var passes = basis.OnPoints;
        int lastAxis = TDimension.Value - 1;
        TVector* last = work, alongX = work + points, alongY = alongX + slab;
        TVector* values = basis.Interpolate(cells, alongY + slab, work, ref ahead);
        if (Diffuses)
            passes.Differentiate(lastAxis, values, last, points);
        for (int first = 0; first < points; first += slab)
        {
            int count = Math.Min(slab, points - first);
            TVector* planes = values + first, y = TDimension.Value == 3 ? alongY : last + first;
            ahead.Fetch();
            for (int axis = 0; Diffuses && axis < lastAxis; axis++)
                passes.Differentiate(axis, planes, axis == 0 ? alongX : alongY, count);
            ahead.Fetch();
            if (varies)
                FormFluxes<Numeral.One>(coefficients, first, count, planes, alongX, y, last + first);
            else
                FormFluxes<Numeral.Zero>(coefficients, 0, count, planes, alongX, y, last + first);
            ahead.Fetch();
            for (int axis = 0; axis < lastAxis; axis++)
                passes.AddTransposed(axis, axis == 0 ? alongX : alongY, planes, count);
        }

        ahead.Fetch();
        passes.AddTransposed(lastAxis, last, values, points);
        basis.Integrate(values, cells, work, ref ahead);
    }

    /// <summary>Replaces u by cu, and its gradient by D∇u − bu. A D that does not vary stays in registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FormFluxes<TVaries>(double* coefficients, nint first, nint count, TVector* values, TVector* x, TVector* y, TVector* z)
        where TVaries : struct, INumeral
    {
        nint diffusionStep = terms.Diffusion.Step, driftStep = terms.Drift.Step, reactionStep = terms.Reaction.Step;
        double* d = coefficients + terms.Diffusion.Offset + (first * diffusionStep);
        double* b = coefficients + terms.Drift.Offset + (first * driftStep);
        double* c = coefficients + terms.Reaction.Offset + (first * reactionStep);
        Load(d, out var xx, out var yy, out var zz, out var xy, out var xz, out var yz);
        for (nint at = 0, end = count * sizeof(TVector); at < end; at += sizeof(TVector))
        {
            if (TVaries.Value != 0)
                Load(d, out xx, out yy, out zz, out xy, out xz, out yz);
            TVector u = At(values, at), fx = TSimd.Multiply(u, TSimd.Load(b)), fy = TSimd.Multiply(u, TSimd.Load(b + TSimd.Lanes));
            TVector fz = TDimension.Value == 3 ? TSimd.Multiply(u, TSimd.Load(b + (2 * TSimd.Lanes))) : default;
            At(values, at) = TSimd.Multiply(u, TSimd.Load(c));
            if (Diffuses)
            {
                TVector gx = At(x, at), gy = At(y, at), gz = TDimension.Value == 3 ? At(z, at) : default;
                fx = TSimd.Fma(gx, xx, fx);
                fy = TSimd.Fma(gy, yy, fy);
                if (TDimension.Value == 3)
                    fz = TSimd.Fma(gz, zz, fz);
                if (IsFullTensor)
                {
                    fx = TSimd.Fma(gy, xy, fx);
                    fy = TSimd.Fma(gx, xy, fy);
                }

                if (IsFullTensor && TDimension.Value == 3)
                {
                    fx = TSimd.Fma(gz, xz, fx);
                    fy = TSimd.Fma(gz, yz, fy);
                    fz = TSimd.Fma(gx, xz, fz);
                    fz = TSimd.Fma(gy, yz, fz);
                }
            }

            At(x, at) = fx;
            At(y, at) = fy;
            if (TDimension.Value == 3)
                At(z, at) = fz;
            if (TVaries.Value != 0)
            {
                d += diffusionStep;
                b += driftStep;
                c += reactionStep;
            }
        }
    }

    /// <summary>The components of D̂ that the coupling has. The JIT would keep no struct of six vectors in registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Load(double* d, out TVector xx, out TVector yy, out TVector zz, out TVector xy, out TVector xz, out TVector yz)
    {
        xx = Diffuses ? TSimd.Load(d) : default;
        yy = Diffuses ? TSimd.Load(d + TSimd.Lanes) : default;
        zz = Diffuses && TDimension.Value == 3 ? TSimd.Load(d + (2 * TSimd.Lanes)) : default;
        xy = IsFullTensor ? TSimd.Load(d + (TDimension.Value * TSimd.Lanes)) : default;
        xz = IsFullTensor && TDimension.Value == 3 ? TSimd.Load(d + (4 * TSimd.Lanes)) : default;
        yz = IsFullTensor && TDimension.Value == 3 ? TSimd.Load(d + (5 * TSimd.Lanes)) : default;
    }
}
