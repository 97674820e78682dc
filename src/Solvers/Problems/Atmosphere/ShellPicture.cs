namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Samples the lowest layer for the picture in a trace: a single panel in its own coordinates, and a sphere as a map.</summary>
internal sealed class ShellPicture
{
    private const int Width = 96;

    private readonly bool isPanel;
    private readonly int[] cells, owners;

    public ShellPicture(ColumnSpace space)
    {
        isPanel = space.Grid.TotalArea < Math.PI;
        cells = new int[Width * Height];
        for (int sample = 0; sample < cells.Length; sample++)
        {
            double across = (((2 * (sample % Width)) + 1.0) / Width) - 1, up = (((2 * (sample / Width)) + 1.0) / Height) - 1;
            var place = isPanel ? new Point(across, up, 1) : Direction.At(up * Math.PI / 2, across * Math.PI);
            cells[sample] = space.Grid.CellAt(place);
        }

        owners = Array.ConvertAll(cells, cell => space.Tiles[space.PlaceOf(cell).Tile].Subdomain);
    }

    private int Height => isPanel ? Width : Width / 2;

    public TraceImage Draw(IShellSolution solution) => new(
        isPanel ? "u at the ground" : "u at the ground, by longitude and latitude", Width, Height,
        isPanel ? new(-1, 1, -1, 1) : new(-180, 180, -90, 90), DgPicture.Shorten(solution.Layer(cells, 0)), owners);
}
