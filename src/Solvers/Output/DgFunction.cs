namespace TaskSolver.Solvers.Output;

/// <summary>A function in a DG space, and what users ask of it. Each question frees the memory that it needs.</summary>
internal sealed unsafe class DgFunction(Workspace owner, DgSpace space, Field<double> coefficients)
{
    /// <summary>Below this, a sum of squares may have lost terms to underflow.</summary>
    private const double LeastSquare = 1e-280;

    /// <summary>The power of two that brings the square of any double that needs it back into range.</summary>
    private const int RescaleExponent = 600;

    private int Dimension => space.Mesh.Dimension;

    /// <summary>The L2 norm of the difference from a formula, with p + 3 Gauss points along each axis, or more if it is finer.</summary>
    public double Distance(ProblemFormula other, CancellationToken cancellation, double time = 0)
    {
        double square = SumOfSquares(other, time, 1, cancellation);
        int exponent = double.IsInfinity(square) ? -RescaleExponent : square < LeastSquare ? RescaleExponent : 0;
        if (exponent != 0)
            square = SumOfSquares(other, time, Math.ScaleB(1, exponent), cancellation);
        double distance = Math.ScaleB(Math.Sqrt(square) * Math.Sqrt(space.Mesh.CellVolume), -exponent);
        return double.IsFinite(square) && double.IsInfinity(distance)
            ? throw new InputException($"{other.Role} is too large: the error does not fit in double precision.") { Key = other.Key }
            : new FineDistance(owner, space, coefficients).Correct(distance, other, time, cancellation);
    }

    public string Checksum(CancellationToken cancellation) => Checksums.Of(owner, coefficients, cancellation);

    public void WriteVtu(string path, CancellationToken cancellation)
    {
        using var workspace = NewWorkspace();
        int degree = DgOutputGrid.DegreeFor(space), rows = Index3.Uniform(Dimension, degree + 1, 1).Volume;
        double[] points = [.. Enumerable.Range(0, degree + 1).Select(point => (double)point / degree)];
        var evaluation = space.Evaluation(workspace.Kernels<double>(), points);
        var values = workspace.Allocate<double>("output values", space.Tiles, tile => rows * space.Boxes[tile.Index].Stride);
        Kernel evaluate = task =>
            evaluation.Apply(task, task.In(coefficients[task.Tile]), task.Out(values[task.Tile]), space.Boxes[task.Tile.Index].Stride);
        workspace.Run("output", graph => graph.AddEach(TaskKinds.Postprocessing, space.Tiles, evaluate).Reads(coefficients).Writes(values),
            cancellation);
        VtuFiles.Write(path, owner.Runtime, new DgOutputGrid(space, values).Grid(), cancellation);
    }

    /// <summary>The value at a point of the box, before any map. On a facet, it is that of either cell.</summary>
    public double ValueAt(ReadOnlySpan<double> point) => ValuesAt([point.ToArray()])[0];

    /// <summary>The values at many points. All processes must ask for the same ones.</summary>
    public double[] ValuesAt(double[][] points)
    {
        var found = Array.ConvertAll(points, point => Evaluate(point));
        double[] shared = owner.Runtime.Peers.Share("evaluate the solution", [.. found.Select(point => point.Value).OfType<double>()]);
        double[] values = new double[points.Length];
        foreach (var (point, value) in Enumerable.Range(0, points.Length).OrderBy(point => found[point].Process).Zip(shared))
            values[point] = value;
        return values;
    }

    /// <summary>Only the process that holds the point gets its value.</summary>
    private (int Process, double? Value) Evaluate(ReadOnlySpan<double> point)
    {
        Index3 cell = default;
        Span<double> place = [0, 0, 0];
        for (int axis = 0; axis < Dimension; axis++)
        {
            var (min, max) = space.Mesh.Domain[axis];
            if (!(point[axis] >= min && point[axis] <= max))
                throw new ArgumentOutOfRangeException("xyz"[axis].ToString(), point[axis], "The point lies outside the domain.");
            (int layer, place[axis]) = space.Mesh.Locate(axis, point[axis]);
            cell = cell.With(axis, layer);
        }

        int tile = space.Boxes.TileAt(cell);
        if (!space.Tiles[tile].IsLocal)
            return (space.Tiles[tile].Process, null);
        var box = space.Boxes[tile];
        return (space.Tiles[tile].Process, space.ValueAt(coefficients[tile].Values[box.Flatten(cell)..], box.Stride, place));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double SquaredDistance(
        IVectorKernels<double> vectors, double[] weights, double* values, double* exact, int stride, double scale)
    {
        double sum = 0;
        for (int row = 0; row < weights.Length; row++, values += stride, exact += stride)
        {
            vectors.Combine(values, 1, -1, exact, stride);
            if (scale != 1)
                vectors.Combine(values, 0, scale, values, stride);
            sum += weights[row] * vectors.Dot(values, values, stride);
        }

        return sum;
    }

    /// <summary>The integral of the squared difference times <paramref name="scale"/>², on cells of unit volume.</summary>
    private double SumOfSquares(ProblemFormula other, double time, double scale, CancellationToken cancellation)
    {
        using var workspace = NewWorkspace();
        var rule = new CubeRule(Dimension, space.Degree + 3);
        var (evaluation, weights) = (space.Evaluation(workspace.Kernels<double>(), rule.Line), rule.Weights);
        var vectors = workspace.Kernels<double>().Vectors;
        var sum = new Sum(workspace, "squared error", space.Tiles);
        Kernel integrate = task =>
        {
            var box = space.Boxes[task.Tile.Index];
            var cells = new CellGrid(task, space.Mesh, box, rule.Grid);
            double* exact = other.Sample(task, cells, time), values = task.Temporary<double>((long)weights.Length * box.Stride);
            evaluation.Apply(task, task.In(coefficients[task.Tile]), values, box.Stride);
            cells.Weigh(task, values, byRoot: true);
            cells.Weigh(task, exact, byRoot: true);
            *task.Out(sum.Parts[task.Tile]) = SquaredDistance(vectors, weights, values, exact, box.Stride, scale);
        };
        workspace.Run("error", graph =>
        {
            graph.AddEach(TaskKinds.Postprocessing, space.Tiles, integrate).Reads(coefficients).Writes(sum.Parts)
                .Computes<double>(tile => space.CellsOf(tile) * (evaluation.Flops + (weights.Length * (3 + other.Flops))));
            sum.AddTotal(graph);
        }, cancellation);
        return sum.Value;
    }

    private Workspace NewWorkspace() => new(owner.Runtime, owner.VectorBits);
}
