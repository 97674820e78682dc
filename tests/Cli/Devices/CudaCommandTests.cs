using System.Text.Json;
using System.Text.RegularExpressions;

namespace TaskSolver.Tests.Devices;

/// <summary>The tool under the stand-in for NVIDIA's driver.</summary>
public sealed class CudaCommandTests
{
    private const string Small = "--dim 2 --degree 2 --cells 4";

    [Fact]
    public void TheBenchmarkPassesOnADeviceThatAllowsOneContext()
    {
        var outcome = CudaStandIn.RunTool($"bench device {Small} --repeat 1 --json");

        Assert.True(outcome.Status == 0, outcome.Error);
        Assert.Equal("cuda", outcome.Text("device"));
        Assert.True(outcome.Json.GetProperty("checks_passed").GetBoolean());
    }

    [Theory]
    [InlineData(803, "does not start: its library and its kernel module have different versions")]
    [InlineData(999, "does not start: the stand-in was told not to start (error 999)")]
    [InlineData(100, "reports no device")]
    public void ADriverThatDoesNotStartIsNamedWithTheCause(int error, string cause)
    {
        Assert.Contains(cause, CudaStandIn.RunTool("devices", $"STAND_IN_START_ERROR={error}").Output);
        CudaStandIn.RunTool($"solve poisson {Small} --device cuda", $"STAND_IN_START_ERROR={error}").AssertRefused(cause);
    }

    /// <summary>These waits are for the first allocation, and for an upload during the set-up.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public void AFaultBetweenRunsIsBlamedOnTheDevice(int wait)
    {
        var outcome = CudaStandIn.RunTool("solve poisson --degree 1 --cells 5x5 --device cuda", $"STAND_IN_FAILING_WAIT={wait}");

        Assert.Equal((1, "error: the device failed: the stand-in was told to fail"), (outcome.Status, outcome.Error.Trim()));
    }

    [Fact]
    public void ADriverWithoutGraphsGivesTheSameBits()
    {
        var (with, without) = (Solve(), Solve($"LD_LIBRARY_PATH={CudaStandIn.Build("-DNO_GRAPHS")}"));

        Assert.NotEqual(0, with.GraphLaunches);
        Assert.Equal((with.Checksum, 0), without);

        static (string Checksum, int GraphLaunches) Solve(params string[] variables)
        {
            using var folder = new ScratchFolder();
            var outcome = CudaStandIn.RunTool(
                $"solve poisson {Small} --device cuda --json", [$"STAND_IN_FOLDER={folder.Root}", .. variables]);
            Assert.True(outcome.Status == 0, outcome.Error);
            var counts = JsonElement.Parse(File.ReadAllBytes(folder["counts.json"]));
            return (outcome.Text("checksum"), counts.GetProperty("graph_launches").GetInt32());
        }
    }

    [Theory]
    [InlineData("poisson --cells 8", "cpu")]
    [InlineData("poisson --cells 8 --repeat 1000000 --max-iterations 1", "cuda")]
    public void AutoTakesTheGpuOnlyForMuchWork(string problem, string device) =>
        Assert.Equal(device, CudaStandIn.RunTool($"solve {problem} --workers 2 --device auto --json", "STAND_IN_IDLE=1").Text("device"));

    /// <summary>With idle launches the numbers are wrong, so the runs may fail, but only after their kernels have been compiled.</summary>
    [Theory]
    [InlineData("poisson --cells 8 --max-iterations 2")]
    [InlineData("transport --cells 4 --end-time 0.01")]
    [InlineData("atmosphere --cells 8 --max-iterations 2")]
    public void NoKernelOfADefaultProblemUsesLocalMemory(string problem)
    {
        using var folder = new ScratchFolder();
        var outcome = CudaStandIn.RunTool($"solve {problem} --device cuda", "STAND_IN_IDLE=1", $"STAND_IN_FOLDER={folder.Root}");
        string[] files = Directory.GetFiles(folder.Root, "*.ptx");

        Assert.True(outcome.Status is 0 or 1 && files.Length > 1, outcome.Error);
        string[] reports = Array.ConvertAll(files, file => Ptxas.Assemble(File.ReadAllText(file)));
        Assert.All(reports, report =>
            Assert.Equal(["0"], Regex.Matches(report, @"(\d+) bytes (stack|spill)").Select(size => size.Groups[1].Value).Distinct()));
    }
}
