using System.Numerics;
using static System.FormattableString;
using static TaskSolver.Runtime.Common.Refusals;
using static TaskSolver.Solvers.Helmholtz.HelmholtzModel;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The levels that a problem's first grid may have, and the errors that its waves are predicted to have on them.</summary>
/// <remarks>A prediction holds for every source. Where it is too large, or φ varies, <see cref="GridSearch"/> compares two grids.</remarks>
internal sealed class GridPlan
{
    /// <summary>The relative error that the default grid aims at, and the largest that it may have if no finer one is affordable.</summary>
    public const double Aim = 0.01, DefaultLimit = 0.03;

    /// <summary>On the user's own grid, only a gross error is refused. Two grids cannot show one of much over a tenth.</summary>
    private const double GrossPrediction = 0.2, GrossEstimate = 0.1;

    /// <summary>Interpolation and the lumped load leave about this times |φ|h².</summary>
    private const double LocalError = 0.15;

    /// <summary>Rounding moves an eigenvalue by up to this times the largest one.</summary>
    private const double Rounding = 1e-16;

    /// <summary>The largest √φ·h at which cells carry a wave at all, and well enough to be compared with finer ones.</summary>
    private const double WidestPhase = 2, ComparablePhase = 1.5;

    /// <summary>The finest level that a default grid gives to a thin layer of the solution, in two dimensions and in three.</summary>
    private const int DeepestFlat = 9, DeepestSolid = 5;

    private readonly HelmholtzModel model;
    private readonly ShiftMatrix shifts;

    /// <summary>Whether the user's `cells` or `min-mesh-size` is what forbids a finer grid.</summary>
    private readonly bool isUsers;

    /// <param name="isCheap">Whether the cycle solves alone, without a Krylov method's vectors.</param>
    public GridPlan(HelmholtzModel model, bool isCheap)
    {
        (this.model, shifts) = (model, model.Shifts);
        var problem = model.Problem;
        int usual = 7 - model.Dimension, fine = model is { Dimension: 2, Channels: <= 8 } ? usual + 1 : usual;
        int affordable = model is { Dimension: 2, Channels: <= 2 } && isCheap ? fine + 1 : fine;
        FinestLevel = problem.MinMeshSize is { } size ? LevelOf(size) : 1;
        FirstLevel = problem.Cells is { } cells ? LevelOf(cells) : problem.MinMeshSize is null ? usual : Math.Min(2, FinestLevel);
        isUsers = problem.MinMeshSize is null ? problem.Cells is not null
            : !HasWaves || FinestLevel <= affordable || FirstLevel > affordable;
        IsChecked = model.HasSource && !problem.IsDiscrete;
        RefinesLocally = !HasWaves && !isUsers && problem.Rotation is null
            && (fine > usual || (model is { Dimension: 3, Channels: <= 2 } && isCheap));
        LastLevel = !IsChecked || (isUsers && !HasWaves) ? FirstLevel
            : RefinesLocally ? (model.Dimension == 2 ? DeepestFlat : DeepestSolid)
            : Math.Max(FirstLevel, isUsers ? Math.Min(FinestLevel, affordable) : affordable);
        if (IsChecked && HasWaves && Resonance() is { } resonance)
            throw Refusal("shift", resonance);

        // The bound on a varying φ may hold in a tiny region only, so the comparison decides whether the usual grid will do.
        while (FirstLevel < Math.Min(LastLevel, shifts.IsConstant ? fine : usual) && Predicted(FirstLevel) > Aim)
            FirstLevel++;

        // Only a solution without waves can be right then, and the grids below show that at a fraction of the cost.
        if (problem is { Cells: null, MinMeshSize: null } && FirstLevel == LastLevel && IsHopeless(LastLevel))
            FirstLevel--;
    }

    public int FirstLevel { get; }

    /// <summary>The finest that the search may try.</summary>
    public int LastLevel { get; }

    /// <summary>Whether the search adds its levels only where the solution is rough. Without waves, that is within thin layers.</summary>
    public bool RefinesLocally { get; }

    /// <summary>The level beyond which an adaptive grid is not refined.</summary>
    public int FinestLevel { get; }

    /// <summary>False without a source, and where the user has chosen both cells and a rotation.</summary>
    public bool IsChecked { get; }

    /// <summary>A rotation of the problem damps them.</summary>
    public bool HasWaves => shifts.Highest > 0 && !model.IsRotated;

    /// <summary>Whether a level's cells are too wide to carry the waves at all.</summary>
    public bool MissesWaves(int level) => HasWaves && Math.Sqrt(shifts.Highest) > WidestPhase * CellsAt[level];

    /// <summary>Whether the prediction alone vouches for a level.</summary>
    public bool Trusts(int level)
    {
        bool isOwn = isUsers && level == LastLevel;
        bool isComparable = level > 1 && Math.Sqrt(shifts.Highest) <= ComparablePhase * CellsAt[level - 1];

        // Where two levels meet, they move an eigenvalue by far more than either does alone.
        bool isPredictable = !HasWaves || (shifts.IsConstant && (level >= FinestLevel || model.Layers.ClosedAxes == 0));
        return !IsChecked || ((isPredictable || (isOwn && !isComparable)) && Predicted(level) <= (isOwn ? GrossPrediction : Limit(level)));
    }

    /// <summary>Whether a negative φ can make the solution vanish within a few of a level's finest cells.</summary>
    public bool DecaysWithinCells(int level) =>
        (!HasWaves || shifts.Largest > 2 * shifts.Highest) && 3 * Math.Sqrt(shifts.Largest) > FinestCells(level);

    /// <summary>The largest estimate that a level passes with.</summary>
    public double Limit(int level) => level < LastLevel ? Aim : isUsers ? GrossEstimate : DefaultLimit;

    /// <summary>Whether waves are certain to be wrong on a level.</summary>
    public bool IsHopeless(int level) => shifts.IsConstant && HasWaves && !isUsers && Travelling(level, shifts.Highest) > 2 * DefaultLimit;

    /// <summary>Why the last level is too coarse, and what to do.</summary>
    public string Shortfall()
    {
        int reached = HasWaves ? LastLevel : Math.Max(LastLevel, FinestLevel), cells = CellsAt[reached];
        int needed = Math.Min(reached + 1, CellsAt.Length - 1);
        while (needed < Math.Min(reached + 3, CellsAt.Length - 1) && Predicted(needed) > DefaultLimit)
            needed++;
        double wavelength = 2 * Math.PI / Math.Sqrt(shifts.Highest), travelling = Travelling(LastLevel, shifts.Highest);
        bool isLayer = !HasWaves || (DecaysWithinCells(LastLevel) && travelling <= Limit(LastLevel));
        string finer = Invariant($"`{(isLayer ? "min-mesh-size = 1/" : "cells = ")}{CellsAt[needed]}`");
        string remedy = isUsers && model.Problem.MinMeshSize is not null ? Invariant($"Lower `min-mesh-size` to 1/{CellsAt[needed]}.")
            : isUsers ? Invariant($"Use {finer}, or leave `cells` out.")
            : $"No finer grid is chosen unasked: try {finer}.";
        var (amplified, mode) = Amplified(LastLevel);
        string cause = isLayer ? Invariant($"the solution decays within {1 / Math.Sqrt(shifts.Largest):G2}")
            : model.Layers.Reflection(cells) > Math.Max(travelling, DefaultLimit) ? "the layers are too thin"
            : travelling > Limit(LastLevel) ? Invariant($"the shortest wavelength is {wavelength:G2}, or {wavelength * cells:G2} cells")
            : amplified > travelling ? $"the shift is near {Name(mode)}, which amplifies the error"
            : "the shift is near a resonance, which amplifies the error, or the data change within a few cells";
        return Invariant($"{cells} cells along an axis are too few, since {cause}. {remedy}");
    }

    private static string Name(int[] mode) =>
        Invariant($"the resonance pi^2*({string.Join("^2+", mode.Order())}^2) = {BoxModes.Eigenvalue(mode):G9}");

    private static int LevelOf(int cells)
    {
        if (Array.IndexOf(CellsAt, cells) is >= 1 and int level)
            return level;
        int below = Math.Clamp(Array.FindLastIndex(CellsAt, count => count < cells), 1, CellsAt.Length - 2);
        throw Refusal(
            "cells", $"the cells along an axis must be a power of three, such as {CellsAt[below]} or {CellsAt[below + 1]}, not {cells}.");
    }

    private int LevelOf(double size)
    {
        // The level and position of a vertex must fit one key of 64 bits.
        int deepest = 39 / model.Dimension, level = Array.FindIndex(CellsAt, 1, cells => 1.01 * size * cells >= 1);
        return level >= 0 && level <= deepest ? level : throw Refusal("min-mesh-size",
            Invariant($"in {model.Dimension}D, the least mesh size is 3^-{deepest} = {1.0 / CellsAt[deepest]:0.00e0}, not {size}."));
    }

    private int FinestCells(int level) => CellsAt[Math.Max(level, FinestLevel)];

    /// <summary>An adaptive grid gives its finest cells to the places where the solution decays, but waves need the first grid's.</summary>
    private double Predicted(int level)
    {
        double decaying = LocalError * shifts.Largest / Math.Pow(FinestCells(level), 2);
        return model.Layers.Reflection(CellsAt[level])
            + (HasWaves ? Math.Max(Travelling(level, shifts.Highest), decaying) + Amplified(level).Error : decaying);
    }

    /// <summary>The local error of a wave, and the phase that it loses on its way across the region without layers.</summary>
    private double Travelling(int level, double shift)
    {
        double waveNumber = Math.Sqrt(shift), way = Enumerable.Range(0, model.Dimension).Max(model.Layers.Extent);
        double phase = Math.Abs(Math.Sqrt(BoxModes.DiscreteSquare(waveNumber, CellsAt[level], model.Blend)) - waveNumber) * way;
        return (LocalError * shift / Math.Pow(CellsAt[level], 2)) + phase;
    }

    /// <summary>A standing wave has the size 1/(λ − φ), so the error of its eigenvalue λ counts against that gap.</summary>
    private (double Error, int[] Mode) Amplified(int level) => Modes().Select(pair =>
    {
        double discrete = BoxModes.Eigenvalue(pair.Mode, CellsAt[level], model.Blend);
        double moved = Math.Abs(discrete - BoxModes.Eigenvalue(pair.Mode)) + Blur(level);
        return (Error: moved / (discrete - pair.Shift).Magnitude, pair.Mode);
    }).DefaultIfEmpty((Error: 0, Mode: [])).MaxBy(each => each.Error);

    private double Blur(int level) => Rounding * 4 * model.Dimension * Math.Pow(CellsAt[level], 2);

    private IEnumerable<(Complex Shift, int[] Mode)> Modes() => shifts.Eigenvalues.Distinct()
        .SelectMany(shift => BoxModes.Around(shift.Real, model.Layers.ClosedAxes).Select(mode => (shift, mode)));

    private string? Resonance() => model.HasLayers ? null : Modes()
        .Where(pair => (pair.Shift - BoxModes.Eigenvalue(pair.Mode)).Magnitude <= Blur(LastLevel) + (10 * Rounding * shifts.Highest))
        .Select(pair => $"the shift is {Name(pair.Mode)} of the closed box, so there is no unique solution. Change it, or add `layers`.")
        .FirstOrDefault();
}
