using TaskSolver.Solvers.Darcy;
using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers;

public sealed class GmresCheckpointTests
{
    private const int Restart = 3, Steps = 8;

    [Theory]
    [InlineData(1, 3)]
    [InlineData(2, 5)]
    [InlineData(3, 0)]
    [InlineData(4, 3)]
    public void ACheckpointHoldsOnlyTheVectorsInUseAndResumesWithTheSameBits(int steps, int vectors)
    {
        // The solution, the residual, its square and the rotations.
        const int OtherFields = 4;
        using var scratch = new ScratchFolder();
        var checkpoint = new CheckpointOptions(scratch["saved"]);
        Solve(1, steps, checkpoint);

        Assert.Equal(OtherFields + vectors, Manifest.Read(scratch["saved/checkpoint-000001"]).Parts[0].Length);
        Assert.Equal((steps, Solve(1, Steps, null).Checksum), Solve(2, Steps, checkpoint with { Resume = true }));
    }

    private static (int Resumed, string Checksum) Solve(int processes, int steps, CheckpointOptions? checkpoint) =>
        MemoryLinks.Run(processes, _ => new RuntimeOptions { Workers = 1 }, runtime =>
        {
            var model = new DarcyModel(new DarcyProblem { Mesh = UnstructuredMesh.Box([6, 5]), Degree = 1, Source = "1 + x" });
            using var workspace = new Workspace(runtime, TaskSolver.Tasks.Numbers.Simd.BestBits);
            var system = new DarcyDiscretisation(runtime, model, new(), tileCells: 8).Condense(new BlockAlgebra(workspace, TestToken));
            var identity = new Identity(workspace.Allocate<double>("unchanged", system.Matrix.Space));
            var gmres = new Gmres<double>(workspace, system.Matrix, system.Load, identity, Restart);
            gmres.Compile(TestToken);
            var result = gmres.Solve(new SolveOptions { MaxIterations = steps, Checkpoint = checkpoint }, model.Identity, TestToken);
            Assert.Equal(steps, result.Iterations);
            return (result.Resumed, Checksums.Of(workspace, gmres.Solution, TestToken));
        })[0];

    private sealed record Identity(Field<double> Input) : IPreconditioner<double>
    {
        public Field<double> Output => Input;

        public void AddApplication(GraphBuilder graph)
        {
        }
    }
}
