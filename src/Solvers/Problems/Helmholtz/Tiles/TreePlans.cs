namespace TaskSolver.Solvers.Helmholtz;

/// <summary>Each tile's <see cref="TreePlan"/>. Without a device they are empty.</summary>
internal sealed unsafe class TreePlans
{
    private readonly TreeGrid grid;
    private readonly bool areNeeded;

    public TreePlans(Workspace workspace, TreeGrid grid)
    {
        (this.grid, areNeeded) = (grid, workspace.Runtime.Partition.HasDevices);
        Tables = workspace.Allocate<int>("plan", grid.Tiles, tile => areNeeded ? this[tile].Length : 0);
    }

    public Field<int> Tables { get; }

    public TreePlan this[Tile tile] => new(grid.Layout, grid.Subtrees[tile.Index].Families, grid.Sizes[tile.Index].Vertices,
        grid.Sizes[tile.Index].Rim, grid.Sizes[tile.Index].Links, tile.Index == Subtrees.Crown ? grid.Subtrees.RootCells.Count : 0);

    /// <summary>What a task that uses <see cref="OnDevice"/> must declare as read.</summary>
    public Block[] BlocksOf(Tile tile) => areNeeded ? [grid.Shapes[tile], grid.Marks[tile], Tables[tile]] : [];

    /// <summary>Lists the tasks that fill them, once the rims are linked.</summary>
    public void Add(GraphBuilder graph) => graph.AddEach(TaskKinds.Setup, areNeeded ? grid.Tiles : [], Fill)
        .Reads(grid.Shapes, grid.Rims.Vertices, grid.Rims.Links).Writes(Tables);

    public TreeOnDevice OnDevice(DeviceTask task, DeviceArray<double> residual)
    {
        var (table, places) = TreeTile.Find(task.Read(grid.Shapes[task.Tile]), grid.Subtrees[task.Tile.Index].Families, grid.Layout);
        return new()
        {
            Tables = task.Read(Tables[task.Tile]),
            Table = table,
            Marks = task.Read(grid.Marks[task.Tile]),
            Places = places,
            Residual = residual,
            Shares = task.Constant(grid.Layout.Shares),
            Plan = this[task.Tile],
            LaneBits = int.Log2(grid.Model.Lanes),
        };
    }

    private void Fill(TaskContext task)
    {
        var (shape, plan) = (grid.Shape(task, task.Tile), this[task.Tile]);
        int* tables = task.Out(Tables[task.Tile]);
        ListByLevel(shape, plan, tables);
        ListRoots(plan, tables);
        ListCells(shape, plan, tables);
        ListRim(task, plan, tables);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ListByLevel(TreeTile shape, TreePlan plan, int* tables)
    {
        int level = tables[TreePlan.CoarsestLevel] = shape.Families[0].Level;
        for (int listed = 0, rank = 0; listed < shape.Count; level++)
        {
            for (int index = 0; index < shape.Count; index++)
            {
                var family = shape.Families + index;
                if (family->Level != level)
                    continue;
                ((ListedFamily*)(tables + TreePlan.Families))[listed++] =
                    new(index, family->FirstVertex, family->EndVertex, family->ParentCorner);
                for (int vertex = family->FirstVertex; vertex < family->EndVertex; vertex++, rank++)
                {
                    (tables[plan.Vertices + rank], tables[plan.Levels + vertex]) = (vertex, level);
                    tables[plan.Homes + rank] = (index * grid.Layout.Places) + shape.Places[vertex];
                }
            }

            (tables[TreePlan.FamilyStarts + level + 1], tables[TreePlan.VertexStarts + level + 1]) = (listed, rank);
            tables[TreePlan.FinestLevel] = level;
        }
    }

    private void ListRoots(TreePlan plan, int* tables)
    {
        for (int tile = 1, root = 0; root < plan.RootCount; tile++)
        {
            var run = grid.Subtrees[tile];
            for (int index = 0; index < run.Roots; index++, root++)
                ((ListedRoot*)(tables + plan.Roots))[root] = new(grid.Subtrees.RootCells[root], run.FirstRoot, run.Roots, index);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ListCells(TreeTile shape, TreePlan plan, int* tables)
    {
        var layout = grid.Layout;
        new Span<int>(tables + plan.Cells, plan.Length - plan.Cells).Fill(TreePlan.NoCell);
        for (int index = 0; index < shape.Count; index++)
        {
            bool isStretched = grid.Model.Layers.AreGraded && shape.ReachesIntoLayer(index, layout.Slots);
            for (int slot = 0; slot < layout.Slots; slot++)
            {
                int bits = shape.Cells[(index * layout.Slots) + slot], lowest = (index * layout.Places) + layout.Lowest[slot];
                for (int corner = 0; bits < CellBits.Refined && corner < layout.Corners; corner++)
                    Enter(lowest, corner, lowest + layout.Steps[corner], isStretched ? TreePlan.Stretched : bits);
            }

            for (int corner = 0; shape.Families[index].ParentCorner >= 0 && corner < layout.Corners; corner++)
                Enter(shape.Families[index].ParentCorner, corner, index, TreePlan.Refined);
        }

        for (int root = 0; root < plan.RootCount; root++)
        {
            for (int corner = 0; corner < layout.Corners; corner++)
                Enter(grid.Subtrees.RootCells[root], corner, shape.Count + root, TreePlan.Refined);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        void Enter(int lowest, int corner, int number, int kind) =>
            tables[plan.Cells + (corner * plan.VertexCount) + shape.Table[lowest + layout.Steps[corner]]] =
                (number << TreePlan.KindBits) | kind;
    }

    /// <summary>Sorts the links by their vertices. Those of one vertex stay in the order of the tiles.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ListRim(TaskContext task, TreePlan plan, int* tables)
    {
        int[] neighbours = grid.Subtrees.Neighbours[task.Tile.Index];
        var rim = task.Read(grid.Rims.Vertices[task.Tile]);
        int* links = task.In(grid.Rims.Links[task.Tile]), next = task.Temporary<int>(plan.VertexCount), starts = tables + plan.RimStarts;
        new Span<int>(next, plan.VertexCount).Clear();
        for (int link = links[0]; link < links[neighbours.Length]; link += 2)
            next[links[link]]++;
        for (int position = 0; position < rim.Length; position++)
        {
            int vertex = tables[plan.RimVertices + position] = rim[position].Vertex;
            (starts[position + 1], next[vertex]) = (starts[position] + next[vertex], starts[position]);
        }

        for (int slot = 0; slot < neighbours.Length; slot++)
        {
            for (int link = links[slot]; link < links[slot + 1]; link += 2)
                ((RimPart*)(tables + plan.RimParts))[next[links[link]]++] = new(slot, links[link + 1], grid.Sizes[neighbours[slot]].Rim);
        }
    }
}
