namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The L2 projection, both ways, between two DG spaces of one degree on two grids of one box, which need not be nested.</summary>
internal sealed unsafe class CellTransfer(DgSpace fine, DgSpace coarse) : ITransfer<double>
{
    private readonly Projection restriction = new(fine, coarse), prolongation = new(coarse, fine);

    public void AddRestriction(GraphBuilder graph, Field<double> fine, Field<double> coarse) => restriction.Add(graph, fine, coarse);

    public void AddProlongation(GraphBuilder graph, Field<double> coarse, Field<double> fine) => prolongation.Add(graph, coarse, fine);

    /// <summary>The overlaps along one axis for a device, with equally many matrices for each cell.</summary>
    private sealed record AxisTables(int[] Firsts, double[] Matrices, int Overlaps);

    private sealed class Projection
    {
        private readonly DgSpace target;
        private readonly Window[] windows;

        /// <summary>For each axis and target cell, the first source cell that it overlaps, and a matrix for each from there on.</summary>
        private readonly (int First, double[] Matrices)[][] overlaps;

        public Projection(DgSpace source, DgSpace target)
        {
            this.target = target;
            overlaps = [.. Enumerable.Range(0, target.Mesh.Dimension).Select(axis => Enumerable.Range(0, target.Mesh.Cells[axis])
                .Select(cell => Overlaps(cell, target.Mesh.Cells[axis], source.Mesh.Cells[axis])).ToArray())];
            windows = [.. target.Tiles.Select(tile =>
                new Window(source.Boxes, Enumerable.Range(0, overlaps.Length).Aggregate(target.Boxes[tile.Index], SourcesOf)))];
        }

        private int Size => target.Basis.Size;

        private AxisTables[] DeviceTables => field ??= Array.ConvertAll(overlaps, cells =>
        {
            int length = cells.Max(cell => cell.Matrices.Length);
            return new AxisTables([.. cells.Select(cell => cell.First)],
                [.. cells.SelectMany(cell => cell.Matrices.Concat(new double[length - cell.Matrices.Length]))], length / (Size * Size));
        });

        public void Add(GraphBuilder graph, Field<double> input, Field<double> output)
        {
            graph.AddEach(TaskKinds.Transfer, output.Tiles, task => Project(task, input, task.Write(output[task.Tile])))
                .Reads(tile => windows[tile.Index].BlocksOf(input)).Writes(output)
                .OnDevice(task => Project(task, input, task.Write(output[task.Tile])), isFixed: true);
        }

        private (int First, double[] Matrices) Overlaps(long cell, int targets, int sources)
        {
            int first = (int)(cell * sources / targets), last = (int)((((cell + 1) * sources) - 1) / targets);
            var (points, weights) = Legendre.Gauss(Size);
            double ratio = (double)targets / sources;
            return (first,
            [
                .. from source in Enumerable.Range(first, last + 1 - first)
                   let start = (source * ratio) - cell
                   let lower = Math.Max(0, start)
                   let width = Math.Min(1, start + ratio) - lower
                   from i in Enumerable.Range(0, Size)
                   from j in Enumerable.Range(0, Size)
                   select points.Select(x => lower + (width * x))
                       .Select((x, q) => width * weights[q] * target.Basis.Value(i, x) * target.Basis.Value(j, (x - start) / ratio)).Sum(),
            ]);
        }

        private Box SourcesOf(Box box, int axis)
        {
            var (first, last) = (overlaps[axis][box.Start[axis]].First, overlaps[axis][box.End[axis] - 1]);
            return new Box(box.Start.With(axis, first), box.Size.With(axis, last.First + (last.Matrices.Length / (Size * Size)) - first));
        }

        private void Project(TaskContext task, Field<double> input, Span<double> output)
        {
            var (window, box) = (windows[task.Tile.Index], target.Boxes[task.Tile.Index]);
            var from = window.Region;
            double* values = task.Temporary<double>((long)target.Rows * from.Stride);
            for (int row = 0; row < target.Rows; row++)
                window.CollectInto(task, input, row, values + (row * (nint)from.Stride));
            for (int axis = overlaps.Length - 1; axis >= 0; axis--)
            {
                var to = new Box(from.Start.With(axis, box.Start[axis]), from.Size.With(axis, box.Size[axis]));
                values = Along(task, axis, values, from, to);
                from = to;
            }

            new Span<double>(values, output.Length).CopyTo(output);
        }

        private void Project(DeviceTask task, Field<double> input, DeviceArray<double> output)
        {
            var (window, box) = (windows[task.Tile.Index], target.Boxes[task.Tile.Index]);
            var from = window.Region;
            var values = task.Scratch<double>(target.Rows * from.Stride);
            for (int row = 0; row < target.Rows; row++)
                window.CollectInto(task, input, new DeviceBox<double>(values + (row * from.Stride), from.Start, from.Size), row);
            for (int axis = overlaps.Length - 1; axis >= 0; axis--)
            {
                var to = new Box(from.Start.With(axis, box.Start[axis]), from.Size.With(axis, box.Size[axis]));
                var tables = DeviceTables[axis];
                var pass = new ProjectAlongAxis
                {
                    Input = values,
                    Output = axis == 0 ? output : task.Scratch<double>(target.Rows * to.Stride),
                    FirstOverlaps = task.Constant(tables.Firsts) + to.Start[axis],
                    Matrices = task.Constant(tables.Matrices) + (to.Start[axis] * tables.Overlaps * Size * Size),
                    Overlaps = tables.Overlaps,
                    InputStart = from.Start[axis],
                    InputLayers = from.Size[axis],
                    InputStride = from.Stride,
                    Cells = to.Size.Volume,
                    Stride = new Divisor(to.Stride),
                    CellStep = new Divisor(to.Size.Step(axis)),
                    Layers = new Divisor(to.Size[axis]),
                    RowStep = new Divisor(target.Functions.Step(axis)),
                    Size = new Divisor(Size),
                };
                task.Launch(pass, target.Rows * to.Stride);
                (values, from) = (pass.Output, to);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private double* Along(TaskContext task, int axis, double* input, Box from, Box to)
        {
            int size = Size, rowStep = target.Functions.Step(axis), layers = to.Size[axis], start = to.Start[axis];
            nint inner = to.Size.Step(axis), slabs = to.Size.Volume / (inner * layers), sourceStep = rowStep * (nint)from.Stride;
            nint sourceSlab = from.Size[axis] * inner, targetSlab = layers * inner;
            double* output = task.Temporary<double>((long)target.Rows * to.Stride);
            new Span<double>(output, target.Rows * to.Stride).Clear();
            for (int row = 0; row < target.Rows; row++)
            {
                int i = row / rowStep % size;
                for (int layer = 0; layer < layers; layer++)
                {
                    var (first, matrices) = overlaps[axis][start + layer];
                    double* source = input + ((row - (i * rowStep)) * (nint)from.Stride) + ((first - from.Start[axis]) * inner);
                    double* sum = output + (row * (nint)to.Stride) + (layer * inner);
                    for (int entry = i * size; entry < matrices.Length; entry += size * size, source += inner)
                    {
                        for (int j = 0; j < size; j++)
                        {
                            double* line = source + (j * sourceStep);
                            for (nint slab = 0; slab < slabs; slab++)
                                DenseVectors.AddScaled(sum + (slab * targetSlab), matrices[entry + j], line + (slab * sourceSlab), inner);
                        }
                    }
                }
            }

            return output;
        }
    }
}
