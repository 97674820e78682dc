namespace TaskSolver.Solvers.Poisson;

/// <summary>Makes the coefficients of the modal levels from the cell means.</summary>
internal sealed unsafe class CellwiseCoefficients(PoissonModel model, CoefficientSurvey survey)
{
    private readonly CoefficientLayout layout = new(model.Mesh.Dimension, CellRows: 1, FacetRows: 1, ReactionRows: 0);

    /// <summary>2ab/(a + b), in a form that is symmetric to the last bit and does not underflow.</summary>
    public static double HarmonicMean(double a, double b) =>
        double.MinNative(a, b) * (2 * double.MaxNative(a, b) / (a + b));

    public PoissonCoefficients<double> Make(Workspace workspace, CancellationToken cancellation)
    {
        var graph = new GraphBuilder("coefficients");
        var (boxes, means) = survey.Means;
        var values = workspace.Allocate<double>("cell coefficients", means.Tiles, tile => layout.Rows * boxes[tile.Index].Stride);
        foreach (var tile in means.Tiles)
        {
            var box = boxes[tile.Index];
            var window = new Window(boxes, model.Mesh.Around(box, 1));
            graph.Add(TaskKinds.Setup, tile, task =>
                Fill(box, window.Region, window.Collect(task, means), task.In(means[tile]) + box.Stride, task.Out(values[tile])))
                .Reads(window.BlocksOf(means)).Writes(values[tile]);
        }

        workspace.Run(graph, cancellation);
        return new PoissonCoefficients<double>(layout, values);
    }

    /// <param name="diffusion">On the <paramref name="region"/>, and zero outside the mesh.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fill(Box box, Box region, double* diffusion, double* reaction, double* rows)
    {
        int stride = box.Stride;
        new Span<double>(rows + (CoefficientLayout.BlockDiffusion * stride), stride).Fill(1);
        for (int cell = 0; cell < box.Size.Volume; cell++)
        {
            double* own = diffusion + region.Flatten(box.Unflatten(cell));
            double largest = *own;
            for (int side = 0; side < 2 * layout.Dimension; side++)
            {
                double other = own[((2 * (side % 2)) - 1) * region.Size.Step(side / 2)];
                double facet = other > 0 ? HarmonicMean(*own, other) : model.Sides[side].IsDirichlet ? *own : 0;
                rows[(layout.Facets(side) * stride) + cell] = survey.DiffusionScale * facet;
                largest = Math.Max(largest, facet);
            }

            rows[(layout.Diffusion(0) * stride) + cell] = survey.DiffusionScale * *own;
            rows[(CoefficientLayout.BlockDiffusion * stride) + cell] = survey.DiffusionScale * largest;
            rows[(CoefficientLayout.BlockReaction * stride) + cell] = survey.Scale * reaction[cell];
        }
    }
}
