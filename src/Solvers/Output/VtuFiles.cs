using System.Text;
using System.Xml.Linq;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers;

/// <summary>Writes a solution as one .vtu, or as a piece from each process and a .pvtu that lists them.</summary>
internal static class VtuFiles
{
    private const string Listing = ".pvtu";

    /// <summary>The file to open once <paramref name="path"/> has been written.</summary>
    /// <remarks>The last survivor of several processes keeps to the name that they would have written.</remarks>
    public static string NameOf(string path, TaskRuntime runtime) =>
        (runtime.Processes == 1 && !runtime.Peers.IsRecovery) || IsListing(path) || PvdSeries.IsNamedBy(path)
            ? path
            : Path.ChangeExtension(path, Listing);

    public static void Write(string path, TaskRuntime runtime, IOutputGrid grid, CancellationToken cancellation) =>
        Write(path, runtime, VtuGrid.Of(grid), cancellation);

    /// <param name="grid">The cells of this process.</param>
    public static void Write(string path, TaskRuntime runtime, VtuGrid grid, CancellationToken cancellation)
    {
        PvdSeries.Refuse(path);
        path = NameOf(path, runtime);
        if (!IsListing(path))
        {
            AtomicFile.Write(path, stream => VtuWriter.Write(stream, grid, cancellation));
            return;
        }

        // No piece replaces an earlier one until all are whole, or a failure would leave a mix of two solutions.
        string[] pieces =
            [.. Enumerable.Range(0, runtime.Processes).Select(process => $"{Path.ChangeExtension(path, null)}_p{process}.vtu")];
        string draft = AtomicFile.TemporaryBeside(Path.GetFullPath(path));
        try
        {
            runtime.Peers.AllOrNone("write a piece", () => AtomicFile.Write(draft, stream => VtuWriter.Write(stream, grid, cancellation)));
            runtime.Peers.AllOrNone("name a piece", () => File.Move(draft, pieces[runtime.Process], overwrite: true));
        }
        finally
        {
            if (File.Exists(draft))
                File.Delete(draft);
        }

        // Not every reader takes a piece without cells.
        long[] cells = runtime.Peers.Share("count the cells of the pieces", grid.CellCount);
        string[] listed = [.. pieces.Where((_, process) => cells[process] > 0)];
        runtime.Peers.AllOrNone("list the pieces", () =>
        {
            if (runtime.Process == 0)
                AtomicFile.Write(path, stream => stream.Write(Encoding.UTF8.GetBytes($"<?xml version=\"1.0\"?>\n{List(grid, listed)}\n")));
        });
    }

    private static bool IsListing(string path) => path.EndsWith(Listing, StringComparison.OrdinalIgnoreCase);

    private static XDocument List(VtuGrid grid, string[] pieces)
    {
        var sections = VtuWriter.Arrays(grid).Where(array => array.Section != "Cells").GroupBy(array => array.Section).Select(section =>
            new XElement($"P{section.Key}",
                section.Key == "PointData" ? new XAttribute(VtuWriter.Attribute(section.First()), section.First().Name) : null,
                section.Select(array => new XElement("PDataArray", new XAttribute("type", array.Type), new XAttribute("Name", array.Name),
                    new XAttribute("NumberOfComponents", array.Components)))));
        return new XDocument(new XElement("VTKFile", new XAttribute("type", "PUnstructuredGrid"), new XAttribute("version", "1.0"),
            new XElement("PUnstructuredGrid", new XAttribute("GhostLevel", 0), sections,
                pieces.Select(piece => new XElement("Piece", new XAttribute("Source", Path.GetFileName(piece)))))));
    }
}
