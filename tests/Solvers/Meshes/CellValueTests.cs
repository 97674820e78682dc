using System.Globalization;
using System.Text;
using CsCheck;

namespace TaskSolver.Tests.Solvers.Meshes;

public sealed class CellValueTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("1.5\n2\n3e0\n4\n5\n0.25")]
    [InlineData("# mD\r\n1.5 2\r\n3 4 5\r\n\r\n.25 % the last\r\n")]
    [InlineData("1.5,2,3\n4,5,0.25\n,,\n")]
    [InlineData("1.500,2.000,3.000\n4.000,5.000,0.250\n")]
    [InlineData("1,500;2,000;3,000\n4,000;5,000;0,250\n")]
    [InlineData("Permeability of layer 3\n\nk\n1,5\n2\n3\n4\n5\n0,25\n")]
    [InlineData("1,5;2;3\n4;5;0,25\n")]
    [InlineData("\"1,5\",2,3\n4,5,\"0,25\"\n")]
    [InlineData("1,5\t2\t3\r4\t5\t2,5E-1\r")]
    [InlineData(",0,1,2\n0,1.5,2,3\n1,4,5,0.25\n")]
    [InlineData(",k\n0,1.5\n1,2\n2,3\n3,4\n4,5\n5,0.25\n")]
    [InlineData("\"x\",\"y\",\"k (mD)\"\n0,0,1.5\n1,0,2\n2,0,3\n0,1,4\n1,1,5\n2,1,0.25\n")]
    [InlineData("x,y,k\nm,m,mD\n0,0,1.5\n1,0,2\n2,0,3\n0,1,4\n1,1,5\n2,1,0.25\n")]
    [InlineData("i,j,k,perm\n1,1,1,1.5\n2,1,1,2\n3,1,1,3\n1,2,1,4\n2,2,1,5\n3,2,1,0.25\n")]
    [InlineData("Cell_ID,porosity,Permeability [mD]\n11,.2,1.5\n12,.2,2\n13,.2,3\n14,.2,4\n15,.2,5\n16,.2,0.25\n")]
    [InlineData("x (m),y (m),k (m2)\n0,0,1.5\n1,0,2\n2,0,3\n0,1,4\n1,1,5\n2,1,0.25\n")]
    [InlineData("# x y k\n0 0 1.5\n1 0 2\n2 0 3\n0 1 4\n1 1 5\n2 1 0.25\n")]
    [InlineData("PERMX\n-- a layer\n1*1.5 2 3\n4 0.5D+01 0.25 /\n")]
    [InlineData("id,rock,k,remark\n1,sand,1.5,\n2,\"sand, wet\",2,layer 3\n3,clay,3,\n4,clay,4,\n5,,5,checked\n6,clay,0.25,\n")]
    [InlineData("rock k\nsand 1,5\nsand 2\nclay 3\nclay 4\nclay 5\nclay 0,25\n")]
    [InlineData("Cell #,porosity (%),k\n1,20,1.5\n2,20,2\n3,20,3\n4,20,4\n5,20,5\n6,20,0.25\n")]
    [InlineData("########\n#PERMX\n#N/A stands for none\n# 1,#NV\n1.5 2 3 #top\n#####\n4 5 0.25 ### the last ###\n#DONE!\n")]
    [InlineData("####;;\n1,5;2;3;# was #NV\n\t#NEXT\n4;5;0,25 #OK\n")]
    [InlineData("x,y,k\n0,0,1.5\n0,1,4\n1,0,2\n1,1,5\n2,0,3\n2,1,0.25\n")]
    [InlineData("I,J,K,Value\n3,2,1,0.25\n1,1,1,1.5\n2,1,1,2\n3,1,1,3\n1,2,1,4\n2,2,1,5\n")]
    [InlineData("Value\tK\tJ\tI\n1.5\t7\t0\t0\n2\t7\t0\t1\n3\t7\t0\t2\n4\t7\t1\t0\n5\t7\t1\t1\n0.25\t7\t1\t2\n")]
    [InlineData("i,j,k,porosity\n1,1,1.5,.2\n2,1,2,.2\n3,1,3,.2\n1,2,4,.2\n2,2,5,.2\n3,2,0.25,.2\n")]
    [InlineData("x_center;z;k\n0,1;0,9;4\n0,5;0,6;5\n0,7;0,8;0,25\n0,3;0,1;1,5\n0,4;0,3;2\n0,9;0,4;3\n")]
    [InlineData("cell,k\n1,1.5\n4,4\n2,2\n5,5\n3,3\n6,0.25\n")]
    [InlineData("porosity,k,note\n7%,1.5,2nd core\n4%,2,\"well #3\"\n2%,3,\"two\nlines\"\n5%,4,7\n3%,5,\n6%,0.25,a;b\nSource: the lab\n")]
    [InlineData("Report,,,\n,,,\n,id,,k\n,1,,1.5\n,2,,2\n,,,\n,3,,3\n,4,,4\n,5,,5\n,6,,0.25\n")]
    [InlineData("x (m)\t\ty (m)\tk\n0\t0\t1.5\n1\t0\t2\n2\t0\t3\n0\t1\t4\n1\t1\t5\n2\t1\t0.25\n")]
    [InlineData("x (m)  y (m)  k (m2)\n0 0 1.5\n1 0 2\n2 0 3\n0 1 4\n1 1 5\n2 1 0.25\n")]
    [InlineData("Permeability in mD\n# x runs fastest, then y\n1.5 2 3\n4 5 0.25\n")]
    [InlineData(",0\n0,1.5\n1,2\n2,3\n3,4\n4,5\n5,0.25\n")]
    [InlineData("0,1,2\n1.5,2,3\n4,5,0.25\n")]
    [InlineData("sep=;\n;1,5;;2;3\n;4;;5;0,25\n")]
    [InlineData("NOECHO\nSPECGRID\n3 2 1 1 F /\nPORO\n6*0.2 /\nACTNUM\n6*1\n/\nPERMX -- in mD / 2\n3 4 6 8 10 .5/ the end\n"
        + "MULTIPLY\n'PERMX' 0.5 /\nPORO 2 1 1 1 1 1 1 /\n/\nECHO\n")]
    [InlineData("PERMX 1.5 1 1 3*1 /\nBOX\n1 3 2 2 1 1 /\nPERMX\n4 4 1 /\nENDBOX\nADD\nPERMX 1 2 3 /\nPERMX 1 3 3 1 1 2* /\n/\n"
        + "MULTIPLY\nPORO 2 3 3 2 2 1 1 /\nPERMX 0.125 /\n/\n")]
    [InlineData("k,Points:0,Points:1,Points:2\n4,0,1,0\n5,1,1,0\n0.25,2,1,0\n1.5,0,0,0\n2,1,0,0\n3,2,0,0\n")]
    [InlineData("Lat;Lon;k\n51;7;4\n51;8;5\n51;9;0,25\n50;7;1,5\n50;8;2\n50;9;3\n")]
    [InlineData("X_UTM,Y_UTM,k\n0,0,1.5\n0,1,4\n1,0,2\n1,1,5\n2,0,3\n2,1,0.25\n")]
    [InlineData("EQUALS\nNTG 1 /\n/\nPERMX\n1.5 2 3 4 5 .25 /\nEND\nPERMX\n6*1 /\n")]
    public void CellValuesReadAsPeopleSaveThem(string text)
    {
        foreach (var encoding in new[] { new UTF8Encoding(false), Encoding.UTF8, Encoding.Unicode })
        {
            File.WriteAllText(folder["k.csv"], text, encoding);
            Assert.Equal([1.5, 2, 3, 4, 5, 0.25],
                CellValues.Read(folder["k.csv"], UnstructuredMesh.Box([3, 2], split: BoxSplit.Two).Refined()));
        }
    }

    [Theory]
    [InlineData("1 2 3 4 5", "5 values, but the mesh has 6 cells")]
    [InlineData("1 2\n3 4\n5 6\n", "transpose")]
    [InlineData("1\n2\nthree\n4\n5\n6", "line 3: 'three' is not")]
    [InlineData("1\n2\n3\nNaN\n5\n6", "line 4: 'NaN' is not")]
    [InlineData("1.5,,3\n4,5,6,7\n", "line 1: a value is missing")]
    [InlineData("7,5\n2,5\n3,5\n4,5\n5,5\n6,5\n", "one value or two")]
    [InlineData("x,y,k\n1,1,\n2,1,\n3,1,\n1,2,\n2,2,\n3,2,\n", "line 2: a value is missing")]
    [InlineData("n/a,2,3\n4,5,6.5\n", "line 1: 'n/a' is not")]
    [InlineData("1.5,2,3\n4,#DIV/0!,6\n", "line 2: '#DIV/0!' is not")]
    [InlineData("1\n2\n#####\n4\n5\n6\n", "Line 3, '#####', was taken for a comment")]
    [InlineData("1\n2\n#NV\n4\n5\n6\n", "line 3: '#NV' is not")]
    [InlineData("1,5;2;3.5\n4;5;6\n", "Use one mark")]
    [InlineData("1;2;3.000\n4;5;6\n", "'3.000' could be for thousands or decimals")]
    [InlineData("1,2,\"3,000\"\n4,5,6\n", "'3,000' could be for thousands or decimals")]
    [InlineData("1\t2\t3,000\n4\t5\t6\n", "'3,000' could be for thousands or decimals")]
    [InlineData("k,porosity\n7%,1\n4%,2\n2%,3\n5%,4\n3%,5\n6%,6\n", "line 2: '7%' is not")]
    [InlineData("porosity,k\n7,n/a\n4,n/a\n2,n/a\n5,n/a\n3,n/a\n6,n/a\n", "line 2: 'n/a' is not")]
    [InlineData("sand 1,5\nsand 2,5\nsand 3,5\nclay 4,5\nclay 5,5\nclay 6,5\n", "needs a header")]
    [InlineData("PK\u0003\u0004", "a workbook")]
    [InlineData("id,k\n1,1\n40,2\n2,3\n5,4\n3,5\n6,6\n", "do not rise")]
    [InlineData("sand,clay\n7,1\n4,2\n2,3\n5,4\n3,5\n6,6\n", "not clear")]
    [InlineData("k\n\"1,000\"\n500\n2\n3\n4\n5\n", "thousands or decimals")]
    [InlineData("", "no rows of numbers")]
    [InlineData("Layer 3, in 1e-15 m2\nk\n1.5\n2\n3\n4\n5\n6\n", "line 1: the header 'Layer 3 in 1e-15 m2' holds a number")]
    [InlineData("scale 10\n1 2 3\n4 5 6\n", "title that holds numbers")]
    [InlineData("FACTOR 10\n1 2 3\n4 5 6\n", "MODFLOW")]
    [InlineData("INTERNAL 10.0 (FREE) -1\n1 2 3\n4 5 6\n", "MODFLOW")]
    [InlineData("ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3\n4 5 6\n", "Esri")]
    [InlineData("realisation seven\n1\nperm\n1\n2\n3\n4\n5\n6\n", "GSLIB")]
    [InlineData("DSAA\n3 2\n0 1\n0 1\n1 6\n1 2 3\n4 5 6\n", "Surfer")]
    [InlineData("# vtk DataFile Version 3.0\nk\nASCII\nLOOKUP_TABLE default\n1 2 3 4 5 6\n", "VTK")]
    [InlineData("x,y,k\n0,0,1\n1,0,2\n", "2 rows of values, but the mesh has 6 cells")]
    [InlineData("x,y,k\n0,0,1\n1,0,2\n2,0,3\n0,1,4\n1,0,5\n2,1,6\n", "line 6: this row lies in the same cell as that of line 3")]
    [InlineData("x,y,k\n0,0,1\n1,0,2\n9,0,3\n0,1,4\n1,1,5\n9,1,6\n", "do not match the 3 cells along x")]
    [InlineData("x,y,k\n0,0,1\n1,0,2,5\n2,0,3\n0,1,4\n1,1,5\n2,1,6\n", "does not name the columns")]
    [InlineData("i,j,k,porosity\n1,1,1,.1\n2,1,1,.2\n3,1,1,.3\n1,2,1,.4\n2,2,1,.5\n3,2,1,.6\n", "not clear")]
    [InlineData("I,J,K\n1,1,1\n2,1,1\n3,1,1\n1,2,1\n2,2,1\n3,2,1\n", "not clear")]
    [InlineData("I,J,K,Value\n1,1,1,\n2,1,1,\n3,1,1,\n1,2,1,\n2,2,1,\n3,2,1,\n", "a value is missing")]
    [InlineData("id,log10 k\n1,1\n2,2\n3,3\n4,4\n5,5\n6,6\n", "not clear")]
    [InlineData("kxx,kxy\n7,1\n4,2\n2,3\n5,4\n3,5\n6,6\n", "not clear")]
    [InlineData("PERMX\n5*1 /\n", "5 values under PERMX")]
    [InlineData("PERMX\n6*1 /\nPERMY\n3*1", "no closing slash")]
    [InlineData("PERMX\n6*1 /\nMULTIPLY\nPERMX 2 1 4 1 2 1 1 /\n/\n", "line 4: '4' is no index along x")]
    [InlineData("PERMX\n6*1 /\nINCLUDE\n'more.inc' /\n", "line 3: Eclipse's keyword INCLUDE")]
    [InlineData("BOX\n1 3 1 1 1 1 /\nPERMX\n3*1 /\n", "in every cell")]
    [InlineData("PERMX\n6*1 /\nEQUALS\nMULTX 0 1 1 4* /\n/\n", "'MULTX' would change the flow")]
    [InlineData("PERMX\n6*1 /\nACTNUM\n5*1 0 /\n", "ACTNUM changes the flow")]
    [InlineData("PERMX\n6*1 /\nSKIP\nPERMX\n6*2 /\nENDSKIP\n", "line 3: Eclipse's keyword SKIP")]
    [InlineData("DIMENS\n2 3 1 /\nPERMX\n6*1 /\n", "2x3x1 cells, the box 3x2")]
    public void DoubtfulCellValuesAreRefused(string text, string message) => Assert.Contains(message,
        Assert.Throws<InputException>(() => CellValues.Read(folder.Write("k.txt", text), UnstructuredMesh.Box([3, 2]))).Message);

    [Theory]
    [InlineData("Nr;Wert", "{0};{1}", "#NV #N/A #DIV/0! #VALUE! #WERT! #NAME? #REF! ##### #¡VALOR! #Н/Д #HIÁNYZIK Err:502")]
    [InlineData("id,k", "{0},\"{1}\"", "#NV #N/A ### #NOM?")]
    [InlineData("k\tid", "{1}\t{0}", "#NV #N/A ##### #NOM?")]
    [InlineData("id k", "{0} {1}", "#NV #N/A ##### #NOM?")]
    public void ASpreadsheetsErrorValuesAreNoComments(string header, string row, string errors) => Assert.All(errors.Split(' '), error =>
    {
        var rows = Enumerable.Range(1, 6).Select(cell => string.Format(null, row, cell, error));
        DoubtfulCellValuesAreRefused(string.Join("\r\n", rows.Prepend(header)), $"k.txt, line 2: '{error}' is not a number");
    });

    [Theory]
    [InlineData("1.500;2.000,5;3\n4;5;6.000.000\n")]
    [InlineData("1\u00A0500;2\u202F000,5;3\n4;5;6\u00A0000\u00A0000\n")]
    [InlineData("1'500\n2'000.5\n3\n4\n5\n6'000'000\n")]
    [InlineData("\"1,500\",\"2,000.5\",3\n4,5,\"6,000,000\"\n")]
    [InlineData("1,500\t2,000.5\t3\n4\t5\t6,000,000\n")]
    [InlineData("k\n1.500\n2.000,5\n3\n4\n5\n6.000.000\n")]
    public void GroupsOfThousandsReadWhereTheFileShowsItsDecimalMark(string text) =>
        Assert.Equal([1500, 2000.5, 3, 4, 5, 6e6], CellValues.Read(folder.Write("k.csv", text), UnstructuredMesh.Box([3, 2])));

    [Theory]
    [InlineData("kx,ky\n1,7\n2,8\n")]
    [InlineData("KY;KX\nmD;mD\n7;1\n8;2\n")]
    [InlineData("# ky kx\n7 1\n8 2\n")]
    [InlineData("PERMY\n7 8 /\nPERMX\n1 2 /\nPERMZ\n2*9 /\n")]
    [InlineData("PERMX\n1 2 /\nCOPY\n  PERMX PERMY /\n/\nADD\n  PERMY 6 /\n/\n")]
    public void NamedComponentsStandInTheOrderOfTheAxes(string text) =>
        Assert.Equal([1, 7, 2, 8], CellValues.Read(folder.Write("k.csv", text), UnstructuredMesh.Box([2, 1])));

    [Fact]
    public void EclipsesArraysAreCopiedAndScaledIn3D() => Assert.Equal([4, 4, 1, 8, 8, 2], CellValues.Read(
        folder.Write("k.inc", "-- 2 layers\nPERMX\n-- LAYER 1\n4\n-- LAYER 2\n8\n/\nCOPY\n\tPERMX PERMY /\n\tPERMX PERMZ /\n/\n"
            + "MULTIPLY\n\tPERMZ 0.25 /\n/\n"), UnstructuredMesh.Box([1, 1, 2])));

    [Fact]
    public void ShuffledRowsFindTheirCellsInABox() =>
        Gen.Select(Gen.Int[1, 4].Array[2, 3], Gen.Char[",;\t "], Gen.Bool, Gen.Int).ForEach(60, (counts, mark, byIndex, seed) =>
        {
            var mesh = UnstructuredMesh.Box(counts, [new(-1, 2)]);
            int[] cells = [.. Enumerable.Range(0, counts.Aggregate(1, (a, b) => a * b))], strides = [1, counts[0], counts[0] * counts[1]];
            new Random(seed).Shuffle(cells);
            var rows = cells.Select(cell => counts.Select((count, axis) => cell / strides[axis] % count + 0.5)
                .Select((step, axis) => byIndex ? step + 0.5 : Math.Round((3 * step / counts[axis]) - 1, 2)).Append(cell + 0.25));
            string header = string.Join(mark, (byIndex ? "IJK" : "xyz")[..counts.Length].Select(name => $"{name}").Append("Value"));
            Assert.Equal(cells.Order().Select(cell => cell + 0.25), CellValues.Read(Write(header, mark, rows), mesh));
        });

    [Theory]
    [InlineData("plate-msh41.msh")]
    [InlineData("block-msh41-bin.msh")]
    public void ShuffledRowsFindTheirCellsInAMeshFromAFile(string sample)
    {
        var mesh = UnstructuredMesh.Read(GmshTests.Sample(sample));
        int[] cells = [.. Enumerable.Range(0, mesh.CellCount)];
        new Random(1).Shuffle(cells);
        var expected = cells.Order().Select(cell => cell + 0.25);
        var centres = cells.Select(cell => (Centre: mesh.MapOf(cell).Centre, Value: cell + 0.25))
            .Select(row => new[] { row.Centre.X, row.Centre.Y, row.Centre.Z, row.Value }).ToList();
        Assert.Equal(expected, CellValues.Read(Write("x,y,z,k", ',', centres), mesh.Refined()));
        var numbered = cells.Select(cell => new[] { mesh.Tags[cell], cell + 0.25 });
        Assert.Equal(expected, CellValues.Read(Write("element,k", ',', numbered), mesh));
        Assert.Equal(expected, CellValues.Read(Write("", ' ', numbered.OrderBy(row => row[1])), mesh));
        Assert.Contains("a coordinate for each axis", Refusal("i,j,a,k"));
        centres[1][0] = 99;
        Assert.Contains("line 3: the point x = 99", Refusal("x,y,z,k"));

        string Refusal(string header) => Assert.Throws<InputException>(() => CellValues.Read(Write(header, ',', centres), mesh)).Message;
    }

    private string Write(string header, char separator, IEnumerable<IEnumerable<double>> rows) => folder.Write("k.csv", string.Join('\n',
        rows.Select(row => string.Join(separator, row.Select(value => value.ToString(CultureInfo.InvariantCulture)))).Prepend(header)));
}
