namespace TaskSolver.Tasks.Trees;

// The mass term on a patch whose cells each have a φ of their own.
internal sealed unsafe partial class TreeKernels<T, TRow, TDimension>
{
    /// <param name="work">An array and two slices for each axis.</param>
    [MethodImpl(Hot)]
    private void AddVaryingMass(SweepData* data, TreePatch* patch, PatchLayout layout, T* values, T* sums, T* work)
    {
        // A cell stands at its lowest corner. The other positions are zero, which cancels whatever lies beyond the patch.
        T* masses = work + (2 * layout.Step), volumes = masses + layout.Count;
        new Span<T>(work, (int)(volumes - work)).Clear();
        int[] places = layout.Places;
        long toNext = -(long)layout.Families * Slots * T.Lanes;
        for (int index = patch->FirstFamily; index < patch->FirstFamily + layout.Families; index++)
        {
            if (index == patch->FirstFamily || patch->Kind == PatchKind.Stretched)
                FindVolumes(data, patch, index, volumes);
            T* origin = masses + layout.OriginOf(data->Tile.Families + index), volume = volumes;
            double* shifts = data->Shifts + ((long)index * Slots * T.Lanes);
            for (int row = 0; row < Slots; row += 3, volume += 3, shifts += 3 * T.Lanes)
            {
                Simd.Prefetch<double, double>(shifts + toNext, 0);
                T* cell = origin + places[lowest[row]];
                cell[0] = volume[0] * T.Reals(shifts);
                cell[1] = volume[1] * T.Reals(shifts + T.Lanes);
                cell[2] = volume[2] * T.Reals(shifts + (2 * T.Lanes));
            }
        }

        AddCorners(values, masses, sums, volumes, layout, 1, data->Levels[patch->Level].Blend);
    }

    /// <summary>The factor of φ in the mass of each cell of a family.</summary>
    [MethodImpl(Hot)]
    private static void FindVolumes(SweepData* data, TreePatch* patch, int index, T* volumes)
    {
        volumes[0] = MassOf(data->Levels + patch->Level, patch->Kind == PatchKind.InLayer ? CellBits.InLayer : 0);
        if (patch->Kind != PatchKind.Stretched)
        {
            for (int slot = 1; slot < Slots; slot++)
                volumes[slot] = volumes[0];
            return;
        }

        var along = data->Stretches + (index * 3 * TDimension.Value);
        for (nint count = 1; count < Slots; count *= 3, along += 3)
        {
            SplitFactor<T> first = new(Of(along[0].Factor)), second = new(Of(along[1].Factor)), third = new(Of(along[2].Factor));
            for (T* at = volumes; at < volumes + count; at++)
            {
                T volume = *at;
                at[0] = first.Times(volume);
                at[count] = second.Times(volume);
                at[2 * count] = third.Times(volume);
            }
        }
    }

    /// <summary>Each cell gives a corner its mass times a weighted mean of its values. This takes that along one axis, both ways.</summary>
    /// <param name="values">The means along the axes before, with a finite slice before and after them.</param>
    [MethodImpl(Hot)]
    private static void AddCorners(T* values, T* masses, T* sums, T* work, PatchLayout layout, int step, double blend)
    {
        T* end = values + layout.Count;
        if (step == layout.Step)
        {
            TRow near = TRow.Broadcast((1 + blend) / 4), far = TRow.Broadcast((1 - blend) / 4);
            for (nint slice = step; values < end; values += Rows<T, TRow>.Width, masses += Rows<T, TRow>.Width, sums += Rows<T, TRow>.Width)
            {
                TRow own = near * *(TRow*)values;
                TRow sum = new SplitFactor<TRow>(*(TRow*)masses).AddTimes(TRow.Fma(*(TRow*)(values + slice), far, own), *(TRow*)sums);
                *(TRow*)sums = new SplitFactor<TRow>(*(TRow*)(masses - slice)).AddTimes(TRow.Fma(*(TRow*)(values - slice), far, own), sum);
            }

            return;
        }

        int next = step * layout.Side;
        T* means = work + next;
        new Span<T>(work, next).Clear();
        new Span<T>(means + layout.Count, next).Clear();
        for (nint way = -step; way <= step; way += 2 * step)
        {
            TakeMeans(values, end, way, means, blend);
            AddCorners(means, masses + Math.Min(way, 0), sums, means + layout.Count + next, layout, next, blend);
        }
    }

    [MethodImpl(Hot)]
    private static void TakeMeans(T* values, T* end, nint way, T* means, double blend)
    {
        TRow near = TRow.Broadcast((1 + blend) / 4), far = TRow.Broadcast((1 - blend) / 4);
        for (; values < end; values += Rows<T, TRow>.Width, means += Rows<T, TRow>.Width)
            *(TRow*)means = TRow.Fma(*(TRow*)(values + way), far, near * *(TRow*)values);
    }
}
