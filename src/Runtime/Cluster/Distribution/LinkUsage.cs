namespace TaskSolver.Runtime;

/// <summary>What the tasks of one process have sent to those of another.</summary>
/// <param name="Sender">The process that sent.</param>
/// <param name="Receiver">The process that received.</param>
/// <param name="Messages">The messages, each counted once, however many pieces it travels in.</param>
/// <param name="Bytes">The size of the blocks in them.</param>
public sealed record LinkUsage(int Sender, int Receiver, long Messages, long Bytes);
