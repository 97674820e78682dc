namespace TaskSolver.Tasks.Trees;

/// <summary>The operator on a patch whose cells are all alike: a sum of tensor products, applied along one axis after the other.</summary>
/// <remarks>
/// Along an axis, the stiffness matrix is L, the sum of a vertex's differences from its neighbours. The mass matrix is W + μL, where W
/// is 1, and ½ at the ends. Each axis is handed the operator of the axes before it, and their mass matrix times the level's stiffness.
/// </remarks>
internal unsafe struct PlainPatch<T, TRow, TDimension>
    where T : unmanaged, IComplexPack<T>
    where TRow : unmanaged, IComplexPack<TRow>
    where TDimension : struct, INumeral
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    /// <summary>φ times the mass, over the stiffness.</summary>
    private SplitFactor<TRow> shift;
    private TRow mu;

    /// <summary>For the cell before each vertex of a wide patch, and after its last: the stiffness, or 0 outside the patch.</summary>
    private PatchLine<T> cells;

    [MethodImpl(Hot)]
    public static void Describe(PlainPatch<T, TRow, TDimension>* own, LevelFactors* level, T mass)
    {
        mass *= T.Broadcast(1 / level->Stiffness);
        (own->shift, own->mu) = (new(Rows<T, TRow>.Repeat(&mass)), TRow.Broadcast((level->Blend - 1) / 4));
        for (int cell = 0; cell <= TreePatch.WideSide; cell++)
            ((T*)&own->cells)[cell] = T.Broadcast(cell is 0 or TreePatch.WideSide ? 0 : level->Stiffness);
    }

    /// <summary>Sets <paramref name="sums"/> to the operator times the values.</summary>
    /// <param name="values">With a finite pack before and after it. It may begin as little as a plane after the sums.</param>
    /// <param name="masses">Work space.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Apply(PlainPatch<T, TRow, TDimension>* own, T* values, T* sums, T* masses, int side, int count)
    {
        for (int plane = 0; plane < count; plane += side * side)
            ApplyInPlane(own, values + plane, (byte*)sums - (byte*)(values + side), (byte*)masses - (byte*)(values + side), side);
        for (int axis = 2, step = side * side; axis < TDimension.Value; axis++, step *= side)
        {
            for (int block = 0; block < count; block += step * side)
                ApplyAlong(own, sums + block, (byte*)masses - (byte*)sums, side, step, keepsMasses: axis + 1 < TDimension.Value);
        }
    }

    /// <summary>Goes up each column, so that the products along x never leave the registers.</summary>
    /// <param name="toSums">The bytes from a value to the sum in the row below it. One pointer then serves all arrays.</param>
    [MethodImpl(Hot)]
    private static void ApplyInPlane(PlainPatch<T, TRow, TDimension>* own, T* values, long toSums, long toMasses, nint side)
    {
        TRow straight = own->shift.Straight, crossed = own->shift.Crossed, mu = own->mu, half = TRow.Broadcast(0.5);
        T* before = (T*)&own->cells, after = before + 1 + TreePatch.WideSide - side;
        for (nint column = 0, step = side * sizeof(T); column < side; column += Rows<T, TRow>.Width)
        {
            TRow left = *(TRow*)(before + column), right = *(TRow*)(after + column), weight = half * (left + right);
            byte* at = (byte*)(values + column), end = at + (side * step);
            TRow value = *(TRow*)at, sum = TRow.Fma(value - *(TRow*)((T*)at - 1), left, (value - *(TRow*)((T*)at + 1)) * right);
            TRow lowerMass = TRow.Fma(weight, value, mu * sum);
            sum = TRow.Fma(TRow.Swapped(lowerMass), crossed, TRow.Fma(straight, lowerMass, sum));
            TRow lower = TRow.Fma(mu, sum, lowerMass), open = half * sum, openMass = half * lowerMass;
            for (at += step; at < end; at += step)
            {
                value = *(TRow*)at;
                sum = TRow.Fma(value - *(TRow*)((T*)at - 1), left, (value - *(TRow*)((T*)at + 1)) * right);
                TRow mass = TRow.Fma(weight, value, mu * sum);
                sum = TRow.Fma(TRow.Swapped(mass), crossed, TRow.Fma(straight, mass, sum));
                TRow flux = lower;
                lower = TRow.Fma(mu, sum, mass);
                flux -= lower;
                *(TRow*)(at + toSums) = open + flux;
                open = sum - flux;
                if (TDimension.Value > 2)
                {
                    flux = mu * (lowerMass - mass);
                    *(TRow*)(at + toMasses) = openMass + flux;
                    openMass = mass - flux;
                    lowerMass = mass;
                }
            }

            *(TRow*)(at + toSums) = open - (half * sum);
            if (TDimension.Value > 2)
                *(TRow*)(at + toMasses) = openMass - (half * lowerMass);
        }
    }

    [MethodImpl(Hot)]
    private static void ApplyAlong(PlainPatch<T, TRow, TDimension>* own, T* sums, long toMasses, nint side, nint step, bool keepsMasses)
    {
        TRow mu = own->mu, half = TRow.Broadcast(0.5);
        nint stride = step * sizeof(T), toUpperMasses = (nint)toMasses + stride;
        for (T* line = sums; line < sums + step; line += Rows<T, TRow>.Width)
        {
            byte* at = (byte*)line, last = at + ((side - 1) * stride);
            TRow sum = *(TRow*)at, lowerMass = *(TRow*)(at + toMasses);
            TRow lower = TRow.Fma(mu, sum, lowerMass), open = half * sum, openMass = half * lowerMass;
            for (; at < last; at += stride)
            {
                TRow mass = *(TRow*)(at + toUpperMasses), flux = lower;
                sum = *(TRow*)(at + stride);
                lower = TRow.Fma(mu, sum, mass);
                flux -= lower;
                *(TRow*)at = open + flux;
                open = sum - flux;
                if (TDimension.Value > 3 && keepsMasses)
                {
                    flux = mu * (lowerMass - mass);
                    *(TRow*)(at + toMasses) = openMass + flux;
                    openMass = mass - flux;
                    lowerMass = mass;
                }
            }

            *(TRow*)at = open - (half * sum);
            if (TDimension.Value > 3 && keepsMasses)
                *(TRow*)(at + toMasses) = openMass - (half * lowerMass);
        }
    }
}

/// <summary>A pack for each vertex along an axis of a patch, or for the cell before it. The first and the last cell lie outside.</summary>
[InlineArray(TreePatch.WideSide + 2)]
internal struct PatchLine<T>
{
    private T first;
}
