using System.CommandLine;
using System.CommandLine.Parsing;

namespace TaskSolver.Cli.Input;

/// <summary>The arguments, split into a command, its subject and options. The values are still text.</summary>
/// <param name="Words">The problem, benchmark, case file or files.</param>
internal sealed record CommandLine(
    Verb? Verb, IReadOnlyList<string> Words, IReadOnlyList<OptionValue> Options, bool WantsHelp, bool WantsVersion)
{
    private const string SubjectArgument = "subject";

    public string? Subject => Words is [var first, ..] ? first : null;

    public static bool AsksForHelp(string argument) => argument is "--help" or "-h" or "-?";

    public static CommandLine Parse(string[] arguments, IReadOnlyList<Verb> verbs)
    {
        if (arguments is ["help", .. var rest])
            arguments = [.. rest, "--help"];
        var help = new Option<bool>("--help", "-h", "-?") { Recursive = true, Arity = ArgumentArity.Zero };
        var version = new Option<bool>("--version") { Recursive = true, Arity = ArgumentArity.Zero };
        var root = new Command(Tool.Name) { help, version };
        foreach (var declared in verbs)
            root.Add(Declare(declared));

        // Neither -abc nor @file has a meaning here, and a formula or a path may start with either character.
        var result = root.Parse(arguments, new ParserConfiguration { EnablePosixBundling = false, ResponseFileTokenReplacer = null });
        var verb = verbs.FirstOrDefault(verb => verb.Name == result.CommandResult.Command.Name);
        string[] words = verb is null ? [] : result.GetValue<string[]>(SubjectArgument) ?? [];
        bool wantsVersion = result.GetResult(version) is { Implicit: false };
        var line = new CommandLine(verb, words, [], arguments.Any(AsksForHelp), wantsVersion);
        if (line.WantsHelp || line.WantsVersion)
            return line;
        if (result.UnmatchedTokens is [var unmatched, ..])
            throw new InputException(UnknownCommand(unmatched, verbs));
        if (verb is null)
            return line;

        var options = ReadOptions(result.CommandResult, verb);
        RefuseStrayWords(words, verb);
        return result.Errors is [var error, ..] ? throw new InputException(error.Message) : line with { Options = options };
    }

    // A case file names its problem only after parsing, so a command accepts the options of all its topics at this stage.
    private static Command Declare(Verb verb)
    {
        var command = new Command(verb.Name) { new Argument<string[]>(SubjectArgument) { Arity = ArgumentArity.ZeroOrMore } };
        foreach (var setting in verb.Settings)
            command.Add(setting.Placeholder is null ? new Option<bool>($"--{setting.Name}") : new Option<string[]>($"--{setting.Name}"));
        return command;
    }

    private static List<OptionValue> ReadOptions(CommandResult command, Verb verb)
    {
        var values = new List<OptionValue>();
        foreach (var setting in verb.Settings)
        {
            if (command.Children.OfType<OptionResult>().FirstOrDefault(given => given.Option.Name == $"--{setting.Name}") is not
                { Implicit: false } option)
            {
                continue;
            }

            // The parser hands an option the next argument whatever it is, which `--source -1` needs and `--trace --json` does not.
            string[] texts = [.. option.Tokens.Select(token => token.Value)];
            if (setting.Placeholder is not null && (texts.Length < option.IdentifierTokenCount || texts.Any(IsOption)))
                throw new InputException($"--{setting.Name} needs a value: {setting.Placeholder}.");
            foreach (string text in texts.DefaultIfEmpty("true"))
                values.Add(new OptionValue(new Origin(setting.Name)) { Name = setting.Name, Scalar = text });
        }

        return values;

        bool IsOption(string text) => verb.Settings.Any(setting => text.Split('=')[0] == $"--{setting.Name}");
    }

    private static void RefuseStrayWords(string[] words, Verb verb)
    {
        if (words.FirstOrDefault(word => word.StartsWith('-') && char.IsLetter(word.TrimStart('-').FirstOrDefault())) is { } unknown)
        {
            string option = unknown.Split('=')[0], name = option.TrimStart('-');
            string[] known = [.. (verb.Find(words[0])?.Settings ?? verb.Settings).Select(setting => setting.Name), "help", "version"];
            throw new InputException(Suggestions.For(name, known) is { } nearest
                ? $"unknown option '{option}'. Did you mean '--{nearest}'?"
                : $"unknown option '{option}'. See '{Tool.Name} {verb.Name} --help'.");
        }

        if (words.Length > verb.MostFiles)
        {
            string extra = words[verb.MostFiles];
            string most = verb.MostFiles < 2
                ? $"{(verb.MostFiles == 0 ? "no" : "one")} {verb.Noun}"
                : $"at most {verb.MostFiles} {verb.Noun}s";
            throw new InputException(
                $"unexpected argument '{extra}'. {verb.Name} takes {most}, and a value with spaces needs quotes around it.");
        }
    }

    private static string UnknownCommand(string word, IReadOnlyList<Verb> verbs)
    {
        if (word.StartsWith('-'))
            return $"unexpected option '{word}'. Options follow the command; see '{Tool.Name} --help'.";
        bool isCaseFile = word.EndsWith(".toml", StringComparison.OrdinalIgnoreCase);
        var named = verbs.Where(verb => !verb.TakesFiles);
        return named.FirstOrDefault(verb => verb.Find(word) is not null || (isCaseFile && verb.TakesCaseFile)) is { } meant
            ? $"unknown command '{word}'. Did you mean '{meant.Name} {word}'?"
            : Spelling.Unknown("command", word, verbs.Select(verb => verb.Name));
    }
}
