namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The baseline: the operator in compressed sparse rows, and the line preconditioner as stored LU factors.</summary>
/// <remarks>A tile's couplings to ghosts are a second, short matrix, as is usual for a distributed one.</remarks>
internal sealed unsafe class CsrMatrix : IOperator<double>, IPreconditioner<double>
{
    private readonly ColumnSpace space;
    private readonly TileMatrices<double> matrices;
    private readonly RimCopies<double> rims;
    private readonly Field<int> starts, indices;
    private readonly Field<double> entries, factors;
    private readonly Field<GhostEntry> ghostEntries;

    /// <summary>Lists the assembly.</summary>
    public CsrMatrix(Workspace workspace, GraphBuilder setup, TileMatrices<double> matrices)
    {
        (this.matrices, space, rims) = (matrices, matrices.Space, new RimCopies<double>(workspace, matrices.Space));
        starts = workspace.Allocate<int>("row starts", space.Tiles, tile => space.Length(tile) + 1);
        indices = workspace.Allocate<int>("column indices", space.Tiles, Entries);
        entries = workspace.Allocate<double>("entries", space.Tiles, Entries);
        ghostEntries = workspace.Allocate<GhostEntry>("entries for ghosts", space.Tiles,
            tile => Couplings(tile, space[tile].Columns, space[tile].Ghosts.Count));
        factors = workspace.Allocate<double>("line factors", space.Tiles, tile => 3 * space.Length(tile));
        (Input, Output) = (workspace.Allocate<double>("residual", space), workspace.Allocate<double>("preconditioned residual", space));
        setup.AddEach(TaskKinds.Setup, space.Tiles, Assemble).Reads(matrices.BlocksOf).Writes(BlocksOf).Writes(factors);

        int Entries(Tile tile) => (space[tile].Count * ((3 * space.Levels) - 2)) + Couplings(tile, 0, space[tile].Count);

        int Couplings(Tile tile, int first, int count) =>
            space.Levels * space[tile].Neighbours.Count(other => other >= first && other < first + count);
    }

    public IVectorSpace Space => space;

    public Field<double> Input { get; }

    public Field<double> Output { get; }

    public bool HoldsResidual => true;

    public void AddResidual(
        GraphBuilder graph, Field<double> input, Field<double>? load, Field<double> output, double keep, double loadScale)
    {
        (bool isProduct, load) = (load is null, load ?? input);
        rims.AddProjection(graph, input);
        foreach (var tile in space.Tiles)
        {
            var ghosts = rims.GhostsOf(tile);
            graph.Add(TaskKinds.Residual, tile, task =>
            {
                int rows = output[tile].Length;
                double* result = task.Out(output[tile]), product = isProduct ? result : task.Temporary<double>(rows);
                double* given = task.In(load[tile]);
                Multiply(task.In(starts[tile]), task.In(indices[tile]), task.In(entries[tile]), task.In(input[tile]), product, rows);
                AddGhosts(task, ghosts, product);
                for (int row = 0; row < rows && product != result; row++)
                    result[row] = (keep == 0 ? 0 : keep * result[row]) + (loadScale * given[row]) - product[row];
            }).Reads(input[tile], load[tile]).Reads(ghosts.Blocks).Reads(BlocksOf(tile)).Writes(output[tile])
                .Computes<double>(2.0 * (entries[tile].Length + ghostEntries[tile].Length));
        }
    }

    public void AddApplication(GraphBuilder graph) =>
        graph.AddEach(TaskKinds.Inversion, space.Tiles, Solve).Reads(Input, factors).Writes(Output)
            .Computes<double>(tile => 5.0 * Input[tile].Length);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Multiply(int* starts, int* indices, double* entries, double* x, double* y, nint rows)
    {
        for (nint row = 0, at = 0; row < rows; row++)
        {
            double sum = 0;
            for (nint end = starts[row + 1]; at < end; at++)
                sum = double.MultiplyAddEstimate(entries[at], x[indices[at]], sum);
            y[row] = sum;
        }
    }

    private Block[] BlocksOf(Tile tile) => [starts[tile], indices[tile], entries[tile], ghostEntries[tile]];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddGhosts(TaskContext task, ColumnSelection<double> ghosts, double* product)
    {
        double** columns = ghosts.Locate(task, null);
        foreach (var entry in task.Read(ghostEntries[task.Tile]))
            product[entry.Row] += entry.Value * columns[entry.Ghost][entry.Layer];
    }

    /// <summary>Two columns go together, to hide the latency of each. The factors of a column that only pads are zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Solve(TaskContext task)
    {
        nint stride = space.Stride, levels = space.Levels, length = Input[task.Tile].Length;
        double* r = task.In(Input[task.Tile]), z = task.Out(Output[task.Tile]);
        double* lower = task.In(factors[task.Tile]), inverse = lower + length, upper = inverse + length;
        for (nint first = 0; first < length; first += 2 * stride)
        {
            double one = 0, other = 0;
            for (nint at = first, beside = first + stride; at < first + levels; at++, beside++)
            {
                z[at] = (one = double.MultiplyAddEstimate(lower[at], one, r[at])) * inverse[at];
                z[beside] = (other = double.MultiplyAddEstimate(lower[beside], other, r[beside])) * inverse[beside];
            }

            for (nint at = first + levels - 1, beside = at + stride; at >= first; at--, beside--)
            {
                z[at] = one = double.MultiplyAddEstimate(upper[at], one, z[at]);
                z[beside] = other = double.MultiplyAddEstimate(upper[beside], other, z[beside]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Assemble(TaskContext task)
    {
        var (tile, matrix) = (space[task.Tile], matrices.Open(task));
        int length = space.Length(task.Tile), stride = space.Stride, next = 0, nextGhost = 0;
        int* rowStarts = task.Out(starts[task.Tile]), columns = task.Out(indices[task.Tile]);
        double* values = task.Out(entries[task.Tile]);
        double* lower = task.Out(factors[task.Tile]), inverse = lower + length, upper = inverse + length;
        for (int row = 0; row < length; rowStarts[++row] = next)
        {
            var (column, layer) = Math.DivRem(row, stride);
            if (column >= tile.Count || layer >= space.Levels)
                continue;
            var (diagonal, up, down) = matrix.RowAt(column, layer);
            diagonal += up + down;
            for (int side = 0; side < space.Stencil.Width; side++)
            {
                int other = tile.Neighbours[(side * tile.Columns) + column];
                double edge = matrix.EdgeAt(column, layer, side);
                diagonal += edge;
                if (other < tile.Count)
                    Put((other * stride) + layer, -edge);
                else if (other - tile.Columns < tile.Ghosts.Count)
                    task.Out(ghostEntries[task.Tile])[nextGhost++] = new GhostEntry(row, other - tile.Columns, layer, -edge);
            }

            if (layer > 0)
                Put(row - 1, -down);
            Put(row, diagonal);
            if (layer + 1 < space.Levels)
                Put(row + 1, -up);
            lower[row] = layer > 0 ? down * inverse[row - 1] : 0;
            inverse[row] = 1 / (diagonal - (layer > 0 ? down * upper[row - 1] : 0));
            upper[row] = up * inverse[row];
        }

        void Put(int column, double value)
        {
            columns[next] = column;
            values[next++] = value;
        }
    }

    private readonly record struct GhostEntry(int Row, int Ghost, int Layer, double Value);
}
