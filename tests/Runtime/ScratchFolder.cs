namespace TaskSolver.Tests.Runtime;

internal sealed class ScratchFolder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("tasksolver-").FullName;

    public IEnumerable<string> Names => Directory.GetFileSystemEntries(Root).Select(entry => Path.GetFileName(entry)).Order();

    public string this[string name] => Path.Join(Root, name);

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
