namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Estimates the largest eigenvalue of a preconditioned operator BA, from below, by Lanczos's method in the energy of A.</summary>
/// <remarks>The power method would miss a mode that lives in a few cells of a large mesh.</remarks>
internal sealed unsafe class Lanczos
{
    private const int Steps = 10, Bisections = 20;

    /// <summary>A smaller squared norm of the next vector means that the space is exhausted.</summary>
    private const double Exhausted = 1e-10;

    private readonly BlockMatrix matrix;
    private readonly IBlockInverse<double> inverse;
    private readonly Updates<double> updates;
    private readonly Field<double> latest, before, image, next;
    private readonly Sum energy, moment;

    /// <summary>The rows of the tridiagonal matrix T.</summary>
    private readonly List<Row> rows = [];
    private bool isExhausted;

    private Lanczos(Workspace workspace, BlockMatrix matrix, IBlockInverse<double> inverse)
    {
        (this.matrix, this.inverse, updates) = (matrix, inverse, new Updates<double>(workspace));
        (latest, before, image, next) = (New("latest vector"), New("vector before it"), New("image"), New("next vector"));
        (energy, moment) = (new Sum(workspace, "energy", matrix.Tiles), new Sum(workspace, "moment", matrix.Tiles));

        Field<double> New(string name) => workspace.Allocate<double>(name, matrix.Space);
    }

    /// <summary>All operators take their steps in one graph, so that the sums of one do not keep the workers from the others.</summary>
    public static double[] LargestEigenvalues(
        BlockAlgebra algebra, IEnumerable<(BlockMatrix Matrix, IBlockInverse<double> Inverse)> operators)
    {
        using var workspace = algebra.Temporary().Workspace;
        List<Lanczos> methods = [.. operators.Select(pair => new Lanczos(workspace, pair.Matrix, pair.Inverse))];
        methods.ForEach(method => algebra.Steps.Add("start of Lanczos's method", method.AddStart));
        algebra.Steps.RunAll();
        if (methods.Count == 0)
            return [];
        var step = workspace.Compile("Lanczos's method", graph => methods.ForEach(method => method.AddStep(graph)), algebra.Cancellation);
        for (int done = 0; done < Steps && methods.Exists(method => !method.isExhausted); done++)
        {
            step.Run(algebra.Cancellation);
            methods.ForEach(method => method.TakeRow());
        }

        return [.. methods.Select(method => method.Largest())];
    }

    private static double Ratio(double above, double below) => below > 0 ? above / below : 0;

    private void AddStart(GraphBuilder graph) =>
        graph.AddEach(TaskKinds.Setup, matrix.Tiles, Randomise).Reads(matrix.Values).Writes(latest);

    private void AddStep(GraphBuilder graph)
    {
        matrix.AddProduct(graph, latest, image);
        energy.AddDot(graph, latest, image);
        inverse.AddInversion(graph, image, next, 0, 1);
        moment.AddDot(graph, next, image);
        updates.Add(graph, next, 1, -(energy.Latest / energy.Previous), before);
        updates.Add(graph, before, 0, 1, latest);
        updates.Add(graph, latest, -(moment.Latest / energy.Latest), 1, next);
    }

    private void TakeRow()
    {
        double coupling = Ratio(energy.Value, energy.Totals.Values[1]);
        isExhausted |= rows.Count > 0 && !(coupling > Exhausted);
        if (!isExhausted)
            rows.Add(new Row(Ratio(moment.Value, energy.Value), coupling));
    }

    /// <summary>Random values that give each item about the same energy, whatever its coefficient.</summary>
    private void Randomise(TaskContext task)
    {
        var (items, reader) = (matrix.Sparsity.Rows, new RowReader(task, matrix));
        double* value = task.Out(latest[task.Tile]);
        ulong state = (ulong)task.Tile.Index;
        for (int row = items.First(task.Tile.Index); row < items.End(task.Tile.Index); row++)
        {
            var columns = matrix.Sparsity.Lists[row];
            double diagonal = 0;
            for (int entry = 0; entry < columns.Length; entry++)
                diagonal += columns[entry] == row ? Math.Abs(reader.Panel(row)[entry * matrix.Height * matrix.Width]) : 0;
            for (int i = 0; i < matrix.Height; i++)
                *value++ = Ratio((long)(state = (state * 6364136223846793005) + 1442695040888963407), long.MaxValue * Math.Sqrt(diagonal));
        }
    }

    /// <summary>The largest eigenvalue of T, or 1, by bisection. It lies below x if all pivots of x − T are positive.</summary>
    private double Largest()
    {
        double low = 1, high = Math.Max(1, rows.Max(row => row.Diagonal) + (2 * Math.Sqrt(rows.Max(row => row.Coupling))));
        for (int step = 0; step < Bisections; step++)
        {
            double middle = (low + high) / 2, pivot = 1;
            foreach (var row in rows)
                pivot = pivot > 0 ? middle - row.Diagonal - (row.Coupling / pivot) : pivot;
            (low, high) = pivot > 0 ? (low, middle) : (middle, high);
        }

        return high;
    }

    /// <param name="Coupling">The square of the entry beside the diagonal.</param>
    private sealed record Row(double Diagonal, double Coupling);
}
