using System.Text.RegularExpressions;

namespace TaskSolver.Tests.Manual;

public class ManualLinksTests
{
    [Fact]
    public void EveryRelativeLinkAndAnchorResolves()
    {
        var links = Pages.All.Concat(Directory.GetFiles(Pages.Root, "*.md")).Distinct()
            .SelectMany(page => Targets(page).Select(target => (Page: page, Target: target))).ToList();
        var broken = links.Where(link => !Resolves(link.Page, link.Target))
            .Select(link => $"{Path.GetRelativePath(Pages.Root, link.Page)}: {link.Target}").ToList();

        Assert.Contains((Pages.Readme, "docs/README.md"), links);
        Assert.True(broken.Count == 0, $"These links lead nowhere:\n{string.Join('\n', broken)}");
    }

    [Fact]
    public void TheIndexListsEveryPage()
    {
        string docs = Path.Combine(Pages.Root, "docs"), index = Path.Combine(docs, "README.md");
        var listed = Targets(index).Select(target => Path.GetFullPath(target.Split('#')[0], docs));
        Assert.Empty(Pages.All.Except([Pages.Readme, index, .. listed]));
    }

    /// <summary>Code is left out, since <c>[i](x)</c> may stand there.</summary>
    private static IEnumerable<string> Targets(string page) =>
        Regex.Matches(Regex.Replace(Pages.WithoutCodeBlocks(File.ReadAllText(page)), "`[^`\n]*`", ""), @"\]\(([^:)\s]+)\)")
            .Select(link => link.Groups[1].Value);

    private static bool Resolves(string page, string target)
    {
        string[] parts = target.Split('#', 2);
        string path = parts[0] == "" ? page : Path.GetFullPath(parts[0], Path.GetDirectoryName(page)!);
        return parts is [_, var anchor] ? File.Exists(path) && Pages.Anchors(File.ReadAllText(path)).Contains(anchor) : Path.Exists(path);
    }
}
