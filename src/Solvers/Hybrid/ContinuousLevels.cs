namespace TaskSolver.Solvers.Hybrid;

/// <summary>
/// The multigrid levels of continuous functions on the vertices. They follow the mesh's coarser ancestors as far as it has any, then
/// smoothed aggregation (Vaněk, Mandel and Brezina, "Algebraic multigrid by smoothed aggregation for second and fourth order elliptic
/// problems"), down to a size that is solved directly.
/// </summary>
/// <param name="mostDirect">The most vertices of the coarsest level.</param>
internal sealed class ContinuousLevels(TraceMultigrid multigrid, int mostDirect)
{
    private const int Steps = 3;
    private const double SmoothedRange = 8, ProlongationDamping = 1.5;

    private readonly BlockAlgebra algebra = multigrid.Algebra;
    private readonly TraceSpace space = multigrid.Space;
    private readonly Func<Vertices> numbering = NumberVertices(multigrid.Algebra.Steps, multigrid.Space);

    /// <param name="steps">For the smoother of the last level on the facets.</param>
    /// <param name="source">A trace operator of the degree <paramref name="degree"/>, whose energy the vertices inherit.</param>
    public void Add(int steps, BlockMatrix source, int degree)
    {
        var (numbers, corners) = numbering();
        int count = numbers.Max() + 1;
        var sparsity = new Sparsity(source.Sparsity.Rows, TilesFor(count), corners);
        var prolongation = Embedding(algebra, space, sparsity, numbers, multigrid.Degree, components: 1);
        var temporary = algebra.Temporary();
        using (temporary.Workspace)
        {
            var embedding = Embedding(temporary, space, sparsity, numbers, degree, components: 1);
            var transfer = new BlockTransfer(prolongation, algebra.Transpose("restriction", prolongation));
            var coarse = algebra.Galerkin("vertices", temporary.Transpose("transposed embedding", embedding), source, embedding);
            multigrid.Descend(multigrid.Smoother(steps), transfer, coarse, Name(count));
        }

        foreach (var coarsening in space.Skeleton.Mesh.Coarsenings.TakeWhile(_ => multigrid.Current.Sparsity.Rows.Count > mostDirect))
            numbers = Interpolate(coarsening, numbers);
        while (multigrid.Current.Sparsity.Rows.Count > mostDirect)
            Aggregate();
    }

    public static string Name(int count) => count == 1 ? "1 vertex" : $"{Wording.Count(count)} vertices";

    /// <summary>Groups each free item with its neighbours, and lets the others join a neighbour. An item with none is left out.</summary>
    public static int[] Aggregates(Lists graph)
    {
        int[] groups = [.. Enumerable.Repeat(-1, graph.Count)];
        for (int item = 0, count = 0; item < groups.Length; item++)
        {
            bool isFree = graph[item].Length > 1;
            foreach (int other in graph[item])
                isFree &= groups[other] < 0;
            foreach (int other in isFree ? graph[item] : [])
                groups[other] = count;
            count += isFree ? 1 : 0;
        }

        int[] joined = [.. groups];
        for (int item = 0; item < groups.Length; item++)
        {
            foreach (int other in graph[item])
                joined[item] = joined[item] < 0 ? groups[other] : joined[item];
        }

        return joined;
    }

    /// <summary>Begins to number the vertices as the items first meet them. Those on a facet with a given trace get −1.</summary>
    public static Func<Vertices> NumberVertices(SetUpSteps steps, TraceSpace space) => steps.Begin("vertex numbers", space.Tiles, () =>
    {
        const int Unseen = -2;
        var skeleton = space.Skeleton;
        int[] numbers = [.. Enumerable.Repeat(Unseen, skeleton.Mesh.Points.Length)];
        for (int facet = 0; facet < skeleton.FacetCount; facet++)
        {
            if (space.ItemOf(facet) < 0 && skeleton.VerticesOf(facet) is var (a, b, c))
                numbers[a] = numbers[b] = numbers[c < 0 ? a : c] = -1;
        }

        int count = 0;
        return new Vertices(numbers, Lists.Of(space.Items.Count, (item, found) =>
        {
            var (a, b, c) = space.VerticesOf(item);
            foreach (int vertex in (ReadOnlySpan<int>)[a, b, c])
            {
                if (vertex >= 0 && numbers[vertex] != -1)
                    found.Add(numbers[vertex] == Unseen ? numbers[vertex] = count++ : numbers[vertex]);
            }
        }, space.Items.Count * skeleton.Dimension));
    });

    /// <summary>The matrix that gives the traces of a degree from the values at the vertices, each of so many components.</summary>
    public static BlockMatrix Embedding(BlockAlgebra owner, TraceSpace space, Sparsity sparsity, int[] numbers, int degree, int components)
    {
        double[,] functions = new TraceBasis(space.FacetShape, degree).CornerFunctions();
        int height = components * functions.GetLength(0);
        return owner.Fill("traces of vertex functions", sparsity, height, components, (item, vertex, _, block) =>
        {
            var (a, b, _) = space.VerticesOf(item);
            int corner = numbers[a] == vertex ? 0 : numbers[b] == vertex ? 1 : 2;
            for (int row = 0; row < height; row++)
                block[(row % components * height) + row] = functions[row / components, corner];
        });
    }

    private ItemTiling TilesFor(int count) => multigrid.TilesFor(count, 1, count <= mostDirect);

    /// <returns>The numbers of the coarser mesh's vertices.</returns>
    private int[] Interpolate(Coarsening coarsening, int[] numbers)
    {
        var (rows, parents) = (multigrid.Current.Sparsity.Rows, coarsening.Parents);
        int[] vertices = new int[rows.Count], coarse = new int[coarsening.CoarseCount];
        for (int vertex = 0; vertex < numbers.Length; vertex++)
        {
            if (numbers[vertex] >= 0)
                vertices[numbers[vertex]] = vertex;
        }

        int count = 0;
        coarse.AsSpan().Fill(-1);
        foreach (int vertex in vertices)
        {
            if (parents[vertex] is [int only])
                coarse[only] = count++;
        }

        List<double> weights = new(parents.Items.Length);
        var lists = Lists.Of(rows.Count, (row, found) =>
        {
            for (int at = parents.Starts[vertices[row]]; at < parents.Starts[vertices[row] + 1]; at++)
            {
                if (coarse[parents.Items[at]] < 0)
                    continue;
                found.Add(coarse[parents.Items[at]]);
                weights.Add(coarsening.Weights[at]);
            }
        }, parents.Items.Length);
        var sparsity = new Sparsity(rows, TilesFor(count), lists);
        Descend(algebra.Fill("interpolation", sparsity, 1, 1, (_, _, entry, block) => block[0] = weights[entry]),
            algebra.InverseRowSums(multigrid.Current));
        return coarse;
    }

    private void Aggregate()
    {
        var (matrix, temporary) = (multigrid.Current, algebra.Temporary());
        int[] groups = Aggregates(matrix.Sparsity.Lists);
        var sparsity = new Sparsity(matrix.Sparsity.Rows, TilesFor(groups.Max() + 1), Lists.Singles(groups.Length, item => groups[item]));
        var inverse = algebra.InverseRowSums(matrix);
        using var interim = temporary.Workspace;
        var constants = temporary.Fill("aggregates", sparsity, 1, 1, (_, _, _, block) => block[0] = 1);
        var images = temporary.Product("their images", matrix, constants);
        Descend(algebra.Product("smoothed aggregates", inverse, images, -ProlongationDamping, constants), inverse);
    }

    private void Descend(BlockMatrix prolongation, BlockMatrix inverse) =>
        multigrid.Descend(new PolynomialSmoother<double>(multigrid.Current, inverse, Chebyshev.Factors(Steps, 1, SmoothedRange)),
            prolongation, Name(prolongation.Sparsity.Columns.Count));

    /// <param name="OfItems">The numbers of each item's vertices, but for −1.</param>
    public sealed record Vertices(int[] Numbers, Lists OfItems);
}
