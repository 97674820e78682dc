namespace TaskSolver.Runtime.Graphs;

/// <summary>One declared use of a block.</summary>
internal readonly record struct Access(Block Block, bool Writes);
