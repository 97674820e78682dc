namespace TaskSolver.Tasks.Trees;

// The way up: the residual of each patch, and its restriction.
internal sealed unsafe partial class TreeKernels<T, TRow, TDimension>
{
    [MethodImpl(Hot)]
    public override double Ascend(SweepData* data, CouplingData* coupling, bool injects, double* work)
    {
        int length = ArrayLength;
        T* sums = (T*)work;
        var state = (AscentState*)(sums + (Arrays * length));
        (state->Squares, state->Described) = (default, -1);
        for (TreePatch* patch = data->Patches + data->PatchCount - 1; patch >= data->Patches; patch--)
        {
            var layout = LayoutOf(patch);
            var lists = new PatchLists((int*)data->Patches + patch->Start, layout.Corners.Length, layout.Count);
            if (patch->Kind == PatchKind.ByCell || coupling is not null)
                SubtractByCell(data, coupling, patch, sums);
            if (patch->Kind < PatchKind.ByCell)
            {
                // The sums of a plane can take the place of the values of the plane before, so that both fit the first cache.
                T* values = sums + (patch->ShiftVaries ? length : (layout.Side * layout.Side) + 4);
                Gather((T*)data->Values, patch, lists.Positions, lists.Borrowed, layout.Count, values);
                Apply(data, patch, layout, state, values, sums, values + length);
                if (patch->ShiftVaries)
                    AddVaryingMass(data, patch, layout, values, sums, values + length);
            }
            else
            {
                for (var row = (TRow*)sums; row < sums + layout.Count; row += 2)
                    row[0] = row[1] = default;
            }

            Subtract(data, patch, lists.Positions, lists.Borrowed, layout.Count, sums, (TRow*)&state->Squares);
            PatchTransfer<T, TRow>.Restrict(sums, layout.Side, layout.Step);
            Bequeath(data, patch, lists.Corners, layout.Corners, sums, injects);
        }

        double sum = 0;
        for (int part = 0; part < 4 * TRow.Lanes; part++)
            sum += ((double*)&state->Squares)[part];
        return sum;
    }

    [MethodImpl(Hot)]
    public override void Rotate(double* packs, double* reals, int count, Complex rotation)
    {
        TRow factor = TRow.Of(rotation.Real, rotation.Imaginary);
        T* pack = (T*)packs, end = pack + count;
        for (T* whole = end - (2 * Rows<T, TRow>.Width); pack <= whole; pack += 2 * Rows<T, TRow>.Width, reals += 2 * TRow.Lanes)
        {
            Prefetch((byte*)reals);
            ((TRow*)pack)[0] = factor * TRow.Reals(reals);
            ((TRow*)pack)[1] = factor * TRow.Reals(reals + TRow.Lanes);
        }

        for (; pack < end; pack++, reals += T.Lanes)
            *pack = Of(rotation) * T.Reals(reals);
    }

    [MethodImpl(Hot)]
    public override void Weigh(SweepData* data, double keep, LevelWeights* weights)
    {
        T* source = (T*)data->Values, target = (T*)data->Residual;
        double* byCounted = stackalloc double[2];
        byte* marks = data->Marks;
        T kept = T.Broadcast(keep);
        bool keeps = keep != 0;
        for (TreePatch* patch = data->Patches, last = patch + data->PatchCount; patch < last; patch++)
        {
            (byCounted[0], byCounted[1]) = (weights[patch->Level].Of(0), weights[patch->Level].Of(VertexBits.Counted));
            for (T* end = (T*)data->Values + patch->EndVertex; source < end; source++, target++, marks++)
            {
                T weighted = T.Broadcast(*marks == VertexBits.Fixed ? 0 : byCounted[(nuint)(*marks) / VertexBits.Counted]) * *source;
                *target = keeps ? T.Fma(kept, *target, weighted) : weighted;
            }
        }
    }

    [MethodImpl(Hot)]
    private static void Gather(T* values, TreePatch* patch, ushort* positions, uint* borrowed, int count, T* array)
    {
        ushort* last = positions + count;
        T* value = values + patch->FirstVertex, end = values + patch->EndVertex;
        for (T* whole = end - 3; value < whole; value += 4, positions += 4)
        {
            *At(array, positions[0]) = value[0];
            *At(array, positions[1]) = value[1];
            *At(array, positions[2]) = value[2];
            *At(array, positions[3]) = value[3];
        }

        for (; value < end; value++, positions++)
            *At(array, *positions) = *value;
        for (; positions < last; positions++, borrowed++)
            *At(array, *positions) = *At(values, *borrowed);
        array[-1] = array[count] = default;
    }

    /// <summary>Subtracts the array from the residuals, and leaves in it those that are now complete. It adds up their squares.</summary>
    [MethodImpl(Hot)]
    private static void Subtract(SweepData* data, TreePatch* patch, ushort* positions, uint* borrowed, int count, T* array, TRow* total)
    {
        T* residual = (T*)data->Residual, own = residual + patch->FirstVertex;
        byte* marks = data->Marks + patch->FirstVertex;
        ushort* last = positions + count, end = positions + (patch->EndVertex - patch->FirstVertex);
        TRow squares = default, weight = TRow.Broadcast(data->Levels[patch->Level].Weight);

        // The next patch lies just before this one, where the processor does not look. A large tile has left the second cache by now.
        long toNext = -sizeof(T) * (long)count, toNextValues = (byte*)data->Values - (byte*)residual + toNext;
        for (nint width = Rows<T, TRow>.Width; positions <= end - width; positions += width, marks += width, own += width)
        {
            if (TDimension.Value > 2 || T.Lanes > 1)
            {
                Simd.PrefetchFar<byte, byte>((byte*)own + toNext, 0);
                Simd.PrefetchFar<byte, byte>((byte*)own + toNextValues, 0);
            }

            T* first = At(array, positions[0]), second = At(array, positions[width - 1]);
            TRow value = *(TRow*)own - Rows<T, TRow>.Join(first, second);
            *(TRow*)own = value;
            Rows<T, TRow>.Split(value, first, second);
            value = Rows<T, TRow>.Counted(weight * value, marks);
            squares += value * value;
        }

        if (positions < end)
        {
            T value = *At(array, *positions) = *own -= *At(array, *positions);
            value = Rows<T, T>.Counted(T.Broadcast(data->Levels[patch->Level].Weight) * value, marks);
            *(T*)(total + 1) += value * value;
        }

        *total += squares;
        for (positions = end; positions < last; positions++, borrowed++)
        {
            T* part = At(array, *positions);
            *At(residual, *borrowed) -= *part;
            *part = default;
        }
    }

    /// <summary>Gives the corners' restricted residuals, and their values, to the coarser level.</summary>
    [MethodImpl(Hot)]
    private static void Bequeath(SweepData* data, TreePatch* patch, PatchCorner* corner, int[] positions, T* array, bool injects)
    {
        T* residual = (T*)data->Residual, values = (T*)data->Values;
        if (patch->IsRoot)
        {
            foreach (int position in positions)
            {
                *At((T*)data->RootResiduals, corner->Parent) = *At(array, (uint)position);
                *At((T*)data->RootValues, corner->Parent) = *At(values, corner->Vertex);
                corner++;
            }

            return;
        }

        foreach (int position in positions)
        {
            nuint parent = corner->Parent;
            *At(residual, parent) += *At(array, (uint)position);
            if (injects)
                *At(values, parent) = *At(values, corner->Vertex);
            corner++;
        }
    }

    [MethodImpl(Hot)]
    private static void Apply(SweepData* data, TreePatch* patch, PatchLayout layout, AscentState* state, T* values, T* sums, T* masses)
    {
        var level = data->Levels + patch->Level;
        T shift = patch->ShiftVaries ? default : T.Reals(data->Shifts + ((long)patch->FirstFamily * Slots * data->ShiftStep));
        if (patch->Kind == PatchKind.Stretched)
        {
            StretchedPatch<T, TRow, TDimension>.Describe(&state->Stretched, data, patch, layout.Families, Of(level->Mass) * shift);
            StretchedPatch<T, TRow, TDimension>.Apply(&state->Stretched, values, sums, masses, layout.Side, layout.Count);
            return;
        }

        int description = (2 * patch->Level) + (int)patch->Kind;
        if (description != state->Described || data->ShiftStep != 0)
            PlainPatch<T, TRow, TDimension>.Describe(&state->Plain, level, MassOf(level, (int)patch->Kind) * shift);
        state->Described = description;
        PlainPatch<T, TRow, TDimension>.Apply(&state->Plain, values, sums, masses, layout.Side, layout.Count);
    }

    /// <summary>What an ascent keeps from one patch to the next.</summary>
    private struct AscentState
    {
        /// <summary>Those of whole rows, and those of the vertices that were left over.</summary>
        public InlineArray2<TRow> Squares;

        public PlainPatch<T, TRow, TDimension> Plain;
        public StretchedPatch<T, TRow, TDimension> Stretched;

        /// <summary>The level and the kind that <see cref="Plain"/> describes.</summary>
        public int Described;
    }
}
