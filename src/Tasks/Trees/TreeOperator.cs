namespace TaskSolver.Tasks.Trees;

// The operator on a family's leaves: plain, stretched in a layer, or coupling the channels.
internal sealed unsafe partial class TreeKernels<T, TRow, TDimension>
{
    [MethodImpl(Inline)]
    private static bool IsStretched(SweepData* data, int index) => data->Stretches is not null && data->Tile.ReachesIntoLayer(index, Slots);

    /// <summary>Mass, or LayerMass for a cell in an absorbing layer. They are the first two fields, so no branch is needed.</summary>
    [MethodImpl(Inline)]
    private static T MassOf(LevelFactors* level, int cellBits) => Of(((Complex*)level)[cellBits]);

    /// <summary>The product of a cell's stretches.</summary>
    /// <param name="inverseSquares">Receives 1/s² for the stretch s along each axis.</param>
    [MethodImpl(Inline)]
    private static T StretchOf(SweepData* data, int index, int slot, T* inverseSquares)
    {
        var along = data->Stretches + (index * 3 * TDimension.Value);
        T volume = T.Of(1, 0);
        for (uint axis = 0, rest = (uint)slot; axis < TDimension.Value; axis++, rest /= 3, along += 3)
        {
            volume = T.Product(volume, Of(along[rest % 3].Factor));
            inverseSquares[axis] = Of(along[rest % 3].InverseSquare);
        }

        return volume;
    }

    [MethodImpl(Inline)]
    private static void Gather(T* values, int* vertices, T* corners)
    {
        for (int plane = 0; plane < Corners / 4; plane++)
        {
            int* at = vertices + FamilyAlgebra<T, TDimension>.PlaneStep(plane);
            T* x = corners + (4 * plane);
            x[0] = values[at[0]];
            x[1] = values[at[1]];
            x[2] = values[at[4]];
            x[3] = values[at[5]];
        }
    }

    [MethodImpl(Hot)]
    private void SubtractByCell(SweepData* data, CouplingData* coupling, TreePatch* patch, T* work)
    {
        for (int index = patch->FirstFamily, end = index + LayoutOf(patch).Families; index < end; index++)
        {
            if (coupling is not null)
                SubtractCoupling(data, coupling, index, work);
            if (patch->Kind != PatchKind.ByCell)
                continue;
            if (IsStretched(data, index))
                SubtractStretched(data, index, work);
            else if (TDimension.Value == 2)
                SubtractSquares(data, index);
            else
                SubtractCells(data, index, work);
        }
    }

    [MethodImpl(Hot)]
    private void SubtractSquares(SweepData* data, int index)
    {
        var level = data->Levels + data->Tile.Families[index].Level;
        T* values = (T*)data->Values, residual = (T*)data->Residual;
        byte* cells = data->Tile.Cells + (9 * index);
        int* table = data->Tile.Table + (16 * index);
        T even = default, mixed = default, odd = default;
        for (int slot = 0, step = data->ShiftStep, cachedBits = -1; slot < 9; slot++)
        {
            int bits = cells[slot];
            if (bits >= CellBits.Refined)
                continue;
            if (bits != cachedBits)
            {
                T mass = MassOf(level, bits) * T.Reals(data->Shifts + (((9 * index) + slot) * step));
                even = FamilyAlgebra<T, TDimension>.Mode(0, level->Blend, level->Stiffness, mass);
                mixed = FamilyAlgebra<T, TDimension>.Mode(1, level->Blend, level->Stiffness, mass);
                odd = FamilyAlgebra<T, TDimension>.Mode(2, level->Blend, level->Stiffness, mass);
                cachedBits = step == 0 ? bits : -1;
            }

            FamilyAlgebra<T, TDimension>.SubtractSquare(values, residual, table + lowest[slot], even, mixed, odd);
        }
    }

    [MethodImpl(Hot)]
    private void SubtractCells(SweepData* data, int index, T* corners)
    {
        var level = data->Levels + data->Tile.Families[index].Level;
        T* values = (T*)data->Values, modes = corners + Corners;
        for (int slot = 0, cell = index * Slots, cachedBits = -1; slot < Slots; slot++, cell++)
        {
            int bits = data->Tile.Cells[cell];
            if (bits >= CellBits.Refined)
                continue;
            if (bits != cachedBits)
            {
                T mass = MassOf(level, bits) * T.Reals(data->Shifts + (cell * data->ShiftStep));
                for (int differences = 0; differences <= TDimension.Value; differences++)
                    modes[differences] = FamilyAlgebra<T, TDimension>.Mode(differences, level->Blend, level->Stiffness, mass);
                cachedBits = data->ShiftStep == 0 ? bits : -1;
            }

            int* vertices = data->Tile.Table + (index * Places) + lowest[slot];
            Gather(values, vertices, corners);
            FamilyAlgebra<T, TDimension>.SubtractCell(corners, (T*)data->Residual, vertices, modes);
        }
    }

    /// <summary>A stretch s multiplies a cell's volume, and divides the stiffness along its own axis by s².</summary>
    [MethodImpl(Hot)]
    private void SubtractStretched(SweepData* data, int index, T* corners)
    {
        var level = data->Levels + data->Tile.Families[index].Level;
        T* modes = corners + Corners, inverseSquares = modes + Corners, weights = inverseSquares + TDimension.Value;
        for (uint mode = 0; mode < Corners; mode++)
            weights[mode] = T.Broadcast(FamilyAlgebra<T, TDimension>.Weight(BitOperations.PopCount(mode), level->Blend));
        T stiffness = T.Broadcast(4 * level->Stiffness / level->Blend);
        for (int slot = 0, cell = index * Slots; slot < Slots; slot++, cell++)
        {
            if (data->Tile.Cells[cell] >= CellBits.Refined)
                continue;
            T volume = StretchOf(data, index, slot, inverseSquares);
            modes[0] = T.Product(volume, Of(level->Mass) * T.Reals(data->Shifts + (cell * data->ShiftStep)));
            for (int axis = 0; axis < TDimension.Value; axis++)
            {
                T part = stiffness * T.Product(volume, inverseSquares[axis]);
                for (int mode = 0; mode < 1 << axis; mode++)
                    modes[(1 << axis) + mode] = modes[mode] + part;
            }

            for (int mode = 0; mode < Corners; mode++)
                modes[mode] *= weights[mode];
            int* vertices = data->Tile.Table + (index * Places) + lowest[slot];
            Gather((T*)data->Values, vertices, corners);
            FamilyAlgebra<T, TDimension>.SubtractCell(corners, (T*)data->Residual, vertices, modes, isStretched: true);
        }
    }

    [MethodImpl(Hot)]
    private void SubtractCoupling(SweepData* data, CouplingData* coupling, int index, T* corners)
    {
        var level = data->Levels + data->Tile.Families[index].Level;
        T* modes = corners + Corners;
        bool isStretched = IsStretched(data, index);
        for (int slot = 0, cell = index * Slots, cachedBits = -1; slot < Slots; slot++, cell++)
        {
            int bits = data->Tile.Cells[cell];
            if (bits >= CellBits.Refined)
                continue;
            if (bits != cachedBits)
            {
                T mass = isStretched ? T.Product(Of(level->Mass), StretchOf(data, index, slot, modes)) : MassOf(level, bits);
                for (int differences = 0; differences <= TDimension.Value; differences++)
                    modes[differences] = FamilyAlgebra<T, TDimension>.Mode(differences, level->Blend, 0, mass);
                cachedBits = isStretched ? -1 : bits;
            }

            int* vertices = data->Tile.Table + (index * Places) + lowest[slot];
            for (int corner = 0; corner < Corners; corner++)
            {
                double* shifts = coupling->Shifts + ((long)cell * coupling->Step), group = coupling->Values;
                group += vertices[steps[corner]] * 2L * T.Lanes;
                T sum = default;
                for (uint channel = 0; channel < coupling->Channels; channel++, shifts += T.Lanes)
                {
                    double* value = group + (channel / (uint)T.Lanes * coupling->GroupStride) + (channel % (uint)T.Lanes);
                    sum = T.Fma(T.Reals(shifts), T.Of(value[0], value[T.Lanes]), sum);
                }

                corners[corner] = sum;
            }

            FamilyAlgebra<T, TDimension>.SubtractCell(corners, (T*)data->Residual, vertices, modes);
        }
    }
}
