using System.Text.RegularExpressions;
using TaskSolver.Runtime.Files;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Reads the format of the Standard Task Graph Set.</summary>
/// <remarks>
/// After the number of tasks, each line has a task's number, its cost, how many predecessors it has, and those. In the form with
/// communication, each predecessor has a line of its own, with the size of its data. A file that went through a spreadsheet
/// may have titles, commas or semicolons between its values, quotes around them, and decimal commas.
/// </remarks>
internal sealed partial class StgReader(string text)
{
    private readonly List<(int Number, double Cost, int Line)> rows = [];
    private readonly List<(int Earlier, int Row, double Bytes)> edges = [];
    private readonly List<Range> words = [];
    private int next, line;

    public static TaskGraph Read(string text) => new StgReader(text).ReadAll();

    private TaskGraph ReadAll()
    {
        if (!NextLine() || words.Count > 2)
            throw Error("the number of tasks is missing. An STG file has it on a line above the tasks.");
        int declared = Whole(0);

        // Some files add the number of processors, which is the simulation's to choose.
        if (words.Count == 2)
            _ = Whole(1);
        GraphShape.VerifySize(declared - 2, 0);
        while (NextLine())
            ReadRow();

        // The set frames each graph with two tasks that cost nothing, and some of its files count them.
        bool opensWithDummy = rows is [{ Cost: 0 }, _, _, ..] && !edges.Exists(edge => edge.Row == 0);
        bool isFramed = opensWithDummy && rows[^1].Cost == 0 && !edges.Exists(edge => edge.Earlier == rows[^1].Number);
        if (rows.Count != declared && rows.Count - 2 != declared)
            throw new InputException($"the first line announces {declared} tasks, but {rows.Count} follow, counting any entry and exit.");

        var draft = new GraphDraft();
        if (opensWithDummy && !isFramed && rows.Count == declared)
            draft.Warnings.Add("the graph has an entry task but no exit task, so the file may lack its last two lines.");
        var tasks = new Dictionary<int, int>();
        for (int row = 0; row < rows.Count; row++)
        {
            (int number, double cost, line) = rows[row];
            bool isDummy = isFramed && (row == 0 || row == rows.Count - 1);
            if (!tasks.TryAdd(number, isDummy ? -1 : draft.Count))
                throw Error($"task {number} is given twice.");
            if (!isDummy)
                draft[draft.Add(number.ToString(CultureInfo.InvariantCulture))].Cost = cost;
        }

        foreach (var (earlier, row, bytes) in edges)
        {
            line = rows[row].Line;
            if (!tasks.TryGetValue(earlier, out int from))
                throw Error($"task {rows[row].Number} waits for task {earlier}, which is not in the file.");
            if (from >= 0 && tasks[rows[row].Number] is >= 0 and var to)
                draft.Link(from, to, bytes);
        }

        return draft.Finish("stg", hasUnit: false);
    }

    private void ReadRow()
    {
        if (words.Count < 3)
            throw Error("expected a task's number, its cost and its number of predecessors.");
        int number = Whole(0), count = Whole(2), listed = words.Count - 3;
        rows.Add((number, Amount(1), line));
        GraphShape.VerifySize(rows.Count - 2, edges.Count);
        if (listed > 0 && listed != count)
            throw Error($"task {number} announces {count} predecessors, but lists {listed}.");
        for (int position = 0; position < count; position++)
        {
            if (listed == 0 && (!NextLine() || words.Count != 2))
                throw Error($"task {number} announces {count} predecessors, but lists {position}.");
            edges.Add(listed > 0 ? (Whole(3 + position), rows.Count - 1, 0) : (Whole(0), rows.Count - 1, Amount(1)));
        }
    }

    /// <summary>Splits the next line that has more than a comment or, above the tasks, a title.</summary>
    private bool NextLine()
    {
        words.Clear();
        for (; words.Count == 0 && next < text.Length; line++)
        {
            int start = next;
            next = text.IndexOf('\n', start) is >= 0 and var found ? found + 1 : text.Length;
            var content = text.AsSpan(start..next);
            int end = content.IndexOf('#') is >= 0 and var comment ? comment : content.Length;
            if (SpreadsheetErrors.Fault(content, end) is { } fault)
                throw new InputException($"{line + 1}: {fault}");
            content = content[..end].TrimEnd();
            if (rows.Count == 0 && content.TrimStart(" \t,;\"") is [var first, ..] && char.IsLetter(first))
                continue;
            bool commasSeparate = content.Contains(',') && !OtherSeparator().IsMatch(content);
            var word = commasSeparate ? WordBetweenCommas() : Word();
            foreach (var match in word.EnumerateMatches(content))
            {
                int quote = match.Length > 1 && content[match.Index] == '"' ? 1 : 0;
                if (match.Length > 2 * quote)
                    words.Add((start + match.Index + quote)..(start + match.Index + match.Length - quote));
            }
        }

        return words.Count > 0;
    }

    [GeneratedRegex("""  "[^"]*" | [^\s;"]+ | "  """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Word();

    [GeneratedRegex("""  "[^"]*" | [^\s;",]+ | "  """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex WordBetweenCommas();

    [GeneratedRegex(@";|\d""?\s+""?\d")]
    private static partial Regex OtherSeparator();

    /// <summary>A comma that cannot group thousands.</summary>
    [GeneratedRegex(@"(?<!^[1-9]\d{0,2}),|,(?!\d{3}$)")]
    private static partial Regex DecimalComma();

    private int Whole(int word) => int.TryParse(text.AsSpan(words[word]), NumberStyles.None, CultureInfo.InvariantCulture, out int number)
        ? number
        : throw Error($"expected a whole number from 0, not {InputFile.Quote(text.AsSpan(words[word]))}.");

    private double Amount(int word)
    {
        var number = text.AsSpan(words[word]);
        return GraphDraft.NumberIn(number.Contains(',') ? DecimalComma().Replace(number.ToString(), ".") : number) is >= 0 and var amount
            ? amount
            : throw Error($"expected a cost of at least 0, with a point for decimals, not {InputFile.Quote(number)}.");
    }

    private InputException Error(string message) => new($"{line}: {message}");
}
