using TaskSolver.Solvers;
using TaskSolver.Solvers.Atmosphere;
using TaskSolver.Tests.Runtime;

namespace TaskSolver.Tests.Solvers.Atmosphere;

[Collection<Alone>]
public sealed class IterationAllocationTests(Shells shells) : IClassFixture<Shells>
{
    [Theory]
    [InlineData(AtmosphereCase.Panel)]
    [InlineData(AtmosphereCase.ZonalFlow)]
    public void AnIterationAllocatesNothing(AtmosphereCase name)
    {
        using var solver = shells.SetUp(new() { Case = name, Cells = 12, Levels = 8 });
        long before = 0, least = long.MaxValue;
        var options = new SolveOptions
        {
            OnIteration = (_, _) =>
            {
                long now = GC.GetTotalAllocatedBytes(precise: true);
                (least, before) = (Math.Min(least, now - before), now);
            },
        };
        for (int solve = 0; solve < 20 && least > 0; solve++)
            solver.Solve(options, Harness.TestToken);

        Assert.Equal(0, least);
    }
}
