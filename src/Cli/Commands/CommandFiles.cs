namespace TaskSolver.Cli.Commands;

/// <summary>All the files that a command reads and writes, to be checked before it starts, so that no output destroys one.</summary>
/// <param name="inputs">All options must have been read. Every path in them that is not an output counts as an input.</param>
/// <param name="outputs">The paths to write, by the option that names each.</param>
internal sealed class CommandFiles(Inputs inputs, IReadOnlyDictionary<string, string> outputs)
{
    private const string OutputKey = "output";

    /// <summary>Texts by which the command recognises a file that it has written, if it chooses its output's name itself.</summary>
    /// <remarks>Without <c>--output</c>, it replaces only such a file.</remarks>
    /// <seealso cref="ChosenName"/>
    public IReadOnlyList<string>? OutputMarks { get; init; }

    private SolutionFiles? Solution { get; init; }

    private string? CheckpointFolder { get; init; }

    /// <summary>This process's rank. A process other than the first writes nothing but its pieces of the solution.</summary>
    private int Process { get; init; }

    /// <summary>The files of one process of a run.</summary>
    public static CommandFiles Of(Inputs inputs, RunRequest request, int processes = 1, int process = 0) => new(inputs, request.Files)
    {
        OutputMarks = request.OutputMarks,
        Solution = request is { Output: { } output, OutputMarks: null }
            ? new SolutionFiles(output, processes, request.Frames) { Process = process }
            : null,
        CheckpointFolder = request.Solve.Checkpoint?.Folder,
        Process = process,
    };

    /// <exception cref="InputException">An output cannot be written, or would replace a file that must stay.</exception>
    public void Verify()
    {
        NamedFile[] written = [.. outputs.Where(output => Process == 0 || output.Key == OutputKey)
            .Select(output => new NamedFile(output.Value, $"the file of --{output.Key}", output.Key))];
        foreach (var file in written)
            AtomicFile.VerifyWritable(file.Path, file.Key!);

        // A pipe or a terminal loses nothing by being written too.
        NamedFile[] read = [.. inputs.NamedFiles.Where(file => !outputs.ContainsKey(file.Key ?? "") && FileTarget.IsRegular(file.Path))];
        written = [.. written, .. Derived([.. read, .. written])];
        RefuseClashes(read, written);
        if (CheckpointFolder is not null)
            RefuseCheckpointNames(CheckpointFolder, [.. read, .. written]);
        Solution?.Verify();
        if (OutputMarks is not null && !inputs.Has(OutputKey) && ChosenName.Objection(outputs[OutputKey], OutputMarks) is { } objection)
            throw new InputException(objection);
    }

    /// <summary>Removes the unfinished outputs of a run that was killed. No process may be writing yet.</summary>
    public void RemoveAbandonedDrafts()
    {
        foreach (string target in outputs.Values.Select(FileTarget.FollowLinks))
            FileDraft.RemoveAbandoned(Path.GetDirectoryName(target)!, name => name == Path.GetFileName(target));
        if (Solution is not null)
            FileDraft.RemoveAbandoned(Solution.Folder, Solution.Includes);
    }

    private static void RefuseClashes(NamedFile[] read, NamedFile[] written)
    {
        var taken = read.DistinctBy(file => FileTarget.Identity(file.Path)).ToDictionary(file => FileTarget.Identity(file.Path));
        NamedFile[] redirections =
            [new("/dev/stdout", "the file that takes standard output"), new("/dev/stderr", "the file that takes standard error")];
        foreach (var file in written.Where(file => FileTarget.RealPath(file.Path) != "/dev/null"))
        {
            string identity = FileTarget.Identity(file.Path);
            var other = taken.GetValueOrDefault(identity)
                ?? Array.Find(redirections, stream => !FileTarget.IsSpecial(file.Path) && FileTarget.Identity(stream.Path) == identity);
            if (other is not null)
            {
                string alias = other.Path == file.Path || redirections.Contains(other) ? "" : $", '{other.Path}'";
                throw new InputException($"'{file.Path}' would overwrite {other.Role}{alias}.") { Key = file.Key };
            }

            taken[identity] = file;
        }
    }

    private static void RefuseCheckpointNames(string folder, NamedFile[] files)
    {
        if (Array.Find(files, file => new CheckpointFolder(folder).Needs(file.Path)) is { } clash)
            throw new InputException($"checkpoints in '{folder}' would overwrite {clash.Role}, '{clash.Path}'.") { Key = "checkpoint" };
    }

    /// <summary>The frames and pieces that can clash: those that exist, and those that a path of the command would lead to.</summary>
    private IEnumerable<NamedFile> Derived(NamedFile[] named) =>
        (Solution?.Among(Solution.Existing.Concat(named.Select(file => FileTarget.RealPath(file.Path)))) ?? [])
            .Select(path => new NamedFile(path, "a frame or a piece of --output", OutputKey));
}
