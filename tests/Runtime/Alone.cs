namespace TaskSolver.Tests.Runtime;

/// <summary>The collection for tests that observe the whole process, such as its spans or its allocations.</summary>
[CollectionDefinition(DisableParallelization = true)]
public sealed class Alone;
