namespace TaskSolver.Solvers.Hybrid;

/// <summary>
/// The multigrid levels of Wildey, Muralikrishnan and Bui-Thanh, "Unified geometric multigrid algorithm for hybridized high-order
/// finite element methods": linear traces between ever larger unions of cells, whose inner facets are eliminated exactly.
/// </summary>
/// <param name="mostDirect">The most unions of the coarsest level.</param>
internal sealed class DtnLevels(TraceMultigrid multigrid, bool isSymmetric, int mostDirect)
{
    /// <summary>The facets whose moments make a piece of a loop.</summary>
    private const int PieceFacets = 1 << 11;

    private readonly BlockAlgebra algebra = multigrid.Algebra;
    private readonly TraceSpace space = multigrid.Space;
    private readonly MeshLoops loops = new(multigrid.Algebra.Workspace.Runtime, multigrid.Algebra.Cancellation);

    /// <summary>Adds the levels. The multigrid must have come down to degree 1 or 0.</summary>
    /// <param name="steps">Gives the smoothing steps of a level, from its number.</param>
    public void Add(Func<int, int> steps)
    {
        var skeleton = space.Skeleton;
        double[,] functions = new TraceBasis(space.FacetShape, multigrid.Degree).CornerFunctions();
        int items = space.Items.Count, pieces = items / PieceFacets;
        var mesh = new Agglomeration(loops.Map("cells of the facets", items, items / MeshLoops.LightPiece, space.CellsOf),
            loops.Map("measures", items, pieces, item => Moments(item).Measure),
            loops.Map("surfaces", skeleton.CellCount, pieces, Surface));
        FacetFrame[]? frames = null;
        do
        {
            // A union of few simplices has nearly as many unknowns as they have.
            int passes = skeleton.Dimension + (frames is null && skeleton.ShapeOf(0).IsSimplex ? skeleton.Dimension - 1 : 0);
            var (coarse, unions, merged) = mesh.Coarsen(passes);
            var (fine, sides) = (frames, mesh.Sides);
            var lists = Lists.Singles(merged.Length, facet => merged[facet]);
            var members = Lists.Grouped(merged, coarse.Sides.Length);
            Func<int, ShapeMoments> moments = fine is null ? Moments : at => fine[at].Moments;
            var next = loops.Map("frames", members.Count, merged.Length / PieceFacets, facet => FacetFrame.Union(members[facet], moments));
            int size = next.Select(frame => frame.Size).DefaultIfEmpty(1).Max();
            var inner = Lists.Grouped([.. merged.Select((kept, facet) => kept < 0 ? unions[sides[facet].First] : -1)], coarse.CellCount);
            (mesh, frames) = (coarse, next);
            var sparsity = new Sparsity(multigrid.Current.Sparsity.Rows, multigrid.TilesFor(next.Length, size, IsCoarsest(coarse)), lists);
            Descend(steps(multigrid.Levels.Count), sparsity, size, inner, fine is null
                ? (item, facet, _, block) => Inject(item, functions, next[facet], block)
                : (item, facet, _, block) => Inject(fine[item], next[facet], block, block.Length / size));
        }
        while (!IsCoarsest(mesh));
    }

    /// <summary>The coefficients of a union's functions on one of its parts.</summary>
    private static void Inject(in FacetFrame part, in FacetFrame whole, Span<double> block, int height)
    {
        for (int function = 0; function < whole.Size; function++)
        {
            block[function * height] = whole.ValueAt(function, part.Centre);
            for (int row = 1; row < part.Size && function > 0; row++)
                block[(function * height) + row] = whole.Slope(function).Dot(part.Axes[row - 1]);
        }
    }

    private void Inject(int item, double[,] functions, in FacetFrame whole, Span<double> block)
    {
        var (a, b, c) = space.VerticesOf(item);
        ReadOnlySpan<int> corners = [a, b, c];
        for (int function = 0, height = functions.GetLength(0); function < whole.Size; function++)
        {
            for (int corner = 0; corner < functions.GetLength(1); corner++)
            {
                double value = whole.ValueAt(function, space.Skeleton.Mesh.Points[corners[corner]]);
                for (int row = 0; row < height; row++)
                    block[(function * height) + row] += functions[row, corner] * value;
            }
        }
    }

    private bool IsCoarsest(Agglomeration mesh) => mesh.CellCount <= mostDirect || mesh.Sides.Length == 0;

    private double Surface(int cell) =>
        space.Skeleton.FacetsOf(cell).ToArray().Sum(facet => MomentsOf(space.Skeleton.VerticesOf(facet)).Measure);

    private ShapeMoments Moments(int item) => MomentsOf(space.VerticesOf(item));

    /// <summary>At degree 0, a facet counts as a point.</summary>
    private ShapeMoments MomentsOf((int A, int B, int C) vertices)
    {
        var points = space.Skeleton.Mesh.Points;
        Point a = points[vertices.A], u = points[vertices.B] - a;
        double spread = multigrid.Degree == 0 ? 0 : 1;
        if (vertices.C < 0)
            return new(u.Length, a + (0.5 * u), spread / 12 * Tensor.Outer(u));
        var v = points[vertices.C] - a;
        return new(u.Cross(v).Length / 2, a + (1.0 / 3 * (u + v)), spread / 36 * (Tensor.Outer(u) + Tensor.Outer(v) + Tensor.Outer(u - v)));
    }

    /// <summary>With the injection J and the local solves T: the prolongation (1 − TA)J and the restriction Jᵀ(1 − AT).</summary>
    private void Descend(int steps, Sparsity sparsity, int size, Lists inner, BlockAlgebra.BlockSource inject)
    {
        var (matrix, temporary) = (multigrid.Current, algebra.Temporary());
        using var interim = temporary.Workspace;
        var local = algebra.PatchInverse("local correction", matrix, inner);
        var injection = temporary.Fill("injection", sparsity, matrix.Height, size, inject);
        var transposed = temporary.Transpose("transposed injection", injection);
        var prolongation = algebra.Product("prolongation", local, temporary.Product("fluxes", matrix, injection), -1, injection);
        var rows = temporary.Product("coarse rows", transposed, matrix);
        var restriction = isSymmetric
            ? algebra.Transpose("restriction", prolongation)
            : algebra.Product("restriction", rows, local, -1, transposed);

        // A prolonged trace has no residual within a union, so Jᵀ does for the whole restriction.
        multigrid.Descend(multigrid.Smoother(steps), new(prolongation, restriction, local), algebra.Product("unions", rows, prolongation),
            Wording.Count(inner.Count, "union"));
        algebra.Steps.Run();
    }
}
