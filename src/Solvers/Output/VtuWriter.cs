using System.Globalization;
using System.Text;

namespace TaskSolver.Solvers;

/// <summary>Writes a field as a VTK unstructured grid of Lagrange cells. Cells share no points, so jumps stay visible.</summary>
internal static class VtuWriter
{
    // meshio refuses every later version. VTK 9 sees this one and converts the hexahedra's edges to its own order.
    private const string FileVersion = "1.0";
    private const byte LagrangeQuadrilateral = 70;
    private const byte LagrangeHexahedron = 72;

    /// <summary>Writes the whole file in one pass, with memory that does not depend on the number of cells.</summary>
    public static void Write(Stream stream, IOutputGrid grid, CancellationToken cancellation)
    {
        var arrays = Arrays(grid);
        stream.Write(Encoding.ASCII.GetBytes(Header(arrays, grid.CellCount, (int)Math.Pow(grid.Degree + 1, grid.Dimension))));

        // meshio looks each array up by its offset while it rewrites the offsets of those it has read, and takes the first match.
        // With the last declared array stored first, a rewritten offset can never hide a true one.
        foreach (var array in Enumerable.Reverse(arrays))
            array.Write(stream, grid.CellCount, cancellation);
        stream.Write("\n  </AppendedData>\n</VTKFile>\n"u8);
    }

    public static VtuArray[] Arrays(IOutputGrid grid)
    {
        int[] order = LagrangeNodes.Order(grid.Dimension, grid.Degree);
        int nodes = order.Length;
        byte type = grid.Dimension == 2 ? LagrangeQuadrilateral : LagrangeHexahedron;
        double[] lower = new double[grid.Dimension], upper = new double[grid.Dimension];
        return
        [
            VtuArray.Of<double>("PointData", "u", nodes, 1, grid.Sample),
            VtuArray.Of<int>("CellData", "tile", 1, 1, (cell, values) => values[0] = grid.Locate(cell, lower, upper).Tile),
            VtuArray.Of<int>("CellData", "subdomain", 1, 1, (cell, values) => values[0] = grid.Locate(cell, lower, upper).Subdomain),
            VtuArray.Of<double>("Points", "points", nodes, 3, (cell, values) =>
            {
                grid.Locate(cell, lower, upper);
                PlacePoints(grid.Degree, lower, upper, values);
                grid.Deform(cell, values);
            }),
            VtuArray.Of<long>("Cells", "connectivity", nodes, 1, (cell, values) =>
            {
                for (int node = 0; node < nodes; node++)
                    values[node] = (cell * nodes) + order[node];
            }),
            VtuArray.Of<long>("Cells", "offsets", 1, 1, (cell, values) => values[0] = (cell + 1) * nodes),
            VtuArray.Of<byte>("Cells", "types", 1, 1, (_, values) => values[0] = type),
        ];
    }

    private static void PlacePoints(int degree, double[] lower, double[] upper, Span<double> points)
    {
        int side = degree + 1, next = 0;
        Span<double> ticks = stackalloc double[3 * side];
        ticks.Clear();
        for (int axis = 0; axis < lower.Length; axis++)
        {
            for (int index = 0; index < side; index++)
                ticks[(axis * side) + index] = double.Lerp(lower[axis], upper[axis], (double)index / degree);
        }

        foreach (double z in ticks.Slice(2 * side, lower.Length == 3 ? side : 1))
        {
            foreach (double y in ticks.Slice(side, side))
            {
                foreach (double x in ticks[..side])
                {
                    points[next++] = x;
                    points[next++] = y;
                    points[next++] = z;
                }
            }
        }
    }

    private static string Header(VtuArray[] arrays, long cells, int nodes)
    {
        var invariant = CultureInfo.InvariantCulture;
        string byteOrder = BitConverter.IsLittleEndian ? "LittleEndian" : "BigEndian";
        var xml = new StringBuilder("<?xml version=\"1.0\"?>\n")
            .Append(invariant, $"<VTKFile type=\"UnstructuredGrid\" version=\"{FileVersion}\" byte_order=\"{byteOrder}\" ")
            .Append("header_type=\"UInt64\">\n  <UnstructuredGrid>\n")
            .Append(invariant, $"    <Piece NumberOfPoints=\"{cells * nodes}\" NumberOfCells=\"{cells}\">\n");
        long offset = arrays.Sum(array => array.StoredBytes(cells));
        foreach (var section in arrays.GroupBy(array => array.Section))
        {
            // ParaView colours by the active scalars when it opens a file.
            string active = section.Key == "PointData" ? $" Scalars=\"{section.First().Name}\"" : "";
            xml.Append(invariant, $"      <{section.Key}{active}>\n");
            foreach (var array in section)
            {
                offset -= array.StoredBytes(cells);
                xml.Append(invariant, $"        <DataArray type=\"{array.Type}\" Name=\"{array.Name}\" ");
                if (array.Components > 1)
                    xml.Append(invariant, $"NumberOfComponents=\"{array.Components}\" ");
                xml.Append(invariant, $"format=\"appended\" offset=\"{offset}\"/>\n");
            }

            xml.Append(invariant, $"      </{section.Key}>\n");
        }

        return xml.Append("    </Piece>\n  </UnstructuredGrid>\n  <AppendedData encoding=\"raw\">\n_").ToString();
    }
}
