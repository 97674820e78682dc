using System.Text.RegularExpressions;

namespace TaskSolver.Cli.Commands;

/// <summary><c>completion</c>: a script that holds all commands, options and choices, so that a key press starts no program.</summary>
internal static partial class CompletionCommand
{
    private const string ZshPreamble = """
        (( $+functions[compdef] )) || { autoload -Uz compinit && compinit; }
        autoload -Uz bashcompinit && bashcompinit

        """;

    /// <param name="verbs">Gives the tool's commands, this one among them.</param>
    public static Verb For(Func<IReadOnlyList<Verb>> verbs)
    {
        return new("completion", "Print a script with which a shell completes commands and options", "shell",
            [Shell("bash", ""), Shell("zsh", ZshPreamble)]);

        Topic Shell(string name, string preamble) =>
            new(name, $"Add this to ~/.{name}rc: source <({Tool.Name} completion {name})", [], [$"completion {name}"], (_, terminal, _) =>
            {
                terminal.Output.Write((preamble + Script(verbs())).ReplaceLineEndings("\n"));
                return ExitStatus.Done;
            });
    }

    // Where no word fits, the shell offers the names of files.
    private static string Script(IReadOnlyList<Verb> verbs) => $$"""
        _{{Tool.Name}}() {
          local at=1 choices= options= word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD-1]}
          [[ ${COMP_WORDS[1]} == node && $COMP_CWORD -gt 1 ]] && at=2
          case "${COMP_WORDS[at]} ${COMP_WORDS[at+1]}" in
        {{string.Join('\n', verbs.SelectMany(Cases))}}
          esac
          if ((COMP_CWORD == at)); then
            choices='{{string.Join(' ', verbs.Select(verb => verb.Name))}}' options=--version
          fi
          [[ $word == -* ]] && choices="$options --help"
          local last=${word##*,}
          COMPREPLY=($(compgen -P "${word%"$last"}" -W "$choices" -- "$last"))
        }
        complete -o default -F _{{Tool.Name}} {{Tool.Name}}

        """;

    private static IEnumerable<string> Cases(Verb verb) => verb.TakesFiles
        ? [Case($"'{verb.Name} '*", verb.Settings, [])]
        :
        [
            .. verb.Topics.Select(topic => Case($"'{verb.Name} {topic.Name}'", topic.Settings, [topic.Name])),
            Case($"'{verb.Name} '*", verb.Settings, verb.Names),
        ];

    private static string Case(string pattern, IEnumerable<Setting> settings, IEnumerable<string> topics)
    {
        var choices = settings.Select(setting => (setting.Name, Words: Words(setting)))
            .Where(option => option.Words.Count > 0)
            .Select(option => $"        --{option.Name}) choices='{string.Join(' ', option.Words)}' ;;\n");
        return $"    {pattern})\n      options='{string.Join(' ', settings.Select(setting => $"--{setting.Name}"))}'\n"
            + $"      ((COMP_CWORD == at + 1)) && choices='{string.Join(' ', topics)}'\n"
            + $"      case $previous in\n{string.Concat(choices)}      esac ;;";
    }

    private static List<string> Words(Setting setting) =>
        [.. Choice().Matches(setting.Placeholder ?? "").Select(word => word.Value), .. setting.Offers];

    /// <summary>A word in lower case that stands alone between the bars of a placeholder.</summary>
    [GeneratedRegex(@"(?<=^|\|)[a-z0-9][a-z0-9-]*(?=\||$)")]
    private static partial Regex Choice();
}
