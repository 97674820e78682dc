namespace TaskSolver.Solvers.Transport;

/// <summary>The <see cref="Rates"/> during some times. Those of coefficients that depend on t come from interval bounds.</summary>
/// <param name="atStart">At t = 0.</param>
internal sealed unsafe class RateBounds(Workspace owner, TransportDiscretisation level, Rates atStart, CancellationToken cancellation)
{
    /// <summary>A search ends once its bound is this close to that of one cell at one time, or after so many halvings.</summary>
    private const double Close = 1.05;
    private const int MostHalvings = 400;

    /// <summary>A cell with a singular point, as y/|(x, y)| has, has no useful bound. It is sampled in space, with this margin.</summary>
    private const double Margin = 1.5;

    private readonly TransportModel model = level.Model;

    /// <summary>For each coordinate, the rate of a unit velocity along it. Then the same for a unit diffusion.</summary>
    private readonly double[] unitRates =
        level.Model.OperatorVariesInTime ? MeasureUnitRates(owner, level, cancellation) : new double[2 * level.Model.Dimension];

    public Rates During(Bounds times)
    {
        int d = model.Dimension;
        return atStart with
        {
            Convection = Largest(model.Velocity, unitRates[..d], times, value => value.Size) ?? atStart.Convection,
            Diffusion = model.Diffusion.Any(entry => entry.VariesInTime)
                ? Search(model.DiagonalDiffusion, unitRates[d..], times, value => value.Size)
                : atStart.Diffusion,
            Reaction = Largest([model.Reaction], [1], times, value => value.Size) ?? atStart.Reaction,
            Growth = Largest([model.Reaction], [1], times, value => Math.Max(0, -value.Min)) ?? atStart.Growth,
        };
    }

    private static double[] MeasureUnitRates(Workspace owner, TransportDiscretisation level, CancellationToken cancellation)
    {
        var (mesh, d) = (level.Model.Mesh, level.Model.Dimension);
        double[] places = [0.02, 0.98];
        return new TilePass(owner.Runtime, "unit rates", TaskKinds.Setup, level.Space.Tiles).Max(2 * d, (task, most) =>
        {
            var grid = new CellGrid(task, mesh, level.BoxOf(task.Tile), [places, places, places]);
            double* metric = grid.NewMetric(task);
            for (int point = 0; point < grid.Counts.Volume; point++)
            {
                grid.Metric(point, metric);
                for (int cell = 0; cell < grid.Box.Size.Volume; cell++)
                    KeepUnitRates(metric + cell, grid.Stride, d, most);
            }
        }, cancellation);
    }

    /// <summary>With n the gradient of a cell's coordinate, |b·n| ≤ Σ |bᵢ||nᵢ| and n·Dn ≤ ‖n‖₁ Σ Dᵢᵢ|nᵢ|.</summary>
    private static void KeepUnitRates(double* metric, int stride, int d, Span<double> most)
    {
        for (int i = 0; i < d; i++)
        {
            double convection = 0, diffusion = 0;
            for (int axis = 0; axis < d; axis++)
            {
                double* normal = metric + ((1 + (axis * d)) * stride);
                double own = Math.Abs(normal[i * stride]) / *metric;
                convection += own;
                for (int j = 0; j < d; j++)
                    diffusion += own * Math.Abs(normal[j * stride]) / *metric;
            }

            (most[i], most[d + i]) = (Math.Max(most[i], convection), Math.Max(most[d + i], diffusion));
        }
    }

    /// <summary>The bound is infinite if the point lies within the cell, and falls steeply off the cell's edge if it lies there.</summary>
    private static bool IsSingular(Formula formula, Patch cell)
    {
        var inner = new Piece(1e-7 * cell.Whole.High, (1 - 1e-7) * cell.Whole.High);
        double whole = cell.Enclose(formula, cell.Whole, 1).Value.Size;
        return whole > 1e100 || whole > 1e3 * cell.Enclose(formula, inner, 1).Value.Size;
    }

    /// <summary>Null if no part depends on t.</summary>
    private double? Largest(IReadOnlyList<ProblemFormula> parts, double[] weights, Bounds times, Func<Bounds, double> size) =>
        parts.Any(part => part.VariesInTime) ? Search(parts, weights, times, size) : null;

    /// <summary>Bounds a weighted sum, by halving whichever cells and times have the highest bound.</summary>
    private double Search(IReadOnlyList<ProblemFormula> parts, double[] weights, Bounds times, Func<Bounds, double> size)
    {
        BoxDetail[] details = [.. parts.Select(part => new BoxDetail(part, model.Mesh, model.Degree + 2, times: times))];
        PriorityQueue<(Box Cells, Bounds Times), double> pending = new();
        Keep(new Box(default, model.Mesh.Cells), times);
        double reached = 0;
        for (int halvings = 0; pending.TryDequeue(out var top, out double priority); halvings++)
        {
            var (cells, span) = top;
            var centre = new Box(cells.Start + Index3.From(axis => cells.Size[axis] / 2), Index3.One);
            reached = Math.Max(reached, Bound(centre, span.Middle));
            if (-priority <= Close * reached || halvings == MostHalvings)
                return -priority;
            if (cells.Size.Volume == 1 || Bound(centre, span) / Bound(centre, span.Middle) > -priority / Bound(centre, span))
            {
                Keep(cells, span with { Max = span.Middle });
                Keep(cells, span with { Min = span.Middle });
                continue;
            }

            var (lower, upper) = cells.Halves();
            Keep(lower, span);
            Keep(upper, span);
        }

        return reached;

        void Keep(Box cells, Bounds span) => pending.Enqueue((cells, span), -Bound(cells, span));

        double Bound(Box cells, Bounds span)
        {
            double sum = 0;
            for (int part = 0; part < parts.Count; part++)
            {
                bool isSingular = cells.Size.Volume == 1 && parts[part].VariesInSpace
                    && IsSingular(parts[part].Formula, details[part].PatchOf(cells.Start, span.Middle));
                sum += weights[part] * (isSingular ? Sampled(part, cells.Start, span) : size(details[part].Enclose(cells, span).Value));
            }

            return sum;
        }

        double Sampled(int part, Index3 cell, Bounds span)
        {
            var (patch, rule) = (details[part].PatchOf(cell), new SeamRule(model.Degree + 2));
            rule.Make(patch, patch.Whole, []);
            return Margin * rule.Places.Select(patch.At).Max(point => size(parts[part].Formula.Bounded.Enclose(
                [Enclosure.Constant(point[0]), Enclosure.Constant(point[1]), Enclosure.Constant(point[2]), new(span)], 1).Value));
        }
    }
}
