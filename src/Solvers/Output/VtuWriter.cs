using System.Buffers;
using System.Globalization;
using System.Text;

namespace TaskSolver.Solvers.Output;

/// <summary>Writes a VTK unstructured grid. Cells share no points, so jumps stay visible.</summary>
internal static class VtuWriter
{
    // meshio refuses every later version. VTK 9 sees this one and converts the hexahedra's edges to its own order.
    private const string FileVersion = "1.0";

    /// <summary>So many chunks are made at once, while as many are being written.</summary>
    private const int BatchChunks = 32;

    /// <summary>Writes the whole file in one pass, with memory that does not depend on the number of cells.</summary>
    /// <remarks>All processes must call it. Each writes its grid in one task, which spawns those that make the bytes.</remarks>
    public static void Write(Stream stream, VtuGrid grid, TaskRuntime runtime, CancellationToken cancellation)
    {
        // One process's full disk must not end the run for the others.
        IOException? failure = null;
        Kernel write = task =>
        {
            try
            {
                Write(stream, grid, task, task.Cancellation);
            }
            catch (IOException error)
            {
                failure = error;
            }
        };
        using var workspace = new Workspace(runtime, Simd.BestBits);
        workspace.Run("writing", graph =>
        {
            foreach (var blocks in grid.Sources.GroupBy(block => block.Tile.Process))
                graph.Add(TaskKinds.Postprocessing, blocks.First().Tile, write).Reads([.. blocks]);
        }, cancellation);
        if (failure is not null)
            throw failure;
        if (!grid.Sources.Any(block => block.Tile.IsLocal))
            Write(stream, grid, task: null, cancellation);
    }

    /// <param name="task">Null if the calling thread is to make the bytes itself.</param>
    public static void Write(Stream stream, VtuGrid grid, TaskContext? task, CancellationToken cancellation)
    {
        var arrays = Arrays(grid);
        stream.Write(Encoding.ASCII.GetBytes(Header(arrays, grid)));

        // meshio looks each array up by its offset while it rewrites the offsets of those it has read, and takes the first match.
        // With the last declared array stored first, a rewritten offset can never hide a true one.
        var chunks = Enumerable.Reverse(arrays).SelectMany(array => array.Chunks(grid));
        ArrayBufferWriter<byte>[] filling = NewBuffers(), full = NewBuffers();
        foreach (var batch in chunks.Chunk(BatchChunks).Append([]))
        {
            for (int at = 0; at < batch.Length; at++)
            {
                var (chunk, buffer) = (batch[at], filling[at]);
                if (task is null)
                    chunk(buffer);
                else
                    task.Spawn(_ => chunk(buffer));
            }

            foreach (var buffer in full)
            {
                cancellation.ThrowIfCancellationRequested();
                stream.Write(buffer.WrittenSpan);
                buffer.ResetWrittenCount();
            }

            task?.Wait();
            (filling, full) = (full, filling);
        }

        stream.Write("\n  </AppendedData>\n</VTKFile>\n"u8);
    }

    /// <summary>The arrays in the order of their declaration.</summary>
    public static VtuArray[] Arrays(VtuGrid grid)
    {
        VtuArray[] cells =
        [
            VtuArray.AtPoints<long>("connectivity", 1, (cell, values) =>
            {
                var (order, first) = (grid.Shape(cell).Order, grid.PointsBefore(cell));
                for (int node = 0; node < order.Length; node++)
                    values[node] = first + order[node];
            }),
            VtuArray.AtCells("offsets", cell => grid.PointsBefore(cell + 1)),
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

    private static ArrayBufferWriter<byte>[] NewBuffers() =>
        [.. Enumerable.Range(0, BatchChunks).Select(_ => new ArrayBufferWriter<byte>())];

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
