namespace TaskSolver.Solvers.Darcy;

/// <summary>The last steps of a cell's recovery, and the layout of what it keeps.</summary>
/// <remarks>A cell keeps the flow out of each side, and then u, u* and each component of q, in the basis of degree p + 1.</remarks>
internal static class Postprocessing
{
    public const int Pressure = 0, Postprocessed = 1, Velocity = 2;

    public static int Length(int dimension, int functions) => Skeleton.MostSides + ((Velocity + dimension) * functions);

    /// <summary>Lists u*, which has the mean of u, and (∇u*, ∇w) = −(K⁻¹q, ∇w).</summary>
    /// <param name="velocity">At the rule's points.</param>
    /// <param name="baseline">What is added to both pressures at the end.</param>
    public static LaneMatrix Add(
        CellIntegrals integrals, ReferenceCell reference, DarcyInputs inputs, LaneMatrix flows, LaneMatrix pressure, LaneMatrix velocity,
        double baseline)
    {
        var (program, rule, richer) = (integrals.Program, reference.Rule, new OrthonormalBasis(reference.Shape, reference.Degree + 1));
        var (size, values, slopes) = (richer.Size, richer.Values(rule.Points), reference.SlopesOf(richer, rule.Points));
        var kept = program.Allocate(DenseStore.Outputs, Length(reference.Dimension, size), 1);
        var fields = Fields(kept, reference);
        program.Fill(kept, 0);
        program.Copy(kept.RowRange(0, flows.Rows), flows);
        program.Copy(fields.Block(0, Pressure, pressure.Rows, 1), pressure);
        program.Multiply(fields.ColumnRange(Velocity, reference.Dimension), program.Constant(rule.Testing(values)), velocity);

        // The constant function's row of the stiffness is zero, which leaves room for the mean.
        LaneMatrix stiffness = program.Zeros(size, size), load = program.Zeros(size);
        var gradient = integrals.Transform(inputs.ToSlopes, velocity);
        integrals.AddForm(stiffness, slopes, inputs.Laplacian);
        integrals.Add(stiffness.RowRange(0, 1), Tables.Of(rule.Count, 1, (_, _) => 1), (inputs.Volume, values));
        program.Multiply(load.Entry(0), stiffness.Block(0, 0, 1, pressure.Rows), pressure);
        for (int axis = 0; axis < reference.Dimension; axis++)
            program.Multiply(load, program.Constant(rule.Testing(slopes[axis])), gradient.Column(axis), adds: true);
        program.Invert(stiffness);
        program.Multiply(fields.Column(Postprocessed), stiffness, load);
        var shift = program.Work(1, Velocity);
        program.Fill(shift, baseline / values[0, 0]);
        program.Copy(fields.Block(0, 0, 1, Velocity), shift, adds: true);
        return kept;
    }

    /// <summary>The coefficient of the constant function in each component of q.</summary>
    public static LaneMatrix MeanVelocity(LaneMatrix kept, ReferenceCell reference) =>
        Fields(kept, reference).Block(0, Velocity, 1, reference.Dimension);

    private static LaneMatrix Fields(LaneMatrix kept, ReferenceCell reference)
    {
        int count = Velocity + reference.Dimension, size = (kept.Rows - Skeleton.MostSides) / count;
        return new LaneMatrix(kept.Store, kept.At(Skeleton.MostSides), size, count, 1, size);
    }
}
