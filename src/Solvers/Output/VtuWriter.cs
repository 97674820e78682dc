using System.Globalization;
using System.Text;

namespace TaskSolver.Solvers.Output;

/// <summary>Writes a VTK unstructured grid. Cells share no points, so jumps stay visible.</summary>
internal static class VtuWriter
{
    // meshio refuses every later version. VTK 9 sees this one and converts the hexahedra's edges to its own order.
    private const string FileVersion = "1.0";

    /// <summary>Writes the whole file in one pass, with memory that does not depend on the number of cells.</summary>
    public static void Write(Stream stream, VtuGrid grid, CancellationToken cancellation)
    {
        var arrays = Arrays(grid);
        stream.Write(Encoding.ASCII.GetBytes(Header(arrays, grid)));

        // meshio looks each array up by its offset while it rewrites the offsets of those it has read, and takes the first match.
        // With the last declared array stored first, a rewritten offset can never hide a true one.
        foreach (var array in Enumerable.Reverse(arrays))
            array.Write(stream, grid, cancellation);
        stream.Write("\n  </AppendedData>\n</VTKFile>\n"u8);
    }

    /// <summary>The arrays in the order of their declaration, for one writing.</summary>
    public static VtuArray[] Arrays(VtuGrid grid)
    {
        long first = 0, end = 0;
        VtuArray[] cells =
        [
            VtuArray.AtPoints<long>("connectivity", 1, (cell, values) =>
            {
                int[] order = grid.Shape(cell).Order;
                for (int node = 0; node < order.Length; node++)
                    values[node] = first + order[node];
                first += order.Length;
            }),
            VtuArray.AtCells("offsets", cell => end += grid.Shape(cell).Order.Length),
            VtuArray.AtCells("types", cell => grid.Shape(cell).Type),
        ];
        return
        [
            .. grid.Data.OrderBy(array => !array.IsAtPoints),
            VtuArray.AtPoints("points", 3, grid.Place) with { Section = "Points" },
            .. cells.Select(array => array with { Section = "Cells" }),
        ];
    }

    /// <summary>The role under which a section names its first array.</summary>
    public static string Attribute(VtuArray array) => array.Components == 3 ? "Vectors" : "Scalars";

    private static string Header(VtuArray[] arrays, VtuGrid grid)
    {
        var invariant = CultureInfo.InvariantCulture;
        string byteOrder = BitConverter.IsLittleEndian ? "LittleEndian" : "BigEndian";
        var xml = new StringBuilder("<?xml version=\"1.0\"?>\n")
            .Append(invariant, $"<VTKFile type=\"UnstructuredGrid\" version=\"{FileVersion}\" byte_order=\"{byteOrder}\" ")
            .Append("header_type=\"UInt64\">\n  <UnstructuredGrid>\n")
            .Append(invariant, $"    <Piece NumberOfPoints=\"{grid.PointCount}\" NumberOfCells=\"{grid.CellCount}\">\n");
        long offset = arrays.Sum(array => array.StoredBytes(grid));
        foreach (var section in arrays.GroupBy(array => array.Section))
        {
            // ParaView colours by the active scalars when it opens a file.
            string active = section.Key == "PointData" ? $" {Attribute(section.First())}=\"{section.First().Name}\"" : "";
            xml.Append(invariant, $"      <{section.Key}{active}>\n");
            foreach (var array in section)
            {
                offset -= array.StoredBytes(grid);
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
