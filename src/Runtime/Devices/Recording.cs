namespace TaskSolver.Runtime.Devices;

/// <summary>Launches whose tables are on the device, so that they can be started again and again.</summary>
internal sealed class Recording(KernelLaunch[] launches) : IDisposable
{
    public KernelLaunch[] Launches => launches;

    /// <summary>Whether it has been started. A graph is worth making only for what is started again.</summary>
    public bool HasRun { get; set; }

    /// <summary>All launches as one, where the driver can do that.</summary>
    public CudaGraph? Graph { get; set; }

    public void Dispose() => Graph?.Dispose();
}
