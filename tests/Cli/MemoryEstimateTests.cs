using System.Globalization;

namespace TaskSolver.Tests.Cli;

/// <summary>Each solver's estimate against the peak resident memory of the real tool. Both include the floor of 90 MB.</summary>
/// <remarks>
/// Each solver has a case whose memory is mostly fields, and one of small tiles, whose memory is mostly graphs. Two iterations touch
/// all that a solve holds, but for the basis of GMRES. Poisson also has a case for algebraic multigrid, and Darcy for its factorisation.
/// </remarks>
public sealed class MemoryEstimateTests
{
    /// <summary>The collector sizes its youngest generation by the processor's cache. This is its choice for 32 MB.</summary>
    private const string YoungBytes = "DOTNET_GCgen0size=0x1400000";

    [Theory]
    [InlineData("poisson --dim 3 --cells 28 --degree 4 --max-iterations 2")]
    [InlineData("poisson --cells 28 --domain 0,99;0,99;0,1 --max-iterations 2")]
    [InlineData("poisson --dim 2 --cells 80 --degree 2 --tile 2 --max-iterations 3 --trace /dev/null")]
    [InlineData("poisson --dim 3 --cells 40 --degree 1 --diffusion if(x<.5,1e6,1) --max-iterations 2")]
    [InlineData("transport --steady --cells 160x160 --degree 3 --diffusion 1 --source 1 --velocity 1;1")]
    [InlineData("transport --cells 80x80 --degree 2 --tile 2 --end-time 1e-4")]
    [InlineData("darcy --dim 3 --cells 12 --degree 2 --max-iterations 2")]
    [InlineData("darcy --cells 32 --degree 2 --multigrid dtn --tile 1 --max-iterations 2")]
    [InlineData("darcy --cells 96 --degree 2 --diffusion 1;0.00001")]
    [InlineData("elasticity --cells 8 --degree 2 --max-iterations 2")]
    [InlineData("elasticity --cells 8 --degree 1 --tile 1 --max-iterations 2")]
    [InlineData("atmosphere --cells 192 --levels 128 --krylov cg --max-iterations 2")]
    [InlineData("atmosphere --cells 128 --levels 16 --preconditioner multigrid --tile 4 --max-iterations 2")]
    [InlineData("helmholtz --cells 729 --shift 10000")]
    [InlineData("helmholtz --cells 243 --shift 0 --channels 8 --tile 9 --max-iterations 2")]
    public void TheEstimateIsWithinAQuarterOfThePeak(string problem)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The test reads the peak from /proc.");
        using var child = new ChildProcess(
            "env", [YoungBytes, ChildProcess.Built("tasksolver"), "solve", .. problem.Split(' '), "--workers", "1", "--json"]);
        double peak = 0;
        ChildProcess.Await(() =>
        {
            peak = Math.Max(peak, PeakOf(child.Id));
            return child.HasExited;
        });

        Assert.InRange(child.Finish().Number("estimated_bytes"), 0.75 * peak, 1.25 * peak);
    }

    /// <summary>Zero once the process has ended.</summary>
    private static double PeakOf(int process)
    {
        try
        {
            return File.ReadLines($"/proc/{process}/status").Where(line => line.StartsWith("VmHWM:", StringComparison.Ordinal))
                .Sum(line => 1024 * double.Parse(line["VmHWM:".Length..^"kB".Length], CultureInfo.InvariantCulture));
        }
        catch (IOException)
        {
            return 0;
        }
    }
}
