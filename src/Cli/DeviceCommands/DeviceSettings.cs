namespace TaskSolver.Cli.DeviceCommands;

/// <summary>The options that send tasks to a GPU.</summary>
internal static class DeviceSettings
{
    private static readonly Choices<DeviceChoice> Devices = new("device", ("cpu", DeviceChoice.Cpu), ("cuda", DeviceChoice.Cuda),
        ("opencl", DeviceChoice.OpenCL), ("simulator", DeviceChoice.Simulator), ("auto", DeviceChoice.Auto));

    private static readonly string[] Offloadable = [.. TaskKinds.All.Select(kind => kind.Name)];

    private static readonly Choices<string> Kinds = new("kind with device kernels", [.. Offloadable.Select(kind => (kind, kind))]);

    public static Setting Device { get; } = new Setting<RunRequest>("device", $"{Devices}",
        "Where the tasks with a device kernel run; auto takes a GPU, in a solve only if that should be faster", "cpu",
        (run, value) => run.Runtime = run.Runtime with
        {
            Device = value.Text().Equals("gpu", StringComparison.OrdinalIgnoreCase)
                ? throw new InputException("'gpu' is not a device. Use 'auto' for any GPU, or 'cuda' or 'opencl'.")
                : Devices.Read(value),
        });

    public static Setting Offload { get; } = new Setting<RunRequest>("offload", "KIND,...",
        $"Send only these kinds to the device, out of {string.Join(", ", Offloadable)}", "all but setup and postprocessing",
        (run, value) => run.Runtime = run.Runtime with
        {
            Offload = value.Split(',') is [_, ..] kinds ? [.. kinds.Select(Kinds.Read)] : throw new InputException("the list is empty."),
        });
}
