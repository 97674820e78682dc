using static TaskSolver.Solvers.Elasticity.ReferenceTetrahedron;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>Gives the forces on a cell's sides as a function of its traces.</summary>
/// <remarks>
/// With Wᵢ = GᵢᵀA⁻¹R − Nᵢ, the pressure is Z⁻¹(ΣWᵢûᵢ + ΣGᵢᵀA⁻¹fᵢ), and the forces are Lûᵢ + Wᵢᵀp − RᵀA⁻¹fᵢ. Here
/// L = μ/V·ΣNⱼᵀNⱼ + ⟨τψ, ψ⟩ − RᵀA⁻¹R is the condensed Laplacian. What comes from f and from the given traces travels as one more column.
/// <para>
/// Those are the forces of the energy μ|H|² + (μ + λ)(tr H)², whose flux is no traction. The stress form adds μ(Hᵀ:H − (tr H)² + |D|²),
/// with D = H − ∇u*. That makes the strain energy, which no rigid motion has, so forces and moments balance in every cell. D is zero
/// for a polynomial of degree k + 1. Without it, H could turn freely inside a cell, and would lose order.
/// </para>
/// </remarks>
internal sealed class CondensingSolver : LocalSolver, ICondensingProgram
{
    private readonly int count;

    public CondensingSolver(ElasticityDiscretisation discretisation)
        : base(discretisation)
    {
        count = 3 * Sides * TraceSize;

        // By columns, as the operator keeps it.
        Condensed = Program.Allocate(DenseStore.Outputs, count + 1, count).Transposed;
        LaneMatrix lifted = Program.Product(InverseA, R), w = Program.Work(Size, count + 1), load = Condensed.Column(count);
        for (int axis = 0; axis < 3; axis++)
        {
            Program.Copy(ColumnsOf(w, axis), Layer(N, axis), -1);
            Program.Multiply(ColumnsOf(w, axis), G(axis).Transposed, lifted.RowRange(0, Low), adds: true);
            Program.Multiply(w.Column(count), G(axis).Transposed, Forced.Block(0, axis, Low, 1), adds: axis > 0);
        }

        Program.Multiply(w.Column(count), w.ColumnRange(0, count), Inputs.Traces, adds: true);
        LaneMatrix pressures = Program.Product(InverseZ, w), laplacian = Laplacian(lifted);
        if (discretisation.Model.BalancesStress)
            SetStressForm(lifted, w, pressures);
        else
            SetProduct(w, pressures);
        for (int axis = 0; axis < 3; axis++)
        {
            Program.Copy(Between(axis, axis), laplacian, adds: true);
            Program.Multiply(Component(load, axis), laplacian, Component(Inputs.Traces, axis), adds: true);
            Program.Multiply(Component(load, axis), R.Transposed, Forced.Column(axis), -1, adds: true);
        }

        Program.Copy(load, load, -1);
        Program.Copy(load, Inputs.Tractions, adds: true);
    }

    public LaneMatrix Condensed { get; }

    /// <summary>The columns of one component of the traces.</summary>
    private LaneMatrix ColumnsOf(LaneMatrix matrix, int axis) => Component(matrix.ColumnRange(0, count).Transposed, axis).Transposed;

    private LaneMatrix Laplacian(LaneMatrix lifted)
    {
        LaneMatrix laplacian = Program.Work(count / 3, count / 3), angles = Program.Product(Inputs.Normals, Inputs.Normals.Transposed);
        var identity = Program.Constant(Tables.Of(TraceSize, TraceSize, (row, column) => row == column ? 1 : 0));
        Program.Scale(angles, Inputs.Shear, angles);
        for (int pair = 0; pair < Sides * Sides; pair++)
        {
            var (side, other) = Math.DivRem(pair, Sides);
            var block = laplacian.Block(side * TraceSize, other * TraceSize, TraceSize, TraceSize);
            Program.Scale(block, angles.Entry(side, other),
                Program.Constant(Tables.Product(Tables.Transposed(Reference.Lifts[side]), Reference.Lifts[other])));
            if (side == other)
                Program.Scale(block, Inputs.Penalties.Entry(side), identity, adds: true);
        }

        Program.Multiply(laplacian, R.Transposed, lifted, -1, adds: true);
        return laplacian;
    }

    /// <summary>Starts the result as leftᵀ·right, which is symmetric but for the load.</summary>
    private void SetProduct(LaneMatrix left, LaneMatrix right)
    {
        var forces = left.ColumnRange(0, count).Transposed;
        Program.MultiplySymmetric(Condensed.ColumnRange(0, count), forces, right);
        Program.Multiply(Condensed.Column(count), forces, right.Column(count));
    }

    /// <summary>Starts the result with all but the Laplacian. V·Hᵢⱼ = Bⱼûᵢ + Cᵢⱼp + Fᵢⱼ, and the parts are multiplied one by one.</summary>
    private void SetStressForm(LaneMatrix lifted, LaneMatrix w, LaneMatrix pressures)
    {
        int traces = count / 3, width = Size + 1;
        LaneMatrix parts = Parts(lifted), misfits = Fit(parts).Misfit;
        LaneMatrix b = parts.ColumnRange(0, traces), c = parts.ColumnRange(traces, 3 * width);
        var excess = misfits.ColumnRange(traces, 3 * width);
        MakeExcess(excess, c);

        // What p and F do to the traces, and to p.
        LaneMatrix mixed = Program.Work(count, width), own = Program.Work(Size, width);
        for (int axis = 0; axis < 3; axis++)
        {
            Program.Multiply(Component(mixed, axis), b.Transposed, Third(excess, axis));
            Program.Multiply(own, Third(c, axis).ColumnRange(0, Size).Transposed, Third(excess, axis), adds: axis > 0);
        }

        LaneMatrix left = Program.Work(2 * Size, count), right = Program.Work(2 * Size, count + 1);
        LaneMatrix coupling = mixed.ColumnRange(0, Size).Transposed, reply = Layer(right, 1);
        Program.Copy(Layer(left, 0), w.ColumnRange(0, count));
        Program.Copy(Layer(left, 0), coupling, adds: true);
        Program.Copy(Layer(left, 1), pressures.ColumnRange(0, count));
        Program.Copy(Layer(right, 0), pressures);
        Program.Copy(reply.ColumnRange(0, count), coupling);
        Program.Copy(reply.Column(count), own.Column(Size));
        Program.Multiply(reply, own.ColumnRange(0, Size), pressures, adds: true);
        SetProduct(left, right);
        Program.Copy(Condensed.Column(count), mixed.Column(Size), adds: true);
        AddBetweenTraces(b, misfits.ColumnRange(0, traces));
    }

    /// <summary>The three Bⱼ as layers, and beside them the Cᵢⱼ and Fᵢⱼ of each component. F includes the given traces.</summary>
    private LaneMatrix Parts(LaneMatrix lifted)
    {
        int traces = count / 3, width = Size + 1;
        var parts = Program.Work(3 * Size, traces + (3 * width));
        LaneMatrix b = parts.ColumnRange(0, traces), c = parts.ColumnRange(traces, 3 * width);
        Program.Copy(b, N);
        for (int j = 0; j < 3; j++)
        {
            Program.Multiply(Layer(b, j), G(j).Transposed, lifted.RowRange(0, Low), -1, adds: true);
            for (int i = 0; i < 3; i++)
            {
                Program.Multiply(Part(c, i, j).ColumnRange(0, Size), G(j).Transposed, Third(Y, i).RowRange(0, Low));
                Program.Multiply(Part(c, i, j).Column(Size), G(j).Transposed, Forced.Block(0, i, Low, 1), -1);
                Program.Multiply(Part(c, i, j).Column(Size), Layer(b, j), Component(Inputs.Traces, i), adds: true);
            }
        }

        return parts;
    }

    /// <summary>Adds the part that has B on both sides. A component meets itself only in the misfit.</summary>
    private void AddBetweenTraces(LaneMatrix b, LaneMatrix misfit)
    {
        LaneMatrix stiff = Program.Work(b.Rows, b.Columns), same = Program.Work(b.Columns, b.Columns);
        LaneMatrix across = Program.Work(b.Columns, b.Columns), twist = Program.Work(b.Columns, b.Columns);
        Program.Scale(stiff, Inputs.Shear, b);
        Program.MultiplySymmetric(same, stiff.Transposed, misfit);
        for (int i = 0; i < 3; i++)
        {
            int j = (i + 1) % 3;
            Program.Multiply(across, Layer(stiff, j).Transposed, Layer(b, i));
            Program.Copy(twist, across.Transposed);
            Program.Copy(twist, across, -1, adds: true);
            Program.Copy(Between(i, i), same, adds: true);
            Program.Copy(Between(i, j), twist, adds: true);
            Program.Copy(Between(j, i), twist, -1, adds: true);
        }
    }

    /// <summary>The transpose of the block for the forces on one component from the traces of another.</summary>
    private LaneMatrix Between(int forces, int traces) => ColumnsOf(Component(Condensed, forces), traces).Transposed;
}
