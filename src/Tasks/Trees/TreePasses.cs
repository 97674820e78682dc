namespace TaskSolver.Tasks.Trees;

/// <inheritdoc cref="TreeKernels"/>
/// <remarks>
/// A vertex belongs to the first family of the tile that has it. So the descent, which takes the families in order, sets the vertex
/// before any other family reads it. The ascent goes backwards, and reaches that family when the vertex's residual is complete.
/// Each step is a method of its own, since the JIT stops inlining in long ones.
/// </remarks>
internal sealed unsafe partial class TreeKernels<T, TDimension> : TreeKernels
    where T : unmanaged, IComplexPack<T>
    where TDimension : struct, INumeral
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining, Hot = MethodImplOptions.AggressiveOptimization;

    private readonly int[] lowest = FamilyLayout.Of(TDimension.Value).Lowest, steps = FamilyLayout.Of(TDimension.Value).Steps;

    public override int Lanes => T.Lanes;

    public override int WorkLength => 2 * T.Lanes * 2 * Places;

    public override IComplexVectors Vectors { get; } = new ComplexVectors<T>();

    private static int Places { [MethodImpl(Inline)] get => 1 << (2 * TDimension.Value); }

    private static int Slots { [MethodImpl(Inline)] get => TDimension.Value == 2 ? 9 : TDimension.Value == 3 ? 27 : 81; }

    private static int Corners { [MethodImpl(Inline)] get => 1 << TDimension.Value; }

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
                T coarse = family->ParentCorner >= 0
                    ? added[data->Tile.Table[family->ParentCorner + step]]
                    : ((T*)data->RootCorrections)[(~family->ParentCorner * Corners) + corner];
                double withheld = withholds ? relaxation[marks[vertex] & VertexBits.Class].Withheld : 0;
                places[3 * step] = coarse - (T.Broadcast(withheld) * updates[vertex]);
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
            else if (TDimension.Value == 2)
                SubtractSquares(data, index);
            else
                SubtractCells(data, index, places);
            if (coupling is not null)
                SubtractCoupling(data, coupling, index, places);
            CollectResiduals(data, family, places, squares);
            FamilyAlgebra<T, TDimension>.Restrict(places);
            for (int corner = 0; corner < Corners; corner++)
            {
                int step = StepOf(corner);
                if (family->ParentCorner < 0)
                {
                    ((T*)data->RootResiduals)[(~family->ParentCorner * Corners) + corner] = places[3 * step];
                    ((T*)data->RootValues)[(~family->ParentCorner * Corners) + corner] = values[table[3 * step]];
                    continue;
                }

                int coarse = data->Tile.Table[family->ParentCorner + step];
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
                places[3 * StepOf(corner)] = family->ParentCorner >= 0
                    ? values[data->Tile.Table[family->ParentCorner + StepOf(corner)]]
                    : ((T*)data->RootValues)[(~family->ParentCorner * Corners) + corner];
            }

            FamilyAlgebra<T, TDimension>.Interpolate(places);
            for (int vertex = family->FirstVertex; vertex < family->EndVertex; vertex++)
            {
                if (!isKnown[vertex])
                    values[vertex] = places[data->Tile.Places[vertex]];
            }
        }
    }

    [MethodImpl(Inline)]
    private static int StepOf(int corner) => (corner & 1) + ((corner & 2) << 1) + FamilyAlgebra<T, TDimension>.PlaneStep(corner >> 2);

    [MethodImpl(Inline)]
    private static T Of(in Complex number) => T.Of(number.Real, number.Imaginary);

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
    private static void CollectResiduals(SweepData* data, Family* family, T* places, T* squares)
    {
        for (T* row = places; row < places + Places; row += 4)
            row[0] = row[1] = row[2] = row[3] = default;
        T sum = default, weight = T.Broadcast(data->Levels[family->Level].Weight);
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
}
