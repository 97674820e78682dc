using ILGPU.Runtime.Cuda;

namespace TaskSolver.Runtime.Devices;

/// <summary>A chain of launches that NVIDIA's driver starts with one call. ILGPU has no such graphs, so this calls the driver.</summary>
/// <remarks>But for <see cref="Dispose"/>, the stream's accelerator must be bound to the calling thread.</remarks>
internal sealed unsafe class CudaGraph(CudaStream stream, nint executable) : IDisposable
{
    /// <summary>A capture that restricts no other thread's calls.</summary>
    private const int ThreadLocalCapture = 1;

    /// <summary>Looked for as ILGPU does, so that it is the same library.</summary>
    private static readonly nint Driver = NativeLibrary.TryLoad(
        OperatingSystem.IsWindows() ? "nvcuda" : "cuda", typeof(CudaStream).Assembly, null, out nint library) ? library : 0;

    /// <summary>True from CUDA 11.4 on.</summary>
    public static bool IsSupported { get; } = Driver != 0 && NativeLibrary.TryGetExport(Driver, "cuGraphInstantiateWithFlags", out _);

    private static delegate* unmanaged<nint, nint, CudaError> StartGraph { get; } =
        IsSupported ? (delegate* unmanaged<nint, nint, CudaError>)Export("cuGraphLaunch") : null;

    /// <summary>Makes a graph of what <paramref name="launch"/> puts into the stream. None of that runs.</summary>
    public static CudaGraph Capture(CudaStream stream, Action launch)
    {
        nint graph, executable;
        Check(((delegate* unmanaged<nint, int, CudaError>)Export("cuStreamBeginCapture_v2"))(stream.StreamPtr, ThreadLocalCapture));
        launch();
        Check(((delegate* unmanaged<nint, nint*, CudaError>)Export("cuStreamEndCapture"))(stream.StreamPtr, &graph));
        var status = ((delegate* unmanaged<nint*, nint, long, CudaError>)Export("cuGraphInstantiateWithFlags"))(&executable, graph, 0);
        Destroy("cuGraphDestroy", graph);
        Check(status);
        return new CudaGraph(stream, executable);
    }

    public void Launch() => Check(StartGraph(executable, stream.StreamPtr));

    public void Dispose()
    {
        try
        {
            using var binding = stream.BindScoped();
            Destroy("cuGraphExecDestroy", executable);
        }
        catch (CudaException)
        {
            // After a fault, a driver refuses every call. The run has reported that, and this must not hide it.
        }
    }

    private static nint Export(string name) => NativeLibrary.GetExport(Driver, name);

    private static void Check(CudaError status) => CudaException.ThrowIfFailed(status);

    private static void Destroy(string function, nint handle) => _ = ((delegate* unmanaged<nint, CudaError>)Export(function))(handle);
}
