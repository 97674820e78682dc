namespace TaskSolver.Solvers.Helmholtz;

/// <summary>One tree on the runtime: its tiles, dealt out by their sizes, and all their data. A changed tree gets a new one.</summary>
/// <remarks>A tile's vector has a pack for each vertex, for one group of channels after the other.</remarks>
internal sealed unsafe class TreeGrid : IVectorSpace, IDisposable
{
    private readonly PatchPlan patchPlan;

    /// <param name="former">The grid whose solution it takes over, and which can sweep no more. Else the solution is zero.</param>
    public TreeGrid(TaskRuntime runtime, HelmholtzModel model, Spacetree tree, TreeGrid? former, CancellationToken cancellation)
    {
        (Model, Subtrees, Workspace) = (model, new Subtrees(tree, model.TileCells), new Workspace(runtime, model.Options.VectorBits));
        Tiles = runtime.CreateTiles([.. Enumerable.Range(0, Subtrees.Count).Select(tile => (double)Subtrees[tile].Families)]);
        using var temporary = new Workspace(runtime, Workspace.VectorBits);
        try
        {
            former?.Retire();
            Shapes = Workspace.Allocate<byte>("families", Tiles, tile => TreeTile.Bytes(Subtrees[tile.Index].Families, Layout));
            Marks = Workspace.Allocate<byte>("marks", Tiles, tile => Subtrees[tile.Index].Families * Layout.Places);
            patchPlan = new PatchPlan(Subtrees, model);
            Sizes = Number(temporary, cancellation);
            Patches = Workspace.Allocate<int>("patches", Tiles, tile => Sizes[tile.Index].Patches.Length);
            Values = Workspace.Allocate<double>("u", this);
            Residual = Workspace.Allocate<double>("residual", this);
            Shifts = new CellShifts(Workspace, this);
            (Rims, Coefficients, Roots) =
                (new SharedVertexSums(Workspace, this), new HelmholtzCoefficients(Workspace, this), new RootExchange(Workspace, this));
            List<int>[] forebears = [.. Tiles.Select(tile => former is null ? [] : Subtrees.Forebears(tile.Index, former.Subtrees))];
            (Plans, Integrals) = (new TreePlans(Workspace, this), new KeptIntegrals(Workspace, this, former?.Integrals, forebears));

            var graph = new GraphBuilder(former is null ? "set-up" : "rebuild");
            var census = temporary.Allocate<Census>("census", Tiles, _ => 1);
            Moves = former is null ? 0 : GridInterpolation.Add(graph, temporary, former, this, forebears);
            AddCoefficients(graph, census);
            Plans.Add(graph);
            Workspace.Run(graph, cancellation);
            Count(census.Gather());
        }
        catch
        {
            Workspace.Dispose();
            throw;
        }
    }

    public HelmholtzModel Model { get; }

    public Subtrees Subtrees { get; }

    public Spacetree Tree => Subtrees.Tree;

    public FamilyLayout Layout => Tree.Layout;

    public Workspace Workspace { get; }

    public Tiling Tiles { get; }

    public IComplexVectors ComplexVectors => Model.Kernels.Vectors;

    public TileSizes[] Sizes { get; }

    /// <summary>Each block is a <see cref="TreeTile"/>.</summary>
    public Field<byte> Shapes { get; }

    /// <summary>The <see cref="VertexBits"/>.</summary>
    public Field<byte> Marks { get; }

    /// <summary>See <see cref="PatchPlan"/>.</summary>
    public Field<int> Patches { get; }

    /// <summary>The solution, on all levels.</summary>
    public Field<double> Values { get; }

    /// <summary>What the last sweep has left for the next one to relax.</summary>
    public Field<double> Residual { get; }

    public SharedVertexSums Rims { get; }

    public RootExchange Roots { get; }

    public TreePlans Plans { get; }

    public KeptIntegrals Integrals { get; }

    public CellShifts Shifts { get; }

    public HelmholtzCoefficients Coefficients { get; }

    /// <summary>How many of the former grid's tiles have gone to another subdomain, counted once for each heir.</summary>
    public int Moves { get; }

    /// <summary>The vertices that neither hang nor lie on the boundary, on all levels.</summary>
    public long Vertices { get; private set; }

    /// <summary>Those of them that have no finer one in their place.</summary>
    public long Unknowns { get; private set; }

    /// <summary>The inverse of the largest source, which keeps squares in range. It is 0 if the source is zero at all vertices.</summary>
    public double Scale { get; private set; }

    /// <summary>The L2 norm of the source by the trapezoidal rule, times <see cref="Scale"/>.</summary>
    public double LoadNorm { get; private set; }

    /// <summary>For each tile, whether the source is anything but zero in it.</summary>
    public bool[] HasSource { get; private set; } = [];

    public int Length(Tile tile) => Simd.Padded(checked(Sizes[tile.Index].Vertices * Model.Width));

    public TreeTile Shape(TaskContext task, Tile tile) => new(task.In(Shapes[tile]), Subtrees[tile.Index].Families, Layout);

    /// <summary>A tile's families and one group of a vector. The rest is for the caller to fill in.</summary>
    public SweepData View(TaskContext task, double* values, int group) => new()
    {
        Tile = Shape(task, task.Tile),
        Values = values + GroupStart(task.Tile, group),
    };

    /// <summary>A tile's patches and marks, and one group of a vector to read and of one to write.</summary>
    public SweepData PatchView(TaskContext task, Field<double> values, Field<double> residual, int group) => new()
    {
        Patches = (TreePatch*)task.In(Patches[task.Tile]),
        PatchCount = Sizes[task.Tile.Index].Patches.Count,
        Marks = task.In(Marks[task.Tile]),
        Values = task.In(values[task.Tile]) + GroupStart(task.Tile, group),
        Residual = task.Out(residual[task.Tile]) + GroupStart(task.Tile, group),
    };

    public long GroupStart(Tile tile, int group) => 2L * Model.Lanes * group * Sizes[tile.Index].Vertices;

    public void Dispose() => Workspace.Dispose();

    /// <summary>Frees the large fields that the next grid does not need, so that it can have their memory.</summary>
    private void Retire()
    {
        foreach (var field in (Field<double>[])[Residual, Coefficients.Load, Coefficients.Inverses, Shifts.Own, Shifts.Couplings])
            field.Dispose();
        Plans.Tables.Dispose();
        Patches.Dispose();
    }

    private TileSizes[] Number(Workspace temporary, CancellationToken cancellation)
    {
        var (sizes, numbering) = (temporary.Allocate<TileSizes>("sizes", Tiles, _ => 1), new Numbering(Subtrees, Model));
        Kernel number = task =>
        {
            var shape = Shape(task, task.Tile);
            var numbered = numbering.Number(task, shape, task.Out(Marks[task.Tile]));
            *task.Out(sizes[task.Tile]) = numbered with { Patches = patchPlan.Measure(task.Tile.Index, shape) };
        };
        Workspace.Run("number the vertices", graph =>
            graph.AddEach(TaskKinds.Setup, Tiles, number).Writes(Shapes, Marks, sizes), cancellation);
        return sizes.Gather();
    }

    private void AddCoefficients(GraphBuilder graph, Field<Census> census)
    {
        Kernel evaluate = task =>
        {
            var shape = Shape(task, task.Tile);
            var counts = task.Out(census[task.Tile]);
            (counts->Largest, counts->Square) = Coefficients.Evaluate(task, shape);
            Rims.Describe(task, shape, task.In(Marks[task.Tile]));
            if (!Model.IsUniform)
                Rims.Offer(task, task.Out(Coefficients.Inverses[task.Tile]));
        };
        Kernel complete = task => Complete(task, task.Out(census[task.Tile]));

        // The crown comes last, since it may need the others' means of φ.
        graph.AddEach(TaskKinds.Setup, Tiles.Skip(1).Append(Tiles[Subtrees.Crown]), evaluate).Reads(Shapes, Marks).Reads(Shifts.InputsOf)
            .Reads(Integrals.InputsOf).Writes(Integrals.BlocksOf).Writes(Shifts.BlocksOf).Writes(Coefficients.BlocksOf)
            .Writes(Rims.Vertices, Rims.Parts, census);
        graph.AddEach(TaskKinds.Setup, Tiles, complete).Reads(Shapes, Shifts.Own).Reads(tile => Rims.Around(Rims.Vertices, tile))
            .Reads(tile => Model.IsUniform ? [] : Rims.Around(Rims.Parts, tile))
            .Writes(Marks, Patches, Rims.Links, Coefficients.Inverses, census);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Complete(TaskContext task, Census* census)
    {
        int count = Sizes[task.Tile.Index].Vertices, vertices = 0, unknowns = 0;
        byte* marks = task.Out(Marks[task.Tile]);
        bool* isGuest = task.Temporary<bool>(count);
        new Span<bool>(isGuest, count).Clear();
        Rims.Link(task, marks, isGuest);
        if (!Model.IsUniform)
            Rims.Complete(task, task.Out(Coefficients.Inverses[task.Tile]));
        Coefficients.Invert(task, Shape(task, task.Tile), marks);
        patchPlan.Fill(task, Shape(task, task.Tile), marks, task.Read(Shifts.Own[task.Tile]), Sizes[task.Tile.Index].Patches.Count,
            task.Out(Patches[task.Tile]));
        for (int vertex = 0; vertex < count; vertex++)
        {
            if (isGuest[vertex] || marks[vertex] == VertexBits.Fixed)
                continue;
            vertices++;
            if ((marks[vertex] & VertexBits.Successors) != 0)
                continue;
            marks[vertex] |= VertexBits.Counted;
            unknowns++;
        }

        (census->Vertices, census->Unknowns) = (vertices, unknowns);
    }

    private void Count(Census[] tiles)
    {
        double largest = tiles.Max(tile => tile.Largest);
        (Vertices, Unknowns) = (tiles.Sum(tile => (long)tile.Vertices), tiles.Sum(tile => (long)tile.Unknowns));
        HasSource = Array.ConvertAll(tiles, tile => tile.Largest > 0);
        Scale = largest > 0 ? 1 / largest : 0;
        LoadNorm = Math.Sqrt(tiles.Sum(tile => tile.Square * (tile.Largest * Scale) * (tile.Largest * Scale)));
    }

    private struct Census
    {
        public double Largest, Square;
        public int Vertices, Unknowns;
    }
}
