namespace TaskSolver.Solvers.Hybrid;

/// <summary>The solution in the cells. Each keeps some values of its sides, and then its fields in the basis of degree p + 1.</summary>
internal sealed class CellSolution : IDisposable
{
    private readonly Workspace workspace;
    private readonly int header, fields, stride;

    /// <param name="header">The values before the first field.</param>
    public CellSolution(Workspace owner, TraceSpace space, int degree, int header, int fields)
    {
        (Space, Degree, this.header, this.fields) = (space, degree, header, fields);
        Bases = Skeleton.Mesh.Shapes.ToDictionary(shape => shape, shape => new OrthonormalBasis(shape, degree + 1));
        stride = header + (fields * Bases.Values.Max(basis => basis.Size));
        workspace = new Workspace(owner.Runtime, owner.VectorBits);
        Kept = workspace.Allocate<double>("cell solutions", space.Tiles, tile => checked(space.Cells.CountIn(tile.Index) * stride));
    }

    /// <summary>Adds one cell's part to some sums.</summary>
    /// <param name="kept">What the cell keeps.</param>
    public delegate void CellTerm(Span<double> sums, int cell, ReadOnlySpan<double> kept);

    /// <summary>Adds the part of one side of a cell to some sums.</summary>
    public delegate void SideTerm(Span<double> sums, int cell, int side, ReadOnlySpan<double> kept);

    public TraceSpace Space { get; }

    public int Degree { get; }

    public Field<double> Kept { get; }

    public IReadOnlyDictionary<CellShape, OrthonormalBasis> Bases { get; }

    private Skeleton Skeleton => Space.Skeleton;

    /// <summary>Fills it from traces that may have each cell's level taken off. If that fails, it is disposed.</summary>
    /// <param name="levelled">The fields to which the levels must be added back.</param>
    /// <param name="finish">Adds what else the cells lack.</param>
    public CellSolution Recover(Func<int, IRecoveringProgram> programOf, CellTraces traces, int[] levelled, CancellationToken cancellation,
        Action<CellSolution>? finish = null)
    {
        try
        {
            using var temporary = new Workspace(workspace.Runtime, workspace.VectorBits);
            temporary.Run("recovery", graph =>
            {
                new Recovery(workspace, programOf, traces, Kept, stride).Add(graph, temporary);
                if (traces.Constant is { } constant)
                    AddLevels(graph, traces, constant.Value, levelled);
            }, cancellation);
            finish?.Invoke(this);
            return this;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>A field at one row of a table of the cell's basis.</summary>
    /// <param name="cell">What the cell keeps.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Evaluate(ReadOnlySpan<double> cell, int field, double[,] table, int point)
    {
        int size = table.GetLength(1);
        var coefficients = cell.Slice(header + (field * size), size);
        var functions = MemoryMarshal.CreateReadOnlySpan(ref table[point, 0], size);
        double sum = 0;
        for (int function = 0; function < coefficients.Length; function++)
            sum += coefficients[function] * functions[function];
        return sum;
    }

    /// <summary>What a cell of this process keeps, between runs.</summary>
    public ReadOnlySpan<double> Of(int cell) => Kept[cell / Space.TileCells].Values.Slice(OffsetOf(cell), stride);

    /// <summary>Where a cell's values start in its tile's block.</summary>
    public int OffsetOf(int cell) => cell % Space.TileCells * stride;

    /// <summary>A cell that holds a point, and all fields there. All processes must ask.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The point lies outside the mesh.</exception>
    public (int Cell, double[] Values) At(Point point)
    {
        var (cell, place) = Skeleton.Locate(point)
            ?? throw new ArgumentOutOfRangeException(nameof(point), "The point lies outside the mesh.");
        double[] values = Space.Tiles[cell / Space.TileCells].IsLocal ? new double[fields] : [];
        double[,] table = Bases[Skeleton.ShapeOf(cell)].Values([[place.X, place.Y, place.Z]]);
        for (int field = 0; field < values.Length; field++)
            values[field] = Evaluate(Of(cell), field, table, 0);
        return (cell, workspace.Runtime.Peers.Share("evaluate the solution", values));
    }

    /// <param name="newTerm">Called once in each task, so the function that it returns can keep work space.</param>
    public double[] Sum(string name, int count, Func<CellTerm> newTerm, CancellationToken cancellation) =>
        new TilePass(workspace.Runtime, name, TaskKinds.Postprocessing, Space.Tiles, Kept.Blocks).Sum(count, (task, sums) =>
        {
            var term = newTerm();
            for (int cell = Space.Cells.First(task.Tile.Index); cell < Space.Cells.End(task.Tile.Index); cell++)
                term(sums, cell, task.Read(Kept[task.Tile]).Slice(OffsetOf(cell), stride));
        }, cancellation);

    /// <summary>A result for each cell, in every process.</summary>
    public T[] Gather<T>(string name, Func<int, ReadOnlySpan<double>, T> find, CancellationToken cancellation)
        where T : unmanaged =>
        new TilePass(workspace.Runtime, name, TaskKinds.Postprocessing, Space.Tiles, Kept.Blocks).Gather<T>(
            tile => Space.Cells.CountIn(tile.Index), (task, results) =>
            {
                for (int at = 0; at < results.Length; at++)
                    results[at] = find(Space.Cells.First(task.Tile.Index) + at, task.Read(Kept[task.Tile]).Slice(at * stride, stride));
            }, cancellation);

    /// <summary>Gives each group of the boundary, by name, its own <paramref name="count"/> sums over its facets.</summary>
    public IEnumerable<(string Name, double[] Sums)> SumOverBoundaries(
        string name, int count, SideTerm term, CancellationToken cancellation)
    {
        var groups = Skeleton.Boundaries.Where(group => group.Members.Length > 0).ToList();
        var pass = new TilePass(workspace.Runtime, name, TaskKinds.Postprocessing, Space.Tiles, Kept.Blocks);
        double[] totals = pass.Sum(count * groups.Count, (task, sums) =>
        {
            for (int group = 0; group < groups.Count; group++)
            {
                foreach (int facet in Space.FacetsIn(task.Tile.Index, groups[group]))
                {
                    int cell = Skeleton.CellsOf(facet).First, side = Skeleton.FacetsOf(cell).IndexOf(facet);
                    term(sums.Slice(group * count, count), cell, side, task.Read(Kept[task.Tile]).Slice(OffsetOf(cell), stride));
                }
            }
        }, cancellation);
        return groups.Select(group => group.Name).Zip(totals.Chunk(count));
    }

    public void Dispose() => workspace.Dispose();

    private void AddLevels(GraphBuilder graph, CellTraces traces, double unit, int[] levelled)
    {
        var constants = Bases.ToDictionary(
            basis => basis.Key, basis => (Unit: unit / basis.Value.Values([basis.Key.Corners[0]])[0, 0], basis.Value.Size));
        graph.AddEach(TaskKinds.Postprocessing, Space.Tiles, task =>
        {
            var levelOf = traces.Levels(task);
            var kept = task.Write(Kept[task.Tile]);
            for (int cell = Space.Cells.First(task.Tile.Index); cell < Space.Cells.End(task.Tile.Index); cell++)
            {
                var constant = constants[Skeleton.ShapeOf(cell)];
                foreach (int field in levelled)
                    kept[OffsetOf(cell) + header + (field * constant.Size)] += constant.Unit * levelOf(cell);
            }
        }).Reads(traces.Sources).Writes(Kept);
    }
}
