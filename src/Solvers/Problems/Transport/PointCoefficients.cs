using System.Runtime.Intrinsics;
using Wide = System.Runtime.Intrinsics.Vector512<double>;

namespace TaskSolver.Solvers.Transport;

/// <summary>
/// The coefficients at one point after another of a grid, in the coordinates of the cells, as rows in a task's work space.
/// </summary>
/// <remarks>Only multilinear cells need a Jacobian at each point, and axis-parallel ones need only its diagonal.</remarks>
internal unsafe ref struct PointCoefficients
{
    private const int Width = TermLayout.Pack;

    /// <summary>The rounding that D may show in its symmetry and its minors.</summary>
    private const double Slack = 1e-12;

    private readonly TaskContext task;
    private readonly TransportDiscretisation level;
    private readonly TransportModel model;
    private readonly TermLayout terms;
    private readonly CellDistortion shape;
    private readonly CellGrid grid;
    private readonly Instant instant;
    private readonly double time;
    private readonly int d, side;
    private readonly nint stride;
    private readonly double* metric, given;
    private readonly Span<double> scratch;
    private readonly List<(Index3 Cell, int Axis, CutCell Cut)>? cuts;

    /// <summary>For each component of the velocity, and then the reaction. They are looked for when first needed.</summary>
    private readonly IReadOnlyList<GaussPointValues>?[]? fine;
    private PointRow place;
    private int current;

    /// <param name="points">If a coefficient varies within cells, those of the operator's quadrature.</param>
    /// <param name="side">That on which the points lie, or −1.</param>
    public PointCoefficients(TaskContext task, TransportDiscretisation level, Box box, double[][] points, int side, Instant instant)
    {
        this.task = task;
        (this.level, this.side, this.instant) = (level, side, instant);
        (model, terms, shape, time) = (level.Model, level.Terms, level.Survey.Shape, instant.Time);
        cuts = model.Cuts.IsResolved ? null : model.Cuts.Find(task, box, time, withInterfaces: model.CutMean is not null || model.IsCoarse);
        fine = level.FineVelocity.Count > 0 || level.FineReaction is { IsResolved: false } ? new IReadOnlyList<GaussPointValues>?[4] : null;
        grid = new CellGrid(task, model.Mesh, box, points);
        (d, stride) = (model.Dimension, grid.Stride);
        metric = grid.NewMetric(task);
        given = task.Temporary<double>(d * d * stride);
        Diffusion = task.Temporary<double>(((d * d) + d + 1) * stride);
        scratch = task.Scratch<double>(level.ScratchLength);
        if (shape != CellDistortion.Multilinear)
            grid.Metric(0, metric);
    }

    public readonly CellGrid Grid => grid;

    /// <summary>det J.</summary>
    public readonly double* Volume => metric;

    /// <summary>A row for each component of D̂, after <see cref="Diffuse"/>.</summary>
    public double* Diffusion { get; }

    /// <summary>A row for each component of the drift, after <see cref="Convect"/>.</summary>
    public readonly double* Drift => Diffusion + (d * d * stride);

    /// <summary>After <see cref="React"/>.</summary>
    public readonly double* Reaction => Drift + (d * stride);

    /// <summary>A component of the normal to an axis's facets, times their area.</summary>
    public readonly double* Normal(int axis, int component) => metric + ((1 + (axis * d) + component) * stride);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MoveTo(int point)
    {
        if (shape == CellDistortion.Multilinear)
            grid.Metric(point, metric);
        place = grid.Place(point);
        current = point;
    }

    /// <summary>The cells whose points do not resolve a component of the velocity that was asked for.</summary>
    public readonly IEnumerable<Index3> FineVelocityCells() =>
        fine?.Take(d).SelectMany(part => part ?? []).Select(found => found.Cell).Distinct() ?? [];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public readonly void React()
    {
        model.Reaction.Evaluate(place, time, Reaction, scratch);
        if (fine is not null && level.FineReaction is { } reaction)
            FineValues.Replace(fine[^1] ??= reaction.Find(task, grid.Box, side, instant), grid.Box, current, Reaction);
        for (nint at = 0; at < stride; at += Width)
            (Vector512.Load(Reaction + at) * Vector512.Load(Volume + at)).Store(Reaction + at);
    }

    /// <param name="only">The one component that is wanted, or −1.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public readonly void Convect(int only = -1)
    {
        bool isSlanted = shape != CellDistortion.AxisParallel;
        for (int i = 0; i < d; i++)
        {
            if (!isSlanted && only >= 0 && only != i)
                continue;
            double* row = given + (i * stride);
            model.Velocity[i].Evaluate(place, time, row, scratch);
            if (fine is not null && level.FineVelocity.Count > 0)
                FineValues.Replace(fine[i] ??= level.FineVelocity[i].Find(task, grid.Box, side, instant), grid.Box, current, row);
        }

        for (int axis = Math.Max(0, only); axis < (only < 0 ? d : only + 1); axis++)
        {
            for (nint at = 0; at < stride; at += Width)
                (-Contravariant(axis, given + at, stride, at)).Store(Drift + (axis * stride) + at);
        }
    }

    /// <exception cref="InputException">D is not symmetric and positive semi-definite.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public readonly void Diffuse()
    {
        if (terms.Coupling == Coupling.None)
            return;
        bool isFull = terms.Coupling == Coupling.Full;
        for (int entry = 0; entry < d * d; entry += isFull ? 1 : d + 1)
        {
            var row = new Span<double>(given + (entry * stride), (int)stride);
            if (model.Diffusion[entry].IsZero)
                row.Clear();
            else if (entry > 0 && ReferenceEquals(model.Diffusion[entry], model.Diffusion[0]))
                new Span<double>(given, row.Length).CopyTo(row);
            else
                model.Diffusion[entry].Evaluate(place, time, given + (entry * stride), scratch);
        }

        if (cuts is not null)
            Homogenise(cuts, isFull);
        Wide* flux = stackalloc Wide[3];
        for (nint at = 0; at < stride; at += Width)
        {
            Verify(at, isFull);
            var inverse = Wide.One / Vector512.Load(Volume + at);
            for (int a = 0; a < d; a++)
            {
                for (int j = isFull ? 0 : a; j < (isFull ? d : a + 1); j++)
                    flux[j] = inverse * Contravariant(a, given + (j * stride) + at, d * stride, at);
                for (int b = a; b < (isFull ? d : a + 1); b++)
                    Contravariant(b, (double*)flux, Width, at).Store(Diffusion + (terms.Entry(a, b) * stride) + at);
            }
        }
    }

    /// <summary>Gives cut cells their means. A row and a column are scaled with their diagonal entry, which keeps D definite.</summary>
    private readonly void Homogenise(List<(Index3 Cell, int Axis, CutCell Cut)> found, bool isFull)
    {
        foreach (var (cell, axis, cut) in found)
        {
            double* own = given + grid.Box.Flatten(cell), diagonal = own + (axis * (d + 1) * stride);

            // A coarse grid that conducts too little round an inclusion overshoots by the contrast.
            double mean = CutDiffusion.Along(axis, cut, model.IsCoarse && cut.LayerAxis is null ? CellMean.Arithmetic : model.CutMean);
            double scale = *diagonal > 0 ? Math.Sqrt(mean / *diagonal) : 0;
            for (int other = 0; other < d && isFull; other++)
            {
                own[((axis * d) + other) * stride] *= scale;
                own[((other * d) + axis) * stride] *= scale;
            }

            *diagonal = mean;
            for (int entry = 0; entry < d * d && own == given; entry++)
                new Span<double>(given + (entry * stride), (int)stride)[grid.Box.Size.Volume..].Fill(given[entry * stride]);
        }
    }

    /// <summary>A vector's flux through an axis's facets.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly Wide Contravariant(int axis, double* vector, nint step, nint at)
    {
        if (shape == CellDistortion.AxisParallel)
            return Vector512.Load(Normal(axis, axis) + at) * Vector512.Load(vector + (axis * step));
        Wide sum = default;
        for (int i = 0; i < d; i++)
            sum += Vector512.Load(Normal(axis, i) + at) * Vector512.Load(vector + (i * step));
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly Wide Entry(int i, int j, nint at) => Vector512.Load(given + (((i * d) + j) * stride) + at);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private readonly void Verify(nint at, bool isFull)
    {
        Wide indefinite = default, asymmetric = default, product = Wide.One, determinant = default;
        for (int i = 0; i < d; i++)
        {
            indefinite |= Vector512.LessThan(Entry(i, i, at), Wide.Zero);
            if (!isFull)
                continue;
            int j = (i + 1) % d, k = (i + 2) % d;
            Wide own = Entry(i, i, at), next = Entry(j, j, at), between = Entry(i, j, at);
            asymmetric |= Vector512.GreaterThan(Vector512.Abs(between - Entry(j, i, at)), Slack * Vector512.Abs(own + next));
            indefinite |= Vector512.GreaterThan(between * between, (1 + Slack) * own * next);
            product *= own;
            determinant += Entry(0, i, at) * ((Entry(1, j, at) * Entry(d - 1, k, at)) - (Entry(1, k, at) * Entry(d - 1, j, at)));
        }

        if (isFull && d == 3)
            indefinite |= Vector512.LessThan(determinant, -Slack * product);
        if (asymmetric.ExtractMostSignificantBits() is not 0 and ulong lanes)
            throw Refusal("is not symmetric", at, lanes);
        if (indefinite.ExtractMostSignificantBits() is not 0 and ulong others)
            throw Refusal(model.HasDiagonalDiffusion ? "is negative" : "has a negative eigenvalue", at, others);
    }

    private readonly InputException Refusal(string fault, nint at, ulong lanes) =>
        Refusals.Refusal("diffusion", $"the diffusion {fault} at {place.Describe((int)at + (int)ulong.TrailingZeroCount(lanes))}"
            + (model.Diffusion.Any(entry => entry.VariesInTime) ? FormattableString.Invariant($", t = {time:G6}.") : "."));
}
