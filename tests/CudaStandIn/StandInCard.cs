using System.Runtime.InteropServices;
using ILGPU.Runtime.Cuda;

namespace TaskSolver.Tests.Devices;

/// <summary>A device of the <see cref="CudaStandIn"/> in this process, for one runtime at a time.</summary>
internal sealed unsafe class StandInCard
{
    /// <summary>It is never freed, since ILGPU's finalizers may call the driver at any later time.</summary>
    private readonly Card* card = (Card*)NativeMemory.AllocZeroed((nuint)sizeof(Card));

    /// <param name="hasIdleLaunches">Kernels then do not run, device memory costs nothing, and every downloaded double is 1.</param>
    public StandInCard(bool hasIdleLaunches = false)
    {
        CudaStandIn.RequireInProcess();
        card->HasIdleLaunches = hasIdleLaunches ? 1 : 0;
    }

    public RuntimeOptions Options(RuntimeOptions options) => options with { Device = DeviceChoice.Cuda, OpenDevice = _ => Open() };

    /// <summary>What the driver is asked to do during some work.</summary>
    public DriverCounts CountsOf(Action work)
    {
        TakeCounts();
        work();
        return TakeCounts();
    }

    /// <summary>What the driver has been asked to do since the last call.</summary>
    public DriverCounts TakeCounts()
    {
        var counts = card->Counts;
        card->Counts = default;
        return counts;
    }

    private DeviceStream Open()
    {
        CudaStandIn.Offer(card);
        try
        {
            return DeviceFinder.Open(CudaDevice.GetDevices(_ => true).Single());
        }
        finally
        {
            CudaStandIn.Offer(null);
        }
    }

    /// <summary>As in driver.c.</summary>
    private record struct Card(long HasIdleLaunches, long IsOpen, DriverCounts Counts);
}

/// <param name="Launches">Those of single kernels, outside graphs.</param>
/// <param name="Events">The recordings of events.</param>
/// <param name="Waits">The calls that wait for, or ask about, work that no earlier call has seen complete.</param>
internal readonly record struct DriverCounts(
    long Launches, long GraphLaunches, long LaunchesInGraphs, long Events, long Waits, long BytesUploaded, long BytesDownloaded);
