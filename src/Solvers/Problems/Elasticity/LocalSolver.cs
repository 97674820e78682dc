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
        Inputs = new ElasticityInputs(Program, Reference, isUniform ? 1 : Reference.SourcePlaces.Length);
        derivatives = Program.Work(Low, 3 * Size);
        for (int axis = 0; axis < 3; axis++)
            Differentiate(G(axis), axis, 0);
        N = Lift();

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
            Program.Multiply(InverseZ, G(axis).Transposed, Third(Y, axis).RowRange(0, Low), adds: true);
        Program.Invert(InverseZ);

        SourceMoments = isUniform ? Inputs.Source : Program.Product(Program.Constant(Reference.SourceTesting), Inputs.Source);
        Forced = Program.Product(InverseA.ColumnRange(0, SourceMoments.Rows), SourceMoments);
    }

    public DenseProgram Program { get; } = new();

    protected ReferenceTetrahedron Reference { get; }

    protected ElasticityInputs Inputs { get; }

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

    /// <summary>(f, φ), with a column for each component. A constant source has only the first row.</summary>
    protected LaneMatrix SourceMoments { get; }

    /// <summary>A⁻¹f, with a column for each component.</summary>
    protected LaneMatrix Forced { get; }

    public unsafe CellSampler NewSampler(int lanes) => new ElasticityInputSampler(discretisation, Inputs, lanes).Sample;

    public InputException Refusal(int cell) => new(
        $"the cell at {discretisation.Model.Skeleton.MapOf(cell).Centre.Describe(3)} cannot be solved within rounding. "
        + "It is too flat, or tau or the data is too large or too small.");

    /// <summary>Every third row: those of one component of the traces.</summary>
    protected static LaneMatrix Component(LaneMatrix matrix, int axis) =>
        matrix with { Offset = matrix.At(axis), Rows = matrix.Rows / 3, RowStep = 3 * matrix.RowStep };

    /// <summary>One of three matrices that lie side by side.</summary>
    protected static LaneMatrix Third(LaneMatrix three, int axis) => three.ColumnRange(axis * three.Columns / 3, three.Columns / 3);

    /// <summary>One of three matrices that lie one above the other.</summary>
    protected LaneMatrix Layer(LaneMatrix three, int axis) => three.RowRange(axis * Size, Size);

    protected LaneMatrix G(int axis) => Third(derivatives, axis);

    /// <summary>Lists the least-squares fit of gradients by those of functions of one degree more.</summary>
    /// <param name="gradients">V times each, with a layer for each direction.</param>
    /// <returns>The functions' coefficients after the mean, and what their gradients leave over.</returns>
    protected (LaneMatrix Functions, LaneMatrix Misfit) Fit(LaneMatrix gradients)
    {
        LaneMatrix slopes = Program.Work(3 * Size, Reference.Richer.Size - 1), stiffness = Program.Work(slopes.Columns, slopes.Columns);
        for (int axis = 0; axis < 3; axis++)
            Differentiate(Layer(slopes, axis), axis, 1);
        Program.MultiplySymmetric(stiffness, slopes.Transposed, slopes);
        Program.Invert(stiffness);
        var functions = Program.Product(stiffness, Program.Product(slopes.Transposed, gradients));
        var misfit = Program.Work(gradients.Rows, gradients.Columns);
        Program.Copy(misfit, gradients);
        Program.Multiply(misfit, slopes, functions, -1, adds: true);
        return (functions, misfit);
    }

    /// <summary>Turns misfits D into μ(D + Hᵀ − tr H·I), which the stress form has besides the paper's flux μH − pI.</summary>
    /// <param name="gradients">V·H, with a layer for each direction, and the three components side by side.</param>
    protected void MakeExcess(LaneMatrix misfits, LaneMatrix gradients)
    {
        for (int entry = 0; entry < 9; entry++)
        {
            var (i, j) = Math.DivRem(entry, 3);
            if (i == j)
                continue;
            Program.Copy(Part(misfits, i, j), Part(gradients, j, i), adds: true);
            Program.Copy(Part(misfits, i, i), Part(gradients, j, j), -1, adds: true);
        }

        Program.Scale(misfits, Inputs.Shear, misfits);
    }

    /// <summary>The derivative of one component along one direction, in gradients that are laid out so.</summary>
    protected LaneMatrix Part(LaneMatrix gradients, int component, int direction) => Layer(Third(gradients, component), direction);

    /// <summary>Lists a corner of (φ, ∂φ), from one of its columns on.</summary>
    private void Differentiate(LaneMatrix target, int axis, int first)
    {
        for (int along = 0; along < 3; along++)
        {
            var table = Program.Constant(Reference.Derivatives[along]).Block(0, first, target.Rows, target.Columns);
            Program.Scale(target, Inputs.Adjugate.Entry(along, axis), table, adds: along > 0);
        }
    }

    /// <summary>Lists the three ⟨φ, nⱼψ⟩, one above the other.</summary>
    private LaneMatrix Lift()
    {
        var lifts = Program.Work(3 * Size, Sides * TraceSize);
        for (int entry = 0; entry < 3 * Sides; entry++)
        {
            var (side, axis) = Math.DivRem(entry, 3);
            Program.Scale(Layer(lifts, axis).ColumnRange(side * TraceSize, TraceSize), Inputs.Normals.Entry(side, axis),
                Program.Constant(Reference.Lifts[side]));
        }

        return lifts;
    }
}
