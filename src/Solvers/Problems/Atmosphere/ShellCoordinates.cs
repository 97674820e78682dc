namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The places of the cells, without a set-up: what is needed to fill arrays for a problem.</summary>
public sealed class ShellCoordinates
{
    private readonly AtmosphereModel model;

    /// <summary>The coordinates of a problem's grid.</summary>
    /// <exception cref="InputException">The problem is not valid.</exception>
    public ShellCoordinates(AtmosphereProblem problem)
        : this(new AtmosphereModel(problem ?? throw new ArgumentNullException(nameof(problem))))
    {
    }

    internal ShellCoordinates(AtmosphereModel model) => this.model = model;

    /// <summary>The number of columns. Layer k of column c has the index c·<see cref="Levels"/> + k in an array.</summary>
    public int Columns => model.Grid.Count;

    /// <summary>The number of layers.</summary>
    public int Levels => model.Layers.Levels;

    /// <summary>The heights of the layers' middles, in radii.</summary>
    public IReadOnlyList<double> Heights => model.Layers.Middles.AsReadOnly();

    /// <summary>The heights of the faces, from the ground to the top.</summary>
    public IReadOnlyList<double> FaceHeights => model.Layers.Faces.AsReadOnly();

    /// <summary>A column's centre, in radians. The longitude is from −π to π.</summary>
    public (double Latitude, double Longitude) Centre(int column)
    {
        var centre = model.Grid.Centre(Verified(column));
        return (centre.Latitude, centre.Longitude);
    }

    /// <summary>A column's area on the unit sphere.</summary>
    public double Area(int column) => model.Grid.Area(Verified(column));

    private int Verified(int column) => (uint)column < Columns ? column : throw new ArgumentOutOfRangeException(nameof(column));
}
