using System.Reflection;
using TaskSolver.Solvers.Atmosphere;
using TaskSolver.Tests.Solvers.Atmosphere;
using TaskSolver.Tests.Solvers.Output;
using static TaskSolver.Tests.Runtime.Harness;
using Outcome = TaskSolver.Tests.Cli.Outcome;

namespace TaskSolver.Tests.Devices;

public sealed class AtmosphereOnDeviceTests
{
    private static readonly AtmosphereProblem Panel = new() { Cells = 5, Levels = 5, Courant = 2 };
    private static readonly AtmosphereProblem Flow = Shells.Zonal(1, 2, 0.5, levels: 3);

    private static readonly AtmosphereOptions Lines = new() { Preconditioner = AtmospherePreconditioner.Line, TileColumns = 13 };

    private static readonly AtmosphereOptions Cycle =
        new() { Krylov = KrylovMethod.None, Precision = AtmospherePrecision.Double, SmoothingSteps = 1, TileColumns = 32 };

    internal static DeviceSample[] Cases =>
    [
        Sample("interleaved", 1e-12, Panel, Lines),
        Sample("standard in single precision", 1e-4, Panel,
            Lines with { Form = ConjugateGradientForm.Standard, Precision = AtmospherePrecision.Single }),
        Sample("interleaved with the consistent flux", 1e-12, Panel,
            Lines with { Flux = HorizontalFlux.Consistent, Form = ConjugateGradientForm.Interleaved }),
        Sample("full profiles with the consistent flux", 1e-11, Flow, Cycle with { Flux = HorizontalFlux.Consistent }),
        Sample("several segments and groups", 1e-11, Panel with { Cells = 7, Levels = 43 }, Lines with { TileColumns = 49 }),
        Sample("columns too tall for shared memory", 1e-9, Panel with { Cells = 2, Levels = 1601 }, Lines),
        Sample("full profiles without padding", 1e-11, Shells.Zonal(1, 2, 0.5, levels: 16), Cycle),
        Sample("flexible conjugate gradients", 1e-4, Panel with { Cells = 8, Levels = 24 },
            new() { Preconditioner = AtmospherePreconditioner.Multigrid, TileColumns = 16 }),
        Sample("line BiCGStab", 1e-10, Shells.Zonal(1, 2, 0.5, levels: 12), Lines),
        Sample("full profiles", 1e-11, Flow, Cycle),
        Sample("partial profiles", 1e-11, Flow with { Refinements = null, Cells = 3 }, Cycle with { Profiles = ProfileForm.Partial }),
        Sample("factorised profiles in single precision", 1e-4, Flow,
            Cycle with { Profiles = ProfileForm.Factorised, Precision = AtmospherePrecision.Single }),
    ];

    [Theory]
    [InlineData("inversion")]
    [InlineData("residual")]
    public void TasksLeftOnTheCpuUnderstandTheDevicesLayout(string kind)
    {
        using TaskRuntime host = new(new() { Workers = 1 });
        using TaskRuntime mixed = new(new() { Workers = 1, Device = DeviceChoice.Simulator, Offload = [kind] });
        Assert.InRange(Shells.Difference(Iterate(host, Panel, Lines), Iterate(mixed, Panel, Lines)), 0, 1e-12);
        Assert.InRange(Shells.Difference(Iterate(host, Flow, Cycle), Iterate(mixed, Flow, Cycle)), 0, 1e-11);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void FieldsStayOnTheDeviceThroughTheSolve(bool isMultigrid)
    {
        using var runtime = new TaskRuntime(new() { Workers = 1, Device = DeviceChoice.Simulator });
        using var solver = new AtmosphereSolver(runtime, isMultigrid ? Flow : Panel, isMultigrid ? Cycle : Lines, TestToken);
        List<long> copied = [];
        solver.Solve(new SolveOptions
        {
            MaxIterations = 3,
            OnIteration = (_, _) => copied.Add(runtime.DeviceUsage!.BytesUploaded + runtime.DeviceUsage.BytesDownloaded),
        }, TestToken);

        // The two totals of each sum come down for the host to look at, and go up again.
        Assert.Equal((isMultigrid ? 1 : 3) * 2 * 2 * sizeof(double), copied[2] - copied[1]);
    }

    [Theory]
    [InlineData(KrylovMethod.ConjugateGradient, AtmospherePreconditioner.Line, ConjugateGradientForm.Interleaved)]
    [InlineData(KrylovMethod.ConjugateGradient, AtmospherePreconditioner.Line, ConjugateGradientForm.Standard)]
    [InlineData(KrylovMethod.ConjugateGradient, AtmospherePreconditioner.Multigrid, null)]
    [InlineData(KrylovMethod.BiCgStab, AtmospherePreconditioner.Multigrid, null)]
    [InlineData(KrylovMethod.None, AtmospherePreconditioner.Multigrid, null)]
    public void EveryTaskOfAStepIsFixedOnTheDevice(KrylovMethod krylov, AtmospherePreconditioner inverse, ConjugateGradientForm? form)
    {
        using var runtime = new TaskRuntime(new() { Workers = 1, Device = DeviceChoice.Simulator });
        var options = Lines with { Krylov = krylov, Preconditioner = inverse, Form = form };
        using var solver = new AtmosphereSolver(runtime, Panel, options, TestToken);
        var (iteration, step) = (solver.Method.Iteration, new GraphBuilder());

        iteration.GetType().GetMethod("AddStep", BindingFlags.Instance | BindingFlags.NonPublic)!.Invoke(iteration, [step]);
        step.Tasks.FillReserved(withDetails: true, workers: null, TestToken);

        Assert.True(step.Tasks.Count > solver.Method.Finest.Tiles.Count);
        Assert.All(Enumerable.Range(0, step.Tasks.Count),
            task => Assert.True(step.Tasks.At(task).Details is { DeviceForm: not null, IsFixedOnDevice: true }));
    }

    [Fact]
    public void TotalsOnTheHostsOfSeveralProcessesGiveTheBitsOfTotalsOnTheDevice()
    {
        const string Problem = "solve atmosphere --cells 6 --levels 9 --courant 1 --tile 6 --krylov cg --device simulator";
        Assert.Equal(Outcome.Solved(Problem).Text("checksum"), Outcome.Solved($"{Problem} --processes 2").Text("checksum"));
    }

    [Theory]
    [InlineData("--krylov cg", "simulator", "cpu")]
    [InlineData("--precision single", "cpu", "simulator")]
    [InlineData("--case zonal-flow", "simulator", "cpu")]
    public void ASolveGoesOnFromTheSolutionOfAnotherDevice(string method, string first, string second)
    {
        using var scratch = new ScratchFolder();
        string problem = $"solve atmosphere --cells 3 --levels 3 --courant 1 --tile 6 {method}";
        int steps = (int)Outcome.Solved($"{problem} --device {first} --tolerance 1e-3 --checkpoint", scratch["saved"]).Number("iterations");

        var resumed = Outcome.Solved($"{problem} --device {second} --tolerance 1e-5 --resume --checkpoint", scratch["saved"]);

        // The interleaved form's solution lags one step behind its residual.
        Assert.Equal(steps, resumed.Number("resumed"));
        Assert.InRange(resumed.Json.GetProperty("history").Numbers()[steps], 0, 1e-2);
        Assert.Equal(1, resumed.Number("rms") / Outcome.Solved(problem).Number("rms"), 1e-4);
    }

    private static DeviceSample Sample(string name, double tolerance, AtmosphereProblem problem, AtmosphereOptions options) =>
        new($"atmosphere, {name}", tolerance, runtime => Iterate(runtime, problem, options));

    private static double[] Iterate(TaskRuntime runtime, AtmosphereProblem problem, AtmosphereOptions options)
    {
        using var solver = new AtmosphereSolver(runtime, problem, options, TestToken);
        solver.Solve(new SolveOptions { MaxIterations = options.Krylov is null ? 3 : 1 }, TestToken);
        return Shells.Values(solver);
    }
}

internal static class AtmosphereSamples
{
    public static IEnumerable<DeviceSample> Samples => AtmosphereOnDeviceTests.Cases;
}
