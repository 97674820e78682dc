using System.Runtime.Intrinsics;
using Wide = System.Runtime.Intrinsics.Vector512<double>;

namespace TaskSolver.Solvers.Transport;

/// <summary>Fast diagonalisation of the block that each cell would have inside the mesh, with constant b and a diagonal D.</summary>
/// <remarks>Convection makes the eigenvectors complex, and different from cell to cell, so each cell stores its own.</remarks>
internal sealed unsafe class SeparableBlocks : IBlockInverse<double>
{
    private const int Pack = TermLayout.Pack;

    private readonly TransportDiscretisation level;
    private readonly LineSpectra spectra;
    private readonly int size, dimension, axisLength;
    private readonly Field<double> factors;

    /// <summary>Lists the factorisation in <paramref name="setup"/>.</summary>
    public SeparableBlocks(Workspace workspace, TransportDiscretisation level, GraphBuilder setup)
    {
        (this.level, size, dimension) = (level, level.Terms.Functions, level.Terms.Dimension);
        (spectra, axisLength) = (new LineSpectra(level.Space.Basis), LineSpectra.Length(size));
        factors = workspace.Allocate<double>("cell spectra", level.Space.Tiles, tile => dimension * axisLength * level.BoxOf(tile).Stride);
        setup.AddEach(TaskKinds.Setup, factors.Tiles, Factorise).Reads(level.Coefficients.Values).Writes(factors);
    }

    /// <summary>The values that it stores for each unknown.</summary>
    public static double Vectors(TermLayout terms) => (double)terms.Dimension * LineSpectra.Length(terms.Functions) / terms.CellFunctions;

    public void AddInversion(GraphBuilder graph, Field<double> input, Field<double> output, double keep, double scale)
    {
        Kernel invert = task => Invert(task, task.In(input[task.Tile]), task.Out(output[task.Tile]), keep, scale);
        graph.AddEach(TaskKinds.Inversion, factors.Tiles, invert).Reads(input, factors).Writes(output)
            .Computes<double>(tile => level.Space.Length(tile) * ((16.0 * dimension * size) + 20))
            .OnDevice(task => Invert(task, task.Read(input[task.Tile]), task.Write(output[task.Tile]), keep, scale), isFixed: true);
    }

    private void Invert(DeviceTask task, DeviceArray<double> input, DeviceArray<double> output, double keep, double scale)
    {
        int room = InvertSeparable.RoomPerUnknown * level.Space.Rows, count = level.Space.CellsOf(task.Tile);
        var cells = GroupCells.For(level.Space.Rows, room);
        task.LaunchGroups(new InvertSeparable
        {
            Cells = cells,
            Size = new Divisor(size),
            Input = input,
            Output = output,
            Spectra = task.Read(factors[task.Tile]),
            Axes = dimension,
            AxisLength = axisLength,
            Stride = level.BoxOf(task.Tile).Stride,
            CellCount = count,
            Keep = keep,
            Scale = scale,
        }, cells.GroupsFor(count), cells.Items(room) * sizeof(double));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Factorise(TaskContext task)
    {
        double* coefficients = task.In(level.Coefficients.Values[task.Tile]), target = task.Out(factors[task.Tile]);
        for (int at = 0; at < level.Space.CellsOf(task.Tile); at += Pack)
        {
            var pack = new PackRates(level.Terms, coefficients + level.Terms.Start(at));
            for (int axis = 0; axis < dimension; axis++, target += axisLength * Pack)
            {
                // What the mean velocity misses is taken for a reaction, so that no step is too long, at a stagnation point either.
                var drift = pack.Drift(axis);
                var shift = ((drift.Most - drift.Least) / 2 * size) + (axis == 0 ? pack.Reaction.Size : default);
                Wide diffusion = Bound(pack, axis), velocity = -drift.Mean;
                for (int lane = 0; lane < Pack; lane++)
                {
                    var (spectrum, scale) = spectra.For(diffusion[lane], velocity[lane]);
                    for (int entry = 0, eigenvalues = 4 * size * size; entry < axisLength; entry++)
                    {
                        target[(entry * Pack) + lane] =
                            entry < eigenvalues ? spectrum[entry] : (scale * spectrum[entry]) + (entry % 2 == 0 ? shift[lane] : 0);
                    }
                }
            }
        }
    }

    /// <summary>An entry of a diagonal tensor that lies above D̂.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Wide Bound(PackRates pack, int axis)
    {
        Wide bound = pack.Stiffness(axis, level.Model.Penalty), own = pack.Diffusion(axis, axis).Most;
        for (int other = 0; other < dimension; other++)
        {
            var (coupling, across) = (pack.Diffusion(axis, other).Size, pack.Diffusion(other, other).Most);
            if (other != axis)
                bound += Vector512.GreaterThan(across, Wide.Zero) & (coupling * Vector512.Sqrt(own / across));
        }

        return bound;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Invert(TaskContext task, double* input, double* output, double keep, double scale)
    {
        int rows = level.Space.Rows, matrixLength = 2 * size * size;
        nint stride = level.BoxOf(task.Tile).Stride;
        Wide* first = task.Temporary<Wide>(2 * rows), second = task.Temporary<Wide>(2 * rows), pack = (Wide*)task.In(factors[task.Tile]);
        for (int at = 0; at < level.Space.CellsOf(task.Tile); at += Pack, pack += dimension * axisLength)
        {
            for (int row = 0; row < rows; row++)
            {
                first[2 * row] = Vector512.Load(input + (row * stride) + at);
                first[(2 * row) + 1] = default;
            }

            for (int pass = 0; pass < 2 * dimension; pass++)
            {
                Wide* from = pass % 2 == 0 ? first : second, to = pass % 2 == 0 ? second : first;
                if (pass == dimension)
                    Divide(pack + (2 * matrixLength), from);
                int axis = pass % dimension;
                Transform(
                    pack + (axis * axisLength) + (pass / dimension * matrixLength), from, to, 2 * level.Space.Functions.Step(axis), rows);
            }

            for (int row = 0; row < rows; row++)
            {
                double* target = output + (row * stride) + at;
                (keep == 0 ? scale * first[2 * row] : (scale * first[2 * row]) + (keep * Vector512.Load(target))).Store(target);
            }
        }
    }

    /// <summary>Multiplies the lines along one axis by a complex matrix.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Transform(Wide* matrix, Wide* from, Wide* to, nint step, int rows)
    {
        nint count = size;
        for (Wide* end = from + (2 * rows); from < end; from += (count - 1) * step, to += (count - 1) * step)
        {
            for (Wide* slabEnd = from + step; from < slabEnd; from += 2, to += 2)
            {
                Wide* entry = matrix;
                for (nint i = 0; i < count; i++)
                {
                    Wide real = default, negative = default, imaginary = default, more = default;
                    for (Wide* value = from, rowEnd = entry + (2 * count); entry < rowEnd; entry += 2, value += step)
                    {
                        Wide a = entry[0], b = entry[1], x = value[0], y = value[1];
                        real = Vector512.MultiplyAddEstimate(a, x, real);
                        negative = Vector512.MultiplyAddEstimate(b, y, negative);
                        imaginary = Vector512.MultiplyAddEstimate(a, y, imaginary);
                        more = Vector512.MultiplyAddEstimate(b, x, more);
                    }

                    to[i * step] = real - negative;
                    to[(i * step) + 1] = imaginary + more;
                }
            }
        }
    }

    /// <summary>Divides each mode by the sum of its eigenvalues along the axes. A cell in which nothing happens gets no step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Divide(Wide* eigenvalues, Wide* modes)
    {
        for (int k = 0; k < level.Space.Functions.Z; k++)
        {
            for (int j = 0; j < size; j++)
            {
                Wide* y = eigenvalues + axisLength + (2 * j), z = eigenvalues + (2 * axisLength) + (2 * k);
                Wide acrossReal = dimension == 3 ? y[0] + z[0] : y[0], acrossImaginary = dimension == 3 ? y[1] + z[1] : y[1];
                for (int i = 0; i < size; i++, modes += 2)
                {
                    Wide a = acrossReal + eigenvalues[2 * i], b = acrossImaginary + eigenvalues[(2 * i) + 1], square = (a * a) + (b * b);
                    Wide inverse = Vector512.GreaterThan(square, Wide.Zero) & (Wide.One / square), real = modes[0], imaginary = modes[1];
                    modes[0] = ((a * real) + (b * imaginary)) * inverse;
                    modes[1] = ((a * imaginary) - (b * real)) * inverse;
                }
            }
        }
    }
}
