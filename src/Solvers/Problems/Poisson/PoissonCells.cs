namespace TaskSolver.Solvers.Poisson;

/// <summary>Changes equal cells so that they follow the jumps of K and c, and the layers that c makes.</summary>
internal static class PoissonCells
{
    /// <summary>In 3D, about five times the usual number.</summary>
    public const double Most = 160_000;

    /// <summary>Lines are listed before memory has been checked, so only up to this many along an axis.</summary>
    private const int MostLines = 10_000_000;

    /// <summary>The cells that the user gave change only at the sides, whose flows would be wrong by any factor.</summary>
    /// <remarks>With an exact solution they stay as they are: that run is there to measure their error.</remarks>
    public static BoxMesh For(PoissonModel model)
    {
        var usual = model.UsualMesh;
        bool varies = model.Diffusion.VariesInSpace || model.Reaction.VariesInSpace;
        var mesh = varies && !model.HasOwnCells
            ? Cut(GridLines.Following([model.Diffusion, model.Reaction], usual, Most, degree: model.Degree)) ?? usual
            : usual;
        if (model.Reaction.IsZero || (model.HasOwnCells && model.Exact is not null))
            return mesh;
        var layers = new ReactionLayers(model);
        if (!layers.MayBeThin || Math.Max(usual.Cells.X, Math.Max(usual.Cells.Y, usual.Cells.Z)) > MostLines)
            return mesh;
        mesh = Cut(SideLayers.Resolving(mesh, model.Degree, layers.AtSides())) ?? mesh;
        return !model.HasOwnCells && Cut(SideLayers.Resolving(mesh, model.Degree, layers.AtJumps())) is { CellCount: <= Most } graded
            ? graded
            : mesh;

        BoxMesh? Cut(double[][]? lines) => lines is null ? null : new BoxMesh(usual, lines);
    }
}
