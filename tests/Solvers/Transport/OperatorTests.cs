using CsCheck;
using MathNet.Numerics.LinearAlgebra;
using TaskSolver.Solvers.Transport;
using static TaskSolver.Tests.Runtime.Harness;
using static TaskSolver.Tests.Solvers.Transport.Solving;

namespace TaskSolver.Tests.Solvers.Transport;

public sealed class OperatorTests(Solving solving) : IClassFixture<Solving>
{
    private static readonly string[] Types = ["periodic periodic", "dirichlet dirichlet", "neumann outflow", "outflow dirichlet"];

    [Fact]
    public void AnyProblemOnAnyTilesHasThePlainlyAssembledMatrix()
    {
        var cases = Gen.Select(
            Gen.Int[2, 3], Gen.Int[0, 2].Array[3], Gen.Int[1, 12].Array[3], Gen.Int[0, 7], Gen.Int[0, 3].Array[3], Gen.Int[1, 80]);
        Assert.All(Seeded(cases, 40), sample =>
        {
            var (d, choices, counts, varying, types, tile) = sample;
            int degree = choices[0];
            int[] cells = d == 2 ? counts[..2] : [1 + (counts[0] % (9 - (3 * degree))), 1 + (counts[1] % 3), 1 + (counts[2] % 3)];
            AssertAgrees(Problem(degree, tile % 2, cells, choices[1], degree == 0 ? 0 : choices[2], varying, types), tile);
        });
    }

    [Theory]
    [InlineData(3, 3)]
    [InlineData(4, 0)]
    [InlineData(5, 2)]
    [InlineData(6, 1)]
    [InlineData(7, 0)]
    [InlineData(8, 4)]
    [InlineData(9, 0)]
    [InlineData(10, 7)]
    public void SoHasEveryDegree(int degree, int more) => AssertAgrees(Problem(degree, more, [3, 2], 2, 2, 7, [0, 3]), 4);

    [Theory]
    [InlineData(4, 0, 0, 0)]
    [InlineData(3, 2, 1, 7)]
    public void SoHaveHigherDegreesInThreeDimensions(int degree, int more, int shape, int varying) =>
        AssertAgrees(Problem(degree, more, [2, 1, 2], shape, 2, varying, [0, 1, 0]), 4);

    /// <summary>Tiles that are long along x have whole batches whose neighbours lie in the same lanes of other batches.</summary>
    [Theory]
    [InlineData("16x6", 96)]
    [InlineData("32x4", 64)]
    [InlineData("8x4x4", 128)]
    [InlineData("16x3x2", 48)]
    public void SoHaveTilesOfWholeBatches(string cells, int tile) =>
        AssertAgrees(Problem(1, 0, Poisson.Solving.Cells(cells), 0, 2, 0, [0, 1, 0]), tile);

    [Theory]
    [InlineData(128)]
    [InlineData(256)]
    [InlineData(512)]
    public void SoHasEveryVectorWidth(int bits) => AssertAgrees(Problem(1, 1, [7, 3, 3], 2, 2, 7, [0, 1, 2]), 45, bits);

    [Theory]
    [InlineData("A", "AxisParallel", 0)]
    [InlineData("B", "Affine", 2)]
    [InlineData("C", "Multilinear", 2)]
    public void EachModelProblemTakesItsOwnPath(string model, string shape, int more)
    {
        using var solver = solving.SetUp(TransportBenchmark.Problem(Enum.Parse<ModelProblem>(model), 1, [4]) with { EndTime = 0 });
        var (survey, terms) = (solver.Level.Survey, solver.Level.Terms);
        Assert.Equal((shape, more, Coupling.Full), ($"{survey.Shape}", terms.Points - terms.Functions, terms.Coupling));
        Assert.Equal(model != "A", terms.Diffusion.Step > 0);
    }

    /// <param name="shape">Axis-parallel, affine or multilinear.</param>
    /// <param name="coupling">No diffusion, a diagonal or a full tensor.</param>
    /// <param name="varying">A bit each for D, b and c. Otherwise D and b jump on a facet of an unmapped box.</param>
    private static TransportProblem Problem(int degree, int more, int[] cells, int shape, int coupling, int varying, int[] types)
    {
        int d = cells.Length;
        string jump = shape == 0 ? $"if(x < {cells[0] / 2}/{cells[0]}, 1, 7)" : "1", depth = d == 3 ? "z" : "0";
        string Factor(int bit, string otherwise) => (varying >> bit & 1) == 1 ? $"(1 + x*y/3 + sin(y + {depth})/5)" : otherwise;
        double[,] tensor = { { 0.4, 0.1, 0.05 }, { 0.1, 0.3, -0.1 }, { 0.05, -0.1, 0.2 } };
        var axes = Enumerable.Range(0, d);
        return new TransportProblem
        {
            Degree = degree,
            OverIntegration = more,
            Cells = cells,
            Map = shape == 0 ? null : shape == 2 ? Wavy(d) : Components(d == 2 ? "x + y/3; x/5 - y" : "x + y/3; y - z/4; 2*z + x/5"),
            Diffusion = [.. axes.SelectMany(i => axes.Select(j => coupling > (i == j ? 0 : 1)
                ? Formula.Multiply(tensor[i, j], Factor(0, jump))
                : 0))],
            Velocity = [.. axes.Select(i => Formula.Parse($"{(i * 2) - 1} * ({Factor(1, jump)} - 1.1)"))],
            Reaction = Factor(2, "3"),
            Boundaries = Sides(string.Join(' ', Enumerable.Range(0, 2 * d)
                .Select(side => $"{BoxMesh.SideNames[side]}={Types[types[side / 2]].Split(' ')[side % 2]}"))),
        };
    }

    private void AssertAgrees(TransportProblem problem, int tileCells, int? bits = null)
    {
        var matrix = AssembledMatrix.Of(problem);
        var vector = Vector<double>.Build.Random(matrix.ColumnCount, tileCells);
        var expected = matrix * vector;

        using var workspace = new Workspace(solving.Runtime, bits ?? Simd.BestBits);
        var level =
            new TransportDiscretisation(workspace, new TransportPlan(new TransportModel(problem), tileCells), _ => default, 0, TestToken);
        var space = level.Space;
        var (input, output) = (workspace.Allocate<double>("input", space), workspace.Allocate<double>("output", space));
        var places = (
            from cell in Enumerable.Range(0, space.Mesh.Cells.Volume).Select(space.Mesh.Cells.Unflatten)
            let tile = space.Boxes.TileAt(cell)
            from row in Enumerable.Range(0, space.Rows)
            select (Tile: tile, Offset: (row * space.Boxes[tile].Stride) + space.Boxes[tile].Flatten(cell))).ToList();
        foreach (var (at, (tile, offset)) in places.Index())
            (input[tile].Values[offset], output[tile].Values[offset]) = (vector[at], double.NaN);
        workspace.Run("product", graph => level.Operator.AddProduct(graph, input, output), TestToken);

        var image = Vector<double>.Build.DenseOfEnumerable(places.Select(place => output[place.Tile].Values[place.Offset]));
        Assert.InRange(((image * space.Mesh.CellVolume) - expected).L2Norm(), 0, 1e-8 * expected.L2Norm());
        foreach (var (tile, offset) in places)
            output[tile].Values[offset] = 0;
        Assert.DoesNotContain(output.Tiles.SelectMany(tile => output[tile].Values.ToArray()), padding => padding != 0);
    }
}
