namespace TaskSolver.Cli.DeviceCommands;

/// <summary>Says which device a run used, and what that cost.</summary>
internal static class DeviceReport
{
    /// <summary>Gathers the figures of all processes, so the others must call <see cref="DeviceUsage.OfAll"/> now.</summary>
    public static void Describe(Report report, TaskRuntime runtime)
    {
        var usage = DeviceUsage.OfAll(runtime.Peers, runtime.DeviceUsage);
        report.Fields["device"] = DeviceInfo.NameOf(usage?.Device.Kind ?? DeviceChoice.Cpu);
        if (usage is not null)
            DescribeUsage(report, usage, runtime.Device!.Scheduler.Shares);
        else if (runtime.Options.Device == DeviceChoice.Auto)
            report.Line("Device", $"cpu, since no usable GPU was found; see '{Tool.Name} devices'");
        else if (runtime.Options.Offload is not null)
            report.Warnings.Add("--offload has no effect without --device.");
    }

    private static void DescribeUsage(Report report, DeviceUsage usage, bool isShared)
    {
        var fields = report.Fields;
        fields["device_name"] = usage.Device.Name;
        fields["device_tasks"] = usage.Tasks;
        fields["device_launches"] = usage.Launches;
        fields["device_compile_seconds"] = usage.CompileTime.TotalSeconds;
        fields["device_copy_seconds"] = usage.CopyTime.TotalSeconds;
        fields["device_kernel_seconds"] = usage.KernelTime.TotalSeconds;
        fields["device_uploaded_bytes"] = usage.BytesUploaded;
        fields["device_downloaded_bytes"] = usage.BytesDownloaded;
        fields["device_allocated_bytes"] = usage.BytesAllocated;
        report.Line("Device", $"{fields["device"]}, {usage.Device.Name}, {Wording.Bytes(usage.BytesAllocated)} allocated"
            + (isShared ? ", sharing tasks with the workers" : ""));
        report.Line("Offloaded", $"{Wording.Count(usage.Tasks.Values.Sum(), "task")} in {Wording.Count(usage.Launches)} "
            + (usage.Launches == 1 ? "launch" : "launches") + (usage.Tasks.Count == 0 ? "" : ": ") + string.Join(", ",
                usage.Tasks.OrderByDescending(kind => kind.Value).Select(kind => $"{Wording.Count(kind.Value)} {kind.Key}")));
        report.Line("Device time", $"compile {Wording.Time(usage.CompileTime)}, kernels {Wording.Time(usage.KernelTime)}, copies "
            + $"{Wording.Time(usage.CopyTime)} for {Wording.Bytes(usage.BytesUploaded)} up "
            + $"and {Wording.Bytes(usage.BytesDownloaded)} down");
        if (usage.Tasks.Count == 0 && !isShared)
            report.Warnings.Add("no task ran on the device, since none of the offloaded kinds has a device kernel here.");
    }
}
