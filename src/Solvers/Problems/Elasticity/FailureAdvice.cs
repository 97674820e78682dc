using static System.FormattableString;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>What the iteration cannot know of why it has failed: the materials, the cells and the body's shape.</summary>
internal static class FailureAdvice
{
    /// <summary>From these ratios on, each has been seen to stall the iteration or to spoil the solution by rounding.</summary>
    private const double HighContrast = 1e7, LongCell = 8, SlenderBody = 500, Auxetic = 20;

    public static string Explain(string failure, ElasticityDiscretisation discretisation)
    {
        var (model, tau) = (discretisation.Model, discretisation.UsualTau);
        double stretch = Enumerable.Range(0, model.Skeleton.CellCount).Max(cell => Stretch(model.Skeleton.MapOf(cell)));
        (bool Applies, string Sentence)[] obstacles =
        [
            (model.Contrast >= HighContrast, Invariant($"One material is {model.Contrast:0e0} times as stiff as another. ")
                + "A compact part acts as rigid from about 1e6 times on."),
            (stretch >= LongCell, Invariant($"Some cells are {stretch:0} times as long as thick, which slows the iteration.")),
            (model.BalancesStress && tau.Unit >= SlenderBody * tau.Thickness, "The body is so slender that it magnifies rounding errors."),
            (model.Materials.Any(material => material.Mu >= Auxetic * material.Young), "A Poisson's ratio near -1 slows the iteration."),
        ];
        return string.Join(' ', obstacles.Where(obstacle => obstacle.Applies).Select(obstacle => obstacle.Sentence).Prepend(failure));
    }

    private static double Stretch(CellMap map) => UsualTau.LongestEdge(map) / (3 * map.Volume(map.Jacobian(default)))
        * Enumerable.Range(0, ReferenceTetrahedron.Sides).Max(side => map.Normal(side).Length);
}
