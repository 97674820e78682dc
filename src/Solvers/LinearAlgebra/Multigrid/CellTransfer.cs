using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The L2 projection, both ways, between two DG spaces of one degree on two grids of one box, which need not be nested.</summary>
internal sealed unsafe class CellTransfer<T>(Workspace workspace, DgSpace fine, DgSpace coarse) : ITransfer<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Projection restriction = new(workspace.Kernels<T>(), fine, coarse);
    private readonly Projection prolongation = new(workspace.Kernels<T>(), coarse, fine);

    public void AddRestriction(GraphBuilder graph, Field<T> fine, Field<T> coarse) => restriction.Add(graph, fine, coarse);

    public void AddProlongation(GraphBuilder graph, Field<T> coarse, Field<T> fine) => prolongation.Add(graph, coarse, fine);

    /// <summary>The projection along one axis.</summary>
    /// <param name="Firsts">For each target cell, the first source cell that it overlaps.</param>
    /// <param name="Lasts">And the last.</param>
    /// <param name="Matrices">For each target cell, <paramref name="Overlaps"/> matrices. Those beyond its last source are zero.</param>
    private sealed record Pass(int Axis, bool KeepsCells, int[] Firsts, int[] Lasts, T[] Matrices, int Overlaps);

    private sealed class Projection
    {
        private readonly Kernels<T> kernels;
        private readonly DgSpace source, target;
        private readonly Window[] windows;

        /// <summary>An axis that keeps its cells and its basis has none.</summary>
        private readonly Pass[] passes;

        public Projection(Kernels<T> kernels, DgSpace source, DgSpace target)
        {
            (this.kernels, this.source, this.target) = (kernels, source, target);
            bool keepsBasis = source.Basis.IsNodal == target.Basis.IsNodal && source.Mesh.Cells != target.Mesh.Cells;

            // The fewest cells are left for the later passes.
            passes = [.. Enumerable.Range(0, target.Mesh.Dimension)
                .OrderBy(axis => (double)target.Mesh.Cells[axis] / source.Mesh.Cells[axis]).Select(PassAlong)
                .Where(pass => !(pass.KeepsCells && keepsBasis))];
            windows = [.. target.Tiles.Select(tile => new Window(source.Boxes, passes.Aggregate(target.Boxes[tile.Index], SourcesOf)))];
        }

        private int Size => target.Basis.Size;

        public void Add(GraphBuilder graph, Field<T> input, Field<T> output) =>
            graph.AddEach(TaskKinds.Transfer, output.Tiles, task => Project(task, input, task.Out(output[task.Tile])))
                .Reads(tile => windows[tile.Index].BlocksOf(input)).Writes(output)
                .OnDevice(task => Project(task, input, task.Write(output[task.Tile])), isFixed: true);

        private static Box SourcesOf(Box box, Pass pass)
        {
            int axis = pass.Axis, first = pass.Firsts[box.Start[axis]];
            return new Box(box.Start.With(axis, first), box.Size.With(axis, pass.Lasts[box.End[axis] - 1] + 1 - first));
        }

        private static Box After(Pass pass, Box from, Box tile) =>
            new(from.Start.With(pass.Axis, tile.Start[pass.Axis]), from.Size.With(pass.Axis, tile.Size[pass.Axis]));

        private Pass PassAlong(int axis)
        {
            int targets = target.Mesh.Cells[axis], sources = source.Mesh.Cells[axis];
            int[] firsts = [.. Enumerable.Range(0, targets).Select(cell => (int)((long)cell * sources / targets))];
            int[] lasts = [.. Enumerable.Range(0, targets).Select(cell => (int)((((cell + 1L) * sources) - 1) / targets))];
            int overlaps = Enumerable.Range(0, targets).Max(cell => lasts[cell] + 1 - firsts[cell]), entries = Size * Size;
            var (points, weights) = Legendre.Gauss(Size);
            var (matrices, ratio) = (new T[targets * overlaps * entries], (double)targets / sources);

            // The two grids meet after so many cells, and from there on the matrices repeat.
            int period = targets / (int)BigInteger.GreatestCommonDivisor(targets, sources), repeated = period * overlaps * entries;
            for (int cell = 0; cell < period; cell++)
            {
                for (int other = firsts[cell]; other <= lasts[cell]; other++)
                {
                    double start = (other * ratio) - cell, lower = Math.Max(0, start), width = Math.Min(1, start + ratio) - lower;
                    for (int entry = 0; entry < entries; entry++)
                    {
                        double sum = 0;
                        for (int q = 0; q < Size; q++)
                        {
                            double x = lower + (width * points[q]);
                            sum += weights[q] * target.Basis.Value(entry / Size, x) * source.Basis.Value(entry % Size, (x - start) / ratio);
                        }

                        matrices[(((cell * overlaps) + other - firsts[cell]) * entries) + entry] = T.CreateTruncating(width * sum);
                    }
                }
            }

            for (int at = repeated; at < matrices.Length; at++)
                matrices[at] = matrices[at - repeated];
            return new Pass(axis, targets == sources, firsts, lasts, matrices, overlaps);
        }

        private void Project(TaskContext task, Field<T> input, T* output)
        {
            var (window, box) = (windows[task.Tile.Index], target.Boxes[task.Tile.Index]);
            var from = window.Region;
            T* values = task.Temporary<T>((long)target.Rows * from.Stride);
            for (int row = 0; row < target.Rows; row++)
                window.CollectInto(task, input, row, values + (row * (nint)from.Stride));
            foreach (var pass in passes)
            {
                var to = After(pass, from, box);
                int rowStep = target.Functions.Step(pass.Axis), outer = target.Rows / (rowStep * Size);
                T* result = ReferenceEquals(pass, passes[^1]) ? output : task.Temporary<T>((long)target.Rows * to.Stride);
                fixed (T* matrices = pass.Matrices)
                {
                    if (pass.KeepsCells)
                        kernels.Contraction.Apply(matrices, Size, Size, values, result, outer, rowStep * to.Stride);
                    else
                        Along(task, pass, values, from, result, to);
                }

                values = result;
                from = to;
            }
        }

        private void Project(DeviceTask task, Field<T> input, DeviceArray<T> output)
        {
            var (window, box) = (windows[task.Tile.Index], target.Boxes[task.Tile.Index]);
            var from = window.Region;
            var values = task.Scratch<T>(target.Rows * from.Stride);
            for (int row = 0; row < target.Rows; row++)
                window.CollectInto(task, input, new DeviceBox<T>(values + (row * from.Stride), from.Start, from.Size), row);
            foreach (var pass in passes)
            {
                var (axis, to) = (pass.Axis, After(pass, from, box));
                var kernel = new ProjectAlongAxis<T>
                {
                    Input = values,
                    Output = ReferenceEquals(pass, passes[^1]) ? output : task.Scratch<T>(target.Rows * to.Stride),
                    FirstOverlaps = task.Constant(pass.Firsts) + to.Start[axis],
                    Matrices = task.Constant(pass.Matrices) + (to.Start[axis] * pass.Overlaps * Size * Size),
                    Overlaps = pass.Overlaps,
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
                task.Launch(kernel, target.Rows * to.Stride);
                (values, from) = (kernel.Output, to);
            }
        }

        /// <summary>Each target cell gets its source's values and its matrix in its own lane, so products run along rows.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Along(TaskContext task, Pass pass, T* input, Box from, T* output, Box to)
        {
            int size = Size, axis = pass.Axis, rowStep = target.Functions.Step(axis), stride = to.Stride, cells = to.Size.Volume;
            int* places = task.Temporary<int>(stride);
            T* weights = task.Temporary<T>((long)size * size * stride), gathered = task.Temporary<T>(stride);
            new Span<T>(output, target.Rows * stride).Clear();
            new Span<T>(weights, size * size * stride).Clear();
            new Span<T>(gathered, stride).Clear();
            for (int overlap = 0; overlap < pass.Overlaps; overlap++)
            {
                for (int cell = 0; cell < cells; cell++)
                {
                    var position = to.Unflatten(cell);
                    int layer = position[axis], first = ((layer * pass.Overlaps) + overlap) * size * size;
                    places[cell] = from.Flatten(position.With(axis, Math.Min(pass.Firsts[layer] + overlap, pass.Lasts[layer])));
                    for (int entry = 0; entry < size * size; entry++)
                        weights[(entry * stride) + cell] = pass.Matrices[first + entry];
                }

                for (int row = 0; row < target.Rows; row++)
                {
                    int column = row / rowStep % size;
                    T* values = input + (row * (nint)from.Stride), line = output + ((row - (column * rowStep)) * (nint)stride);
                    for (int cell = 0; cell < cells; cell++)
                        gathered[cell] = values[places[cell]];
                    for (int at = 0; at < size; at++, line += rowStep * (nint)stride)
                        kernels.Vectors.AddProduct(line, T.One, weights + (((at * size) + column) * stride), gathered, stride);
                }
            }
        }
    }
}
