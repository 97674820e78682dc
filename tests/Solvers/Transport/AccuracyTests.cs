using TaskSolver.Solvers.Transport;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Transport.Solving;

namespace TaskSolver.Tests.Solvers.Transport;

public sealed class AccuracyTests(Solving solving) : IClassFixture<Solving>
{
    private static readonly TransportProblem FullTensor = new()
    {
        Steady = true,
        Diffusion = [2, 0.5, 0.5, 1],
        Velocity = [2, -1],
        Reaction = 3,
        Exact = "exp(x)*sin(3*y)+x^2*y",
    };

    /// <summary>The errors come from an independent implementation in NumPy.</summary>
    [Theory]
    [InlineData(1, 4, 3.08548e-2)]
    [InlineData(1, 16, 1.85269e-3)]
    [InlineData(2, 8, 2.51184e-4)]
    [InlineData(3, 4, 1.23519e-4)]
    [InlineData(3, 16, 5.22214e-7)]
    public void TheSteadyErrorsAreTheKnownOnes(int degree, int cells, double error) =>
        Assert.Equal(error, solving.Error(FullTensor with { Degree = degree, Cells = [cells] }), 1e-4 * error);

    [Theory]
    [InlineData(2, 1, 16)]
    [InlineData(2, 2, 12)]
    [InlineData(2, 3, 12)]
    [InlineData(3, 1, 6)]
    [InlineData(3, 2, 5)]
    public void TheSteadyOrderIsTheDegreePlusOneOnDeformedMeshes(int dimension, int degree, int cells) => AssertOrder(cells, new()
    {
        Steady = true,
        Degree = degree,
        Map = Wavy(dimension),
        Diffusion = Components(dimension == 2 ? "2+x; y/2; y/2; 1" : "2+x; y/2; 0; y/2; 1; z/4; 0; z/4; 1"),
        Velocity = Components(dimension == 2 ? "2+y; x*y-1" : "2+y; x*y-1; z"),
        Reaction = "1+x",
        Exact = dimension == 2 ? "exp(x)*sin(3*y)" : "exp(x)*sin(3*y+2*z)",
        Boundaries = Sides("xmax=outflow ymin=neumann"),
    });

    [Theory]
    [InlineData(0, 24, "0")]
    [InlineData(1, 12, "0")]
    [InlineData(2, 8, "(1+t)/500")]
    [InlineData(3, 10, "0")]
    public void SoIsTheOrderWithCoefficientsAndDataThatVaryInTime(int degree, int cells, string diffusion) => AssertOrder(cells, new()
    {
        Degree = degree,
        Map = Wavy(2),
        Velocity = ["1+t*y", "0.5+x*cos(t)"],
        Diffusion = [diffusion],
        Reaction = "t*x",
        Exact = "sin(4*x-t)*cos(3*y+t)",
        Boundaries = Sides("xmax=outflow ymin=neumann"),
        EndTime = 0.1,
    });

    [Theory]
    [InlineData(5, 0)]
    [InlineData(6, 2)]
    [InlineData(7, 0)]
    [InlineData(10, 0)]
    public void APolynomialOfTheDegreeIsExactInThreeDimensions(int degree, int more) => Assert.InRange(solving.Error(new()
    {
        Degree = degree,
        OverIntegration = more,
        Cells = [2, 1, 2],
        Velocity = [1, -2, 0.5],
        Diffusion = Components("0.4; 0.1; 0.05; 0.1; 0.3; -0.1; 0.05; -0.1; 0.2"),
        Exact = $"(1+t)*((x+2*y-z)/3)^{degree} + (x*y*z)^{degree}",
        EndTime = 1e-5,
    }, new TransportOptions { TimeStep = 2e-6 }), 0, 1e-12);

    [Fact]
    public void AKinkAtAJumpInTheTensorIsExact() => Assert.InRange(solving.Error(new()
    {
        Steady = true,
        Degree = 1,
        Cells = [6, 5],
        Diffusion = Components("if(x<0.5, 1, 1000); 0.5; 0.5; 1"),
        Exact = "y + if(x<0.5, x, 0.5+(x-0.5)/1000)",
    }), 0, 1e-9);

    /// <summary>The figures are those of upwind finite volumes with the exact flows, which are differences of |(x, y)|.</summary>
    [Fact]
    public void Step12HasItsKnownIntegralAndOutflow()
    {
        using var steady = solving.Solved(TransportProblem.Step12 with { Steady = true });
        using var stepped = solving.Solved(TransportProblem.Step12 with { EndTime = 6 }, new() { Integrator = Integrator.Euler });
        Assert.Equal(0.201340, steady.Integral(TestToken), 1e-6);
        Assert.Equal(0.201340, stepped.Integral(TestToken), 1e-6);
        Assert.Equal(0.499997, Enumerable.Range(0, 27).Sum(row => steady.ValueAt(0, (row + 0.5) / 27)) / 27, 1e-6);
    }

    [Theory]
    [InlineData("1", 12)]
    [InlineData("1e-2", 20)]
    [InlineData("1e-6", 20)]
    [InlineData("if(x+y < 0.9, 1, 1e-3)", 70)]
    public void GmresNeedsFewIterationsAtAnyPecletNumber(string diffusion, int most)
    {
        using var solver = solving.SetUp(
            new() { Steady = true, Degree = 2, Cells = [24], Velocity = ["1+y", "0.5-x"], Diffusion = [diffusion], Source = 1 });
        var result = solver.Solve(cancellation: TestToken);
        Assert.InRange(result.Iterations, 1, most);
        Assert.Equal(result.History[^1], result.Residual, 1e-10);
        Assert.Equal(result.History.OrderDescending(), result.History);
    }

    [Fact]
    public void GmresGoesOnAcrossRestarts()
    {
        using var workspace = new Workspace(solving.Runtime, Simd.BestBits);
        var problem =
            new TransportProblem { Degree = 1, Cells = [6], Velocity = [1, 2], Diffusion = [0.01], Reaction = 20, Initial = "1+x" };
        var level = new TransportDiscretisation(workspace, new TransportPlan(new TransportModel(problem), 8), _ => default, 0, TestToken);
        var load = workspace.Allocate<double>("load", level.Space);
        workspace.Run("load", graph => level.Mass.AddProjection(graph, level.Model.Initial, load), TestToken);
        var gmres = new Gmres<double>(workspace, level.Operator, load, new Identity(workspace.Allocate<double>("same", level.Space)), 3);
        gmres.Compile(TestToken);
        var result = gmres.Solve(new SolveOptions { Tolerance = 1e-10 }, level.Identity, TestToken);
        Assert.InRange(result.Iterations, 10, 200);
        Assert.InRange(result.Residual, 0, 1.01e-10);
    }

    private void AssertOrder(int cells, TransportProblem problem) => Assert.InRange(
        Math.Log2(solving.Error(problem with { Cells = [cells] }) / solving.Error(problem with { Cells = [2 * cells] })),
        problem.Degree + 0.8, problem.Degree + 1.3);

    private sealed record Identity(Field<double> Input) : IPreconditioner<double>
    {
        public Field<double> Output => Input;

        public void AddApplication(GraphBuilder graph)
        {
        }
    }

    [Theory]
    [InlineData("xmax=outflow")]
    [InlineData("xmin=outflow")]
    public void DerivedOutflowDataIsExactWhereTheFlowEnters(string sides) => Assert.InRange(solving.Error(new()
    {
        Steady = true,
        Degree = 2,
        Cells = [4],
        Velocity = ["y-0.5", 0],
        Diffusion = [0.1],
        Boundaries = Sides(sides),
        Exact = "1+x",
    }), 0, 1e-9);

    [Fact]
    public void ASteadyProblemWithNoWayOutFails()
    {
        var problem = new TransportProblem { Steady = true, Degree = 2, Cells = [8], Velocity = [1, 0], Source = 1 };
        using var solver = solving.SetUp(problem with { Boundaries = Sides("xmax=neumann") });
        Assert.False(solver.Solve(cancellation: TestToken).Converged);
    }
}
