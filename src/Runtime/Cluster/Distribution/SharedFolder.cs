namespace TaskSolver.Runtime.Cluster;

/// <summary>Finds out whether a folder's name leads all processes to the same place.</summary>
internal static class SharedFolder
{
    /// <summary>The name of a process that does not see the first one's folder, or null. All must call it.</summary>
    public static string? ProcessThatLacks(Peers peers, string folder)
    {
        if (peers.Count == 1)
            return null;
        long own = Random.Shared.NextInt64(1, long.MaxValue);
        using var token = peers.Rank == 0 ? TryCreate(PathOf(own)) : null;
        long number = peers.Broadcast("leave a token in a folder", token is null ? 0 : own);
        return peers.FirstOf("look for the token", number == 0 || File.Exists(PathOf(number)) ? null : peers.NameOf(peers.Rank));

        string PathOf(long name) => Path.Join(folder, $".tasksolver-token-{name:x}");
    }

    /// <summary>A folder that cannot be written is reported by whoever writes to it.</summary>
    private static FileStream? TryCreate(string path)
    {
        try
        {
            return File.Create(path, 0, FileOptions.DeleteOnClose);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
