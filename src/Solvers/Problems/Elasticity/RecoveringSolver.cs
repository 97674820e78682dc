using static TaskSolver.Solvers.Elasticity.ReferenceTetrahedron;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>Gives a cell's own unknowns from its traces, and the postprocessed displacement u*.</summary>
/// <remarks>A cell keeps the mean trace of each side, the vectors below, and then fields in the basis of one degree more.</remarks>
internal sealed class RecoveringSolver : LocalSolver, IRecoveringProgram
{
    /// <summary>Where the forces start. They leave out the cell's mean pressure, to which <see cref="MeanPressures"/> may add.</summary>
    public const int Forces = 3 * Sides;

    /// <summary>Where the given loads of the sides start, the source's integral, and the traces' means on the edges of each side.</summary>
    public const int Loads = Forces + (3 * Sides), BodyForce = Loads + (3 * Sides), EdgeMeans = BodyForce + 3;

    /// <summary>The values before the first field.</summary>
    public const int Header = EdgeMeans + (9 * Sides);

    /// <summary>The first field of each quantity. The gradient goes row by row.</summary>
    public const int Displacement = 0, Postprocessed = 3, Gradient = 6, Pressure = 15, Fields = 16;

    public RecoveringSolver(ElasticityDiscretisation discretisation)
        : base(discretisation)
    {
        int richer = Reference.Richer.Size;
        Recovered = Program.Allocate(DenseStore.Outputs, Header + (Fields * richer), 1);
        Program.Fill(Recovered, 0);
        var fields = new LaneMatrix(Recovered.Store, Recovered.At(Header), richer, Fields, 1, richer);
        Traces = Program.Input(Inputs.Traces.Rows);
        var traces = Program.Work(Sides * TraceSize, 3);
        Program.Copy(traces, ByComponents(Traces));
        Program.Copy(traces, ByComponents(Inputs.Traces), adds: true);
        Program.Copy(Vectors(0, Sides), Means(traces));
        Program.Copy(Vectors(Loads, Sides), Means(ByComponents(Inputs.Tractions)));
        Program.Copy(Vectors(BodyForce, 1), SourceMoments.RowRange(0, 1));
        var edges = Program.Constant(Reference.EdgeMeans);
        for (int side = 0; side < Sides; side++)
            Program.Multiply(Vectors(EdgeMeans + (9 * side), 3), edges, traces.RowRange(side * TraceSize, TraceSize));

        LaneMatrix u = fields.Block(0, Displacement, Size, 3), p = fields.Block(0, Pressure, Size, 1), compression = Program.Zeros(Size);
        Program.Copy(u, Forced);
        Program.Multiply(u, InverseA, Program.Product(R, traces), adds: true);
        var gradient = Program.Product(N, traces);
        for (int axis = 0; axis < 3; axis++)
        {
            Program.Multiply(compression, G(axis).Transposed, u.Block(0, axis, Low, 1), adds: true);
            Program.Copy(compression, Layer(gradient, axis).Column(axis), -1, adds: true);
        }

        Program.Multiply(p, InverseZ, compression);
        for (int axis = 0; axis < 3; axis++)
            Program.Multiply(u.Column(axis), Third(Y, axis), p, -1, adds: true);
        for (int axis = 0; axis < 3; axis++)
        {
            Program.Multiply(Layer(gradient, axis), G(axis).Transposed, u.RowRange(0, Low), -1, adds: true);
            Program.Scale(fields.Block(0, Gradient + axis, Size, 3) with { ColumnStep = 3 * richer }, Inputs.InverseVolume,
                Layer(gradient, axis));
        }

        // u* has the mean of u, and (∇u*, ∇w) = (H, ∇w).
        var (functions, excess) = Fit(gradient);
        Program.Copy(fields.Block(0, Postprocessed, 1, 3), u.RowRange(0, 1));
        Program.Copy(fields.Block(1, Postprocessed, richer - 1, 3), functions);

        // Only the flux that the facets balance gives forces in balance. OuterForces adds what the paper's flux lacks of a traction.
        if (discretisation.Model.BalancesStress)
            MakeExcess(excess, gradient);
        else
            Program.Fill(excess, 0);
        Program.Copy(Vectors(Forces, Sides), Means(ForcesOf(traces, u, p, gradient, excess)));
    }

    /// <summary>The unknown part, to which the sampler's given traces add.</summary>
    public LaneMatrix Traces { get; }

    public LaneMatrix Recovered { get; }

    private static LaneMatrix ByComponents(LaneMatrix column) =>
        column with { Rows = column.Rows / 3, Columns = 3, RowStep = 3, ColumnStep = 1 };

    /// <summary>Some vectors of the header, as rows.</summary>
    private LaneMatrix Vectors(int first, int count) => ByComponents(Recovered.RowRange(first, 3 * count));

    private LaneMatrix Means(LaneMatrix onSides) => onSides with { Rows = Sides, RowStep = TraceSize * onSides.RowStep };

    /// <summary>The moments of the traction on the sides, as the <see cref="CondensingSolver"/>'s stress form has them.</summary>
    private LaneMatrix ForcesOf(LaneMatrix traces, LaneMatrix u, LaneMatrix p, LaneMatrix gradient, LaneMatrix excess)
    {
        // A trace changes H through the cell's own u and p too. Their share of the work takes one more local solve.
        LaneMatrix body = Program.Work(Low, 3), reply = Program.Work(Size), stress = Program.Work(3 * Size, 3);
        for (int axis = 0; axis < 3; axis++)
            Program.Multiply(body, G(axis), Layer(excess, axis), adds: axis > 0);
        var shift = Program.Product(InverseA.ColumnRange(0, Low), body);
        for (int axis = 0; axis < 3; axis++)
            Program.Multiply(reply, G(axis).Transposed, shift.Block(0, axis, Low, 1), adds: axis > 0);
        var pressure = Program.Product(InverseZ, reply);
        for (int axis = 0; axis < 3; axis++)
            Program.Multiply(shift.Column(axis), Third(Y, axis), pressure, -1, adds: true);

        if (Size > 1)
            Program.Copy(pressure.RowRange(1, Size - 1), p.RowRange(1, Size - 1), adds: true);
        Program.Scale(stress, Inputs.Shear, gradient);
        Program.Copy(stress, excess, adds: true);
        for (int axis = 0; axis < 3; axis++)
            Program.Copy(Part(stress, axis, axis), pressure, -1, adds: true);
        LaneMatrix forces = Program.Product(N.Transposed, stress), jump = Program.Work(TraceSize, 3);
        Program.Multiply(forces, R.Transposed, shift, -1, adds: true);
        for (int side = 0; side < Sides; side++)
        {
            Program.Copy(jump, traces.RowRange(side * TraceSize, TraceSize));
            Program.Multiply(jump, Program.Constant(Reference.Lifts[side]).Transposed, u, -1, adds: true);
            Program.Scale(forces.RowRange(side * TraceSize, TraceSize), Inputs.Penalties.Entry(side), jump, adds: true);
        }

        return forces;
    }
}
