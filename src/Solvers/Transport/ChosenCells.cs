using TaskSolver.Solvers.Formulas;
using TaskSolver.Solvers.Integration;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Transport;

/// <summary>Chooses cells that follow the coefficients' flat jumps, as far as explicit steps can afford the thin ones.</summary>
/// <remarks>The layers at the sides get thin cells too.</remarks>
internal static class ChosenCells
{
    /// <summary>The most cells over the usual ones, in two dimensions and in three.</summary>
    private const double MostGrowthFlat = 16, MostGrowthSolid = 3;

    /// <summary>Cells are affordable if they take at most this many times the usual work, or so many unknowns times steps.</summary>
    /// <remarks>
    /// Integrating across a jump of the velocity or the reaction moves it by less than a cell. A layer of D within cells may be refused,
    /// so it is worth a far longer run.
    /// </remarks>
    private const double MostSlowdown = 8, Brief = 1e9, Bearable = 2e11;

    /// <summary>The most unknowns that finer cells everywhere may have, in two dimensions and in three.</summary>
    private const double MostUnknownsFlat = 2e6, MostUnknownsSolid = 1.5e7;

    /// <summary>Their number along an axis is a multiple of this, which suits the tiles and the coarser grids.</summary>
    private const int CellsStep = 16;

    /// <summary>An initial value that is below this share of its size on a side makes no layer there.</summary>
    private const double LeastInitial = 0.01;

    /// <summary>An exit layer below this share of a cell changes the rest of that cell by too little to matter.</summary>
    private const double ThinnestExit = 1e-3;

    /// <param name="usual">The equal cells that smooth coefficients get.</param>
    /// <param name="hasGivenStep">Whether the user chose the time step, which thin cells at the sides could make unstable.</param>
    public static BoxMesh For(TransportModel model, BoxMesh usual, bool hasGivenStep)
    {
        // A smooth dip to almost 0 is a peak of the inverse.
        Datum[] diagonal = [.. model.DiagonalDiffusion.Where(entry => entry.VariesInSpace).Distinct()];
        Datum[] diffusion = [.. diagonal, .. diagonal.Where(entry => Range(model, entry, usual, new Box(default, usual.Cells)).Min > 0)
            .Select(entry => entry with { MustBePositive = true })];
        double most = usual.CellCount * (usual.Dimension == 2 ? MostGrowthFlat : MostGrowthSolid);
        var followed = Following([.. diffusion, .. model.Velocity, model.Reaction], Brief) ?? Following(diffusion, Bearable) ?? usual;
        bool varies = model.Diffusion.Concat(model.Velocity).Append(model.Reaction).Any(datum => datum.VariesInSpace)
            || (!model.Problem.Steady && model.Initial.VariesInSpace);
        bool mayGrade = model.Problem.Steady || (!hasGivenStep && !model.OperatorVariesInTime && model.Problem.EndTime > 0);
        var graded = mayGrade ? SideLayers.Resolving(followed, model.Degree, side => RateAt(model, side, withExits: true), varies) : null;
        return Affordable(graded, Brief) ?? followed;

        BoxMesh? Following(Datum[] coefficients, double affordable) =>
            Affordable(GridLines.Following(coefficients.SelectMany(InSpace), usual, most, model.Times), affordable);

        BoxMesh? Affordable(double[][]? lines, double affordable)
        {
            if (lines is null)
                return null;
            var mesh = new BoxMesh(usual, lines);
            return model.Problem.Steady || Work(model, mesh) <= Math.Max(affordable, MostSlowdown * Work(model, usual)) ? mesh : null;
        }
    }

    /// <summary>The number of equal cells along an axis that is larger by a factor, or as near to that as is affordable.</summary>
    public static int? Finer(TransportModel model, int cells, double factor)
    {
        double most = Math.Pow(model.Dimension == 2 ? MostUnknownsFlat : MostUnknownsSolid, 1.0 / model.Dimension) / (model.Degree + 1);
        int steps = (int)Math.Min(Math.Ceiling(cells * factor / CellsStep), most / CellsStep);
        for (int count = steps * CellsStep; count > cells; count -= CellsStep)
        {
            if (model.Problem.Steady || Work(model, new BoxMesh(model.Dimension, [count], model.Mesh.Domain)) <= Bearable)
                return count;
        }

        return null;
    }

    /// <summary>The positive root of Dk² − (b·n)k − c = 0, with n outward.</summary>
    /// <remarks>
    /// In time, only data makes a layer worth shorter steps, or a side that holds at 0 what starts from another value.
    /// Diffusion reaches as far as it would with c + 1/T.
    /// </remarks>
    /// <param name="withExits">Whether a layer can count where the flow leaves through a Dirichlet side.</param>
    public static FadingRate? RateAt(TransportModel model, int side, bool withExits)
    {
        var (own, axis) = (model.Sides[side], side / 2);
        bool isSteady = model.Problem.Steady;
        bool drains = !isSteady && own is { Type: BoundaryType.Dirichlet, HasData: false } && model.HasDiffusion && !model.Initial.IsZero;
        double least = drains ? LeastInitial * Range(model, model.Initial, model.Mesh, new Box(default, model.Mesh.Cells)).Size : 0;
        return own.IsPeriodic || !(isSteady || own.HasData || drains) ? null : (x, y, z) =>
        {
            if (drains && !(Math.Abs(model.Initial.Formula.Evaluate(x, y, z)) > least))
                return 0;
            double outward = (side % 2 == 0 ? -1 : 1) * model.Velocity[axis].Formula.Evaluate(x, y, z);
            double diffusion = model.DiagonalDiffusion[axis].Formula.Evaluate(x, y, z), reaction = model.Reaction.Formula.Evaluate(x, y, z);
            reaction += isSteady || diffusion == 0 ? 0 : 1 / model.Problem.EndTime;
            double root = Math.Sqrt((outward * outward) + (4 * diffusion * reaction));

            // A side without data lets the solution be, unless it fixes u, holds the flow back or lets an empty flow in.
            bool isPassive = !own.HasData && own.Type != BoundaryType.Dirichlet
                && (own.Type == BoundaryType.Outflow ? outward >= 0 : outward == 0);

            // The layer where the flow leaves through a Dirichlet side has no effect upstream. Its cells cost many iterations.
            bool isLeftOut = own.Type == BoundaryType.Dirichlet && outward > Math.Sqrt(4 * diffusion * reaction)
                && (!withExits || !isSteady || model.Dimension == 3 || diffusion < ThinnestExit * outward * model.Mesh.Width(axis));
            return isPassive || isLeftOut ? 0
                : outward < 0 ? 2 * reaction / (root - outward)
                : diffusion > 0 ? (root + outward) / (2 * diffusion)
                : 0;
        };
    }

    /// <summary>A pulse in time would use up the search for planes in space.</summary>
    private static IEnumerable<Datum> InSpace(Datum datum)
    {
        var (terms, rest) = SeparatedFormula.Of(datum.Formula);
        return terms.Select(term => term.Space).Append(rest ?? 0)
            .Select(part => datum with { Formula = part, MustBePositive = datum.MustBePositive && !datum.VariesInTime });
    }

    /// <summary>The unknowns times the stable steps, roughly.</summary>
    private static double Work(TransportModel model, BoxMesh mesh)
    {
        double rate = Enumerable.Range(0, mesh.Dimension).Sum(axis => Enumerable.Range(0, mesh.Cells[axis]).Max(cell =>
        {
            var layer = new Box(default(Index3).With(axis, cell), mesh.Cells.With(axis, 1));
            double width = mesh.Coordinate(axis, cell + 1) - mesh.Coordinate(axis, cell);
            return Evolution.Radius(model, Range(model, model.Velocity[axis], mesh, layer).Size / width,
                Range(model, model.DiagonalDiffusion[axis], mesh, layer).Size / (width * width));
        }));
        return mesh.CellCount * Math.Pow(model.Degree + 1, mesh.Dimension) * rate * model.Problem.EndTime / 2;
    }

    private static Bounds Range(TransportModel model, Datum datum, BoxMesh mesh, Box cells) =>
        new BoxDetail(datum, mesh, model.Degree + 2).Enclose(cells, model.Times).Value;
}
