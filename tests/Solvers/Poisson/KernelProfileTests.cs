using TaskSolver.Solvers.Poisson;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers.Poisson;

public sealed class KernelProfileTests
{
    [Fact]
    public void ItCountsTheFinestLevelsArithmeticAndWrittenBlocksTwice()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 1, Subdomains = 2 }) { Profile = new KernelProfile() };
        using var field = runtime.Allocate<double>("field", runtime.CreateTiles(2), 10);
        var compiled = runtime.Build(graph =>
        {
            graph.Add(Heavy, field.Tiles[0], _ => { }).Reads(field[0]).Writes(field[0]).Computes<float>(3);
            graph.Add(Heavy, field.Tiles[1], _ => { }).Reads(field[0], field[0]).Computes<double>(5);
            graph.Add(Light, field.Tiles[1], _ => { }).Reads(field[0]);
            graph.Add(Heavy, runtime.CreateTiles(1, level: 1)[0], _ => { }).Computes<double>(7);
        });

        compiled.RunOrTimeOut();
        compiled.RunOrTimeOut();

        Assert.Equal([(true, 6, 320), (false, 10, 160)],
            runtime.Profile.Rows.Select(row => (row.IsSingle, row.Totals.Flops, row.Totals.Bytes)));
    }

    [Fact]
    public void AFewExactBlocksAddToTheArithmeticOfTheSeparableOnes()
    {
        Assert.InRange(InversionFlops("if(x + y < 0.1, 100, 1)") / InversionFlops("1 + x"), 1.001, 1.1);

        static double InversionFlops(string diffusion)
        {
            using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 1 }) { Profile = new KernelProfile() };
            var problem = new PoissonProblem { Degree = 2, Cells = [8, 8], Diffusion = diffusion };
            using var solver = new PoissonSolver(runtime, problem, null, TestToken);
            double ofSetUp = Flops();
            solver.Solve(new() { MaxIterations = 1 }, TestToken);
            return Flops() - ofSetUp;

            double Flops() => runtime.Profile.Rows.Where(row => row.Kind == TaskKinds.Inversion).Sum(row => row.Totals.Flops);
        }
    }
}
