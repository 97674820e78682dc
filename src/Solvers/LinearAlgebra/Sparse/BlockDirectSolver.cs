using CSparse;
using CSparse.Double;
using CSparse.Ordering;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Solves with a block matrix of one tile, by the multifrontal method in the order of minimum degree.</summary>
/// <remarks>An unknown whose row is zero stays zero. Only the process that holds the tile has the factors.</remarks>
internal sealed unsafe class BlockDirectSolver : ICoarseSolver<double>
{
    /// <summary>A front may always take over so many zeros in each of its rows, to save a smaller front.</summary>
    private const int FreeZeros = 16;

    private readonly BlockMatrix matrix;
    private readonly Multifrontal<double> method;
    private readonly int size;

    /// <summary>In the order of elimination, as are the <see cref="order"/> of the items and the factors.</summary>
    private readonly List<Front> fronts = [];
    private readonly List<double[]> factors = [];
    private int[] order = [];
    private FrontGroup? all;

    /// <summary>Adds the factorisation to the steps.</summary>
    public BlockDirectSolver(SetUpSteps steps, BlockMatrix matrix)
    {
        (this.matrix, size, method) = (matrix, matrix.Height, new Multifrontal<double>(matrix.Height, null));
        var tile = matrix.Tiles.Single();
        if (matrix.Space.Dofs > 0)
            steps.Add("coarse factorisation", graph => graph.Add(TaskKinds.Setup, tile, Factorise).Reads(matrix.Values[tile]));
    }

    public IVectorSpace Space => matrix.Space;

    public void AddSolve(GraphBuilder graph, Field<double> input, Field<double> output) =>
        graph.Add(TaskKinds.Inversion, matrix.Tiles[0], task => Solve(task, task.Read(input[0]), task.Write(output[0])))
            .Reads(input[0]).Writes(output[0]);

    private void Factorise(TaskContext task)
    {
        var lists = matrix.Sparsity.Lists;
        var pattern = new SparseMatrix(lists.Count, lists.Count, new double[lists.Items.Length], lists.Items, lists.Starts);
        order = AMD.Generate(pattern, ColumnOrdering.MinimumDegreeAtPlusA)[..lists.Count];
        int[] places = new int[order.Length];
        for (int place = 0; place < order.Length; place++)
            places[order[place]] = place;
        FindFronts(places);
        all = new FrontGroup(fronts);

        // By the place of their first pivot, the matrices whose Schur complements no front has added yet.
        var open = new FrontalMatrix<double>?[order.Length];
        double* work = task.Temporary<double>(FrontalMatrix<double>.WorkLength);
        try
        {
            foreach (var front in fronts)
            {
                var dense = open[front.First] = new FrontalMatrix<double>(front.Items * size, null);
                foreach (var half in front.Halves)
                {
                    using var part = open[half.First]!;
                    open[half.First] = null;
                    method.AddComplement(dense, front, half, part.Column(half.Pivots * size) + (half.Pivots * size), part.Stride);
                }

                matrix.AddTo(task, dense, front, order, places);
                FixUnused(task, dense, front);
                method.Eliminate(task, dense, front, work);
                Store(dense, front);
            }
        }
        finally
        {
            Array.ForEach(open, dense => dense?.Dispose());
        }
    }

    /// <summary>Climbs the elimination tree. An item joins the front before it, if that is its child and gains few zeros.</summary>
    private void FindFronts(int[] places)
    {
        Lists rows = matrix.Sparsity.Lists, columns = rows.Transposed(rows.Count);
        var children = new List<Front>?[order.Length];
        int[] seenBy = new int[order.Length];
        List<int> boundary = [];
        for (int place = 0; place < order.Length; place++)
        {
            var (halves, first) = (children[place] ?? [], place);
            boundary.Clear();
            foreach (int item in (int[])[.. rows[order[place]], .. columns[order[place]]])
                Touch(places[item], place);
            foreach (var half in halves)
            {
                foreach (int other in half.Boundary)
                    Touch(other, place);
            }

            if (halves is [.., var last] && last.End == place
                && (long)(boundary.Count + 1 - last.Boundary.Length) * last.Pivots * size <= Math.Max(FreeZeros, boundary.Count * size / 2))
            {
                (halves, first) = ([.. last.Halves, .. halves[..^1]], last.First);
                fronts.RemoveAt(fronts.Count - 1);
            }

            boundary.Sort();
            fronts.Add(new Front([], first, place + 1, [.. boundary], [.. halves]));
            if (boundary.Count > 0)
                (children[boundary[0]] ??= []).Add(fronts[^1]);
            children[place] = null;
        }

        void Touch(int other, int place)
        {
            if (other > place && seenBy[other] != place + 1)
                boundary.Add(other);
            seenBy[other] = place + 1;
        }
    }

    /// <summary>Puts 1 on the diagonal of each pivot whose row is zero.</summary>
    private void FixUnused(TaskContext task, FrontalMatrix<double> dense, Front front)
    {
        var reader = new RowReader(task, matrix);
        for (int pivot = 0; pivot < front.Pivots * size; pivot++)
        {
            int item = order[front.First + (pivot / size)], column = 0, columns = matrix.Sparsity.Lists[item].Length * size;
            for (double* row = reader.Panel(item) + (pivot % size); column < columns && row[column * size] == 0;)
                column++;
            if (column == columns)
                dense.Column(pivot)[pivot] = 1;
        }
    }

    private void Store(FrontalMatrix<double> dense, Front front)
    {
        for (int pivot = 0; pivot < front.Pivots * size; pivot++)
        {
            if (!double.IsNormal(dense.Column(pivot)[pivot]))
                throw new InputException("the coarsest multigrid level is singular within rounding, so the data's range is too wide.");
        }

        factors.Add(GC.AllocateUninitializedArray<double>(checked((int)front.FactorLength(size))));
        fixed (double* target = factors[^1])
            method.CopyFactors(dense, front, target);
    }

    private void Solve(TaskContext task, ReadOnlySpan<double> input, Span<double> output)
    {
        if (all is null)
            return;
        double* vector = task.Temporary<double>(order.Length * size), work = task.Temporary<double>(order.Length * size);
        for (int place = 0; place < order.Length; place++)
            input.Slice(order[place] * size, size).CopyTo(new Span<double>(vector + (place * size), size));
        for (int at = 0; at < fronts.Count; at++)
        {
            fixed (double* own = factors[at])
                method.SolveLower(all, fronts[at], own, vector, work);
        }

        for (int at = fronts.Count - 1; at >= 0; at--)
        {
            fixed (double* own = factors[at])
                method.SolveUpper(all, fronts[at], own, vector, work);
        }

        for (int place = 0; place < order.Length; place++)
            new Span<double>(vector + (place * size), size).CopyTo(output[(order[place] * size)..]);
    }
}
