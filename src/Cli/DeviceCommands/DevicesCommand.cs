namespace TaskSolver.Cli.DeviceCommands;

/// <summary><c>devices</c>: the accelerators of this machine, and why any cannot be used.</summary>
internal static class DevicesCommand
{
    public static Verb Verb { get; } =
        new("devices", "List the GPUs of this machine, and why any cannot be used", "argument", [new("Options", [RunSettings.Json])],
            ["devices"], Run)
        { MostFiles = 0 };

    public static Report Describe(IReadOnlyList<DeviceInfo> found)
    {
        var report = new Report();
        var missing = new OrderedDictionary<string, string>();
        foreach (var kind in new[] { DeviceChoice.Cuda, DeviceChoice.OpenCL, DeviceChoice.Simulator })
        {
            string name = DeviceInfo.NameOf(kind);
            foreach (var device in found.Where(device => device.Kind == kind))
                report.Line(name, $"{device.Name}, {Wording.Bytes(device.MemoryBytes)}: {Verdict(device)}");
            if (found.All(device => device.Kind != kind))
                report.Line(name, $"none: {missing[name] = DeviceFinder.WhyNone(kind)}");
        }

        var automatic = DeviceInfo.Choose(DeviceChoice.Auto, found);
        report.Line("auto", automatic is null ? "takes the cpu" : $"takes {DeviceInfo.NameOf(automatic.Kind)}, {automatic.Name}");
        report.Fields["devices"] = found.Select(device => new OrderedDictionary<string, object?>
        {
            ["device"] = DeviceInfo.NameOf(device.Kind),
            ["name"] = device.Name,
            ["gpu"] = device.IsGpu,
            ["memory_bytes"] = device.MemoryBytes,
            ["usable"] = device.Obstacle is null,
            ["reason"] = device.Obstacle,
        }).ToList();
        report.Fields["missing"] = missing;
        report.Fields["auto"] = DeviceInfo.NameOf(automatic?.Kind ?? DeviceChoice.Cpu);
        return report;
    }

    private static int Run(Inputs inputs, Terminal terminal, CancellationToken cancellation) =>
        Describe(DeviceInfo.FindAll()).Conclude(inputs.Read(new RunRequest()).Json, terminal);

    private static string Verdict(DeviceInfo device) =>
        device.Obstacle is { } obstacle ? $"unusable, since it {obstacle}"
        : device.Kind == DeviceChoice.Simulator ? "usable, but slow and only for tests"
        : device.IsGpu ? "usable"
        : "usable, but no GPU";
}
