namespace TaskSolver.Solvers.Elasticity;

/// <summary>The rigid motion that is nearest to the prescribed displacements of some facets, in the L2 norm.</summary>
/// <param name="Misfit">The root mean square of what the motion leaves of them.</param>
/// <param name="Size">The root mean square of the displacements themselves.</param>
internal readonly record struct SupportFit(RigidMotion Motion, double Area, double Misfit, double Size)
{
    /// <summary>A motion is worth taking out if it leaves less than this share of the displacements.</summary>
    private const double Dominant = 0.1;

    /// <summary>The first pass fits, the second corrects its rounding, and the third measures what is left.</summary>
    private const int Passes = 3;

    public bool IsDominant => Misfit < Dominant * Size;

    /// <summary>One fit for each set of Dirichlet facets.</summary>
    public static SupportFit[] Of(
        TaskRuntime runtime, ElasticityDiscretisation discretisation, int[][] supports, CancellationToken cancellation)
    {
        var (model, space, reference) = (discretisation.Model, discretisation.Space, discretisation.Reference);
        var facets = supports.SelectMany((members, set) => members.Select(facet => (Set: set, Facet: facet)))
            .ToLookup(member => model.Skeleton.CellsOf(member.Facet).First / space.TileCells);
        SupportFit[] fits = [.. supports.Select(members => new SupportFit(FirstGuess(model, members[0]), 0, 0, 0))];
        var pass = new TilePass(runtime, "rigid motions of the supports", TaskKinds.Setup, space.Tiles);
        for (int done = 0; done == 0 || (done < Passes && Array.Exists(fits, fit => fit.IsDominant && fit.Size > 0)); done++)
        {
            double[] sums = pass.Sum(Moments.Length * supports.Length, AddFacets, cancellation);
            for (int set = 0; set < fits.Length; set++)
                fits[set] = MemoryMarshal.Cast<double, Moments>(sums.AsSpan())[set].Improve(fits[set].Motion);
        }

        return fits;

        void AddFacets(TaskContext task, Span<double> sums)
        {
            var points = new PointBatch(3, reference.SidePlaces[0].Length);
            foreach (var (set, facet) in facets[task.Tile.Index])
                AddFacet(ref MemoryMarshal.Cast<double, Moments>(sums)[set], discretisation, points, facet, fits[set].Motion);
        }
    }

    /// <summary>Starting from one of the values makes the fit of a constant exact.</summary>
    private static RigidMotion FirstGuess(ElasticityModel model, int facet)
    {
        var (a, b, c) = model.Skeleton.VerticesOf(facet);
        var points = model.Skeleton.Mesh.Points;
        var centre = points[a] + (1.0 / 3 * (points[b] - points[a] + (points[c] - points[a])));
        var value = Point.Of([.. model.ConditionAt(facet)!.Data!.Select(part => part.Formula.ValueAt(centre))]);
        return new(centre, double.IsFinite(value.Length) ? value : default, default);
    }

    private static void AddFacet(
        ref Moments moments, ElasticityDiscretisation discretisation, PointBatch points, int facet, in RigidMotion motion)
    {
        var (model, reference) = (discretisation.Model, discretisation.Reference);
        int cell = model.Skeleton.CellsOf(facet).First, side = model.Skeleton.FacetsOf(cell).IndexOf(facet);
        var map = model.Skeleton.MapOf(cell);
        points.Clear();
        points.Add(map, reference.SidePlaces[side]);
        double[][] values = Array.ConvertAll(model.ConditionAt(facet)!.Data!, component => points.Evaluate(component).ToArray());
        double area = map.Normal(side).Length;
        for (int at = 0; at < points.Count; at++)
            moments.Add(area * reference.TraceTesting[0, at], points[at], new(values[0][at], values[1][at], values[2][at]), motion);
    }

    /// <summary>Integrals of the arm from a motion's anchor, and of what that motion leaves of the displacement.</summary>
    private struct Moments
    {
        public const int Length = 21;

        private double area, restSquare, square;
        private Point arms, rests, torques;
        private Tensor spread;

        public void Add(double weight, Point point, Point displacement, in RigidMotion motion)
        {
            Point arm = point - motion.Anchor, rest = motion.Remainder(displacement, point);
            area += weight;
            restSquare += weight * rest.Dot(rest);
            square += weight * displacement.Dot(displacement);
            arms += weight * arm;
            rests += weight * rest;
            torques += weight * arm.Cross(rest);
            spread += weight * Tensor.Outer(arm);
        }

        /// <summary>The fit gives the rest the same momentum and angular momentum, as if it were a velocity.</summary>
        public readonly SupportFit Improve(in RigidMotion motion)
        {
            Point centre = 1 / area * arms, mean = 1 / area * rests, torque = (1 / area * torques) - centre.Cross(mean);
            var covariance = (1 / area * spread) - Tensor.Outer(centre);
            var inertia = Tensor.Identity - (1 / covariance.Trace * covariance);
            var spin = 1 / covariance.Trace * (inertia.Inverse * torque);
            double left = (restSquare / area) - mean.Dot(mean) - spin.Dot(torque);
            return new(motion with { Shift = motion.Shift + (mean - spin.Cross(centre)), Spin = motion.Spin + spin },
                area, Math.Sqrt(Math.Max(0, left)), Math.Sqrt(square / area));
        }
    }
}
