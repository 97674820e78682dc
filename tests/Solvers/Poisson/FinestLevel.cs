using MathNet.Numerics.LinearAlgebra;
using TaskSolver.Runtime;
using TaskSolver.Solvers;
using TaskSolver.Solvers.Poisson;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers.Poisson;

/// <summary>The solver's operator and cycle as maps of plain vectors: cell after cell, with x fastest among cells and functions.</summary>
/// <remarks>All that the tests know of the solver's layout and scaling is here.</remarks>
internal sealed class FinestLevel : IDisposable
{
    private readonly Workspace workspace;
    private readonly Discretisation finest;
    private readonly Func<Vector<double>, Vector<double>> product;

    public FinestLevel(TaskRuntime runtime, PoissonProblem problem, PoissonOptions options)
    {
        workspace = new Workspace(runtime, options.VectorBits);
        finest = new Discretisation(workspace, new PoissonPlan(new PoissonModel(problem), options), _ => 0, TestToken);
        Field<double> input = workspace.Allocate<double>("input", Space), output = workspace.Allocate<double>("output", Space);
        product = Map(graph => finest.Operator.AddProduct(graph, input, output), input, output);
    }

    public DgSpace Space => finest.Space;

    /// <summary>The solver's equations are those of the bilinear form times this.</summary>
    private double Scale => finest.Survey.Scale / Space.Mesh.CellVolume;

    public static void AssertSymmetricAndPositive(Func<Vector<double>, Vector<double>> map, Vector<double> u, Vector<double> v)
    {
        Vector<double> imageOfU = map(u), imageOfV = map(v);
        Assert.True(u * imageOfU > 0 && v * imageOfV > 0);
        Assert.Equal(v * imageOfU, u * imageOfV, 1e-10 * Math.Sqrt(u * imageOfU * (v * imageOfV)));
    }

    public Vector<double> RandomVector(int seed) => Vector<double>.Build.Random((int)finest.Dofs, seed);

    public Vector<double> Multiply(Vector<double> vector) => product(vector) / Scale;

    /// <summary>One V-cycle in double precision.</summary>
    public Func<Vector<double>, Vector<double>> Cycle()
    {
        var cycle = new PoissonMultigrid<double>(workspace, finest).Build(TestToken);
        var apply = Map(cycle.AddApplication, cycle.Input, cycle.Output);
        return vector => apply(vector) * Scale;
    }

    public void Dispose() => workspace.Dispose();

    private Func<Vector<double>, Vector<double>> Map(Action<GraphBuilder> list, Field<double> input, Field<double> output)
    {
        var graph = workspace.Compile("map", list, TestToken);
        (int Tile, int Offset)[] places = [.. Places()];
        return vector =>
        {
            for (int at = 0; at < places.Length; at++)
                input[places[at].Tile].Values[places[at].Offset] = vector[at];
            graph.Run(TestToken);
            return Vector<double>.Build.Dense(places.Length, at => output[places[at].Tile].Values[places[at].Offset]);
        };
    }

    private IEnumerable<(int Tile, int Offset)> Places() =>
        from cell in Enumerable.Range(0, Space.Mesh.Cells.Volume).Select(Space.Mesh.Cells.Unflatten)
        let tile = Space.Boxes.TileAt(cell)
        from row in Enumerable.Range(0, Space.Rows)
        select (tile, (row * Space.Boxes[tile].Stride) + Space.Boxes[tile].Flatten(cell));
}
