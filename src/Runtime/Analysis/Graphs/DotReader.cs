using TaskSolver.Runtime.Files;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Reads a directed graph in Graphviz's DOT language.</summary>
internal sealed class DotReader(DotTokens tokens)
{
    private const int MostNesting = 100;

    private readonly GraphDraft draft = new();

    /// <summary>The nodes as they are mentioned. A subgraph's are a range of it.</summary>
    private readonly List<int> mentioned = [];
    private readonly Dictionary<string, Subgraph> subgraphs = [];
    private readonly List<DotAttributes> nodes = [];

    /// <summary>Null unless the graph is strict, which makes all mentions of an edge one edge.</summary>
    private OrderedDictionary<(int From, int To), DotAttributes>? strictEdges;
    private Defaults defaults;
    private int nesting;

    public static TaskGraph Read(string text) => new DotReader(new DotTokens(text)).ReadAll();

    private TaskGraph ReadAll()
    {
        tokens.Advance();
        if (tokens.Is("strict"))
        {
            strictEdges = [];
            tokens.Advance();
        }

        if (!tokens.Is("digraph"))
        {
            throw tokens.Is("graph") ? tokens.Error("a task graph must be a 'digraph'.")
                : tokens.Expected("'digraph', with only comments above it");
        }

        tokens.Advance();
        if (tokens.IsName)
            tokens.Advance();
        ReadBlock(new Subgraph());
        tokens.Skip(';');
        if (tokens.Kind != DotTokens.End)
            throw tokens.Expected("the end after one graph");

        foreach (var (node, attributes) in nodes.Index())
        {
            ref var task = ref draft[node];
            task.Cost = Number(attributes.TaskCost, least: 0);
            task.Kind = draft.KindNamed(attributes.TaskKind?.Text.ToString());
            task.Bytes = GraphDraft.Size(Number(attributes.TaskBytes, least: 0) ?? 0);
        }

        foreach (var ((from, to), attributes) in strictEdges ?? [])
            draft.Link(from, to, BytesOf(attributes));
        return draft.Finish("dot", hasUnit: false);
    }

    private void ReadBlock(Subgraph block)
    {
        if (!tokens.Skip('{'))
            throw tokens.Expected("'{'");
        if (nesting++ > MostNesting)
            throw tokens.Error($"subgraphs are nested deeper than the limit of {MostNesting}.");
        var outer = defaults;
        defaults = defaults.With(block.Defaults);
        while (!tokens.Skip('}'))
        {
            if (!tokens.Skip(';'))
                ReadStatement(block);
        }

        defaults = outer;
        nesting--;
    }

    private void ReadStatement(Subgraph block)
    {
        if (tokens.Is("node") || tokens.Is("edge") || tokens.Is("graph"))
        {
            var (isNode, isEdge) = (tokens.Is("node"), tokens.Is("edge"));
            tokens.Advance();
            var listed = ReadAttributes();
            var added = new Defaults(isNode ? listed : default, isEdge ? listed : default);
            (defaults, block.Defaults) = (defaults.With(added), block.Defaults.With(added));
            return;
        }

        var first = ReadEnd();
        if (tokens.Kind == DotTokens.Dashes)
            throw tokens.Error("an edge needs a direction: write '->' for '--'.");
        if (tokens.Kind != DotTokens.Arrow)
        {
            var attributes = ReadAttributes();
            foreach (int node in attributes == default ? [] : first)
                nodes[node] = nodes[node].With(attributes);
            return;
        }

        List<int[]> chain = [[.. first]];
        while (tokens.Skip(DotTokens.Arrow))
            chain.Add([.. ReadEnd()]);
        var given = ReadAttributes();
        for (int link = 1; link < chain.Count; link++)
        {
            GraphShape.VerifySize(0, (long)chain[link - 1].Length * chain[link].Length);
            foreach (int from in chain[link - 1])
            {
                foreach (int to in chain[link])
                    Link(from, to, given);
            }
        }
    }

    // As in Graphviz, only the first mention of a strict edge takes the defaults.
    private void Link(int from, int to, DotAttributes given)
    {
        if (strictEdges is null)
            draft.Link(from, to, BytesOf(defaults.Edge.With(given)));
        else
            strictEdges[(from, to)] = strictEdges.GetValueOrDefault((from, to), defaults.Edge).With(given);
        GraphShape.VerifySize(0, strictEdges?.Count ?? 0);
    }

    /// <summary>The nodes of a subgraph or of a list; none for an attribute of the graph.</summary>
    private IEnumerable<int> ReadEnd()
    {
        if (tokens.Kind == '{' || tokens.Is("subgraph"))
            return ReadSubgraph();
        int first = mentioned.Count;
        do
        {
            var name = ReadName("a task's name").Span;
            if (tokens.Skip('='))
            {
                ReadName("a value");
                break;
            }

            if (!draft.TryFind(name, out int node))
            {
                node = draft.Add(name.ToString());
                nodes.Add(defaults.Node);
            }

            mentioned.Add(node);
            while (tokens.Skip(':'))
                ReadName("a port");
        }
        while (tokens.Skip(','));
        return mentioned[first..];
    }

    // Some files open a subgraph again for each node, so its nodes are listed only on demand.
    private IEnumerable<int> ReadSubgraph()
    {
        var block = new Subgraph();
        if (tokens.Skip(DotTokens.Word) && tokens.IsName && ReadName("a name").ToString() is var name && !subgraphs.TryAdd(name, block))
            block = subgraphs[name];
        int first = mentioned.Count;
        ReadBlock(block);
        block.Parts.Add(first..mentioned.Count);
        return block.Parts.SelectMany(part => mentioned[part]).Distinct();
    }

    private DotAttributes ReadAttributes()
    {
        DotAttributes attributes = default;
        while (tokens.Skip('['))
        {
            while (!tokens.Skip(']'))
            {
                string key = ReadName("an attribute or ']'").ToString().ToLowerInvariant();
                if (key is [>= '0' and <= '9', ..] && tokens.Kind != '=')
                    throw tokens.Error($"{InputFile.Quote(key)} is no attribute. Write numbers with a decimal point and no commas.");
                if (!tokens.Skip('=') || !tokens.IsName)
                    throw tokens.Expected($"'=' and a value after {InputFile.Quote(key)}");
                attributes = attributes.With(new DotValue(key, tokens.Text, tokens.Position));
                tokens.Advance();
                _ = tokens.Skip(',') || tokens.Skip(';');
            }
        }

        return attributes;
    }

    private double BytesOf(DotAttributes edge) => Number(edge.EdgeBytes, least: double.MinValue) ?? 0;

    // Only a value that counts must be a number. One that another beats may be meant for drawing, as in size="7,7".
    private double? Number(DotValue? value, double least) => value is null ? null
        : GraphDraft.NumberIn(value.Text.Span) is { } number && number >= least ? number
        : throw tokens.ErrorAt(value.Position, $"expected a number{(least == 0 ? " of at least 0" : "")} for '{value.Key}', "
            + $"with a point for decimals, not {InputFile.Quote(value.Text.Span)}.");

    private ReadOnlyMemory<char> ReadName(string what)
    {
        var name = tokens.IsName ? tokens.Text : throw tokens.Expected(what);
        tokens.Advance();
        return name;
    }

    private readonly record struct Defaults(DotAttributes Node, DotAttributes Edge)
    {
        public Defaults With(Defaults later) => new(Node.With(later.Node), Edge.With(later.Edge));
    }

    /// <summary>What a subgraph keeps for when it is opened again: its nodes, and the defaults that it has set itself.</summary>
    private sealed class Subgraph
    {
        public List<Range> Parts { get; } = [];

        public Defaults Defaults { get; set; }
    }
}
