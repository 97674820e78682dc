namespace TaskSolver.Solvers.Darcy;

/// <summary>K in a part of the mesh, from formulas or from values for the cells.</summary>
internal sealed class Permeability
{
    /// <summary>Values that were rounded to six digits still count as symmetric.</summary>
    private const double Asymmetry = 1e-5;

    private readonly Skeleton skeleton;
    private readonly ProblemFormula[] entries = [];
    private readonly double[]? cellValues;
    private readonly IReadOnlyDictionary<int, Tensor>? cellTensors;
    private readonly int count;

    public Permeability(Skeleton skeleton, IReadOnlyList<Formula> formulas, string key, string role)
    {
        (this.skeleton, count) = (skeleton, formulas.Count);
        Refusals.Require(IsCountKnown, key, $"{role} needs 1, {Dimension} or {Dimension * Dimension} components, not {count}.");
        entries = [.. formulas.Select(formula => new ProblemFormula(formula, key, role, MustBePositive: count <= Dimension)
            .VerifiedFor(Dimension))];
    }

    public Permeability(Skeleton skeleton, IReadOnlyList<double> values)
    {
        const string Key = "diffusion-file";
        int cells = skeleton.Mesh.OriginCount;
        (this.skeleton, cellValues, count) = (skeleton, [.. values], values.Count / cells);
        if (!IsCountKnown || values.Count % cells != 0)
            throw new InputException($"{values.Count} values of the diffusion do not fit a mesh of {cells} cells.") { Key = Key };
        for (int cell = 0; cell < cells; cell++)
        {
            if (Fault(Expand(cellValues.AsSpan(cell * count, count))) is { } fault)
            {
                string given =
                    string.Join("; ", cellValues.Skip(cell * count).Take(count).Select(value => FormattableString.Invariant($"{value}")));
                throw new InputException($"the diffusion of cell {cell + 1}, {given}, {fault}.") { Key = Key };
            }
        }
    }

    /// <param name="tensors">By cell, for those that it is asked about.</param>
    public Permeability(Skeleton skeleton, IReadOnlyDictionary<int, Tensor> tensors)
    {
        (this.skeleton, cellTensors) = (skeleton, tensors);
        count = tensors.Values.All(k => k == Tensor.Diagonal(k.X.X, k.X.X, k.X.X)) ? 1 : Dimension * Dimension;
    }

    /// <summary>The formulas on its diagonal, or the one of a scalar. Empty without formulas.</summary>
    public ProblemFormula[] Diagonal => field ??= count <= Dimension
        ? entries
        : [.. entries.Where((_, entry) => entry % (Dimension + 1) == 0).Select(entry => entry with { MustBePositive = true })];

    public bool IsScalar => count == 1;

    public bool IsConstantInCells => !Array.Exists(entries, entry => entry.VariesInSpace);

    public bool MayJump =>
        !HasFormulas || entries.Any(entry => entry.VariesInSpace && entry.Formula.Bounded.Seams.Any(seam => seam.IsJump));

    public bool HasFormulas => entries.Length > 0;

    private int Dimension => skeleton.Dimension;

    private bool IsCountKnown => count == 1 || count == Dimension || count == Dimension * Dimension;

    /// <summary>−∇·(K∇u), for formulas.</summary>
    public Formula SourceOf(Formula solution)
    {
        Formula sum = 0;
        for (int entry = 0; entry < Dimension * Dimension; entry++)
        {
            var (row, column) = Math.DivRem(entry, Dimension);
            if (count > Dimension || row == column)
            {
                var factor = entries[count > Dimension ? entry : row % count].Formula;
                sum = Formula.Subtract(sum, Formula.Multiply(factor, solution.Derivative(column)).Derivative(row));
            }
        }

        return sum;
    }

    public Tensor At(int cell, Point point)
    {
        var (points, tensor) = (new PointBatch(Dimension, 1), new Tensor[1]);
        points.Add(point);
        Sample(points, [cell], tensor);
        return tensor[0];
    }

    /// <param name="points">Equally many in each of the cells, cell by cell.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sample(PointBatch points, ReadOnlySpan<int> cells, Span<Tensor> tensors)
    {
        if (!HasFormulas)
        {
            for (int at = 0, each = points.Count / cells.Length; at < cells.Length; at++)
            {
                tensors.Slice(at * each, each)
                    .Fill(cellTensors?[cells[at]] ?? Expand(cellValues.AsSpan(skeleton.OriginOf(cells[at]) * count, count)));
            }

            return;
        }

        // Each tensor's nine places hold its entries until all are known.
        var places = System.Runtime.InteropServices.MemoryMarshal.Cast<Tensor, double>(tensors);
        for (int entry = 0; entry < count; entry++)
        {
            var values = points.Evaluate(entries[entry]);
            for (int point = 0; point < values.Length; point++)
                places[(9 * point) + entry] = values[point];
        }

        for (int point = 0; point < points.Count; point++)
        {
            tensors[point] = Expand(places.Slice(9 * point, count));
            if (count > Dimension && Fault(tensors[point]) is { } fault)
                throw points.Refusal(entries[0], $"{fault}, but is not", point);
        }
    }

    private static Tensor Expand(ReadOnlySpan<double> k) => k.Length switch
    {
        1 => Tensor.Diagonal(k[0], k[0], k[0]),
        2 => Tensor.Diagonal(k[0], k[1], k[0]),
        3 => Tensor.Diagonal(k[0], k[1], k[2]),
        4 => new(new(k[0], Mean(k[1], k[2], k[0] + k[3]), 0), new(Mean(k[1], k[2], k[0] + k[3]), k[3], 0), new(0, 0, k[0])),
        _ => Symmetric(k, k[0] + k[4] + k[8]),
    };

    private static Tensor Symmetric(ReadOnlySpan<double> k, double trace)
    {
        double xy = Mean(k[1], k[3], trace), xz = Mean(k[2], k[6], trace), yz = Mean(k[5], k[7], trace);
        return new(new(k[0], xy, xz), new(xy, k[4], yz), new(xz, yz, k[8]));
    }

    private static double Mean(double upper, double lower, double trace) =>
        Math.Abs(upper - lower) <= Asymmetry * Math.Abs(trace) ? (upper + lower) / 2 : double.NaN;

    private string? Fault(in Tensor k)
    {
        var unit = k.Normalised;
        return k.X.X > 0 && unit.Y.Y > unit.X.Y * unit.X.Y && unit.Determinant > 0 ? null
            : count <= Dimension ? "must be positive"
            : "must be symmetric and positive definite";
    }
}
