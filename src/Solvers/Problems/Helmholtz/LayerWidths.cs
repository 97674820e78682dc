namespace TaskSolver.Solvers.Helmholtz;

/// <summary>Chooses the width of graded layers, so that they leave out the sources, the scatterers and the probes.</summary>
internal static class LayerWidths
{
    /// <summary>A layer of fewer cells reflects over 1%.</summary>
    private const int FewestCells = 9;

    /// <summary>By this share of its size, a formula may vary within a layer.</summary>
    private const double Negligible = 1e-3;

    /// <summary>For a source that changes right up to the side. Narrower layers would need a finer grid, and still not clear it.</summary>
    private const double ForWideSources = 1.0 / 9;

    /// <summary>Their edges lie on the lines of coarse grids.</summary>
    private static readonly double[] Choices = [.. Enumerable.Range(1, 9).Reverse().Select(cells => cells / 27.0)];

    /// <summary>The widest that will do, since wide layers reflect less and need fewer steps.</summary>
    /// <param name="sides">Numbered from 0 in the order xmin, xmax, ymin and so on.</param>
    public static double Choose(HelmholtzProblem problem, int dimension, int[] sides, ProblemFormula[] shifts, ProblemFormula[] sources)
    {
        double finest = dimension switch { 2 => 729, 3 => 81, _ => 27 };
        double cells = problem.Cells ?? Math.Min(finest, 1 / problem.MinMeshSize ?? finest);
        double[] allowed = [Choices[0], .. Choices.Skip(1).Where(width => 1.01 * width * cells >= FewestCells)];
        double chosen = allowed[0];
        Dictionary<ProblemFormula, double> sizes = [];
        foreach (int side in sides)
        {
            foreach (var probe in problem.Probes)
                Narrow(width => (side % 2 == 0 ? probe[side / 2] : 1 - probe[side / 2]) > width - Negligible, allowed[^1]);
            foreach (var source in problem.Source is null ? [] : sources)
                Narrow(width => IsEvenAcross(source, side, width), Math.Max(ForWideSources, allowed[^1]));

            // A shift that changes even within the narrowest layer goes on beyond the cube, as a wave guide does.
            foreach (var shift in shifts)
                Narrow(width => IsEvenAcross(shift, side, width), chosen);
        }

        return chosen;

        void Narrow(Func<double, bool> isClear, double otherwise) =>
            chosen = Math.Min(chosen, allowed.Where(width => width <= chosen).FirstOrDefault(isClear, otherwise));

        bool IsEvenAcross(ProblemFormula input, int side, double width)
        {
            if (!input.Formula.DependsOn(side / 2))
                return true;
            Bounds[] layer = [.. Enumerable.Repeat(new Bounds(0, 1), dimension)];
            layer[side / 2] = side % 2 == 0 ? new Bounds(0, width) : new Bounds(1 - width, 1);
            if (!sizes.TryGetValue(input, out double size))
                sizes[input] = size = new CubeBounds(input, dimension).LargestSize;
            return new CubeBounds(input, dimension, layer).IsConstantWithin(Negligible * size);
        }
    }
}
