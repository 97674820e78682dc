namespace TaskSolver.Solvers.Hybrid;

/// <summary>One cell's lane of a batch's inputs or outputs.</summary>
internal readonly unsafe struct Lane(double* start, int lanes)
{
    public ref double this[int entry] => ref start[entry * lanes];

    /// <summary>Writes evenly spaced entries side by side.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CopyTo(double* target, int first, int step, int count)
    {
        double* source = start + (first * lanes), end = target + count;
        nint stride = step * lanes;
        for (; target + 1 < end; target += 2, source += 2 * stride)
            (target[0], target[1]) = (source[0], source[stride]);
        if (target < end)
            *target = *source;
    }
}

/// <summary>The dense algebra of cells that share a shape, a method and a material.</summary>
internal interface ICellProgram
{
    DenseProgram Program { get; }

    /// <summary>Called once in each task. The sampler sets the inputs of a batch, which has a cell in each lane.</summary>
    CellSampler NewSampler(int lanes);

    /// <summary>What to tell the user of a cell whose matrix is not positive definite.</summary>
    InputException Refusal(int cell);
}

internal unsafe delegate void CellSampler(ReadOnlySpan<int> cells, double* inputs);

/// <summary>Runs a dense program for every cell, in batches of like cells, and hands over each cell's outputs.</summary>
/// <remarks>
/// One task for each tile does it all. Only if the user offloads its kind by name is the algebra a device's task, between two others:
/// every cell's matrices must then cross to the host, where the set-up goes on, and the workers' caches no longer hold them.
/// </remarks>
/// <param name="programOf">Gives the same object for like cells. Several tasks may call it at once.</param>
internal abstract unsafe class CellPass<TProgram>(Workspace workspace, TraceSpace space, Func<int, TProgram> programOf)
    where TProgram : class, ICellProgram
{
    private readonly DenseInterpreter interpreter = DenseInterpreter.ForBits(workspace.VectorBits);

    private int Lanes => interpreter.Lanes;

    /// <summary>The blocks that <see cref="Prepare"/> reads.</summary>
    protected virtual Block[] Sources(Tile tile) => [];

    /// <summary>The blocks that <see cref="Take"/> writes.</summary>
    protected abstract Block[] Targets(Tile tile);

    /// <summary>Called once in each task. The action completes a cell's inputs after the sampler. Null if they are complete.</summary>
    protected virtual Action<TProgram, int, Lane>? Prepare(TaskContext task) => null;

    protected abstract void Take(TaskContext task, TProgram program, int cell, Lane outputs);

    /// <param name="temporary">For fields that last as long as the graph.</param>
    protected void AddPass(GraphBuilder graph, TaskKind kind, Workspace temporary)
    {
        Group[][] groups = Array.ConvertAll(space.LikeCells(programOf), tile => Array.ConvertAll(tile, GroupOf));
        if (workspace.Runtime.Device?.WasNamed(kind) != true)
        {
            graph.AddEach(kind, space.Tiles, task => RunFused(task, groups[task.Tile.Index])).Reads(Sources).Writes(Targets)
                .Computes<double>(tile => groups[tile.Index].Sum(group => group.Cells.Length * group.Program.Program.Flops));
            return;
        }

        Field<double> inputs = Allocate("cell inputs", DenseStore.Inputs), outputs = Allocate("cell outputs", DenseStore.Outputs);
        foreach (var tile in space.Tiles)
            AddStages(graph, kind, groups[tile.Index], inputs[tile], outputs[tile]);

        Field<double> Allocate(string name, DenseStore store) =>
            temporary.Allocate<double>(name, space.Tiles, tile => groups[tile.Index].Sum(group => group.Batches * Length(group, store)));
    }

    private int Length(Group group, DenseStore store) => group.Program.Program.Length(store) * Lanes;

    /// <summary>A group's last batch is filled up with its last cell.</summary>
    private Group GroupOf(int[] cells) => new(programOf(cells[0]), cells, ((cells.Length - 1) / Lanes) + 1);

    private void RunFused(TaskContext task, Group[] groups)
    {
        var prepare = Prepare(task);
        double* inputs = Temporary(DenseStore.Inputs), work = Temporary(DenseStore.Work), outputs = Temporary(DenseStore.Outputs);
        foreach (var group in groups)
        {
            var sampler = group.Program.NewSampler(Lanes);
            for (int batch = 0; batch < group.Batches; batch++)
            {
                task.ThrowIfStopping();
                Sample(group, batch, sampler, prepare, inputs);
                interpreter.Run(group.Program.Program, inputs, work, outputs);
                HandOver(task, group, batch, outputs);
            }
        }

        double* Temporary(DenseStore store) => task.Temporary<double>(groups.Max(group => Length(group, store)));
    }

    private void AddStages(GraphBuilder graph, TaskKind kind, Group[] groups, Block<double> inputs, Block<double> outputs)
    {
        graph.Add(kind, inputs.Tile, task =>
        {
            var prepare = Prepare(task);
            var samplers = groups.ToDictionary(group => group, group => group.Program.NewSampler(Lanes));
            foreach (var (group, batch, input, _) in Batches(groups))
                Sample(group, batch, samplers[group], prepare, task.Out(inputs) + input);
        }).Reads(Sources(inputs.Tile)).Writes(inputs);
        graph.Add(kind, inputs.Tile, task =>
        {
            double* work = task.Temporary<double>(groups.Max(group => Length(group, DenseStore.Work)));
            foreach (var (group, _, input, output) in Batches(groups))
                interpreter.Run(group.Program.Program, task.In(inputs) + input, work, task.Out(outputs) + output);
        }).Reads(inputs).Writes(outputs).OnDevice(task =>
        {
            foreach (var (group, _, input, output) in Batches(groups).Where(batch => batch.Number == 0))
                task.Run(group.Program.Program, task.Read(inputs) + input, task.Write(outputs) + output, group.Batches, Lanes);
        });
        graph.Add(kind, inputs.Tile, task =>
        {
            foreach (var (group, batch, _, output) in Batches(groups))
                HandOver(task, group, batch, task.In(outputs) + output);
        }).Reads(outputs).Writes(Targets(inputs.Tile));
    }

    /// <summary>Each batch, with its number in its group, and where its inputs and outputs start.</summary>
    private IEnumerable<(Group Group, int Number, int Input, int Output)> Batches(Group[] groups)
    {
        int input = 0, output = 0;
        foreach (var (group, number) in groups.SelectMany(group => Enumerable.Range(0, group.Batches), (group, number) => (group, number)))
        {
            yield return (group, number, input, output);
            (input, output) = (input + Length(group, DenseStore.Inputs), output + Length(group, DenseStore.Outputs));
        }
    }

    private void Sample(Group group, int batch, CellSampler sampler, Action<TProgram, int, Lane>? prepare, double* inputs)
    {
        Span<int> members = stackalloc int[Lanes];
        for (int lane = 0; lane < members.Length; lane++)
            members[lane] = group.Cells[Math.Min((batch * Lanes) + lane, group.Cells.Length - 1)];
        new Span<double>(inputs, Length(group, DenseStore.Inputs)).Clear();
        sampler(members, inputs);
        for (int lane = 0; lane < members.Length; lane++)
            prepare?.Invoke(group.Program, members[lane], new Lane(inputs + lane, Lanes));
    }

    private void HandOver(TaskContext task, Group group, int batch, double* outputs)
    {
        for (int lane = 0, at = batch * Lanes; lane < Lanes && at < group.Cells.Length; lane++, at++)
        {
            var results = new Lane(outputs + lane, Lanes);
            if (!(results[group.Program.Program.WorstPivot.Offset] < 0))
                throw group.Program.Refusal(group.Cells[at]);
            Take(task, group.Program, group.Cells[at], results);
        }
    }

    private sealed record Group(TProgram Program, int[] Cells, int Batches);
}
