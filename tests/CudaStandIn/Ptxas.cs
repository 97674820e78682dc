using TaskSolver.Tests.Cli;

namespace TaskSolver.Tests.Devices;

/// <summary>NVIDIA's assembler, which turns PTX into machine code as a driver does.</summary>
internal static class Ptxas
{
    private static readonly string Program = ChildProcess.Installed("cuda/bin/ptxas");

    /// <summary>Assembles a module for an H100, and returns the report of its registers and its local memory.</summary>
    public static string Assemble(string ptx)
    {
        ChildProcess.Require(File.Exists(Program), "ptxas (.ci/install/cuda)");
        using var folder = new ScratchFolder();
        File.WriteAllText(folder["module.ptx"], ptx);
        var outcome = ChildProcess.Run(Program, "--gpu-name=sm_90", "--verbose", "-o", folder["module.cubin"], folder["module.ptx"]);
        Assert.True(outcome.Status == 0, outcome.Error);
        return outcome.Error;
    }
}
