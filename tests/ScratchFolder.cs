namespace TaskSolver.Tests;

/// <summary>A temporary folder that is deleted with all that it holds.</summary>
internal sealed class ScratchFolder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("tasksolver-").FullName;

    public IEnumerable<string> Names => Directory.GetFileSystemEntries(Root).Select(entry => Path.GetFileName(entry)).Order();

    public string this[string name] => Path.Join(Root, name);

    public string Write(string name, string text)
    {
        File.WriteAllText(this[name], text);
        return this[name];
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
