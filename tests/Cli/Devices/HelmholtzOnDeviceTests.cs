using TaskSolver.Solvers.Helmholtz;
using TaskSolver.Tests.Solvers.Helmholtz;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Devices;

public sealed class HelmholtzOnDeviceTests
{
    private static readonly RuntimeOptions OnHost = new() { Workers = 1 }, OnSimulator = OnHost with { Device = DeviceChoice.Simulator };
    private static readonly HelmholtzProblem Plain = Solving.Papers with { Cells = 27, Source = ["1 + x*y^2"] };
    private static readonly HelmholtzProblem Waves = new() { Cells = 27, Shift = [60], Source = ["1 + x"], Layers = ["xmax", "ymin"] };
    private static readonly HelmholtzOptions Tiled = new() { TileCells = 200 };

    private static readonly Dictionary<string, Case> Cases = new()
    {
        ["a weight that changes"] = new(Plain, Tiled with { Scheme = HelmholtzScheme.Additive, Omega = new(0.5, 0.1), TwoPhase = true }, 3),
        ["abrupt layers and a deep crown"] =
            new(Plain with { Shift = ["20 + 30*x*y"], Rotation = 35, Layers = ["xmin"] }, new() { TileCells = 40 }, 2),
        ["a grid that adapts"] = new(Solving.Disc(-200) with { Cells = 9, MinMeshSize = 1.0 / 81 }, Tiled, 30),
        ["coupled channels in two groups"] = new(
            Plain with { Cells = 9, Channels = 3, Shift = [-1, "x", 2, 3, "-y", 4, 5, "x*y", -6], Source = [1, "x", "y"] },
            new() { TileCells = 40, VectorBits = 128 }, 2),
        ["graded layers in 3D"] = new(Waves with { Cells = 9, Shift = [9], Layers = ["xmin", "ymax", "zmax"], Rotation = 20 },
            Tiled with { Krylov = KrylovMethod.BiCgStab, Cycles = 1 }, 2),
        ["four dimensions"] = new(Waves with { Cells = 3, Shift = [9], Layers = ["ymin", "tmax"], Rotation = 20, Source = ["1 + z + t"] },
            new() { Krylov = KrylovMethod.Gmres, Cycles = 1 }, 2),
        ["GMRES with a direct solve"] =
            new(new() { Dimension = 3, Cells = 9, Shift = [5], Source = ["1 + x", "y"] }, Tiled with { Cycles = 2 }, 3),
    };

    internal static IEnumerable<DeviceSample> AllSamples =>
        Cases.Keys.Select(name => new DeviceSample($"helmholtz, {name}", 1e-11, runtime => Iterate(runtime, name)));

    [Theory]
    [InlineData("a weight that changes")]
    [InlineData("a grid that adapts")]
    [InlineData("GMRES with a direct solve")]
    public void ATracedRunHasTheBitsOfAReplayedOne(string name) =>
        Assert.Equal(Iterate(OnSimulator, name), Iterate(OnSimulator with { Trace = true }, name));

    [Theory]
    [InlineData("residual")]
    [InlineData("flux")]
    [InlineData("transfer")]
    [InlineData("reduction")]
    public void TasksLeftOnTheCpuUnderstandThoseOnTheDevice(string kind)
    {
        foreach (string name in (string[])["coupled channels in two groups", "GMRES with a direct solve"])
            Assert.InRange(DeviceChecks.Difference(Iterate(OnHost, name), Iterate(OnSimulator with { Offload = [kind] }, name)), 0, 1e-11);
    }

    [Fact]
    public void OnlyTheRelaxationAndTheNormCrossInACycle()
    {
        const int Relaxations = 64 * 4, Totals = 2 * 2;
        Assert.Equal((Relaxations + Totals) * sizeof(double), CopiedInAStep(Plain, Tiled));
    }

    [Theory]
    [InlineData(KrylovMethod.Gmres)]
    [InlineData(KrylovMethod.BiCgStab)]
    public void WhatCrossesInAKrylovStepDoesNotGrowWithTheGrid(KrylovMethod method)
    {
        // Both grids have the same number of tiles.
        var (problem, options) = (Waves with { Rotation = 20 }, new HelmholtzOptions { Krylov = method, Cycles = 1 });
        long coarse = CopiedInAStep(problem with { Cells = 9, Shift = [9] }, options with { TileCells = 27 });
        Assert.Equal(coarse, CopiedInAStep(problem with { Shift = [9] }, options with { TileCells = 270 }));
    }

    private static long CopiedInAStep(HelmholtzProblem problem, HelmholtzOptions options)
    {
        using var runtime = new TaskRuntime(OnSimulator);
        using var solver = runtime.Solver(problem, options);
        List<long> copied = [];
        solver.Solve(new SolveOptions
        {
            MaxIterations = 3,
            OnIteration = (_, _) => copied.Add(runtime.DeviceUsage!.BytesUploaded + runtime.DeviceUsage.BytesDownloaded),
        }, TestToken);
        return copied[2] - copied[1];
    }

    private static double[] Iterate(RuntimeOptions options, string name)
    {
        using var runtime = new TaskRuntime(options);
        return Iterate(runtime, name);
    }

    /// <summary>The values on all levels, and then the residuals of the steps, scaled to the size of the values.</summary>
    private static double[] Iterate(TaskRuntime runtime, string name)
    {
        var (problem, options, steps) = Cases[name];
        using var solver = runtime.Solver(problem, options);
        var result = solver.Cycle(steps);
        Assert.Equal(steps, result.Iterations);
        Assert.Equal(solver.Model.IsAdaptive, solver.Work.Rebuilds > 0);
        Assert.Equal(name.Contains("direct"), solver.Model.DirectLevel < solver.Model.FinestLevel);
        double[] values = solver.Adaptive.Grid.Values.Gather();
        double size = values.Max(Math.Abs);
        return [.. values, .. result.History.Select(residual => residual * size)];
    }

    private sealed record Case(HelmholtzProblem Problem, HelmholtzOptions Options, int Steps);
}

internal static class HelmholtzSamples
{
    public static IEnumerable<DeviceSample> Samples => HelmholtzOnDeviceTests.AllSamples;
}
