namespace TaskSolver.Solvers.Poisson;

/// <summary>A constant in each cell that is taken off u, so that the iteration solves only for the rest.</summary>
/// <remarks>
/// A flow is K times a difference of values. Where u has a large offset, or is all but constant because a tight layer elsewhere limits
/// the flow, rounding swallows that difference. The rest is small there, and so holds it in full. The baseline's own terms go into the
/// load as differences of its constants, which are exact.
/// </remarks>
internal sealed unsafe class CellOffsets
{
    private readonly Workspace workspace;
    private readonly PoissonDiscretisation finest;
    private readonly DgSpace space;
    private readonly double[] means;
    private readonly Window[] surroundings;

    /// <summary>At first it is the offset of the Dirichlet data.</summary>
    public CellOffsets(Workspace workspace, PoissonDiscretisation finest, CancellationToken cancellation)
    {
        (this.workspace, this.finest, space, means) = (workspace, finest, finest.Space, finest.Space.Means());
        double offset = finest.Model.Offset;
        Values = workspace.Allocate<double>("baseline", space.Tiles, tile => space.Boxes[tile.Index].Stride);
        Sum = workspace.Allocate<double>("solution with its baseline", space);
        surroundings = [.. space.Tiles.Select(tile => new Window(space.Boxes, space.Mesh.Around(space.Boxes[tile.Index], 1)))];
        Kernel fill = task => task.Write(Values[task.Tile])[..space.CellsOf(task.Tile)].Fill(offset);
        workspace.Run("baseline", graph => graph.AddEach(TaskKinds.Setup, space.Tiles, fill).Writes(Values), cancellation);
    }

    /// <summary>A row for each tile.</summary>
    public Field<double> Values { get; }

    /// <summary>u itself, after <see cref="AddSum"/>.</summary>
    public Field<double> Sum { get; }

    /// <summary>Adds the cell means of an approximate rest.</summary>
    public void Raise(Field<double> rest, CancellationToken cancellation) => workspace.Run("baseline", graph =>
        graph.AddEach(TaskKinds.Setup, space.Tiles, task =>
        {
            double* sums = space.CellMeans(task, task.In(rest[task.Tile])), values = task.Out(Values[task.Tile]);
            for (int cell = 0, stride = Values[task.Tile].Length; cell < stride; cell++)
                values[cell] += double.IsFinite(sums[cell]) ? sums[cell] : 0;
        }).Reads(rest).Writes(Values), cancellation);

    public void AddSum(GraphBuilder graph, Field<double> rest) =>
        graph.AddEach(TaskKinds.Postprocessing, space.Tiles, task =>
        {
            nint stride = Values[task.Tile].Length;
            task.Read(rest[task.Tile]).CopyTo(task.Write(Sum[task.Tile]));
            for (int row = 0; row < means.Length; row++)
                DenseVectors.AddScaled(task.Out(Sum[task.Tile]) + (row * stride), means[row], task.In(Values[task.Tile]), stride);
        }).Reads(rest, Values).Writes(Sum);

    /// <summary>The blocks that the two subtractions read, beside the coefficients.</summary>
    public Block[] InputsOf(Tile tile) => surroundings[tile.Index].BlocksOf(Values);

    public void SubtractReaction(TaskContext task, IVectorKernels<double> vectors, double* load)
    {
        int stride = Values[task.Tile].Length;
        for (int row = 0; row < means.Length && finest.Survey.Reaction.Size > 0; row++)
        {
            double* reaction = task.In(finest.Coefficients.Values[task.Tile]) + (finest.Coefficients.Layout.ReactionOf(row) * (nint)stride);
            vectors.AddProduct(load + (row * (nint)stride), -means[row], reaction, task.In(Values[task.Tile]), stride);
        }
    }

    /// <summary>Subtracts the terms of the facets between cells. On the boundary, the baseline is taken off the data.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SubtractJumps(TaskContext task, IVectorKernels<double> vectors, double* load)
    {
        var (box, window) = (space.Boxes[task.Tile.Index], surroundings[task.Tile.Index]);
        var (layout, basis) = (finest.Coefficients.Layout, space.Basis);
        double* coefficients = task.In(finest.Coefficients.Values[task.Tile]);
        nint stride = box.Stride;
        double* values = window.Collect(task, Values), jumps = task.Temporary<double>(stride);
        new Span<double>(jumps, box.Stride).Clear();
        for (int side = 0; side < space.Mesh.Sides; side++)
        {
            int axis = side / 2, end = side % 2, next = ((2 * end) - 1) * window.Region.Size.Step(axis);
            for (int cell = 0; cell < box.Size.Volume; cell++)
            {
                double* own = values + window.Region.Flatten(box.Unflatten(cell));
                jumps[cell] = box.Unflatten(cell)[axis] == end * (space.Mesh.Cells[axis] - 1) ? 0 : *own - own[next];
            }

            var (lines, lineMeans, stiffness) = (space.Functions.With(axis, 1), space.Means(axis), space.Mesh.Stiffness(axis));
            for (int function = 0; function < basis.Size; function++)
            {
                // A constant has the traces v = 1 and w = γ/2.
                double lift = stiffness * (basis.PenaltyTrace(function, end) + (basis.Penalty / 2 * basis.Value(function, end)));
                for (int line = 0; line < lines.Volume; line++)
                {
                    double* facets = coefficients + ((layout.Facets(side) + (line % layout.FacetRows)) * stride);
                    double* row = load + (space.Functions.Flatten(lines.Unflatten(line).With(axis, function)) * stride);
                    vectors.AddProduct(row, -lift * lineMeans[line], facets, jumps, box.Stride);
                }
            }
        }
    }
}
