namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>
/// Symmetric block Gauss-Seidel. Tiles are coloured so that no two neighbours match: those of one colour are swept at once, each
/// item by item.
/// </summary>
internal sealed unsafe class GaussSeidelSmoother(Workspace workspace, BlockMatrix matrix, BlockMatrix inverseDiagonal, int steps)
    : ISmoother<double>
{
    private readonly Updates<double> updates = new(workspace, offloads: false);
    private readonly Tile[] byColour = SortByColour(matrix);

    public void AddSmoothing(GraphBuilder graph, Field<double> load, Field<double> solution, Field<double> work, bool fromZero)
    {
        if (fromZero)
            updates.Add(graph, solution, 0, 0, load);
        Kernel forward = task => Sweep(task, load, solution, isForward: true), backward = task => Sweep(task, load, solution, false);
        for (int sweep = 0; sweep < 2 * steps; sweep++)
        {
            var (tiles, kernel) = sweep % 2 == 0 ? (byColour, forward) : (Enumerable.Reverse(byColour), backward);
            graph.AddEach(TaskKinds.Inversion, tiles, kernel)
                .Reads(tile => [.. matrix.Sparsity.Halos[tile.Index].BlocksOf(solution).Where(block => block.Tile != tile)])
                .Reads(load, matrix.Values, inverseDiagonal.Values).Writes(solution)
                .Computes<double>(tile => 2.0 * (matrix.Values[tile].Length + inverseDiagonal.Values[tile].Length));
        }
    }

    private static Tile[] SortByColour(BlockMatrix matrix)
    {
        int[] colours = new int[matrix.Tiles.Count];
        for (int tile = 0; tile < colours.Length; tile++)
        {
            HashSet<int> taken = [.. matrix.Sparsity.Halos[tile].Tiles.Where(other => other < tile).Select(other => colours[other])];
            while (taken.Contains(colours[tile]))
                colours[tile]++;
        }

        return [.. matrix.Tiles.OrderBy(tile => colours[tile.Index])];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sweep(TaskContext task, Field<double> load, Field<double> solution, bool isForward)
    {
        int tile = task.Tile.Index, rows = matrix.Sparsity.Rows.CountIn(tile), size = matrix.Height;
        var (halo, panels) = (matrix.Sparsity.Halos[tile], matrix.PanelsOf(task, tile));
        double* copies = halo.Gather(task, solution, size), own = copies + (halo.Own * size), product = task.Temporary<double>(size);
        double* right = task.In(load[tile]), inverses = task.In(inverseDiagonal.Values[tile]);
        for (int done = 0; done < rows; done++)
        {
            int row = isForward ? done : rows - 1 - done;
            panels.Multiply(row, 1, copies, product);
            for (int j = 0; j < size; j++)
                DenseVectors.AddScaled(own + (row * size), right[(row * size) + j] - product[j], inverses + (((row * size) + j) * size),
                    size);
        }

        new Span<double>(own, rows * size).CopyTo(task.Write(solution[tile]));
    }
}
