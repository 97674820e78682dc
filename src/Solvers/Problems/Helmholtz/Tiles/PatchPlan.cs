namespace TaskSolver.Solvers.Helmholtz;

/// <summary>Groups a tile's families into patches. Its block has the <see cref="TreePatch"/>es, and then the lists of each.</summary>
internal sealed unsafe class PatchPlan(Subtrees subtrees, HelmholtzModel model)
{
    private readonly FamilyLayout layout = subtrees.Tree.Layout;
    private readonly PatchLayout narrow = PatchLayout.Of(model.Dimension, TreePatch.NarrowSide);
    private readonly PatchLayout wide = PatchLayout.Of(model.Dimension, TreePatch.WideSide);

    public PatchSizes Measure(int tile, TreeTile shape)
    {
        var (count, length, readsFamilies) = (0, 0, model.IsCoupled || model.Shifts.DiagonalVaries || tile == Subtrees.Crown);
        for (int first = 0; first < shape.Count; count++)
        {
            var (patch, kind) = PatchAt(tile, shape, first);
            int own = shape.Families[first + patch.Families - 1].EndVertex - shape.Families[first].FirstVertex;
            length = checked(length + (sizeof(TreePatch) / sizeof(int)) + PatchLists.Length(patch.Corners.Length, patch.Count, own));
            readsFamilies |= kind is PatchKind.Stretched or PatchKind.ByCell;
            first += patch.Families;
        }

        return new(count, length, readsFamilies);
    }

    /// <param name="shifts">The tile's block of <see cref="CellShifts.Own"/>.</param>
    public void Fill(TaskContext task, TreeTile shape, byte* marks, ReadOnlySpan<double> shifts, int count, int* block)
    {
        int* vertices = task.Temporary<int>(wide.Count);
        var isParent = task.Scratch<bool>(shape.Families[shape.Count - 1].EndVertex);
        isParent.Fill(task.Tile.Index == Subtrees.Crown);
        var next = (TreePatch*)block;
        for (int first = 0, start = count * sizeof(TreePatch) / sizeof(int); first < shape.Count; next++)
        {
            var (patch, kind) = PatchAt(task.Tile.Index, shape, first);
            var family = shape.Families + first;
            *next = new TreePatch
            {
                FirstVertex = family->FirstVertex,
                EndVertex = family[patch.Families - 1].EndVertex,
                FirstFamily = first,
                Start = start,
                Level = (byte)family->Level,
                Side = (byte)patch.Side,
                Kind = kind,
                ShiftVaries = !HasOneShift(shifts, first, patch.Families),
                IsRoot = family->ParentCorner < 0,
            };
            var lists = new PatchLists(block + start, patch.Corners.Length, patch.Count);
            List(shape, next, patch, lists, vertices);
            var corners = new ReadOnlySpan<PatchCorner>(lists.Corners, patch.Corners.Length);
            next->Successors = CommonSuccessors(next, corners, marks);
            foreach (var corner in next->IsRoot ? default : corners)
                isParent[(int)corner.Parent / 2] = true;
            first += patch.Families;
            start += PatchLists.Length(corners.Length, patch.Count, next->EndVertex - next->FirstVertex);
        }

        foreach (ref var patch in new Span<TreePatch>(block, count))
            patch.IsInherited = isParent[patch.FirstVertex..patch.EndVertex].Contains(true);
    }

    private static byte CommonSuccessors(TreePatch* patch, ReadOnlySpan<PatchCorner> corners, byte* marks)
    {
        int first = marks[corners[0].Vertex / 2], differences = 0;
        for (int vertex = patch->FirstVertex; vertex < patch->EndVertex; vertex++)
            differences |= marks[vertex] ^ first;
        foreach (var corner in corners)
            differences |= marks[corner.Vertex / 2] ^ first;
        return (differences & VertexBits.Successors) == 0 ? (byte)(first & VertexBits.Successors) : TreePatch.Mixed;
    }

    /// <summary>Whether φ is the same in all cells of some families, as it is in most patches of a medium with a few parts.</summary>
    private bool HasOneShift(ReadOnlySpan<double> shifts, int first, int families)
    {
        for (int group = 0, lanes = model.Lanes; model.Shifts.DiagonalVaries && group < model.Groups; group++)
        {
            int family = layout.Slots * lanes;
            var own = shifts.Slice((group * (shifts.Length / model.Groups)) + (first * family), families * family);
            if (!MemoryMarshal.AsBytes(own[lanes..]).SequenceEqual(MemoryMarshal.AsBytes(own[..^lanes])))
                return false;
        }

        return true;
    }

    /// <summary>The patch that begins with a family. It is wide if the family before has all its children, and no grandchild.</summary>
    private (PatchLayout Layout, PatchKind Kind) PatchAt(int tile, TreeTile shape, int first)
    {
        var tree = subtrees.Tree;
        int family = subtrees.FamilyAt(tile, first);
        bool isWide = model.Kernels.HasWidePatches && tile != Subtrees.Crown && first > 0
            && tree[family - 1].Depth == 2 && tree[family - 1].End == family + layout.Slots;
        var patch = isWide ? wide : narrow;
        var cells = new ReadOnlySpan<byte>(shape.Cells + (first * layout.Slots), patch.Families * layout.Slots);
        return (patch, tree[family].Depth > 1 ? PatchKind.Refined
            : tree[family].Children >= 0 ? PatchKind.ByCell
            : !cells.Contains(CellBits.InLayer) ? PatchKind.Plain
            : model.Layers.AreGraded ? PatchKind.Stretched
            : cells.Contains((byte)0) ? PatchKind.ByCell : PatchKind.InLayer);
    }

    /// <param name="vertices">Work space, for the vertex at each position.</param>
    private void List(TreeTile shape, TreePatch* patch, PatchLayout array, PatchLists lists, int* vertices)
    {
        int[] places = array.Places, corners = array.Corners;
        int above = shape.Families[patch->FirstFamily].ParentCorner, first = patch->FirstVertex, own = patch->EndVertex - first;
        for (int index = patch->FirstFamily; index < patch->FirstFamily + array.Families; index++)
        {
            int* table = shape.Table + (index * places.Length);
            int* origin = vertices + array.OriginOf(shape.Families + index);
            for (int place = 0; place < places.Length; place++)
                origin[places[place]] = table[place];
        }

        for (int position = 0, borrowed = 0; position < array.Count; position++)
        {
            int vertex = vertices[position];
            lists.Positions[vertex >= first ? vertex - first : own + borrowed] = (ushort)(2 * position);
            if (vertex < first)
                lists.Borrowed[borrowed++] = 2 * (uint)vertex;
        }

        for (int corner = 0; corner < corners.Length; corner++)
        {
            int parent = above < 0 ? (~above * corners.Length) + corner
                : shape.Table[array == wide ? ((patch->FirstFamily - 1) * places.Length) + corner : above + layout.Steps[corner]];
            lists.Corners[corner] = new(2 * (uint)vertices[corners[corner] / 2], 2 * (uint)parent);
        }
    }
}

/// <summary>The patches of a tile.</summary>
/// <param name="Length">The integers of their block.</param>
/// <param name="ReadsFamilies">Whether a sweep needs the <see cref="TreeTile"/> too.</param>
internal readonly record struct PatchSizes(int Count, int Length, bool ReadsFamilies);
