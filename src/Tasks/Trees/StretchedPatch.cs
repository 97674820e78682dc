namespace TaskSolver.Tasks.Trees;

/// <summary>As <see cref="PlainPatch{T, TRow, TDimension}"/>, for cells that have one φ, and a complex stretch along each axis.</summary>
internal unsafe struct StretchedPatch<T, TRow, TDimension>
    where T : unmanaged, IComplexPack<T>
    where TRow : unmanaged, IComplexPack<TRow>
    where TDimension : struct, INumeral
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining, Hot = MethodImplOptions.AggressiveOptimization;

    /// <summary>The packs from the straight part of a factor to its crossed part.</summary>
    private const int Line = TreePatch.WideSide + 2;

    /// <summary>The sum of a vertex's row of the mass matrix, and the factors on the difference across the cell before it.</summary>
    private const int Weights = 0, Masses = 2 * Line, Stiffnesses = 4 * Line, AxisLength = 6 * Line;

    private SplitFactor<TRow> shift;
    private InlineArray4<InlineArray6<PatchLine<T>>> axes;

    [MethodImpl(Hot)]
    public static void Describe(StretchedPatch<T, TRow, TDimension>* own, SweepData* data, TreePatch* patch, int families, T mass)
    {
        own->shift = new(Rows<T, TRow>.Repeat(&mass));
        for (int axis = 0; axis < TDimension.Value; axis++)
            DescribeAxis(data, patch, families, axis, (T*)&own->axes + (axis * AxisLength));
    }

    /// <inheritdoc cref="PlainPatch{T, TRow, TDimension}.Apply"/>
    [MethodImpl(Inline)]
    public static void Apply(StretchedPatch<T, TRow, TDimension>* own, T* values, T* sums, T* masses, int side, int count)
    {
        for (int plane = 0; plane < count; plane += side * side)
            ApplyAlongX(own, values + plane, (byte*)sums - (byte*)values, (byte*)masses - (byte*)values, side);
        for (int axis = 1, step = side; axis < TDimension.Value; axis++, step *= side)
        {
            T* line = (T*)&own->axes + (axis * AxisLength);
            for (int block = 0; block < count; block += step * side)
                ApplyAlong(line, sums + block, (byte*)masses - (byte*)sums, side, step, keepsMasses: axis + 1 < TDimension.Value);
        }
    }

    /// <summary>A stretch multiplies a cell's mass along its axis, and divides its stiffness.</summary>
    [MethodImpl(Hot)]
    private static void DescribeAxis(SweepData* data, TreePatch* patch, int families, int axis, T* line)
    {
        var level = data->Levels + patch->Level;
        T half = T.Broadcast(0.5), mu = T.Broadcast((level->Blend - 1) / 4), stiffness = T.Broadcast(level->Stiffness), open = default;
        int family = patch->FirstFamily, step = families / 2;

        // Peano's curve goes from a corner of the patch, through its middle, to the opposite corner.
        if (data->Tile.Families[family].Origin[axis] > data->Tile.Families[family + step].Origin[axis])
            (family, step) = (family + (2 * step), -step);
        line[Masses] = line[Masses + Line] = line[Stiffnesses] = line[Stiffnesses + Line] = default;
        for (T* last = line + patch->Side - 1; line < last; family += step)
        {
            for (Stretch* cell = data->Stretches + (3 * ((family * TDimension.Value) + axis)), end = cell + 3; cell < end; cell++, line++)
            {
                T factor = T.Of(cell->Factor.Real, cell->Factor.Imaginary);
                Store(line + Weights, half * (open + factor));
                Store(line + Masses + 1, mu * factor);
                Store(line + Stiffnesses + 1, stiffness * T.Product(factor, T.Of(cell->InverseSquare.Real, cell->InverseSquare.Imaginary)));
                open = factor;
            }
        }

        Store(line + Weights, half * open);
        line[Masses + 1] = line[Masses + 1 + Line] = line[Stiffnesses + 1] = line[Stiffnesses + 1 + Line] = default;
    }

    [MethodImpl(Inline)]
    private static void Store(T* entry, T factor)
    {
        entry[0] = T.Straight(factor);
        entry[Line] = T.Crossed(factor);
    }

    /// <summary>Goes up each column of a plane, whose factors stay in the registers.</summary>
    [MethodImpl(Hot)]
    private static void ApplyAlongX(StretchedPatch<T, TRow, TDimension>* own, T* values, long toSums, long toMasses, nint side)
    {
        for (nint column = 0; column < side; column += Rows<T, TRow>.Width)
        {
            T* x = (T*)&own->axes + column;
            SplitFactor<TRow> weight = Own(x + Weights), leftMass = Own(x + Masses), rightMass = Own(x + Masses + 1);
            SplitFactor<TRow> leftStiffness = Own(x + Stiffnesses), rightStiffness = Own(x + Stiffnesses + 1);
            for (T* at = values + column, end = at + (side * side); at < end; at += side)
            {
                TRow value = *(TRow*)at, left = value - *(TRow*)(at - 1), right = value - *(TRow*)(at + 1);
                TRow mass = rightMass.AddTimes(right, leftMass.AddTimes(left, weight.Times(value)));
                *(TRow*)((byte*)at + toMasses) = mass;
                *(TRow*)((byte*)at + toSums) = own->shift.AddTimes(mass, rightStiffness.AddTimes(right, leftStiffness.Times(left)));
            }
        }
    }

    [MethodImpl(Hot)]
    private static void ApplyAlong(T* axis, T* sums, long toMasses, nint side, nint step, bool keepsMasses)
    {
        for (T* line = sums; line < sums + step; line += Rows<T, TRow>.Width)
        {
            T* at = line;
            TRow lowerSum = *(TRow*)at, lowerMass = *(TRow*)((byte*)at + toMasses);
            TRow open = Common(axis + Weights).Times(lowerSum), openMass = Common(axis + Weights).Times(lowerMass);
            for (T* cell = axis + 1, end = axis + side; cell < end; cell++, at += step)
            {
                SplitFactor<TRow> across = Common(cell + Masses), weight = Common(cell + Weights);
                TRow sum = *(TRow*)(at + step), mass = *(TRow*)((byte*)(at + step) + toMasses), fall = lowerMass - mass;
                TRow flux = across.AddTimes(lowerSum - sum, Common(cell + Stiffnesses).Times(fall));
                *(TRow*)at = open + flux;
                open = weight.Times(sum) - flux;
                if (TDimension.Value > 2 && keepsMasses)
                {
                    flux = across.Times(fall);
                    *(TRow*)((byte*)at + toMasses) = openMass + flux;
                    openMass = weight.Times(mass) - flux;
                }

                lowerMass = mass;
                lowerSum = sum;
            }

            *(TRow*)at = open;
            if (TDimension.Value > 2)
                *(TRow*)((byte*)at + toMasses) = openMass;
        }
    }

    /// <summary>For each vertex of a row, its own entry.</summary>
    [MethodImpl(Inline)]
    private static SplitFactor<TRow> Own(T* entry) => new(*(TRow*)entry, *(TRow*)(entry + Line));

    /// <summary>One entry for all vertices of a row.</summary>
    [MethodImpl(Inline)]
    private static SplitFactor<TRow> Common(T* entry) => new(Rows<T, TRow>.Repeat(entry), Rows<T, TRow>.Repeat(entry + Line));
}
