using System.Numerics;
using static System.FormattableString;
using static TaskSolver.Runtime.Common.Refusals;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>A problem and its options, checked and with the defaults filled in.</summary>
internal sealed class HelmholtzModel
{
    /// <summary>For φ and χ, so that squares of the diagonal stay in range.</summary>
    public const double LargestValue = 1e100;

    public const string Axes = "xyzt";

    private const int MostChannels = 256;
    private const double UsualBytes = 4e9, UsualKrylovRotation = 25;

    /// <summary>The mean of the consistent and the lumped mass matrix gives waves an error of fourth order in their length.</summary>
    private const double ConsistentBlend = 1.0 / 3, WaveBlend = 2.0 / 3;

    /// <summary>Where a negative φ changes by much more than this, the rediscretised coarse levels can make the cycle diverge.</summary>
    private const double MildShift = 1000;

    private readonly ProblemFormula[] sources, loads;
    private readonly double[] gains;

    /// <param name="levels">If they are not the plan's.</param>
    public HelmholtzModel(HelmholtzProblem problem, HelmholtzOptions options, (int Coarsest, int Finest)? levels = null)
    {
        (Problem, Options) = (problem, options);
        Channels = problem.Channels ?? (problem.Source is { Count: > 1 } given ? given.Count : problem.Shift.Count);
        Require(Channels is >= 1 and <= MostChannels, "channels", $"there must be 1 to {MostChannels} channels, not {Channels}.");
        Dimension = problem.Dimension ?? ImpliedDimension();
        Require(problem.Probes.All(probe => probe.Count == Dimension && probe.All(coordinate => coordinate is >= 0 and <= 1)), "probe",
            $"a probe needs {Dimension} coordinates, each from 0 to 1.");
        sources =
            Data(problem.Source ?? [$"{Dimension}*pi^2{string.Concat(Axes[..Dimension].Select(axis => $"*sin(pi*{axis})"))}"], "source");
        Shifts = new ShiftMatrix(Data(problem.Shift, "shift"), Channels, Dimension);
        gains = Gains();
        loads = [.. sources.Zip(gains, (source, gain) => source with { Formula = Formula.Multiply(gain, source.Formula) })];
        ScratchLength = loads.Concat(Shifts.Entries).Max(input => input.ScratchLength);
        Kernels = TreeKernels.For(Dimension, Channels, options.VectorBits);
        (Lanes, Groups) = (Kernels.Lanes, ((Channels - 1) / Kernels.Lanes) + 1);

        bool defeatsCycle = Shifts.Highest > 0 || IsCoupled || problem.Layers.Count > 0
            || (Shifts.DiagonalVaries && Shifts.Largest > MildShift);
        var krylov = options.Krylov ?? (problem.Rotation is null && defeatsCycle ? KrylovMethod.Gmres : KrylovMethod.None);
        bool choosesFreely = krylov != KrylovMethod.None && problem.Rotation is null;
        IsRotated = problem.Rotation > 0 && krylov == KrylovMethod.None;
        Blend = choosesFreely && Shifts.Highest > 0 ? WaveBlend : ConsistentBlend;
        Layers = new AbsorbingLayers(problem, Dimension, Shifts, sources, IsRotated);

        Plan = new GridPlan(this, isCheap: krylov == KrylovMethod.None);
        CoarsestLevel = levels?.Coarsest ?? Plan.FirstLevel;
        FinestLevel = Math.Max(CoarsestLevel, levels?.Finest ?? Plan.FinestLevel);
        Sampling = problem.Sampling ?? (problem.IsDiscrete ? HelmholtzSampling.Vertices : HelmholtzSampling.Adaptive);
        Unresolved = problem.Sampling == HelmholtzSampling.Vertices ? []
            : [.. loads.Concat(Shifts.Entries).Where(input => !new CubeBounds(input, Dimension).IsResolvedBy(CellsAt[CoarsestLevel]))];
        DirectLevel = choosesFreely && defeatsCycle ? CoarseSystem.ChooseLevel(this) : null;
        Method = new CycleMethod(options, krylov, UsualOmega(), DirectLevel is not null);
        Rotation = problem.Rotation ?? (choosesFreely && Shifts.Highest > 0 && DirectLevel is null ? UsualKrylovRotation : 0);
        (Cycled, Solved) = (Factors(Rotation), Factors(IsRotated ? Rotation : 0));
        MaxVertices = options.MaxVertices ?? (long)(UsualBytes / BytesPerCell);
        if (options.MaxVertices is { } most && most < RegularCells(CoarsestLevel))
            throw Refusal("max-vertices", Invariant($"the first grid needs a limit of {RegularCells(CoarsestLevel):F0}, not {most}."));
        TileCells = ChooseTile();
    }

    /// <summary>The cells along an axis on each level.</summary>
    public static int[] CellsAt { get; } = [.. Enumerable.Range(0, 20).Select(level => (int)FamilyLayout.Power(level))];

    public HelmholtzProblem Problem { get; }

    public HelmholtzOptions Options { get; }

    public CycleMethod Method { get; }

    public TreeKernels Kernels { get; }

    public int Dimension { get; }

    public int Channels { get; }

    /// <summary>The channels of a group, which share a pack.</summary>
    public int Lanes { get; }

    public int Groups { get; }

    /// <summary>The doubles of a vertex in a vector.</summary>
    public int Width => 2 * Lanes * Groups;

    /// <summary>The level of the first grid's leaves.</summary>
    public int CoarsestLevel { get; }

    /// <summary>The level beyond which nothing is refined.</summary>
    public int FinestLevel { get; }

    public bool IsAdaptive => FinestLevel > CoarsestLevel;

    public GridPlan Plan { get; }

    public HelmholtzSampling Sampling { get; }

    /// <summary>The sources and shifts that are finer than the first grid. None is looked for if the user asks for the vertices.</summary>
    public HashSet<ProblemFormula> Unresolved { get; }

    /// <summary>The level that a Krylov method's preconditioner solves directly, if any.</summary>
    public int? DirectLevel { get; }

    /// <summary>That of the cycle.</summary>
    public double Rotation { get; }

    /// <summary>Whether the problem that is solved has that rotation too.</summary>
    public bool IsRotated { get; }

    /// <summary>The <see cref="LevelFactors.Blend"/>.</summary>
    public double Blend { get; }

    public AbsorbingLayers Layers { get; }

    public bool HasLayers => Layers.Sides.Length > 0;

    public ShiftMatrix Shifts { get; }

    public bool IsCoupled => Shifts.IsCoupled;

    /// <summary>Whether the diagonal depends on the level alone.</summary>
    public bool IsUniform => !Shifts.DiagonalVaries && !HasLayers;

    public bool HasSource => !sources.All(source => source.IsZero);

    public int ScratchLength { get; }

    /// <summary>The operator of the cycle on each level, and that of the problem which is solved.</summary>
    public LevelFactors[] Cycled { get; }

    /// <inheritdoc cref="Cycled"/>
    public LevelFactors[] Solved { get; }

    public long MaxVertices { get; }

    public int TileCells { get; }

    /// <summary>For a cell of any level: tables, vectors with their rims, and for an adaptive solve two grids at once.</summary>
    public double BytesPerCell
    {
        get
        {
            double vectors = (IsUniform ? 3 : 4.5) + Method.KrylovVectors + (Shifts.CouplingVaries ? Channels / 2.0 : 0);
            return ((6 * Math.Pow(4.0 / 3, Dimension)) + 8 + (8 * Width * vectors * (Dimension switch { 2 => 1.2, 3 => 1.8, _ => 3 })))
                * (IsAdaptive ? 2 : 1);
        }
    }

    public static InputException OutOfRange(ProblemFormula input, double value, double[] point) => Refusal(input.Key,
        $"{input.Role} must be {(double.IsFinite(value) ? "at most 1e100 in size" : "finite")}, but is {ProblemFormula.Text(value)}"
        + $"{(point.Length > 0 ? " at " : "")}{string.Join(", ", point.Select((x, axis) => Invariant($"{Axes[axis]} = {x:G6}")))}.");

    /// <summary>A channel's χ times its <see cref="Gain"/>.</summary>
    public ProblemFormula Source(int channel) => loads[loads.Length == 1 ? 0 : channel];

    /// <summary>The power of two that a channel is multiplied by, so that it counts in the residual and in refinement.</summary>
    public double Gain(int channel) => gains[gains.Length == 1 ? 0 : channel];

    public bool IsIntegrated(ProblemFormula input) => Sampling == HelmholtzSampling.Adaptive && Unresolved.Contains(input);

    /// <summary>The same problem on a later level of the search.</summary>
    public HelmholtzModel OnLevel(int level) => new(Problem, Options, Plan.RefinesLocally ? (CoarsestLevel, level) : (level, FinestLevel));

    /// <summary>The same problem with cells that are three times as wide everywhere.</summary>
    public HelmholtzModel Coarser() => new(Problem, Options, (Math.Max(1, CoarsestLevel - 1), FinestLevel - 1));

    /// <summary>Where a channel's first real part lies in a block of so many packs for each group.</summary>
    public long Offset(int channel, int packs) => (2L * Lanes * packs * (channel / Lanes)) + (channel % Lanes);

    /// <summary>The cells of all levels of a regular grid.</summary>
    public double RegularCells(int levels) => Spacetree.RegularFamilies(Dimension, levels) * FamilyLayout.Of(Dimension).Slots;

    /// <summary>What a checkpoint must share with a solve, by the names of the options.</summary>
    public OrderedDictionary<string, string> Describe() => new(Method.Describe())
    {
        ["dim"] = Invariant($"{Dimension}"),
        ["cells"] = Invariant($"{CellsAt[CoarsestLevel]}"),
        ["min-mesh-size"] = Invariant($"1/{CellsAt[FinestLevel]}"),
        ["max-vertices"] = IsAdaptive ? Invariant($"{MaxVertices}") : "none",
        ["channels"] = Invariant($"{Channels}"),
        ["shift"] = string.Join(';', Shifts.Entries.Select(input => input.Formula.Compact)),
        ["source"] = string.Join(';', sources.Select(input => input.Formula.Compact))
            + (Problem.Sampling == HelmholtzSampling.Vertices ? " at the vertices" : ""),
        ["rotation"] = Invariant($"{Rotation}{(Blend == WaveBlend ? " with the blended mass" : "")}"),
        ["layers"] = HasLayers
            ? Invariant($"{string.Join(',', Layers.Sides)} of width {Layers.Width} at {Problem.LayerRotation}")
                + (Layers.AreGraded ? ", graded" : "")
            : "none",
        ["tile"] = Invariant($"{TileCells}"),
        ["number of lanes"] = Invariant($"{Lanes}"),
    };

    private int ImpliedDimension() => Enumerable.Range(2, 2).Where(axis =>
            Problem.Shift.Concat(Problem.Source ?? []).Any(formula => formula.DependsOn(axis))
            || Problem.Layers.Any(side => side.Trim().StartsWith($"{Axes[axis]}m", StringComparison.OrdinalIgnoreCase)))
        .Select(axis => axis + 1).DefaultIfEmpty(2).Max();

    private ProblemFormula[] Data(IReadOnlyList<Formula> formulas, string key)
    {
        bool isShift = key == "shift";
        if (formulas.Count != 1 && formulas.Count != Channels && !(isShift && formulas.Count == Channels * Channels))
        {
            string counts = Channels == 1 ? "1" : isShift ? $"1, {Channels} or {Channels * Channels}" : $"1 or {Channels}";
            throw Refusal(
                key, $"the {key} has {formulas.Count} components, but the number of channels is {Channels}, which takes {counts}.");
        }

        ProblemFormula[] data = [.. formulas.Select(formula => new ProblemFormula(formula, key, $"the {key}"))];
        foreach (var input in data)
        {
            if (Enumerable.Range(Dimension, 4 - Dimension).FirstOrDefault(input.Formula.DependsOn) is > 0 and int axis)
                throw Refusal(key, $"the {key} uses {Axes[axis]}, but the problem has {Dimension} dimensions.");
            if (input.Formula.ConstantValue is { } value && !(Math.Abs(value) <= LargestValue))
                throw OutOfRange(input, value, []);
        }

        return data;
    }

    private double[] Gains()
    {
        const int MostExponent = 100;
        double[] sizes = Array.ConvertAll(
            sources, source => IsCoupled || sources.Length == 1 ? 0 : new CubeBounds(source, Dimension).LargestSize);
        return Array.ConvertAll(sizes, size => size == 0 ? 1 : Math.ScaleB(1, Math.Min(MostExponent, Math.ILogB(sizes.Max() / size))));
    }

    /// <summary>Jacobi is stable for ω below 2/1.5^d where the mass dominates, and below 1/1.2^(d − 1) in long, thin cells.</summary>
    private double UsualOmega()
    {
        double forMass = Shifts.Largest == 0 || Dimension == 2 ? 0.8 : Dimension == 3 ? 0.5 : 0.35;

        // Where the mass dominates on both sides of a change of level, the corrections of the two levels add up.
        if (IsAdaptive && Shifts.Largest > MildShift && Problem.Rotation is null)
            forMass = Dimension switch { 2 => 0.6, 3 => 0.375, _ => 0.26 };
        if (DirectLevel is null)
            return Math.Min(forMass, Shifts.Highest > 0 || Shifts.DiagonalVaries ? 0.4 : 1);
        return Math.Min(Blend == WaveBlend ? 1 : forMass, Dimension switch { 2 => 0.7, 3 => 0.6, _ => 0.5 });
    }

    /// <summary>The weight makes the sum of squares an integral, and leaves a regular grid with the Euclidean norm.</summary>
    private LevelFactors[] Factors(double rotation) => Array.ConvertAll(CellsAt, cells =>
    {
        double volume = Math.Pow(cells, -Dimension);
        return new LevelFactors(
            Complex.FromPolarCoordinates(-volume, rotation * Math.PI / 90),
            Complex.FromPolarCoordinates(-volume, (Layers.AreGraded ? rotation : Problem.LayerRotation) * Math.PI / 90),
            Math.Pow(cells, 2 - Dimension), 1 / Math.Sqrt(volume), Blend);
    });

    /// <summary>A tile should stay in the cache between the way down and the way up, and a small grid should still have many.</summary>
    private int ChooseTile()
    {
        int usual = Dimension == 2 ? 8192 : 24576, largest = (1 << 27) / (Width * (Shifts.CouplingVaries ? Channels : 1));
        return Math.Min(
            largest, Options.TileCells ?? (int)Math.Clamp(RegularCells(FinestLevel) / (IsAdaptive ? 128 : 32), 1024, usual));
    }
}
