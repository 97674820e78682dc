using System.Numerics;

namespace TaskSolver.Solvers.Transport;

/// <summary>The tiles, and the memory that they need, by arithmetic on the problem alone. Nothing depends on the runtime.</summary>
internal sealed record TransportPlan
{
    /// <summary>By default, a stage's vectors on one tile stay in a core's second-level cache.</summary>
    private const int CachedUnknowns = 32768;
    private const int LeastTiles = 16;

    /// <summary>The most quadrature points in a tile, which keeps its coefficients within 32-bit lengths.</summary>
    private const int MostTilePoints = 1 << 22;

    /// <summary>The peak for each task, while its graph is compiled.</summary>
    private const double TaskBytes = 640;

    private readonly bool hasOwnTile;

    public TransportPlan(TransportModel model, int? tileCells)
    {
        (Model, hasOwnTile) = (model, tileCells is not null);
        var cells = model.Mesh.Cells;
        double fitting = Math.Min(CachedUnknowns / Points(model.Degree + 1), model.Mesh.CellCount / LeastTiles);
        IsPeano = BoxTiling.IsThreePartitioned(cells);
        int usual = (IsPeano ? 2 : 1) << BitOperations.Log2((uint)Math.Max(Simd.MostLanes, fitting));
        TileCells = Math.Min(tileCells ?? usual, MostTilePoints / Points(model.Degree + 3 + (model.Problem.OverIntegration ?? 0)));
        TileShape = IsPeano
            ? BoxTiling.PeanoShape(cells, TileCells)
            : BoxTiling.Shape(cells, TileCells, Index3.One with { X = Math.Min(TermLayout.Pack, Math.Max(1, TileCells / 4)) });
        var counts = BoxTiling.Counts(cells, TileShape);
        Tiles = (double)counts.X * counts.Y * counts.Z;
    }

    public TransportModel Model { get; private init; }

    public int TileCells { get; }

    public Index3 TileShape { get; }

    public double Tiles { get; }

    /// <summary>Whether the tiles follow Peano's curve.</summary>
    public bool IsPeano { get; }

    public string MemoryAdvice => "use fewer cells or a lower degree" + (hasOwnTile ? ", or the default tile size" : "");

    /// <summary>The same tiles, for the same mesh at another degree.</summary>
    public TransportPlan At(TransportModel model) => this with { Model = model };

    public BoxTiling NewBoxes() => new(Model.Mesh.Cells, TileShape, IsPeano);

    /// <summary>The operator with this many vectors, and graphs that apply it this many times.</summary>
    public MemoryNeed Bytes(TermLayout terms, double vectors, double sweeps, int workers)
    {
        const int TasksPerSweep = 4, WorkVectors = 6;
        double lanes = Simd.Padded((int)Math.Ceiling(Model.Mesh.CellCount / Tiles));
        double sides = Enumerable.Range(0, Model.Dimension)
            .Sum(axis => 2.0 * (TileShape.With(axis, 1).Volume + TermLayout.Pack) * terms.Traces * terms.FacetPoints);
        double tile = (lanes * ((vectors * terms.CellFunctions) + terms.CellLength)) + sides;
        double work = Math.Min(workers, Tiles) * WorkVectors * lanes * Points(Math.Max(terms.Points, Model.Degree + 3));
        return new()
        {
            Fields = sizeof(double) * Tiles * tile,
            Work = sizeof(double) * work,
            Graphs = TaskBytes * TasksPerSweep * sweeps * Tiles,
        };
    }

    private int Points(int alongAxis) => Index3.Uniform(Model.Dimension, alongAxis, 1).Volume;
}
