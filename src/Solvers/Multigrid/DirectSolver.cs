using System.Numerics;
using CSparse;
using CSparse.Double;
using CSparse.Double.Factorization;
using CSparse.Storage;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers;

/// <summary>A sparse Cholesky factorisation, in double precision, of a continuous level that is one tile.</summary>
internal sealed class DirectSolver<T>(NodeSpace space) : ICoarseSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly double[] load = new double[space.Nodes.Volume], solution = new double[space.Nodes.Volume];
    private SparseCholesky? factors;

    public IVectorSpace Space => space;

    /// <summary>After the factorisation has run: whether it succeeded, on the process that holds the tile.</summary>
    public bool IsPositiveDefinite => factors is not null;

    /// <param name="weights">As for a <see cref="StencilOperator{T}"/>.</param>
    public void AddFactorisation(GraphBuilder graph, Field<double> weights) =>
        graph.Add(TaskKinds.Setup, space.Tiles[0], task => factors = Factorise(task.Read(weights[0]))).Reads(weights[0]);

    public void AddSolve(GraphBuilder graph, Field<T> input, Field<T> output) =>
        graph.Add(TaskKinds.Inversion, space.Tiles[0], task => Solve(task.Read(input[0]), task.Write(output[0])))
            .Reads(input[0]).Writes(output[0]);

    private SparseCholesky? Factorise(ReadOnlySpan<double> weights)
    {
        var box = space.Boxes[0];
        var entries = new CoordinateStorage<double>(load.Length, load.Length, load.Length * space.Stencil.Volume);
        for (int neighbour = 0; neighbour < space.Stencil.Volume; neighbour++)
        {
            int offset = box.Flatten(space.Stencil.Unflatten(neighbour) - space.Halo);
            for (int node = 0; node < load.Length; node++)
            {
                if (weights[(neighbour * box.Stride) + node] is not 0 and double weight)
                    entries.At(node, node + offset, weight);
            }
        }

        try
        {
            return SparseCholesky.Create(SparseMatrix.OfIndexed(entries), ColumnOrdering.MinimumDegreeAtPlusA);
        }
        catch (Exception error) when (error.GetType() == typeof(Exception))
        {
            // CSparse reports a pivot that is not positive with the base type.
            return null;
        }
    }

    private void Solve(ReadOnlySpan<T> input, Span<T> output)
    {
        for (int node = 0; node < load.Length; node++)
            load[node] = double.CreateTruncating(input[node]);
        factors!.Solve(load, solution);
        for (int node = 0; node < load.Length; node++)
            output[node] = T.CreateTruncating(solution[node]);
    }
}
