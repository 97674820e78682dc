using System.Text;

namespace TaskSolver.Bench;

/// <summary>A Markdown table.</summary>
internal sealed class Table(params string[] columns)
{
    private readonly List<string[]> rows = [];

    public void Add(params string[] cells) => rows.Add(cells);

    public override string ToString() => string.Concat(
        rows.Prepend(Array.ConvertAll(columns, _ => "---")).Prepend(columns).Select(cells => $"| {string.Join(" | ", cells)} |\n"));

    /// <summary>Replaces what stands between the comments that hold <paramref name="name"/> and <c>/name</c>.</summary>
    public void PutInto(string path, string name)
    {
        string page = File.ReadAllText(path), opening = $"<!-- {name} -->";
        int start = page.IndexOf(opening, StringComparison.Ordinal), end = page.IndexOf($"<!-- /{name} -->", StringComparison.Ordinal);
        if (start < 0 || end < start)
            throw new InputException($"{path} has no place marked {opening}.");
        AtomicFile.Write(path, stream => stream.Write(Encoding.UTF8.GetBytes($"{page[..start]}{opening}\n{this}{page[end..]}")));
    }
}
