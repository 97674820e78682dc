using CsCheck;

namespace TaskSolver.Tests.Solvers.Meshes;

public sealed class MeshTests
{
    [Fact]
    public void SplitAndRefinedBoxesConform() =>
        Gen.Select(Gen.Enum<BoxSplit>(), Gen.Int[1, 4].Array[3], Gen.Int[0, 1]).ForEach(40, (split, counts, times) =>
        {
            int dimension = split >= BoxSplit.Five ? 3 : 2;
            var mesh = UnstructuredMesh.Box(counts[..dimension], [new(-1, 1)], split).Refined(times);
            var skeleton = new Skeleton(mesh);

            // A facet that matched no neighbour would show as a further, unnamed boundary.
            Assert.Equal(BoxMesh.SideNames.Take(2 * dimension), skeleton.Boundaries.Select(group => group.Name));
            Assert.All(skeleton.Boundaries, group => Assert.Equal(1 << (dimension - 1), Area(skeleton, group), 1e-12));
            Assert.Equal(1 << dimension, Volume(mesh), 1e-12);
        });

    [Fact]
    public void EachCellTouchesTheOneBeforeItOnTheCurve()
    {
        var skeleton = new Skeleton(UnstructuredMesh.Box([16], [new(0, 16)]));
        Assert.All(Enumerable.Range(1, 255), cell =>
            Assert.Equal(1, (skeleton.MapOf(cell).Centre - skeleton.MapOf(cell - 1).Centre).Length, 1e-12));
    }

    internal static double Volume(UnstructuredMesh mesh) =>
        Enumerable.Range(0, mesh.CellCount).Select(mesh.MapOf).Sum(map => map.Volume(map.Jacobian(map.ReferenceCentre)));

    internal static double Area(Skeleton skeleton, MeshGroup group) => group.Members.Sum(facet =>
    {
        int cell = skeleton.CellsOf(facet).First;
        return skeleton.MapOf(cell).Normal(skeleton.FacetsOf(cell).IndexOf(facet)).Length;
    });
}
