using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>What the formulas give on a grid: the load, φ in each cell, and the inverse of the diagonal.</summary>
/// <remarks>What is the same everywhere is stored once for each tile, so that a sweep need not stream it.</remarks>
internal sealed unsafe class Coefficients
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    /// <summary>A vertex's leaves are counted in one number, with those in a layer from this bit up.</summary>
    private const int LayerShift = 5;

    private readonly TreeGrid grid;
    private readonly HelmholtzModel model;
    private readonly FamilyLayout layout;

    public Coefficients(Workspace workspace, TreeGrid grid)
    {
        (this.grid, model, layout) = (grid, grid.Model, grid.Layout);
        int lanes = model.Groups * model.Lanes;
        Load = workspace.Allocate<double>("load", grid.Tiles, tile => checked(grid.Sizes[tile.Index].Vertices * lanes * LoadParts));
        Inverses = workspace.Allocate<double>("inverse diagonal", grid.Tiles, tile => checked(InverseCount(tile) * model.Width));
        Shifts = workspace.Allocate<double>("shifts", grid.Tiles, tile => checked(Cells(tile, model.ShiftVaries) * lanes));
        Couplings = workspace.Allocate<double>("couplings", grid.Tiles,
            tile => model.IsCoupled ? checked(Cells(tile, model.CouplingVaries) * lanes * model.Channels) : 0);
    }

    /// <summary>The part that each tile's leaves give. Without layers all cells have one rotation, which is then left out.</summary>
    public Field<double> Load { get; }

    public Field<double> Inverses { get; }

    public Field<double> Shifts { get; }

    public Field<double> Couplings { get; }

    private int LoadParts => model.HasLayers ? 2 : 1;

    public Block[] BlocksOf(Tile tile) => [Load[tile], Inverses[tile], Shifts[tile], Couplings[tile]];

    /// <summary>Evaluates the formulas, and leaves this tile's part of the mass matrix's diagonal in <see cref="Inverses"/>.</summary>
    /// <returns>The largest source, and the integral of the squared source over the square of that.</returns>
    public (double Largest, double Square) Evaluate(TaskContext task, TreeTile shape)
    {
        var points = new Points(task, shape, layout, grid.Sizes[task.Tile.Index].Vertices);
        double* values = task.Temporary<double>(points.Count);
        var scratch = task.Scratch<double>(model.ScratchLength);
        short* leaves = CountLeaves(task, shape, points.Count);
        var (largest, square) = (0.0, 0.0);
        for (int channel = 0; channel < model.Channels; channel++)
        {
            task.ThrowIfStopping();
            if (channel == 0 || model.Source(channel) != model.Source(channel - 1))
                points.Sample(model.Source(channel), values, scratch, leaves);
            long start = ((long)LoadParts * model.Lanes * points.Count * (channel / model.Lanes)) + (channel % model.Lanes);
            AddLoad(shape, values, leaves, task.Out(Load[task.Tile]) + start, ref largest, ref square);
        }

        for (int row = 0; row < model.Channels; row++)
        {
            for (int column = 0; column < model.Channels; column++)
            {
                if (model.Shift(row, column) is { } shift)
                    Average(task, shape, points, values, scratch, shift, row, column);
            }

            if (!model.IsUniform)
                AddMass(task, shape, row, Lane(task.Out(Inverses[task.Tile]), row, points.Count));
        }

        return (largest, square);
    }

    /// <summary>Sets the residuals of one group of a task's tile to the load.</summary>
    public void Provide(TaskContext task, int group, Span<double> residual)
    {
        int length = residual.Length / 2 * LoadParts;
        double* load = task.In(Load[task.Tile]) + ((long)group * length);
        fixed (double* packs = residual)
        {
            if (model.HasLayers)
                new Span<double>(load, length).CopyTo(residual);
            else
                model.Kernels.Rotate(packs, load, length / model.Lanes, -model.Solved[0].Mass);
        }
    }

    /// <summary>Turns the whole diagonal of the mass matrix into the inverse diagonal of the operator.</summary>
    [MethodImpl(Hot)]
    public void Invert(TaskContext task, TreeTile shape, byte* marks)
    {
        int lanes = model.Lanes, count = InverseCount(task.Tile);
        double stiffness = layout.Corners * 3.0 * layout.Dimension / layout.Slots, mass = 1.0 / layout.Slots;
        for (int channel = 0; channel < model.Channels; channel++)
        {
            double* lane = Lane(task.Out(Inverses[task.Tile]), channel, count);
            for (int level = 1; model.IsUniform && level < count; level++)
            {
                var sum = layout.Corners * model.Shift(channel, channel)!.Formula.ConstantValue!.Value * model.Cycled[level].Mass;
                Store(lane + (2 * lanes * level), sum.Real, sum.Imaginary, level);
            }

            for (var family = shape.Families; !model.IsUniform && family < shape.Families + shape.Count; family++)
            {
                for (int vertex = family->FirstVertex; vertex < family->EndVertex; vertex++)
                {
                    double* number = lane + (2L * lanes * vertex);
                    if (marks[vertex] == VertexBits.Fixed)
                        number[0] = number[lanes] = 0;
                    else
                        Store(number, number[0], number[lanes], family->Level);
                }
            }
        }

        void Store(double* number, double real, double imaginary, int level)
        {
            (real, imaginary) = ((stiffness * model.Cycled[level].Stiffness) + (mass * real), mass * imaginary);
            double factor = 1 / ((real * real) + (imaginary * imaginary));
            (number[0], number[lanes]) = (real * factor, -imaginary * factor);
        }
    }

    public int InverseCount(Tile tile) => model.IsUniform ? grid.Tree.FinestLevel + 1 : grid.Sizes[tile.Index].Vertices;

    public int Cells(Tile tile, bool varies) => varies ? grid.Subtrees[tile.Index].Families * layout.Slots : 1;

    private double* Lane(double* packs, int channel, int count) => packs + model.Offset(channel, count);

    [MethodImpl(Hot)]
    private short* CountLeaves(TaskContext task, TreeTile shape, int vertices)
    {
        short* leaves = task.Temporary<short>(vertices);
        new Span<short>(leaves, vertices).Clear();
        int tile = task.Tile.Index;
        int[] lowest = layout.Lowest, steps = layout.Steps;
        byte[] adjacent = layout.Adjacent;
        for (int index = 0; index < shape.Count; index++)
        {
            byte* cells = shape.Cells + (index * lowest.Length);
            if (!model.HasLayers && grid.Tree[grid.Subtrees.FamilyAt(tile, index)].Children < 0)
            {
                int* table = shape.Table + (index * adjacent.Length);
                for (int place = 0; place < adjacent.Length; place++)
                    leaves[table[place]] += adjacent[place];
                continue;
            }

            for (int slot = 0; slot < lowest.Length; slot++)
            {
                int* corners = shape.Table + (index * layout.Places) + lowest[slot];
                int one = 1 << (LayerShift * cells[slot]);
                for (int plane = 0; cells[slot] < CellBits.Refined && plane < steps.Length; plane += 4)
                {
                    int* at = corners + steps[plane];
                    leaves[at[0]] += (short)one;
                    leaves[at[1]] += (short)one;
                    leaves[at[4]] += (short)one;
                    leaves[at[5]] += (short)one;
                }
            }
        }

        return leaves;
    }

    /// <summary>Each leaf gives each of its corners an equal share of its rotated volume, times the source there.</summary>
    [MethodImpl(Hot)]
    private void AddLoad(TreeTile shape, double* source, short* leaves, double* lane, ref double largest, ref double square)
    {
        var all = new ReadOnlySpan<double>(source, shape.Families[shape.Count - 1].EndVertex);
        double most = largest;
        foreach (double value in all)
            most = double.MaxNative(most, Math.Abs(value));
        if (most == 0)
            return;
        double scale = 1 / most, sum = square * (largest * scale) * (largest * scale), share = 1.0 / layout.Corners;
        for (int index = 0, lanes = model.Lanes, step = LoadParts * lanes; index < shape.Count; index++)
        {
            var family = shape.Families + index;
            ref readonly var level = ref model.Solved[family->Level];
            double volume = share / (level.Weight * level.Weight);
            Complex plain = step == lanes ? volume : -share * level.Mass, layered = -share * level.LayerMass;
            double own = 0;
            for (int vertex = family->FirstVertex; vertex < family->EndVertex; vertex++)
            {
                double value = source[vertex], outside = leaves[vertex] & ((1 << LayerShift) - 1), inside = leaves[vertex] >> LayerShift;
                lane[step * vertex] = value * ((outside * plain.Real) + (inside * layered.Real));
                if (step > lanes)
                    lane[(step * vertex) + lanes] = value * ((outside * plain.Imaginary) + (inside * layered.Imaginary));
                own += (outside + inside) * (scale * value) * (scale * value);
            }

            sum += volume * own;
        }

        (largest, square) = (most, sum);
    }

    /// <summary>φ in a cell is the mean of its corners.</summary>
    [MethodImpl(Hot)]
    private void Average(
        TaskContext task, TreeTile shape, in Points points, double* values, Span<double> scratch, Datum shift, int row, int column)
    {
        bool isOwn = row == column;
        int cells = Cells(task.Tile, isOwn ? model.ShiftVaries : model.CouplingVaries), step = model.Lanes * (isOwn ? 1 : model.Channels);
        double* target = task.Out((isOwn ? Shifts : Couplings)[task.Tile])
            + ((long)(row / model.Lanes) * cells * step) + (isOwn ? 0 : column * model.Lanes) + (row % model.Lanes);
        if (shift.Formula.ConstantValue is { } constant)
        {
            for (int cell = 0; cell < cells; cell++)
                target[(long)cell * step] = constant;
            return;
        }

        points.Sample(shift, values, scratch, null);
        for (int index = 0; index < shape.Count; index++)
        {
            foreach (int lowest in layout.Lowest)
            {
                int* corners = shape.Table + (index * layout.Places) + lowest;
                double sum = 0;
                foreach (int corner in layout.Steps)
                    sum += values[corners[corner]];
                *target = sum / layout.Corners;
                target += step;
            }
        }
    }

    [MethodImpl(Hot)]
    private void AddMass(TaskContext task, TreeTile shape, int channel, double* lane)
    {
        int lanes = model.Lanes, step = model.ShiftVaries ? lanes : 0;
        double* shift =
            task.Out(Shifts[task.Tile]) + ((long)(channel / lanes) * Cells(task.Tile, model.ShiftVaries) * lanes) + (channel % lanes);
        for (int index = 0; index < shape.Count; index++)
        {
            ref readonly var level = ref model.Cycled[shape.Families[index].Level];
            for (int slot = 0; slot < layout.Slots; slot++, shift += step)
            {
                var mass = *shift * ((shape.Cells[(index * layout.Slots) + slot] & CellBits.InLayer) == 0 ? level.Mass : level.LayerMass);
                int* corners = shape.Table + (index * layout.Places) + layout.Lowest[slot];
                foreach (int corner in layout.Steps)
                {
                    double* number = lane + (2L * lanes * corners[corner]);
                    number[0] += mass.Real;
                    number[lanes] += mass.Imaginary;
                }
            }
        }
    }

    /// <summary>The coordinates of a tile's vertices, axis by axis.</summary>
    private readonly struct Points
    {
        /// <summary>Smaller sources count as zero, since arithmetic near the end of the range is slow.</summary>
        private const double Negligible = 1e-250;

        private readonly double* coordinates;
        private readonly int dimension;

        [MethodImpl(Hot)]
        public Points(TaskContext task, TreeTile shape, FamilyLayout layout, int count)
        {
            (Count, dimension) = (count, layout.Dimension);
            coordinates = task.Temporary<double>((long)dimension * count);
            double* ticks = task.Temporary<double>(4);
            byte* places = shape.Places;
            for (int axis = 0; axis < layout.Dimension; axis++)
            {
                double* along = coordinates + ((long)axis * count);
                for (Family* family = shape.Families, last = family + shape.Count; family < last; family++)
                {
                    var origin = Vector256.Create((double)family->Origin[axis]);
                    ((origin + Vector256<double>.Indices) / Vector256.Create((double)HelmholtzModel.CellsAt[family->Level])).Store(ticks);
                    for (nint vertex = family->FirstVertex, end = family->EndVertex; vertex < end; vertex++)
                        along[vertex] = ticks[places[vertex] >> (2 * axis) & 3];
                }
            }
        }

        public int Count { get; }

        /// <param name="leaves">For a source, which is zero on the boundary and where no leaf needs it.</param>
        [MethodImpl(Hot)]
        public void Sample(Datum datum, double* values, Span<double> scratch, short* leaves)
        {
            // The formulas take one value of the fourth coordinate at a time.
            for (int start = 0, length; start < Count; start += length)
            {
                double t = dimension == 4 ? Along(3)[start] : 0;
                length = datum.VariesInTime && Along(3)[start..].IndexOfAnyExcept(t) is > 0 and int run ? run : Count - start;
                datum.Formula.Compile().Evaluate(Along(0).Slice(start, length), Along(1).Slice(start, length),
                    dimension > 2 ? Along(2).Slice(start, length) : [], t, new Span<double>(values + start, length), scratch);
            }

            for (int vertex = 0; vertex < Count; vertex++)
            {
                if (leaves is not null && (Math.Abs(values[vertex]) < Negligible || leaves[vertex] == 0 || IsOnBoundary(vertex)))
                    values[vertex] = 0;
                else if (!(Math.Abs(values[vertex]) <= HelmholtzModel.LargestValue))
                    throw Refusal(datum, values[vertex], vertex);
            }
        }

        private ReadOnlySpan<double> Along(int axis) => new(coordinates + ((long)axis * Count), Count);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private bool IsOnBoundary(int vertex)
        {
            for (int axis = 0; axis < dimension; axis++)
            {
                if (coordinates[((long)axis * Count) + vertex] is 0 or 1)
                    return true;
            }

            return false;
        }

        private InputException Refusal(Datum datum, double value, int vertex)
        {
            List<string> place = [];
            for (int axis = 0; axis < dimension; axis++)
                place.Add(string.Create(CultureInfo.InvariantCulture, $"{"xyzt"[axis]} = {Along(axis)[vertex]:G6}"));
            return HelmholtzModel.OutOfRange(datum, value, $" at {string.Join(", ", place)}");
        }
    }
}
