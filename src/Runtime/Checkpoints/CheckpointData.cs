using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace TaskSolver.Runtime.Checkpoints;

/// <summary>Moves the blocks of one checkpoint to and from its files, with one task for each block.</summary>
/// <remarks>
/// Each process writes one file: field by field its own blocks, each followed by its hash. So any number of processes can read it, and
/// each reads and checks only what it owns.
/// </remarks>
internal sealed unsafe class CheckpointData(TaskRuntime runtime, SolverState state, string folder, Manifest manifest) : IDisposable
{
    private static readonly TaskKind Kind = new("checkpoint");

    private readonly Dictionary<int, SafeFileHandle> files = [];
    private readonly long salt = (long)XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(manifest.Salt));
    private Exception? failure;

    private delegate void Move(SafeFileHandle file, Span<byte> values, Place place);

    /// <summary>For each process, how many tiles of each field it owns.</summary>
    public static int[][] PartsOf(TaskRuntime runtime, SolverState state)
    {
        int[][] parts = [.. Enumerable.Range(0, runtime.Processes).Select(_ => new int[state.Fields.Count])];
        foreach (var (field, blocks) in state.Fields.Index())
        {
            foreach (var block in blocks)
                parts[block.Tile.Process][field]++;
        }

        return parts;
    }

    /// <exception cref="IOException">On every process, if it failed on any.</exception>
    public void Write()
    {
        runtime.Peers.AllOrNone("open a checkpoint", () =>
            files[runtime.Process] = File.OpenHandle(PathOf(runtime.Process), FileMode.CreateNew, FileAccess.Write));
        Run("checkpoint", writesBlocks: false, (file, values, place) =>
        {
            Span<byte> hash = stackalloc byte[sizeof(ulong)];
            BinaryPrimitives.WriteUInt64LittleEndian(hash, Hash(values, place));
            RandomAccess.Write(file, values, place.Offset);
            RandomAccess.Write(file, hash, place.Offset + values.Length);
        }, CancellationToken.None);
        runtime.Peers.AllOrNone("close a checkpoint", () =>
        {
            ThrowFailure();
            RandomAccess.FlushToDisk(files[runtime.Process]);
            Dispose();
        });
    }

    /// <exception cref="IOException">On every process, if any found damage. The blocks then hold nothing of use.</exception>
    public void Read(CancellationToken cancellation)
    {
        runtime.Peers.AllOrNone("open a checkpoint", () =>
        {
            foreach (int part in Places().Where(place => place.Block.Tile.IsLocal).Select(place => place.Part).Distinct())
                files[part] = File.OpenHandle(PathOf(part));
        });
        Run("resume", writesBlocks: true, (file, values, place) =>
        {
            Span<byte> hash = stackalloc byte[sizeof(ulong)];
            Fill(file, values, place, place.Offset);
            Fill(file, hash, place, place.Offset + values.Length);
            if (BinaryPrimitives.ReadUInt64LittleEndian(hash) != Hash(values, place))
                throw new IOException($"{NameOf(place.Part)} does not match its checksum at byte {place.Offset}");
        }, cancellation);
        runtime.Peers.AllOrNone("check a checkpoint", ThrowFailure);
    }

    public void Dispose()
    {
        foreach (var file in files.Values)
            file.Dispose();
    }

    private static string NameOf(int part) => $"part-{part}.bin";

    private static void Fill(SafeFileHandle file, Span<byte> target, Place place, long offset)
    {
        for (int read; !target.IsEmpty; target = target[read..], offset += read)
        {
            if ((read = RandomAccess.Read(file, target, offset)) == 0)
                throw new IOException($"{NameOf(place.Part)} is cut short");
        }
    }

    /// <summary>The seed ties a block to its checkpoint and its place, so that files which were mixed up do not pass.</summary>
    private ulong Hash(Span<byte> values, Place place) => XxHash3.HashToUInt64(values, unchecked(salt + place.Number));

    private string PathOf(int part) => Path.Join(folder, NameOf(part));

    private void ThrowFailure()
    {
        if (failure is not null)
            throw new IOException(failure.Message, failure);
    }

    private IEnumerable<Place> Places()
    {
        long[] ends = new long[manifest.Parts.Length];
        long number = 0;
        foreach (var (field, blocks) in state.Fields.Index())
        {
            if (manifest.Parts.Any(counts => counts?.Length != state.Fields.Count || counts[field] < 0)
                || manifest.Parts.Sum(counts => (long)counts[field]) != blocks.Count)
            {
                throw new IOException($"{Manifest.FileName} does not list every tile");
            }

            foreach (var (block, part) in blocks.Zip(manifest.Parts.SelectMany((counts, part) => Enumerable.Repeat(part, counts[field]))))
            {
                if (block.Bytes == 0)
                    continue;
                yield return new Place(block, number++, part, ends[part]);
                ends[part] += block.Bytes + sizeof(ulong);
            }
        }
    }

    /// <summary>
    /// Runs a task for each block. A fault with a file is only noted, since a failed task would end the runtime on all processes.
    /// </summary>
    private void Run(string name, bool writesBlocks, Move move, CancellationToken cancellation)
    {
        var graph = new GraphBuilder(name);
        foreach (var place in Places())
        {
            var task = graph.Add(Kind, place.Block.Tile, _ =>
            {
                try
                {
                    if (Volatile.Read(ref failure) is null)
                        move(files[place.Part], new Span<byte>(place.Block.LiveAddress(), checked((int)place.Block.Bytes)), place);
                }
                catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException)
                {
                    // The last is how .NET reports a limit on the size of files.
                    Interlocked.CompareExchange(ref failure, error, null);
                }
            });
            _ = writesBlocks ? task.Writes(place.Block) : task.Reads(place.Block);
        }

        runtime.Compile(graph, cancellation).Run(cancellation);
    }

    private readonly record struct Place(Block Block, long Number, int Part, long Offset);
}
