namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The layers of every column. Heights are r − 1, in radii, so that thin layers keep their digits.</summary>
internal sealed class VerticalGrid
{
    public VerticalGrid(int levels, double depth, double grading)
        : this([.. Enumerable.Range(0, levels + 1).Select(face => depth * Math.Pow((double)face / levels, grading))])
    {
    }

    public VerticalGrid(double[] faces)
    {
        Faces = faces;
        Middles = ForLayers((bottom, top) => (bottom + top) / 2);
        Thicknesses = ForLayers((bottom, top) => top - bottom);
        Volumes = ForLayers((bottom, top) =>
            (top - bottom) * (((1 + bottom) * (1 + bottom)) + ((1 + bottom) * (1 + top)) + ((1 + top) * (1 + top))) / 3);
        InnerFaces = Faces[1..^1];
        Conductances = [.. InnerFaces.Select((height, below) => (1 + height) * (1 + height) / (Middles[below + 1] - Middles[below]))];
    }

    public int Levels => Middles.Length;

    public double[] Faces { get; }

    /// <summary>The faces between two layers. Those at the ground and the top carry no flux.</summary>
    public double[] InnerFaces { get; }

    public double[] Middles { get; }

    public double[] Thicknesses { get; }

    /// <summary>For a unit area at the ground.</summary>
    public double[] Volumes { get; }

    /// <summary>For each inner face, its area over the distance between the two layers' middles.</summary>
    public double[] Conductances { get; }

    private double[] ForLayers(Func<double, double, double> value) => [.. Faces.Zip(Faces[1..], value)];
}
