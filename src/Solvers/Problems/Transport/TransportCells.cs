namespace TaskSolver.Solvers.Transport;

/// <summary>Chooses cells that follow the coefficients' flat jumps, as far as explicit steps can afford the thin ones.</summary>
/// <remarks>The layers at the sides get thin cells too.</remarks>
internal static class TransportCells
{
    /// <summary>The most cells over the usual ones, in two dimensions and in three.</summary>
    private const double MostGrowthFlat = 16, MostGrowthSolid = 3;

    /// <summary>Cells are affordable if they take at most this many times the usual work, or so many unknowns times steps.</summary>
    /// <remarks>
    /// Integrating across a jump of the velocity or the reaction moves it by less than a cell. A layer of D within cells may be refused,
    /// so it is worth a far longer run.
    /// </remarks>
    public const double MostSlowdown = 8, Brief = 1e9, Bearable = 2e11;

    /// <summary>The most unknowns that finer cells everywhere may have, in two dimensions and in three.</summary>
    private const double MostUnknownsFlat = 2e6, MostUnknownsSolid = 1.5e7;

    /// <summary>Their number along an axis is a multiple of this, which suits the tiles and the coarser grids.</summary>
    private const int CellsStep = 16;

    /// <param name="usual">The equal cells that smooth coefficients get.</param>
    /// <param name="hasGivenStep">Whether the user chose the time step, which thin cells at the sides could make unstable.</param>
    public static BoxMesh For(TransportModel model, BoxMesh usual, bool hasGivenStep)
    {
        // A map hides the planes of jumps, and the widths that limit the steps.
        if (usual.Map is not null)
            return model.Problem.Steady ? WithSideLayers(model, usual) : usual;

        // A smooth dip to almost 0 is a peak of the inverse.
        ProblemFormula[] diagonal = [.. model.DiagonalDiffusion.Where(entry => entry.VariesInSpace).Distinct()];
        ProblemFormula[] diffusion =
        [
            .. diagonal,
            .. diagonal.Where(entry => Range(model, entry, usual, new Box(default, usual.Cells)).Min > 0)
                .Select(entry => entry with { MustBePositive = true }),
        ];
        double most = usual.CellCount * (usual.Dimension == 2 ? MostGrowthFlat : MostGrowthSolid);
        var followed = Following([.. diffusion, .. model.Velocity, model.Reaction], Brief) ?? Following(diffusion, Bearable) ?? usual;
        return model.Problem.Steady || (!hasGivenStep && model.Problem.EndTime > 0) ? WithSideLayers(model, followed) : followed;

        BoxMesh? Following(ProblemFormula[] coefficients, double work) =>
            Affordable(model, GridLines.Following(coefficients.SelectMany(InSpace), usual, most, model.Times, model.Degree), work);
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

    /// <summary>The model's cells must still be the usual ones.</summary>
    public static bool IsAffordable(TransportModel model, BoxMesh mesh, double work) =>
        model.Problem.Steady || Work(model, mesh) <= Math.Max(work, MostSlowdown * Work(model, model.Mesh));

    /// <summary>Roughly, and with every integrator.</summary>
    public static double StableStep(TransportModel model, BoxMesh mesh)
    {
        if (model.Problem.Steady)
            return double.PositiveInfinity;

        // A map counts as it is in the middle of the box.
        var axes = Enumerable.Range(0, mesh.Dimension);
        double[][]? gradients = mesh.Map?.At([.. mesh.Domain.Select(extent => (extent.Min + extent.Max) / 2)]).Gradients;
        return 2 / axes.Sum(axis => Enumerable.Range(0, mesh.Cells[axis]).Max(cell =>
        {
            var layer = new Box(default(Index3).With(axis, cell), mesh.Cells.With(axis, 1));
            double width = mesh.Coordinate(axis, cell + 1) - mesh.Coordinate(axis, cell);
            return Evolution.Radius(model, Rate(i => Speed(model, i, mesh, layer), 1),
                Rate(i => Range(model, model.DiagonalDiffusion[i], mesh, layer).Size, 2));

            double Rate(Func<int, double> size, int power) => gradients is null
                ? size(axis) / Math.Pow(width, power)
                : axes.Sum(i => size(i) * Math.Pow(Math.Abs(gradients[axis][i]) / width, power));
        }));
    }

    /// <summary>The largest size of a component of the velocity on some cells, roughly.</summary>
    /// <remarks>Samples stand in for bounds that are far larger, as those of x/hypot(x, y) are.</remarks>
    public static double Speed(TransportModel model, int axis, BoxMesh mesh, Box cells)
    {
        const int Samples = 61;
        var component = model.Velocity[axis];
        var detail = new BoxDetail(component, mesh, model.Degree + 2);
        double bound = detail.Enclose(cells, model.Times).Value.Size, sampled = 0;
        for (double share = 0.5 / Samples; share < 1 && bound > 8 * sampled; share += 1.0 / Samples)
        {
            var patch = detail.PatchOf(cells.Unflatten((int)(share * cells.Size.Volume)), share * model.Times.Max);
            sampled = double.MaxNumber(sampled, Math.Abs(patch.Evaluate(component.Formula, patch.Whole.High / 2)));
        }

        return bound > 8 * sampled && sampled > 0 ? sampled : bound;
    }

    /// <remarks>Where nothing but the layers varies, those that the cells would miss are worth a far longer run.</remarks>
    private static BoxMesh WithSideLayers(TransportModel model, BoxMesh mesh)
    {
        ProblemFormula[] drivers = model.Problem.Steady ? [] : [model.Initial, model.Source];
        var changing = model.Sides.SelectMany(side => side.Data).Where(input => input.VariesInTime).ToList();
        bool varies = mesh.Map is not null
            || model.Diffusion.Concat([.. model.Velocity, model.Reaction, .. drivers, .. changing]).Any(input => input.VariesInSpace);
        bool isAllLayers = !model.HasVelocity && !drivers.Any(input => input.VariesInSpace);
        return (changing.Count > 0 ? Graded(isRecent: true) : null) ?? Graded(isRecent: false) ?? mesh;

        BoxMesh? Graded(bool isRecent) => Affordable(model, Lines(isRecent, 0), Brief)
            ?? (isAllLayers ? Affordable(model, Lines(isRecent, SidePoint.Steepest(model.Degree)), Bearable) : null);

        double[][]? Lines(bool isRecent, double leastInCell) => SideLayers.Resolving(mesh, model.Degree,
            side => SidePoint.Rates(model, side, isRecent, withExits: true) is { } rateAt
                ? (x, y, z) => rateAt(x, y, z) is var rate && rate * mesh.Width(side / 2) > leastInCell ? rate : 0
                : null, varies);
    }

    private static BoxMesh? Affordable(TransportModel model, double[][]? lines, double work) =>
        lines is not null && new BoxMesh(model.Mesh, lines) is var mesh && IsAffordable(model, mesh, work) ? mesh : null;

    /// <summary>A pulse in time would use up the search for planes in space.</summary>
    private static IEnumerable<ProblemFormula> InSpace(ProblemFormula input)
    {
        var (terms, rest) = SeparatedFormula.Of(input.Formula);
        return terms.Select(term => term.Space).Append(rest ?? 0)
            .Select(part => input with { Formula = part, MustBePositive = input.MustBePositive && !input.VariesInTime });
    }

    /// <summary>The unknowns times the stable steps, roughly.</summary>
    private static double Work(TransportModel model, BoxMesh mesh) =>
        mesh.CellCount * Math.Pow(model.Degree + 1, mesh.Dimension) * (model.Problem.EndTime - model.QuietTime) / StableStep(model, mesh);

    private static Bounds Range(TransportModel model, ProblemFormula input, BoxMesh mesh, Box cells) =>
        new BoxDetail(input, mesh, model.Degree + 2).Enclose(cells, model.Times).Value;
}
