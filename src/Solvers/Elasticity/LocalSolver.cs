using TaskSolver.Runtime;
using TaskSolver.Tasks;
using static TaskSolver.Solvers.Elasticity.ReferenceTetrahedron;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>A cell's equations for the gradient H, the displacement u and the pressure p, solved by nested Schur complements.</summary>
/// <remarks>
/// With Gⱼ = (φ, ∂ⱼφ) and Nⱼ = ⟨φ, nⱼψ⟩, the basis being orthonormal gives V·Hᵢⱼ = Nⱼûᵢ − Gⱼᵀuᵢ. That leaves
/// <code>
/// A uᵢ + Gᵢ p = fᵢ + R ûᵢ         A = μ/V·ΣGⱼGⱼᵀ + ⟨τφ, φ⟩,  R = μ/V·ΣGⱼNⱼ + ⟨τφ, ψ⟩
/// εV p − ΣGᵢᵀuᵢ = −ΣNᵢûᵢ
/// </code>
/// The three components share A, and the pressure's complement is Z = εV + ΣGᵢᵀA⁻¹Gᵢ. Both are d₃ × d₃, of the cell's 13·d₃ unknowns.
/// </remarks>
internal abstract class LocalSolver : ICellProgram
{
    private readonly ElasticityDiscretisation discretisation;
    private readonly LaneMatrix derivatives;

    protected LocalSolver(ElasticityDiscretisation discretisation)
    {
        (this.discretisation, Reference) = (discretisation, discretisation.Reference);
        bool isUniform = discretisation.Model.Source?.Any(component => component.VariesInSpace) == false;
        Inputs = new CellInputs(Program, Reference, isUniform ? 1 : Reference.SourcePlaces.Length);
        derivatives = Program.Work(Low, 3 * Size);
        for (int axis = 0; axis < 3; axis++)
            Differentiate(G(axis), axis, 0);
        N = Lift(Inputs.Normals);

        LaneMatrix stiff = Program.Work(Low, 3 * Size);
        Program.Scale(stiff, Inputs.Shear, derivatives);
        (InverseA, R) = (Program.Zeros(Size, Size), Program.Work(Size, Sides * TraceSize));
        for (int side = 0; side < Sides; side++)
        {
            double[,] lift = Reference.Lifts[side];
            var mass = Program.Constant(Tables.Product(lift, Tables.Transposed(lift)));
            Program.Scale(InverseA, Inputs.Penalties.Entry(side), mass, adds: true);
            Program.Scale(R.ColumnRange(side * TraceSize, TraceSize), Inputs.Penalties.Entry(side), Program.Constant(lift));
        }

        Program.Multiply(InverseA.Block(0, 0, Low, Low), stiff, derivatives.Transposed, adds: true);
        Program.Multiply(R.RowRange(0, Low), stiff, N, adds: true);
        Program.Invert(InverseA);

        (Y, InverseZ) = (Program.Product(InverseA.ColumnRange(0, Low), derivatives), Program.Zeros(Size, Size));
        Program.Copy(InverseZ.Column(0) with { RowStep = Size + 1 }, Inputs.Compliances);
        for (int axis = 0; axis < 3; axis++)
            Program.Multiply(InverseZ, G(axis).Transposed, Along(Y, axis).RowRange(0, Low), adds: true);
        Program.Invert(InverseZ);

        Forced = isUniform
            ? Program.Product(InverseA.Column(0), Inputs.Source)
            : Program.Product(InverseA, Program.Product(Program.Constant(Reference.SourceTesting), Inputs.Source));
    }

    public DenseProgram Program { get; } = new();

    protected ReferenceTetrahedron Reference { get; }

    protected CellInputs Inputs { get; }

    protected int Size => Reference.Size;

    protected int TraceSize => Reference.TraceSize;

    /// <summary>The rows of each Gⱼ that are not zero.</summary>
    protected int Low => Reference.SlopeSize;

    /// <summary>The three Nⱼ, one above the other.</summary>
    protected LaneMatrix N { get; }

    protected LaneMatrix R { get; }

    protected LaneMatrix InverseA { get; }

    /// <summary>The three A⁻¹Gⱼ, side by side.</summary>
    protected LaneMatrix Y { get; }

    protected LaneMatrix InverseZ { get; }

    /// <summary>A⁻¹f, with a column for each component.</summary>
    protected LaneMatrix Forced { get; }

    public unsafe CellSampler NewSampler(int lanes) => new InputSampler(discretisation, Inputs, lanes).Sample;

    public InputException Refusal(int cell) => new(
        $"the cell at {discretisation.Model.Skeleton.MapOf(cell).Centre.Describe(3)} cannot be solved within rounding. "
        + "It is too flat, or tau or the data is too large or too small.");

    /// <summary>Every third row: those of one component of the traces.</summary>
    protected static LaneMatrix Component(LaneMatrix matrix, int axis) =>
        matrix with { Offset = matrix.At(axis), Rows = matrix.Rows / 3, RowStep = 3 * matrix.RowStep };

    /// <summary>One of three matrices that lie side by side.</summary>
    protected LaneMatrix Along(LaneMatrix three, int axis) => three.ColumnRange(axis * Size, Size);

    /// <summary>One of three matrices that lie one above the other.</summary>
    protected LaneMatrix Layer(LaneMatrix three, int axis) => three.RowRange(axis * Size, Size);

    protected LaneMatrix G(int axis) => Along(derivatives, axis);

    /// <summary>Lists a corner of (φ, ∂φ), from one of its columns on.</summary>
    protected void Differentiate(LaneMatrix target, int axis, int first)
    {
        for (int along = 0; along < 3; along++)
        {
            var table = Program.Constant(Reference.Derivatives[along]).Block(0, first, target.Rows, target.Columns);
            Program.Scale(target, Inputs.Adjugate.Entry(along, axis), table, adds: along > 0);
        }
    }

    /// <summary>Lists the three ⟨φ, nⱼψ⟩, one above the other.</summary>
    protected LaneMatrix Lift(LaneMatrix normals)
    {
        var lifts = Program.Work(3 * Size, Sides * TraceSize);
        for (int entry = 0; entry < 3 * Sides; entry++)
        {
            var (side, axis) = Math.DivRem(entry, 3);
            Program.Scale(Layer(lifts, axis).ColumnRange(side * TraceSize, TraceSize), normals.Entry(side, axis),
                Program.Constant(Reference.Lifts[side]));
        }

        return lifts;
    }
}
