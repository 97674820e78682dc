namespace TaskSolver.Solvers.Elasticity;

/// <summary>Stacks the levels: lower degrees down to 1, the vertices, and then smoothed aggregation into rigid bodies.</summary>
/// <remarks>Every level holds the rigid motions exactly, so every level can bend.</remarks>
internal sealed class ElasticityLevels(TraceMultigrid multigrid, ElasticityModel model, ElasticityPlan plan)
{
    private const int Translations = 3, RigidMotions = 6, CoarseSteps = 4;
    private const double ProlongationDamping = 4.0 / 3;

    /// <summary>Lanczos's method underestimates the largest eigenvalue, but by less than this factor.</summary>
    private const double Margin = 1.1;

    private readonly BlockAlgebra algebra = multigrid.Algebra;
    private readonly TraceSpace space = multigrid.Space;
    private readonly Sparsity diagonal = Sparsity.Diagonal(multigrid.Space.Items);

    /// <summary>The inverses of the finest level's diagonal blocks.</summary>
    private BlockMatrix? finest;

    public IPreconditioner<double> Build()
    {
        foreach (int lower in ElasticityPlan.LowerDegrees(model.Degree))
            Truncate(lower);
        var frames = AddVertices(Math.Min(1, model.Degree));
        while (multigrid.Current.Space.Dofs > plan.CoarseDofs)
            frames = Aggregate(frames);
        var coarsest = new BlockDirectSolver(algebra.Steps, multigrid.Current);
        double damping = 1 / (Margin * multigrid.EstimateEigenvalues()[0]);
        return new OverlappedCycle(algebra.Workspace, multigrid.Levels, coarsest, finest!, damping);
    }

    /// <summary>The axis of one of a body's rotations, over the body's radius. Zero if the rotation moves none of its points.</summary>
    private static Point Spin(in FacetFrame body, int rotation)
    {
        if (body.Size == 1 || (body.Size == 2 && rotation == 2))
            return default;
        var (along, axes) = (body.Axes.X, Tensor.Identity);
        var across = along.Cross(Math.Abs(along.X) < Math.Abs(along.Y) ? axes.X : axes.Y);
        var axis = body.Size > 2 ? axes[rotation] : rotation == 0 ? across : along.Cross(across);
        return 1 / (axis.Length * along.Length) * axis;
    }

    /// <summary>Writes each rigid motion of a union as a motion of one of its parts, by columns.</summary>
    private static void Move(in FacetFrame part, in FacetFrame union, Span<double> block)
    {
        int height = block.Length / RigidMotions;
        for (int axis = 0; axis < Translations; axis++)
        {
            block[(axis * height) + axis] = 1;
            var column = block.Slice((Translations + axis) * height, height);
            var spin = Spin(union, axis);
            (column[0], column[1], column[2]) = spin.Cross(part.Centre - union.Centre);
            for (int row = Translations; row < height; row++)
                column[row] = Spin(part, row - Translations) is var own && own == default ? 0 : own.Dot(spin) / own.Dot(own);
        }
    }

    private ItemTiling TilesFor(int count, int size) => multigrid.TilesFor(count, size, count * size <= plan.CoarseDofs);

    /// <summary>The basis is hierarchical, so a lower degree's matrix is a corner of each block.</summary>
    private void Truncate(int degree)
    {
        var (fine, size) = (multigrid.Current, ElasticityPlan.FacetSize(degree));
        var coarse = new BlockMatrix(algebra.Workspace, $"degree {degree}", fine.Sparsity, size, size);
        algebra.Compute(coarse, tile => [fine.Values[tile]], task => CopyCorners(task, fine, coarse));
        double[,] embedding = Tables.Of(fine.Height, size, (row, column) => row == column ? 1 : 0);
        var transfer = new BlockTransfer(
            algebra.Uniform("embedding", diagonal, embedding), algebra.Uniform("truncation", diagonal, Tables.Transposed(embedding)));
        multigrid.Descend(FacetSmoother(), transfer, coarse, $"degree {degree}");
    }

    private static void CopyCorners(TaskContext task, BlockMatrix fine, BlockMatrix coarse)
    {
        var source = task.Read(fine.Values[task.Tile]);
        var target = task.Write(coarse.Values[task.Tile]);
        for (int block = 0, size = coarse.Height, count = fine.Sparsity.EntriesOf(task.Tile.Index).Length; block < count; block++)
        {
            for (int column = 0; column < size; column++)
                source.Slice(((block * fine.Height) + column) * fine.Height, size).CopyTo(target[(((block * size) + column) * size)..]);
        }
    }

    /// <returns>The vertices, as bodies without extent.</returns>
    private FacetFrame[] AddVertices(int degree)
    {
        var smoother = FacetSmoother();
        var (numbers, corners) = ContinuousLevels.NumberVertices(algebra.Steps, space)();
        var vertices = new FacetFrame[numbers.Max() + 1];
        foreach (int vertex in Enumerable.Range(0, numbers.Length).Where(vertex => numbers[vertex] >= 0))
            vertices[numbers[vertex]] = new FacetFrame(1, space.Skeleton.Mesh.Points[vertex], default);
        var sparsity = new Sparsity(space.Items, TilesFor(vertices.Length, Translations), corners);
        var prolongation = ContinuousLevels.Embedding(algebra, space, sparsity, numbers, degree, Translations);
        multigrid.Descend(smoother, prolongation, ContinuousLevels.Name(vertices.Length));
        return vertices;
    }

    /// <returns>The unions of the parts.</returns>
    private FacetFrame[] Aggregate(FacetFrame[] parts)
    {
        var (matrix, temporary) = (multigrid.Current, algebra.Temporary());
        int[] groups = ContinuousLevels.Aggregates(matrix.Sparsity.Lists);
        var ofParts = Lists.Singles(groups.Length, part => groups[part]);
        var members = Lists.Grouped(groups, groups.Max() + 1);
        FacetFrame[] unions = [.. Enumerable.Range(0, members.Count).Select(group =>
            FacetFrame.Union(members[group], part => parts[part].Moments))];
        var inverse = algebra.DiagonalInverse(matrix);
        var smoother = Smoother(inverse, CoarseSteps);
        double highest = multigrid.EstimateEigenvalues()[^1];
        using (temporary.Workspace)
        {
            var sparsity = new Sparsity(matrix.Sparsity.Rows, TilesFor(unions.Length, RigidMotions), ofParts);
            var motions = temporary.Fill("rigid motions", sparsity, matrix.Height, RigidMotions,
                (part, union, _, block) => Move(parts[part], unions[union], block));
            var smoothed = algebra.Product(
                "smoothed motions", inverse, temporary.Product("their forces", matrix, motions), -ProlongationDamping / highest, motions);
            multigrid.Descend(smoother, smoothed, Wording.Count(unions.Length, "aggregate"));
        }

        return unions;
    }

    private ISmoother<double> FacetSmoother()
    {
        var inverses = algebra.DiagonalInverse(multigrid.Current, diagonal);
        finest ??= inverses;
        return Smoother(inverses, plan.SmoothingSteps);
    }

    /// <summary>Block Jacobi with Chebyshev's weights.</summary>
    private ISmoother<double> Smoother(BlockMatrix inverses, int steps)
    {
        // With this ratio of the largest eigenvalue to the least that is damped, any number of steps damps to about a half.
        double range = 2 + (2 * steps * steps);
        return multigrid.Polynomial(inverses, highest => Chebyshev.Factors(steps, Margin * highest, range));
    }
}
