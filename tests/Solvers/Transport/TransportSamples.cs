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
    ];

    private static DeviceSample OneStep(string name, TransportProblem problem) => new($"transport, {name}", 1e-12, runtime =>
    {
        using var solver = new TransportSolver(runtime, problem with { Initial = "sin(5*x+3*y)", EndTime = 0.01 },
            new TransportOptions { Integrator = Integrator.Euler, TimeStep = 0.01, TileCells = 10 }, TestToken);
        solver.Solve(cancellation: TestToken);
        double[] places = [0.1, 0.3, 0.55, 0.7, 0.9];
        return [.. from x in places from y in places from z in places select solver.ValueAt(x, y, z)];
    });
}
