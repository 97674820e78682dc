using System.Runtime.CompilerServices;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Poisson;

/// <summary>Makes the coefficients of a nodal level from the formulas.</summary>
/// <remarks>
/// Where K jumps inside a cell, a facet point can see a large K that the Gauss points behind it miss, and the operator would be
/// indefinite. So H is capped by what those points support: u′(1)² ≤ p² Σ wK u′² / K̃, with K̃ a harmonic mean of their K that is
/// weighted towards the facet. The cap leaves a K that the mesh resolves alone, and a jump on a facet too.
/// </remarks>
internal sealed unsafe class PointwiseCoefficients
{
    /// <summary>The caps on H/K̃, in units of γ/p², which is at least 2.25.</summary>
    private const double InnerCap = 0.9, BoundaryCap = 0.7;

    private readonly PoissonModel model;
    private readonly CoefficientSurvey survey;
    private readonly DgSpace space;
    private readonly CoefficientLayout layout;
    private readonly double[] points;

    /// <summary>The weights of 1/K in (p²/γ)/K̃ at the upper end. Those at the lower end are their mirror image.</summary>
    private readonly double[] supportWeights;

    public PointwiseCoefficients(PoissonModel model, CoefficientSurvey survey, DgSpace space)
    {
        (this.model, this.survey, this.space) = (model, survey, space);
        int reactionRows = survey.Reaction.Size > 0 ? space.Rows : 0;
        layout = new CoefficientLayout(model.Mesh.Dimension, space.Rows, space.Rows / space.Basis.Size, reactionRows);
        (points, double[] weights) = Legendre.Gauss(space.Basis.Size);
        supportWeights = [.. points.Select((x, q) => weights[q] / space.Basis.Penalty * Math.Pow(Legendre.EndKernel(space.Degree, x), 2))];
    }

    public Coefficients<double> Add(Workspace workspace, GraphBuilder graph)
    {
        var values = workspace.Allocate<double>("nodal coefficients", space.Tiles, tile => layout.Rows * space.Boxes[tile.Index].Stride);
        Kernel fill = task => Fill(task, space.Boxes[task.Tile.Index], task.Out(values[task.Tile]));
        foreach (var tile in space.Tiles)
            graph.Add(TaskKinds.Setup, tile, fill).Writes(values[tile]);
        return new Coefficients<double>(layout, values);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void KeepLargest(double* largest, double* rows, int count, Box box)
    {
        for (int cells = box.Size.Volume; count > 0; count--, rows += box.Stride)
        {
            for (int cell = 0; cell < cells; cell++)
                largest[cell] = double.MaxNative(largest[cell], rows[cell]);
        }
    }

    private void Fill(TaskContext task, Box box, double* rows)
    {
        nint stride = box.Stride;
        double* diffusion = rows + (CoefficientLayout.Diffusion * stride), reaction = rows + (layout.Reaction * stride);
        double[][] grid = [points, points, points];
        Rows.Add(diffusion, survey.DiffusionScale, model.Diffusion.Sample(task, model.Mesh, box, grid), space.Rows * stride);
        if (layout.ReactionRows > 0)
            Rows.Add(reaction, survey.Scale, model.Reaction.Sample(task, model.Mesh, box, grid), space.Rows * stride);
        for (int axis = 0; axis < layout.Dimension; axis++)
            FillFacets(task, box, axis, rows + (layout.Facets(2 * axis) * stride));

        double* blockDiffusion = rows + (CoefficientLayout.BlockDiffusion * stride);
        KeepLargest(blockDiffusion, diffusion, layout.Reaction - CoefficientLayout.Diffusion, box);
        KeepLargest(rows + (CoefficientLayout.BlockReaction * stride), reaction, layout.ReactionRows, box);
        new Span<double>(blockDiffusion, box.Stride)[box.Size.Volume..].Fill(1);
    }

    /// <summary>Samples the tile and its neighbours along one axis, at the Gauss points and just inside both ends of each line.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FillFacets(TaskContext task, Box box, int axis, double* facets)
    {
        var (mesh, one) = (model.Mesh, default(Index3).With(axis, 1));
        var region = box.Grown(one, one).Intersect(new Box(default, mesh.Cells));
        double[][] grid = [points, points, points];
        grid[axis] = [mesh.Nudge(axis), .. points, 1 - mesh.Nudge(axis)];
        double* samples = model.Diffusion.Sample(task, mesh, region, grid), supports = task.Temporary<double>(2 * region.Stride);
        Index3 counts = space.Functions.With(axis, points.Length + 2), lines = space.Functions.With(axis, 1);
        nint step = counts.Step(axis) * (nint)region.Stride;
        int* places = task.Temporary<int>(2 * box.Stride), layers = places + box.Stride;
        for (int cell = 0; cell < box.Size.Volume; cell++)
            (places[cell], layers[cell]) = (region.Flatten(box.Unflatten(cell)), box.Unflatten(cell)[axis]);

        for (int line = 0; line < lines.Volume; line++)
        {
            double* lower = samples + (counts.Flatten(lines.Unflatten(line)) * (nint)region.Stride);
            double* upper = lower + ((points.Length + 1) * step), lowerSupport = supports, upperSupport = supports + region.Stride;
            Supports(lower + step, step, region.Size.Volume, lowerSupport, upperSupport);
            double* lowerFacets = facets + (line * (nint)box.Stride), upperFacets = lowerFacets + (lines.Volume * (nint)box.Stride);
            for (int cell = 0, next = region.Size.Step(axis), last = mesh.Cells[axis] - 1; cell < box.Size.Volume; cell++)
            {
                int at = places[cell];
                lowerFacets[cell] = layers[cell] == 0
                    ? OnBoundary(2 * axis, lower[at], lowerSupport[at])
                    : Between(lower[at], lowerSupport[at], upper[at - next], upperSupport[at - next]);
                upperFacets[cell] = layers[cell] == last
                    ? OnBoundary((2 * axis) + 1, upper[at], upperSupport[at])
                    : Between(upper[at], upperSupport[at], lower[at + next], lowerSupport[at + next]);
            }
        }
    }

    /// <summary>γK̃/p² at both ends of one line of each cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Supports(double* diffusion, nint step, int cells, double* lower, double* upper)
    {
        double[] weights = supportWeights;
        for (int cell = 0; cell < cells; cell++)
        {
            double low = 0, high = 0;
            for (int q = 0; q < weights.Length; q++)
            {
                double inverse = 1 / diffusion[(q * step) + cell];
                low += weights[^(q + 1)] * inverse;
                high += weights[q] * inverse;
            }

            (lower[cell], upper[cell]) = (1 / low, 1 / high);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Between(double own, double ownSupport, double other, double otherSupport) => survey.DiffusionScale
        * double.MinNative(CellwiseCoefficients.HarmonicMean(own, other), InnerCap * double.MinNative(ownSupport, otherSupport));

    private double OnBoundary(int side, double own, double support) =>
        model.Sides[side].IsDirichlet ? survey.DiffusionScale * Math.Min(own, BoundaryCap * support) : 0;
}
