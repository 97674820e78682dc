using System.Text.RegularExpressions;

namespace TaskSolver.Solvers.Meshes;

/// <summary>Names the formats of other programs, whose headers scale, order or mask the values in ways that a table does not.</summary>
internal static class ForeignFormats
{
    private const int HeadLength = 4096;

    private const string Export = "Save it as a table with the columns x, y and k.";

    private static readonly (string Signature, string Name, string Remedy)[] Known =
    [
        (@"^([ ""]*(ncols|nrows)|\W*[xy]ll(corner|center))\W+\d", "an Esri raster, whose rows run from north to south", Export),
        (@"^(north|south): *[-\d]", "a GRASS raster, whose rows run from north to south", Export),
        (@"\ADSAA\b", "a Surfer grid", Export),
        (@"\A\s*-996\s", "an Irap grid", Export),
        (@"^@.*,\s*GRID\s*,", "a ZMAP grid", Export),
        (@"\A(# vtk DataFile|(<\?xml.*\s*)?<VTKFile)", "a VTK file", Export),
        (@"^ *VARIABLES *=", "a Tecplot file", Export),
        (@"\A\$(MeshFormat|ElementData)", "a Gmsh file", Export),
        (@"\A%%MatrixMarket", "a Matrix Market file, whose values run down the columns", Export),
        (@"^ *((INTERNAL|EXTERNAL|CONSTANT|FACTOR) +([-\d.]|FACTOR|IPRN)|OPEN/CLOSE |BEGIN +(GRIDDATA|OPTIONS))"
            + @"|^[ \d.E+-]+\((FREE|\d+[EFG]\d)",
            "a MODFLOW array, whose header can scale the values and whose rows run from north to south", Export),
        (@"\A(?![#%]|--|//)(?=.*[\p{L}-[e]]).*\n *[1-9]\d?(( +[-\d.]+){3}|( +[-\d.]+){9,10})? *\n *(?!nan\b|n/a|inf\b)\p{L}",
            "a GSLIB (Geo-EAS) file", "Replace its header with one line that names the columns."),
    ];

    /// <summary>Why the text is refused, or null if it is in none of them.</summary>
    public static string? Fault(string text) => Known
        .Where(format => Regex.IsMatch(text.AsSpan(0, Math.Min(text.Length, HeadLength)), format.Signature,
            RegexOptions.Multiline | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant))
        .Select(format => $"this is {format.Name}. That format is not read. {format.Remedy}").FirstOrDefault();
}
