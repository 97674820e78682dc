using TaskSolver.Runtime.Cluster;

namespace TaskSolver.Runtime.Checkpoints;

/// <summary>Saves and restores the state of one solve. Without options, it does nothing. All processes must make the same calls.</summary>
/// <remarks>
/// A solver calls <see cref="Restore"/> once. Then it runs each step with <see cref="ForStep"/> as its token, and calls
/// <see cref="Reached"/> after it. One that can end without an answer calls <see cref="MarkSolved"/> last.
/// </remarks>
internal sealed class Checkpoints(TaskRuntime runtime, CheckpointOptions? options, Func<SolverState> declare)
{
    private const string TileKey = "tile";

    private readonly CheckpointFolder folder = new(options?.Folder ?? "");
    private readonly Peers peers = runtime.Peers;
    private SolverState state = null!;
    private long lastTried = Stopwatch.GetTimestamp();

    /// <summary>The highest number in the folder, and that of the last checkpoint known to be sound.</summary>
    private int newest, sound;

    /// <summary>For a solver whose fields change as it goes: gives them the shape of a checkpoint, before that is read.</summary>
    public Action<Progress>? Reshape { get; init; }

    private string OwnArithmetic => Arithmetic.Description + (runtime.Device is { } device ? $" and '{device.Stream.Info.Name}'" : "");

    /// <summary>Refuses, before any set-up, what the options and the folder alone show to be wrong.</summary>
    /// <exception cref="InputException">The folder cannot be written, or holds a solve that would be lost.</exception>
    public static void Verify(CheckpointOptions options, Peers peers)
    {
        if (string.IsNullOrWhiteSpace(options.Folder))
            throw Refusal("checkpoints need the name of a folder.");
        if (options.Interval < TimeSpan.Zero)
            throw new InputException("the time between checkpoints cannot be negative.") { Key = "checkpoint-interval" };
        if (peers.Rank == 0)
        {
            var folder = new CheckpointFolder(options.Folder);
            folder.Prepare();
            if (!options.Resume && !peers.IsRecovery && folder.Newest is { } latest && TryRead(latest) is not { Ended: true })
                throw Refusal($"'{options.Folder}' holds the checkpoints of a solve that has not ended. Resume it, or use another folder.");
        }

        if (SharedFolder.ProcessThatLacks(peers, options.Folder) is { } outsider)
            throw Refusal($"{outsider} does not see the folder '{options.Folder}' of {peers.NameOf(0)}. Use one that all nodes share.");
    }

    /// <summary>Fills the declared fields from the newest sound checkpoint. Null if the solve is to start from zero.</summary>
    /// <exception cref="InputException">The checkpoints are of another problem, or all of them are damaged.</exception>
    public Progress? Restore(CancellationToken cancellation)
    {
        if (options is null)
            return null;
        state = declare();
        Verify(options, peers);
        int[] present = peers.Rank == 0 ? folder.Numbers : [];
        int[] numbers = peers.Broadcast<int>("look for checkpoints", peers.Rank == 0 ? Candidates(options, present) : []);
        newest = peers.Broadcast("number the checkpoints", present.FirstOrDefault());
        List<string> faults = [];
        foreach (int number in numbers)
        {
            try
            {
                if (Load(folder.PathOf(number), cancellation) is not { } progress)
                    return null;
                faults.ForEach(fault => Warn($"{fault}. The solve goes on from '{folder.PathOf(number)}'."));
                (sound, lastTried) = (number, Stopwatch.GetTimestamp());
                return progress;
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                faults.Add($"the checkpoint '{folder.PathOf(number)}' is damaged: {error.Message.TrimEnd('.')}");
            }
        }

        if (faults.Count > 0)
            throw Refusal($"{faults[0]}. No earlier one is sound.");
        if (options.Resume || peers.IsRecovery)
            Warn($"'{options.Folder}' holds no checkpoint yet, so the solve starts from zero.");
        return null;
    }

    /// <summary>
    /// The token for one step. With checkpoints it is never cancelled, since a step that is cut off leaves no state to save.
    /// </summary>
    public CancellationToken ForStep(CancellationToken cancellation) => options is null ? cancellation : CancellationToken.None;

    /// <summary>Saves the state after a step, if the time has come, the solve has ended, or any process is cancelled.</summary>
    /// <exception cref="OperationCanceledException">A process is cancelled.</exception>
    public void Reached(Func<Progress> progress, bool hasEnded, CancellationToken cancellation)
    {
        if (options is null)
            return;
        var requests = peers.Share("decide on a checkpoint",
            (Stops: cancellation.IsCancellationRequested, IsDue: Stopwatch.GetElapsedTime(lastTried) >= options.Interval));
        bool stops = Array.Exists(requests, request => request.Stops);
        if (stops || hasEnded || requests[0].IsDue)
            Save(progress(), hasEnded && !stops);
        if (stops)
            throw new OperationCanceledException(cancellation);
    }

    /// <summary>Notes in the last checkpoint whether the solve has its answer. If not, no other problem may replace it.</summary>
    public void MarkSolved(bool isSolved)
    {
        if (sound == 0 || peers.Rank > 0 || TryRead(folder.PathOf(sound)) is not { Ended: true } last || last.Unsolved == !isSolved)
            return;
        try
        {
            (last with { Unsolved = !isSolved }).Write(folder.PathOf(sound));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Warn($"'{folder.PathOf(sound)}' does not record how the solve has ended: {error.Message}");
        }
    }

    private static InputException Refusal(string message) => new(message) { Key = "checkpoint" };

    /// <summary>A value may end in advice that names an option, as in <c>on (`x = off` ...)</c>. Its wording does not count.</summary>
    private static bool IsSame(string? saved, string? own) => own?.Split(" (`") is [var value, _]
        ? saved?.StartsWith($"{value} (", StringComparison.Ordinal) == true
        : saved == own;

    private static int TileCellsOf(Manifest manifest) =>
        int.TryParse(manifest.Problem.GetValueOrDefault(TileKey), CultureInfo.InvariantCulture, out int cells) ? cells : 0;

    private static Manifest? TryRead(string checkpoint)
    {
        try
        {
            return Manifest.Read(checkpoint);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>Those of the folder's checkpoints that this solve may go on from, newest first.</summary>
    private int[] Candidates(CheckpointOptions wanted, int[] numbers)
    {
        if (!wanted.Resume && folder.Newest is { } latest && TryRead(latest) is { Unsolved: true } unsolved
            && Difference(unsolved) is { } difference)
        {
            throw Refusal($"'{wanted.Folder}' holds the checkpoints of another problem, whose solve has not converged: {difference}. "
                + "Resume that with more iterations, remove the folder, or use another.");
        }

        folder.RemoveDrafts();
        return wanted.Resume ? numbers : peers.IsRecovery ? [.. numbers.TakeWhile(IsOwn)] : [];

        // After the loss of a process, the others must not go on from the final checkpoint of an earlier solve.
        bool IsOwn(int number) => TryRead(folder.PathOf(number)) is not { Ended: true } ended
            || (peers.Notes.Contains(ended.Salt) && Difference(ended) is null);
    }

    private string? Difference(Manifest manifest)
    {
        string[] bridged = Bridged(manifest);
        return state.Problem.Keys.Union(manifest.Problem.Keys).Except(bridged)
            .Select(key => (Key: key, There: manifest.Problem.GetValueOrDefault(key), Here: state.Problem.GetValueOrDefault(key)))
            .Where(entry => !IsSame(entry.There, entry.Here))
            .Select(entry => $"its {entry.Key} is {entry.There ?? "not set"}, and this one's is {entry.Here ?? "not set"}")
            .FirstOrDefault() ?? (Reshape is not null || bridged.Length > 0 ? null : DifferenceInLayout(manifest));
    }

    /// <summary>The keys in which the checkpoint differs, and despite which the solver can go on from its solution.</summary>
    private string[] Bridged(Manifest manifest) => state.Retile is null || TileCellsOf(manifest) <= 0 ? [] :
    [
        .. state.FreeKeys.Prepend(TileKey)
            .Where(key => !IsSame(manifest.Problem.GetValueOrDefault(key), state.Problem.GetValueOrDefault(key))),
    ];

    private string? DifferenceInLayout(Manifest manifest) =>
        manifest.Layout == Manifest.LayoutOf(state) ? null : "its fields have other sizes";

    /// <summary>Null if the checkpoint is of this problem, but its fields are of no use.</summary>
    private Progress? Load(string checkpoint, CancellationToken cancellation)
    {
        Manifest manifest = null!;
        peers.AllOrNone("read a manifest", () => manifest = Manifest.Read(checkpoint));
        if (manifest.IsFromRelease1 && state.WhyOutdated?.Invoke(manifest.Problem, state.Problem) is { } reason)
        {
            Warn($"'{checkpoint}' {reason}");
            return null;
        }

        string? difference = Difference(manifest);
        if (difference is null && Reshape is not null)
        {
            Reshape(new Progress(manifest.Steps, manifest.Numbers));
            state = declare();
            difference = DifferenceInLayout(manifest);
        }

        if (difference is not null)
            throw Refusal($"the checkpoint '{checkpoint}' is of another problem: {difference}.");
        if (Bridged(manifest) is [var key, ..])
        {
            int cells = TileCellsOf(manifest);
            state.Retile!(new SavedField(
                cells, manifest.Problem, blocks => Read(new SolverState(state.Problem, [blocks]), manifest.OfFirstField())));
            string change = key == TileKey
                ? $"the tile size {cells}, and this run has {state.Problem[key]}"
                : $"another {key} than this run";
            Warn($"'{checkpoint}' has {change}. The solve goes on from its solution, and the result can differ within the tolerance.");
        }
        else
        {
            Read(state.After(manifest.Steps), manifest);
        }

        if (manifest.Arithmetic is { } earlier && earlier != OwnArithmetic)
            Warn($"'{checkpoint}' was computed with {earlier}, and this run uses {OwnArithmetic}. The result's last bits can differ.");
        return new Progress(manifest.Steps, manifest.Numbers);

        void Read(SolverState target, Manifest listing)
        {
            using var data = new CheckpointData(runtime, target, checkpoint, listing);
            data.Read(cancellation);
        }
    }

    private void Save(Progress progress, bool hasEnded)
    {
        using var span = Telemetry.Source.StartActivity("save a checkpoint");
        state = Reshape is null ? state : declare();
        string salt = $"{peers.Broadcast("name a checkpoint", Random.Shared.NextInt64()):x16}", draft = folder.DraftOf(salt);
        var used = state.After(progress.Steps);
        var manifest = new Manifest(progress.Steps, progress.Numbers, hasEnded, new Dictionary<string, string>(state.Problem),
            Manifest.LayoutOf(state), salt, CheckpointData.PartsOf(runtime, used), OwnArithmetic, Unsolved: false);
        try
        {
            OnFirst(() => Directory.CreateDirectory(draft));
            using (var data = new CheckpointData(runtime, used, draft, manifest))
                data.Write();
            OnFirst(() =>
            {
                manifest.Write(draft);
                folder.Publish(draft, newest + 1);
                folder.KeepOnly(newest + 1, sound);
            });
            sound = ++newest;
            if (hasEnded)
                peers.Notes.Add(salt);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // A long run is worth more than one checkpoint, and the disk may have room again by the next.
            Warn($"no checkpoint was written after step {progress.Steps}: {error.Message.TrimEnd('.')}."
                + (sound > 0 ? $" The last one is still '{folder.PathOf(sound)}'." : ""));
            if (peers.Rank == 0)
                folder.RemoveDrafts();
        }

        lastTried = Stopwatch.GetTimestamp();
    }

    private void OnFirst(Action work) => peers.AllOrNone("work on the folder of checkpoints", peers.Rank == 0 ? work : () => { });

    private void Warn(string warning)
    {
        if (peers.Rank == 0)
            options!.OnWarning(warning);
    }
}
