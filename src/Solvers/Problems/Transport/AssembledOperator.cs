using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Transport;

/// <summary>The operator on a periodic mesh as an assembled block-sparse matrix, for the benchmark to measure against.</summary>
/// <remarks>
/// Its vectors are stored cell by cell. A row holds its entries for its own cell and then for the neighbour on each side, so the
/// product reads the matrix once, in order. The mesh needs at least three cells along each axis.
/// </remarks>
internal sealed unsafe class AssembledOperator
{
    private const int Width = TermLayout.Pack, LinesAhead = 32;

    private readonly Workspace workspace;
    private readonly TransportDiscretisation level;
    private readonly int size, blocks, rowLength;
    private readonly Field<double> entries, input, output;

    /// <summary>For each tile, cell and block, the cell of the block's columns.</summary>
    private readonly (int Tile, int Cell)[][] columns;

    public AssembledOperator(Workspace workspace, TransportDiscretisation level, CancellationToken cancellation)
    {
        (this.workspace, this.level, size, blocks) = (workspace, level, level.Space.Rows, 1 + level.Model.Mesh.Sides);
        rowLength = (int)(Bytes(level.Terms) / sizeof(double) / size);
        entries = workspace.Allocate<double>("matrix", Tiles, tile => checked(level.Space.CellsOf(tile) * size * rowLength));
        input = workspace.Allocate<double>("input by cells", Tiles, tile => level.Space.CellsOf(tile) * size);
        output = workspace.Allocate<double>("output by cells", Tiles, tile => level.Space.CellsOf(tile) * size);
        columns = [.. Tiles.Select(level.BoxOf).Select(box =>
            Enumerable.Range(0, box.Size.Volume * blocks).Select(at => Neighbour(box.Unflatten(at / blocks), (at % blocks) - 1))
                .ToArray())];
        Assemble(cancellation);
    }

    private Tiling Tiles => level.Space.Tiles;

    /// <summary>For each cell.</summary>
    public static double Bytes(TermLayout terms) =>
        (double)sizeof(double) * terms.CellFunctions * (((((2 * terms.Dimension) + 1) * terms.CellFunctions) + Width - 1) / Width * Width);

    public void AddProduct(GraphBuilder graph) =>
        graph.AddEach(TaskKinds.Residual, Tiles, Multiply)
            .Reads(tile => [entries[tile], .. columns[tile.Index].Select(column => input[column.Tile]).Distinct()]).Writes(output);

    /// <summary>Takes <paramref name="vector"/> as its input, and gives the largest difference from its image, relative to that.</summary>
    public double Compare(Field<double> vector, Field<double> image, CancellationToken cancellation)
    {
        var largest = TileReduction.OfMaxima(workspace, "differences", Tiles, 2);
        Kernel copy = task =>
        {
            for (int at = 0, stride = level.BoxOf(task.Tile).Stride; at < input[task.Tile].Length; at++)
                task.Out(input[task.Tile])[at] = task.In(vector[task.Tile])[(at % size * stride) + (at / size)];
        };
        Kernel compare = task =>
        {
            double* parts = task.Out(largest.Parts[task.Tile]);
            for (int at = 0, stride = level.BoxOf(task.Tile).Stride; at < output[task.Tile].Length; at++)
            {
                double expected = task.In(image[task.Tile])[(at % size * stride) + (at / size)];
                parts[0] = Math.Max(parts[0], Math.Abs(task.In(output[task.Tile])[at] - expected));
                parts[1] = Math.Max(parts[1], Math.Abs(expected));
            }
        };
        workspace.Run("comparison", graph =>
        {
            graph.AddEach(TaskKinds.Setup, Tiles, copy).Reads(vector).Writes(input);
            AddProduct(graph);
            graph.AddEach(TaskKinds.Postprocessing, Tiles, compare).Reads(image, output).Writes(largest.Parts);
            largest.AddTotal(graph);
        }, cancellation);
        return largest.Values[0] / largest.Values[1];
    }

    private (int Tile, int Cell) Neighbour(Index3 cell, int side)
    {
        int axis = Math.Max(0, side) / 2, count = level.Model.Mesh.Cells[axis];
        var position = side < 0 ? cell : cell.With(axis, (cell[axis] + count + (2 * (side % 2)) - 1) % count);
        int tile = level.Space.Boxes.TileAt(position);
        return (tile, level.Space.Boxes[tile].Flatten(position));
    }

    /// <summary>Colours from 1, such that no row has two blocks of one colour.</summary>
    private int[][] Colour()
    {
        int[][] colours = [.. Tiles.Select(tile => new int[level.Space.CellsOf(tile)])];
        foreach (var tile in Tiles)
        {
            for (int cell = 0; cell < colours[tile.Index].Length; cell++)
            {
                long taken = 1;
                foreach (var row in columns[tile.Index].AsSpan(cell * blocks, blocks))
                {
                    foreach (var column in columns[row.Tile].AsSpan(row.Cell * blocks, blocks))
                        taken |= 1L << colours[column.Tile][column.Cell];
                }

                colours[tile.Index][cell] = (int)long.TrailingZeroCount(~taken);
            }
        }

        return colours;
    }

    /// <summary>Applies the matrix-free operator to one basis function in all cells of one colour at a time.</summary>
    private void Assemble(CancellationToken cancellation)
    {
        int[][] colours = Colour();
        int colour = 0, function = 0;
        Field<double> unit = workspace.Allocate<double>("unit vectors", level.Space);
        var image = workspace.Allocate<double>("columns", level.Space);
        Kernel set = task =>
        {
            var values = task.Write(unit[task.Tile]);
            values.Clear();
            for (int cell = 0, row = function * level.BoxOf(task.Tile).Stride; cell < colours[task.Tile.Index].Length; cell++)
                values[row + cell] = colours[task.Tile.Index][cell] == colour ? 1 : 0;
        };
        Kernel collect = task => Collect(task, colours, colour, task.In(image[task.Tile]), task.Out(entries[task.Tile]) + function);
        var probe = workspace.Compile("assembly", graph =>
        {
            graph.AddEach(TaskKinds.Setup, Tiles, set).Writes(unit);
            level.Operator.AddProduct(graph, unit, image);
            graph.AddEach(TaskKinds.Setup, Tiles, collect).Reads(image).Writes(entries);
        }, cancellation);
        for (colour = colours.Max(tile => tile.Max()); colour > 0; colour--)
        {
            for (function = 0; function < size; function++)
                probe.Run(cancellation);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Collect(TaskContext task, int[][] colours, int colour, double* image, double* matrix)
    {
        var own = columns[task.Tile.Index];
        for (int at = 0, stride = level.BoxOf(task.Tile).Stride; at < own.Length; at++)
        {
            if (colours[own[at].Tile][own[at].Cell] != colour)
                continue;
            var (cell, block) = Math.DivRem(at, blocks);
            for (int row = 0; row < size; row++)
                matrix[(((cell * size) + row) * rowLength) + (block * size)] = image[(row * stride) + cell];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Multiply(TaskContext task)
    {
        var own = columns[task.Tile.Index];
        double* gathered = task.Temporary<double>(rowLength), entry = task.In(entries[task.Tile]), result = task.Out(output[task.Tile]);
        new Span<double>(gathered, rowLength).Clear();
        for (int first = 0; first < own.Length; first += blocks)
        {
            for (int block = 0; block < blocks; block++)
            {
                var (tile, cell) = own[first + block];
                task.Read(input[tile]).Slice(cell * size, size).CopyTo(new(gathered + (block * size), size));
            }

            for (int row = 0; row < size; row++)
            {
                Vector512<double> sum = default;
                for (double* x = gathered, end = gathered + rowLength; x < end; x += Width, entry += Width)
                {
                    Simd.PrefetchFar<double, Vector512<double>>(entry, LinesAhead);
                    sum = Vector512.MultiplyAddEstimate(Vector512.Load(entry), Vector512.Load(x), sum);
                }

                *result++ = Vector512.Sum(sum);
            }
        }
    }
}
