namespace TaskSolver.Solvers.Helmholtz;

/// <summary>
/// One traversal of the tree. On the way down it applies the cycle whose residuals the sweep before has left. On the way up it forms
/// the new residuals on all levels and injects the solution. One task does both for a subtree, so each is read once.
/// </summary>
/// <remarks>
/// A coarse right-hand side of R·r + H·u makes the coarse residual R·r, so the operator is applied on leaves only. Restriction is linear,
/// so a tile restricts what it has gathered at its rim without waiting for its neighbours, and one exchange ends the sweep.
/// </remarks>
internal sealed unsafe record TreeSweep(TreeGrid Grid, Field<double> Values, Field<double> Residual)
{
    /// <summary>That of each class of vertices. Without it there is no way down, and the values are only read.</summary>
    public Block<Relaxation>? Relaxation { get; init; }

    /// <summary>No coarser level is relaxed.</summary>
    public int FirstLevel { get; init; }

    /// <summary>Whether there is a way down without a relaxation, since the residual holds the updates themselves.</summary>
    public bool HasUpdates { get; init; }

    /// <summary>The operator. Without it there is no way up, and the residual is left spent.</summary>
    public LevelFactors[]? Levels { get; init; }

    /// <summary>Whether the load is the grid's, or zero.</summary>
    public bool IsLoaded { get; init; }

    /// <summary>Gets the weighted squares of the unknowns' residuals.</summary>
    public Sum? Square { get; init; }

    public bool Changes => Relaxation is not null || HasUpdates;

    private HelmholtzModel Model => Grid.Model;

    public void Add(GraphBuilder graph)
    {
        var (crown, roots, rims) = (Grid.Tiles[Subtrees.Crown], Grid.Roots, Grid.Rims);
        bool descends = Changes, ascends = Levels is not null;
        var device = new SweepOnDevice(this);
        if (descends)
        {
            Declare(graph.Add(TaskKinds.Transfer, crown, task => Traverse(task, true, false)), true, false).Writes(roots.Handed)
                .OnDevice(device.Traversal(true, false), isFixed: true);
        }

        Kernel traverse = task => Traverse(task, descends, ascends), complete = Complete;
        var traversal = device.Traversal(descends, ascends);
        foreach (var tile in Grid.Tiles.Skip(1))
        {
            Declare(graph.Add(TaskKinds.Residual, tile, traverse), descends, ascends).Reads(descends ? [roots.Handed] : [])
                .Computes<double>(Flops(tile, descends, ascends)).OnDevice(traversal, isFixed: true);
        }

        if (!ascends)
            return;
        Declare(graph.Add(TaskKinds.Transfer, crown, task => Traverse(task, false, true)), false, true).Reads([.. roots.Returned.Blocks])
            .OnDevice(device.Traversal(false, true), isFixed: true);
        graph.AddEach(TaskKinds.Flux, Grid.Tiles.Where(tile => Grid.Sizes[tile.Index].Rim > 0), complete).Reads(rims.Links, rims.Vertices)
            .Reads(tile => rims.Around(rims.Parts, tile)).Writes(Residual).Reads(Square is null ? [] : [Grid.Marks])
            .Writes(Square is null ? [] : [Square.Parts]).Reads(Grid.Plans.BlocksOf).OnDevice(device.Complete, isFixed: true);
        Square?.AddOffloadedTotal(graph, 1);
    }

    public bool Loads(Tile tile) => IsLoaded && Grid.HasSource[tile.Index];

    private TaskDeclaration Declare(TaskDeclaration task, bool descends, bool ascends)
    {
        var (tile, coefficients) = (task.Tile, Grid.Coefficients);
        task.Reads(Grid.Patches[tile], Grid.Marks[tile]).Reads(Grid.Sizes[tile.Index].Patches.ReadsFamilies ? [Grid.Shapes[tile]] : [])
            .Reads(Grid.Plans.BlocksOf(tile)).Writes(Residual[tile]);
        _ = Changes ? task.Writes(Values[tile]) : task.Reads(Values[tile]);
        if (descends && Relaxation is not null)
            task.Reads(Relaxation, coefficients.Inverses[tile]);
        if (!ascends)
            return task;
        return task.Reads(Grid.Shifts.Own[tile], Grid.Shifts.Couplings[tile], coefficients.Stretches[tile], Grid.Rims.Vertices[tile])
            .Writes(Grid.Rims.Parts[tile], Grid.Roots.Returned[tile])
            .Reads(Loads(tile) ? [coefficients.Load[tile]] : []).Writes(Square is null ? [] : [Square.Parts[tile]]);
    }

    /// <summary>Real operations: per line of a transfer, per vertex, and per cell for the sums, differences and products.</summary>
    private double Flops(Tile tile, bool descends, bool ascends)
    {
        var (layout, families, vertices) = (Grid.Layout, Grid.Subtrees[tile.Index].Families, Grid.Sizes[tile.Index].Vertices);
        double lines = families * (layout.Places - layout.Corners) / 2.0;
        double leaves = (families * (layout.Slots - 1.0)) + Grid.Subtrees[tile.Index].Roots;
        double cell = layout.Corners * ((4.0 * layout.Dimension) + 8), coupling = cell + (4.0 * layout.Corners * Model.Channels);
        return Model.Channels * ((descends ? (8 * lines) + (16.0 * vertices) : 0)
            + (ascends ? (12 * lines) + (6.0 * vertices) + (leaves * (cell + (Model.IsCoupled ? coupling : 0))) : 0));
    }

    /// <summary>Independent groups go down and up in turn, which keeps less in the cache. Coupled ones need each other's values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Traverse(TaskContext task, bool descends, bool ascends)
    {
        double* work = task.Temporary<double>(Model.Kernels.WorkLength);
        double* corrections = descends ? task.Temporary<double>(Grid.GroupStart(task.Tile, 1)) : null;
        double square = 0;
        for (int first = 0, batch = Model.IsCoupled ? Model.Groups : 1; first < Model.Groups; first += batch)
        {
            for (int group = first; descends && group < first + batch; group++)
                Descend(task, group, corrections, work);
            for (int group = first; ascends && group < first + batch; group++)
                square += Ascend(task, group, work);
        }

        if (!ascends)
            return;
        Grid.Rims.Offer(task, task.Out(Residual[task.Tile]));
        if (Square is not null)
            *task.Out(Square.Parts[task.Tile]) = square;
    }

    private void Descend(TaskContext task, int group, double* corrections, double* work)
    {
        var (data, coefficients) = (Grid.PatchView(task, Values, Residual, group), Grid.Coefficients);
        if (Relaxation is not null)
        {
            data.Relaxation = task.In(Relaxation);
            data.Inverses = task.In(coefficients.Inverses[task.Tile]) + (2L * Model.Lanes * group * coefficients.InverseCount(task.Tile));
            data.InverseStep = Model.IsUniform ? 0 : 1;
        }

        data.FirstLevel = FirstLevel;
        data.RootCorrections = Grid.Roots.HandedTo(task, group);
        Model.Kernels.Descend(&data, corrections, work);
        if (task.Tile.Index == Subtrees.Crown)
            Grid.Roots.Hand(task, Grid.Shape(task, task.Tile), corrections, group);
    }

    private double Ascend(TaskContext task, int group, double* work)
    {
        var (tile, data, coefficients) = (task.Tile, Grid.PatchView(task, Values, Residual, group), Grid.Coefficients);
        data.Tile = Grid.Sizes[tile.Index].Patches.ReadsFamilies ? Grid.Shape(task, tile) : default;
        var residual = new Span<double>(data.Residual, (int)Grid.GroupStart(tile, 1));
        if (Loads(tile))
            coefficients.Provide(task, group, residual);
        else
            residual.Clear();
        if (tile.Index == Subtrees.Crown)
            Grid.Roots.Collect(task, &data, group, injects: Changes);
        data.RootResiduals = Grid.Roots.ReturnedBy(task, group, isValues: false);
        data.RootValues = Grid.Roots.ReturnedBy(task, group, isValues: true);
        data.Shifts = task.In(Grid.Shifts.Own[tile]) + Grid.Shifts.Layout(tile, group * Model.Lanes, group * Model.Lanes).Start;
        data.ShiftStep = Grid.Shifts.OwnStep;
        data.Stretches = Model.Layers.AreGraded ? task.In(coefficients.Stretches[tile]) : null;
        var coupling = new CouplingData
        {
            Values = task.In(Values[tile]),
            GroupStride = residual.Length,
            Shifts = task.In(Grid.Shifts.Couplings[tile]) + ((long)group * (Grid.Shifts.Couplings[tile].Length / Model.Groups)),
            Step = Grid.Shifts.CouplingStep,
            Channels = Model.Channels,
        };
        fixed (LevelFactors* levels = Levels)
        {
            data.Levels = levels;
            return Model.Kernels.Ascend(&data, Model.IsCoupled ? &coupling : null, injects: Changes, work);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Complete(TaskContext task)
    {
        double* residual = task.Out(Residual[task.Tile]);
        Grid.Rims.Complete(task, residual);
        if (Square is null)
            return;
        byte* marks = task.In(Grid.Marks[task.Tile]);
        var (square, width, levels) = (0.0, 2 * Model.Lanes, Levels!);
        for (int group = 0; group < Model.Groups; group++, residual += Grid.GroupStart(task.Tile, 1))
        {
            foreach (ref readonly var vertex in task.Read(Grid.Rims.Vertices[task.Tile]))
            {
                if ((marks[vertex.Vertex] & VertexBits.Counted) == 0)
                    continue;
                double weight = levels[vertex.Level].Weight, own = 0;
                for (double* part = residual + ((long)width * vertex.Vertex), end = part + width; part < end; part++)
                    own += weight * *part * (weight * *part);
                square += own;
            }
        }

        *task.Out(Square.Parts[task.Tile]) += square;
    }
}
