using System.Globalization;
using System.Xml.Linq;

namespace TaskSolver.Solvers.Output;

/// <summary>A ParaView collection: an index of times, with a file for each beside it. The index is whole after every frame.</summary>
/// <param name="earlier">The times of the frames that a stopped solve has written.</param>
internal sealed class PvdSeries(string path, TaskRuntime runtime, IEnumerable<double> earlier)
{
    private readonly List<double> times = [.. earlier];

    public IReadOnlyList<double> Times => times;

    public static bool IsNamedBy(string? path) => path?.EndsWith(".pvd", StringComparison.OrdinalIgnoreCase) == true;

    public static string FrameOf(string series, int frame) =>
        string.Create(CultureInfo.InvariantCulture, $"{Path.ChangeExtension(series, null)}_{frame:D4}.vtu");

    /// <summary>Refuses the name of a series where there is only one solution to write.</summary>
    public static void Refuse(string? path) =>
        Refusals.Require(!IsNamedBy(path), "output", $"'{path}' names a time series, but only one solution is written here. Use .vtu.");

    /// <param name="write">Writes the frame under the name that it is given.</param>
    public void Add(double time, Action<string> write)
    {
        string frame = FramePath(times.Count);
        runtime.Peers.AllOrNone("name a frame", runtime.Process == 0 ? () => VtuFiles.VerifyReplaceable(frame) : () => { });
        write(frame);
        times.Add(time);
        WriteIndex();
    }

    /// <summary>An earlier frame whose file is missing is left out.</summary>
    public void WriteIndex() =>
        runtime.Peers.AllOrNone("list the frames", runtime.Process == 0 ? () => AtomicFile.Write(path, List) : () => { });

    private string FramePath(int frame) => VtuFiles.NameOf(FrameOf(path, frame), runtime);

    private void List(Stream stream)
    {
        // A solve may be resumed on another number of processes, and only several write pieces.
        var frames = from frame in times.Index()
                     let own = FramePath(frame.Index)
                     let file = Array.Find([own, Path.ChangeExtension(own, VtuFiles.IsListing(own) ? ".vtu" : ".pvtu")], File.Exists)
                     where file is not null
                     select new XElement("DataSet", new XAttribute("timestep", frame.Item), new XAttribute("file", Path.GetFileName(file)));
        VtuFiles.WriteXml(stream, "Collection", "0.1", frames);
    }
}
