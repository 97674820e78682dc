namespace TaskSolver.Solvers.Darcy;

/// <summary>What a sample of the cells shows of K and their shapes.</summary>
internal sealed class CellSurvey
{
    private const int MostSampled = 1 << 15;
    private const double Jump = 100, Extreme = 1e100;

    /// <summary>If this share of the cells is 20 times as long as wide (a condition of 400), unions are the faster multigrid.</summary>
    private const double Stretch = 400, StretchedShare = 0.05;

    public CellSurvey(DarcyModel model)
    {
        var (points, tensors) = (new PointBatch(model.Dimension, Skeleton.MostSides), new Tensor[Skeleton.MostSides]);
        int sampled = 0, stretched = 0;
        bool mayNeedCheck = model.Degree < DarcyPlan.HighestDegree && model.Permeabilities.Any(k => !k.IsScalar);
        for (int cell = 0, step = (model.Skeleton.CellCount / MostSampled) | 1; cell < model.Skeleton.CellCount; cell += step, sampled++)
        {
            var map = model.Skeleton.MapOf(cell);
            points.Clear();
            foreach (double[] corner in map.Shape.Corners)
                points.Add(map, [(0.99 * Point.Of(corner)) + (0.01 * map.ReferenceCentre)]);
            model.MaterialOf(cell).Permeability.Sample(points, [cell], tensors);
            var (least, most) = (double.PositiveInfinity, 0.0);
            foreach (var k in tensors.AsSpan(0, points.Count))
                (least, most) = (Math.Min(least, k.Trace), Math.Max(most, k.Trace));
            if (least < 1 / Extreme || most > Extreme)
                throw Refusals.Refusal("diffusion", $"the diffusion at {Place(map)} is not between 1e-100 and 1e100; choose other units.");

            stretched += Condition(map, 1 / tensors[0].Trace * tensors[0]) > Stretch ? 1 : 0;
            Check ??= mayNeedCheck ? AnisotropyCheck.For(model, cell) : null;
            JumpsInHdg |= most > Jump * least && model.MethodOf(cell) == DarcyMethod.Hdg;
        }

        IsStretched = stretched > StretchedShare * sampled;

        string Place(in CellMap map) => map.Centre.Describe(model.Dimension);
    }

    /// <summary>
    /// Whether K varies a hundredfold within an HDG cell. There τ follows the largest K and the velocity the smallest, so the nested
    /// degree 0 is far too soft.
    /// </summary>
    public bool JumpsInHdg { get; }

    /// <summary>Whether many cells couple far more strongly in one direction, which the nested levels' smoothers cannot follow.</summary>
    public bool IsStretched { get; }

    /// <summary>The check that the solution must pass, if it needs one.</summary>
    public AnisotropyCheck? Check { get; }

    /// <summary>About the ratio of the extreme eigenvalues of K, as the reference cell sees it.</summary>
    private static double Condition(in CellMap map, in Tensor k)
    {
        var jacobian = map.Jacobian(map.ReferenceCentre);
        Tensor forth = jacobian.Inverse * k * jacobian.Inverse.Transposed, back = jacobian.Transposed * k.Inverse * jacobian;
        return map.Shape.Dimension == 3 ? forth.Trace * back.Trace / 2 : forth.TraceIn(2) * back.TraceIn(2);
    }
}
