using System.Numerics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>What the formulas give on a grid: the load, the layers' stretches, and the inverse of the diagonal.</summary>
/// <remarks>What is the same everywhere is stored once for each tile, so that a sweep need not stream it.</remarks>
internal sealed unsafe class HelmholtzCoefficients
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    private readonly TreeGrid grid;
    private readonly HelmholtzModel model;
    private readonly FamilyLayout layout;
    private readonly CellShifts shifts;

    public HelmholtzCoefficients(Workspace workspace, TreeGrid grid)
    {
        (this.grid, model, layout, shifts) = (grid, grid.Model, grid.Layout, grid.Shifts);
        int lanes = model.Groups * model.Lanes;
        Load = workspace.Allocate<double>("load", grid.Tiles, tile => checked(grid.Sizes[tile.Index].Vertices * lanes * LoadParts));
        Inverses = workspace.Allocate<double>("inverse diagonal", grid.Tiles, tile => checked(InverseCount(tile) * model.Width));
        Stretches = workspace.Allocate<Stretch>(
            "stretches", grid.Tiles, tile => model.Layers.AreGraded ? grid.Subtrees[tile.Index].Families * 3 * layout.Dimension : 0);
    }

    /// <summary>The part that each tile's leaves give. Without layers all cells have one rotation, which is then left out.</summary>
    public Field<double> Load { get; }

    public Field<double> Inverses { get; }

    /// <summary>See <see cref="SweepData.Stretches"/>.</summary>
    public Field<Stretch> Stretches { get; }

    /// <summary>The doubles of a number in the load.</summary>
    public int LoadParts => model.HasLayers ? 2 : 1;

    /// <summary>The factor that a real load leaves out.</summary>
    public Complex LoadRotation => -model.Solved[0].Mass;

    public Block[] BlocksOf(Tile tile) => [Load[tile], Inverses[tile], Stretches[tile]];

    /// <summary>Evaluates the formulas, and leaves this tile's part of the diagonal in <see cref="Inverses"/>.</summary>
    /// <returns>The largest source, and the integral of the squared source over the square of that.</returns>
    public (double Largest, double Square) Evaluate(TaskContext task, TreeTile shape)
    {
        var points = new VertexPoints(task, shape, layout, grid.Sizes[task.Tile.Index].Vertices);
        double* values = task.Temporary<double>(points.Count);
        var scratch = task.Scratch<double>(model.ScratchLength);
        short* leaves = CountLeaves(task, shape, points.Count);
        var stretches = task.Write(Stretches[task.Tile]);
        for (int at = 0; at < stretches.Length; at++)
        {
            var (index, axis) = Math.DivRem(at / 3, layout.Dimension);
            stretches[at] = model.Layers.StretchOf(axis, shape.Families[index].Level, shape.Families[index].Origin[axis] + (at % 3));
        }

        var (largest, square) = (0.0, 0.0);
        for (int channel = 0; channel < model.Channels; channel++)
        {
            task.ThrowIfStopping();
            bool isNew = channel == 0 || model.Source(channel) != model.Source(channel - 1);
            if (isNew && model.IsIntegrated(model.Source(channel)))
                IntegrateSource(task, shape, points, model.Source(channel), values, leaves);
            else if (isNew)
                points.Sample(model.Source(channel), values, scratch, leaves);
            long start = ((long)LoadParts * model.Lanes * points.Count * (channel / model.Lanes)) + (channel % model.Lanes);
            AddLoad(shape, values, leaves, task.Out(Load[task.Tile]) + start, ref largest, ref square);
            if (model.HasLayers)
                RotateLoad(task, shape, values, task.Out(Load[task.Tile]) + start);
        }

        shifts.Evaluate(task, shape, points, values, scratch);
        for (int channel = 0; !model.IsUniform && channel < model.Channels; channel++)
            AddDiagonal(task, shape, channel, Lane(task.Out(Inverses[task.Tile]), channel, points.Count));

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
                model.Kernels.Rotate(packs, load, length / model.Lanes, LoadRotation);
        }
    }

    /// <summary>Inverts the whole diagonal.</summary>
    [MethodImpl(Hot)]
    public void Invert(TaskContext task, TreeTile shape, byte* marks)
    {
        int lanes = model.Lanes, count = InverseCount(task.Tile);
        for (int channel = 0; channel < model.Channels; channel++)
        {
            double* lane = Lane(task.Out(Inverses[task.Tile]), channel, count);
            for (int level = 1; model.IsUniform && level < count; level++)
            {
                var mass = model.Shifts[channel, channel]!.Formula.ConstantValue!.Value * model.Cycled[level].Mass;
                var sum = layout.Corners * Diagonal(model.Cycled[level], mass, layout.Dimension);
                Store(lane + (2 * lanes * level), sum.Real, sum.Imaginary);
            }

            for (var family = shape.Families; !model.IsUniform && family < shape.Families + shape.Count; family++)
            {
                for (int vertex = family->FirstVertex; vertex < family->EndVertex; vertex++)
                {
                    double* number = lane + (2L * lanes * vertex);
                    if (marks[vertex] == VertexBits.Fixed)
                        number[0] = number[lanes] = 0;
                    else
                        Store(number, number[0], number[lanes]);
                }
            }
        }

        void Store(double* number, double real, double imaginary)
        {
            double factor = 1 / ((real * real) + (imaginary * imaginary));
            (number[0], number[lanes]) = (real * factor, -imaginary * factor);
        }
    }

    public int InverseCount(Tile tile) => model.IsUniform ? grid.Tree.FinestLevel + 1 : grid.Sizes[tile.Index].Vertices;

    /// <summary>What a cell gives to the diagonal at each corner, but for the product of its stretches.</summary>
    /// <param name="inverseSquares">The sum over the axes, which without stretches is the dimension.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Complex Diagonal(in LevelFactors level, Complex mass, Complex inverseSquares)
    {
        double along = (1 + level.Blend) / 4, across = along;
        for (int axis = 2; axis < layout.Dimension; axis++)
            across *= along;
        return across * ((along * mass) + (level.Stiffness * inverseSquares));
    }

    /// <summary>The product of a cell's stretches, and the sum of their inverse squares.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (Complex Volume, Complex InverseSquares) StretchOf(Stretch* stretches, TreeTile shape, int index, int slot)
    {
        if (!model.Layers.AreGraded || (shape.Cells[(index * layout.Slots) + slot] & CellBits.InLayer) == 0)
            return (1, layout.Dimension);
        var (volume, sum) = (Complex.One, Complex.Zero);
        for (int axis = 0; axis < layout.Dimension; axis++)
        {
            var stretch = stretches[(3 * ((index * layout.Dimension) + axis)) + layout.Digit(slot, axis)];
            (volume, sum) = (volume * stretch.Factor, sum + stretch.InverseSquare);
        }

        return (volume, sum);
    }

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
            if (grid.Tree[grid.Subtrees.FamilyAt(tile, index)].Children < 0)
            {
                int* table = shape.Table + (index * adjacent.Length);
                for (int place = 0; place < adjacent.Length; place++)
                    leaves[table[place]] += adjacent[place];
                continue;
            }

            for (int slot = 0; slot < lowest.Length; slot++)
            {
                int* corners = shape.Table + (index * layout.Places) + lowest[slot];
                for (int plane = 0; cells[slot] < CellBits.Refined && plane < steps.Length; plane += 4)
                {
                    int* at = corners + steps[plane];
                    leaves[at[0]]++;
                    leaves[at[1]]++;
                    leaves[at[4]]++;
                    leaves[at[5]]++;
                }
            }
        }

        return leaves;
    }

    /// <summary>Gives each vertex the value with which <see cref="AddLoad"/> comes to the integral against its shape function.</summary>
    private void IntegrateSource(
        TaskContext task, TreeTile shape, in VertexPoints points, ProblemFormula source, double* values, short* leaves)
    {
        new Span<double>(values, points.Count).Clear();
        new LeafIntegrals(task, grid, source).Integrate((index, slot, means) =>
        {
            int* corners = shape.Table + (index * layout.Places) + layout.Lowest[slot];
            for (int corner = 0; corner < means.Length; corner++)
                values[corners[layout.Steps[corner]]] += means[corner] / leaves[corners[layout.Steps[corner]]];
        });
        points.Verify(source, values, leaves);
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
            Complex plain = step == lanes ? volume : -share * level.Mass;
            double own = 0;
            for (int vertex = family->FirstVertex; vertex < family->EndVertex; vertex++)
            {
                double value = source[vertex], count = leaves[vertex];
                lane[step * vertex] = value * (count * plain.Real);
                if (step > lanes)
                    lane[(step * vertex) + lanes] = value * (count * plain.Imaginary);
                own += count * (scale * value) * (scale * value);
            }

            sum += volume * own;
        }

        (largest, square) = (most, sum);
    }

    /// <summary>Adds what the leaves in the layers give beyond that.</summary>
    [MethodImpl(Hot)]
    private void RotateLoad(TaskContext task, TreeTile shape, double* source, double* lane)
    {
        var stretches = task.Out(Stretches[task.Tile]);
        for (int index = 0, lanes = model.Lanes; index < shape.Count; index++)
        {
            ref readonly var level = ref model.Solved[shape.Families[index].Level];
            for (int slot = 0; slot < layout.Slots; slot++)
            {
                if (shape.Cells[(index * layout.Slots) + slot] != CellBits.InLayer)
                    continue;
                var excess = (level.Mass - (level.LayerMass * StretchOf(stretches, shape, index, slot).Volume)) / layout.Corners;
                int* corners = shape.Table + (index * layout.Places) + layout.Lowest[slot];
                foreach (int corner in layout.Steps)
                {
                    double* number = lane + (2L * lanes * corners[corner]);
                    number[0] += excess.Real * source[corners[corner]];
                    number[lanes] += excess.Imaginary * source[corners[corner]];
                }
            }
        }
    }

    [MethodImpl(Hot)]
    private void AddDiagonal(TaskContext task, TreeTile shape, int channel, double* lane)
    {
        int lanes = model.Lanes, step = model.Shifts.DiagonalVaries ? lanes : 0;
        double* shift = task.Out(shifts.Own[task.Tile]) + shifts.Layout(task.Tile, channel, channel).Start;
        var stretches = task.Out(Stretches[task.Tile]);
        for (int index = 0; index < shape.Count; index++)
        {
            ref readonly var level = ref model.Cycled[shape.Families[index].Level];
            for (int slot = 0; slot < layout.Slots; slot++, shift += step)
            {
                var mass = *shift * ((shape.Cells[(index * layout.Slots) + slot] & CellBits.InLayer) == 0 ? level.Mass : level.LayerMass);
                var (volume, inverseSquares) = StretchOf(stretches, shape, index, slot);
                var diagonal = volume * Diagonal(level, mass, inverseSquares);
                int* corners = shape.Table + (index * layout.Places) + layout.Lowest[slot];
                foreach (int corner in layout.Steps)
                {
                    double* number = lane + (2L * lanes * corners[corner]);
                    number[0] += diagonal.Real;
                    number[lanes] += diagonal.Imaginary;
                }
            }
        }
    }
}
