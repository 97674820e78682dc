namespace TaskSolver.Tasks.Trees;

/// <summary>Interpolation and restriction within a patch's array, one axis after the other.</summary>
/// <remarks>Neighbours interpolate a common face in the same order, whatever their sides, and so get the same bits.</remarks>
internal static unsafe class PatchTransfer<T, TRow>
    where T : unmanaged, IComplexPack<T>
    where TRow : unmanaged, IComplexPack<TRow>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining, Hot = MethodImplOptions.AggressiveOptimization;
    private const double Third = 1.0 / 3;

    /// <summary>Fills all positions from the corners.</summary>
    /// <param name="step">From one vertex to the next along the last axis.</param>
    [MethodImpl(Hot)]
    public static void Interpolate(T* patch, nint side, nint step)
    {
        T* last = patch + ((side - 1) * step);
        for (T* slice = patch; slice <= last; slice += 3 * step)
        {
            if (step > side)
            {
                Interpolate(slice, side, (int)step / (int)side);
                continue;
            }

            Spread(slice, slice + 1, slice + 2, slice + 3);
            if (side == TreePatch.WideSide)
            {
                Spread(slice + 3, slice + 4, slice + 5, slice + 6);
                Spread(slice + 6, slice + 7, slice + 8, slice + 9);
            }
        }

        for (T* slice = patch; slice < last; slice += 3 * step)
        {
            for (T* at = slice, end = slice + step; at < end; at += Rows<T, TRow>.Width)
                Spread((TRow*)at, (TRow*)(at + step), (TRow*)(at + (2 * step)), (TRow*)(at + (3 * step)));
        }
    }

    /// <summary>The transpose: leaves the restriction of all positions in the corners.</summary>
    [MethodImpl(Hot)]
    public static void Restrict(T* patch, nint side, nint step)
    {
        T* last = patch + ((side - 1) * step);
        for (T* slice = patch; slice < last; slice += 3 * step)
        {
            for (T* at = slice, end = slice + step; at < end; at += Rows<T, TRow>.Width)
                Collect((TRow*)at, (TRow*)(at + step), (TRow*)(at + (2 * step)), (TRow*)(at + (3 * step)));
        }

        for (T* slice = patch; slice <= last; slice += 3 * step)
        {
            if (step > side)
            {
                Restrict(slice, side, (int)step / (int)side);
                continue;
            }

            Collect(slice, slice + 1, slice + 2, slice + 3);
            if (side == TreePatch.WideSide)
            {
                Collect(slice + 6, slice + 7, slice + 8, slice + 9);
                Collect(slice + 3, slice + 4, slice + 5, slice + 6);
            }
        }
    }

    [MethodImpl(Inline)]
    private static void Spread<TPack>(TPack* first, TPack* second, TPack* third, TPack* fourth)
        where TPack : unmanaged, IComplexPack<TPack>
    {
        TPack low = *first, high = *fourth, rise = high - low;
        *second = TPack.Fma(rise, TPack.Broadcast(Third), low);
        *third = TPack.Fma(rise, TPack.Broadcast(-Third), high);
    }

    [MethodImpl(Inline)]
    private static void Collect<TPack>(TPack* first, TPack* second, TPack* third, TPack* fourth)
        where TPack : unmanaged, IComplexPack<TPack>
    {
        TPack near = *second, far = *third, rise = far - near;
        *first = TPack.Fma(rise, TPack.Broadcast(Third), near) + *first;
        *fourth = TPack.Fma(rise, TPack.Broadcast(-Third), far) + *fourth;
    }
}
