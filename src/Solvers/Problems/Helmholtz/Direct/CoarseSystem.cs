using System.Numerics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The equations on a regular level, and their factors. A system serves one channel, or all coupled ones.</summary>
/// <remarks>CSparse's complex LU has no dense kernel, and is several times slower in three dimensions.</remarks>
internal sealed unsafe class CoarseSystem
{
    /// <summary>So many cells are worth a task of their own.</summary>
    private const int MostSubtreeCells = 512;

    /// <summary>A factorisation is cheap at so many products for each unknown of the grid, and affordable at so many in all.</summary>
    private const double CheapProducts = 1000, MostProducts = 2e10;

    /// <summary>Up to the first √φ·h, a level's waves keep step with the finer ones. Beyond the second, it is of no use.</summary>
    private const double GoodPhase = 1.6, WidestPhase = 2.2;

    private readonly HelmholtzModel model;
    private readonly int level, cells, channels;

    /// <summary>From a cell's lowest vertex to each of its corners.</summary>
    private readonly int[] cornerSteps;

    /// <param name="workspace">Holds the factors, which serve all grids of a solve.</param>
    public CoarseSystem(Workspace workspace, HelmholtzModel model, int level)
    {
        (this.model, this.level, cells, channels) = (model, level, HelmholtzModel.CellsAt[level], model.IsCoupled ? model.Channels : 1);
        cornerSteps = Offsets(2, cells + 1);
        var dissection = new BoxDissection(model.Dimension, cells);
        (Places, Tiles) = (dissection.Places, new FrontTiles(dissection.Root, channels, MostSubtreeCells));
        Fronts = new FrontSolver<Complex>(workspace, Tiles, isConstant: null, Count(model), model.Channels / channels);
    }

    /// <inheritdoc cref="BoxDissection.Places"/>
    public int[] Places { get; }

    public FrontTiles Tiles { get; }

    public FrontSolver<Complex> Fronts { get; }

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

    /// <summary>From the lowest point of a cube to each of its points, in a lattice with so many along each axis.</summary>
    public int[] Offsets(int side, int lattice)
    {
        int[] offsets = new int[(int)Math.Pow(side, model.Dimension)];
        BoxDissection.ListBox(0, new int[model.Dimension], side, lattice, offsets);
        return offsets;
    }

    /// <summary>Adds a cell's matrix to that of a leaf of the dissection.</summary>
    /// <param name="shifts">φ in the cell, and for coupled channels the whole matrix row by row.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddCell(FrontalMatrix<Complex> matrix, Front front, int cell, double* shifts)
    {
        int corners = cornerSteps.Length, lowest = 0;
        int* rows = stackalloc int[corners];
        Complex* stiffness = stackalloc Complex[2 * corners], mass = stiffness + corners;
        FindEntries(cell, stiffness, mass);
        for (int rest = cell, stride = 1; rest > 0; rest /= cells, stride *= cells + 1)
            lowest += rest % cells * stride;
        for (int corner = 0; corner < corners; corner++)
            rows[corner] = Places[lowest + cornerSteps[corner]] is >= 0 and int place ? front.IndexOf(place) * channels : -1;
        for (int pair = 0; pair < channels * channels; pair++)
        {
            var (row, column) = Math.DivRem(pair, channels);
            for (int entry = 0; entry < corners * corners; entry++)
            {
                var (one, other) = (entry >> model.Dimension, entry & (corners - 1));
                if (rows[one] >= 0 && rows[other] >= 0)
                {
                    matrix.Column(rows[other] + column)[rows[one] + row] +=
                        (row == column ? stiffness[one ^ other] : 0) + (shifts[pair] * mass[one ^ other]);
                }
            }
        }
    }

    /// <summary>About how many products the factorisations of all channels take.</summary>
    private static double Cost(HelmholtzModel model, int level) => (model.IsCoupled ? Math.Pow(model.Channels, 3) : Count(model))
        * (model.Dimension == 2 ? 20 : 7) * Math.Pow(HelmholtzModel.CellsAt[level] - 1, 3 * (model.Dimension - 1));

    /// <summary>The entries of a cell's two matrices. They depend only on the axes along which two corners differ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindEntries(int cell, Complex* stiffness, Complex* mass)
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

        for (int corner = 0; corner < cornerSteps.Length; corner++)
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
}
