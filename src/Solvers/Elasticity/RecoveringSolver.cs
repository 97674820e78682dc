using TaskSolver.Tasks;
using static TaskSolver.Solvers.Elasticity.ReferenceTetrahedron;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>Gives a cell's own unknowns from its traces, and the postprocessed displacement u*.</summary>
/// <remarks>A cell keeps the mean trace of each side, and then the fields below, in the basis of one degree more.</remarks>
internal sealed class RecoveringSolver : LocalSolver, IRecoveringProgram
{
    /// <summary>The values before the first field.</summary>
    public const int Header = 3 * Sides;

    /// <summary>The first field of each quantity. The gradient goes row by row.</summary>
    public const int Displacement = 0, Postprocessed = 3, Gradient = 6, Pressure = 15, Fields = 16;

    public RecoveringSolver(ElasticityDiscretisation discretisation)
        : base(discretisation)
    {
        int richer = Reference.Richer.Size;
        Recovered = Program.Allocate(DenseStore.Outputs, Header + (Fields * richer), 1);
        Program.Fill(Recovered, 0);
        var fields = new LaneMatrix(Recovered.Store, Recovered.At(Header), richer, Fields, 1, richer);
        var traces = Traces with { Rows = Traces.Rows / 3, Columns = 3, RowStep = 3 };
        Program.Copy(Recovered with { Rows = Sides, Columns = 3, RowStep = 3 }, traces with { Rows = Sides, RowStep = 3 * TraceSize });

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
            Program.Multiply(u.Column(axis), Along(Y, axis), p, -1, adds: true);
        for (int axis = 0; axis < 3; axis++)
        {
            Program.Multiply(Layer(gradient, axis), G(axis).Transposed, u.RowRange(0, Low), -1, adds: true);
            Program.Scale(fields.Block(0, Gradient + axis, Size, 3) with { ColumnStep = 3 * richer }, Inputs.InverseVolume,
                Layer(gradient, axis));
        }

        Postprocess(fields.ColumnRange(Postprocessed, 3), u, gradient);
    }

    public LaneMatrix Traces => Inputs.Traces;

    public LaneMatrix Recovered { get; }

    /// <summary>u* has the mean of u, and (∇u*, ∇w) = (H, ∇w). So its gradient is the nearest to H in the sense of least squares.</summary>
    /// <param name="gradient">V·H, with a layer for each direction and a column for each component.</param>
    private void Postprocess(LaneMatrix target, LaneMatrix displacement, LaneMatrix gradient)
    {
        var slopes = Program.Work(3 * Size, target.Rows - 1);
        for (int axis = 0; axis < 3; axis++)
            Differentiate(Layer(slopes, axis), axis, 1);
        var stiffness = Program.Product(slopes.Transposed, slopes);
        Program.Invert(stiffness);
        Program.Copy(target.RowRange(0, 1), displacement.RowRange(0, 1));
        Program.Multiply(target.RowRange(1, slopes.Columns), stiffness, Program.Product(slopes.Transposed, gradient));
    }
}
