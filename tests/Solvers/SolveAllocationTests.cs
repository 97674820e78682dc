using TaskSolver.Solvers.Atmosphere;
using TaskSolver.Solvers.Poisson;
using TaskSolver.Tests.Runtime;
using TaskSolver.Tests.Solvers.Atmosphere;
using TaskSolver.Tests.Solvers.Poisson;

namespace TaskSolver.Tests.Solvers;

[Collection<Alone>]
public sealed class SolveAllocationTests(Solving solving, Shells shells) : IClassFixture<Solving>, IClassFixture<Shells>
{
    [Theory]
    [InlineData(BlockInverse.Tensor, KrylovMethod.ConjugateGradient)]
    [InlineData(BlockInverse.Dense, KrylovMethod.None)]
    [InlineData(BlockInverse.Recompute, KrylovMethod.ConjugateGradient)]
    public void APoissonIterationAllocatesNothing(BlockInverse blocks, KrylovMethod krylov)
    {
        var problem = new PoissonProblem { Degree = 4, Cells = [24, 24] };
        using var solver = solving.SetUp(problem, new PoissonOptions { Blocks = blocks, Krylov = krylov });
        AssertNoAllocation(solver);
    }

    [Theory]
    [InlineData(AtmosphereCase.Panel, null)]
    [InlineData(AtmosphereCase.Panel, KrylovMethod.ConjugateGradient)]
    [InlineData(AtmosphereCase.ZonalFlow, null)]
    public void AnAtmosphereIterationAllocatesNothing(AtmosphereCase name, KrylovMethod? krylov)
    {
        using var solver = shells.SetUp(new() { Case = name, Cells = 12, Levels = 8 }, new() { Krylov = krylov });
        AssertNoAllocation(solver);
    }

    private static void AssertNoAllocation(Solver solver)
    {
        long before = 0, least = long.MaxValue;
        var options = new SolveOptions
        {
            OnIteration = (_, _) =>
            {
                long now = GC.GetTotalAllocatedBytes(precise: true);
                (least, before) = (Math.Min(least, now - before), now);
            },
        };

        // The history grows and the test host allocates now and then, but a kernel that allocates spoils every iteration.
        for (int solve = 0; solve < 20 && least > 0; solve++)
            solver.Solve(options, Harness.TestToken);

        Assert.Equal(0, least);
    }
}
