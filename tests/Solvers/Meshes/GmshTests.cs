using System.Text;

namespace TaskSolver.Tests.Solvers.Meshes;

public sealed class GmshTests : IDisposable
{
    /// <summary>Sparse tags out of order, an unused node, one triangle each way round, and a section of another program.</summary>
    private const string Square = """
        $MeshFormat
        2.2 0 8
        $EndMeshFormat
        $Notes
        $Nodes is no section here
        $EndNotes
        $Nodes
        5
        900 1 1 3
        7 0 0 3
        55 9 9 9
        3000000000 1 0 3
        12 0 1e0 3
        $EndNodes
        $Elements
        3
        80 2 0 7 3000000000 900
        2 1 2 4 1 12 7
        31 2 2 0 1 7 12 900
        $EndElements

        """;

    private readonly ScratchFolder folder = new();

    public static TheoryData<string> Samples => [.. Directory.GetFiles(Sample(""), "*.msh").Select(path => Path.GetFileName(path))];

    public static string Sample(string name) => Path.Combine(AppContext.BaseDirectory, "Solvers", "Meshes", "Samples", name);

    public void Dispose() => folder.Dispose();

    [Theory]
    [MemberData(nameof(Samples))]
    public void EveryFormatGivesTheSameBodyAndGroups(string name)
    {
        var mesh = UnstructuredMesh.Read(Sample(name));
        var skeleton = new Skeleton(mesh);
        Assert.Equal(2, MeshTests.Volume(mesh), 1e-12);
        Assert.Equal(name.Contains("order2") ? 1 : 0, mesh.Warnings.Count);
        Assert.Equal(mesh.CellCount, mesh.Regions.Single(region => region.Name == "all").Members.Length);
        Assert.Equal(mesh.Dimension == 2 ? ["sand", "clay", "all"] : ["all"], mesh.RegionNames);
        (string, double)[] expected = mesh.Dimension == 2
            ? [("Inlet side", 1), ("12", 1), ("fault", 0), ("unnamed", 4)]
            : [("Inlet side", 1), ("12", 1), ("unnamed", 8)];
        Assert.Equal(expected, skeleton.Boundaries.Select(group => (group.Name, Math.Round(MeshTests.Area(skeleton, group), 9))));
    }

    [Theory]
    [InlineData("\n", "utf-8")]
    [InlineData("\r\n", "utf-8")]
    [InlineData("\r", "utf-8")]
    [InlineData(" \t\r\n\r\n", "utf-16")]
    public void AFileReadsHoweverItWasSaved(string lineEnd, string encoding)
    {
        File.WriteAllText(folder["square.msh"], Square.ReplaceLineEndings(lineEnd), Encoding.GetEncoding(encoding));
        var mesh = UnstructuredMesh.Read(folder["square.msh"]);
        Assert.Equal((2, 2, 4, 1.0), (mesh.Dimension, mesh.CellCount, mesh.Points.Length, MeshTests.Volume(mesh)));
        Assert.Equal(["4"], mesh.BoundaryNames);
        Assert.Empty(mesh.RegionNames);
    }

    [Theory]
    [InlineData("12 0 1e0 3", "12 0.5 0.5 3", "line 19: element 31 is degenerate")]
    [InlineData("7 12 900", "7 12 901", "line 19: element 31 has the node 901")]
    [InlineData("55 9 9 9", "7 9 9 9", "line 11: node 7 is defined twice")]
    [InlineData("55 9 9 9", "55 9 nan 9", "line 11: the coordinates of node 55")]
    [InlineData("55 9 9 9", "55 9 9,5 9", "line 11: expected a number in $Nodes, not '9,5'")]
    [InlineData("2.2 0 8", "4 0 8", "line 2: MSH version '4' is not supported")]
    [InlineData("$MeshFormat\n", "$NOD\n", "line 1: MSH version 1 is not supported")]
    [InlineData("12 0 1e0 3", "12 1 0.5 3", "elements 31 and 80 overlap")]
    [InlineData("80 2 0", "80 5 0", "line 17: the mesh has hexahedra")]
    [InlineData("900\n$EndElements\n", "", "line 19: the file ends inside $Elements")]
    [InlineData("$Nodes\n5", "$Nodes\n4", "line 13: expected $EndNodes")]
    [InlineData("$Nodes\n5", "$Nodes\n2000000000", "line 8: $Nodes announces")]
    [InlineData("900 1 1 3", "900 1 1 4", "do not lie in a plane")]
    [InlineData("$MeshFormat\n", "Point(1) = {0, 0, 0};\n", "this is no Gmsh mesh")]
    public void AFaultIsRefusedWithItsLine(string part, string replacement, string message)
    {
        string path = folder.Write("bad.msh", Square.ReplaceLineEndings("\n").Replace(part, replacement, StringComparison.Ordinal));
        Assert.Contains(message, Assert.Throws<InputException>(() => UnstructuredMesh.Read(path)).Message);
    }

    [Theory]
    [MemberData(nameof(Samples))]
    public void AFileThatIsCutShortIsRefused(string name)
    {
        byte[] bytes = File.ReadAllBytes(Sample(name));
        for (int length = 0; length < bytes.Length - 1; length += 37)
            Assert.Throws<InputException>(() => Read(bytes[..length]));
    }

    internal static UnstructuredMesh Read(byte[] bytes) => new GmshReader(new GmshInput("damaged.msh", bytes)).Read(MeshLoops.OnCaller);

    [Fact]
    public void APeriodicMeshIsRefusedUnlessEverySideHasItsCondition()
    {
        Assert.Matches(@"\$Periodic.*each of: unnamed\.", Assert.Throws<InputException>(() => Map("1\n1 2 4\n1\n7 12", "4")).Message);
        Assert.False(Map("1\n1 2 4\n1\n7 12", "4", "unnamed").HasOthers);
        Assert.True(Map("0", "4").HasOthers);

        static BoundaryMap<string> Map(string links, params string[] sides) => new(
            new(Read(Encoding.UTF8.GetBytes($"{Square}$Periodic\n{links}\n$EndPeriodic\n")).Refined()), sides.Zip(sides), "");
    }

    [Fact]
    public void AGroupWithoutElementsIsRefusedWhenItIsUsed()
    {
        var mesh = Read(Encoding.UTF8.GetBytes($"{Square}$PhysicalNames\n2\n1 1 \"inlet\"\n2 2 \"rock\"\n$EndPhysicalNames\n")).Refined();
        Assert.Equal(["4"], mesh.BoundaryNames.Concat(mesh.RegionNames));
        Assert.Contains("no elements", Assert.Throws<InputException>(() => mesh.ChooseRegions(["rock"], "region-diffusion")).Message);
        Assert.Contains("SaveAll", Assert.Throws<InputException>(() => new BoundaryMap<string>(new(mesh), [("inlet", "")], "")).Message);
    }
}
