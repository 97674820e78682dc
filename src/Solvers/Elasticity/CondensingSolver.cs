using TaskSolver.Tasks;
using static TaskSolver.Solvers.Elasticity.ReferenceTetrahedron;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>Gives the forces on a cell's sides as a function of its traces.</summary>
/// <remarks>
/// With Wᵢ = GᵢᵀA⁻¹R − Nᵢ, the pressure is Z⁻¹(ΣWᵢûᵢ + ΣGᵢᵀA⁻¹fᵢ), and the forces are Lûᵢ + Wᵢᵀp − RᵀA⁻¹fᵢ. Here
/// L = μ/V·ΣNⱼᵀNⱼ + ⟨τψ, ψ⟩ − RᵀA⁻¹R is the condensed Laplacian. What comes from f and from the given traces travels as one more column.
/// </remarks>
internal sealed class CondensingSolver : LocalSolver, ICondensingProgram
{
    private readonly int count;

    /// <param name="balancesStress">Whether any of the cell's sides does.</param>
    public CondensingSolver(ElasticityDiscretisation discretisation, bool balancesStress)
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
        LaneMatrix pressures = Program.Product(InverseZ, w), forces = w.ColumnRange(0, count).Transposed;
        Program.MultiplySymmetric(Condensed.ColumnRange(0, count), forces, pressures);
        Program.Multiply(load, forces, pressures.Column(count));
        var laplacian = Laplacian(lifted);
        for (int axis = 0; axis < 3; axis++)
        {
            Program.Copy(ColumnsOf(Component(Condensed, axis), axis).Transposed, laplacian, adds: true);
            Program.Multiply(Component(load, axis), laplacian, Component(Inputs.Traces, axis), adds: true);
            Program.Multiply(Component(load, axis), R.Transposed, Forced.Column(axis), -1, adds: true);
        }

        if (balancesStress)
            AddTransposedGradient(w, pressures);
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

    /// <summary>Adds what σn has besides (μH − pI)n: μ(Hᵀ + εpI)n, where V·Hⱼᵢ = GᵢᵀA⁻¹(Gⱼp − fⱼ) − Wᵢûⱼ.</summary>
    private void AddTransposedGradient(LaneMatrix w, LaneMatrix pressures)
    {
        LaneMatrix lifts = Lift(Inputs.StressNormals), slopes = Program.Work(Low, count / 3), ofPressure = Program.Work(Size, count / 3);
        for (int i = 0; i < 3; i++)
        {
            var rows = Component(Condensed, i);
            Program.Scale(ofPressure, Inputs.Compliances, Layer(lifts, i));
            for (int j = 0; j < 3; j++)
            {
                Program.Multiply(slopes, G(i), Layer(lifts, j));
                Program.Multiply(ofPressure, Along(Y, j).RowRange(0, Low).Transposed, slopes, adds: true);
                Program.Multiply(rows.Column(count), slopes.Transposed, Forced.Block(0, j, Low, 1), -1, adds: true);
                Program.Multiply(ColumnsOf(rows, j), Layer(lifts, j).Transposed, ColumnsOf(w, i), -1, adds: true);
                var given = Program.Product(ColumnsOf(w, i), Component(Inputs.Traces, j));
                Program.Multiply(rows.Column(count), Layer(lifts, j).Transposed, given, -1, adds: true);
            }

            Program.Multiply(rows, ofPressure.Transposed, pressures, adds: true);
        }
    }
}
