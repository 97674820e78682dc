using System.Text.Json;
using TaskSolver.Runtime.Files;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Reads a workflow in WfFormat 1.5, the JSON format of WfCommons.</summary>
internal sealed class WfFormatReader
{
    private const string Specification = "workflow.specification", Execution = "workflow.execution";

    private readonly GraphDraft draft = new();
    private readonly HashSet<(int From, int To)> edges = [];
    private readonly Dictionary<string, double> sizes = [];
    private readonly Dictionary<string, int> producers = [];

    public static TaskGraph Read(string text)
    {
        try
        {
            var lenient = new JsonDocumentOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };
            using var document = JsonDocument.Parse(text, lenient);
            return new WfFormatReader().Read(document.RootElement);
        }
        catch (JsonException error)
        {
            // The parser's message on a bare word quotes all the rest of the file.
            string detail = error.Message.Contains("invalid JSON literal", StringComparison.Ordinal)
                ? "Text needs double quotes."
                : error.Message.Split(" LineNumber:")[0];
            throw new InputException($"{error.LineNumber + 1}: this is {InputFile.Fault(error)}. {detail}", error);
        }
        catch (InvalidOperationException error)
        {
            throw new InputException($"a name is not valid text: {error.Message}", error);
        }
    }

    /// <summary>A key in another letter case counts too, since passing over one would drop edges without a word.</summary>
    private static JsonElement? Member(JsonElement? owner, string key)
    {
        if (owner is not { ValueKind: JsonValueKind.Object } members)
            return null;
        if (!members.TryGetProperty(key, out var value))
            value = members.EnumerateObject().FirstOrDefault(member => key.Equals(member.Name, StringComparison.OrdinalIgnoreCase)).Value;
        return value.ValueKind is JsonValueKind.Null or JsonValueKind.Undefined ? null : value;
    }

    private static JsonElement[] Items(JsonElement? owner, string key, string place) => Member(owner, key) switch
    {
        null => [],
        { ValueKind: JsonValueKind.Array } list => [.. list.EnumerateArray()],
        _ => throw new InputException($"'{key}' of {place} must be a list."),
    };

    private static string Name(JsonElement? value, string place) =>
        value is { ValueKind: JsonValueKind.String or JsonValueKind.Number } name
            ? name.ToString()
            : throw new InputException($"an id in {place} is missing or is not text.");

    private static double Amount(JsonElement owner, string key, string id) =>
        GraphDraft.NumberIn(Member(owner, key)?.ToString()) is >= 0 and var amount
            ? amount
            : throw new InputException($"'{key}' of {InputFile.Quote(id)} must be a number of at least 0.");

    private TaskGraph Read(JsonElement root)
    {
        var workflow = Member(root, "workflow")
            ?? throw new InputException("this JSON has neither 'workflow', as WfFormat has, nor 'traceEvents', as a trace has.");
        var specification = Member(workflow, "specification")
            ?? throw new InputException($"'{Specification}' is missing. WfFormat is read from version 1.5; convert an older file.");
        foreach (var file in Items(specification, "files", Specification))
        {
            string id = Name(Member(file, "id"), $"{Specification}.files");
            sizes[id] = Amount(file, "sizeInBytes", id);
        }

        var tasks = Items(specification, "tasks", Specification);
        foreach (var task in tasks)
        {
            string id = Name(Member(task, "id"), $"{Specification}.tasks");
            _ = draft.TryFind(id, out _) ? throw new InputException($"task {InputFile.Quote(id)} is given twice.") : draft.Add(id);
        }

        for (int task = 0; task < tasks.Length; task++)
            ReadEdges(task, tasks[task]);
        for (int task = 0; task < tasks.Length; task++)
            ReadInputs(task, tasks[task]);
        if (Member(workflow, "execution") is { } execution)
            ReadCosts(execution);
        return draft.Finish("wfformat", hasUnit: true);
    }

    private void ReadEdges(int task, JsonElement description)
    {
        string place = PlaceOf(task);
        foreach (var parent in Items(description, "parents", place))
            Link(Find(parent, place), task);
        foreach (var child in Items(description, "children", place))
            Link(task, Find(child, place));
        foreach (string file in Items(description, "outputFiles", place).Select(file => Name(file, place)))
        {
            producers[file] = task;
            draft[task].Bytes += GraphDraft.Size(sizes.GetValueOrDefault(file));
        }
    }

    private void ReadInputs(int task, JsonElement description)
    {
        string place = PlaceOf(task);
        foreach (string file in Items(description, "inputFiles", place).Select(file => Name(file, place)))
        {
            draft[task].Bytes += GraphDraft.Size(sizes.GetValueOrDefault(file));
            if (producers.TryGetValue(file, out int producer) && edges.Contains((producer, task)))
                draft.Link(producer, task, sizes.GetValueOrDefault(file));
        }
    }

    private void ReadCosts(JsonElement execution)
    {
        foreach (var record in Items(execution, "tasks", Execution))
        {
            ref var task = ref draft[Find(Member(record, "id"), $"{Execution}.tasks")];
            task.Cost = Amount(record, "runtimeInSeconds", task.Name);
            task.Kind = draft.KindNamed(Member(Member(record, "command"), "program")?.ToString());
        }

        for (int task = 0; task < draft.Count; task++)
        {
            if (draft[task].Cost is null)
                throw new InputException($"{PlaceOf(task)} has no entry in {Execution}.tasks, so its cost is unknown.");
        }
    }

    private void Link(int from, int to)
    {
        if (edges.Add((from, to)))
            draft.Link(from, to);
    }

    private string PlaceOf(int task) => $"task {InputFile.Quote(draft[task].Name)}";

    private int Find(JsonElement? id, string place) => draft.TryFind(Name(id, place), out int task)
        ? task
        : throw new InputException($"{place} names {InputFile.Quote(Name(id, place))}, which is not in {Specification}.tasks.");
}
