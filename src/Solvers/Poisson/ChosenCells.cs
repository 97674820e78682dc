using TaskSolver.Solvers.Integration;

namespace TaskSolver.Solvers.Poisson;

/// <summary>The cells if the user gave none: they follow the jumps of K and c, and the layers that c makes at the sides.</summary>
internal static class ChosenCells
{
    /// <summary>In 3D, about five times the usual number.</summary>
    public const double Most = 160_000;

    /// <param name="usual">The equal cells that smooth coefficients get.</param>
    public static BoxMesh For(PoissonModel model, BoxMesh usual)
    {
        bool varies = model.Diffusion.VariesInSpace || model.Reaction.VariesInSpace;
        var mesh = varies && GridLines.Following([model.Diffusion, model.Reaction], usual, Most) is { } lines
            ? new BoxMesh(usual, lines)
            : usual;
        if (model.Reaction.IsZero)
            return mesh;
        return SideLayers.Resolving(mesh, model.Degree, side => RateAt(model, side), varies) is { } graded
            ? new BoxMesh(usual, graded)
            : mesh;
    }

    /// <summary>A side's data fades within √(K/c), and all its flow is decided there.</summary>
    private static FadingRate? RateAt(PoissonModel model, int side) => model.Sides[side] is { IsDirichlet: false, Data.IsZero: true }
        ? null
        : (x, y, z) => Math.Sqrt(model.Reaction.Formula.Evaluate(x, y, z) / model.Diffusion.Formula.Evaluate(x, y, z));
}
