using CSparse;
using CSparse.Double;
using CSparse.Double.Factorization;
using CSparse.Storage;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers;

/// <summary>A sparse LU factorisation of a block matrix that is one tile. An unknown whose row is zero stays zero.</summary>
internal sealed unsafe class BlockDirectSolver : ICoarseSolver<double>
{
    /// <summary>Keeps the pivots on the diagonal, and with them the ordering's fill.</summary>
    private const double PivotTolerance = 1e-10;

    private readonly BlockMatrix matrix;
    private readonly double[] load, solution;
    private SparseLU? factors;

    public BlockDirectSolver(BlockAlgebra algebra, BlockMatrix matrix)
    {
        this.matrix = matrix;
        (load, solution) = (new double[matrix.Space.Dofs], new double[matrix.Space.Dofs]);
        algebra.Workspace.Run("coarse factorisation",
            graph => graph.Add(TaskKinds.Setup, matrix.Tiles.Single(), Factorise).Reads(matrix.Values[0]), algebra.Cancellation);
    }

    public IVectorSpace Space => matrix.Space;

    public void AddSolve(GraphBuilder graph, Field<double> input, Field<double> output) =>
        graph.Add(TaskKinds.Inversion, matrix.Tiles[0], task =>
        {
            task.Read(input[0])[..load.Length].CopyTo(load);
            factors?.Solve(load, solution);
            solution.CopyTo(task.Write(output[0]));
        }).Reads(input[0]).Writes(output[0]);

    private void Factorise(TaskContext task)
    {
        int size = matrix.Height;
        var entries = new CoordinateStorage<double>(load.Length, load.Length, matrix.Values[0].Length);
        bool[] isUsed = new bool[load.Length];
        double* value = task.In(matrix.Values[0]);
        for (int row = 0; row < matrix.Sparsity.Rows.Count; row++)
        {
            foreach (int column in matrix.Sparsity.Lists[row])
            {
                for (int at = 0; at < size * size; at++, value++)
                {
                    entries.At((row * size) + (at % size), (column * size) + (at / size), *value);
                    isUsed[(row * size) + (at % size)] |= *value != 0;
                }
            }
        }

        foreach (int unused in Enumerable.Range(0, load.Length).Where(unknown => !isUsed[unknown]))
            entries.At(unused, unused, 1);
        try
        {
            factors = load.Length == 0
                ? null
                : SparseLU.Create(SparseMatrix.OfIndexed(entries), ColumnOrdering.MinimumDegreeAtPlusA, PivotTolerance);
        }
        catch (Exception error) when (error.GetType() == typeof(Exception))
        {
            // CSparse reports a missing pivot with the base type.
            throw new InputException("the coarsest multigrid level is singular within rounding, so the data's range is too wide.", error);
        }
    }
}
