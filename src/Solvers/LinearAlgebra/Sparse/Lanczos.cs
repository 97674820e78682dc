namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Estimates the largest eigenvalue of a preconditioned operator BA, from below, by Lanczos's method in the energy of A.</summary>
/// <remarks>The power method would miss a mode that lives in a few cells of a large mesh.</remarks>
internal static unsafe class Lanczos
{
    private const int Steps = 10, Bisections = 20;

    /// <summary>A smaller squared norm of the next vector means that the space is exhausted.</summary>
    private const double Exhausted = 1e-10;

    public static double LargestEigenvalue(BlockAlgebra algebra, BlockMatrix matrix, IBlockInverse<double> inverse)
    {
        using var workspace = algebra.Temporary().Workspace;
        var (space, updates) = (matrix.Space, new Updates<double>(workspace));
        Field<double> latest = New("latest vector"), before = New("vector before it"), image = New("image"), next = New("next vector");
        Sum energy = new(workspace, "energy", space.Tiles), moment = new(workspace, "moment", space.Tiles);
        workspace.Run("start of Lanczos's method", graph =>
        {
            graph.AddEach(TaskKinds.Setup, space.Tiles, task => Randomise(task, matrix, latest)).Reads(matrix.Values).Writes(latest);
        }, algebra.Cancellation);
        var step = workspace.Compile("Lanczos's method", graph =>
        {
            matrix.AddProduct(graph, latest, image);
            energy.AddDot(graph, latest, image);
            inverse.AddInversion(graph, image, next, 0, 1);
            moment.AddDot(graph, next, image);
            updates.Add(graph, next, 1, -(energy.Latest / energy.Previous), before);
            updates.Add(graph, before, 0, 1, latest);
            updates.Add(graph, latest, -(moment.Latest / energy.Latest), 1, next);
        }, algebra.Cancellation);
        List<(double Diagonal, double Coupling)> rows = [];
        while (rows.Count < Steps)
        {
            step.Run(algebra.Cancellation);
            double coupling = Ratio(energy.Value, energy.Totals.Values[1]);
            if (rows.Count > 0 && !(coupling > Exhausted))
                break;
            rows.Add((Ratio(moment.Value, energy.Value), coupling));
        }

        return Largest(rows);

        Field<double> New(string name) => workspace.Allocate<double>(name, space);
    }

    private static double Ratio(double above, double below) => below > 0 ? above / below : 0;

    /// <summary>Random values that give each item about the same energy, whatever its coefficient.</summary>
    private static void Randomise(TaskContext task, BlockMatrix matrix, Field<double> vector)
    {
        var (rows, reader) = (matrix.Sparsity.Rows, new RowReader(task, matrix));
        double* value = task.Out(vector[task.Tile]);
        ulong state = (ulong)task.Tile.Index;
        for (int row = rows.First(task.Tile.Index); row < rows.End(task.Tile.Index); row++)
        {
            var columns = matrix.Sparsity.Lists[row];
            double diagonal = 0;
            for (int entry = 0; entry < columns.Length; entry++)
                diagonal += columns[entry] == row ? Math.Abs(reader.Panel(row)[entry * matrix.Height * matrix.Width]) : 0;
            for (int i = 0; i < matrix.Height; i++)
                *value++ = Ratio((long)(state = (state * 6364136223846793005) + 1442695040888963407), long.MaxValue * Math.Sqrt(diagonal));
        }
    }

    /// <summary>
    /// The largest eigenvalue of a tridiagonal matrix T, or 1, by bisection. It lies below x if all pivots of x − T are positive.
    /// </summary>
    private static double Largest(List<(double Diagonal, double Coupling)> rows)
    {
        double low = 1, high = Math.Max(1, rows.Max(row => row.Diagonal) + (2 * Math.Sqrt(rows.Max(row => row.Coupling))));
        for (int step = 0; step < Bisections; step++)
        {
            double middle = (low + high) / 2;
            double pivot = rows.Aggregate(1.0, (earlier, row) => earlier > 0 ? middle - row.Diagonal - (row.Coupling / earlier) : earlier);
            (low, high) = pivot > 0 ? (low, middle) : (middle, high);
        }

        return high;
    }
}
