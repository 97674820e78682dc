namespace TaskSolver.Solvers.Poisson;

/// <summary>The flow out through each side, as the scheme's own flux: H(γ(u − g) − ∂ₙu) on a Dirichlet side, and else the data.</summary>
/// <remarks>With the source and the reaction, these are the equations' sum, so they balance as well as the equations are solved.</remarks>
internal sealed unsafe class BoundaryFlows
{
    private readonly PoissonDiscretisation finest;
    private readonly DgSpace space;
    private readonly LoadVector load;
    private readonly IVectorKernels<double> vectors;
    private readonly double[][] facetMeans;

    /// <summary>Each side's flow, then what the cells produce, then the sizes of all these terms.</summary>
    private readonly TileReduction sums;
    private readonly CompiledGraph graph;

    public BoundaryFlows(
        Workspace workspace, PoissonDiscretisation finest, LoadVector load, Field<double> solution, CancellationToken cancellation)
    {
        (this.finest, space, this.load, vectors) = (finest, finest.Space, load, workspace.Kernels<double>().Vectors);
        facetMeans = [space.Means(0), space.Means(1), space.Means(2)];
        sums = TileReduction.OfSums(workspace, "flows", space.Tiles, Sides + 2);
        graph = workspace.Compile("flows", graph =>
        {
            graph.AddEach(TaskKinds.Postprocessing, space.Tiles, task => Sum(task, solution, task.Write(sums.Parts[task.Tile])))
                .Reads(load.Terms).Writes(sums.Parts)
                .Reads(tile => HasReaction || IsOnBoundary(tile) ? [solution[tile], finest.Coefficients.Values[tile]] : []);

            sums.AddTotal(graph);
        }, cancellation);
    }

    private int Sides => space.Mesh.Sides;

    private bool HasReaction => finest.Survey.Reaction.Size > 0;

    /// <summary>The integral of a tile's vector, and its size: that of each cell's integral, and the norm in case those vanish.</summary>
    public static (double Integral, double Size) Integrate(TaskContext task, DgSpace space, IVectorKernels<double> vectors, double* vector)
    {
        int stride = space.Boxes[task.Tile.Index].Stride;
        double* means = space.CellMeans(task, vector);
        double integral = 0, size = Math.Sqrt(vectors.Dot(vector, vector, space.Rows * stride));
        for (int cell = 0; cell < stride; cell++)
            (integral, size) = (integral + means[cell], size + Math.Abs(means[cell]));
        return (integral, size);
    }

    /// <summary>In the units of the load.</summary>
    public Balance Balance(CancellationToken cancellation)
    {
        graph.Run(cancellation);
        double imbalance = -sums.Values[Sides];
        for (int side = 0; side < Sides; side++)
            imbalance += sums.Values[side];
        return new Balance("flows", Math.Abs(imbalance), sums.Values[Sides + 1]);
    }

    /// <summary>In the user's units.</summary>
    public OrderedDictionary<string, double> BySide(CancellationToken cancellation)
    {
        graph.Run(cancellation);
        return new(BoxMesh.SideNames.Take(Sides).Select((name, side) => KeyValuePair.Create(name, InUsersUnits(sums.Values[side]))));
    }

    /// <summary>Samples of the solution, with its flows in the user's units.</summary>
    public RoughAnswer Rough(double[] values, CancellationToken cancellation)
    {
        double[] flows = [.. BySide(cancellation).Values];
        return new RoughAnswer(values, flows, Passing: InUsersUnits(sums.Values[Sides + 1] / 2));
    }

    private double InUsersUnits(double flow) => flow / finest.Survey.Scale * space.Mesh.CellVolume;

    private bool IsOnBoundary(Tile tile) => Enumerable.Range(0, Sides).Any(side => space.Mesh.Touches(space.Boxes[tile.Index], side));

    private void Sum(TaskContext task, Field<double> solution, Span<double> parts)
    {
        var box = space.Boxes[task.Tile.Index];
        double* terms = task.In(load.Terms[task.Tile]);
        parts.Clear();
        (parts[Sides], parts[Sides + 1]) = (terms[0], terms[1]);
        for (int side = 0; side < Sides; side++)
        {
            if (!space.Mesh.Touches(box, side))
                continue;
            (parts[side], double size) = Outflow(task, box, side, task.In(solution[task.Tile]), terms + load.TermsBefore(box, side));
            parts[Sides + 1] += size;
        }

        if (!HasReaction)
            return;
        nint stride = box.Stride;
        double* losses = task.Temporary<double>(space.Rows * stride), values = task.In(solution[task.Tile]);
        new Span<double>(losses, space.Rows * box.Stride).Clear();
        for (int row = 0; row < space.Rows; row++)
        {
            double* reaction = task.In(finest.Coefficients.Values[task.Tile]) + (finest.Coefficients.Layout.ReactionOf(row) * stride);
            vectors.AddProduct(losses + (row * stride), 1, reaction, values + (row * stride), box.Stride);
        }

        var loss = Integrate(task, space, vectors, losses);
        (parts[Sides], parts[Sides + 1]) = (parts[Sides] - loss.Integral, parts[Sides + 1] + loss.Size);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Flow, double Size) Outflow(TaskContext task, Box box, int side, double* solution, double* data)
    {
        var (axis, layer, layout) = (side / 2, box.Layer(side), finest.Coefficients.Layout);
        var (lines, lift, means) = (space.Functions.With(axis, 1), load.Lift(side), facetMeans[axis]);
        double liftOfOne = 0, flow = 0, size = 0, square = 0;
        for (int function = 0; function < lift.Length; function++)
            liftOfOne += lift[function] * space.LineMeans[function];

        int count = layer.Size.Volume;
        nint stride = box.Stride, step = space.Functions.Step(axis) * stride;
        int* cells = task.Temporary<int>(count);
        double* flows = task.Temporary<double>(count);
        for (int facet = 0; facet < count; facet++)
            (cells[facet], flows[facet]) = (box.Flatten(layer.Unflatten(facet)), 0);
        for (int line = 0; line < means.Length; line++, data += layer.Stride)
        {
            // H is zero on a Neumann side.
            double* facets = task.In(finest.Coefficients.Values[task.Tile]) + ((layout.Facets(side) + (line % layout.FacetRows)) * stride);
            double* start = solution + (space.Functions.Flatten(lines.Unflatten(line)) * stride);
            for (int facet = 0; facet < count; facet++)
            {
                double trace = 0;
                for (int function = 0; function < lift.Length; function++)
                    trace += lift[function] * start[(function * step) + cells[facet]];
                double flux = (facets[cells[facet]] * trace) - (liftOfOne * data[facet]);
                flows[facet] += means[line] * flux;
                square += flux * flux;
            }
        }

        for (int facet = 0; facet < count; facet++)
            (flow, size) = (flow + flows[facet], size + Math.Abs(flows[facet]));
        return (flow, size + Math.Sqrt(square));
    }
}
