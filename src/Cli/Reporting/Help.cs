using System.Text;

namespace TaskSolver.Cli.Reporting;

/// <summary>Writes the help from the tables of commands, problems and options.</summary>
internal sealed class Help(TextWriter output)
{
    private const int Width = 80;
    private const int DescriptionColumn = 26;

    /// <summary>Stands for the spaces of a default, which stays in one piece.</summary>
    private const char Glue = '\0';

    private readonly StringBuilder text = new();

    /// <summary>The help of the topic if there is one, else of the command, else of the tool.</summary>
    public void Write(IReadOnlyList<Verb> verbs, Verb? verb, Topic? topic)
    {
        if (verb is null)
            DescribeTool(verbs);
        else
            DescribeCommand(verb, topic);
        output.Write(text.ToString());
    }

    private static IEnumerable<string> Usages(Verb verb)
    {
        string subject = verb.Noun.ToUpperInvariant();
        string more = verb.MostFiles switch { 1 => "", 2 => $" [{subject}2]", _ => "..." };
        yield return verb.MostFiles == 0 ? $"{verb.Name} [options]" : $"{verb.Name} {subject}{more} [options]";
        if (verb.TakesCaseFile)
            yield return $"{verb.Name} CASE.toml [options]";
        if (verb.TopicOf is not null)
            yield return $"{verb.Name} FILE.dll[:TYPE] [options]";
    }

    private void DescribeTool(IReadOnlyList<Verb> verbs)
    {
        Wrap("Solves partial differential equations as task graphs, under the scheduler of your choice, and shows where the time went.");
        Commands("Usage", [.. verbs.SelectMany(Usages), "--help | --version"]);
        Title("Commands");
        foreach (var verb in verbs)
            Row(verb.Name, verb.Summary);
        foreach (var verb in verbs.Where(verb => !verb.TakesFiles).DistinctBy(verb => verb.Noun))
            Topics(verb);
        Commands("Examples", verbs.SelectMany(verb => verb.Topics).SelectMany(topic => topic.Examples.Take(2)));
        Commands("Options and their defaults",
            verbs.Select(verb => verb.TakesFiles ? $"{verb.Name} --help" : $"{verb.Name} {verb.Topics[0].Name} --help"));
        text.AppendLine();
        Wrap("Exit status: 0 done, 1 the run failed, 2 bad input, 130 interrupted.");
    }

    private void DescribeCommand(Verb verb, Topic? topic)
    {
        var topics = topic is null ? verb.Topics : [topic];
        Wrap($"{topic?.Summary ?? verb.Summary}.");
        Commands("Usage", topic is null || verb.TakesFiles ? Usages(verb) : [$"{verb.Name} {topic.Name} [options]"]);
        if (topic is null)
            Topics(verb);

        // A command's own page has the options that all its topics share.
        var groups = topics[0].Groups.Where(group => topics.All(other => other.Groups.Contains(group))).ToList();
        foreach (var group in groups)
        {
            Title(group.Title);
            foreach (var (setting, usual) in group.Settings.Select(each => (each, $"[default: {each.Default}]".Replace(' ', Glue))))
                Row($"--{setting.Name} {setting.Placeholder}".TrimEnd(), $"{setting.Description} {usual}");
        }

        if (groups.SelectMany(group => group.Settings).Any(setting => setting.Placeholder == "FORMULA"))
        {
            Title("Formulas");
            Wrap("x, y, z, t if the problem has a time, pi, + - * /, ^ or ** for powers, comparisons, if(c, a, b) and the usual "
                + "functions. Put them in quotes.", 2);
        }

        if (verb.TakesCaseFile)
        {
            Title("Case files");
            Wrap($"TOML with problem = \"{topics[0].Name}\" and the options, without their dashes, as keys. "
                + "Options on the command line override the file. Its paths are relative to it.", 2);
        }

        Commands("Examples", topics.SelectMany(shown => shown.Examples));
    }

    private void Topics(Verb verb)
    {
        Title($"{Wording.Capitalised(verb.Noun)}s");
        foreach (var topic in verb.Topics)
            Row(topic.Name, topic.Summary);
    }

    private void Title(string title) => text.AppendLine().Append(title).AppendLine(":");

    // Never wrapped, so that they can be pasted.
    private void Commands(string title, IEnumerable<string> commands)
    {
        Title(title);
        foreach (string command in commands)
            text.Append($"  {Tool.Name} ").AppendLine(command);
    }

    private void Row(string name, string description)
    {
        string lead = $"  {name}  ";
        if (lead.Length > DescriptionColumn)
        {
            text.AppendLine(lead.TrimEnd());
            lead = "";
        }

        Wrap(description, DescriptionColumn, lead);
    }

    private void Wrap(string paragraph, int indent = 0, string lead = "")
    {
        foreach (var (number, line) in Wording.Wrapped(paragraph, Width - indent).Index())
            text.Append((number == 0 ? lead : "").PadRight(indent)).AppendLine(line.Replace(Glue, ' '));
    }
}
