using static System.FormattableString;
using static TaskSolver.Solvers.Transport.TransportCells;

namespace TaskSolver.Solvers.Transport;

/// <summary>Divides the default cells wherever the data puts waves into the solution that are too short for them.</summary>
internal sealed class DataCells(TransportModel model, BoxMesh mesh, List<ShortWaves> waves)
{
    /// <summary>Cells are kept up to the first error. Finer ones aim at the second, and at the first if that is too much work.</summary>
    private const double MostError = 0.05, AimError = 0.015;

    /// <summary>The most unknowns, which take about 2 GB in time. A steady solve keeps far more vectors.</summary>
    private const double MostUnknowns = 5e7, MostSteadyUnknowns = 1.5e7;

    /// <summary>Beyond the waves, widths grow by this share of the distance.</summary>
    private const double Growth = 0.7;

    /// <summary>The model's cells must still be the usual ones.</summary>
    /// <param name="mesh">The cells that follow the coefficients.</param>
    /// <exception cref="Runtime.InputException">The cells that a peak or a wave needs are too many, or too thin for the step.</exception>
    public static BoxMesh Resolving(TransportModel model, BoxMesh mesh, double? givenStep)
    {
        // Degree 0 smears all data, which is the user's choice. So data must be short even for a higher degree.
        int degree = model.Degree == 0 ? 2 : model.Degree;
        var waves = DataSurvey.Take(model, degree);
        return waves.Count == 0 ? mesh : new DataCells(model, mesh, waves).Choose(degree, givenStep);
    }

    private BoxMesh Choose(int degree, double? givenStep)
    {
        var lost = waves.Where(each => each.Error(degree, Widest(each)) > MostError).ToList();
        if (lost.Count == 0)
            return mesh;

        // A front is worth only a short run, since without its cells it is solved as a step is.
        if (waves.Exists(each => each.IsFront) && Affordable(Divided(waves, AimError), Brief) is { } all)
            return all;
        if (lost.Where(each => !each.IsFront).MinBy(each => Width(each, MostError) / Widest(each)) is not { } worst)
            return mesh;
        var needed = waves.FindAll(each => !each.IsFront);
        var least = Divided(needed, MostError);
        if ((Affordable(Divided(needed, AimError), Bearable / 10) ?? Affordable(least, Bearable)) is { } chosen)
            return chosen;
        throw worst.Input.Refusal(
            Invariant($"is too fine for the default cells near {worst.Place}: it needs cells {Width(worst, MostError):G2} wide along ")
            + "xyz"[worst.Axis] + (least is not null && Fits(least, Bearable)
                ? Invariant($", on which the time step must be below {StableStep(model, least):G2}. Leave `time-step` out")
                : $", which is too much work. Use a smaller domain, {(model.Problem.Steady ? "" : "an earlier end time, ")}a higher degree "
                    + "or smoother data")
            + ", or give `cells` to accept their error");

        BoxMesh? Affordable(BoxMesh? finer, double work) =>
            finer is not null && Fits(finer, work) && !(givenStep > StableStep(model, finer)) ? finer : null;
    }

    /// <remarks>Each sweep of a steady solve carries the solution one cell further, which is much like a step.</remarks>
    private bool Fits(BoxMesh finer, double work)
    {
        double unknowns = finer.CellCount * Math.Pow(model.Degree + 1, model.Dimension);
        return model.Problem.Steady
            ? unknowns <= MostSteadyUnknowns && 20 * unknowns * (finer.Cells.X + finer.Cells.Y + finer.Cells.Z) <= work
            : unknowns <= MostUnknowns && IsAffordable(model, finer, work);
    }

    private double Width(ShortWaves each, double error) => each.Width(model.Degree, error, Widest(each));

    private double Widest(ShortWaves each)
    {
        int first = mesh.Locate(each.Axis, each.Region.Min).Cell, last = mesh.Locate(each.Axis, each.Region.Max).Cell;
        return mesh.Width(each.Axis) * Enumerable.Range(first, last - first + 1).Max(cell => mesh.RelativeWidth(each.Axis, cell));
    }

    /// <summary>Null if the cells are far too many, or too thin for double precision.</summary>
    private BoxMesh? Divided(List<ShortWaves> some, double error)
    {
        List<Stretch> stretches = [.. from each in some
                                      let width = Width(each, error)
                                      where width < Widest(each)
                                      select new Stretch(each.Axis, each.Region, width)];
        if (stretches.Exists(each => each.Region.Width > 1e5 * each.Width || each.Width < 1e-9 * each.Region.Size))
            return null;
        return new(mesh, [.. Enumerable.Range(0, mesh.Dimension).Select(axis => Lines(axis, stretches.FindAll(own => own.Axis == axis)))]);
    }

    /// <summary>The ends of the cells along an axis. All that the mesh has are kept, since they may follow a jump.</summary>
    private double[] Lines(int axis, List<Stretch> stretches)
    {
        // Four cells will do along an axis on which nothing changes, which pays for the finer ones along the others.
        if (stretches.Count == 0 && IsFlat(axis))
            return [.. Enumerable.Range(0, 5).Select(line => mesh.Coordinate(axis, line / 4.0 * mesh.Cells[axis]))];
        List<double> lines = [mesh.Coordinate(axis, 0)];
        for (int cell = 1; cell <= mesh.Cells[axis]; cell++)
        {
            // Marks lie an eighth of the wanted width apart, and each new cell spans equally many.
            double start = lines[^1], end = mesh.Coordinate(axis, cell);
            List<double> marks = [start];
            while (marks[^1] < end)
                marks.Add(marks[^1] + (stretches.Select(each => each.WidthAt(marks[^1])).Append(2 * (end - start)).Min() / 8));
            double span = marks.Count - 1 - ((marks[^1] - end) / (marks[^1] - marks[^2]));
            int count = (int)Math.Ceiling(span / 8);
            lines.AddRange(Enumerable.Range(1, count - 1).Select(line => line * span / count)
                .Select(mark => double.Lerp(marks[(int)mark], marks[(int)mark + 1], mark % 1)).Append(end));
        }

        return [.. lines];
    }

    /// <summary>Whether the solution is constant along an axis: no formula depends on it, and its sides have no effect.</summary>
    private bool IsFlat(int axis) => mesh.Map is null && model.HasDiagonalDiffusion
        && !model.Velocity.Concat(model.Diffusion).Concat([model.Reaction, model.Source, model.Initial])
            .Concat(model.Sides.SelectMany(side => side.Data)).Any(input => input.Formula.DependsOn(axis))
        && model.Sides.Skip(2 * axis).Take(2).All(side => side.IsPeriodic || (model.Velocity[axis].IsZero
            && (side.Type == BoundaryType.Dirichlet ? model.DiagonalDiffusion[axis].IsZero : !side.HasData)));

    /// <summary>A part of an axis, and the cells' width there.</summary>
    private sealed record Stretch(int Axis, Bounds Region, double Width)
    {
        /// <remarks>A peak that has spread reaches a few cells beyond its region.</remarks>
        public double WidthAt(double position) => Width + (Growth * Math.Max(0, (Region - position).LeastSize - (2 * Width)));
    }
}
