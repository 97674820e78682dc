using System.Numerics;
using CSparse;
using CSparse.Double;
using CSparse.Double.Factorization;
using CSparse.Storage;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Solves on a small coarsest level, which is one tile, by a sparse factorisation in double precision.</summary>
internal sealed class DirectSolver<T>(IVectorSpace space, int unknowns) : ICoarseSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly double[] load = new double[unknowns], solution = new double[unknowns];
    private SparseCholesky? factors;

    /// <summary>What a device solves with, in place of the factors. Null if the level stays on the CPU.</summary>
    private Block<double>? inverseFactor;

    public IVectorSpace Space => space;

    /// <summary>Whether the factorisation has run and succeeded. Only the process that holds the tile knows.</summary>
    public bool IsFactorised => factors is not null;

    /// <summary>Lists a Cholesky factorisation, which succeeds only if the operator is positive definite.</summary>
    /// <param name="weights">As for a <see cref="StencilOperator{T}"/>.</param>
    public static DirectSolver<T> OfStencil(Workspace workspace, GraphBuilder graph, NodeSpace space, Field<double> weights)
    {
        int nodes = space.Nodes.Volume;
        var solver = new DirectSolver<T>(space, nodes);
        graph.Add(TaskKinds.Setup, space.Tiles[0], task => solver.Factorise(Assemble(space, task.Read(weights[0])))).Reads(weights[0]);
        if (space.IsOnDevice)
        {
            var square = solver.inverseFactor = workspace.Allocate<double>("inverse coarse factor", space.Tiles, _ => nodes * nodes)[0];
            Kernel invert = task =>
                InverseFactorOnDevice.Form(DenseMatrix.OfMatrix(Assemble(space, task.Read(weights[0]))).Values, nodes, task.Write(square));
            graph.Add(TaskKinds.Setup, space.Tiles[0], invert).Reads(weights[0]).Writes(square);
        }

        return solver;
    }

    public void AddSolve(GraphBuilder graph, Field<T> input, Field<T> output)
    {
        var solve = graph.Add(TaskKinds.Inversion, space.Tiles[0], task => Solve(task.Read(input[0]), task.Write(output[0])))
            .Reads(input[0]).Writes(output[0]);
        if (inverseFactor is { } square)
        {
            solve.Reads(square).OnDevice(
                task => task.SolveByInverseFactor(task.Read(square), unknowns, task.Read(input[0]), task.Write(output[0])), isFixed: true);
        }
    }

    private static CompressedColumnStorage<double> Assemble(NodeSpace space, ReadOnlySpan<double> weights)
    {
        var (box, nodes) = (space.Boxes[0], (int)space.Nodes.Volume);
        var entries = new CoordinateStorage<double>(nodes, nodes, weights.Length);
        for (int neighbour = 0; neighbour < space.Stencil.Volume; neighbour++)
        {
            int offset = box.Flatten(space.Stencil.Unflatten(neighbour) - space.Halo);
            for (int node = 0; node < nodes; node++)
            {
                if (weights[(neighbour * box.Stride) + node] is not 0 and double weight)
                    entries.At(node, node + offset, weight);
            }
        }

        return SparseMatrix.OfIndexed(entries);
    }

    private void Factorise(CompressedColumnStorage<double> matrix)
    {
        try
        {
            factors = SparseCholesky.Create(matrix, ColumnOrdering.MinimumDegreeAtPlusA);
        }
        catch (Exception error) when (error.GetType() == typeof(Exception))
        {
            // CSparse reports a bad pivot with the base type.
            factors = null;
        }
    }

    private void Solve(ReadOnlySpan<T> input, Span<T> output)
    {
        for (int at = 0; at < unknowns; at++)
            load[at] = double.CreateTruncating(input[at]);
        factors?.Solve(load, solution);
        for (int at = 0; at < unknowns; at++)
            output[at] = T.CreateTruncating(solution[at]);
    }
}
