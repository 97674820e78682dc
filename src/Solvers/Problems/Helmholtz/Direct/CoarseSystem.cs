using System.Numerics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The equations on a regular level, and their factors. A system serves one channel, or all coupled ones.</summary>
/// <remarks>CSparse's complex LU has no dense kernel, and is several times slower in three dimensions.</remarks>
internal sealed unsafe class CoarseSystem
{
    /// <summary>The dissection stops at fronts with no more cells than a cube of this side.</summary>
    private const int LeafSide = 4;

    /// <summary>A factorisation is cheap at so many products for each unknown of the grid, and affordable at so many in all.</summary>
    private const double CheapProducts = 1000, MostProducts = 2e10;

    /// <summary>Up to the first √φ·h, a level's waves keep step with the finer ones. Beyond the second, it is of no use.</summary>
    private const double GoodPhase = 1.6, WidestPhase = 2.2;

    private readonly HelmholtzModel model;
    private readonly int level, cells, channels;
    private readonly Dissection dissection;
    private readonly FrontGroup tree;
    private readonly Multifrontal<Complex> method;

    /// <summary>For each system, the factors of each front of the tree.</summary>
    private readonly List<Complex[]>[] factors;

    public CoarseSystem(HelmholtzModel model, int level)
    {
        (this.model, this.level, cells, channels) = (model, level, HelmholtzModel.CellsAt[level], model.IsCoupled ? model.Channels : 1);
        int dimension = model.Dimension;
        int[] strides = [.. Enumerable.Range(0, dimension + 1).Select(axis => (int)Math.Pow(cells, axis))];
        int[] corners = new int[1 << dimension];
        var verticesOfCells = Lists.Of(strides[^1], (cell, vertices) =>
        {
            FindCorners(cell, corners);
            foreach (int vertex in corners)
            {
                if (vertex >= 0)
                    vertices.Add(vertex);
            }
        });
        dissection = new Dissection(verticesOfCells, (int)Math.Pow(cells - 1, dimension), dimension,
            (cell, axis) => cell / strides[axis] % cells, (int)Math.Pow(LeafSide, dimension));
        (tree, method) = (new FrontGroup(dissection.Root.Subtree()), new Multifrontal<Complex>(channels, isConstant: null));
        factors = [.. Enumerable.Range(0, Count(model)).Select(_ => new List<Complex[]>())];
    }

    /// <summary>The unknowns of one system: the channels of each inner vertex.</summary>
    public int Length => channels * tree.Items;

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

    /// <summary>A vertex's place in a system's vector, or -1 on the boundary.</summary>
    public int Place(ReadOnlySpan<int> position) => Number(position) is >= 0 and int vertex ? dissection.Places[vertex] : -1;

    /// <param name="shifts">φ in each cell, with x fastest, and for coupled channels the whole matrix row by row.</param>
    public void Factorise(TaskContext task, int system, double[] shifts)
    {
        using var root = method.Factorise(task, tree, (matrix, front) => AddCells(matrix, front, shifts), (matrix, front) =>
        {
            factors[system].Add(GC.AllocateUninitializedArray<Complex>(checked((int)front.FactorLength(channels))));
            fixed (Complex* target = factors[system][^1])
                method.CopyFactors(matrix, front, target);
        });
    }

    /// <summary>Replaces a load by its solution.</summary>
    /// <param name="work">As long as the vector.</param>
    public void Solve(int system, Complex* vector, Complex* work)
    {
        for (int at = 0; at < tree.Fronts.Count; at++)
        {
            fixed (Complex* own = factors[system][at])
                method.SolveLower(tree, tree.Fronts[at], own, vector, work);
        }

        for (int at = tree.Fronts.Count - 1; at >= 0; at--)
        {
            fixed (Complex* own = factors[system][at])
                method.SolveUpper(tree, tree.Fronts[at], own, vector, work);
        }
    }

    /// <summary>About how many products the factorisations of all channels take.</summary>
    private static double Cost(HelmholtzModel model, int level) => (model.IsCoupled ? Math.Pow(model.Channels, 3) : Count(model))
        * (model.Dimension == 2 ? 20 : 7) * Math.Pow(HelmholtzModel.CellsAt[level] - 1, 3 * (model.Dimension - 1));

    /// <summary>Numbers the inner vertices with x fastest. Those on the boundary get -1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Number(ReadOnlySpan<int> position)
    {
        int number = 0;
        for (int axis = position.Length - 1; axis >= 0; axis--)
        {
            if (position[axis] == 0 || position[axis] == cells)
                return -1;
            number = (number * (cells - 1)) + position[axis] - 1;
        }

        return number;
    }

    /// <summary>The numbers of a cell's vertices. A corner's bits say along which axes it lies at the upper end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindCorners(int cell, int[] vertices)
    {
        Span<int> position = stackalloc int[model.Dimension];
        for (int corner = 0; corner < vertices.Length; corner++)
        {
            for (int axis = 0, rest = cell; axis < position.Length; axis++, rest /= cells)
                position[axis] = (rest % cells) + (corner >> axis & 1);
            vertices[corner] = Number(position);
        }
    }

    /// <summary>The entries of a cell's two matrices. They depend only on the axes along which two corners differ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindEntries(int cell, Complex[] stiffness, Complex[] mass)
    {
        Span<Stretch> stretches = stackalloc Stretch[model.Dimension];
        var (scales, volume) = (model.Solved[level], Complex.One);
        bool isInLayer = false;
        for (int axis = 0; axis < model.Dimension; axis++, cell /= cells)
        {
            stretches[axis] = model.Layers.StretchOf(axis, level, cell % cells);
            volume *= stretches[axis].Factor;
            isInLayer |= model.Layers.Contains(axis, level, cell % cells);
        }

        for (int corner = 0; corner < mass.Length; corner++)
        {
            var (product, sum) = (volume, Complex.Zero);
            for (int axis = 0; axis < model.Dimension; axis++)
            {
                double sign = (corner >> axis & 1) == 0 ? 1 : -1, along = (1 + (sign * scales.Blend)) / 4;
                (product, sum) = (product * along, sum + (stretches[axis].InverseSquare * (sign / along)));
            }

            stiffness[corner] = scales.Stiffness * product * sum;
            mass[corner] = (isInLayer ? scales.LayerMass : scales.Mass) * product;
        }
    }

    /// <summary>Adds the cells' matrices to a leaf of the dissection. The other fronts get them from their halves.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddCells(FrontalMatrix<Complex> matrix, Front front, double[] shifts)
    {
        int corners = 1 << model.Dimension;
        var (rows, stiffness, mass) = (new int[corners], new Complex[corners], new Complex[corners]);
        foreach (int cell in front.Halves.Length == 0 ? front.Cells.AsSpan() : [])
        {
            FindEntries(cell, stiffness, mass);
            FindCorners(cell, rows);
            foreach (ref int row in rows.AsSpan())
                row = row < 0 ? -1 : front.IndexOf(dissection.Places[row]) * channels;
            for (int pair = 0; pair < channels * channels; pair++)
            {
                var (row, column) = Math.DivRem(pair, channels);
                double shift = shifts[(cell * channels * channels) + pair];
                for (int entry = 0; entry < corners * corners; entry++)
                {
                    var (one, other) = (entry >> model.Dimension, entry & (corners - 1));
                    if (rows[one] >= 0 && rows[other] >= 0)
                    {
                        matrix.Column(rows[other] + column)[rows[one] + row] +=
                            (row == column ? stiffness[one ^ other] : 0) + (shift * mass[one ^ other]);
                    }
                }
            }
        }
    }
}
