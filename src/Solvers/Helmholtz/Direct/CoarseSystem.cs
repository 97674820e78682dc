using System.Numerics;
using System.Runtime.CompilerServices;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The equations of one channel, or of all coupled ones, on a regular level, and their factors.</summary>
/// <remarks>The cube is halved again and again. Each box's <see cref="ComplexFront"/> eliminates the plane between its halves.</remarks>
internal sealed unsafe class CoarseSystem
{
    /// <summary>A box with no more cells than this along any axis is assembled from its cells.</summary>
    private const int SmallestBox = 4;

    /// <summary>A factorisation is cheap at so many products for each unknown of the grid, and affordable at so many in all.</summary>
    private const double CheapProducts = 1000, MostProducts = 2e10;

    /// <summary>Up to the first √φ·h, a level's waves keep step with the finer ones. Beyond the second, it is of no use.</summary>
    private const double GoodPhase = 1.6, WidestPhase = 2.2;

    private readonly HelmholtzModel model;
    private readonly int level, cells, channels;

    /// <summary>Each stage's boxes, from the whole cube to the smallest.</summary>
    private readonly List<Part[]> stages;

    public CoarseSystem(HelmholtzModel model, int level)
    {
        (this.model, this.level, cells, channels) = (model, level, HelmholtzModel.CellsAt[level], model.IsCoupled ? model.Channels : 1);
        stages = [[new Part([.. Enumerable.Repeat((0, cells), model.Dimension)])]];
        while (stages[^1].SelectMany(part => part.Halves).ToArray() is { Length: > 0 } halves)
            stages.Add(halves);
    }

    public int Stages => stages.Count;

    /// <summary>The unknowns: the channels of each inner vertex, and the vertices with x fastest.</summary>
    public int Length => channels * (int)Math.Pow(cells - 1, model.Dimension);

    /// <summary>The finest level that is cheap, or a finer one if the waves need it. Null if all that carry them cost too much.</summary>
    public static int? ChooseLevel(HelmholtzModel model)
    {
        // Long, thin cells slow the cycles down, which makes a larger factorisation pay.
        double cheap = CheapProducts * model.RegularCells(model.CoarsestLevel) * model.Channels, most = Math.Max(MostProducts, 10 * cheap);
        int level = 1;
        while (level < model.CoarsestLevel
            && Cost(model, level + 1) <= (Phase(level) > GoodPhase ? most : Math.Min(most, cheap * model.Layers.Elongation)))
            level++;
        return level == model.FinestLevel || Phase(level) <= WidestPhase ? level : null;

        double Phase(int of) => Math.Sqrt(model.Shifts.Highest) / HelmholtzModel.CellsAt[of];
    }

    /// <summary>The systems that a problem needs. Channels with one shift share one.</summary>
    public static int Count(HelmholtzModel model) => model.IsCoupled || model.Shifts.Entries.Length == 1 ? 1 : model.Channels;

    /// <summary>The number of a vertex, or -1 on the boundary.</summary>
    public int Number(ReadOnlySpan<int> position)
    {
        int number = 0;
        for (int axis = model.Dimension - 1; axis >= 0; axis--)
        {
            if (position[axis] == 0 || position[axis] == cells)
                return -1;
            number = (number * (cells - 1)) + position[axis] - 1;
        }

        return number;
    }

    /// <summary>One stage of the factorisation. They must come in order.</summary>
    /// <param name="shifts">φ in each cell, with x fastest, and for coupled channels the whole matrix row by row.</param>
    public void Factorise(TaskContext task, int stage, double[] shifts)
    {
        int[] positions = new int[Length];
        foreach (var part in stages[^(stage + 1)])
        {
            var front = part.Front = NewFront(part, positions);
            if (part.Halves.Length == 0)
                Assemble(part, front, positions, shifts);
            foreach (var half in part.Halves)
                front.Absorb(half.Front!, positions);
            front.Eliminate(task);
        }
    }

    /// <summary>Replaces a load by its solution.</summary>
    public void Solve(TaskContext task, Complex[] vector)
    {
        var work = task.Temporary<Complex>(Length);
        for (int stage = stages.Count - 1; stage >= 0; stage--)
        {
            foreach (var part in stages[stage])
                part.Front!.Forward(vector, work);
        }

        foreach (var part in stages.SelectMany(parts => parts))
            part.Front!.Backward(vector, work);
    }

    /// <summary>About how many products the factorisations of all channels take.</summary>
    private static double Cost(HelmholtzModel model, int level) => (model.IsCoupled ? Math.Pow(model.Channels, 3) : Count(model))
        * (model.Dimension == 2 ? 20 : 7) * Math.Pow(HelmholtzModel.CellsAt[level] - 1, 3 * (model.Dimension - 1));

    /// <summary>A cell's vertices, and the entries of its two matrices by the axes along which two corners differ.</summary>
    /// <returns>The cell's number.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Describe(ReadOnlySpan<int> lowest, int[] numbers, Complex[] stiffness, Complex[] mass)
    {
        Span<int> position = stackalloc int[model.Dimension];
        Span<Stretch> stretches = stackalloc Stretch[model.Dimension];
        var (factors, volume) = (model.Solved[level], Complex.One);
        bool isInLayer = false;
        int cell = 0;
        for (int axis = model.Dimension - 1; axis >= 0; axis--)
        {
            cell = (cell * cells) + lowest[axis];
            stretches[axis] = model.Layers.StretchOf(axis, level, lowest[axis]);
            volume *= stretches[axis].Factor;
            isInLayer |= model.Layers.Contains(axis, level, lowest[axis]);
        }

        for (int corner = 0; corner < numbers.Length; corner++)
        {
            var (product, sum) = (volume, Complex.Zero);
            for (int axis = 0; axis < model.Dimension; axis++)
            {
                position[axis] = lowest[axis] + (corner >> axis & 1);
                double sign = (corner >> axis & 1) == 0 ? 1 : -1, along = (1 + (sign * factors.Blend)) / 4;
                (product, sum) = (product * along, sum + (stretches[axis].InverseSquare * (sign / along)));
            }

            numbers[corner] = Number(position);
            stiffness[corner] = factors.Stiffness * product * sum;
            mass[corner] = (isInLayer ? factors.LayerMass : factors.Mass) * product;
        }

        return cell;
    }

    /// <summary>The unknowns of a box that its halves have not eliminated.</summary>
    /// <param name="positions">Gets each one's position in the front.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ComplexFront NewFront(Part part, int[] positions)
    {
        List<int> inner = [], border = [];
        Span<int> position = stackalloc int[model.Dimension];
        for (int vertex = 0; part.Locate(vertex, 1, position); vertex++)
        {
            bool isOnBorder = false;
            for (int axis = 0; axis < position.Length; axis++)
                isOnBorder |= position[axis] == part.Box[axis].First || position[axis] == part.Box[axis].End;
            bool isLeft = isOnBorder || part.Halves.Length == 0 || position[part.Axis] == part.Halves[0].Box[part.Axis].End;
            if (!isLeft || Number(position) < 0)
                continue;
            for (int channel = 0; channel < channels; channel++)
                (isOnBorder ? border : inner).Add((Number(position) * channels) + channel);
        }

        int[] unknowns = [.. inner, .. border];
        for (int at = 0; at < unknowns.Length; at++)
            positions[unknowns[at]] = at;
        return new ComplexFront(unknowns, inner.Count);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Assemble(Part part, ComplexFront front, int[] positions, double[] shifts)
    {
        int corners = 1 << model.Dimension;
        var (numbers, stiffness, mass) = (new int[corners], new Complex[corners], new Complex[corners]);
        Span<int> lowest = stackalloc int[model.Dimension];
        for (int own = 0; part.Locate(own, 0, lowest); own++)
        {
            int cell = Describe(lowest, numbers, stiffness, mass);
            for (int pair = 0; pair < channels * channels; pair++)
            {
                var (row, column) = Math.DivRem(pair, channels);
                double shift = shifts[(cell * channels * channels) + pair];
                for (int entry = 0; entry < corners * corners; entry++)
                {
                    var (one, other) = (entry >> model.Dimension, entry & (corners - 1));
                    if (numbers[one] >= 0 && numbers[other] >= 0)
                    {
                        front[positions[(numbers[one] * channels) + row], positions[(numbers[other] * channels) + column]] +=
                            (row == column ? stiffness[one ^ other] : 0) + (shift * mass[one ^ other]);
                    }
                }
            }
        }
    }

    /// <summary>A box of cells.</summary>
    private sealed class Part
    {
        public Part((int First, int End)[] box)
        {
            (Box, Axis) = (box, box.Index().MaxBy(side => side.Item.End - side.Item.First).Index);
            var (first, end) = box[Axis];
            Halves = end - first <= SmallestBox ? [] : [Half(first, (first + end) / 2), Half((first + end) / 2, end)];

            Part Half(int from, int to) => new([.. box[..Axis], (from, to), .. box[(Axis + 1)..]]);
        }

        public (int First, int End)[] Box { get; }

        /// <summary>The one that is halved.</summary>
        public int Axis { get; }

        public Part[] Halves { get; }

        public ComplexFront? Front { get; set; }

        /// <summary>The position of its cell, or with one more along each axis its vertex, of a number. False beyond the last.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool Locate(int number, int more, Span<int> position)
        {
            for (int axis = 0; axis < Box.Length; axis++)
            {
                (number, position[axis]) = Math.DivRem(number, Box[axis].End - Box[axis].First + more);
                position[axis] += Box[axis].First;
            }

            return number == 0;
        }
    }
}
