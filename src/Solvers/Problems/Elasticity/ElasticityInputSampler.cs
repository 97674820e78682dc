using static TaskSolver.Solvers.Elasticity.ReferenceTetrahedron;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>Sets the <see cref="ElasticityInputs"/> of one task's batches, over zeros.</summary>
internal sealed unsafe class ElasticityInputSampler(ElasticityDiscretisation discretisation, ElasticityInputs inputs, int lanes)
{
    private readonly ElasticityModel model = discretisation.Model;
    private readonly ReferenceTetrahedron reference = discretisation.Reference;
    private readonly PointBatch points = new(3, lanes * inputs.Source.Rows);
    private readonly BoundarySampler boundary = new(discretisation);
    private readonly MeshDetail? detail = discretisation.NewDetail(discretisation.CellPoints);
    private readonly double[] volumes = new double[lanes], samples = new double[inputs.Source.Rows];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sample(ReadOnlySpan<int> batch, double* values)
    {
        points.Clear();
        for (int lane = 0; lane < lanes; lane++)
        {
            var (map, material) = (model.Skeleton.MapOf(batch[lane]), model.MaterialOf(batch[lane]));
            var target = new Lane(values + lane, lanes);
            var jacobian = map.Jacobian(default);
            double volume = volumes[lane] = map.Volume(jacobian);
            var adjugate = volume * jacobian.Inverse;
            for (int entry = 0; entry < 9; entry++)
                target[inputs.Adjugate.Offset + entry] = adjugate[entry / 3][entry % 3];
            (target[inputs.InverseVolume.Offset], target[inputs.Shear.Offset]) = (1 / volume, material.Mu / volume);
            target[inputs.Compliances.Offset] = volume / discretisation.Condensed(material);
            for (int function = 1; function < reference.Size; function++)
                target[inputs.Compliances.At(function)] = volume / material.Resistance;
            double usualTau = discretisation.UsualTau.At(map, material);
            for (int side = 0; side < Sides; side++)
                SetSide(target, map, batch[lane], side, volume, usualTau);
            points.Add(map, reference.SourcePlaces.AsSpan(0, inputs.Source.Rows));
        }

        for (int axis = 0; axis < 3; axis++)
        {
            if (model.Source is { } source)
            {
                AddSource(batch, values, axis, source[axis], _ => 1);
                continue;
            }

            AddSource(batch, values, axis, model.Laplacian[axis], material => -material.Mu);
            AddSource(batch, values, axis, model.Expansion[axis], material => -material.Resistance);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetSide(Lane target, in CellMap map, int cell, int side, double volume, double usualTau)
    {
        var normal = map.Normal(side);
        double area = normal.Length, mu = model.MaterialOf(cell).Mu, height = 3 * volume / area;
        target[inputs.Penalties.At(side)] = area * (model.Tau?.At(map, height, model.Degree, mu) ?? usualTau);
        for (int axis = 0; axis < 3; axis++)
            target[inputs.Normals.At(side, axis)] = normal[axis];
        Set(inputs.Traces, 1, boundary.GivenTrace(cell, side));
        Set(inputs.Tractions, area, boundary.Traction(cell, side));

        void Set(LaneMatrix matrix, double scale, ReadOnlySpan<double> data)
        {
            for (int at = 0; at < data.Length; at++)
                target[matrix.At((side * data.Length) + at)] = scale * data[at];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddSource(ReadOnlySpan<int> batch, double* values, int axis, ProblemFormula term, Func<ElasticMaterial, double> weight)
    {
        var all = points.Evaluate(term);
        for (int lane = 0, count = inputs.Source.Rows; lane < lanes; lane++)
        {
            var (target, factor) = (new Lane(values + lane, lanes), volumes[lane] * weight(model.MaterialOf(batch[lane])));
            all.Slice(lane * count, count).CopyTo(samples);
            if (count > 1)
                detail?.CorrectCell(term, model.Skeleton.MapOf(batch[lane]), samples);
            for (int point = 0, at = inputs.Source.At(0, axis); point < count; point++, at += 3)
                target[at] += factor * samples[point];
        }
    }
}
