namespace TaskSolver.Solvers.Poisson;

/// <summary>What a solver was set up for, with the defaults filled in.</summary>
/// <param name="Levels">Their names, finest first.</param>
/// <param name="Bytes">The estimate that memory was checked against.</param>
/// <param name="Stretch">As in <see cref="Smoothing.Stretch"/>.</param>
/// <param name="IsGraded">Whether the cells are unequal, so as to follow the coefficients.</param>
internal sealed record PoissonOutline(
    int Dimension, int Degree, IReadOnlyList<int> Cells, IReadOnlyList<Interval> Domain, int TileCells, int Tiles, int VectorBits,
    IReadOnlyList<string> Levels, string Source, long Bytes, (double Needed, double Given) Stretch, bool IsGraded)
{
    /// <summary>An aspect ratio of 8 is not, whatever rounding does to it.</summary>
    public bool IsStretched => Stretch.Needed > 8.5;
}
