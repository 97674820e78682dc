using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Transport;

/// <summary>Refuses cells within which a coefficient jumps so that the answer is open.</summary>
internal static class TransportCutCheck
{
    /// <summary>The solutions are compared at the centres of at most this many cells along each axis.</summary>
    private const int MostSamples = 40;

    /// <summary>Means of D that are no further apart than this factor need no solve.</summary>
    private static readonly double MostHarmlessSpread = Math.Sqrt(2);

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
        var found = new TilePass(owner.Runtime, "cut reaction", TaskKinds.Setup, level.Space.Tiles).Gather<Emptied>(_ => 1, (task, own) =>
        {
            foreach (var (cell, values) in fine.Find(task, level.BoxOf(task.Tile), -1, new Instant(time, time, 0)))
            {
                var (range, mean) = (RangeIn(cell, time), Math.Abs(values.Average()));
                if (!(range.LeastSize <= others && others < range.Size / 3 && mean > refill + (LeastLoss * ending)))
                    continue;

                // A layer that moves on before it has emptied the cell takes no more than it should.
                if (reaction.VariesInTime && RangeIn(cell, Math.Min(time + (1 / mean), model.Problem.EndTime)).Size < range.Size / 3)
                    continue;
                double share = (1 - (mean / range.Size)) * mesh.RelativeVolume(cell) / mesh.CellCount;
                own[0] = new Emptied(own[0].Share + share, mesh.Cells.Flatten(cell));
            }
        }, cancellation);

        double emptied = found.Sum(tile => tile.Share);
        if (emptied > AimEmptied && model.Refined(emptied / AimEmptied) is { } finer)
            return finer;
        if (emptied > (model.Problem.HasOwnCells ? MostEmptiedOnOwnCells : MostEmptied))
        {
            throw model.Reaction.Refusal($"jumps within the cell at {mesh.Describe(mesh.Cells.Unflatten(found.Max(tile => tile.Cell)))}, "
                + $"and the cells do not resolve it: it would act on {Math.Round(100 * emptied)}% of the domain. {Remedy(model)}");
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
        Cuts[] found = model.Cuts.IsResolved ? [default] : Survey(owner.Runtime, level, cancellation);
        var (worst, isOblique) = (found.MaxBy(tile => (tile.Spread, tile.Cell)), found.Any(tile => tile.IsOblique));
        if (worst.Spread <= MostHarmlessSpread)
            return null;
        string place = mesh.Describe(mesh.Cells.Unflatten(worst.Cell));
        var difference = Solve(CellMean.Harmonic).DifferenceFrom(Solve(CellMean.Arithmetic));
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
                .. from sample in counts.Positions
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
            try
            {
                return new AdaptiveIntegrator(model.Reaction with { Formula = factor }, model.Degree + 2).Mean(run);
            }
            catch (InputException)
            {
                // The steps can follow more waves than one integral can, so this is no reason to refuse the problem.
                return model.SurveyedTimes.Select(time => factor.Evaluate(t: time)).Where(double.IsFinite).DefaultIfEmpty().Average();
            }
        }
    }

    private static string Remedy(TransportModel model) => model.Problem.HasOwnCells || model.Mesh.Map is not null
        ? "Use more cells, or let their facets follow the jump. Without given cells or a map, they follow flat layers by themselves"
        : "Use more cells, or a map that lets their facets follow the jump";

    private static Cuts[] Survey(TaskRuntime runtime, TransportDiscretisation level, CancellationToken cancellation) =>
        new TilePass(runtime, "cut cells", TaskKinds.Setup, level.Space.Tiles).Gather<Cuts>(_ => 1, (task, own) =>
        {
            var cells = level.Model.Mesh.Cells;
            var cuts = level.Model.SurveyedTimes
                .SelectMany(time => level.Model.Cuts.Find(task, level.BoxOf(task.Tile), time, withInterfaces: true))
                .Where(found => found.Cut.Spread > 1).ToList();
            var (spread, cell) = cuts.Select(found => (found.Cut.Spread, cells.Flatten(found.Cell))).DefaultIfEmpty().Max();
            own[0] = new Cuts(spread, cell, cuts.Exists(found => found.Cut.LayerAxis is null));
        }, cancellation);

    /// <summary>A tile's widest spread with its cell, and whether any of its cut cells is not layered along an axis.</summary>
    private readonly record struct Cuts(double Spread, int Cell, bool IsOblique);

    /// <summary>The share of the domain that a tile's cells would empty wrongly, and the last of those cells.</summary>
    private readonly record struct Emptied(double Share, int Cell);
}
