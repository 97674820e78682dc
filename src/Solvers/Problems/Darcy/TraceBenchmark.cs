namespace TaskSolver.Solvers.Darcy;

/// <summary>Times the trace operator beside the same matrix in compressed sparse rows, on the same tiles and vectors.</summary>
internal sealed unsafe record TraceBenchmark() : Benchmark(
    "darcy", "The facet-by-facet trace operator, against the bandwidth and against CSR", ["--degree 5 --cells 384 --diffusion '1+x*y'"], 10)
{
    [OptionGroup("dim", "cells", "domain", "split", "mesh", "refinements", "degree", "diffusion", "method")]
    public DarcyProblem Problem { get; } = new() { Mesh = null! };

    public override void Complete(IGivenOptions given) => Problem.MeshOptions.VerifyOneMesh(given);

    public override void Run(SolverContext context, int repeats, Report report)
    {
        var (runtime, cancellation, options) = (context.Runtime, context.Cancellation, new DarcyOptions { TileCells = context.TileCells });
        var mesh = Problem.MeshOptions.Make(context, (cells, shape) => DarcyPlan.VerifyMemory(runtime, cells, shape, Problem.Degree));
        var model = new DarcyModel(Problem with { Mesh = mesh });
        var plan = new DarcyPlan(model, options, runtime.OffloadsAll);
        var discretisation = new DarcyDiscretisation(runtime, model, options, plan.TileCells);
        long entries = (long)discretisation.Space.Couplings.Lists.Items.Length * discretisation.TraceSize * discretisation.TraceSize;
        DarcyPlan.VerifyMemory(runtime, 24.0 * entries);
        using var workspace = new Workspace(runtime, options.VectorBits);
        var system = discretisation.Condense(new BlockAlgebra(workspace, cancellation));
        var (matrix, input) = (system.Matrix, system.Load);
        var output = workspace.Allocate<double>("product", matrix.Space);
        var other = workspace.Allocate<double>("other", matrix.Space);
        var rows = new CompressedRows(workspace, matrix, cancellation);
        CompiledGraph[] graphs =
        [
            workspace.Compile("trace operator", graph => matrix.AddProduct(graph, input, output), cancellation),
            workspace.Compile("compressed rows", graph => rows.AddProduct(graph, input, other), cancellation),
        ];
        var times = Array.ConvertAll(graphs, graph => graph.BestTime(repeats, cancellation));
        double[] ours = output.Gather(), theirs = other.Gather();
        double difference = ours.Zip(theirs, (a, b) => Math.Abs(a - b)).Max() / Math.Max(double.Epsilon, ours.Max(Math.Abs));

        (report.Fields["degree"], report.Fields["cells"], report.Fields["dofs"]) = (Problem.Degree, mesh.CellCount, matrix.Space.Dofs);
        (report.Fields["csr_seconds"], report.Fields["csr_difference"]) = (times[1].TotalSeconds, difference);
        report.Line(
            "Problem", $"degree {Problem.Degree}, {Wording.Count(mesh.CellCount, "cell")}, {Wording.Count(matrix.Space.Dofs, "unknown")}");
        CompareWithMemory(context, report, matrix.ProductBytes, times[0]);
        report.Line("CSR", $"{Wording.Time(times[1])}, {Wording.Rounded(times[1] / times[0])} times as long");
    }

    /// <summary>The assembled matrix, with a 32-bit column for each entry.</summary>
    private sealed class CompressedRows
    {
        private readonly BlockMatrix matrix;
        private readonly Field<double> values;
        private readonly Field<int> columns, ends;

        public CompressedRows(Workspace workspace, BlockMatrix matrix, CancellationToken cancellation)
        {
            this.matrix = matrix;
            values = workspace.Allocate<double>("entries", matrix.Tiles, tile => matrix.Values[tile].Length);
            columns = workspace.Allocate<int>("columns", matrix.Tiles, tile => matrix.Values[tile].Length);
            ends = workspace.Allocate<int>("ends of rows", matrix.Space);
            var halos = matrix.Sparsity.Halos;
            workspace.Run("assembly", graph => graph.AddEach(TaskKinds.Setup, matrix.Tiles, task => Assemble(task, halos[task.Tile.Index]))
                .Reads(matrix.Values).Writes(values, columns, ends), cancellation);
        }

        public void AddProduct(GraphBuilder graph, Field<double> input, Field<double> output)
        {
            graph.AddEach(TaskKinds.Residual, matrix.Tiles, task => Multiply(task, input, output)).Reads(values, columns, ends)
                .Reads(tile => matrix.Sparsity.Halos[tile.Index].BlocksOf(input)).Writes(output);
        }

        private void Assemble(TaskContext task, Halo halo)
        {
            int size = matrix.Height, count = 0;
            double* panels = task.In(matrix.Values[task.Tile]), entries = task.Out(values[task.Tile]);
            int* places = task.Out(columns[task.Tile]), starts = halo.Starts.Start;
            for (int row = 0; row < (halo.Starts.Length - 1) * size; row++)
            {
                int first = count;
                for (int block = starts[row / size]; block < starts[(row / size) + 1]; block++)
                {
                    int column = halo.Columns.Start[block] * size, known = new Span<int>(places + first, count - first).IndexOf(column);
                    int at = known < 0 ? (count += size) - size : first + known;
                    for (int j = 0; j < size; j++)
                    {
                        places[at + j] = column + j;
                        entries[at + j] += panels[(((block * size) + j) * size) + (row % size)];
                    }
                }

                task.Out(ends[task.Tile])[row] = count;
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Multiply(TaskContext task, Field<double> input, Field<double> output)
        {
            var tile = task.Tile;
            double* x = matrix.Sparsity.Halos[tile.Index].Gather(task, input, matrix.Width);
            double* y = task.Out(output[tile]), a = task.In(values[tile]);
            int* j = task.In(columns[tile]), end = task.In(ends[tile]);
            for (nint row = 0, at = 0, rows = matrix.Sparsity.Rows.CountIn(tile.Index) * matrix.Height; row < rows; row++)
            {
                // Two sums hide the latency, and the entries are asked for early, as the panels are.
                double even = 0, odd = 0;
                for (nint last = end[row] - 3; at < last; at += 4)
                {
                    Simd.Prefetch<double, double>(a + at + 192, 0);
                    even += (a[at] * x[j[at]]) + (a[at + 2] * x[j[at + 2]]);
                    odd += (a[at + 1] * x[j[at + 1]]) + (a[at + 3] * x[j[at + 3]]);
                }

                for (; at < end[row]; at++)
                    even += a[at] * x[j[at]];
                y[row] = even + odd;
            }
        }
    }
}
