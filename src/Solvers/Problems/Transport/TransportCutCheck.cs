using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Transport;

/// <summary>Refuses cells within which a coefficient jumps so that the answer is open.</summary>
internal static unsafe class TransportCutCheck
{
    /// <summary>The solutions are compared at the centres of at most this many cells along each axis.</summary>
    private const int MostSamples = 40;

    /// <summary>Quarters of a spread's log₂ count this much, and the cell's number is added, so one maximum finds both.</summary>
    private const double Unit = 1L << 40;

    /// <summary>The share of the domain that a reaction may empty wrongly: the aim, and the limits on chosen and given cells.</summary>
    private const double AimEmptied = 0.02, MostEmptied = 0.03, MostEmptiedOnOwnCells = 0.15;

    /// <summary>The share by which the two means of D may change the solution, if a jump is at an angle to the cells.</summary>
    /// <remarks>Such a jump can hide a gap or a neck, and the error can then be as large as the difference.</remarks>
    private const double MostObliqueDifference = 0.2;

    /// <summary>The same where finer cells are cheap, as they are for a steady problem in two dimensions.</summary>
    private const double AimDifference = 0.1;

    /// <summary>Default cells are halved for the sake of D only while an axis has about this many, or fewer.</summary>
    private const int MostCellsToHalve = 80;

    /// <summary>A cell that nothing refills counts as emptied if it loses about this share during the run.</summary>
    private const double LeastLoss = 0.2;

    /// <summary>A strong reaction empties all of each cell that it covers in part, which is harmless only if they are few.</summary>
    /// <returns>The problem on finer cells, if it should have them.</returns>
    /// <exception cref="InputException">They are too many, and no finer ones are chosen.</exception>
    public static TransportModel? VerifyReaction(
        Workspace owner, TransportDiscretisation level, Rates rates, CancellationToken cancellation)
    {
        var (model, mesh) = (level.Model, level.Model.Mesh);
        if (level.FineReaction is not { IsResolved: false } fine || model.Problem is { Steady: false, EndTime: 0 })
            return null;
        var reaction = model.Reaction.VariesInTime ? MeanOverTime(model) : model.Reaction;
        double time = model.SurveyedTimes[model.SurveyedTimes.Length / 2];
        if (model.Reaction.VariesInTime)
            fine = new FineValues(reaction, mesh, level.Terms.Points) { StaysInRange = true };

        // What refills a cell, or ends the run first. The slowest mode of a cell diffuses at π²D/h².
        double refill = rates.Convection + (Math.PI * Math.PI * rates.Diffusion);
        double ending = model.Problem.Steady ? 0 : 1 / model.Problem.EndTime, others = refill + ending;
        using var workspace = new Workspace(owner.Runtime, owner.VectorBits);
        var emptied = new Sum(workspace, "emptied cells", level.Space.Tiles);
        var last = Reduction.OfMaxima(workspace, "an emptied cell", level.Space.Tiles, 1);
        Kernel count = task =>
        {
            foreach (var (cell, values) in fine.Find(task, level.BoxOf(task.Tile), -1, new Instant(time, time, 0)))
            {
                var (range, mean) = (RangeIn(cell, time), Math.Abs(values.Average()));
                if (!(range.LeastSize <= others && others < range.Size / 3 && mean > refill + (LeastLoss * ending)))
                    continue;

                // A layer that moves on before it has emptied the cell takes no more than it should.
                if (reaction.VariesInTime && RangeIn(cell, Math.Min(time + (1 / mean), model.Problem.EndTime)).Size < range.Size / 3)
                    continue;
                *task.Out(emptied.Parts[task.Tile]) += (1 - (mean / range.Size)) * mesh.RelativeVolume(cell) / mesh.CellCount;
                *task.Out(last.Parts[task.Tile]) = mesh.Cells.Flatten(cell);
            }
        };
        workspace.Run("cut reaction", graph =>
        {
            foreach (var tile in level.Space.Tiles)
                graph.Add(TaskKinds.Setup, tile, count).Writes(emptied.Parts[tile], last.Parts[tile]);
            emptied.AddTotal(graph);
            last.AddTotal(graph);
        }, cancellation);
        if (emptied.Value > AimEmptied && model.Refined(emptied.Value / AimEmptied) is { } finer)
            return finer;
        if (emptied.Value > (model.Problem.HasOwnCells ? MostEmptiedOnOwnCells : MostEmptied))
        {
            throw model.Reaction.Refusal($"jumps within the cell at {Geometry.Describe(mesh, mesh.Cells.Unflatten((int)last.Values[0]))}, "
                + $"and the cells do not resolve it: it would act on {Math.Round(100 * emptied.Value)}% of the domain. {Remedy(model)}");
        }

        return null;

        Bounds RangeIn(Index3 cell, double instant)
        {
            var patch = fine.PatchOf(cell, -1, instant);
            return patch.Enclose(reaction.Formula, patch.Whole, 1).Value;
        }
    }

    /// <summary>Compares two solves at degree 1. In a steady problem, one of them also settles the means at interfaces.</summary>
    /// <param name="setUp">Sets the problem up on another level.</param>
    /// <returns>The problem on finer cells, if it should have them.</returns>
    /// <exception cref="InputException">The answers with the harmonic and the arithmetic mean are far apart.</exception>
    public static TransportModel? VerifyDiffusion(
        Workspace owner, TransportDiscretisation level, Func<Workspace, TransportPlan, IMethod> setUp, CancellationToken cancellation)
    {
        var (model, mesh) = (level.Model, level.Model.Mesh);
        var (worst, isOblique) = model.Cuts.IsResolved ? default : Worst(owner, level, cancellation);
        if (worst < Unit)
            return null;
        string place = Geometry.Describe(mesh, mesh.Cells.Unflatten((int)(worst % Unit)));
        var difference = MeanBounds.Difference(Math.Pow(2, Math.Floor(worst / Unit) / 4), Solve);
        double most = isOblique ? MostObliqueDifference : MeanBounds.MostDifference;
        double aim = model.Problem.Steady && mesh.Dimension == 2 ? AimDifference : most;
        if (isOblique && difference.Share > aim && mesh.CellCount <= Math.Pow(MostCellsToHalve, mesh.Dimension)
            && model.Refined(2) is { } finer)
        {
            return finer;
        }

        if (!(difference.Share <= most))
            throw MeanBounds.Refusal(model.Diffusion[0], place, difference, Remedy(model));
        if (model.Cuts.Dissipation is not null)
            owner.Run("coefficients", graph => level.Coefficients.Add(graph, () => default), cancellation);
        return null;

        RoughAnswer Solve(CellMean mean)
        {
            using var workspace = new Workspace(owner.Runtime, owner.VectorBits);
            var method = setUp(workspace, level.Plan.At(model.AtDegree(1, mean)));
            if (method.Solve(new SolveOptions { Tolerance = 1e-6 }, cancellation).Failure is { } failure)
            {
                throw model.Diffusion[0].Refusal($"jumps within the cell at {place}, and the solve that checks its effect failed: "
                    + $"{failure} Lower the contrast, or let the cells follow the jump");
            }

            if (mean == CellMean.Arithmetic && model.Problem.Steady)
                model.Cuts.Dissipation = new Dissipation(workspace, model, method.Space, method.Solution, cancellation);
            var counts = Index3.Min(mesh.Cells, Index3.Uniform(mesh.Dimension, MostSamples, 1));
            double[][] centres =
            [
                .. from sample in Enumerable.Range(0, counts.Volume).Select(counts.Unflatten)
                   let cell = Index3.From(axis => (int)((sample[axis] + 0.5) * mesh.Cells[axis] / counts[axis]))
                   select Enumerable.Range(0, mesh.Dimension).Select(axis => mesh.Coordinate(axis, cell[axis] + 0.5)).ToArray(),
            ];
            return new RoughAnswer(new DgFunction(workspace, method.Space, method.Solution).ValuesAt(centres), []);
        }
    }

    /// <summary>Of the products of a function of t and one of space. The rest, such as a moving layer, stays as it is.</summary>
    private static ProblemFormula MeanOverTime(TransportModel model)
    {
        var run = new Patch([default, Vector256<double>.Zero.WithElement(Formulas.Node.TimeAxis, model.Problem.EndTime)]);
        var (terms, rest) = SeparatedFormula.Of(model.Reaction.Formula);
        var sum = rest ?? 0;
        foreach (var (time, space) in terms)
            sum = Formula.Add(sum, Formula.Multiply(time.ConstantValue ?? MeanOf(time), space));
        return model.Reaction with { Formula = sum };

        double MeanOf(Formula factor)
        {
            double mean = 0;
            try
            {
                new AdaptiveIntegrator(model.Reaction with { Formula = factor }, model.Degree + 2).Integrate(run, (_, weights, values) =>
                {
                    for (int point = 0; point < values.Length; point++)
                        mean += weights[point] * values[point];
                });
            }
            catch (InputException)
            {
                // The steps can follow more waves than one integral can, so this is no reason to refuse the problem.
                return model.SurveyedTimes.Select(time => factor.Evaluate(t: time)).Where(double.IsFinite).DefaultIfEmpty().Average();
            }

            return mean;
        }
    }

    private static string Remedy(TransportModel model) => model.Problem.HasOwnCells || model.Mesh.Map is not null
        ? "Use more cells, or let their facets follow the jump. Without given cells or a map, they follow flat layers by themselves"
        : "Use more cells, or a map that lets their facets follow the jump";

    /// <summary>The widest spread with its cell, in <see cref="Unit"/>s, and whether any cut cell is not layered along an axis.</summary>
    private static (double Worst, bool IsOblique) Worst(Workspace owner, TransportDiscretisation level, CancellationToken cancellation)
    {
        const int Widest = 0, Oblique = 1;
        using var workspace = new Workspace(owner.Runtime, owner.VectorBits);
        var (model, worst) = (level.Model, Reduction.OfMaxima(workspace, "widest spread", level.Space.Tiles, 2));
        Kernel search = task =>
        {
            double* own = task.Out(worst.Parts[task.Tile]);
            foreach (double time in model.SurveyedTimes)
            {
                var cuts = model.Cuts.Find(task, level.BoxOf(task.Tile), time, withInterfaces: true);
                foreach (var (cell, _, cut) in cuts.Where(found => found.Cut.Spread > 1))
                {
                    double quarters = Math.Ceiling(4 * Math.Min(1000, Math.Log2(cut.Spread)));
                    own[Widest] = Math.Max(own[Widest], (Unit * quarters) + model.Mesh.Cells.Flatten(cell));
                    own[Oblique] = cut.LayerAxis is null ? 1 : own[Oblique];
                }
            }
        };
        workspace.Run("cut cells", graph =>
        {
            foreach (var tile in level.Space.Tiles)
                graph.Add(TaskKinds.Setup, tile, search).Writes(worst.Parts[tile]);
            worst.AddTotal(graph);
        }, cancellation);
        return (worst.Values[Widest], worst.Values[Oblique] > 0);
    }
}
