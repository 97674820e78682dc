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
    /// <remarks>All processes must call it. Tasks make the bytes of one batch of chunks, while another thread writes the last.</remarks>
    public static void Write(Stream stream, VtuGrid grid, TaskRuntime runtime, CancellationToken cancellation)
    {
        Action<IBufferWriter<byte>>[] batch = [];
        ArrayBufferWriter<byte>[] filling = NewBuffers(), full = NewBuffers();
        using var workspace = new Workspace(runtime, Simd.BestBits);
        var making = workspace.Compile("writing", graph =>
        {
            foreach (var blocks in grid.Sources.GroupBy(block => block.Tile.Process))
            {
                foreach (int place in Enumerable.Range(0, BatchChunks))
                    graph.Add(TaskKinds.Postprocessing, blocks.First().Tile, _ => Make(place)).Reads([.. blocks]);
            }
        }, cancellation);

        // One process's full disk must not end the runs for the others.
        IOException? failure = null;
        bool hasTasks = grid.Sources.Any(block => block.Tile.IsLocal);
        using var batches = Chunks(grid).Chunk(BatchChunks).GetEnumerator();
        for (; runtime.Peers.Share("write a file", TakeBatch()).Contains(true); (filling, full) = (full, filling))
        {
            BackgroundWrite.Beside(Flush, () => Workspace.Run(making, cancellation));
            for (int place = 0; !hasTasks && place < batch.Length; place++)
                Make(place);
        }

        Flush();
        if (failure is not null)
            throw failure;

        bool TakeBatch() => (batch = failure is null && batches.MoveNext() ? batches.Current : []).Length > 0;

        void Make(int place) => batch.ElementAtOrDefault(place)?.Invoke(filling[place]);

        void Flush()
        {
            try
            {
                for (int place = 0; place < BatchChunks && failure is null; full[place++].ResetWrittenCount())
                {
                    cancellation.ThrowIfCancellationRequested();
                    stream.Write(full[place].WrittenSpan);
                }
            }
            catch (IOException error)
            {
                failure = error;
            }
        }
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

    private static IEnumerable<Action<IBufferWriter<byte>>> Chunks(VtuGrid grid)
    {
        var arrays = Arrays(grid);
        yield return target => Encoding.ASCII.GetBytes(Header(arrays, grid), target);

        // meshio looks each array up by its offset while it rewrites the offsets of those it has read, and takes the first match.
        // With the last declared array stored first, a rewritten offset can never hide a true one.
        foreach (var chunk in Enumerable.Reverse(arrays).SelectMany(array => array.Chunks(grid)))
            yield return chunk;
        yield return target => target.Write("\n  </AppendedData>\n</VTKFile>\n"u8);
    }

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
