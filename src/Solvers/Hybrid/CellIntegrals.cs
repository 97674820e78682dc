namespace TaskSolver.Solvers.Hybrid;

/// <summary>
/// Lists integrals over a cell or a side in a dense program. Tables and coefficients have a row for each point of the rule.
/// </summary>
/// <remarks>A coefficient with a single row is constant, and scales a matrix that is integrated beforehand.</remarks>
internal sealed class CellIntegrals(DenseProgram program, Quadrature rule)
{
    private readonly Dictionary<double[,], double[,]> testings = [];
    private readonly Dictionary<int, LaneMatrix> rooms = [];

    public DenseProgram Program => program;

    /// <summary>Adds the means of each test function times the sum of the weighted trial functions.</summary>
    public void Add(LaneMatrix target, double[,] test, params (LaneMatrix Coefficient, double[,] Trial)[] terms)
    {
        if (terms[0].Coefficient.Rows == 1)
        {
            foreach (var (coefficient, trial) in terms)
                program.Scale(target, coefficient, program.Constant(rule.Means(test, trial)), adds: true);
            return;
        }

        if (!rooms.TryGetValue(target.Columns, out var weighted))
            rooms[target.Columns] = weighted = program.Work(rule.Count, target.Columns);
        if (!testings.TryGetValue(test, out double[,]? testing))
            testings[test] = testing = rule.Testing(test);
        for (int term = 0; term < terms.Length; term++)
            program.Scale(weighted, terms[term].Coefficient, program.Constant(terms[term].Trial), adds: term > 0);
        program.Multiply(target, program.Constant(testing), weighted, adds: true);
    }

    /// <summary>Adds the means of v·Tw, for vector functions with a table for each component, and a tensor T row by row.</summary>
    public void AddForm(LaneMatrix target, double[][,] components, LaneMatrix tensor)
    {
        for (int row = 0; row < components.Length; row++)
            Add(target, components[row],
                [.. components.Select((table, column) => (tensor.Column((row * components.Length) + column), table))]);
    }

    /// <summary>A vector function at the points, with a column for each component.</summary>
    public LaneMatrix Evaluate(double[][,] components, LaneMatrix coefficients)
    {
        var values = program.Work(rule.Count, components.Length);
        for (int axis = 0; axis < components.Length; axis++)
            program.Multiply(values.Column(axis), program.Constant(components[axis]), coefficients);
        return values;
    }

    /// <summary>A tensor times such a vector.</summary>
    public LaneMatrix Transform(LaneMatrix tensor, LaneMatrix vectors)
    {
        var images = program.Work(vectors.Rows, vectors.Columns);
        for (int entry = 0; entry < tensor.Columns; entry++)
        {
            var (row, column) = Math.DivRem(entry, vectors.Columns);
            program.Scale(images.Column(row), tensor.Column(entry), vectors.Column(column), adds: column > 0);
        }

        return images;
    }
}
