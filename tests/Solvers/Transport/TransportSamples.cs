using System.Runtime.InteropServices;
using TaskSolver.Solvers.Transport;
using TaskSolver.Tests.Devices;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Transport.Solving;

namespace TaskSolver.Tests.Solvers.Transport;

internal static class TransportSamples
{
    public static IEnumerable<DeviceSample> Samples =>
    [
        OneStep("3D, problem A", TransportBenchmark.Problem(ModelProblem.A, 2, [2, 3, 2])),
        OneStep("2D, bent cells",
            new() { Degree = 3, Cells = [5, 4], Map = Wavy(2), Velocity = ["y", 1], Diffusion = ["(1+x)/50"], Reaction = "y" }),
        OneStep("2D, a diagonal tensor", new() { Degree = 1, Cells = [4], Velocity = [1, -1], Diffusion = [0.1, 0.2] }),
        OneStep("2D, no diffusion", TransportProblem.Step12 with { Degree = 2, Cells = [4] }),
        OneStep("3D, cells too large for shared memory", new()
        {
            Degree = 4,
            OverIntegration = 7,
            Cells = [2, 1, 1],
            Velocity = ["y", 1, "-x"],
            Diffusion = [0.01],
        }),
        new("transport, the norms of two steps", 1e-12, Norms),
        new("transport, a steady iteration", 1e-10, runtime => SteadyIteration(runtime, Bent(dimension: 3, degree: 2, [3, 2, 2]))),
    ];

    /// <summary>A problem with every term, and with data on every side.</summary>
    public static TransportProblem Bent(int dimension, int degree, IReadOnlyList<int> cells) => new()
    {
        Degree = degree,
        Cells = cells,
        Map = Wavy(dimension),
        Velocity = dimension == 2 ? ["y", 1] : ["y", 1, "-x"],
        Diffusion = [degree > 0 ? "(1+x)/50" : "0"],
        Reaction = "1+y",
        Source = "x*y",
        Dirichlet = "2+x-y",
    };

    public static double[] AfterOneStep(TaskRuntime runtime, TransportProblem problem, TransportOptions options)
    {
        using var solver = new TransportSolver(runtime, problem with { Initial = "sin(5*x+3*y)", EndTime = 0.01 },
            options with { Integrator = Integrator.Euler, TimeStep = 0.01 }, TestToken);
        solver.Solve(cancellation: TestToken);
        return Values(solver.Stepping!.Solution);
    }

    public static double[] SteadyIteration(TaskRuntime runtime, TransportProblem problem)
    {
        using var solver = new TransportSolver(runtime, problem with { Steady = true }, new TransportOptions { TileCells = 6 }, TestToken);
        solver.Solve(new SolveOptions { MaxIterations = 1 }, TestToken);
        return Values(solver.Steady!.Solution);
    }

    private static DeviceSample OneStep(string name, TransportProblem problem) =>
        new($"transport, {name}", 1e-12, runtime => AfterOneStep(runtime, problem, new TransportOptions { TileCells = 10 }));

    /// <summary>With the padding, which sums take in.</summary>
    private static double[] Values(Field<double> field) => [.. field.Tiles.SelectMany(tile => field[tile].Values.ToArray())];

    /// <summary>As logarithms, so that each norm counts alike. The one tile has padding, and more values than one group takes.</summary>
    private static double[] Norms(TaskRuntime runtime)
    {
        var problem = Bent(dimension: 2, degree: 3, [13, 11]) with { Initial = "1+sin(5*x+3*y)", Source = "x*cos(900*t)", EndTime = 1e-3 };
        using var solver = new TransportSolver(runtime, problem, new TransportOptions { TileCells = 256, TimeStep = 1e-3 }, TestToken);
        using var workspace = new Workspace(runtime, Simd.BestBits);
        var method = new RungeKutta(workspace, solver.Stepping!, Scheme.ThirdOrder, 2);
        (method.Steps[0], method.Steps[1]) = (new Step(0, 4e-4, 4e-4, new(0, 4e-4)), new Step(4e-4, 1e-3, 6e-4, new(4e-4, 1e-3)));
        method.HandOver(offset: 0.7);
        workspace.Run("start", graph => solver.Stepping!.AddStart(graph, method.Solution), TestToken);
        workspace.Run("steps", graph => method.AddSteps(graph, 2), TestToken);
        return [.. MemoryMarshal.Cast<StepNorms, double>(method.Norms).ToArray().Select(norm => Math.Log(norm))];
    }
}
