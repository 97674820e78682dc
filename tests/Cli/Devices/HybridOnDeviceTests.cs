using TaskSolver.Solvers.Darcy;
using TaskSolver.Solvers.Elasticity;
using TaskSolver.Tests.Solvers.Darcy;
using TaskSolver.Tests.Solvers.Elasticity;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Devices;

public sealed class HybridOnDeviceTests
{
    private static readonly RuntimeOptions OnHost = new() { Workers = 1 }, OnSimulator = OnHost with { Device = DeviceChoice.Simulator };

    /// <summary>Its contrast calls for the <see cref="DifferenceOperator"/>.</summary>
    private static DarcyProblem Steep { get; } =
        new() { Mesh = UnstructuredMesh.Box([6]), Degree = 1, Diffusion = ["if(x < 0.5, 1, 1e8)"] };

    [Theory]
    [InlineData("darcy")]
    [InlineData("steep")]
    [InlineData("elasticity")]
    public void OnlyTheCoarsestVectorsAndTheSumsCrossInAnIteration(string name)
    {
        using var runtime = new TaskRuntime(OnSimulator);
        using var solver = SetUp(runtime, name);
        var coarsest = ((solver as DarcySolver)?.Multigrid ?? ((ElasticitySolver)solver).Multigrid).Current.Space;

        // The coarsest load comes down, and its solution goes both ways, as do the two totals of each of three sums.
        int most = (3 * coarsest.Length(coarsest.Tiles[0])) + (3 * 2 * 2);
        Assert.InRange(most, 1, solver.Dofs - 1);
        Assert.InRange(CopiedInTheThirdIteration(runtime, solver), 1, most * sizeof(double));
    }

    [Fact]
    public void NoVectorCrossesInAStepOfGmres()
    {
        using var runtime = new TaskRuntime(OnSimulator);
        var options = new DarcyOptions { Krylov = KrylovMethod.Gmres, Multigrid = DarcyMultigrid.Nested, TileCells = 128, Coarsest = 9 };
        using var solver = new DarcySolver(runtime, DarcyFixture.Bump(2, 12), options, TestToken);

        Assert.InRange(CopiedInTheThirdIteration(runtime, solver), 1, (solver.Dofs - 1) * sizeof(double));
    }

    [Theory]
    [InlineData("darcy")]
    [InlineData("elasticity")]
    public void ATracedRunHasTheBitsOfAReplayedOne(string name) =>
        Assert.Equal(Iterate(OnSimulator, name).Cells, Iterate(OnSimulator with { Trace = true }, name).Cells);

    [Theory]
    [InlineData("darcy")]
    [InlineData("elasticity")]
    public void TheCellsAlgebraGoesToTheDeviceOnlyIfItsKindIsNamed(string name)
    {
        var (cells, kinds) = Iterate(OnSimulator with { Offload = ["setup", "postprocessing"] }, name);

        Assert.Equal(["postprocessing", "setup"], kinds.Order());
        Assert.InRange(DeviceChecks.Difference(Iterate(OnHost, name).Cells, cells), 0, 1e-10);
        Assert.Empty(Iterate(OnSimulator, name).Kinds.Intersect(kinds));
    }

    [Theory]
    [InlineData("darcy")]
    [InlineData("elasticity")]
    public void ACheckpointOfAnotherTileSizeKeepsItsSolution(string name)
    {
        using var folder = new ScratchFolder();
        using var runtime = new TaskRuntime(OnHost);
        using HybridizedSolver first = SetUp(runtime, name, tileCells: 5), second = SetUp(runtime, name, tileCells: 13);
        var options = new SolveOptions { Checkpoint = new(folder["saved"]), MaxIterations = 2 };
        var resuming = options with { Checkpoint = options.Checkpoint with { Resume = true } };
        double residual = first.Solve(options, TestToken).Residual;

        Assert.Equal(residual, second.Solve(resuming, TestToken).Residual, 1e-10 * residual);
        Assert.Null(second.Solve(resuming with { MaxIterations = 50 }, TestToken).Failure);
    }

    private static long CopiedInTheThirdIteration(TaskRuntime runtime, HybridizedSolver solver)
    {
        List<long> copied = [];
        solver.Solve(new SolveOptions
        {
            Tolerance = 1e-14,
            MaxIterations = 3,
            OnIteration = (_, _) => copied.Add(runtime.DeviceUsage!.BytesUploaded + runtime.DeviceUsage.BytesDownloaded),
        }, TestToken);
        return copied[2] - copied[1];
    }

    private static HybridizedSolver SetUp(TaskRuntime runtime, string name, int tileCells = 16) => name == "elasticity"
        ? new ElasticitySolver(runtime, ElasticityFixture.Waves(0, 2), new() { TileCells = tileCells, SmoothingSteps = 1 }, TestToken)
        : new DarcySolver(runtime, name == "steep" ? Steep : DarcyFixture.Bump(1, 6),
            new() { TileCells = tileCells, Multigrid = DarcyMultigrid.Nested, SmoothingSteps = 1, Coarsest = 9 }, TestToken);

    private static (double[] Cells, string[] Kinds) Iterate(RuntimeOptions options, string name)
    {
        using var runtime = new TaskRuntime(options);
        using var solver = SetUp(runtime, name);
        solver.Solve(new SolveOptions { MaxIterations = 2 }, TestToken);
        var cells = (solver as DarcySolver)?.Recovered(TestToken).Cells ?? ((ElasticitySolver)solver).Recovered(TestToken).Cells;
        return (cells.Kept.Gather(), [.. runtime.DeviceUsage?.Tasks.Keys ?? []]);
    }
}

internal static unsafe class HybridSamples
{
    public static IEnumerable<DeviceSample> Samples =>
    [
        Panels(height: 1, width: 1, rows: 300, mostBlocks: 4),
        Panels(height: 1, width: 3, rows: 3, mostBlocks: 400),
        Panels(height: 6, width: 3, rows: 50, mostBlocks: 9),
        Panels(height: 18, width: 18, rows: 5, mostBlocks: 9),
        Panels(height: 260, width: 2, rows: 3, mostBlocks: 5),
        new("differences of traces", 1e-14, Differences),
        new("a dense program", 1e-13, RunProgram),
    ];

    /// <summary>Rows of all lengths from 0 on, whose items lie both in runs and scattered over three tiles.</summary>
    private static DeviceSample Panels(int height, int width, int rows, int mostBlocks) =>
        new($"panels of {height} by {width}", 1e-13, runtime => Panels(runtime, height, width, rows, mostBlocks));

    private static double[] Panels(TaskRuntime runtime, int height, int width, int rows, int mostBlocks)
    {
        const int Items = 90;
        using var workspace = NewWorkspace(runtime);
        var random = new Random(1);
        var lists = Lists.Of(rows, (row, items) =>
            items.AddRange(Enumerable.Range(0, row == 1 ? 0 : random.Next(1, mostBlocks)).Select(_ => random.Next(Items))));
        var columns = ItemTiling.Even(runtime, Items, Items / 3, 0);
        var sparsity = new Sparsity(ItemTiling.Even(runtime, rows, (rows + 1) / 2, 0), columns, lists);
        var matrix = new BlockAlgebra(workspace, TestToken).Fill("matrix", sparsity, height, width, (_, _, entry, block) =>
        {
            for (int at = 0; at < block.Length; at++)
                block[at] = Math.Sin((entry * block.Length) + at);
        });
        return Residual(workspace, matrix, new ItemSpace(columns, width), matrix.Space);
    }

    private static double[] Differences(TaskRuntime runtime)
    {
        using var workspace = NewWorkspace(runtime);
        var model = new DarcyModel(new() { Mesh = UnstructuredMesh.Box([4], split: BoxSplit.Two), Degree = 2 });
        var problem = new DarcyDiscretisation(runtime, model, new(), tileCells: 12);
        var matrix = problem.Condense(new BlockAlgebra(workspace, TestToken)).Matrix;
        return Residual(workspace, new DifferenceOperator(workspace, problem.Space, matrix, problem.Constant), matrix.Space, matrix.Space);
    }

    private static double[] RunProgram(TaskRuntime runtime)
    {
        const int Size = 3, Batches = 2;
        using var workspace = NewWorkspace(runtime);
        var (program, interpreter, tiles) = (new DenseProgram(), DenseInterpreter.ForBits(workspace.VectorBits), runtime.CreateTiles(1));
        LaneMatrix given = program.Input(Size, Size), result = program.Allocate(DenseStore.Outputs, Size, Size);
        program.Multiply(result, given.Transposed, given);
        program.Copy(result, program.Constant(Tables.Of(Size, Size, (row, column) => row == column ? 1 : 0)), adds: true);
        program.Invert(result);
        int inLength = program.Length(DenseStore.Inputs) * interpreter.Lanes;
        int outLength = program.Length(DenseStore.Outputs) * interpreter.Lanes;
        var inputs = workspace.Allocate<double>("inputs", tiles, _ => Batches * inLength)[0];
        var outputs = workspace.Allocate<double>("outputs", tiles, _ => Batches * outLength)[0];
        Wave(inputs, inputs.Length);
        workspace.Run("dense program", graph => graph.Add(TaskKinds.Setup, tiles[0], task =>
        {
            for (int batch = 0; batch < Batches; batch++)
                interpreter.Run(program, task.In(inputs) + (batch * inLength), null, task.Out(outputs) + (batch * outLength));
        }).Reads(inputs).Writes(outputs)
            .OnDevice(task => task.Run(program, task.Read(inputs), task.Write(outputs), Batches, interpreter.Lanes)), TestToken);
        return outputs.Values.ToArray();
    }

    private static Workspace NewWorkspace(TaskRuntime runtime) => new(runtime, new DarcyOptions().VectorBits);

    private static double[] Residual(Workspace workspace, IOperator<double> matrix, ItemSpace from, ItemSpace to)
    {
        Field<double> input = New(from), load = New(to), output = New(to);
        workspace.Run("residual", graph => matrix.AddResidual(graph, input, load, output, 0.5, 3), TestToken);
        return output.Gather();

        Field<double> New(ItemSpace space)
        {
            var field = workspace.Allocate<double>("vector", space);
            foreach (var tile in space.Tiles)
                Wave(field[tile], space.Items.CountIn(tile.Index) * space.Size);
            return field;
        }
    }

    private static void Wave(Block<double> block, int length)
    {
        for (int at = 0; at < length; at++)
            block.Values[at] = Math.Cos((at * at) + block.Tile.Index);
    }
}
