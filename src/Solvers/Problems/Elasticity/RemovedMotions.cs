using static TaskSolver.Solvers.Elasticity.RecoveringSolver;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>The rigid motions that the supports give the <see cref="BodyParts"/>. The solver finds what they leave.</summary>
/// <remarks>
/// A motion that dwarfs the strain would take the digits, and the tolerance, that the stresses need. On a joint, the unknown is relative
/// to the stiffer cell's motion, and the softer cell is given the difference.
/// </remarks>
internal sealed class RemovedMotions
{
    /// <summary>The relative rounding of one operation, and that of a formula.</summary>
    private const double Epsilon = 1.1e-16, FormulaRounding = 16 * Epsilon;

    private readonly ElasticityModel model;
    private readonly BodyParts? parts;
    private readonly RigidMotion[] motions = [];
    private readonly Dictionary<(int Part, ElasticityModel.Condition), ProblemFormula[]> remainders = [];

    public RemovedMotions(TaskRuntime runtime, ElasticityDiscretisation discretisation, CancellationToken cancellation)
    {
        model = discretisation.Model;
        if (!model.HasMovingSupports)
            return;
        parts = model.Parts;
        var supports = Enumerable.Range(0, model.Skeleton.FacetCount).Where(facet => model.ConditionAt(facet) is { IsDirichlet: true })
            .GroupBy(facet => parts.Of(model.Skeleton.CellsOf(facet).First)).ToList();
        var fits = SupportFit.Of(runtime, discretisation, [.. supports.Select(facets => facets.ToArray())], cancellation);
        var own = new Dictionary<int, RigidMotion>();
        foreach (var (facets, fit) in supports.Zip(fits))
        {
            own[facets.Key] = fit.IsDominant ? fit.Motion : default;
            var conditions = facets.Select(facet => model.ConditionAt(facet)!).Distinct().ToList();
            if (!fit.IsDominant)
            {
                SupportsStrain |= conditions.Exists(condition => !condition.IsZero);
                continue;
            }

            // The samples of data that is finer than the cells prove nothing.
            double reach = Point.Max(-1 * model.Skeleton.Mesh.Lowest, model.Skeleton.Mesh.Highest).Length;
            double scale = fit.Size + (fit.Motion.Spin.Length * reach);
            bool isRigid = fit.Misfit <= FormulaRounding * scale && conditions.SelectMany(condition => condition.Data!)
                .All(input => MeshDetail.Resolves(model.Skeleton.Mesh, input.Formula, discretisation.SidePoints));
            foreach (var condition in conditions)
            {
                remainders[(facets.Key, condition)] = [.. condition.Data!.Select((input, axis) =>
                    input with { Formula = isRigid ? 0 : fit.Motion.Remainder(input.Formula, axis) })];
            }

            SupportsStrain |= !isRigid;
            if (!isRigid && fit.Misfit > 0)
                RoundingForce += Epsilon * scale * model.MaterialOf(model.Skeleton.CellsOf(facets.First()).First).Mu * Math.Sqrt(fit.Area);
        }

        motions = Array.ConvertAll(parts.Leaders(own.Keys), leader => own[leader]);
        SupportsStrain |= own.Values.Any(motion => motion != motions[0]);
    }

    /// <summary>Whether the load vector may hold forces that only keep the body still while its supports move.</summary>
    public bool SupportsStrain { get; }

    /// <summary>About the force that the rounding of the prescribed displacements causes.</summary>
    public double RoundingForce { get; }

    public RigidMotion Of(int cell) => parts is null ? default : motions[parts.Of(cell)];

    /// <summary>The motion to which the unknown on one of a cell's inner facets is relative.</summary>
    public RigidMotion OfFacet(int cell, int facet) =>
        parts is not null && model.Skeleton.Neighbour(cell, facet) is int other
        && model.MaterialOf(other).Mu > model.MaterialOf(cell).Mu
            ? Of(other)
            : Of(cell);

    /// <summary>A prescribed displacement, less the cell's motion.</summary>
    public ProblemFormula[] Remainder(int cell, ElasticityModel.Condition support) =>
        parts is not null && remainders.TryGetValue((parts.Of(cell), support), out var rest) ? rest : support.Data!;

    /// <summary>Adds the motions to the displacements that the cells keep. Their gradients and their edges' means stay without.</summary>
    public void AddTo(Workspace workspace, CellSolution cells, CancellationToken cancellation)
    {
        if (Array.TrueForAll(motions, motion => motion.IsZero))
            return;
        var (shape, rule) = (CellShape.Tetrahedron, Quadrature.Gauss(CellShape.Tetrahedron, 2));
        double[,] testing = rule.Testing(new OrthonormalBasis(shape, 1).Values(rule.Points));
        Point[] places = Array.ConvertAll(rule.Points, point => Point.Of(point));
        Point[] centres = [.. shape.Sides.Select((_, side) => Point.Of(shape.OnSide(side, [1.0 / 3, 1.0 / 3])))];
        int size = cells.Bases[shape].Size;
        Kernel add = task =>
        {
            for (int cell = cells.Space.Cells.First(task.Tile.Index); cell < cells.Space.Cells.End(task.Tile.Index); cell++)
                AddToCell(task.Write(cells.Kept[task.Tile])[cells.OffsetOf(cell)..], model.Skeleton.MapOf(cell), Of(cell));
        };
        workspace.Run("rigid motions", graph =>
            graph.AddEach(TaskKinds.Postprocessing, cells.Space.Tiles, add).Writes(cells.Kept), cancellation);

        void AddToCell(Span<double> kept, in CellMap map, in RigidMotion motion)
        {
            for (int at = 0; at < 3 * centres.Length; at++)
                kept[at] += motion.At(map.At(centres[at / 3]))[at % 3];
            for (int function = 0; function < testing.GetLength(0); function++)
            {
                var coefficient = function == 0 ? motion.At(map.Centre) : default;
                for (int point = 0; function > 0 && point < places.Length; point++)
                    coefficient += testing[function, point] * motion.Spin.Cross(map.At(places[point]) - map.Centre);
                for (int axis = 0; axis < 3; axis++)
                {
                    kept[Header + ((Displacement + axis) * size) + function] += coefficient[axis];
                    kept[Header + ((Postprocessed + axis) * size) + function] += coefficient[axis];
                }
            }
        }
    }
}
