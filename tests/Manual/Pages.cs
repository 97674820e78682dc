using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace TaskSolver.Tests.Manual;

/// <summary>The manual's pages, as they lie in the checkout.</summary>
internal static class Pages
{
    /// <summary>Opens every page that is made from the code.</summary>
    public const string GeneratedNote =
        "*This page is generated from the code. [CONTRIBUTING.md](../../CONTRIBUTING.md#the-manual) tells how to rewrite it.*";

    public static string Root { get; } = RootAbove(AppContext.BaseDirectory);

    public static string Readme => Path.Combine(Root, "README.md");

    public static IEnumerable<string> All =>
        [Readme, .. Directory.GetFiles(Path.Combine(Root, "docs"), "*.md", SearchOption.AllDirectories)];

    public static IEnumerable<string> Written =>
        All.Where(page => !File.ReadAllText(page).Contains(GeneratedNote, StringComparison.Ordinal));

    /// <summary>An empty program that sees the libraries as a user's would.</summary>
    public static CSharpCompilation UserProgram { get; } = CSharpCompilation.Create("Sample", references:
        ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
            .Where(path => Regex.IsMatch(Path.GetFileName(path), @"^(System|OpenTelemetry|TaskSolver\.(Runtime|Tasks|Solvers))\."))
            .Select(path => MetadataReference.CreateFromFile(path)));

    /// <summary>The anchors of a page's headings, in order. As on GitHub, a heading that repeats gets a number.</summary>
    public static List<string> Anchors(string text)
    {
        List<string> plain = [.. Regex.Matches(WithoutCodeBlocks(text), "^#+ (.*)$", RegexOptions.Multiline)
            .Select(heading => Regex.Replace(heading.Groups[1].Value.ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-'))];
        return [.. plain.Select((anchor, at) =>
            plain.Take(at).Count(anchor.Equals) is > 0 and var earlier ? $"{anchor}-{earlier}" : anchor)];
    }

    public static string WithoutCodeBlocks(string text) => Regex.Replace(text, "```.*?```", "", RegexOptions.Singleline);

    /// <summary>Keeps Markdown from reading plain text as emphasis, a tag or the end of a table's cell.</summary>
    public static string Escaped(string text) => Regex.Replace(text, @"[\\*<|]", @"\$0");

    private static string RootAbove(string folder) => File.Exists(Path.Combine(folder, "TaskSolver.sln"))
        ? folder
        : RootAbove(Path.GetDirectoryName(folder) ?? throw new InvalidOperationException("The manual's tests must run inside a checkout."));
}
