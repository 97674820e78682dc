namespace TaskSolver.Solvers.Helmholtz;

/// <summary>What interval bounds say of a formula on the unit cube, before there is a grid.</summary>
/// <param name="part">The part of the cube to look at, if not all.</param>
internal sealed class CubeBounds(ProblemFormula input, int dimension, Bounds[]? part = null)
{
    /// <summary>A search that needs more boxes ends with the cautious answer.</summary>
    private const int MostBoxes = 1000;

    private const double Precision = 0.02;

    /// <summary>A jump on the border of two boxes is seen in neither, so a test splits them where hardly a formula has one.</summary>
    private const double OffCentre = 0.4871;

    private double? highest, lowest;

    /// <summary>The largest mean over a cell of the finest default grid, or 0 if that is more. A narrower peak acts by its mean.</summary>
    public double Highest => highest ??= Peak(input);

    /// <summary>The same for the absolute value.</summary>
    public double LargestSize => Math.Max(Highest, lowest ??= Peak(input with { Formula = Formula.Negate(input.Formula) }));

    private Bounds[] Cube => part ?? [.. Enumerable.Repeat(new Bounds(0, 1), dimension)];

    /// <summary>A formula on a box that is made of cells of one width.</summary>
    /// <param name="points">The Gauss points along each axis of a cell, by which it is judged as resolved.</param>
    public static Enclosure Enclose(Formula formula, ReadOnlySpan<Bounds> box, double width, int points)
    {
        Span<Enclosure> coordinates = stackalloc Enclosure[4];
        for (int axis = 0; axis < box.Length; axis++)
            coordinates[axis] = Enclosure.Coordinate(axis, box[axis], width);
        return formula.Bounded.Enclose(coordinates, points);
    }

    public static double Mean(ProblemFormula signed, Bounds[] box) =>
        Math.Min(new AdaptiveIntegrator(signed, 2).Mean(Patch.Box(box)), HelmholtzModel.LargestValue);

    /// <summary>Whether the vertices of a regular grid see all of the formula. They are as good as one Gauss point in each cell.</summary>
    public bool IsResolvedBy(int cells) => Holds(box => Enclose(input.Formula, box, 1.0 / cells, 1).Hidden == 0, 0.25 / cells);

    /// <summary>Whether all values are known to lie within a tolerance of the one at the centre.</summary>
    public bool IsConstantWithin(double tolerance)
    {
        double At(int axis) => axis < dimension ? Cube[axis].Middle : 0;
        double centre = input.Formula.Evaluate(At(0), At(1), At(2), At(3));
        bool IsNear(Bounds value) => value.Min >= centre - tolerance && value.Max <= centre + tolerance;
        return Holds(box => IsNear(Enclose(input.Formula, box, 1, 1).Value), 1.0 / 512);
    }

    /// <summary>Halves the boxes on which a test fails, down to a least width.</summary>
    private bool Holds(Func<Bounds[], bool> test, double least)
    {
        Stack<Bounds[]> pending = input.Formula.ConstantValue is null ? new([Cube]) : [];
        for (int boxes = 0; pending.TryPop(out var box); boxes++)
        {
            if (test(box))
                continue;
            if (boxes > MostBoxes || Halves(box, least, OffCentre) is not [var lower, var upper])
                return false;
            pending.Push(lower);
            pending.Push(upper);
        }

        return true;
    }

    /// <summary>None if the box is no wider than the least along all axes that matter.</summary>
    private Bounds[][] Halves(Bounds[] box, double least, double share = 0.5)
    {
        int widest = -1;
        for (int axis = 0; axis < dimension; axis++)
            widest = input.Formula.DependsOn(axis) && box[axis].Width > (widest < 0 ? least : box[widest].Width) ? axis : widest;
        if (widest < 0)
            return [];
        Bounds[] lower = [.. box], upper = [.. box];
        double border = box[widest].Min + (share * box[widest].Width);
        (lower[widest], upper[widest]) = (box[widest] with { Max = border }, box[widest] with { Min = border });
        return [lower, upper];
    }

    /// <summary>Halves the box with the highest bound, until a value is found that comes near to it.</summary>
    private double Peak(ProblemFormula signed)
    {
        if (signed.Formula.ConstantValue is { } constant)
            return Math.Max(0, constant);
        PriorityQueue<Bounds[], double> open = new();
        double found = 0;
        Open(Cube);
        for (int boxes = 0; open.TryDequeue(out var box, out double priority); boxes++)
        {
            if (-priority <= (1 + Precision) * found || boxes > MostBoxes)
                return Math.Clamp(-priority, found, HelmholtzModel.LargestValue);
            var halves = Halves(box, dimension == 2 ? 1.0 / 512 : 1.0 / 64);
            Array.ForEach(halves, Open);
            found = halves.Length > 0 ? found : Math.Max(found, Mean(signed, box));
        }

        return found;

        void Open(Bounds[] box)
        {
            // Off the centre, where a narrow peak is often put.
            double At(int axis) => axis < dimension ? box[axis].Min + (0.43 * box[axis].Width) : 0;
            found = signed.Formula.Evaluate(At(0), At(1), At(2), At(3)) is <= HelmholtzModel.LargestValue and double value
                ? Math.Max(found, value) : found;
            open.Enqueue(box, -Enclose(signed.Formula, box, 1, 1).Value.Max);
        }
    }
}
