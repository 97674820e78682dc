using System.Text;

namespace TaskSolver.Tests.Manual;

/// <summary>Makes docs/reference/options.md from the tool's tables. Each group is listed once, at its first use.</summary>
internal sealed class OptionsPage
{
    private readonly Dictionary<SettingGroup, string> anchors = [];
    private readonly StringBuilder page = new($"""
        # Options

        {Pages.GeneratedNote}

        These are all commands of `tasksolver`, with their options. `--help` after a command prints the same. Without its dashes, an
        option's name is also its key in a [case file](command-line.md#case-files).

        """);

    public static string Make()
    {
        var (maker, verbs) = (new OptionsPage(), new Tool(new Terminal(TextWriter.Null, TextWriter.Null)).Verbs);
        maker.Paragraph($"Commands: {string.Join(", ", verbs.Select(verb => $"[{verb.Name}](#{verb.Name})"))}.");
        foreach (var verb in verbs)
            maker.Describe(verb);
        return maker.page.ToString();
    }

    private void Describe(Verb verb)
    {
        var common = verb.Topics[0].Groups.Where(group => verb.Topics.All(topic => topic.Groups.Contains(group))).ToList();
        Paragraph($"## {verb.Name}");
        Paragraph($"{Pages.Escaped(verb.Summary)}.");
        if (verb.TakesFiles)
        {
            Examples(verb.Topics[0]);
            Groups(common, "###", hasOwnFirst: false);
            return;
        }

        // A topic that brings options of its own gets a section, and any other a line.
        var isNew = verb.Topics.ToLookup(topic => topic.Groups.Except(common).Any(group => !anchors.ContainsKey(group)));
        if (isNew[false].Any())
        {
            Paragraph(string.Join('\n', isNew[false].Select(topic => $"- `{verb.Name} {topic.Name}`: "
                + (topic.Groups.Except(common).Any() ? Links(topic.Groups.Except(common)) : Pages.Escaped(topic.Summary)))));
        }

        if (isNew[true].Any() && common.Count > 0)
            Paragraph($"Every {verb.Noun} takes the options that come first. The sections after them give each {verb.Noun}'s own.");
        Groups(common, "###", hasOwnFirst: false);
        foreach (var topic in isNew[true])
        {
            Paragraph($"### {verb.Name} {topic.Name}");
            Paragraph($"{Pages.Escaped(topic.Summary)}.");
            Examples(topic);
            Groups([.. topic.Groups.Except(common)], "####", hasOwnFirst: true);
        }
    }

    /// <param name="hasOwnFirst">Whether the section's own heading serves its first group.</param>
    private void Groups(List<SettingGroup> groups, string level, bool hasOwnFirst)
    {
        if (groups.Any(anchors.ContainsKey))
            Paragraph($"It also takes: {Links(groups.Where(anchors.ContainsKey))}.");
        foreach (var (at, group) in groups.Where(group => !anchors.ContainsKey(group)).ToList().Index())
        {
            if (at > 0 || !hasOwnFirst)
                Paragraph($"{level} {group.Title}");
            anchors[group] = Pages.Anchors(page.ToString())[^1];
            Paragraph(string.Join('\n', ["| Option | Meaning | Default |", "|---|---|---|", .. group.Settings.Select(Row)]));
        }
    }

    private static string Row(Setting setting) => $"| `{$"--{setting.Name} {setting.Placeholder}".TrimEnd().Replace("|", @"\|")}` "
        + $"| {Pages.Escaped(setting.Description)} | {Pages.Escaped(setting.Default)} |";

    private string Links(IEnumerable<SettingGroup> groups) =>
        string.Join(", ", groups.Select(group => $"[{group.Title}](#{anchors[group]})"));

    private void Examples(Topic topic)
    {
        if (topic.Examples.Count > 0)
            Paragraph(string.Join('\n', topic.Examples.Select(example => $"    {Tool.Name} {example}")));
    }

    private void Paragraph(string text) => page.Append('\n').Append(text).Append('\n');
}
