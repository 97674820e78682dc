namespace TaskSolver.Solvers.Elasticity;

/// <summary>The trace system of a nearly incompressible body, with each cell's mean pressure as one more unknown.</summary>
/// <remarks>
/// Only that mean makes the condensed matrix grow with λ. So the matrix K keeps a moderate part κ₀ of μ + λ, and the rest κ₁ acts through
/// the pressures q, which are scaled to give both rows the same units:
/// <code>
/// K û + Bᵀq = f        B = −s·(the outflow of û),  C = s²V/κ₁
/// B û − C q = g
/// </code>
/// The displacement is the same, but neither the iterations nor the meaning of the residual depend on λ. The preconditioner is the upper
/// triangle, with multigrid for K and the pressures' mass matrix for their Schur complement. A tile's vector has its traces first.
/// </remarks>
internal sealed unsafe class MeanPressures : IOperator<double>, IPreconditioner<double>, IVectorSpace
{
    /// <summary>κ₀/μ.</summary>
    public const double Condensed = 3;

    private readonly Workspace workspace;
    private readonly ElasticityDiscretisation discretisation;
    private readonly IPreconditioner<double> cycle;
    private readonly IVectorKernels<double> vectors;
    private readonly Updates<double> updates;
    private readonly BlockMatrix stiffness, outflow, forces, compliance, inverseMass;
    private readonly Field<double> traces, pressures, image, pressureImage;

    /// <summary>In a body that is held all round, only C resists a constant pressure. This is that pressure, of unit energy.</summary>
    private readonly (Field<double> Mode, Sum Share)? constant;

    /// <param name="cycle">The preconditioner of the condensed system.</param>
    public MeanPressures(BlockAlgebra algebra, ElasticityDiscretisation discretisation, Condensation system, IPreconditioner<double> cycle)
    {
        (workspace, var space) = (algebra.Workspace, discretisation.Space);
        (this.discretisation, this.cycle, stiffness) = (discretisation, cycle, system.Matrix);
        (vectors, updates) = (workspace.Kernels<double>().Vectors, new Updates<double>(workspace));
        var diagonal = Sparsity.Diagonal(space.Cells);
        outflow = algebra.Fill("outflow", space.ItemsOfCells, 1, discretisation.FacetSize, (cell, item, _, block) =>
            (block[0], block[1], block[2]) = -Scale(cell) * Skeleton.MapOf(cell).Normal(SideOf(cell, item)));
        forces = algebra.Transpose("forces of the pressures", outflow);
        compliance = algebra.Fill("compliance", diagonal, 1, 1, (cell, _, _, block) => block[0] = Mass(cell) * ComplianceShare(cell));
        inverseMass = algebra.Fill("inverse mass of the pressures", diagonal, 1, 1, (cell, _, _, block) => block[0] = 1 / Mass(cell));
        (traces, image) = (New("traces", stiffness.Space), New("image of the traces", stiffness.Space));
        (pressures, pressureImage) = (New("pressures", outflow.Space), New("image of the pressures", outflow.Space));
        (Load, Input, Output) = (New("mixed load", this), New("mixed residual", this), New("mixed correction", this));

        var cells = Enumerable.Range(0, Skeleton.CellCount);
        bool isClosed = Enumerable.Range(0, space.Items.Count).All(item => space.CellsOf(item).Second >= 0);
        if (isClosed && cells.All(cell => ComplianceShare(cell) < 1))
            constant = (New("constant pressure", outflow.Space), new Sum(workspace, "share of the constant pressure", Tiles));
        double energy = constant is null ? 0 : cells.Sum(cell => Mass(cell) * ComplianceShare(cell) / Math.Pow(Scale(cell), 2));
        workspace.Run("load of the pressures", graph =>
        {
            AddValues(graph, pressures, () => GivenOutflow(new BoundarySampler(discretisation)));
            AddJoin(graph, Load, 0, 1, system.Load, pressures);
            if (constant is var (mode, _))
                AddValues(graph, mode, () => cell => 1 / Scale(cell) / Math.Sqrt(energy));
        }, algebra.Cancellation);

        Field<double> New(string name, IVectorSpace layout) => workspace.Allocate<double>(name, layout);
    }

    public Field<double> Load { get; }

    public Field<double> Input { get; }

    public Field<double> Output { get; }

    public IVectorSpace Space => this;

    public Tiling Tiles => stiffness.Tiles;

    private Skeleton Skeleton => discretisation.Model.Skeleton;

    public int Length(Tile tile) => stiffness.Space.Length(tile) + outflow.Space.Length(tile);

    public void AddResidual(
        GraphBuilder graph, Field<double> input, Field<double>? load, Field<double> output, double keep, double loadScale)
    {
        if (load is not null)
            updates.Add(graph, output, keep, loadScale, load);
        AddSplit(graph, input, traces, pressures);
        stiffness.AddProduct(graph, traces, image);
        forces.AddProduct(graph, TaskKinds.Transfer, pressures, image, 1, 1);
        outflow.AddProduct(graph, TaskKinds.Transfer, traces, pressureImage, 0, 1);
        compliance.AddProduct(graph, TaskKinds.Update, pressures, pressureImage, 1, -1);
        AddJoin(graph, output, load is null ? 0 : 1, load is null ? 1 : -1, image, pressureImage);
    }

    public void AddApplication(GraphBuilder graph)
    {
        AddSplit(graph, Input, cycle.Input, pressureImage);
        inverseMass.AddProduct(graph, TaskKinds.Inversion, pressureImage, pressures, 0, -1);
        forces.AddProduct(graph, TaskKinds.Transfer, pressures, cycle.Input, 1, -1);
        if (constant is var (mode, share))
        {
            share.AddDot(graph, mode, pressureImage);
            updates.Add(graph, pressures, 1, -(Factor)share.Latest, mode);
        }

        cycle.AddApplication(graph);
        AddJoin(graph, Output, 0, 1, cycle.Output, pressures);
    }

    /// <summary>The traces of a solution, which last until the next solve. It keeps the pressures for <see cref="AddTo"/>.</summary>
    public Field<double> Part(Field<double> solution, CancellationToken cancellation)
    {
        workspace.Run("traces and pressures", graph => AddSplit(graph, solution, traces, pressures), cancellation);
        return traces;
    }

    /// <summary>Adds the solution's pressures to the mean pressures that the cells have recovered with κ₀.</summary>
    /// <param name="place">Where the mean pressure stands among the values that a cell keeps.</param>
    public void AddTo(CellSolution cells, int place, CancellationToken cancellation) => workspace.Run("mean pressures", graph =>
    {
        graph.AddEach(TaskKinds.Postprocessing, Tiles, task =>
        {
            var own = task.Read(pressures[task.Tile]);
            for (int first = cells.Space.Cells.First(task.Tile.Index), cell = first; cell < cells.Space.Cells.End(task.Tile.Index); cell++)
                task.Write(cells.Kept[task.Tile])[cells.OffsetOf(cell) + place] += Scale(cell) * own[cell - first];
        }).Reads(pressures).Writes(cells.Kept);
    }, cancellation);

    /// <summary>s: the pressure for a unit of a cell's unknown. It is 0 where the condensed matrix has all of μ + λ.</summary>
    private double Scale(int cell)
    {
        var material = discretisation.Model.MaterialOf(cell);
        return Math.Sqrt(Mass(cell) * (1 - ComplianceShare(cell)) * (material.Mu + discretisation.Condensed(material)) / Volume(cell));
    }

    private double Volume(int cell) => Skeleton.MapOf(cell).Volume(Skeleton.MapOf(cell).Jacobian(default));

    /// <summary>The diagonal that stands for the Schur complement, s²V·(1/κ₁ + 1/(μ + κ₀)). The choice of s makes it μh.</summary>
    private double Mass(int cell) => discretisation.Model.MaterialOf(cell).Mu * Math.Cbrt(Volume(cell));

    /// <summary>The share of C in the <see cref="Mass"/>.</summary>
    private double ComplianceShare(int cell)
    {
        var material = discretisation.Model.MaterialOf(cell);
        return (material.Mu + discretisation.Condensed(material)) / (material.Mu + material.Resistance);
    }

    private int SideOf(int cell, int item) =>
        Enumerable.Range(0, ReferenceTetrahedron.Sides).First(side => discretisation.Space.ItemOf(Skeleton.FacetsOf(cell)[side]) == item);

    private Func<int, double> GivenOutflow(BoundarySampler sampler) => cell => Scale(cell) * Enumerable.Range(0, ReferenceTetrahedron.Sides)
        .Sum(side => sampler.GivenTrace(cell, side) is [_, ..] trace
            ? Skeleton.MapOf(cell).Normal(side).Dot(Point.Of(trace))
            : 0);

    /// <param name="source">Makes one task's function of the cell.</param>
    private void AddValues(GraphBuilder graph, Field<double> field, Func<Func<int, double>> source) =>
        graph.AddEach(TaskKinds.Setup, Tiles, task =>
            discretisation.Space.Cells.In(task.Tile.Index).Select(source()).ToArray().CopyTo(task.Write(field[task.Tile]))).Writes(field);

    private void AddSplit(GraphBuilder graph, Field<double> whole, Field<double> head, Field<double> tail) =>
        graph.AddEach(TaskKinds.Update, Tiles, task =>
        {
            var (source, first, second) = (whole[task.Tile], head[task.Tile], tail[task.Tile]);
            task.Read(source)[..first.Length].CopyTo(task.Write(first));
            task.Read(source)[first.Length..].CopyTo(task.Write(second));
        }).Reads(whole).Writes(head, tail).OnDevice(task =>
        {
            var (source, first, second) = (whole[task.Tile], head[task.Tile], tail[task.Tile]);
            task.Combine(task.Write(first), 0, 1, task.Read(source), first.Length);
            task.Combine(task.Write(second), 0, 1, task.Read(source) + first.Length, second.Length);
        }, isFixed: true);

    /// <summary>Lists whole = keep·whole + scale·(head, tail).</summary>
    private void AddJoin(GraphBuilder graph, Field<double> whole, double keep, double scale, Field<double> head, Field<double> tail) =>
        graph.AddEach(TaskKinds.Update, Tiles, task =>
        {
            var (target, first, second) = (whole[task.Tile], head[task.Tile], tail[task.Tile]);
            vectors.Combine(task.Out(target), keep, scale, task.In(first), first.Length);
            vectors.Combine(task.Out(target) + first.Length, keep, scale, task.In(second), second.Length);
        }).Reads(head, tail).Writes(whole).OnDevice(task =>
        {
            var (target, first, second) = (whole[task.Tile], head[task.Tile], tail[task.Tile]);
            task.Combine(task.Write(target), keep, scale, task.Read(first), first.Length);
            task.Combine(task.Write(target) + first.Length, keep, scale, task.Read(second), second.Length);
        }, isFixed: true);
}
