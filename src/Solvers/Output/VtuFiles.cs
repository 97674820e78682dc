using System.Text;
using System.Xml.Linq;

namespace TaskSolver.Solvers.Output;

/// <summary>Writes a solution as one .vtu, or as a piece from each process and a .pvtu that lists them.</summary>
internal static class VtuFiles
{
    private const string Listing = ".pvtu";

    // How to know our own files, those of release 1.0 included. Other programs store the cells' types last, and write "Points".
    private static readonly string[] GridMarks = ["<DataArray type=\"UInt8\" Name=\"types\" format=\"appended\" offset=\"0\"/>"];
    private static readonly string[] ListingMarks =
        ["<VTKFile type=\"PUnstructuredGrid\" version=\"1.0\">", "Name=\"points\" NumberOfComponents=\"3\" />"];

    /// <summary>The file to open once <paramref name="path"/> has been written.</summary>
    /// <remarks>The last survivor of several processes keeps to the name that they would have written.</remarks>
    public static string NameOf(string path, TaskRuntime runtime) => NameOf(path, runtime.Processes > 1 || runtime.Peers.IsRecovery);

    public static string NameOf(string path, bool isShared) =>
        !isShared || IsListing(path) || PvdSeries.IsNamedBy(path) ? path : Path.ChangeExtension(path, Listing);

    public static bool IsListing(string path) => path.EndsWith(Listing, StringComparison.OrdinalIgnoreCase);

    public static string PieceOf(string listing, int process) => $"{Path.ChangeExtension(listing, null)}_p{process}.vtu";

    /// <summary>Why a file whose name the user did not give must not be replaced, or null. See <see cref="ChosenName"/>.</summary>
    public static string? Objection(string path) => ChosenName.Objection(path, IsListing(path) ? ListingMarks : GridMarks);

    /// <exception cref="IOException">There is an <see cref="Objection"/>.</exception>
    public static void VerifyReplaceable(string path)
    {
        if (Objection(path) is { } objection)
            throw new IOException(objection);
    }

    /// <param name="grid">The cells of this process.</param>
    public static void Write(string path, TaskRuntime runtime, VtuGrid grid, CancellationToken cancellation)
    {
        PvdSeries.Refuse(path);
        bool isGiven = IsListing(path);
        path = NameOf(path, runtime);
        if (!IsListing(path))
        {
            AtomicFile.Write(path, stream => VtuWriter.Write(stream, grid, runtime, cancellation));
            return;
        }

        // No piece replaces an earlier one until all are whole, or a failure would leave a mix of two solutions.
        string[] pieces = [.. Enumerable.Range(0, runtime.Processes).Select(process => PieceOf(path, process))];
        FileDraft? draft = null;
        try
        {
            runtime.Peers.AllOrNone("open a piece", () =>
            {
                if (!isGiven && runtime.Process == 0)
                    VerifyReplaceable(path);
                VerifyReplaceable(pieces[runtime.Process]);
                draft = new FileDraft(pieces[runtime.Process]);
            });
            runtime.Peers.AllOrNone("write a piece", () =>
            {
                VtuWriter.Write(draft!.Stream, grid, runtime, cancellation);
                draft.Complete();
            });
            runtime.Peers.AllOrNone("name a piece", draft!.Publish);
        }
        finally
        {
            draft?.Dispose();
        }

        // Not every reader takes a piece without cells.
        long[] cells = runtime.Peers.Share("count the cells of the pieces", grid.CellCount);
        string[] listed = [.. pieces.Where((_, process) => cells[process] > 0)];
        runtime.Peers.AllOrNone("list the pieces", () =>
        {
            if (runtime.Process > 0)
                return;
            AtomicFile.Write(path, stream => List(stream, grid, listed));
            if (runtime.Peers.IsRecovery)
                RemoveLeftovers(path, runtime.Processes);
        });
    }

    /// <summary>Writes a VTK file that only lists others.</summary>
    public static void WriteXml(Stream stream, string type, string version, params object[] content)
    {
        var root = new XElement("VTKFile", new XAttribute("type", type), new XAttribute("version", version), new XElement(type, content));
        stream.Write(Encoding.UTF8.GetBytes($"<?xml version=\"1.0\"?>\n{root}\n"));
    }

    /// <summary>Lost processes leave the drafts that they were writing, and pieces that the new listing no longer names.</summary>
    private static void RemoveLeftovers(string listing, int survivors)
    {
        var (all, current) = (new SolutionFiles(listing, int.MaxValue), new SolutionFiles(listing, survivors));
        FileDraft.RemoveAbandoned(all.Folder, all.Includes);
        foreach (string piece in all.Existing.Where(piece => !current.Includes(Path.GetFileName(piece)) && Objection(piece) is null))
            File.Delete(piece);
    }

    private static void List(Stream stream, VtuGrid grid, string[] pieces)
    {
        var sections = VtuWriter.Arrays(grid).Where(array => array.Section != "Cells").GroupBy(array => array.Section).Select(section =>
            new XElement($"P{section.Key}",
                section.Key == "PointData" ? new XAttribute(VtuWriter.Attribute(section.First()), section.First().Name) : null,
                section.Select(array => new XElement("PDataArray", new XAttribute("type", array.Type), new XAttribute("Name", array.Name),
                    new XAttribute("NumberOfComponents", array.Components)))));
        WriteXml(stream, "PUnstructuredGrid", "1.0", new XAttribute("GhostLevel", 0), sections,
            pieces.Select(piece => new XElement("Piece", new XAttribute("Source", Path.GetFileName(piece)))));
    }
}
