using MathNet.Numerics.LinearAlgebra;
using TaskSolver.Solvers.Poisson;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers.Poisson;

/// <summary>The solver's operator and cycle as maps of plain vectors: cell after cell, with x fastest among cells and functions.</summary>
/// <remarks>All that the tests know of the solver's layout and scaling is here.</remarks>
internal sealed class FinestLevel : IDisposable
{
    private readonly Workspace workspace;
    private readonly PoissonDiscretisation finest;
    private readonly Func<Vector<double>, Vector<double>> product;

    public FinestLevel(TaskRuntime runtime, PoissonProblem problem, PoissonOptions options)
    {
        workspace = new Workspace(runtime, options.VectorBits);

        // With an exact solution, a reaction adds no cells to those that the test has given.
        var model = new PoissonModel(problem with { Exact = problem.Exact ?? 0 });
        var first = new PoissonPlan(model, options, isOnDevice: false);
        var (plan, survey) = PoissonDiscretisation.Prepare(workspace, first, _ => default, TestToken);
        finest = new PoissonDiscretisation(workspace, plan, survey, TestToken);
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

    /// <summary>In one precision and the solver's scale: A·input, or with a load, keep·output + load/2 − A·input.</summary>
    /// <remarks>It starts with NaN in the work space and in an output that is not to be read, and checks the padding.</remarks>
    public Vector<double> Apply<T>(Vector<double> input, Vector<double>? load, Vector<double> output, double keep)
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        var setup = new GraphBuilder("set-up");
        var matrix = new DgOperator<T>(workspace, finest.Model, Space, finest.Coefficients.In<T>(workspace, setup));
        setup.Add(Heavy, Space.Tiles[0], task => task.Scratch<T>(1 << 15).Fill(T.NaN));
        workspace.Run(setup, TestToken);
        (int Tile, int Offset)[] places = [.. Places()];
        Field<T> x = Holding(input), y = Holding(keep == 0 ? output * double.NaN : output);
        var b = load is null ? null : Holding(load);
        workspace.Run("apply", graph =>
        {
            if (b is null)
                matrix.AddProduct(graph, x, y);
            else
                matrix.AddResidual(graph, x, b, y, T.CreateTruncating(keep), T.CreateTruncating(0.5));
        }, TestToken);

        var result = Vector<double>.Build.Dense(places.Length, at => double.CreateTruncating(y[places[at].Tile].Values[places[at].Offset]));
        foreach (var (tile, offset) in places)
            y[tile].Values[offset] = T.Zero;
        Assert.DoesNotContain(y.Tiles.SelectMany(tile => y[tile].Values.ToArray()), padding => padding != T.Zero);
        return result;

        Field<T> Holding(Vector<double> vector)
        {
            var field = workspace.Allocate<T>("vector", Space);
            for (int at = 0; at < places.Length; at++)
                field[places[at].Tile].Values[places[at].Offset] = T.CreateTruncating(vector[at]);
            return field;
        }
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
