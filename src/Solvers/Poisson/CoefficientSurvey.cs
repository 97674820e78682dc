using System.Globalization;
using System.Runtime.CompilerServices;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Poisson;

/// <summary>K and c at the Gauss points of the whole mesh: their ranges, their cell means, and the scale that they set.</summary>
/// <remarks>
/// The equations are divided by the cell volume and multiplied by <see cref="Scale"/>, and lengths are counted in the smallest
/// cell width. Every coefficient is then at most about 1, whatever the user's units, and so fits single precision.
/// </remarks>
internal sealed unsafe class CoefficientSurvey
{
    /// <summary>K and c must lie within this and its inverse, so that no product of them overflows.</summary>
    private const double Limit = 1e100;

    /// <summary>A cell is rough if K varies by more than this factor within it. The error of a separable block grows with that.</summary>
    private const double RoughContrast = 8;

    /// <summary>Likewise for c, once ch²/K exceeds this, which is about where c begins to count in a block.</summary>
    private const double FeltReaction = 100;

    private readonly PoissonModel model;

    public CoefficientSurvey(Workspace workspace, PoissonModel model, BoxTiling boxes, Tiling tiles, CancellationToken cancellation)
    {
        this.model = model;
        Means = new CellMeans(boxes, workspace.Allocate<double>("cell means", tiles, tile => 2 * boxes[tile.Index].Stride));
        var findings = workspace.Allocate<Findings>("coefficient ranges", tiles, _ => 1);
        RoughCells = workspace.Allocate<bool>("rough cells", tiles, tile => boxes[tile.Index].Size.Volume);
        double area = model.Mesh.SmallestWidth * model.Mesh.SmallestWidth;
        var gauss = Legendre.Gauss(model.Degree + 1);
        Kernel survey = task =>
        {
            var box = boxes[task.Tile.Index];
            double* means = task.Out(Means.Values[task.Tile]);
            var rough = task.Write(RoughCells[task.Tile]);
            var diffusion = Survey(task, model.Diffusion, box, gauss, means, (_, least) => RoughContrast * least, rough);
            var reaction = Survey(task, model.Reaction, box, gauss, means + box.Stride,
                (cell, least) => (RoughContrast * Math.Max(0, least)) + (FeltReaction * means[cell] / area), rough);
            *task.Out(findings[task.Tile]) = new Findings(diffusion, reaction, rough.Count(true));
        };
        workspace.Run("coefficient survey", graph =>
        {
            foreach (var tile in tiles)
                graph.Add(TaskKinds.Setup, tile, survey).Writes(Means.Values[tile], findings[tile], RoughCells[tile]);
        }, cancellation);

        var found = findings.Gather();
        Diffusion = found.Select(tile => tile.Diffusion).Aggregate(Range.Union);
        Reaction = found.Select(tile => tile.Reaction).Aggregate(Range.Union);
        RoughCounts = [.. found.Select(tile => tile.RoughCells)];
        Verify();
        Scale = 1 / ((Diffusion.Most / area) + Reaction.Size);
        DiffusionScale = Scale / area;
    }

    public Range Diffusion { get; }

    public Range Reaction { get; }

    /// <summary>In the user's units.</summary>
    public CellMeans Means { get; }

    /// <summary>For each cell, whether K or c varies too much within it for a separable block.</summary>
    public Field<bool> RoughCells { get; }

    /// <summary>The number of rough cells in each tile.</summary>
    public IReadOnlyList<int> RoughCounts { get; }

    public bool VariesInCells => Diffusion.VariesInCells || Reaction.VariesInCells;

    /// <summary>The factor of c and f.</summary>
    public double Scale { get; }

    /// <summary>The factor of K.</summary>
    public double DiffusionScale { get; }

    /// <param name="smoothUpTo">From a cell and its least value, the largest value at which it is not rough.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Range Survey(
        TaskContext task, Datum datum, Box box, (double[] Points, double[] Weights) gauss, double* means,
        Func<int, double, double> smoothUpTo, Span<bool> rough)
    {
        var (points, weights) = datum.Formula.ConstantValue is null ? gauss : ([0.5], [1.0]);
        double* values = datum.Sample(task, model.Mesh, box, [points, points, points]);
        var counts = Index3.Uniform(model.Mesh.Dimension, points.Length, 1);
        int cells = box.Size.Volume;
        Span<double> least = task.Scratch<double>(cells), most = task.Scratch<double>(cells);
        least.Fill(double.MaxValue);
        most.Fill(double.MinValue);
        for (int row = 0; row < counts.Volume; row++, values += box.Stride)
        {
            var (i, j, k) = counts.Unflatten(row);
            double weight = weights[i] * weights[j] * (counts.Z > 1 ? weights[k] : 1);
            for (int cell = 0; cell < cells; cell++)
            {
                means[cell] += weight * values[cell];
                least[cell] = double.MinNative(least[cell], values[cell]);
                most[cell] = double.MaxNative(most[cell], values[cell]);
            }
        }

        var range = new Range(least[0], most[0], false);
        for (int cell = 0; cell < cells; cell++)
        {
            rough[cell] |= least[cell] < most[cell] && most[cell] > smoothUpTo(cell, least[cell]);
            range = Range.Union(range, new Range(least[cell], most[cell], least[cell] < most[cell]));
            means[cell] = Math.Clamp(means[cell], least[cell], most[cell]);
        }

        return range;
    }

    private void Verify()
    {
        if (Diffusion.Most > Limit || Diffusion.Least < 1 / Limit)
            throw OutOfRange("diffusion", Diffusion, "between 1e-100 and 1e100");
        if (Reaction.Size > Limit)
            throw OutOfRange("reaction", Reaction, "below 1e100 in size");
        if (Reaction.Most <= 0 && !model.Sides.Any(side => side.IsDirichlet))
        {
            throw new InputException("with Neumann data on every side and no positive reaction, the solution is not unique or the "
                + "operator is indefinite. Make one side a Dirichlet side, or add a reaction.")
            { Key = "boundary" };
        }

        static InputException OutOfRange(string key, Range range, string allowed) => new(string.Create(
            CultureInfo.InvariantCulture, $"the {key} runs from {range.Least:G3} to {range.Most:G3}, but must stay {allowed}."))
        { Key = key };
    }

    /// <summary>The values that a coefficient takes.</summary>
    public readonly record struct Range(double Least, double Most, bool VariesInCells)
    {
        public double Size => Math.Max(Math.Abs(Least), Math.Abs(Most));

        public static Range Union(Range a, Range b) =>
            new(Math.Min(a.Least, b.Least), Math.Max(a.Most, b.Most), a.VariesInCells || b.VariesInCells);
    }

    private readonly record struct Findings(Range Diffusion, Range Reaction, int RoughCells);
}

/// <summary>For each tile of a grid of cells, a row with the means of K and one with those of c.</summary>
internal sealed record CellMeans(BoxTiling Boxes, Field<double> Values);
