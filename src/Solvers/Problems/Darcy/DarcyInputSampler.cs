namespace TaskSolver.Solvers.Darcy;

/// <summary>Sets the <see cref="DarcyInputs"/> of one task's batches, over zeros.</summary>
internal sealed unsafe class DarcyInputSampler(DarcyModel model, CellClass cells, DarcyInputs inputs, int lanes)
{
    /// <summary>Times (p + 1)(p + d), these pass the trace inequality's bound on every shape.</summary>
    private const double SymmetricPenalty = 2, OtherPenalty = 0.5;

    private readonly ReferenceCell reference = cells.Reference;
    private readonly int dimension = model.Dimension, each = cells.Points;
    private readonly PointBatch points = new(model.Dimension, lanes * Math.Max(cells.Reference.Rule.Count, cells.Reference.LoadRule.Count));
    private readonly MeshDetail detail = new(model.Skeleton.Mesh, model.Degree + 2);
    private readonly CellMap[] maps = new CellMap[lanes];
    private readonly Tensor[] permeabilities = new Tensor[lanes * cells.Points], onSide = new Tensor[cells.Reference.Trace.Rule.Count];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sample(ReadOnlySpan<int> batch, double* values)
    {
        points.Clear();
        for (int lane = 0; lane < lanes; lane++)
        {
            maps[lane] = model.Skeleton.MapOf(batch[lane]);
            points.Add(maps[lane], reference.Places.AsSpan(0, cells.Points));
        }

        cells.Material.Permeability.Sample(points, batch, permeabilities);
        for (int lane = 0; lane < lanes; lane++)
        {
            var (own, target) = (lane * each, new Lane(values + lane, lanes));
            for (int point = 0; point < cells.Points; point++)
                SetPoint(target, maps[lane], point, permeabilities[own + point]);
            if (cells.Method == DarcyMethod.Hdg)
                SetAdjugate(target, maps[lane]);
            if (cells.Method != DarcyMethod.RtH)
                SetSides(target, maps[lane], permeabilities.AsSpan(own, each));
            if (cells.HasLinks)
                SetLinks(target, maps[lane], model.LinksOf(batch[lane])!);
            for (int side = 0; side < reference.Sides; side++)
            {
                if (model.ConditionAt(model.Skeleton.FacetsOf(batch[lane])[side]) is { } condition)
                    SetBoundary(target, maps[lane], batch[lane], side, condition);
            }
        }

        if (cells.Material.Source is not { IsZero: true })
            SetSource(values);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Set(Lane target, in LaneMatrix matrix, int point, double factor, in Tensor tensor)
    {
        double* entries = (double*)Unsafe.AsPointer(in tensor);
        for (int row = 0, at = matrix.At(point); row < dimension; row++)
        {
            for (int column = 0; column < dimension; column++)
                target[at++] = factor * entries[(3 * row) + column];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetPoint(Lane target, in CellMap map, int point, in Tensor k)
    {
        var jacobian = map.Jacobian(reference.Places[point]);
        double volume = map.Volume(jacobian);
        if (cells.Method == DarcyMethod.Hdg && cells.IsScalar)
            target[inputs.Metric.At(point)] = cells.IsUniform ? k.X.X / volume : volume / k.X.X;
        else if (cells.Method == DarcyMethod.Hdg)
            Set(target, inputs.Metric, point, volume, Resistance(k));
        else if (cells.Method == DarcyMethod.RtH)
            Set(target, inputs.Metric, point, 1 / volume, jacobian.Transposed * Resistance(k) * jacobian);
        if (!cells.IsPrimal && !cells.Recovers)
            return;
        var inverse = jacobian.Inverse;
        if (cells.IsPrimal)
            Set(target, inputs.Metric, point, volume, inverse * k * inverse.Transposed);
        if (!cells.Recovers)
            return;
        if (cells.Method != DarcyMethod.Hdg)
            Set(target, inputs.ToVelocity, point, cells.IsPrimal ? -1 : 1 / volume, cells.IsPrimal ? k * inverse.Transposed : jacobian);
        Set(target, inputs.ToSlopes, point, -volume, inverse * Resistance(k));
        if (point < inputs.Volume.Rows)
        {
            Set(target, inputs.Laplacian, point, volume, inverse * inverse.Transposed);
            target[inputs.Volume.At(point)] = volume;
        }
    }

    /// <summary>K⁻¹, scaled on the way so that no determinant leaves the range of a double.</summary>
    private Tensor Resistance(in Tensor k) => 1 / k.X.X * (cells.IsScalar ? Tensor.Identity : k.Normalised.Inverse);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetAdjugate(Lane target, in CellMap map)
    {
        Tensor near = map.Jacobian(default), adjugate = map.Volume(near) * near.Inverse;
        Set(target, inputs.Adjugate, 0, 1, adjugate);
        if (!cells.IsAffine && map.Jacobian(new Point(1, 1, 0)) is var far)
            Set(target, inputs.Adjugate, 1, 1, (map.Volume(far) * far.Inverse) - adjugate);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetSides(Lane target, in CellMap map, ReadOnlySpan<Tensor> samples)
    {
        double volume = map.Volume(map.Jacobian(map.ReferenceCentre));
        for (int side = 0; side < reference.Sides; side++)
        {
            var normal = map.Normal(side);
            double area = normal.Length, largest = 0;
            foreach (ref readonly var k in samples)
                largest = double.MaxNative(largest, cells.IsScalar ? k.X.X : normal.Dot(k * normal) / (area * area));
            double height = (reference.Shape.IsSimplex ? dimension : 1) * volume / area;
            target[inputs.Penalties.At(side)] = area * Tau(map, side, height, largest, samples[samples.Length / 2]);
            for (int axis = 0; axis < dimension && !cells.IsPrimal; axis++)
                target[inputs.Normals.At(side, axis)] = normal[axis];
            for (int point = 0, row = side * each; point < each && cells.IsPrimal; point++, row++)
            {
                var conormal = map.Jacobian(reference.Places[point]).Inverse * (samples[point] * normal);
                for (int axis = 0; axis < dimension; axis++)
                    target[inputs.Conormals.At(row, axis)] = conormal[axis];
            }
        }
    }

    private void SetLinks(Lane target, in CellMap map, double[] links)
    {
        for (int link = 0; link < links.Length; link++)
            target[inputs.Links.At(link)] = links[link];
        for (int line = 0, lines = inputs.LinkVelocities.Rows; line < lines; line++)
        {
            var velocity = links[^(lines - line)] / map.Volume(map.Jacobian(map.ReferenceCentre)) * CellLinks.Way(map, line);
            for (int axis = 0; axis < dimension; axis++)
                target[inputs.LinkVelocities.At(line, axis)] = velocity[axis];
        }
    }

    private double Tau(in CellMap map, int side, double height, double largest, in Tensor k)
    {
        int degree = reference.Degree;
        if (model.Tau is { } given)
            return given.At(map, height, degree, largest);

        if (!cells.IsPrimal && !cells.IsScalar)
            largest *= HdgPenalty.Factor(map, side, k);

        // With τ = k/h, HDG of degree 0 would converge to a wrong answer.
        if (!cells.IsPrimal)
            return largest / (degree == 0 ? (model.Skeleton.Mesh.Highest - model.Skeleton.Mesh.Lowest).Length : height);

        double shape = reference.Shape.IsSimplex ? dimension : map.Distortion;
        double factor = cells.Method == DarcyMethod.SipgH ? SymmetricPenalty : OtherPenalty;
        return factor * (degree + 1) * (degree + dimension) * shape * largest / height;
    }

    private void SetBoundary(Lane target, in CellMap map, int cell, int side, DarcyModel.Condition condition)
    {
        var (places, normal) = (reference.SidePlaces[side], map.Normal(side));
        Span<double> data = stackalloc double[places.Length];
        points.Clear();
        if (condition.Data is { } input)
        {
            points.Add(map, places);
            points.Evaluate(input).CopyTo(data);
            detail.CorrectSide(input, map, side, data);
            foreach (ref double value in data)
                value -= condition.IsDirichlet ? model.Baseline : 0;
        }
        else
        {
            points.AddInside(map, places);
            cells.Material.Permeability.Sample(points, [cell], onSide);
            for (int axis = 0; axis < dimension; axis++)
            {
                var slopes = points.Evaluate(model.Gradient[axis]);
                for (int point = 0; point < data.Length; point++)
                    data[point] += (onSide[point] * normal)[axis] * slopes[point] / normal.Length;
            }
        }

        var (matrix, table, scale) =
            condition.IsDirichlet ? (inputs.Traces, reference.TraceProjection, 1) : (inputs.Inflow, reference.TraceTesting, normal.Length);
        for (int function = 0; function < reference.Trace.Size; function++)
        {
            for (int point = 0; point < data.Length; point++)
                target[matrix.At((side * reference.Trace.Size) + function)] += scale * table[function, point] * data[point];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetSource(double* values)
    {
        var (places, material) = (reference.LoadPlaces, cells.Material);
        points.Clear();
        foreach (ref readonly var map in maps.AsSpan())
            points.Add(map, places);
        for (int term = 0; term < Math.Max(1, material.Curvatures.Length); term++)
        {
            var input = material.Source ?? material.Curvatures[term];
            var samples = points.Evaluate(input);
            bool corrects = places.Length == reference.Places.Length && detail.MayCorrect(input);
            for (int lane = 0; lane < lanes; lane++)
            {
                if (corrects)
                    detail.CorrectCell(input, maps[lane], samples.Slice(lane * places.Length, places.Length));
                double factor = material.Source is null ? -permeabilities[lane * each][term / dimension][term % dimension] : 1, volume = 0;
                double* source = values + (inputs.Source.Offset * lanes) + lane;
                for (int point = 0; point < places.Length; point++)
                {
                    volume = point > 0 && cells.IsAffine ? volume : maps[lane].Volume(maps[lane].Jacobian(places[point]));
                    source[point * lanes] += factor * volume * samples[(lane * places.Length) + point];
                }
            }
        }
    }
}
