using System.Globalization;
using System.Text;
using Tomlyn;
using Tomlyn.Parsing;

namespace TaskSolver.Cli.CaseFiles;

/// <summary>Reads TOML into values that know their lines. Keys are put in lower case, and those at the top take - for _.</summary>
internal sealed class TomlReader
{
    public const int MostBytes = 1 << 20, MostDepth = 8;

    /// <summary>Stands in the text for bytes that are not valid in the file's encoding. The parser refuses U+FFFD.</summary>
    private const char Undecodable = '\uFFFC';

    private readonly TomlParser parser;
    private readonly string path;

    private TomlReader(string text, string path)
    {
        parser = TomlParser.Create(text);
        this.path = path;
    }

    /// <summary>The text of a file, in whichever form an editor saved it.</summary>
    public static string Load(string path) =>
        InputFile.Read(path, () => InputFile.Text(InputFile.Bytes(path, MostBytes), Encoding.UTF8).Replace('\uFFFD', Undecodable));

    /// <summary>The values of the keys at the top of the file.</summary>
    public static IReadOnlyList<OptionValue> Read(string text, string path)
    {
        try
        {
            var reader = new TomlReader(text, path);
            while (reader.Next() != TomlParseEventKind.StartTable)
                continue;
            return reader.ReadTable(null, 0);
        }
        catch (TomlException error)
        {
            throw new InputException(Describe(error, text, path), error);
        }
    }

    private static string Describe(TomlException error, string text, string path)
    {
        const int MostShown = 100;
        string reason = error.Diagnostics.FirstOrDefault()?.Message ?? error.Message;
        string line = text.Split('\n').ElementAtOrDefault((error.Line ?? 1) - 1)?.Trim() ?? "";
        string advice = line switch
        {
            _ when line.AsSpan().ContainsAny("“”‘’„") => "Use straight quotes (\") in place of typographic ones.",
            _ when line.AsSpan().ContainsAny("\u00A0\u202F\u200B\uFEFF") => "The line holds an invisible character that is not a space.",
            _ when line.Contains('\\') => "Between double quotes, write / for a backslash.",
            _ when line is [not ('[' or '"' or '\''), ..] && !line.Contains('=') => "Write key = value, or put # before a title.",
            _ when line.Split('=')[^1].Trim() is "True" or "TRUE" or "False" or "FALSE" => "Write true and false in lower case.",
            _ when line.EndsWith(';') || (line.Contains(';') && !line.AsSpan().ContainsAny("\"'")) =>
                "A semicolon belongs only in quotes. Give each key a line, and put commas between the items of a list.",
            _ => "Write key = value, with text and formulas in quotes, and numbers like 0.5 or 1e-8.",
        };
        reason = reason.Contains("MaxDepth", StringComparison.Ordinal)
            ? TooDeep
            : $"not valid TOML: {Shorten(reason).TrimEnd('.')}. {advice}";
        return $"{path}:{error.Line ?? 1}: {reason}\n    {Shorten(line)}";

        static string Shorten(string text) => text.Length > MostShown ? $"{text[..MostShown]}..." : text;
    }

    private static string TooDeep => $"lists and tables are nested deeper than the limit of {MostDepth}.";

    private TomlParseEventKind Next() =>
        parser.MoveNext() ? parser.Current.Kind : throw new InputException($"{path}: the file ends too early.");

    private List<OptionValue> ReadTable(Origin? parent, int depth)
    {
        var members = new OrderedDictionary<string, List<OptionValue>>();
        while (Next() != TomlParseEventKind.EndTable)
        {
            int line = parser.Current.Line;
            string key = parser.GetPropertyName().Trim(), name = key.ToLowerInvariant();
            name = parent is null ? name.Replace('_', '-') : name;
            Next();
            var value = ReadValue(new Origin(parent is null ? key : $"{parent.Key}.{key}", path, line), depth + 1);
            members.TryAdd(name, []);
            members[name].Add(value with { Name = name });
        }

        return [.. members.Values.Select(Merge)];
    }

    // Dotted keys can come back to a table after other keys, and the parser then opens it again.
    private static OptionValue Merge(IReadOnlyList<OptionValue> parts)
    {
        if (parts is [var only])
            return only;
        if (!parts.All(part => part.IsTable))
            throw new InputException(parts[1].Origin.Annotate($"the key is given twice; see line {parts[0].Origin.Line}."));
        var members = parts.SelectMany(part => part.Items).GroupBy(item => item.Name);
        return parts[0] with { Items = [.. members.Select(same => Merge([.. same]))] };
    }

    private OptionValue ReadValue(Origin origin, int depth)
    {
        var value = new OptionValue(origin);
        var current = parser.Current;
        if (depth > MostDepth && current.Kind is TomlParseEventKind.StartTable or TomlParseEventKind.StartArray)
            throw new InputException(origin.Annotate(TooDeep));
        return current.Kind switch
        {
            TomlParseEventKind.StartTable => value with { IsTable = true, Items = ReadTable(origin, depth) },
            TomlParseEventKind.StartArray => value with { Items = ReadList(origin, depth) },
            TomlParseEventKind.String when parser.GetString().Contains(Undecodable) =>
                throw new InputException(origin.Annotate("the value is in an unknown encoding. Save the file as UTF-8.")),
            TomlParseEventKind.String => value.WithText(parser.GetString()),
            TomlParseEventKind.Integer => value.WithText(current.GetInt64().ToString(CultureInfo.InvariantCulture)),
            TomlParseEventKind.Float when double.IsFinite(current.GetDouble()) =>
                value.WithText(current.GetDouble().ToString(CultureInfo.InvariantCulture).ToLowerInvariant()),
            TomlParseEventKind.Float => throw new InputException(origin.Annotate("the number is not finite.")),
            TomlParseEventKind.Boolean => value.WithText(current.GetBoolean() ? "true" : "false"),
            _ => throw new InputException(origin.Annotate("no option takes a date or a time. Put text in quotes.")),
        };
    }

    private List<OptionValue> ReadList(Origin origin, int depth)
    {
        var items = new List<OptionValue>();
        while (Next() != TomlParseEventKind.EndArray)
            items.Add(ReadValue(origin with { Line = Math.Max(origin.Line, parser.Current.Line) }, depth + 1));
        return items;
    }
}
