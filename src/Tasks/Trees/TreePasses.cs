using System.Numerics;
using System.Runtime.CompilerServices;

namespace TaskSolver.Tasks;

/// <inheritdoc cref="TreeKernels"/>
/// <remarks>
/// A vertex belongs to the first family that has it. Forwards, that family is the first to touch it. Backwards it is the last, and
/// comes after all whose restrictions reach the vertex. Each step is a method of its own, since the JIT stops inlining in long ones.
/// </remarks>
internal sealed unsafe class TreeKernels<T, TDimension> : TreeKernels
    where T : unmanaged, IPack<T>
    where TDimension : struct, IDimension
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining, Hot = MethodImplOptions.AggressiveOptimization;

    /// <summary>The exponent and first bit of 2^-120, the square that the lowest bin stands for.</summary>
    private const int LowestCode = 2 * (1023 - 120);

    private readonly int[] lowest = FamilyLayout.Of(TDimension.Axes).Lowest, steps = FamilyLayout.Of(TDimension.Axes).Steps;

    public override int Lanes => T.Lanes;

    public override int WorkLength => 2 * T.Lanes * 2 * Places;

    public override IComplexVectors Vectors { get; } = new ComplexVectors<T>();

    private static int Places { [MethodImpl(Inline)] get => 1 << (2 * TDimension.Axes); }

    private static int Corners { [MethodImpl(Inline)] get => 1 << TDimension.Axes; }

    [MethodImpl(Hot)]
    public override void Descend(SweepData* data, double* corrections, double* work)
    {
        T* places = (T*)work, added = (T*)corrections, values = (T*)data->Values, updates = (T*)data->Residual;
        byte* marks = data->Marks, placeOf = data->Tile.Places;
        var relaxation = data->Relaxation;
        for (int index = 0; index < data->Tile.Count; index++)
        {
            var family = data->Tile.Families + index;
            int* table = data->Tile.Table + (index * Places);
            if (family->Level < data->FirstLevel)
                new Span<T>(updates + family->FirstVertex, family->EndVertex - family->FirstVertex).Clear();
            else if (relaxation is not null)
                Relax(data, family);
            bool withholds = relaxation is not null && family->Level > data->FirstLevel;
            for (int corner = 0; corner < Corners; corner++)
            {
                int step = StepOf(corner), vertex = table[3 * step];
                T coarse = family->Above >= 0
                    ? added[data->Tile.Table[family->Above + step]]
                    : ((T*)data->RootCorrections)[(~family->Above * Corners) + corner];
                double withheld = withholds ? relaxation[marks[vertex] & VertexBits.Class].Withheld : 0;
                places[3 * step] = coarse - (T.Splat(withheld) * updates[vertex]);
            }

            FamilyAlgebra<T, TDimension>.Interpolate(places);
            for (nint vertex = family->FirstVertex, end = family->EndVertex; vertex < end; vertex++)
            {
                T correction = places[placeOf[vertex]] + updates[vertex];
                added[vertex] = correction;
                values[vertex] += correction;
            }
        }
    }

    [MethodImpl(Hot)]
    public override double Ascend(SweepData* data, CouplingData* coupling, bool injects, double* work)
    {
        T* places = (T*)work, values = (T*)data->Values, residual = (T*)data->Residual, squares = places + Places;
        *squares = default;
        for (int index = data->Tile.Count - 1; index >= 0; index--)
        {
            var family = data->Tile.Families + index;
            int* table = data->Tile.Table + (index * Places);
            if (IsStretched(data, index))
                SubtractStretched(data, index, places);
            else if (TDimension.Axes == 2)
                SubtractSquares(data, index);
            else
                SubtractCells(data, index, places);
            if (coupling is not null)
                SubtractCoupling(data, coupling, index, places);
            Finish(data, family, places, squares);
            FamilyAlgebra<T, TDimension>.Restrict(places);
            for (int corner = 0; corner < Corners; corner++)
            {
                int step = StepOf(corner);
                if (family->Above < 0)
                {
                    ((T*)data->RootResiduals)[(~family->Above * Corners) + corner] = places[3 * step];
                    ((T*)data->RootValues)[(~family->Above * Corners) + corner] = values[table[3 * step]];
                    continue;
                }

                int coarse = data->Tile.Table[family->Above + step];
                residual[coarse] += places[3 * step];
                if (injects)
                    values[coarse] = values[table[3 * step]];
            }
        }

        double sum = 0;
        for (int part = 0; part < 2 * T.Lanes; part++)
            sum += ((double*)squares)[part];
        return sum;
    }

    [MethodImpl(Hot)]
    public override void Rotate(double* packs, double* reals, int count, Complex rotation)
    {
        T factor = Of(rotation);
        for (T* pack = (T*)packs, end = pack + count; pack < end; pack++, reals += T.Lanes)
            *pack = factor * T.Reals(reals);
    }

    [MethodImpl(Hot)]
    public override void Interpolate(SweepData* data, bool* isKnown, double* work)
    {
        T* places = (T*)work, values = (T*)data->Values;
        for (var family = data->Tile.Families; family < data->Tile.Families + data->Tile.Count; family++)
        {
            if (!new Span<byte>(isKnown + family->FirstVertex, family->EndVertex - family->FirstVertex).Contains((byte)0))
                continue;
            for (int corner = 0; corner < Corners; corner++)
            {
                places[3 * StepOf(corner)] = family->Above >= 0
                    ? values[data->Tile.Table[family->Above + StepOf(corner)]]
                    : ((T*)data->RootValues)[(~family->Above * Corners) + corner];
            }

            FamilyAlgebra<T, TDimension>.Interpolate(places);
            for (int vertex = family->FirstVertex; vertex < family->EndVertex; vertex++)
            {
                if (!isKnown[vertex])
                    values[vertex] = places[data->Tile.Places[vertex]];
            }
        }
    }

    [MethodImpl(Hot)]
    public override void Indicate(SweepData* data, double scale, byte* bins, double* work)
    {
        T* places = (T*)work, largest = places + Places, values = (T*)data->Values;
        T factor = T.Splat(scale);
        for (int index = 0; index < data->Tile.Count; index++)
        {
            int* table = data->Tile.Table + (index * Places);
            for (int place = 0; place < Places; place++)
                places[place] = factor * values[table[place]];
            for (int plane = 0; plane < Places; plane += 16)
                DifferentiatePlane(places + plane, largest + plane);
            for (int stride = 16; stride < Places; stride *= 4)
                Differentiate(places, largest, stride);
            Bin(largest, data->Tile.Cells + (index * TDimension.Slots), bins + (index * TDimension.Slots), places);
        }
    }

    [MethodImpl(Inline)]
    private static int StepOf(int corner) => (corner & 1) + ((corner & 2) << 1) + FamilyAlgebra<T, TDimension>.PlaneStep(corner >> 2);

    [MethodImpl(Inline)]
    private static T Of(in Complex number) => T.Of(number.Real, number.Imaginary);

    /// <summary>Layers lie along the sides, so a family that reaches into one has its first or its last cell there.</summary>
    [MethodImpl(Inline)]
    private static bool IsStretched(SweepData* data, int index) => data->Stretches is not null
        && ((data->Tile.Cells[index * TDimension.Slots] | data->Tile.Cells[((index + 1) * TDimension.Slots) - 1]) & CellBits.InLayer) != 0;

    /// <summary>The product of a cell's stretches.</summary>
    /// <param name="inverseSquares">Gets that of the stretch along each axis.</param>
    [MethodImpl(Inline)]
    private static T StretchOf(SweepData* data, int index, int slot, T* inverseSquares)
    {
        var along = data->Stretches + (index * 3 * TDimension.Axes);
        T volume = T.Of(1, 0);
        for (uint axis = 0, rest = (uint)slot; axis < TDimension.Axes; axis++, rest /= 3, along += 3)
        {
            volume = T.Product(volume, Of(along[rest % 3].Factor));
            inverseSquares[axis] = Of(along[rest % 3].InverseSquare);
        }

        return volume;
    }

    /// <summary>The squared second differences along the first two axes. Only a line's two inner places have both neighbours.</summary>
    [MethodImpl(Hot)]
    private static void DifferentiatePlane(T* places, T* largest)
    {
        for (T* row = places, squares = largest; row < places + 16; row += 4, squares += 4)
        {
            T middle = row[2] - row[1];
            squares[0] = squares[3] = default;
            squares[1] = T.Squared(middle - (row[1] - row[0]));
            squares[2] = T.Squared(row[3] - row[2] - middle);
        }

        for (int column = 0; column < 4; column++)
            DifferentiateLine(places + column, largest + column, 4);
    }

    [MethodImpl(Hot)]
    private static void Differentiate(T* places, T* largest, int stride)
    {
        for (int outer = 0; outer < Places; outer += 4 * stride)
        {
            for (int first = outer; first < outer + stride; first++)
                DifferentiateLine(places + first, largest + first, stride);
        }
    }

    [MethodImpl(Inline)]
    private static void DifferentiateLine(T* line, T* largest, int stride)
    {
        T middle = line[2 * stride] - line[stride];
        largest[stride] = T.Max(largest[stride], T.Squared(middle - (line[stride] - line[0])));
        largest[2 * stride] = T.Max(largest[2 * stride], T.Squared(line[3 * stride] - line[2 * stride] - middle));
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

    [MethodImpl(Inline)]
    private static void Relax(SweepData* data, Family* family)
    {
        nint step = data->InverseStep, vertex = family->FirstVertex, end = family->EndVertex;
        T* residual = (T*)data->Residual, inverse = (T*)data->Inverses + (step == 0 ? family->Level : vertex);
        byte* marks = data->Marks;
        var relaxation = data->Relaxation;
        for (; vertex < end; vertex++, inverse += step)
            residual[vertex] = T.Product(Of(relaxation[marks[vertex] & VertexBits.Class].Factor), T.Product(*inverse, residual[vertex]));
    }

    /// <summary>Puts the residuals that no other family will touch into their places, and adds up their squares.</summary>
    [MethodImpl(Hot)]
    private static void Finish(SweepData* data, Family* family, T* places, T* squares)
    {
        for (T* row = places; row < places + Places; row += 4)
            row[0] = row[1] = row[2] = row[3] = default;
        T sum = default, weight = T.Splat(data->Levels[family->Level].Weight);
        T* residual = (T*)data->Residual;
        byte* marks = data->Marks, placeOf = data->Tile.Places;
        for (nint vertex = family->FirstVertex, end = family->EndVertex; vertex < end; vertex++)
        {
            T value = residual[vertex], weighted = weight * value;
            places[placeOf[vertex]] = value;
            if ((marks[vertex] & (VertexBits.Counted | VertexBits.Rim)) == VertexBits.Counted)
                sum = T.Fma(weighted, weighted, sum);
        }

        *squares += sum;
    }

    [MethodImpl(Hot)]
    private void Bin(T* largest, byte* cells, byte* bins, T* work)
    {
        int[] lowests = lowest;
        for (int slot = 0; slot < lowests.Length; slot++)
        {
            T* x = largest + lowests[slot];
            T square = T.Max(T.Max(x[0], x[1]), T.Max(x[4], x[5]));
            for (int plane = 1; plane < Corners / 4; plane++)
            {
                T* other = x + FamilyAlgebra<T, TDimension>.PlaneStep(plane);
                square = T.Max(T.Max(T.Max(other[0], other[1]), T.Max(other[4], other[5])), square);
            }

            *work = square;
            ulong bits = *(ulong*)work;
            for (int lane = 1; lane < T.Lanes; lane++)
                bits = Math.Max(bits, ((ulong*)work)[lane]);
            int bin = Math.Min(Math.Max((int)(bits >> 51) - LowestCode, bins[slot]), NoBin - 1);
            bins[slot] = cells[slot] >= CellBits.Refined ? NoBin : (byte)bin;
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
        for (int slot = 0, step = data->ShiftStep, known = -1; slot < 9; slot++)
        {
            int bits = cells[slot];
            if (bits >= CellBits.Refined)
                continue;
            if (bits != known)
            {
                T mass = Of(((Complex*)level)[bits]) * T.Reals(data->Shifts + (((9 * index) + slot) * step));
                even = FamilyAlgebra<T, TDimension>.Mode(0, level->Blend, level->Stiffness, mass);
                mixed = FamilyAlgebra<T, TDimension>.Mode(1, level->Blend, level->Stiffness, mass);
                odd = FamilyAlgebra<T, TDimension>.Mode(2, level->Blend, level->Stiffness, mass);
                known = step == 0 ? bits : -1;
            }

            FamilyAlgebra<T, TDimension>.SubtractSquare(values, residual, table + lowest[slot], even, mixed, odd);
        }
    }

    [MethodImpl(Hot)]
    private void SubtractCells(SweepData* data, int index, T* corners)
    {
        var level = data->Levels + data->Tile.Families[index].Level;
        T* values = (T*)data->Values, modes = corners + Corners;
        for (int slot = 0, cell = index * TDimension.Slots, known = -1; slot < TDimension.Slots; slot++, cell++)
        {
            int bits = data->Tile.Cells[cell];
            if (bits >= CellBits.Refined)
                continue;
            if (bits != known)
            {
                T mass = Of(((Complex*)level)[bits]) * T.Reals(data->Shifts + (cell * data->ShiftStep));
                for (int differences = 0; differences <= TDimension.Axes; differences++)
                    modes[differences] = FamilyAlgebra<T, TDimension>.Mode(differences, level->Blend, level->Stiffness, mass);
                known = data->ShiftStep == 0 ? bits : -1;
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
        T* modes = corners + Corners, inverseSquares = modes + Corners, weights = inverseSquares + TDimension.Axes;
        for (uint mode = 0; mode < Corners; mode++)
            weights[mode] = T.Splat(FamilyAlgebra<T, TDimension>.Weight(BitOperations.PopCount(mode), level->Blend));
        T stiffness = T.Splat(4 * level->Stiffness / level->Blend);
        for (int slot = 0, cell = index * TDimension.Slots; slot < TDimension.Slots; slot++, cell++)
        {
            if (data->Tile.Cells[cell] >= CellBits.Refined)
                continue;
            T volume = StretchOf(data, index, slot, inverseSquares);
            modes[0] = T.Product(volume, Of(level->Mass) * T.Reals(data->Shifts + (cell * data->ShiftStep)));
            for (int axis = 0; axis < TDimension.Axes; axis++)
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
        for (int slot = 0, cell = index * TDimension.Slots, known = -1; slot < TDimension.Slots; slot++, cell++)
        {
            int bits = data->Tile.Cells[cell];
            if (bits >= CellBits.Refined)
                continue;
            if (bits != known)
            {
                T mass = isStretched ? T.Product(Of(level->Mass), StretchOf(data, index, slot, modes)) : Of(((Complex*)level)[bits]);
                for (int differences = 0; differences <= TDimension.Axes; differences++)
                    modes[differences] = FamilyAlgebra<T, TDimension>.Mode(differences, level->Blend, 0, mass);
                known = isStretched ? -1 : bits;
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
