using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Loader;
using TaskSolver.Tests.Cli;
using Outcome = TaskSolver.Tests.Cli.Outcome;

namespace TaskSolver.Tests.Devices;

/// <summary>Builds the stand-in for NVIDIA's driver, which is the C code in this folder, and puts it in the driver's place.</summary>
internal static unsafe class CudaStandIn
{
    private const string FileName = "libcuda.so.1";

    private static readonly Lazy<bool> CanBeBuilt = new(() => OperatingSystem.IsLinux() && ChildProcess.Succeeds("gcc", "--version"));

    private static readonly Lazy<bool> FindsRealDriver =
        new(() => NativeLibrary.TryLoad(OperatingSystem.IsWindows() ? "nvcuda.dll" : FileName, out _));

    private static readonly Lazy<string> Built = new(() => Build());

    /// <summary>The stand-in in this process, or 0. It shows no device until one is offered, so other tests find no GPU.</summary>
    private static readonly Lazy<nint> Library = new(() =>
    {
        if (HasRealDriver || !CanBeBuilt.Value)
            return 0;
        nint library = NativeLibrary.Load(Path.Combine(Built.Value, FileName));
        Offer(library, null);
        return library;
    });

    public static bool HasRealDriver => FindsRealDriver.Value;

    /// <summary>Runs the tool under the stand-in, in a process of its own.</summary>
    /// <param name="variables">Settings of the environment, as NAME=VALUE.</param>
    public static Outcome RunTool(string words, params string[] variables)
    {
        RequireCompiler();
        return ChildProcess.Run("env",
            [$"LD_LIBRARY_PATH={Built.Value}", .. variables, ChildProcess.Built("tasksolver"), .. words.Split(' ')]);
    }

    /// <summary>Returns the folder of the library, which lasts as long as this process.</summary>
    public static string Build(params string[] options)
    {
        RequireCompiler();
        var folder = new ScratchFolder();
        AppDomain.CurrentDomain.ProcessExit += (_, _) => folder.Dispose();
        var outcome = ChildProcess.Run("bash", [Path.Combine(AppContext.BaseDirectory, "CudaStandIn/build"), folder["driver"], .. options]);
        Assert.True(outcome.Status == 0, outcome.Error);
        return folder["driver"];
    }

    /// <summary>Skips the test if the stand-in cannot be this process's driver.</summary>
    public static void RequireInProcess()
    {
        Assert.SkipWhen(HasRealDriver, "A process has only one CUDA driver, and this machine has a real one.");
        RequireCompiler();
    }

    /// <summary>Makes a card the only device that the calling thread sees. With null, it sees none.</summary>
    public static void Offer(void* card) => Offer(Library.Value, card);

    /// <summary>ILGPU looks for the driver only once in a process, and any test may make it do so.</summary>
    [ModuleInitializer]
    internal static void TakeTheDriversPlace() =>
        AssemblyLoadContext.Default.ResolvingUnmanagedDll += (_, name) => name == "cuda" ? Library.Value : 0;

    private static void Offer(nint library, void* card) =>
        ((delegate* unmanaged<void*, void>)NativeLibrary.GetExport(library, "standInOffer"))(card);

    private static void RequireCompiler() => ChildProcess.Require(CanBeBuilt.Value, "Linux and gcc (.ci/install/cuda)");
}
