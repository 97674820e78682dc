using CsCheck;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

/// <summary>A list of tasks that read and write random blocks, and whose result shows any wrong order.</summary>
internal sealed record RandomProgram(int Tiles, RandomProgram.Step[] Steps)
{
    private const int FieldCount = 2;

    private static readonly Gen<RandomProgram> Programs =
        from tiles in Gen.Int[1, 12]
        let block = Gen.Int[0, FieldCount * tiles - 1]
        from steps in Gen.Select(Gen.Int[0, tiles - 1], Gen.Bool, block.Array[0, 4], block.Array[0, 2])
            .Select((tile, isHeavy, reads, writes) => new Step(tile, isHeavy, reads, writes)).Array[0, 150]
        select new RandomProgram(tiles, steps);

    public static RandomProgram Draw(PCG random) => Programs.Generate(random, null, out _);

    public void ApplyInOrder(ulong[] values)
    {
        foreach (var (index, step) in Steps.Index())
            step.Apply(index, block => values[block], (block, value) => values[block] = value);
    }

    /// <param name="onTask">Gets the number of each task as it begins.</param>
    public CompiledGraph Compile(TaskRuntime runtime, Action<int> onTask, out Block<ulong>[] allBlocks)
    {
        var tiles = runtime.CreateTiles(Tiles);
        var blocks = allBlocks = [.. Enumerable.Range(0, FieldCount)
            .Select(field => runtime.Allocate<ulong>($"field {field}", tiles, 1, replicated: field == 1))
            .SelectMany(field => tiles.Select(tile => field[tile]))];
        return runtime.Build(graph =>
        {
            foreach (var (index, step) in Steps.Index())
            {
                graph.Add(step.IsHeavy ? Heavy : Light, tiles[step.Tile], task =>
                {
                    onTask(index);

                    // Without this, one worker would finish so small a graph before a second had woken.
                    if (index % 16 == 0)
                        Thread.Yield();
                    step.Apply(index, block => task.Read(blocks[block])[0], (block, value) => task.Write(blocks[block])[0] = value);
                }).Reads([.. step.Reads.Select(block => blocks[block])]).Writes([.. step.Writes.Select(block => blocks[block])]);
            }
        });
    }

    public sealed record Step(int Tile, bool IsHeavy, int[] Reads, int[] Writes)
    {
        /// <summary>Hashes what the step sees into what it writes, so that a wrong order changes the result.</summary>
        public void Apply(int index, Func<int, ulong> read, Action<int, ulong> write)
        {
            ulong hash = Reads.Aggregate((ulong)index + 1, (sum, block) => Mix(sum, read(block)));
            foreach (int block in Writes)
                write(block, Mix(hash, read(block)));
        }

        public bool ConflictsWith(Step other) =>
            Writes.Intersect([.. other.Reads, .. other.Writes]).Any() || Reads.Intersect(other.Writes).Any();

        private static ulong Mix(ulong first, ulong second) =>
            ulong.RotateLeft(first * 0x9E3779B97F4A7C15, 29) + second * 0xBF58476D1CE4E5B9;
    }
}
