using System.Reflection;

namespace TaskSolver.Cli;

/// <summary>The whole tool, from arguments to exit status.</summary>
internal sealed class Tool(Terminal terminal)
{
    public const string Name = "tasksolver";

    /// <summary>The commands, in the order of the help.</summary>
    private static readonly IReadOnlyList<Verb> AllVerbs =
    [
        SolveCommand.Verb,
        InitCommand.Verb,
        CompareCommand.Verb,
        SimulateCommand.Verb,
        ReplayCommand.Verb,
        ReportCommand.Verb,
        ExportCommand.Verb,
        BenchCommand.Verb,
        NodeCommand.Verb,
        NodeCommand.Certificates,
        DevicesCommand.Verb,
        CompletionCommand.For(() => AllVerbs!),
    ];

    public IReadOnlyList<Verb> Verbs { get; init; } = AllVerbs;

    private static string Version =>
        typeof(Tool).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion.Split('+')[0];

    /// <summary>Runs the tool on streams that are not terminals.</summary>
    public static int Run(string[] arguments, TextWriter output, TextWriter error, CancellationToken cancellation = default) =>
        new Tool(new Terminal(output, error)).Run(arguments, cancellation);

    public int Run(string[] arguments, CancellationToken cancellation)
    {
        var inputs = new Inputs();
        try
        {
            return Dispatch(arguments, inputs, cancellation);
        }
        catch (InputException error)
        {
            terminal.Fail(inputs.Explain(error));
            return ExitStatus.BadInput;
        }
        catch (OperationCanceledException error) when (cancellation.IsCancellationRequested)
        {
            // A kernel that did not return is listed on further lines; otherwise the message says nothing new.
            terminal.Tell(error.Message.Contains('\n') ? $"interrupted. {error.Message}" : "interrupted");
            return ExitStatus.Interrupted;
        }
        catch (Exception error)
        {
            terminal.Fail(error switch
            {
                TaskFailedException => error.Message + UserAssembly.SourceLine(error.InnerException!),
                StallException or ClusterException or IOException or UnauthorizedAccessException => error.Message,
                OutOfMemoryException => $"the run {ManagedHeap.RanOut}",
                _ => UserAssembly.Blame(error) ?? $"an internal fault stopped the run ({error.GetType().Name}): {error.Message}",
            });
            return ExitStatus.Failed;
        }
    }

    private int Dispatch(string[] arguments, Inputs inputs, CancellationToken cancellation)
    {
        if (arguments is [ChildLaunchRequest.Flag, .. var parents])
        {
            inputs.LaunchRequest = ChildLaunchRequest.Receive(terminal);
            inputs.CaseText = inputs.LaunchRequest.CaseText;
            arguments = parents;
        }

        if (NodeCommand.Unwrap(arguments, Verbs) is { } command)
            (inputs.IsNode, arguments) = (true, command);
        inputs.Arguments = arguments;

        Verb[] verbs =
            [.. Verbs.Select(verb => verb.Name == arguments.FirstOrDefault() ? UserProblem.Offer(verb, arguments[1..], inputs) : verb)];
        var line = CommandLine.Parse(arguments, inputs.IsNode ? [.. verbs.Select(NodeCommand.Extend)] : verbs);
        if (line.WantsVersion)
        {
            terminal.Output.WriteLine($"{Name} {Version}");
            return ExitStatus.Done;
        }

        if (line.WantsHelp || line.Verb is null)
        {
            new Help(terminal.Output).Write(Verbs, line.Verb, line.Verb?.Find(line.Subject));
            return ExitStatus.Done;
        }

        var verb = verbs.First(verb => verb.Name == line.Verb.Name);
        var topic = Choose(verb, line, inputs);
        if (inputs.IsNode)
            topic = NodeCommand.Extend(verb, topic);
        inputs.Subject = $"{verb.Name} {topic.Name}";
        inputs.Add(topic, line.Options);
        WarnOfNewerTraces(inputs.Files);
        return topic.Run(inputs, terminal, cancellation);
    }

    /// <summary>After a crash, the name that the user gave the trace leads to an earlier one, or to nothing.</summary>
    private void WarnOfNewerTraces(IEnumerable<string> paths)
    {
        foreach (string path in paths)
        {
            if (PartialTraces.NewerThan(path) is { } partial)
                terminal.Warn($"the latest run has not finished '{path}'. Its trace so far is '{partial}'.");
        }
    }

    private static Topic Choose(Verb verb, CommandLine line, Inputs inputs)
    {
        if (verb.TakesFiles)
        {
            if ((line.Words.Count == 0 && verb.MostFiles > 0) || line.Words.Any(string.IsNullOrWhiteSpace))
                throw new InputException($"{verb.Name} needs a {verb.Noun}. See '{Name} {verb.Name} --help'.");
            inputs.Files = line.Words;
            inputs.NamedFiles.AddRange(line.Words.Select(path => new NamedFile(path, $"the {verb.Noun} that is read")));
            return verb.Topics[0];
        }

        string? subject = line.Subject;
        if (string.IsNullOrWhiteSpace(subject))
        {
            string needs = $"a {verb.Noun} ({string.Join(", ", verb.Names)}){(verb.TakesCaseFile ? " or a case file" : "")}";
            throw new InputException($"{verb.Name} needs {needs}. See '{Name} {verb.Name} --help'.");
        }

        if (verb.Find(subject) is { } topic)
            return topic;
        if (verb.TakesCaseFile && (Path.HasExtension(subject) || Path.GetFileName(subject) != subject || File.Exists(subject)))
            return CaseFile.Read(subject, verb, inputs);
        if (verb.TakesCaseFile && File.Exists($"{subject}.toml"))
            throw new InputException($"unknown {verb.Noun} '{subject}'. Did you mean '{subject}.toml'?");
        throw new InputException(Spelling.Unknown(verb.Noun, subject, verb.Names));
    }
}
