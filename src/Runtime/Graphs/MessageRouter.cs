namespace TaskSolver.Runtime.Graphs;

/// <summary>Puts a message between an immediate task and its predecessors in other subdomains, so that its own actor runs it.</summary>
/// <remarks>
/// Only tasks that wait for exactly the same tasks of a sender share a message. Any wider sharing would make one of them wait for a
/// task that it does not need.
/// </remarks>
/// <param name="predecessors">Those of the nodes so far. It gets the messages, each before the first task that needs it.</param>
/// <param name="onMessage">Is told of each new message, before that is appended.</param>
internal sealed class MessageRouter(Adjacency predecessors, Action<int, Tile> onMessage)
{
    /// <summary>The sender of an edge that needs no message.</summary>
    public const int Direct = -2;

    private readonly Dictionary<(int Sender, int Receiver, int Hash), int> messages = [];
    private readonly List<int> sources = [];

    public static void SortLatestFirst(Span<int> nodes)
    {
        nodes.Sort();
        nodes.Reverse();
    }

    /// <summary>The message that starts the subdomain of this tile.</summary>
    public int StartOf(Tile tile)
    {
        sources.Clear();
        return MessageFrom(SubdomainMessage.Caller, tile);
    }

    /// <summary>Replaces the inputs that come from other subdomains by their messages, and gives the new number of inputs.</summary>
    /// <param name="senders">For each input, its subdomain or <see cref="Direct"/>.</param>
    public int Route(Span<int> inputs, Span<int> senders, Tile tile)
    {
        int count = 0;
        senders.Sort(inputs);
        for (int at = 0; at < inputs.Length;)
        {
            int sender = senders[at];
            if (sender == Direct)
            {
                inputs[count++] = inputs[at++];
                continue;
            }

            for (sources.Clear(); at < inputs.Length && senders[at] == sender; at++)
                sources.Add(inputs[at]);
            SortLatestFirst(CollectionsMarshal.AsSpan(sources));
            senders[count] = sender;
            inputs[count++] = MessageFrom(sender, tile);
        }

        return count;
    }

    private int MessageFrom(int sender, Tile tile)
    {
        var needed = CollectionsMarshal.AsSpan(sources);
        int hash = 0;
        foreach (int source in needed)
            hash = (hash * 1_000_003) + source;
        if (messages.TryGetValue((sender, tile.Subdomain, hash), out int known) && predecessors[known].SequenceEqual(needed))
            return known;
        onMessage(sender, tile);
        return messages[(sender, tile.Subdomain, hash)] = predecessors.Add(needed);
    }
}
