namespace TaskSolver.Solvers.Elasticity;

/// <summary>A problem on tiles, and the passes over its cells.</summary>
internal sealed class ElasticityDiscretisation
{
    /// <summary>A sealed body's pressure is λ times its outflow. So from this λ/μ on, the sides get these points.</summary>
    private const int Incompressible = 100_000, FinePoints = 8;

    private readonly bool splitsPressure, hasGaussRules;

    public ElasticityDiscretisation(TaskRuntime runtime, ElasticityModel model, ElasticityPlan plan, CancellationToken cancellation)
    {
        (Model, splitsPressure, hasGaussRules) = (model, plan.SplitsPressure, plan.Options.DataRules is null);
        Space = new TraceSpace(runtime, model.Skeleton, facet => model.ConditionAt(facet) is { IsDirichlet: true }, plan.TileCells);
        if (Space.FloatingCell() is { } cell)
        {
            string part = Space.Items.Count == model.Skeleton.FacetCount
                ? "the body"
                : $"the part of the body at {model.Skeleton.MapOf(cell).Centre.Describe(3)}";
            throw Refusals.Refusal("boundary",
                $"nothing holds {part}: no Dirichlet boundary touches it, so it is free to move as a rigid body.");
        }

        UsualTau = new UsualTau(model);
        bool isSensitive = model.HasMovingSupports && model.Materials.Any(material => material.Lambda > Incompressible * material.Mu);
        SidePoints = Math.Max(CellPoints, isSensitive ? FinePoints : 0);
        Reference = new ReferenceTetrahedron(model.Degree, plan.Options.DataRules
            ?? (Quadrature.Gauss(CellShape.Tetrahedron, CellPoints), Quadrature.Gauss(CellShape.Triangle, SidePoints)));
        Motions = new RemovedMotions(runtime, this, cancellation);
    }

    public ElasticityModel Model { get; }

    public TraceSpace Space { get; }

    public ReferenceTetrahedron Reference { get; }

    public UsualTau UsualTau { get; }

    public RemovedMotions Motions { get; }

    /// <summary>The Gauss points along each axis at which data is sampled in a cell.</summary>
    public int CellPoints => Model.Degree + 3;

    /// <summary>The Gauss points along each axis at which data is sampled on a side.</summary>
    public int SidePoints { get; }

    /// <summary>The unknowns on a facet: the three components of each function together, so that a lower degree is a prefix.</summary>
    public int FacetSize => 3 * Reference.TraceSize;

    /// <summary>The part of μ + λ by which the condensed matrices resist a change of a cell's volume.</summary>
    public double Condensed(ElasticMaterial material) =>
        splitsPressure ? Math.Min(material.Resistance, MeanPressures.Condensed * material.Mu) : material.Resistance;

    /// <summary>An integrator of data that is finer than the cells, for one task. Null if a paper's quadrature rules are used.</summary>
    public MeshDetail? NewDetail(int points) => hasGaussRules ? new(Model.Skeleton.Mesh, points) : null;

    public Condensation Condense(BlockAlgebra algebra)
    {
        var program = new CondensingSolver(this);
        return new(algebra, "trace operator", Space, FacetSize, _ => program);
    }
}
