namespace TaskSolver.Tasks.Trees;

/// <inheritdoc cref="TreeKernels"/>
/// <typeparam name="TRow">What a loop over a patch takes at once: a pack, or a <see cref="VertexPair"/> of narrow ones.</typeparam>
/// <remarks>
/// A vertex belongs to the first patch of the tile that has it. So the descent, which takes the patches in order, sets the vertex
/// before any other patch reads it. The ascent goes backwards, and reaches that patch when the vertex's residual is complete.
/// Each step is a method of its own, since the JIT stops inlining in long ones.
/// </remarks>
internal sealed unsafe partial class TreeKernels<T, TRow, TDimension> : TreeKernels
    where T : unmanaged, IComplexPack<T>
    where TRow : unmanaged, IComplexPack<TRow>
    where TDimension : struct, INumeral
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining, Hot = MethodImplOptions.AggressiveOptimization;

    /// <summary>The most bytes in a patch's array. A sweep has a few such arrays, which should stay in the cache.</summary>
    private const int PatchBytes = 160_000;

    private const int PrefetchBytes = 2048, Classes = VertexBits.Class + 1;

    private readonly int[] lowest = FamilyLayout.Of(TDimension.Value).Lowest, steps = FamilyLayout.Of(TDimension.Value).Steps;
    private readonly PatchLayout narrow = PatchLayout.Of(TDimension.Value, TreePatch.NarrowSide);
    private readonly PatchLayout wide = PatchLayout.Of(TDimension.Value, TreePatch.WideSide);

    public override int Lanes => T.Lanes;

    public override bool HasWidePatches => wide.Count * sizeof(T) <= PatchBytes;

    public override int WorkLength => (sizeof(AscentState) + (Arrays * sizeof(T) * ArrayLength)) / sizeof(double);

    public override IComplexVectors Vectors { get; } = new ComplexVectors<T, TRow>();

    private static int Places { [MethodImpl(Inline)] get => 1 << (2 * TDimension.Value); }

    private static int Slots { [MethodImpl(Inline)] get => TDimension.Value == 2 ? 9 : TDimension.Value == 3 ? 27 : 81; }

    private static int Corners { [MethodImpl(Inline)] get => 1 << TDimension.Value; }

    /// <summary>Those of the work space: the sums, the values, and what <see cref="AddVaryingMass"/> needs.</summary>
    private static int Arrays => 2 + (2 * TDimension.Value);

    /// <summary>The packs from one array in the work space to the next.</summary>
    private int ArrayLength => (HasWidePatches ? wide : narrow).Count + 4;

    [MethodImpl(Hot)]
    public override void Descend(SweepData* data, double* corrections, double* work)
    {
        T* array = (T*)work, factors = array + ArrayLength, withheld = factors + Classes;
        var relaxation = data->Relaxation;
        for (int kind = 0; relaxation is not null && kind < Classes; kind++)
        {
            factors[kind] = Of(relaxation[kind].Factor);
            withheld[kind] = T.Broadcast(-relaxation[kind].Withheld) * factors[kind];
        }

        bool withholds = relaxation is not null && relaxation[VertexBits.CoarsePoint].Withheld != 0;
        bool isUniform = relaxation is not null && data->InverseStep == 0
            && relaxation->Factor == relaxation[VertexBits.CoarsePoint].Factor;
        for (TreePatch* patch = data->Patches, end = patch + data->PatchCount; patch < end; patch++)
        {
            var layout = LayoutOf(patch);
            var lists = new PatchLists((int*)data->Patches + patch->Start, layout.Corners.Length, layout.Count);
            bool isAlike = isUniform && patch->Successors != TreePatch.Mixed;
            T* coarse = (T*)(patch->IsRoot ? data->RootCorrections : corrections), inverse = (T*)data->Inverses + patch->Level;
            if (!withholds || patch->Level <= data->FirstLevel)
                Inherit(lists.Corners, layout.Corners, coarse, array);
            else if (isAlike)
                WithholdAlike(data, lists.Corners, layout.Corners, coarse, array, inverse, withheld + patch->Successors);
            else
                WithholdEach(data, lists.Corners, layout.Corners, coarse, array, inverse, withheld);
            PatchTransfer<T, TRow>.Interpolate(array, layout.Side, layout.Step);
            if (patch->Level < data->FirstLevel || relaxation is null)
                CorrectAlike(data, patch, lists.Positions, array, (T*)corrections, T.Of(patch->Level < data->FirstLevel ? 0 : 1, 0));
            else if (isAlike)
                CorrectAlike(data, patch, lists.Positions, array, (T*)corrections, T.Product(*inverse, factors[patch->Successors]));
            else
                CorrectEach(data, patch, lists.Positions, array, (T*)corrections, factors);
        }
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
                places[3 * steps[corner]] = family->ParentCorner >= 0
                    ? values[data->Tile.Table[family->ParentCorner + steps[corner]]]
                    : ((T*)data->RootValues)[(~family->ParentCorner * Corners) + corner];
            }

            PatchTransfer<T, TRow>.Interpolate(places, narrow.Side, narrow.Step);
            for (int vertex = family->FirstVertex; vertex < family->EndVertex; vertex++)
            {
                if (!isKnown[vertex])
                    values[vertex] = places[data->Tile.Places[vertex]];
            }
        }
    }

    [MethodImpl(Inline)]
    private static T Of(in Complex number) => T.Of(number.Real, number.Imaginary);

    /// <param name="doubled">A number from the <see cref="PatchLists"/>.</param>
    [MethodImpl(Inline)]
    private static T* At(T* packs, nuint doubled) => (T*)((double*)packs + (doubled * (nuint)T.Lanes));

    /// <summary>Puts the coarser level's corrections into the corners.</summary>
    [MethodImpl(Hot)]
    private static void Inherit(PatchCorner* corner, int[] positions, T* coarse, T* array)
    {
        foreach (int position in positions)
            *At(array, (uint)position) = *At(coarse, corner++->Parent);
    }

    /// <summary>The same, less the corners' own updates, which all have one factor.</summary>
    [MethodImpl(Hot)]
    private static void WithholdAlike(SweepData* data, PatchCorner* corner, int[] positions, T* coarse, T* array, T* inverse, T* withheld)
    {
        T* residual = (T*)data->Residual;
        var factor = new SplitFactor<T>(T.Product(*inverse, withheld[VertexBits.CoarsePoint]));
        foreach (int position in positions)
        {
            *At(array, (uint)position) = factor.AddTimes(*At(residual, corner->Vertex), *At(coarse, corner->Parent));
            corner++;
        }
    }

    [MethodImpl(Hot)]
    private static void WithholdEach(SweepData* data, PatchCorner* corner, int[] positions, T* coarse, T* array, T* inverse, T* withheld)
    {
        T* residual = (T*)data->Residual, inverses = data->InverseStep == 0 ? inverse : (T*)data->Inverses;
        byte* marks = data->Marks;
        nuint step = (nuint)data->InverseStep;
        foreach (int position in positions)
        {
            nuint vertex = corner->Vertex;
            var factor = new SplitFactor<T>(T.Product(*At(inverses, step * vertex), withheld[marks[vertex / 2] & VertexBits.Class]));
            *At(array, (uint)position) = factor.AddTimes(*At(residual, vertex), *At(coarse, corner->Parent));
            corner++;
        }
    }

    /// <summary>Adds the array and the updates to a patch's own vertices, which all have one factor.</summary>
    [MethodImpl(Hot)]
    private static void CorrectAlike(SweepData* data, TreePatch* patch, ushort* positions, T* array, T* corrections, T factor)
    {
        T* value = (T*)data->Values + patch->FirstVertex, last = (T*)data->Values + patch->EndVertex - 1;
        long toResidual = (byte*)data->Residual - (byte*)data->Values, toCorrection = (byte*)corrections - (byte*)data->Values;
        var factors = new SplitFactor<TRow>(Rows<T, TRow>.Repeat(&factor));
        bool isInherited = patch->IsInherited;
        for (T* end = last + 1 - Rows<T, TRow>.Width; value <= end; value += Rows<T, TRow>.Width, positions += Rows<T, TRow>.Width)
        {
            Prefetch((byte*)value);
            Prefetch((byte*)value + toResidual);
            TRow inherited = Rows<T, TRow>.Join(At(array, positions[0]), At(array, positions[Rows<T, TRow>.Width - 1]));
            TRow correction = factors.AddTimes(*(TRow*)((byte*)value + toResidual), inherited);
            *(TRow*)value = correction + *(TRow*)value;
            if (isInherited)
                *(TRow*)((byte*)value + toCorrection) = correction;
        }

        if (value == last)
        {
            *value += *(T*)((byte*)value + toCorrection) =
                new SplitFactor<T>(factor).AddTimes(*(T*)((byte*)value + toResidual), *At(array, *positions));
        }
    }

    /// <summary>The same with a factor for each vertex. It must give the same bits, since two tiles may share the vertex.</summary>
    [MethodImpl(Hot)]
    private static void CorrectEach(SweepData* data, TreePatch* patch, ushort* positions, T* array, T* corrections, T* factors)
    {
        const nuint Class = VertexBits.Class;
        nint step = data->InverseStep, width = Rows<T, TRow>.Width;
        T* value = (T*)data->Values + patch->FirstVertex, last = (T*)data->Values + patch->EndVertex - 1;
        T* inverse = (T*)data->Inverses + (step == 0 ? patch->Level : patch->FirstVertex);
        long toResidual = (byte*)data->Residual - (byte*)data->Values, toCorrection = (byte*)corrections - (byte*)data->Values;
        byte* marks = data->Marks + patch->FirstVertex;
        bool isInherited = patch->IsInherited;
        for (T* end = last + 1 - width; value <= end; value += width, positions += width, marks += width, inverse += width * step)
        {
            Prefetch((byte*)value);
            Prefetch((byte*)value + toResidual);
            Prefetch((byte*)inverse);
            TRow inherited = Rows<T, TRow>.Join(At(array, positions[0]), At(array, positions[width - 1]));
            TRow factor = TRow.Product(step == 0 ? Rows<T, TRow>.Repeat(inverse) : *(TRow*)inverse,
                Rows<T, TRow>.Join(factors + (marks[0] & Class), factors + (marks[width - 1] & Class)));
            TRow correction = new SplitFactor<TRow>(factor).AddTimes(*(TRow*)((byte*)value + toResidual), inherited);
            *(TRow*)value = correction + *(TRow*)value;
            if (isInherited)
                *(TRow*)((byte*)value + toCorrection) = correction;
        }

        if (value == last)
        {
            *value += *(T*)((byte*)value + toCorrection) = new SplitFactor<T>(T.Product(*inverse, factors[*marks & Class]))
                .AddTimes(*(T*)((byte*)value + toResidual), *At(array, *positions));
        }
    }

    /// <summary>The processor's own prefetching falls behind in the pauses between patches.</summary>
    [MethodImpl(Inline)]
    private static void Prefetch(byte* present) => Simd.Prefetch<byte, byte>(present + PrefetchBytes, 0);

    [MethodImpl(Inline)]
    private PatchLayout LayoutOf(TreePatch* patch) => patch->Side == TreePatch.WideSide ? wide : narrow;
}
