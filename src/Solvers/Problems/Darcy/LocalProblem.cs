namespace TaskSolver.Solvers.Darcy;

/// <summary>The dense algebra of a class of cells.</summary>
/// <remarks>
/// Each method gives a matrix P for z = (u, λ), with Pz = (the source's moments, minus the outward flux's moments). A mixed method's
/// velocity is −A⁻¹Hz, and its P is HᵀA⁻¹H plus the penalty. Eliminating u from P leaves the condensed matrix.
/// </remarks>
internal sealed class LocalProblem : ICondensingProgram, IRecoveringProgram
{
    private readonly DarcyModel model;
    private readonly CellClass cells;
    private readonly ReferenceCell reference;
    private readonly DarcyInputs inputs;
    private readonly CellIntegrals integrals;
    private readonly int size, traceSize, all, dimension;

    /// <summary>P, with the load as one more column.</summary>
    private readonly LaneMatrix system;

    public LocalProblem(DarcyModel model, CellClass cells)
    {
        (this.model, this.cells, reference) = (model, cells, cells.Reference);
        (size, traceSize, dimension) = (reference.Basis.Size, reference.Trace.Size, reference.Dimension);
        all = size + (reference.Sides * traceSize);
        (inputs, integrals) = (new DarcyInputs(Program, cells), new CellIntegrals(Program, reference.Rule));
        system = Program.Zeros(all, all + 1);
        var velocityOf = cells.Method switch
        {
            DarcyMethod.Hdg => AddHdg(),
            DarcyMethod.RtH => AddRaviartThomas(),
            _ => AddInteriorPenalty(cells.Method == DarcyMethod.SipgH ? 1 : cells.Method == DarcyMethod.NipgH ? -1 : 0),
        };
        for (int side = 0; side < reference.Sides && cells.Method != DarcyMethod.RtH; side++)
            AddPenalty(side);
        double[][,] links = cells.HasLinks ? CellLinks.Differences(reference) : [];
        AddLinks(links);
        var loadTesting = reference.LoadRule.Testing(reference.Basis.Values(reference.LoadRule.Points));
        Program.Multiply(system.Block(0, all, size, 1), Program.Constant(loadTesting), inputs.Source);
        if (cells.Recovers)
        {
            var (unknowns, flows) = Solve();
            Recovered =
                Postprocessing.Add(integrals, reference, inputs, flows, unknowns.RowRange(0, size), velocityOf(unknowns), model.Baseline);
            AddLinkVelocities(links[^inputs.LinkVelocities.Rows..], unknowns);
        }
        else
        {
            Condensed = Condense();
        }
    }

    public DenseProgram Program { get; } = new();

    public LaneMatrix Condensed { get; }

    public LaneMatrix Traces => inputs.Traces;

    public LaneMatrix Recovered { get; }

    public unsafe CellSampler NewSampler(int lanes) => new DarcyInputSampler(model, cells, inputs, lanes).Sample;

    public InputException Refusal(int cell)
    {
        string place = model.Skeleton.MapOf(cell).Centre.Describe(dimension);
        return model.Tau is not null && cells.Method != DarcyMethod.RtH
            ? new($"tau is too small for the method: the matrix of the cell at {place} is not positive definite.") { Key = "tau" }
            : new($"the cell at {place} cannot be solved in double precision: it is too flat, or its data has too wide a range.");
    }

    private int First(int side) => size + (side * traceSize);

    /// <returns>What takes z to the velocity at the rule's points, with a column for each component.</returns>
    private Func<LaneMatrix, LaneMatrix> AddHdg()
    {
        var coupling = Program.Zeros(dimension * size, all);
        for (int axis = 0; axis < dimension; axis++)
        {
            for (int term = 0; term < inputs.Adjugate.Rows; term++)
            {
                var derivative = Program.Constant(reference.Rule.Means(reference.Slopes[axis], Tables.Of(reference.Rule.Count, size,
                    (at, i) => reference.Values[at, i] * (term == 0 ? 1 : reference.Rule.Points[at][axis]))));
                for (int component = 0; component < dimension; component++)
                    Program.Scale(Rows(coupling, component).ColumnRange(0, size),
                        inputs.Adjugate.Entry(term, (axis * dimension) + component), derivative, -1, true);
            }
        }

        for (int side = 0; side < reference.Sides; side++)
        {
            var lifting = Program.Constant(reference.Trace.Rule.Means(reference.SideValues[side], reference.TraceValues));
            for (int component = 0; component < dimension; component++)
                Program.Scale(Rows(coupling, component).ColumnRange(First(side), traceSize), inputs.Normals.Entry(side, component),
                    lifting);
        }

        var solved = SolveHdgMass(coupling);
        Program.Multiply(system.ColumnRange(0, all), coupling.Transposed, solved);
        return unknowns =>
        {
            var velocity = Program.Work(size, dimension);
            for (int component = 0; component < dimension; component++)
                Program.Multiply(velocity.Column(component), Rows(solved, component), unknowns, -1);
            return Program.Product(Program.Constant(reference.Values), velocity);
        };
    }

    private LaneMatrix Rows(LaneMatrix matrix, int component) => matrix.RowRange(component * size, size);

    /// <summary>With a scalar K, the components share one block of A. If K and J are constant too, that is a number.</summary>
    private LaneMatrix SolveHdgMass(LaneMatrix coupling)
    {
        var solved = Program.Work(coupling.Rows, all);
        if (cells.IsScalar && cells.IsUniform)
        {
            Program.Scale(solved, inputs.Metric, coupling);
            return solved;
        }

        int blocks = cells.IsScalar ? 1 : dimension;
        var mass = Program.Zeros(blocks * size, blocks * size);
        for (int entry = 0; entry < blocks * blocks; entry++)
            integrals.Add(mass.Block(entry / blocks * size, entry % blocks * size, size, size), reference.Values,
                (inputs.Metric.Column(entry), reference.Values));
        Program.Invert(mass);
        for (int first = 0; first < coupling.Rows; first += mass.Rows)
            Program.Multiply(solved.RowRange(first, mass.Rows), mass, coupling.RowRange(first, mass.Rows));
        return solved;
    }

    /// <summary>Under Piola's map, H is that of the reference cell.</summary>
    private Func<LaneMatrix, LaneMatrix> AddRaviartThomas()
    {
        var (components, divergences) = reference.RaviartThomas(reference.Rule.Points);
        int count = divergences.GetLength(1);
        double[,] inner = reference.Rule.Means(divergences, reference.Values);
        double[][,] outer = [.. reference.SidePoints.Select((points, side) =>
        {
            var onSide = reference.RaviartThomas(points).Components;
            var outflow = Tables.Of(points.Length, count,
                (at, i) => onSide.Select((table, axis) => reference.Shape.Normals[side][axis] * table[at, i]).Sum());
            return reference.Trace.Rule.Means(outflow, reference.TraceValues);
        })];
        var coupling = Program.Constant(
            Tables.Of(count, all, (i, j) => j < size ? -inner[i, j] : outer[(j - size) / traceSize][i, (j - size) % traceSize]));
        LaneMatrix mass = Program.Zeros(count, count), solved = Program.Work(count, all);
        integrals.AddForm(mass, components, inputs.Metric);
        Program.Invert(mass);
        Program.Multiply(solved.Transposed, coupling.Transposed, mass);
        Program.Multiply(system.ColumnRange(0, all), coupling.Transposed, solved);
        return unknowns =>
        {
            var velocity = Program.Work(count);
            Program.Multiply(velocity, solved, unknowns, -1);
            return integrals.Transform(inputs.ToVelocity, integrals.Evaluate(components, velocity));
        };
    }

    /// <remarks>
    /// The flux on a side is that of K∇u projected onto the cell's polynomials. That changes nothing where K and J are constant, and
    /// elsewhere keeps a penalty of the order of K/h sufficient, however K jumps within the cell.
    /// </remarks>
    /// <param name="symmetry">The factor of the term that mirrors the flux.</param>
    private Func<LaneMatrix, LaneMatrix> AddInteriorPenalty(int symmetry)
    {
        integrals.AddForm(system.Block(0, 0, size, size), reference.Slopes, inputs.Metric);
        var fluxes = Program.Work(size + traceSize, size);
        for (int side = 0; side < reference.Sides; side++)
        {
            var conormals = inputs.Conormals.RowRange(side * cells.Points, cells.Points);
            double[,] lifted = Tables.Product(reference.Values, reference.Trace.Rule.Means(reference.SideValues[side], Jumps(side)));
            Program.Fill(fluxes, 0);
            integrals.Add(fluxes, lifted, [.. reference.Slopes.Select((table, axis) => (conormals.Column(axis), table))]);
            foreach (var (from, to, count) in Parts(side))
            {
                Program.Copy(system.Block(to, 0, count, size), fluxes.RowRange(from, count), -1, adds: true);
                Program.Copy(system.Block(0, to, size, count), fluxes.RowRange(from, count).Transposed, -symmetry, adds: true);
            }
        }

        return unknowns => integrals.Transform(inputs.ToVelocity, integrals.Evaluate(reference.Slopes, unknowns.RowRange(0, size)));
    }

    /// <summary>u − λ at a side's points, for u's functions and then that side's.</summary>
    private double[,] Jumps(int side) => Tables.Of(reference.Trace.Rule.Count, size + traceSize,
        (at, i) => i < size ? reference.SideValues[side][at, i] : -reference.TraceValues[at, i - size]);

    /// <summary>Where the columns of <see cref="Jumps"/> lie in z.</summary>
    private (int From, int To, int Count)[] Parts(int side) => [(0, 0, size), (size, First(side), traceSize)];

    private void AddPenalty(int side)
    {
        double[,] jumps = Jumps(side);
        var products = Program.Constant(reference.Trace.Rule.Means(jumps, jumps));
        foreach (var rows in Parts(side))
        {
            foreach (var columns in Parts(side))
            {
                Program.Scale(system.Block(rows.To, columns.To, rows.Count, columns.Count), inputs.Penalties.Entry(side),
                    products.Block(rows.From, columns.From, rows.Count, columns.Count), adds: true);
            }
        }
    }

    private void AddLinks(double[][,] links)
    {
        for (int link = 0; link < links.Length; link++)
        {
            var products = Program.Constant(Tables.Product(Tables.Transposed(links[link]), links[link]));
            Program.Scale(system.ColumnRange(0, all), inputs.Links.Entry(link), products, adds: true);
        }
    }

    /// <summary>What flows along lines is shown as spread over the cell. It is no part of −K∇u, so u* does without it.</summary>
    private void AddLinkVelocities(double[][,] lines, LaneMatrix unknowns)
    {
        for (int line = 0; line < lines.Length; line++)
        {
            var fall = Program.Product(Program.Constant(lines[line]).RowRange(0, 1), unknowns);
            Program.Scale(Postprocessing.MeanVelocity(Recovered, reference), fall, inputs.LinkVelocities.RowRange(line, 1),
                1 / reference.Values[0, 0], adds: true);
        }
    }

    /// <summary>
    /// Where K varies within the cell, the inverse loses as many digits as K spans, as it does with links.
    /// One step of refinement restores them.
    /// </summary>
    private LaneMatrix SolveForPressure(LaneMatrix loads)
    {
        LaneMatrix matrix = system.Block(0, 0, size, size), inverse = Program.Work(size, size);
        Program.Copy(inverse, matrix);
        Program.Invert(inverse);
        var pressures = Program.Product(inverse, loads);
        if (cells is { IsUniform: true, HasLinks: false })
            return pressures;
        var residuals = Program.Work(size, loads.Columns);
        Program.Copy(residuals, loads);
        Program.Multiply(residuals, matrix, pressures, -1, adds: true);
        Program.Multiply(pressures, inverse, residuals, adds: true);
        return pressures;
    }

    private LaneMatrix Condense()
    {
        int traces = all - size;
        var condensed = Program.Allocate(DenseStore.Outputs, traces, traces + 1);
        var eliminated = SolveForPressure(system.Block(0, size, size, traces + 1));
        Program.Copy(condensed, system.Block(size, size, traces, traces + 1));
        Program.Multiply(condensed, system.Block(size, 0, traces, size), eliminated, -1, adds: true);
        Program.Copy(condensed.Column(traces), inputs.Inflow, adds: true);
        Program.Multiply(condensed.Column(traces), condensed.ColumnRange(0, traces), inputs.Traces, -1, adds: true);
        return condensed;
    }

    /// <summary>z, and the flow out through each side.</summary>
    private (LaneMatrix Unknowns, LaneMatrix Flows) Solve()
    {
        int traces = all - size;
        LaneMatrix unknowns = Program.Work(all), load = system.Block(0, all, size, 1), flows = Program.Work(reference.Sides);
        Program.Copy(unknowns.RowRange(size, traces), inputs.Traces);
        Program.Multiply(load, system.Block(0, size, size, traces), inputs.Traces, -1, adds: true);
        Program.Copy(unknowns.RowRange(0, size), SolveForPressure(load));
        var moments = Program.Product(system.Block(size, 0, traces, all), unknowns);
        var one = Program.Constant(reference.Trace.Embedding(new TraceBasis(reference.Shape.Facet, 0))).Transposed;
        for (int side = 0; side < reference.Sides; side++)
            Program.Multiply(flows.Entry(side), one, moments.RowRange(side * traceSize, traceSize), -1);
        return (unknowns, flows);
    }
}
