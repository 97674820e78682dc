using TaskSolver.Solvers.Poisson;

namespace TaskSolver.Cli.DeviceCommands;

/// <summary><c>bench device</c>: checks a GPU's numbers against the CPU's, then times a solve on both.</summary>
internal static class DeviceBench
{
    private const int Solves = 3;

    private static readonly SettingGroup Settings = new("Device options",
    [
        DeviceSettings.Device with { Description = "The device to check and time", Usual = "auto" },
        DeviceSettings.Offload,
        .. Setting.DeclaredBy(typeof(TimedPoisson)),
        BenchCommand.Repeat(Solves, "Solve on each side"),
    ]);

    public static Topic Topic { get; } = new("device", "A GPU's results and speed in the Poisson solver, against the CPU's",
        [Settings, RunSettings.Running], ["bench device", "bench device --device opencl --cells 64 --tile 4096"], Run);

    private static int Run(Inputs inputs, Terminal terminal, CancellationToken cancellation)
    {
        var poisson = inputs.Read(new TimedPoisson());
        var request = inputs.Read(new RunRequest { Repeats = Solves, Runtime = new RuntimeOptions { Device = DeviceChoice.Auto } });
        double[] differences = [];
        ProgressLine.Show(terminal, wanted: !request.Json, progress => differences = Check(request.Runtime.Device, progress, cancellation));
        return Session.Run(request, inputs, terminal, session => Measure(poisson, differences, session), cancellation);
    }

    private static void Measure(TimedPoisson poisson, double[] differences, Session session)
    {
        var (request, report) = (session.Request, session.Report);
        report.Fields["benchmark"] = "device";
        var options = poisson.Options with { TileCells = request.TileCells };
        using var host =
            new TaskRuntime(request.Runtime with { Device = DeviceChoice.Cpu, Scheduler = request.NewScheduler(request.Seed) });
        var onHost = Solve(host, "Solving on the CPU");
        var onDevice = Solve(session.Runtime, "Solving on the device");
        ReportChecks(differences, report);
        report.Fields["cpu_solve_seconds"] = onHost.Time.TotalSeconds;
        report.Fields["solve_seconds"] = onDevice.Time.TotalSeconds;
        report.Fields["speedup"] = onHost.Time / onDevice.Time;
        report.Fields["iterations"] = onDevice.Iterations;
        report.Fields["residual"] = onDevice.Residual;
        report.Fields["repeat"] = request.Repeats;
        report.Line("On the CPU", Outcome(onHost));
        report.Line("On the device", Outcome(onDevice));
        report.Line("Speed-up", $"{Wording.Rounded(onHost.Time / onDevice.Time)} (best of {request.Repeats})");
        if (onHost.Converged && !onDevice.Converged)
            report.Failures.Add($"the solve converged on the CPU, but on the device {onDevice.Failure}");

        SolveResult Solve(TaskRuntime runtime, string activity)
        {
            session.Progress.Update(activity);
            using var solver = new PoissonSolver(runtime, poisson.Problem, options, session.Cancellation);
            if (runtime != host)
                solver.Describe(report);
            return Enumerable.Range(0, request.Repeats).Select(_ => solver.Solve(null, session.Cancellation)).MinBy(result => result.Time)!;
        }
    }

    /// <summary>For each of the <see cref="DeviceChecks"/>, how far the device's numbers are from the CPU's.</summary>
    /// <remarks>
    /// On a runtime of its own, so that every kind goes to the device, and the summary counts only the timed solves. That must be
    /// closed before the session's is opened, since a GPU in exclusive mode allows only one context.
    /// </remarks>
    private static double[] Check(DeviceChoice device, ProgressLine progress, CancellationToken cancellation)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Device = device, OnStall = progress.Warn });
        if (runtime.DeviceUsage is null)
        {
            throw new InputException(device == DeviceChoice.Cpu
                ? "this benchmark needs a device other than the cpu."
                : $"no usable GPU was found; see '{Tool.Name} devices'.")
            { Key = "device" };
        }

        using var host = new TaskRuntime(new RuntimeOptions { OnStall = progress.Warn });
        return [.. DeviceChecks.All.Select(check =>
        {
            progress.Update($"Checking {check.Name}");
            return DeviceChecks.Difference(check.Compute(host, cancellation), check.Compute(runtime, cancellation));
        })];
    }

    private static void ReportChecks(double[] differences, Report report)
    {
        var byName = new OrderedDictionary<string, double>();
        foreach (var (check, difference) in DeviceChecks.All.Zip(differences))
        {
            byName[check.Name] = difference;
            bool agrees = difference <= check.Tolerance;
            report.Line("Check", $"{(agrees ? "passed" : "FAILED")}: {check.Name}, {Wording.Scientific(difference, 1)} from the CPU");
            if (!agrees)
                report.Failures.Add($"the device's numbers differ from the CPU's by more than rounding in the check '{check.Name}'.");
        }

        report.Fields["checks"] = byName;
        report.Fields["checks_passed"] = report.Failures.Count == 0;
    }

    private static string Outcome(SolveResult result) =>
        $"{Wording.Time(result.Time)}, {Wording.Count(result.Iterations, "iteration")}, residual {Wording.Scientific(result.Residual, 1)}";
}

/// <summary>The options of the Poisson problem that change the cost of its kernels.</summary>
internal sealed class TimedPoisson
{
    [OptionGroup("dim", "degree", "cells", "domain", "diffusion", "reaction")]
    public PoissonProblem Problem { get; } = new();

    [OptionGroup("blocks")]
    public PoissonOptions Options { get; } = new();
}
