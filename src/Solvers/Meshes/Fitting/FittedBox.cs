namespace TaskSolver.Solvers.Meshes;

/// <summary>Chooses the cells of a box for a coefficient: grid lines along its flat jumps, and cuts along all others.</summary>
internal static class FittedBox
{
    /// <summary>Along each axis, for a smooth coefficient.</summary>
    public static int UsualCells(int dimension) => dimension == 3 ? 8 : 32;

    /// <param name="refinements">They come before the cuts, so that those follow the curves ever more closely.</param>
    public static UnstructuredMesh Make(BoxMesh usual, BoxSplit split, IReadOnlyList<Formula> coefficient, int refinements)
    {
        // What a solver of degree 2 takes within a few gigabytes.
        int mostCells = usual.Dimension == 3 ? 100_000 : 400_000, pieces = usual.Dimension == 3 ? 6 : 2;
        ProblemFormula[] data = [.. coefficient.Select(formula =>
            new ProblemFormula(formula, "diffusion", "the diffusion", MustBePositive: coefficient.Count <= usual.Dimension)
                .VerifiedFor(usual.Dimension))];
        double[][]? lines = GridLines.Following(data, usual, mostCells / pieces);
        var mesh = new BoxCutter(lines is null ? usual : new BoxMesh(usual, lines), split).Cut().Refined(refinements);
        if (data.All(input => MeshDetail.Resolves(mesh, input.Steepest, 4)))
            return mesh;
        mostCells = (int)Math.Min(UnstructuredMesh.MostCells, mostCells + (2L * mesh.CellCount));
        mesh = SteepCells.Resolve(mesh, data, mostCells / 4);
        Bounds[] ranges = [.. usual.Domain.Select(axis => new Bounds(axis.Min, axis.Max))];
        double[][] planes =
            [.. JumpPlanes.Find(coefficient, ranges).Zip(ranges, double[] (jumps, range) => [range.Min, .. jumps, range.Max])];
        return new SeamCutter(mesh, coefficient, planes, mostCells).Cut();
    }
}
